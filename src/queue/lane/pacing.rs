//! When one monitor may be addressed (rules 2, 3 and 12). It outlives a reconnect and a reload.

use std::time::{Duration, Instant};

use crate::catalog::{Effects, Hold};
use crate::protocol::{PowerMode, Reply, Request};
use crate::queue::gap::GAP;

/// Each hold has a little to spare, since the monitor times it by its own clock.
const POWER_HOLD: Duration = Duration::from_millis(15_020);
const INPUT_HOLD: Duration = Duration::from_millis(10_020);
/// A slow monitor's acknowledgement can come this long after the request.
const SLOW_ACKNOWLEDGEMENT: Duration = Duration::from_millis(3500);
/// For this long after a power command, silence is no outage.
pub(super) const POWER_GRACE: Duration = Duration::from_secs(60);

#[derive(Clone)]
pub(super) struct Pacing {
    hold_until: Instant,
    grace_until: Instant,
    /// The earliest next try at a monitor that is silent or busy.
    retry_at: Instant,
    last_packet: Option<Instant>,
    /// When the last exchange ended, which after a time-out is later than the last packet.
    busy_until: Option<Instant>,
}

impl Pacing {
    pub fn new(now: Instant) -> Self {
        Self {
            hold_until: now,
            grace_until: now,
            retry_at: now,
            last_packet: None,
            busy_until: None,
        }
    }

    pub fn hold_until(&self) -> Instant {
        self.hold_until
    }

    pub fn grace_until(&self) -> Instant {
        self.grace_until
    }

    pub fn is_held(&self, now: Instant) -> bool {
        now < self.hold_until
    }

    pub fn is_in_grace(&self, now: Instant) -> bool {
        now < self.grace_until
    }

    pub fn last_packet(&self) -> Option<Instant> {
        self.last_packet
    }

    /// Until when the protocol forbids a request.
    pub fn quiet_until(&self, keeps_gap: bool) -> Instant {
        match self.busy_until {
            Some(end) if keeps_gap => self.hold_until.max(end + GAP),
            _ => self.hold_until,
        }
    }

    pub fn ready_at(&self, keeps_gap: bool) -> Instant {
        self.quiet_until(keeps_gap).max(self.retry_at)
    }

    pub fn retry_at(&mut self, time: Instant) {
        self.retry_at = time;
    }

    pub fn retry_no_later_than(&mut self, time: Instant) {
        self.retry_at = self.retry_at.min(time);
    }

    pub fn retry_no_sooner_than(&mut self, time: Instant) {
        self.retry_at = self.retry_at.max(time);
    }

    pub fn extend_grace(&mut self, until: Instant) {
        self.grace_until = self.grace_until.max(until);
    }

    pub fn on_packet(&mut self, now: Instant) {
        self.last_packet = Some(now);
    }

    /// `ended` is when the reply came, or the latest at which it could have.
    pub fn on_exchange_ended(&mut self, ended: Instant, request: &Request) {
        self.start_hold(ended, Effects::of(request).hold);
    }

    /// The acknowledgement may have been a slow one that was lost, and a hold counts from it.
    pub fn on_unacknowledged(&mut self, sent: Instant, request: &Request) {
        if let Some(hold) = Effects::of(request).hold {
            self.start_hold(sent + SLOW_ACKNOWLEDGEMENT, Some(hold));
        }
    }

    /// A hold counts from the reply, so a late one moves it.
    pub fn on_stray_reply(&mut self, now: Instant, reply: Option<&Reply>) {
        let request = match reply {
            Some(Reply::PowerSet { .. }) => Some(Request::SetPower(PowerMode::On)),
            Some(Reply::Set(set)) => Some(Request::Set(set.opcode, set.value)),
            Some(Reply::Key(code)) => Some(Request::Key(*code)),
            _ => None,
        };
        self.on_packet(now);
        self.start_hold(now, request.and_then(|request| Effects::of(&request).hold));
    }

    /// Takes on what another lane owes to what may be the same monitor.
    pub fn inherit(&mut self, other: &Self) {
        self.hold_until = self.hold_until.max(other.hold_until);
        self.busy_until = self.busy_until.max(other.busy_until);
        self.extend_grace(other.grace_until);
    }

    fn start_hold(&mut self, from: Instant, hold: Option<Hold>) {
        self.busy_until = self.busy_until.max(Some(from));
        match hold {
            Some(Hold::Power) => {
                self.hold_until = self.hold_until.max(from + POWER_HOLD);
                self.extend_grace(from + POWER_GRACE);
            }
            Some(Hold::Input) => self.hold_until = self.hold_until.max(from + INPUT_HOLD),
            None => {}
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::protocol::Opcode;

    #[test]
    fn a_shorter_hold_does_not_cut_a_longer_one() {
        let now = Instant::now();
        let mut pacing = Pacing::new(now);
        pacing.on_exchange_ended(now, &Request::SetPower(PowerMode::On));
        pacing.on_exchange_ended(now, &Request::Set(Opcode::INPUT, 3));
        assert_eq!(pacing.quiet_until(true), now + POWER_HOLD);
    }

    #[test]
    fn a_late_acknowledgement_moves_the_hold() {
        let now = Instant::now();
        let late = now + Duration::from_secs(3);
        let mut pacing = Pacing::new(now);
        pacing.on_exchange_ended(now, &Request::SetPower(PowerMode::On));
        pacing.on_stray_reply(late, Some(&Reply::PowerSet { ok: true, mode: PowerMode::On }));
        assert_eq!(pacing.hold_until(), late + POWER_HOLD);
    }

    #[test]
    fn the_gap_is_only_for_a_monitor_that_keeps_it() {
        let now = Instant::now();
        let mut pacing = Pacing::new(now);
        pacing.on_exchange_ended(now, &Request::ReadPower);
        assert_eq!([pacing.ready_at(false), pacing.ready_at(true)], [now, now + GAP]);
    }
}
