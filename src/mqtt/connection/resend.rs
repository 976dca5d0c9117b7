//! Sends again, in the next session, what the broker did not acknowledge.

use std::collections::VecDeque;

use tracing::warn;

use super::message::Message;
use super::sent::SentLog;
use super::session::Receiver;

/// Sessions in a row that may end on one message before that message is dropped.
const MAX_ATTEMPTS: u32 = 5;

/// Carries messages over from a lost session to the next.
#[derive(Default)]
pub struct Resender {
    /// Consecutive sessions that ended with the same message at the head of the queue.
    attempts: u32,
}

impl Resender {
    /// Puts what the lost session left unacknowledged back at the front of `queue`, in order.
    ///
    /// State and discovery are taken out of `queue`: they are stale, and the next session publishes
    /// them all.
    pub fn requeue(&mut self, lost: Receiver, queue: &mut VecDeque<Message>) {
        self.requeue_from(lost.sent_log(), queue);
    }

    fn requeue_from(&mut self, sent: &SentLog, queue: &mut VecDeque<Message>) {
        let is_not_state = |message: &Message| {
            message.acknowledged && (!message.retain || message.payload.is_empty())
        };
        let mut again: VecDeque<_> =
            sent.take_unacknowledged().into_iter().filter(is_not_state).collect();
        if sent.any_acknowledged() {
            self.attempts = 0;
        }
        if !again.is_empty() {
            self.attempts += 1;
        }
        // A message that makes the broker hang up must not block all that follow it.
        if self.attempts == MAX_ATTEMPTS
            && let Some(Message { topic, payload, .. }) = again.pop_front()
        {
            self.attempts = 0;
            warn!(
                topic,
                "a message of {} bytes is dropped, because the connection ended each time it was \
                 sent; check the broker's packet size limit and ACL",
                payload.len()
            );
        }
        again.extend(queue.drain(..).filter(is_not_state));
        *queue = again;
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn result(topic: &str) -> Message {
        Message { topic: topic.into(), payload: b"x".into(), retain: false, acknowledged: true }
    }

    fn topics(queue: &VecDeque<Message>) -> Vec<&str> {
        queue.iter().map(|message| &*message.topic).collect()
    }

    #[test]
    fn unacknowledged_messages_go_first_and_in_order_but_state_does_not() {
        let log = SentLog::default();
        let state = Message { retain: true, ..result("state") };
        log.record_publish(&Message { acknowledged: false, ..result("at QoS 0") });
        for message in [result("a"), result("b"), state.clone(), result("c"), result("d")] {
            log.record_publish(&message);
        }
        for packet_id in 0..=4 {
            log.on_written(packet_id);
        }
        log.on_acknowledged(2);

        let removal = Message { retain: true, payload: Vec::new(), ..result("removal") };
        let mut queue = VecDeque::from([state, removal, result("e")]);
        Resender::default().requeue_from(&log, &mut queue);
        assert_eq!(topics(&queue), ["a", "c", "d", "removal", "e"]);
    }

    #[test]
    fn a_mac_address_is_not_sent_without_the_announcement_before_it() {
        let announcement = Message { retain: true, acknowledged: false, ..result("sensor") };
        let with_address = Message { retain: false, ..announcement.clone() };
        let mut queue = VecDeque::from([announcement, with_address, result("a")]);
        Resender::default().requeue_from(&SentLog::default(), &mut queue);
        assert_eq!(topics(&queue), ["a"]);
    }

    #[test]
    fn a_message_that_ends_every_session_is_dropped_alone() {
        let mut resender = Resender::default();
        let mut queue = VecDeque::from([result("fatal"), result("next")]);
        for _ in 0..MAX_ATTEMPTS {
            assert_eq!(topics(&queue), ["fatal", "next"]);
            let log = SentLog::default();
            // A session that ends before it sends anything does not count.
            resender.requeue_from(&log, &mut queue);
            queue.drain(..).for_each(|message| log.record_publish(&message));
            resender.requeue_from(&log, &mut queue);
        }
        assert_eq!(topics(&queue), ["next"]);
    }
}
