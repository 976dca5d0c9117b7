//! Giving a running job the wire, and passing on its answers. The steps are in `execution`.

use std::time::{Duration, Instant};

use tracing::warn;

use super::autosave::QUIET_BEFORE_SAVE;
use super::execution::{Context, Execution, Step, WAKING_PAUSE};
use super::job::{BroadcastId, Job};
use super::read_result::{Failure, ReadResult};
use super::retries::Receipt;
use super::{Lane, Task, Work};
use crate::catalog::{Effects, Source};
use crate::monitor::Plan;
use crate::protocol::{Reply, Request};
use crate::queue::clock::Moment;
use crate::queue::in_flight::Answer;
use crate::queue::{Priority, STANDBY_ADVICE};
use crate::value::Value;

/// Keeps the reads that follow a change out of the way of the next key or slider step.
const QUIET_BEFORE_REREAD: Duration = Duration::from_millis(500);

impl Lane {
    pub fn has_commands(&self) -> bool {
        !self.jobs.get(Priority::Normal).is_empty()
    }

    pub fn is_mid_command(&self) -> bool {
        self.jobs.running_command().is_some()
    }

    /// Since when it has wanted the wire for a command.
    pub(super) fn command_due(&self) -> Option<Instant> {
        self.jobs.get(Priority::Normal).due().filter(|_| self.awaiting_group().is_none())
    }

    /// Whether the next request of this work is, or may be, a write.
    pub fn would_write(&self, work: Work) -> bool {
        match work {
            Work::Command => self.is_write_next(Priority::Normal),
            Work::Background => self.is_write_next(Priority::Background),
            Work::Raw(priority) => self.is_raw_write_next(priority),
            Work::Repeat | Work::Poll(_) => false,
        }
    }

    fn is_write_next(&self, priority: Priority) -> bool {
        let queue = self.jobs.get(priority);
        match queue.running() {
            Some(running) => running.next_write().is_some(),
            None => queue.next(&self.monitor).is_some_and(|job| {
                let target = job.target.as_ref();
                target.is_some_and(|target| !self.monitor.needs_reading(job.key(), target))
            }),
        }
    }

    pub(super) fn next_job_request(
        &mut self,
        at: Moment<'_>,
        priority: Priority,
    ) -> Option<(Task, Request)> {
        let job = self.jobs.get(priority).next(&self.monitor)?;
        // The monitor may have been switched on since the last poll.
        if job.needs_monitor_awake()
            && self.monitor.in_standby()
            && self.probe.answered_at() <= job.submitted
        {
            self.probe.schedule(at.now);
        }
        if !job.property.is_power() && self.precondition().is_some() {
            return self.precondition_request();
        }
        let was_foreseen = self.is_write_next(priority);
        let running = self.jobs.get_mut(priority).start(at.now, &self.monitor)?;
        if self.monitor.needs_opening(running.job().key()) {
            let property = running.job().property.clone();
            self.monitor_mut().open_on_demand(property);
        }
        self.advance(at, priority, Execution::prepare);

        let running = self.jobs.get_mut(priority).running_mut()?;
        if let Some(write) = running.next_write().cloned() {
            if Effects::of(&write).powers_off && self.autosave.is_pending() {
                return Some((Task::Save, Request::Save));
            }
            // A write that was not foreseen needs a new turn, since it may have a gap to keep.
            if running.awaiting_group().is_some() || !was_foreseen {
                return None;
            }
            running.mark_sent();
            return Some((Task::Write(priority), write));
        }
        let request = running.read_mut()?.request.clone();
        match self.precondition() {
            // A job's own read of the power stands in for that probe, and needs no model.
            None | Some(Task::Probe(Source::Power) | Task::ReadModel) => {
                Some((Task::Read(priority), request))
            }
            Some(_) => self.precondition_request(),
        }
    }

