//! Tracks what a session has sent, so that what the broker never acknowledged can be sent again.

use std::collections::VecDeque;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use tokio::sync::Notify;

use super::message::Message;

/// A packet's fixed header, and the length and packet id of a PUBLISH, at their longest.
const MAX_HEADER_LEN: usize = 9;

/// The record of what was sent. A session's `Sender` and `Receiver` share it.
#[derive(Clone, Default)]
pub(super) struct SentLog {
    state: Arc<Mutex<State>>,
    acknowledged: Arc<Notify>,
}

#[derive(Default)]
struct State {
    /// The messages at QoS 1, oldest first. Publishing waits for room, so rumqttc's request queue
    /// and in-flight limit bound their number.
    unacknowledged: VecDeque<InFlight>,
    any_acknowledged: bool,
    largest_packet: usize,
}

struct InFlight {
    message: Message,
    /// `None` while the message is in rumqttc's request queue.
    packet_id: Option<u16>,
}

impl SentLog {
    fn state(&self) -> MutexGuard<'_, State> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub fn record_publish(&self, message: &Message) {
        self.record_size(message.topic.len() + message.payload.len());
        if message.acknowledged {
            let in_flight = InFlight { message: message.clone(), packet_id: None };
            self.state().unacknowledged.push_back(in_flight);
        }
    }

    pub fn record_subscribe(&self, filters: &[String]) {
        // Each filter has two bytes of length and one of QoS.
        self.record_size(filters.iter().map(|filter| filter.len() + 3).sum());
    }

    fn record_size(&self, contents: usize) {
        let mut state = self.state();
        state.largest_packet = state.largest_packet.max(contents + MAX_HEADER_LEN);
    }

    /// rumqttc writes messages in the order given, and tells only the packet id of each.
    pub fn on_written(&self, packet_id: u16) {
        let mut state = self.state();
        let queued = state.unacknowledged.iter_mut().find(|sent| sent.packet_id.is_none());
        // Packet id 0 stands for QoS 0.
        if packet_id != 0
            && let Some(queued) = queued
        {
            queued.packet_id = Some(packet_id);
        }
    }

    pub fn on_acknowledged(&self, packet_id: u16) {
        let mut state = self.state();
        let index = state.unacknowledged.iter().position(|sent| sent.packet_id == Some(packet_id));
        if let Some(index) = index {
            state.unacknowledged.remove(index);
            state.any_acknowledged = true;
            self.acknowledged.notify_one();
        }
    }

    pub fn is_unacknowledged(&self, topic: &str) -> bool {
        self.state().unacknowledged.iter().any(|sent| sent.message.topic == topic)
    }

    pub async fn next_acknowledgement(&self) {
        self.acknowledged.notified().await;
    }

    /// The messages at QoS 1 that the broker has not acknowledged, oldest first.
    pub fn take_unacknowledged(&self) -> Vec<Message> {
        self.state().unacknowledged.drain(..).map(|sent| sent.message).collect()
    }

    pub fn any_acknowledged(&self) -> bool {
        self.state().any_acknowledged
    }

    pub fn largest_packet(&self) -> usize {
        self.state().largest_packet
    }
}
