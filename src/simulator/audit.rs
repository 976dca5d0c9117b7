//! Records what the controller asked, and which rules of framing and pacing it broke.

use std::collections::VecDeque;
use std::time::Instant;

use serde::Serialize;

use crate::protocol::{Destination, MonitorId, Request};

const MAX_BREACHES: usize = 100;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum Rule {
    /// Bytes that are no frame, or a pause of over 100 ms inside one.
    Framing,
    LowerCase,
    /// A request while a reply is outstanding.
    Overlap,
    PowerHold,
    InputHold,
    Gap,
}

#[derive(Clone, Debug)]
pub struct Breach {
    pub at: Instant,
    pub rule: Rule,
    pub monitor: Option<MonitorId>,
    pub detail: String,
}

/// A request that the chain has received.
#[derive(Clone, Debug)]
pub struct Received {
    pub at: Instant,
    pub to: Destination,
    /// `None` for a request that the codec does not know.
    pub request: Option<Request>,
}

#[derive(Clone, Debug)]
pub struct Audit {
    breaches: Vec<Breach>,
    breach_count: u64,
    recent: VecDeque<Received>,
    /// How many requests `recent` keeps.
    pub recent_limit: usize,
}

impl Default for Audit {
    fn default() -> Self {
        Self {
            breaches: Vec::new(),
            breach_count: 0,
            recent: VecDeque::new(),
            recent_limit: Self::RECENT_LIMIT,
        }
    }
}

impl Audit {
    pub const RECENT_LIMIT: usize = 1000;

    /// Only the first hundred breaches are kept, since later ones tend to follow from them.
    pub fn breaches(&self) -> &[Breach] {
        &self.breaches
    }

    pub fn breach_count(&self) -> u64 {
        self.breach_count
    }

    /// The latest requests, oldest first.
    pub fn recent(&self) -> &VecDeque<Received> {
        &self.recent
    }

    pub(super) fn clear(&mut self) {
        *self = Self { recent_limit: self.recent_limit, ..Self::default() };
    }

    pub(super) fn record_breach(&mut self, breach: Breach) {
        self.breach_count += 1;
        if self.breaches.len() < MAX_BREACHES {
            self.breaches.push(breach);
        }
    }

    pub(super) fn record_request(&mut self, received: Received) {
        if self.recent.len() >= self.recent_limit {
            self.recent.pop_front();
        }
        self.recent.push_back(received);
    }
}
