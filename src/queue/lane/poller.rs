//! One monitor's polls: which is next, and what a failure costs its source (rules 4, 13 and 15).

use std::time::{Duration, Instant};

use super::execution::WAKING_PAUSE;
use super::read_result::Failure;
use super::timetable::{Entry, PollGroup, Record, Timetable};
use crate::catalog::Source;
use crate::monitor::{Monitor, Rate, Read};
use crate::protocol::Opcode;
use crate::protocol::Request;
use crate::queue::{PollPeriods, Scope};

/// Periods to the next poll after each failed one, for a source that the monitor has answered.
const BACK_OFF: [u32; 6] = [1, 1, 2, 4, 8, 10];
/// The same for a source that it most likely lacks.
const BACK_OFF_IF_NEVER_ANSWERED: [u32; 3] = [1, 4, 10];
/// Within one poll, before a known value is given up as unknown.
const TRIES_FOR_A_VALUE: u8 = 3;
const TRIES_OTHERWISE: u8 = 2;
/// On a full link, the other polls and background work each get one request in this time.
pub(super) const YIELD_TO_STATUS: Duration = Duration::from_secs(2);
/// How long polls wait after a command, on a link with a gap.
const HOLD_BACK: Duration = Duration::from_millis(2100);
/// A nearly full link takes a while to catch up after a busy spell.
const OVERLOADED_AFTER: Duration = Duration::from_secs(90);
/// After a sensor's reply has gone missing, this long may pass until it and those to the further
/// tries have come.
const LATE_SENSOR_REPLY: Duration = Duration::from_secs(20);

#[derive(Clone)]
pub(super) struct Poller {
    timetable: Timetable,
    /// The reads that are under way, by group. Some take several requests.
    reads: [Option<Box<Read>>; 2],
    /// How much a lane that is not polled has been asked to read.
    scope: Option<Scope>,
    /// When the last poll of each group ended.
    last_polled: [Instant; 2],
    /// When the power, the input and the timing were last answered.
    status_read_at: [Instant; 3],
    /// A monitor that is starting is asked slowly.
    paused_until: Instant,
    held_back_until: Instant,
    /// Since when a poll has been overdue without a break or an excuse.
    backlog_since: Option<Instant>,
    /// For each selector, the sensor whose reply may still come, and until when.
    awaited_sensors: Vec<(Source, Instant)>,
}

/// What has become of a source after one failed try.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum AfterFailure {
    TryAgain,
    /// This poll has failed. `is_first` if the poll before it worked.
    Unreadable {
        is_first: bool,
    },
}

fn share_a_selector(one: Source, other: Source) -> bool {
    match (one, other) {
        (Source::Selected { select, .. }, Source::Selected { select: other, .. }) => {
            select == other
        }
        _ => false,
    }
}

fn status_index(source: Source) -> Option<usize> {
    match source {
        Source::Power => Some(0),
        Source::Input(_) => Some(1),
        Source::Timing => Some(2),
        _ => None,
    }
}

impl Poller {
    pub fn new(periods: Option<PollPeriods>, phase: f64, now: Instant) -> Self {
        Self {
            timetable: Timetable::new(periods, phase, now),
            reads: [None, None],
            scope: None,
            last_polled: [now; 2],
            status_read_at: [now; 3],
            paused_until: now,
            held_back_until: now,
            backlog_since: None,
            awaited_sensors: Vec::new(),
        }
    }

    pub fn is_periodic(&self) -> bool {
        self.timetable.is_periodic()
    }

    pub fn configure(&mut self, now: Instant, periods: Option<PollPeriods>, phase: f64) {
        self.timetable.set_periods(now, periods, phase);
    }

    pub fn stop(&mut self, now: Instant) {
        self.configure(now, None, 0.0);
        self.cancel_refresh();
    }

    /// Takes the monitor's sources, which change with its model. New ones are all read now.
    pub fn update_sources(&mut self, now: Instant, monitor: &Monitor) {
        if self.timetable.set_sources(monitor.poll_sources()) {
            self.start_over(now);
        }
    }

    pub fn refresh(&mut self, now: Instant, scope: Scope) {
        self.scope = Some(scope);
        self.start_over(now);
    }

