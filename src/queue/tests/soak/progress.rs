//! Checks that things go on: no property of a reachable monitor stays unread for long.

use std::sync::Arc;
use std::time::{Duration, Instant};

use crate::protocol::{Opcode, PowerMode, Request};
use crate::queue::tests::properties::{self, Property, Read};
use crate::queue::tests::rig::id;
use crate::queue::tests::{Rig, seconds};
use crate::simulator::{Monitor, Quirk};

const MAX_UNREAD_PERIODS: u32 = 4;
/// The holidays take 50 requests, and are polled once in so many periods.
const HOLIDAY_PERIODS: u32 = 10;
/// A request that has failed for long is asked about once in ten periods.
pub const RECOVERY_PERIODS: u32 = 11;
/// Time counts once a monitor has been reachable for this long, which covers a reconnect.
const GRACE: Duration = Duration::from_secs(15);
/// An offline monitor is mostly asked for its power, and for anything else only every 34 s. So it
/// is found this much later if habits spoil that read and another.
const DELAY_WITHOUT_POWER: Duration = Duration::from_secs(70);
/// The whole link waits for a monitor that is known to reply late. This is two such waits.
const DELAY_FROM_LATE_REPLIES: Duration = Duration::from_secs(15);
const MAX_HOLD: Duration = Duration::from_secs(15);
const CHECK_INTERVAL: Duration = Duration::from_secs(10);

#[derive(Debug, thiserror::Error)]
pub enum Stall {
    #[error("{key} of monitor {} has not been read for {unread:.0?} of reachable time", id(*lane))]
    Unread { lane: usize, key: String, unread: Duration },
    #[error("{key} of monitor {} is still {shown}", id(*lane))]
    Unknown { lane: usize, key: String, shown: String },
}

pub struct Progress {
    monitors: Vec<Watched>,
    status_period: Duration,
    settings_period: Duration,
    has_garbage: bool,
    /// Whether a habit has made a reply late since the last recovery phase.
    has_late_replies: bool,
    observed_at: Instant,
    next_check: Instant,
}

struct Watched {
    properties: Arc<[Property]>,
    /// For each property, what its clock showed when it was last read.
    read_at: Vec<Duration>,
    /// The clock of the power: it runs while the monitor can be asked for that.
    reachable_for: Duration,
    /// The clock of all other properties: it also stops while the monitor will not tell them.
    awake_for: Duration,
    counts_from: Instant,
    /// The requests that a habit spoils, or has spoilt since the last recovery phase.
    spoilt: Vec<Request>,
    /// When a habit last kept it from telling its power in standby, or the rest in power save.
    hid_at: Option<Instant>,
    requests_heard: u64,
}

impl Watched {
    fn new(model: &str, now: Instant, requests_heard: u64) -> Self {
        let properties = properties::of(model);
        Self {
            read_at: vec![Duration::ZERO; properties.len()],
            properties,
            reachable_for: Duration::ZERO,
            awake_for: Duration::ZERO,
            counts_from: now + GRACE,
            spoilt: Vec::new(),
            hid_at: None,
            requests_heard,
        }
    }

    fn clock_of(&self, property: &Property) -> Duration {
        if property.needs(&Request::ReadPower) { self.reachable_for } else { self.awake_for }
    }

    fn is_spoilt(&self, property: &Property) -> bool {
        self.spoilt.iter().any(|request| property.is_found_through(request))
    }

    fn mark_read(&mut self, chosen: impl Fn(&Self, &Property) -> bool) {
        for index in 0..self.properties.len() {
            if chosen(self, &self.properties[index]) {
                self.read_at[index] = self.clock_of(&self.properties[index]);
            }
        }
    }

    fn pause_until(&mut self, end: Instant) {
        self.counts_from = self.counts_from.max(end + GRACE);
    }
}

impl Progress {
    pub fn new(rig: &Rig, (status, settings): (f64, f64)) -> Self {
        let watch = |monitor: &Monitor| Watched::new(&monitor.name, rig.now, 0);
        Self {
            monitors: rig.chain.monitors().map(watch).collect(),
            status_period: seconds(status),
            settings_period: seconds(settings),
            has_garbage: false,
            has_late_replies: false,
            observed_at: rig.now,
            next_check: rig.now,
        }
    }

    pub fn replace(&mut self, lane: usize, model: &str) {
        let heard = self.monitors[lane].requests_heard;
        self.monitors[lane] = Watched::new(model, self.observed_at, heard);
    }

    pub fn set_garbage(&mut self, on: bool) {
        self.has_garbage = on;
    }

    /// Something has cut all monitors off for a moment.
    pub fn interrupt(&mut self, now: Instant) {
        for watched in &mut self.monitors {
            watched.pause_until(now);
        }
    }

    /// Excuses the properties that need `request`, until [`Self::end_excuses`].
    pub fn excuse(&mut self, lane: usize, request: Request) {
        self.monitors[lane].spoilt.push(request);
    }

