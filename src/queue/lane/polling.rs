//! Sending polls, and what follows from any reading.

use std::time::{Duration, Instant};

use tracing::{info, warn};

use super::execution::WAKING_PAUSE;
use super::pacing::POWER_GRACE;
use super::poller::AfterFailure;
use super::read_result::{Failure, ReadResult};
use super::timetable::PollGroup;
use super::{Claim, Lane, Task, Work};
use crate::catalog::Source;
use crate::monitor::{FollowUp, Reading};
use crate::protocol::{Readable, Request};
use crate::queue::clock::Moment;
use crate::queue::in_flight::{Answer, Exchange};
use crate::queue::{Priority, Scope};

/// A poll that commands have kept off the wire for this long goes before the next of them.
const STARVED_AFTER: Duration = Duration::from_secs(2);
/// A program that keeps selecting sensors puts our polls off for no longer than this.
const MAX_WAIT_FOR_SELECTION: Duration = Duration::from_secs(10);

impl Lane {
    pub fn refresh(&mut self, now: Instant, scope: Scope) {
        if self.stopped.is_none() {
            self.probe.schedule(now);
            self.pacing.retry_no_later_than(now + WAKING_PAUSE);
            self.poller.refresh(now, scope);
        }
    }

    pub fn cancel_refresh(&mut self) {
        self.poller.cancel_refresh();
    }

    pub fn hold_back_polls(&mut self, now: Instant) {
        self.poller.hold_back(now);
    }

    pub fn excuse_backlog(&mut self) {
        self.poller.excuse_backlog();
    }

    pub fn is_overloaded(&self, now: Instant) -> bool {
        self.poller.is_overloaded(now)
    }

    /// Whether the request in flight is beyond the polling that was asked for. Probes of a monitor
    /// that may be gone are not, since they can go on for ever.
    pub fn is_extra_in_flight(&self) -> bool {
        match self.tasks.in_flight() {
            Some(Task::Poll(source)) => self.poller.is_urgent(source),
            Some(Task::Probe(_)) => !self.seems_dead(),
            _ => true,
        }
    }

    pub fn is_starved(&self, due: Instant, now: Instant) -> bool {
        let since = due.max(self.poller.last_polled()).max(self.pacing.hold_until());
        !self.health.is_offline() && now >= since + STARVED_AFTER
    }

    /// Whether one more command before this poll would make it late by more than a period. A hold
    /// makes any poll late, so the rest of a scene goes first after one.
    pub fn is_overdue(&self, work: Work, now: Instant) -> bool {
        work == Work::Poll(PollGroup::Status)
            && now >= self.pacing.hold_until() + STARVED_AFTER
            && self.poller.is_status_overdue(now)
    }

    /// Whether the claim is for a poll of the status, and not for a probe in its place.
    pub fn is_status_poll(&self, claim: Claim) -> bool {
        claim.work == Work::Poll(PollGroup::Status) && self.precondition().is_none()
    }

    /// Whether a status poll with this due time goes before this lane's command. Commands that
    /// keep failing hold the wire for long, so each failure lets the starved polls catch up.
    pub fn yields_to_poll(&self, due: Instant) -> bool {
        self.jobs.command_failed_at().is_some_and(|failed| due + STARVED_AFTER <= failed)
    }

    pub(super) fn status_claim(&self) -> Option<Claim> {
        let work = Work::Poll(PollGroup::Status);
        if self.precondition().is_some() {
            let due = self.probe.pending_since().unwrap_or(self.probe.answered_at());
            let is_needed = self.poller.has_work() || self.autosave.is_pending();
            return is_needed.then_some(Claim::at(work, due));
        }
        let poll =
            self.poller.due(PollGroup::Status).map(|(due, order)| Claim { work, due, order });
        let save = self.save_due().map(|due| Claim::at(work, due));
        poll.into_iter().chain(save).min_by_key(|claim| claim.due)
    }