    pub fn cancel_refresh(&mut self) {
        if !self.is_periodic() {
            self.scope = None;
            self.reads = [None, None];
            self.timetable.unschedule_all();
        }
    }

    /// Forgets which sources have failed, and reads all that is wanted now.
    pub fn start_over(&mut self, now: Instant) {
        self.reads = [None, None];
        for record in self.timetable.records_mut() {
            *record = Record { is_logged: record.is_logged, ..Record::default() };
        }
        if self.is_periodic() || self.scope == Some(Scope::Everything) {
            self.timetable.make_urgent(now, |_| true);
        } else if self.scope == Some(Scope::Model) {
            self.timetable.make_urgent(now, |entry| entry.source == Source::Model);
        }
    }

    /// Reads what may have changed along with an input, a picture mode or a key.
    pub fn reread(&mut self, start: Instant, monitor: &Monitor) {
        let may_have_changed = |entry: &Entry| {
            let has_given_up = entry.record.failed_polls >= BACK_OFF_IF_NEVER_ANSWERED.len() as u8;
            entry.source.follows_other_settings()
                && (!has_given_up || monitor.has_answered(entry.source))
        };
        if self.is_periodic() {
            self.timetable.make_urgent(start, may_have_changed);
        }
    }

    pub fn read_soon(&mut self, now: Instant, is_chosen: impl Fn(Source) -> bool) {
        if self.is_periodic() {
            self.timetable.make_urgent(now, |entry| is_chosen(entry.source));
        }
    }

    pub fn uses_selector(&self, opcode: Opcode) -> bool {
        self.timetable.sources().any(|source| source.is_selected_by(opcode))
    }

    pub fn has_work(&self) -> bool {
        [PollGroup::Status, PollGroup::Rest]
            .iter()
            .any(|&group| self.timetable.first(group).is_some())
    }

    /// Whether a refresh has sources of this group left to read.
    pub fn is_refreshing(&self, group: PollGroup) -> bool {
        self.timetable.has_urgent(group)
    }

    pub fn is_urgent(&self, source: Source) -> bool {
        self.timetable.get(source).is_some_and(|entry| entry.is_urgent)
    }

    pub fn is_mid_read(&self) -> bool {
        self.reads[PollGroup::Rest as usize].is_some()
    }

    /// When the group's next poll may start, and its place in the order of all polls on the link.
    pub fn due(&self, group: PollGroup) -> Option<(Instant, Instant)> {
        let (entry, due) = self.timetable.first(group)?;
        let period = self.timetable.period(entry.rate).unwrap_or_default();
        let latest = match group {
            _ if self.held_back_until <= due => due,
            PollGroup::Status => self.latest_status_start(period).unwrap_or(due),
            PollGroup::Rest => due + period * 2 / 3,
        };
        let start = due.max(self.held_back_until.min(latest)).max(self.paused_until);
        let order = match group {
            PollGroup::Status => due,
            PollGroup::Rest => due.max(self.last_polled[group as usize]) + YIELD_TO_STATUS,
        };
        Some((start, order))
    }

    /// When the status polls must go on, so that each is read within two periods of its last read.
    /// On a link with a gap a request takes a sixth of the default period. The margin allows for a
    /// command that is under way, and for the polls that are due before each.
    fn latest_status_start(&self, period: Duration) -> Option<Instant> {
        let dues = || self.timetable.status_dues();
        let latest_for = |(source, due): (Source, Instant)| {
            let polls_ahead = dues().filter(|(_, other)| *other < due).count() as u32;
            let allowed = (period * 8 / 5).saturating_sub(period / 6 * polls_ahead);
            Some(due.max(self.status_read_at[status_index(source)?] + allowed))
        };
        dues().filter_map(latest_for).min()
    }

    /// Whether commands have held the status back for as long as they may. A shorter period than
    /// the default is more than a link with a gap can carry, so it does not bring this sooner.
    pub fn is_status_overdue(&self, now: Instant) -> bool {
        let Some(period) = self.timetable.period(Rate::Status) else { return false };
        let period = period.max(PollPeriods::default().status);
        now < self.held_back_until + HOLD_BACK
            && self.latest_status_start(period).is_some_and(|latest| latest <= now)
    }