    /// Takes the running job one step further, and finishes it if that was its last.
    fn advance(
        &mut self,
        at: Moment<'_>,
        priority: Priority,
        step: impl FnOnce(&mut Execution, &Context<'_>) -> Step,
    ) {
        let context = Context {
            at,
            monitor: &self.monitor,
            is_offline: self.health.is_offline(),
            is_warming_up: self.health.is_warming_up(at.now),
            is_in_grace: self.pacing.is_in_grace(at.now),
            is_power_unreadable: self.probe.is_power_unreadable(),
        };
        let queue = self.jobs.get_mut(priority);
        if let Some(running) = queue.running_mut()
            && let Step::Finish(result) = step(running, &context)
            && let Some(job) = queue.finish(at.now)
        {
            self.finish(at.now, job, result);
        }
    }

    /// The job may have failed meanwhile, with its monitor or for its age.
    pub(super) fn on_job_read_answer(
        &mut self,
        at: Moment<'_>,
        priority: Priority,
        answer: Answer,
    ) {
        let Some(running) = self.jobs.get_mut(priority).running_mut() else { return };
        let accepts_refusal = running.accepts_refusal();
        let Some(read) = running.read_mut() else { return };
        let source = read.source;
        let result = ReadResult::of(read, answer, &self.monitor);
        match result {
            ReadResult::More => {}
            ReadResult::Done(ref reading) => {
                self.apply_reading(at, source, reading, QUIET_BEFORE_REREAD);
            }
            ReadResult::Failed(failure) if source == Source::Power => {
                self.on_probe_failed(at.now, source, failure);
            }
            ReadResult::Failed(Failure::Refused) if accepts_refusal => {}
            ReadResult::Failed(_) => self.on_job_request_failed(at.now, priority),
        }
        self.advance(at, priority, |running, lane| running.on_read(lane, result));
    }

    pub(super) fn on_write_answer(
        &mut self,
        at: Moment<'_>,
        priority: Priority,
        write: &Request,
        answer: &Answer,
    ) {
        let receipt = Receipt::of(answer);
        let starts_hold = Effects::of(write).hold.is_some();
        self.health.on_status_read();
        self.schedule_save(at.now, write, receipt);
        if receipt.is_refusal() || receipt == Receipt::Lost {
            self.on_job_request_failed(at.now, priority);
        }
        if Effects::of(write).changes_schedules {
            self.reread_schedules(at.now + QUIET_BEFORE_REREAD);
        }
        let Some(running) = self.jobs.get(priority).running() else { return };
        let property = running.job().property.clone();
        if property.is_action() {
            self.poller.reread(at.now + QUIET_BEFORE_REREAD, &self.monitor);
            if starts_hold {
                self.probe.schedule(at.now);
            }
        } else if let Some(expected) = running.expected().cloned()
            && starts_hold
            && receipt.is_acknowledged()
            && !self.health.is_offline()
            && !(property.is_power() && self.probe.is_power_unreadable())
        {
            self.apply_optimistic(at.now, &property.key, &expected);
        }
        self.advance(at, priority, |running, lane| running.on_written(lane, receipt));
    }

    fn on_job_request_failed(&mut self, now: Instant, priority: Priority) {
        self.probe.schedule(now);
        self.jobs.on_request_failed(now, priority);
    }

    pub(super) fn reread_schedules(&mut self, start: Instant) {
        self.poller.read_soon(start, |source| {
            matches!(source, Source::Schedule(..)) && self.monitor.has_answered(source)
        });
    }

    /// Rule 9: what cannot be read during its hold is published once it is acknowledged.
    pub(super) fn apply_optimistic(&mut self, now: Instant, key: &str, value: &Value) {
        let old_mode = self.monitor.power_mode();
        let follow_up = self.monitor_mut().apply_optimistic(key, value);
        if self.monitor.power_mode() != old_mode {
            self.on_power_mode_changed(now);
        }
        self.follow_up(now, follow_up, Duration::ZERO);
    }

    /// Rule 9: a monitor that acknowledges power off and falls silent has cut its LAN. No read may
    /// have denied it since, whether the read-back or a poll.
    pub(super) fn accept_silence_as_off(&mut self, now: Instant) {
        for priority in [Priority::Normal, Priority::Background] {
            let queue = self.jobs.get_mut(priority);
            if self.monitor.in_standby()
                && queue.running().is_some_and(Execution::awaits_power_off)
                && let Some(job) = queue.finish(now)
            {
                warn!(
                    monitor = self.key(),
                    "it switched off and fell silent, so it may not wake from here; {STANDBY_ADVICE}"
                );
                self.health.on_link_cut();
                self.finish(now, job, Ok(Value::Switch(false)));
            }
        }
    }
}

/// Saving.
impl Lane {
    fn schedule_save(&mut self, now: Instant, write: &Request, receipt: Receipt) {
        let is_unsaved = !receipt.is_refusal() && self.monitor.needs_saving(write);
        if is_unsaved || self.autosave.is_pending() {
            // A lane that is not polled has no further command to wait for.
            let quiet = if self.poller.is_periodic() { QUIET_BEFORE_SAVE } else { Duration::ZERO };
            self.autosave.schedule(now + quiet);
        }
    }

    pub fn defer_save(&mut self, is_deferred: bool) {
        self.autosave.defer(is_deferred && self.stopped.is_none());
    }

    pub(super) fn save_due(&self) -> Option<Instant> {
        self.autosave.due().filter(|_| self.jobs.len() == 0)
    }

    pub(super) fn on_save_answer(&mut self, now: Instant, answer: &Answer) {
        if matches!(answer, Answer::Reply(Reply::Saved)) {
            self.autosave.cancel();
        } else {
            self.autosave.on_failure();
            self.probe.schedule(now);
        }
    }
}

/// A group's command that one `*` frame may carry.
impl Lane {
    /// The write that is ready for the `*` frame. One that may switch off waits for its save.
    pub fn awaiting_group(&self) -> Option<(BroadcastId, &Plan)> {
        let running = self.jobs.running_command()?;
        let powers_off = running.next_write().is_some_and(|write| Effects::of(write).powers_off);
        running.awaiting_group().filter(|_| !(powers_off && self.autosave.is_pending()))
    }

    /// Whether it has yet to get ready for this operation, and is free to.
    pub fn is_preparing(&self, id: BroadcastId) -> bool {
        let mut jobs = self.jobs.get(Priority::Normal).jobs();
        self.awaiting_group().is_none() && jobs.any(|job| job.broadcast_id() == Some(id))
    }

    /// Whether others would wait long for it: it is held, starting, or does not answer.
    pub fn is_delayed(&self, now: Instant) -> bool {
        self.pacing.hold_until() > now + WAKING_PAUSE
            || self.health.is_warming_up(now) && self.probe.pending_since().is_some()
            || self.health.misses() > 1
            || self.health.is_offline()
    }

    pub fn has_own_command_waiting(&self) -> bool {
        let is_own = |job: &Job| job.origin.is_some() && job.broadcast_id().is_none();
        self.jobs.get(Priority::Normal).waiting().iter().any(is_own)
    }

    /// Goes on with this operation by itself, whether or not it has got ready for it.
    pub fn leave_group(&mut self, id: BroadcastId) {
        self.jobs.get_mut(Priority::Normal).leave_broadcast(id);
    }

    pub fn on_broadcast(&mut self, now: Instant) {
        if let Some(running) = self.jobs.get_mut(Priority::Normal).running_mut() {
            running.leave_group(true);
        }
        self.tasks.cancel_repeat();
        self.on_sent(now, Task::Write(Priority::Normal));
    }
}