    pub(super) fn rest_claim(&self) -> Option<Claim> {
        let is_background_running = self.jobs.get(Priority::Background).running().is_some();
        if self.precondition().is_some() || is_background_running {
            return None;
        }
        let (due, order) = self.poller.due(PollGroup::Rest)?;
        let due = due.max(self.jobs.raw().selected_until().min(due + MAX_WAIT_FOR_SELECTION));
        Some(Claim { work: Work::Poll(PollGroup::Rest), due, order })
    }

    pub(super) fn next_poll_request(
        &mut self,
        now: Instant,
        group: PollGroup,
    ) -> Option<(Task, Request)> {
        if let Some(first) = self.precondition_request() {
            return Some(first);
        }
        if group == PollGroup::Status && self.save_due().is_some_and(|due| due <= now) {
            return Some((Task::Save, Request::Save));
        }
        let was_reading_status = self.poller.is_refreshing(PollGroup::Status);
        let is_wanted = |source| self.monitor.is_worth_polling(source);
        let read = self.poller.next_read(now, group, is_wanted);
        let request = read.map(|read| (Task::Poll(read.source), read.request.clone()));
        if request.is_none() {
            self.announce_progress(now, was_reading_status);
        }
        request
    }

    pub(super) fn on_poll_answer(
        &mut self,
        at: Moment<'_>,
        source: Source,
        exchange: &Exchange,
        answer: Answer,
    ) {
        let group = if source.is_status() { PollGroup::Status } else { PollGroup::Rest };
        self.poller.on_exchange_ended(at.now, group);
        let read = self.poller.read_mut(source).filter(|read| read.request == exchange.request);
        let Some(read) = read else { return };
        match ReadResult::of(read, answer, &self.monitor) {
            ReadResult::More => {}
            ReadResult::Done(reading) => {
                self.apply_reading(at, source, &reading, Duration::ZERO);
                if self.poller.is_periodic() && self.monitor.clock_needs_setting(&reading, at.wall)
                {
                    self.sync_clock(at.now);
                }
            }
            ReadResult::Failed(failure) => self.on_poll_failed(at.now, source, failure, exchange),
        }
    }

    /// Before a source is tried again, a probe shows whether the monitor is busy, in standby or
    /// gone. Only if it is none of these does a second failure mean anything.
    fn on_poll_failed(&mut self, now: Instant, source: Source, failure: Failure, last: &Exchange) {
        if failure == Failure::Interrupted {
            return self.poller.end_read(source);
        }
        if matches!(failure, Failure::Silence | Failure::Unusable) {
            self.poller.on_reply_missing(now, source, &last.request);
        }
        if source == Source::Power && !self.probe.is_power_unreadable() {
            self.poller.end_read(source);
            return self.on_probe_failed(now, source, failure);
        }
        if self.health.is_warming_up(now) {
            self.probe.schedule(now);
            return self.poller.on_failure_while_starting(now, source);
        }
        match self.poller.on_failure(now, source, failure, &self.monitor) {
            AfterFailure::TryAgain if failure.is_reply() && self.monitor.in_power_save() => {}
            AfterFailure::TryAgain => self.probe.schedule(now),
            AfterFailure::Unreadable { is_first } => {
                let is_on = !self.monitor.in_standby() && !self.monitor.in_power_save();
                let had_answered = self.monitor.has_answered(source);
                // A refusal is how a monitor says that it lacks a property.
                let is_odd = had_answered || !matches!(failure, Failure::Refused | Failure::Null);
                if is_on && is_odd && self.poller.should_log(source) {
                    self.log_unreadable(source, last);
                }
                if is_on && !is_odd && self.monitor.is_unlikely(source) {
                    self.poller.back_off_fully(now, source);
                }
                // Another monitor may have taken this one's place.
                if is_on && is_first && self.monitor.has_value_from(source) {
                    self.monitor_mut().invalidate_model();
                }
                self.monitor_mut().mark_unreadable(source);
            }
        }
    }