    pub fn last_polled(&self) -> Instant {
        self.last_polled[0].max(self.last_polled[1])
    }

    pub fn hold_back(&mut self, now: Instant) {
        if self.is_periodic() {
            self.held_back_until = now + HOLD_BACK;
        }
    }

    /// The read to go on with. `None` if the source that was due is not worth asking now.
    pub fn next_read(
        &mut self,
        now: Instant,
        group: PollGroup,
        is_wanted: impl Fn(Source) -> bool,
    ) -> Option<&Read> {
        let read = &mut self.reads[group as usize];
        if read.is_none() {
            let source = self.timetable.first(group)?.0.source;
            if !is_wanted(source) {
                self.timetable.unschedule(source);
                return None;
            }
            let is_in_the_way = |(other, until): &&(Source, Instant)| {
                *other != source && share_a_selector(*other, source) && now < *until
            };
            if let Some(&(_, until)) = self.awaited_sensors.iter().find(is_in_the_way) {
                self.timetable.postpone(source, until);
                return None;
            }
            *read = Some(Box::new(Read::new(source)));
        }
        read.as_deref()
    }

    /// A late reply of a sensor or its selector would be taken for another sensor's, so the others
    /// wait while one may still come.
    pub fn on_reply_missing(&mut self, now: Instant, source: Source, request: &Request) {
        if matches!((source, request), (Source::Selected { .. }, Request::Get(_))) {
            self.awaited_sensors.retain(|(other, _)| !share_a_selector(*other, source));
            self.awaited_sensors.push((source, now + LATE_SENSOR_REPLY));
        }
    }

    /// `None` if the poll has been called off while its request was in flight.
    pub fn read_mut(&mut self, source: Source) -> Option<&mut Read> {
        self.reads_mut().find(|read| read.source == source)
    }

    pub fn reads_mut(&mut self) -> impl Iterator<Item = &mut Read> {
        self.reads.iter_mut().filter_map(Option::as_deref_mut)
    }

    pub fn on_exchange_ended(&mut self, now: Instant, group: PollGroup) {
        self.last_polled[group as usize] = now;
    }

    /// For any read of the source, also a command's or a probe's.
    pub fn on_answered(&mut self, now: Instant, source: Source, in_standby: bool) {
        self.end_read(source);
        if let Some(index) = status_index(source) {
            self.status_read_at[index] = now;
        }
        let Some(entry) = self.timetable.get(source) else { return };
        if entry.is_due(now) || entry.is_unscheduled() || entry.record.failed_polls > 0 {
            let skipped =
                if source.hardly_changes() { BACK_OFF[BACK_OFF.len() - 1] - 1 } else { 0 };
            self.timetable.reschedule(now, source, skipped);
        }
        if let Some(record) = self.timetable.record_mut(source) {
            *record =
                Record { tries: 0, failed_polls: 0, answered_in_standby: in_standby, ..*record };
        }
        if self.is_periodic() || self.scope == Some(Scope::Everything) {
            let follows =
                |next: &Entry| next.is_unscheduled() && next.source.predecessor() == Some(source);
            self.timetable.make_urgent(now, |next| !in_standby && follows(next));
        }
    }

    /// Whether the source has worked in the monitor's present state, at some time.
    fn has_worked(&self, source: Source, monitor: &Monitor) -> bool {
        if monitor.in_standby() {
            self.timetable.get(source).is_some_and(|entry| entry.record.answered_in_standby)
        } else {
            monitor.has_answered(source)
        }
    }

    /// Whether a failure of this source would be no news, and so says nothing of the monitor.
    pub fn expects_failure(&self, source: Source, monitor: &Monitor) -> bool {
        let has_failed =
            self.timetable.get(source).is_some_and(|entry| entry.record.failed_polls > 0);
        has_failed || (monitor.in_standby() && !self.has_worked(source, monitor))
    }

