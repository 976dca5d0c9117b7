//! Tells a message that the broker sends again from a new one, so that no key is pressed twice.

use std::collections::VecDeque;
use std::hash::{DefaultHasher, Hash, Hasher};

/// This is more than a broker keeps unacknowledged for one client (20 in Mosquitto).
const MAX_REMEMBERED: usize = 1024;

/// Fingerprints of the latest messages that a session has received at QoS 1.
#[derive(Default)]
pub(super) struct RecentDeliveries(VecDeque<u64>);

pub(super) struct Delivery<'a> {
    /// The packet id is zero at QoS 0, where nothing is sent again.
    pub packet_id: u16,
    pub marked_duplicate: bool,
    pub topic: &'a [u8],
    pub payload: &'a [u8],
}

impl RecentDeliveries {
    pub(super) fn is_new(&mut self, delivery: Delivery<'_>) -> bool {
        if delivery.packet_id == 0 {
            return true;
        }
        let mut hasher = DefaultHasher::new();
        (delivery.packet_id, delivery.topic, delivery.payload).hash(&mut hasher);
        let fingerprint = hasher.finish();
        if delivery.marked_duplicate && self.0.contains(&fingerprint) {
            return false;
        }
        if self.0.len() == MAX_REMEMBERED {
            self.0.pop_front();
        }
        self.0.push_back(fingerprint);
        true
    }
}
