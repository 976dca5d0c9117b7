//! Which monitors are not published yet, because they have only just been started.
//!
//! Their retained state stays as it is meanwhile, so that a restart or a reload shows no `offline`
//! and no unknown value that is not true.

use std::collections::HashMap;
use std::time::{Duration, Instant};

use crate::fleet::{DeviceKey, Fleet};
use crate::queue::{Availability, Snapshot};

/// How long a monitor that has not answered yet is waited for.
const FIRST_ANSWER_TIMEOUT: Duration = Duration::from_secs(3);
/// A monitor that does answer gets this long for its first reading.
const FIRST_READING_TIMEOUT: Duration = Duration::from_secs(15);

#[derive(Default)]
pub(super) struct FirstReadings {
    /// The monitors that are waited for, each with the time from which it could have answered.
    awaited: HashMap<DeviceKey, Instant>,
    /// No wait ends before this.
    next_deadline: Option<Instant>,
}

pub(super) fn is_unread(snapshot: &Snapshot) -> bool {
    matches!(snapshot.availability, Availability::Unknown | Availability::Answering)
}

impl FirstReadings {
    /// Waits for this monitor, unless it has been read already.
    pub fn add(&mut self, key: &DeviceKey, snapshot: &Snapshot, now: Instant) {
        if is_unread(snapshot) {
            // It may have taken over a hold, in which it is not asked.
            let since = now.max(snapshot.quiet_until);
            self.awaited.insert(key.clone(), since);
            let deadline = since + FIRST_ANSWER_TIMEOUT;
            self.next_deadline =
                Some(self.next_deadline.map_or(deadline, |next| next.min(deadline)));
        }
    }

    pub fn remove(&mut self, key: &str) {
        if self.awaited.remove(key).is_some() && self.awaited.is_empty() {
            *self = Self::default();
        }
    }

    pub fn contains(&self, key: &str) -> bool {
        self.awaited.contains_key(key)
    }

    pub fn is_empty(&self) -> bool {
        self.awaited.is_empty()
    }

    pub fn next_deadline(&self) -> Option<Instant> {
        self.next_deadline
    }

    /// Gives up on the monitors whose time is over. Returns whether there was any.
    pub fn expire(&mut self, fleet: &Fleet, now: Instant) -> bool {
        if self.next_deadline.is_none_or(|deadline| now < deadline) {
            return false;
        }
        let deadline_of = |key: &str, since: Instant| {
            let snapshot = fleet.snapshot(key);
            let has_answered =
                snapshot.is_some_and(|snapshot| snapshot.availability.is_answering());
            since + if has_answered { FIRST_READING_TIMEOUT } else { FIRST_ANSWER_TIMEOUT }
        };
        let count = self.awaited.len();
        self.awaited.retain(|key, since| now < deadline_of(key, *since));
        self.awaited.shrink_to_fit();
        self.next_deadline = self.awaited.iter().map(|(key, since)| deadline_of(key, *since)).min();
        self.awaited.len() < count
    }
}