    pub fn on_failure(
        &mut self,
        now: Instant,
        source: Source,
        failure: Failure,
        monitor: &Monitor,
    ) -> AfterFailure {
        self.end_read(source);
        let has_worked = self.has_worked(source, monitor);
        let max_tries = match failure {
            _ if self.expects_failure(source, monitor) => 1,
            Failure::Refused if !has_worked => 1,
            _ if has_worked && !monitor.in_power_save() => TRIES_FOR_A_VALUE,
            _ => TRIES_OTHERWISE,
        };
        let Some(record) = self.timetable.record_mut(source) else { return AfterFailure::TryAgain };
        record.tries += 1;
        if record.tries < max_tries {
            return AfterFailure::TryAgain;
        }
        let is_first = record.failed_polls == 0;
        self.on_poll_failed(now, source, monitor);
        AfterFailure::Unreadable { is_first }
    }

    /// The source has had all its tries, and is left alone for longer with each such poll.
    pub fn on_poll_failed(&mut self, now: Instant, source: Source, monitor: &Monitor) {
        let has_worked = self.has_worked(source, monitor);
        let Some(record) = self.timetable.record_mut(source) else { return };
        let failed_before = usize::from(record.failed_polls);
        record.tries = 0;
        record.failed_polls = record.failed_polls.saturating_add(1);
        let back_off: &[u32] = if has_worked { &BACK_OFF } else { &BACK_OFF_IF_NEVER_ANSWERED };
        let periods = back_off[failed_before.min(back_off.len() - 1)];
        self.timetable.reschedule(now, source, periods - 1);
    }

    /// Leaves the source alone for as long as one that keeps failing.
    pub fn back_off_fully(&mut self, now: Instant, source: Source) {
        self.timetable.reschedule(now, source, BACK_OFF[BACK_OFF.len() - 1] - 1);
    }

    /// A failure while the monitor starts does not count. The source goes to the back of the line.
    pub fn on_failure_while_starting(&mut self, now: Instant, source: Source) {
        self.end_read(source);
        self.paused_until = now + WAKING_PAUSE;
        self.timetable.postpone(source, self.paused_until);
    }

    pub fn end_read(&mut self, source: Source) {
        for read in &mut self.reads {
            read.take_if(|read| read.source == source);
        }
    }

    /// Returns true only the first time for each source.
    pub fn should_log(&mut self, source: Source) -> bool {
        let record = self.timetable.record_mut(source);
        record.is_some_and(|record| !std::mem::replace(&mut record.is_logged, true))
    }

    /// Call it after each poll. It ends a finished refresh, and notes whether polls are behind.
    pub fn update_backlog(&mut self, now: Instant) {
        if !self.has_work() {
            self.scope = None;
        }
        let is_overdue = |group| self.timetable.first(group).is_some_and(|(_, due)| due <= now);
        if is_overdue(PollGroup::Status) || is_overdue(PollGroup::Rest) {
            self.backlog_since.get_or_insert(now);
        } else {
            self.backlog_since = None;
        }
    }

    /// Something else has had the wire, so falling behind says nothing of what it can carry.
    pub fn excuse_backlog(&mut self) {
        self.backlog_since = None;
    }

    pub fn is_overloaded(&self, now: Instant) -> bool {
        self.backlog_since.is_some_and(|since| now >= since + OVERLOADED_AFTER)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::monitor::MonitorSettings;

    #[test]
    fn a_source_that_keeps_failing_is_asked_less_and_less_often_until_it_answers() {
        let (monitor, start) = (Monitor::new(MonitorSettings::default()), Instant::now());
        let mut poller = Poller::new(Some(PollPeriods::default()), 0.0, start);
        poller.update_sources(start, &monitor);
        let due = |poller: &Poller| poller.due(PollGroup::Status).unwrap().0;
        let seconds = |time: Instant| (time - start).as_secs_f64().round() as u64;
        let mut asked_at = Vec::new();
        for _ in 0..10 {
            let now = due(&poller);
            asked_at.push(seconds(now));
            poller.on_failure(now, Source::Power, Failure::Silence, &monitor);
        }
        assert_eq!(asked_at, [0, 0, 0, 5, 10, 20, 40, 80, 130, 180]);
        poller.on_answered(due(&poller), Source::Power, false);
        assert_eq!(seconds(due(&poller)), 235);
    }
}
