//! The lanes of one link: adding and removing them, and what one's state means for the others.

use std::collections::VecDeque;
use std::ops::{Deref, DerefMut};
use std::sync::Arc;
use std::time::Instant;

use super::lane::{Lane, LaneSettings};
use super::{CancelReason, Event, GapSetting, LinkSettings};
use crate::protocol::Destination;

/// A lane keeps its index while a request is in flight. A removed monitor's lane stays until its
/// last save is sent and its hold is over, so there is at most one lane for each ID.
#[derive(Clone, Default)]
pub(super) struct Lanes(Vec<Lane>);

impl Deref for Lanes {
    type Target = [Lane];

    fn deref(&self) -> &[Lane] {
        &self.0
    }
}

impl DerefMut for Lanes {
    fn deref_mut(&mut self) -> &mut [Lane] {
        &mut self.0
    }
}

impl Lanes {
    pub fn get(&self, id: Destination) -> Option<&Lane> {
        self.iter().find(|lane| lane.id() == id && !lane.is_removed())
    }

    pub fn get_mut(&mut self, id: Destination) -> Option<&mut Lane> {
        self.iter_mut().find(|lane| lane.id() == id && !lane.is_removed())
    }

    pub fn with(&mut self, id: Destination, change: impl FnOnce(&mut Lane)) {
        if let Some(lane) = self.get_mut(id) {
            change(lane);
        }
    }

    /// The lane whose monitor has sent a reply. A lane for `*` takes a reply from any ID.
    pub fn find_sender(&self, sender: Destination, in_flight: Option<usize>) -> Option<usize> {
        let fits = |lane: &Lane| lane.id() == sender || lane.id() == Destination::All;
        let addressed = in_flight.filter(|&index| fits(&self[index]));
        addressed.or_else(|| self.iter().position(fits))
    }

    pub fn configure(
        &mut self,
        now: Instant,
        link: LinkSettings,
        events: &mut VecDeque<(Arc<str>, Event)>,
    ) {
        for lane in self.iter_mut() {
            if link.members.iter().all(|member| member.id != lane.id()) {
                lane.remove(now);
            }
        }
        let count = link.members.len();
        for (index, member) in link.members.into_iter().enumerate() {
            let settings = LaneSettings {
                transport: link.transport,
                polling: link.polling,
                phase: (index as f64 + link.phase) / count as f64,
                uses_profile_gap: link.gap == GapSetting::Auto,
            };
            let Some(lane) = self.iter_mut().find(|lane| lane.id() == member.id) else {
                self.add(Lane::new(member, settings, now));
                continue;
            };
            if lane.serves(&member) {
                lane.configure(now, settings);
            } else {
                lane.stop(now, CancelReason::Reconfigured);
                lane.drain_events(events);
                lane.hand_over(Lane::new(member, settings, now), now);
            }
        }
        self.0.shrink_to_fit();
    }

    /// `all` and a number can be the same monitor, so a new lane keeps the holds of either.
    fn add(&mut self, mut lane: Lane) {
        for old in self.iter().filter(|old| old.is_removed()) {
            if old.id() == Destination::All || lane.id() == Destination::All {
                lane.inherit_hold(old);
            }
        }
        self.0.push(lane);
    }

    /// Drops the removed monitors' lanes that have nothing left to do. Returns whether any went.
    pub fn drop_removed(&mut self, now: Instant, events: &mut VecDeque<(Arc<str>, Event)>) -> bool {
        let is_finished =
            |lane: &mut Lane| lane.is_removed() && lane.is_idle() && lane.quiet_until() <= now;
        let count = self.len();
        for mut lane in self.0.extract_if(.., is_finished) {
            lane.drain_events(events);
        }
        self.len() < count
    }

    pub fn need_link(&self) -> bool {
        self.iter().any(|lane| !lane.is_removed() || !lane.is_idle())
    }

    /// Whether the silence may be the link's: nobody answers, or one is about to be called offline.
    pub fn all_seem_silent(&self, now: Instant) -> bool {
        self.iter().all(|lane| lane.is_silent_or_held(now))
            || self
                .iter()
                .any(|lane| lane.availability().is_answering() && lane.is_on_last_try(now))
    }

    /// Leaves a dead monitor alone for a time that depends on how many others need the wire.
    pub fn back_off_if_offline(&mut self, now: Instant, index: usize, sent: Instant) {
        if self[index].seems_dead() {
            let dead = self.iter().filter(|lane| lane.seems_dead()).count();
            let alive = self.len() - dead;
            self[index].back_off(now, sent, dead, alive);
            let dead_lanes = self.iter_mut().filter(|lane| lane.seems_dead());
            dead_lanes.for_each(|lane| lane.keep_clear_of(sent));
        }
    }

    /// Another command usually follows one, and on a link with a gap a poll would delay it.
    pub fn hold_back_polls(&mut self, now: Instant, commanded: usize, link_has_gap: bool) {
        if link_has_gap {
            self.iter_mut().for_each(|lane| lane.hold_back_polls(now));
        } else if self[commanded].keeps_own_gap() {
            self[commanded].hold_back_polls(now);
        }
    }
}