    fn log_unreadable(&self, source: Source, last: &Exchange) {
        let request = last.request.to_frame(self.id).to_bytes();
        let reply = last.reply.as_ref().map(|(frame, _)| frame.to_bytes());
        let reply = reply.map_or_else(|| "none".into(), |bytes| Readable(&bytes).to_string());
        warn!(
            monitor = self.key(),
            model = self.monitor.model(),
            "{} cannot be read, and is asked for less often from now on; please report this line. \
             Request: {} Reply: {reply}",
            self.monitor.name_of(source),
            Readable(&request),
        );
    }

    /// Takes in a reading, whoever asked for it. What has to be read because of it is due after
    /// `delay`.
    pub(super) fn apply_reading(
        &mut self,
        at: Moment<'_>,
        source: Source,
        reading: &Reading,
        delay: Duration,
    ) {
        let old_model = self.monitor.model().filter(|_| source == Source::Model).map(str::to_owned);
        let old_mode = self.monitor.power_mode();
        let follow_up = self.monitor_mut().apply_reading(source, reading, at.wall);
        match source {
            Source::Power => self.on_power_read(at.now),
            Source::Input(_) | Source::Parameter(_) => self.end_warm_up(at.now),
            Source::Model if follow_up == FollowUp::Replaced && self.poller.is_periodic() => {
                let profile = self.monitor.confirmed_profile().map(|profile| &profile.name);
                let model = self.monitor.model();
                info!(monitor = self.key(), model, profile, instead_of = old_model, "identified");
            }
            _ => {}
        }
        if old_mode.is_some() && self.monitor.power_mode() != old_mode {
            self.on_power_mode_changed(at.now);
        }
        self.follow_up(at.now, follow_up, delay);
        self.poller.on_answered(at.now, source, self.monitor.in_standby());
    }

    /// A monitor that has refused its model while it started may tell it now.
    fn end_warm_up(&mut self, now: Instant) {
        if self.health.is_warming_up(now) && self.monitor.model().is_none() {
            self.monitor_mut().invalidate_model();
        }
        self.health.warm_up_until(now);
    }

    /// What a monitor answers depends on its power mode, so earlier failures mean nothing now.
    pub(super) fn on_power_mode_changed(&mut self, now: Instant) {
        if self.monitor.model().is_none() {
            self.monitor_mut().invalidate_model();
        }
        self.poller.start_over(now);
    }

    pub(super) fn follow_up(&mut self, now: Instant, follow_up: FollowUp, delay: Duration) {
        match follow_up {
            FollowUp::Nothing => {}
            FollowUp::Reread => self.poller.reread(now + delay, &self.monitor),
            FollowUp::Replaced => {
                self.exploration.start();
                self.abandon_plans(now);
                self.poller.update_sources(now, &self.monitor);
                self.poller.start_over(now);
            }
            FollowUp::Woke => {
                self.health.warm_up_until(now + POWER_GRACE);
                self.jobs.allow_clock_sync(now);
            }
        }
    }

    /// New properties are announced in batches, since each announcement repeats all of them. None
    /// is kept back for long, nor through a hold, or it would be stale.
    pub(super) fn announce_progress(&mut self, now: Instant, was_reading_status: bool) {
        self.poller.update_backlog(now);
        let has_status =
            !self.poller.is_refreshing(PollGroup::Status) && self.precondition().is_none();
        let has_everything = has_status && !self.poller.is_refreshing(PollGroup::Rest);
        if has_status {
            self.health.on_status_read();
        }
        let is_on = self.is_awake() && !self.monitor.in_power_save();
        if has_everything && is_on && self.exploration.is_under_way() {
            self.exploration.finish();
            self.monitor_mut().describe_again();
        }
        // A lane that is not polled sends no probe once its last read has failed.
        if has_everything
            || !self.poller.has_work()
            || (has_status && was_reading_status)
            || self.pacing.is_held(now)
            || self.exploration.is_announcement_due(now)
        {
            self.exploration.on_announced(now);
            self.monitor_mut().announce_growth();
        }
    }
}