    pub fn excuse_late_replies(&mut self) {
        self.has_late_replies = true;
    }

    pub fn has_excuses(&self) -> bool {
        self.monitors.iter().any(|watched| !watched.spoilt.is_empty() || watched.hid_at.is_some())
    }

    pub fn end_excuses(&mut self) {
        self.has_late_replies = false;
        for watched in &mut self.monitors {
            watched.mark_read(Watched::is_spoilt);
            watched.spoilt.clear();
            if watched.hid_at.take().is_some() {
                watched.mark_read(|_, _| true);
            }
        }
    }

    /// Call it after each piece of the rig's work, before the rig's records are cleared.
    pub fn observe(&mut self, rig: &Rig, is_wire_bad: bool) -> Result<(), Stall> {
        let is_link_bad = is_wire_bad
            || self.has_garbage
            || rig.cable.outage.is_some()
            || !rig.chain.lan_is_up(rig.now);
        for (lane, monitor) in rig.chain.monitors().enumerate() {
            let watched = &mut self.monitors[lane];
            if is_link_bad || !monitor.plugged {
                watched.pause_until(rig.now);
            }
            if let Some(started_at) = monitor.started_at() {
                watched.pause_until(started_at);
            }
            let passed =
                rig.now.saturating_duration_since(self.observed_at.max(watched.counts_from));
            let has = |quirk| rig.chain.habits(id(lane)).unwrap().has(quirk);
            let (tells_power, tells_all) = match monitor.power() {
                PowerMode::On => (true, true),
                PowerMode::Standby => {
                    let hiding = [Quirk::StandbySilent, Quirk::StandbyNull, Quirk::StandbyModeZero];
                    (!hiding.into_iter().any(has), false)
                }
                _ => (true, !has(Quirk::RefusesInPowerSave)),
            };
            if !tells_power || (!tells_all && monitor.power() != PowerMode::Standby) {
                watched.hid_at = Some(rig.now);
            }
            if tells_power {
                watched.reachable_for += passed;
            }
            if tells_all {
                watched.awake_for += passed;
            }

            let requests_heard = rig.chain.counts(id(lane)).requests;
            let was_heard = requests_heard > watched.requests_heard;
            watched.requests_heard = requests_heard;
            for sent in rig.sent.iter().filter(|sent| sent.to.includes(id(lane))) {
                if may_begin_a_hold(&sent.request) {
                    watched.pause_until(sent.at + MAX_HOLD);
                } else if was_heard {
                    let read = Read::new(&sent.request, monitor);
                    watched.mark_read(|_, property| property.last_read == read);
                }
            }
        }
        self.observed_at = rig.now;
        if rig.now < self.next_check {
            return Ok(());
        }
        self.next_check = rig.now + CHECK_INTERVAL;
        self.check()
    }

    fn check(&self) -> Result<(), Stall> {
        for (lane, watched) in self.monitors.iter().enumerate() {
            let mut excused = Duration::ZERO;
            if watched.spoilt.contains(&Request::ReadPower) {
                excused += DELAY_WITHOUT_POWER;
            }
            if self.has_late_replies {
                excused += DELAY_FROM_LATE_REPLIES;
            }
            for (property, &read_at) in watched.properties.iter().zip(&watched.read_at) {
                let unread = watched.clock_of(property) - read_at;
                let period = match property.last_read.request {
                    _ if property.is_status() => self.status_period,
                    Request::ReadHoliday(_) => self.settings_period * HOLIDAY_PERIODS,
                    _ => self.settings_period,
                };
                // The bridge backs off from what is hidden, and cannot know when that has ended.
                let back_off = period * RECOVERY_PERIODS;
                let is_backing_off =
                    watched.hid_at.is_some_and(|at| self.observed_at < at + back_off);
                if unread > period * MAX_UNREAD_PERIODS + excused
                    && !is_backing_off
                    && !watched.is_spoilt(property)
                {
                    return Err(Stall::Unread { lane, key: property.key.clone(), unread });
                }
            }
        }
        Ok(())
    }

    /// After recovery, a monitor that is awake shows a value for every setting that its model has.
    pub fn check_values_are_known(&self, rig: &Rig) -> Result<(), Stall> {
        for (lane, monitor) in rig.chain.monitors().enumerate() {
            if monitor.power() == PowerMode::Standby {
                continue;
            }
            let properties = self.monitors[lane].properties.iter();
            for property in
                properties.filter(|property| !property.is_status() && property.value != "None")
            {
                let shown = rig.shown(lane, &property.key);
                if ["None", "absent"].contains(&shown.as_str()) {
                    return Err(Stall::Unknown { lane, key: property.key.clone(), shown });
                }
            }
        }
        Ok(())
    }
}

fn may_begin_a_hold(request: &Request) -> bool {
    matches!(
        request,
        Request::SetPower(_)
            | Request::Key(_)
            | Request::Set(Opcode::INPUT | Opcode::INPUT_EXTENDED, _)
    )
}
