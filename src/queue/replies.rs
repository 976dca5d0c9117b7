//! Matches what comes from the wire to the request in flight, and ends the exchange.

use std::time::Instant;

use tracing::{debug, info};

use super::Queue;
use super::in_flight::{Answer, InFlight, Recipient, ReplyMatch};
use super::lane::{Lane, Task};
use crate::protocol::{Destination, Frame, Readable, Reply};

impl Queue {
    pub(super) fn receive(&mut self, now: Instant, bytes: &[u8]) {
        let rejected_before = self.decoder.rejected();
        for &byte in bytes {
            if let Some(frame) = self.decoder.push(byte) {
                self.connection.on_frame();
                self.receive_frame(now, frame);
            }
        }
        let rejected = self.decoder.rejected() - rejected_before;
        if rejected > 0 {
            debug!(link = self.connection.name(), "noise in {}", Readable(bytes));
            self.lanes.with(self.last_addressed, |lane| lane.count_rejected(rejected));
        }
    }

    fn receive_frame(&mut self, now: Instant, frame: Frame) {
        let addressed = self.in_flight.as_deref().and_then(InFlight::lane);
        let sender = Reply::sender(&frame);
        let Some(index) = sender.and_then(|sender| self.lanes.find_sender(sender, addressed))
        else {
            debug!(link = self.connection.name(), "dropped {}", Readable(&frame.to_bytes()));
            return self.lanes.with(self.last_addressed, |lane| lane.count_rejected(1));
        };
        let lane = &mut self.lanes[index];
        lane.trace(self.clock.moment(now), &frame);
        let reply = Reply::from_frame(&frame).map(|(_, reply)| reply);
        let readable = || Readable(&frame.to_bytes()).to_string();
        match &reply {
            Some(reply) => debug!(monitor = lane.key(), "received {} {reply:?}", readable()),
            None => debug!(monitor = lane.key(), "received {}, which cannot be read", readable()),
        }
        self.connection.on_reply();
        self.gap.on_packet(now);
        let is_late = reply.as_ref().is_some_and(|reply| lane.is_late_reply(now, reply));
        let matched = match &mut self.in_flight {
            // An earlier request's reply says nothing of how the monitor takes this one.
            Some(in_flight) if is_late && !in_flight.is_answered_by(&frame, reply.as_ref()) => {
                ReplyMatch::Stray(reply)
            }
            Some(in_flight) => in_flight.on_reply(now, index, frame, reply),
            None => ReplyMatch::Stray(reply),
        };
        match matched {
            ReplyMatch::Complete(answer) => {
                if let Some(id) = sender.and_then(Destination::id) {
                    lane.answered_as(id);
                }
                if let Some(in_flight) = self.in_flight.take() {
                    self.complete(now, *in_flight, now, answer);
                }
            }
            ReplyMatch::Pending => {}
            ReplyMatch::Stray(reply) => {
                debug!(monitor = lane.key(), "dropped it, since nothing waits for it");
                lane.on_stray_reply(now, reply.as_ref());
            }
        }
    }

    /// The link has closed, so the request in flight will get no reply.
    pub(super) fn abandon_exchange(&mut self, now: Instant) {
        self.decoder.reset();
        if let Some(in_flight) = self.in_flight.take() {
            let ended = in_flight.deadline.max(now);
            self.complete(now, *in_flight, ended, Answer::Unknown);
        }
    }

    /// Ends an exchange. `ended` is when the reply came, or the latest at which it could have.
    pub(super) fn complete(
        &mut self,
        now: Instant,
        in_flight: InFlight,
        ended: Instant,
        answer: Answer,
    ) {
        let at = self.clock.moment(now);
        let (exchange, recipient) = in_flight.into_exchange(ended);
        self.gap.on_exchange_ended(ended);
        let (index, pauses) = match recipient {
            Recipient::One { lane, pauses, .. } => (lane, pauses),
            Recipient::All(replies) => {
                for (lane, answer) in self.lanes.iter_mut().zip(Answer::of_broadcast(replies)) {
                    lane.on_answer(at, &exchange, answer);
                }
                return;
            }
        };
        let lane = &mut self.lanes[index];
        let task = lane.task_in_flight();
        if !matches!(answer, Answer::Reply(_) | Answer::Raw) {
            lane.on_unacknowledged(&exchange);
        }
        match answer {
            Answer::Reply(_) | Answer::Raw => {
                if self.gap.on_answered(now, lane.id(), &exchange.request, pauses) {
                    info!(
                        link = self.connection.name(),
                        "it loses packets that follow closely on another, so it now gets a gap \
                         of 600 ms between all packets; `gap:` in the configuration overrides that"
                    );
                }
            }
            Answer::Silence(None) if self.gap.may_have_dropped(pauses) && lane.may_repeat() => {
                debug!(monitor = lane.key(), "no reply; it may have come too soon");
                self.gap.on_lost(lane.id(), &exchange.request, pauses);
                self.last_turn = None;
                return lane.repeat(exchange);
            }
            _ => {
                debug!(monitor = lane.key(), "no reply");
                self.last_turn = None;
                if lane.is_miss(&answer) {
                    self.connection.on_silence();
                }
            }
        }
        let is_extra = lane.is_extra_in_flight();
        lane.on_answer(at, &exchange, answer);
        self.lanes.back_off_if_offline(now, index, exchange.sent);
        if task.is_some_and(Task::is_command) {
            self.lanes.hold_back_polls(now, index, self.gap.is_kept());
        }
        if is_extra {
            self.lanes.iter_mut().for_each(Lane::excuse_backlog);
        } else {
            self.log_overload(now, index);
        }
    }

    fn log_overload(&mut self, now: Instant, index: usize) {
        let lane = &self.lanes[index];
        if !self.overload_logged && lane.is_overloaded(now) {
            self.overload_logged = true;
            info!(
                monitor = lane.key(),
                "its link cannot carry the polling that was asked for, so it is polled as fast as \
                 the wire allows; for quicker commands raise poll.status, poll.settings or \
                 poll.setup, or put fewer monitors on the chain"
            );
        }
    }
}
