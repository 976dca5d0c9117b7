//! One monitor's share of the queue: what it wants to send, and what becomes of the answer.
//!
//! The state is in the parts, each in a file of its own. [`Lane`] only joins them, here for any
//! exchange and otherwise by subject:
//!
//! | Subject | State | What the lane does with it |
//! |---|---|---|
//! | Commands | `jobs`, `job_queue`, `execution` | `admission`, `commands`, `identify` |
//! | Polls | `poller`, `timetable` | `polling` |
//! | Probes and the model | `probe`, `exploration` | `probing` |
//! | Time-outs and outages | `health`, `timeout` | `silence`, `outage` |
//! | Raw frames | `raw` | `relay` |

mod admission;
mod autosave;
mod commands;
mod execution;
mod exploration;
mod health;
mod identify;
mod job;
mod job_queue;
mod jobs;
mod outage;
mod pacing;
mod poller;
mod polling;
mod probe;
mod probing;
mod raw;
mod read_result;
mod relay;
mod retries;
mod silence;
mod task;
mod timeout;
mod timetable;
mod trace;

use std::collections::VecDeque;
use std::sync::Arc;
use std::time::{Duration, Instant};

use serde_json::{Map, Value as Json};

use self::autosave::Autosave;
use self::exploration::Exploration;
use self::health::Health;
#[cfg(test)]
pub(super) use self::job_queue::MAX_COMMANDS;
use self::jobs::Jobs;
use self::pacing::Pacing;
use self::poller::{Poller, YIELD_TO_STATUS};
use self::probe::Probe;
use self::task::Tasks;
pub(super) use self::task::{Claim, Task, Work};
use self::timeout::AdaptiveTimeout;
use self::timetable::PollGroup;
use self::trace::Trace;
use super::clock::Moment;
use super::in_flight::{Answer, Exchange};
use super::{
    Availability, CancelReason, CommandError, Event, Member, PollPeriods, Priority, Snapshot,
    Stats, TracedFrame, Transport,
};
use crate::catalog::Source;
use crate::monitor::{Description, Monitor};
use crate::protocol::{Destination, Frame, MonitorId, Reply, Request};

/// What a lane takes from its link's settings.
#[derive(Clone, Copy)]
pub(super) struct LaneSettings {
    pub transport: Transport,
    pub polling: Option<PollPeriods>,
    pub phase: f64,
    pub uses_profile_gap: bool,
}

#[derive(Clone)]
pub(super) struct Lane {
    key: Arc<str>,
    id: Destination,
    uses_profile_gap: bool,
    /// Why it takes no more commands, if it does not.
    stopped: Option<CancelReason>,
    monitor: Arc<Monitor>,
    health: Health,
    probe: Probe,
    pacing: Pacing,
    timeout: AdaptiveTimeout,
    tasks: Tasks,
    jobs: Jobs,
    poller: Poller,
    exploration: Exploration,
    autosave: Autosave,
    stats: Stats,
    trace: Option<Box<Trace>>,
}

impl Lane {
    pub fn new(member: Member, settings: LaneSettings, now: Instant) -> Self {
        let monitor = Monitor::new(member.settings);
        let mut poller = Poller::new(settings.polling, settings.phase, now);
        poller.update_sources(now, &monitor);
        Self {
            key: member.key,
            id: member.id,
            uses_profile_gap: settings.uses_profile_gap,
            stopped: None,
            monitor: Arc::new(monitor),
            health: Health::new(settings.transport, member.presume_absent, now),
            probe: Probe::new(now),
            pacing: Pacing::new(now),
            timeout: AdaptiveTimeout::default(),
            tasks: Tasks::default(),
            jobs: Jobs::new(now),
            poller,
            exploration: Exploration::new(now),
            autosave: Autosave::default(),
            stats: Stats::default(),
            trace: None,
        }
    }

    pub fn key(&self) -> &str {
        &self.key
    }

    pub fn id(&self) -> Destination {
        self.id
    }

    pub fn stats(&self) -> &Stats {
        &self.stats
    }

    pub fn availability(&self) -> &Availability {
        self.health.availability()
    }

    pub fn snapshot(&self) -> Snapshot {
        Snapshot {
            monitor: Arc::clone(&self.monitor),
            availability: self.availability().clone(),
            is_exploring: self.exploration.is_under_way(),
            is_idle: self.is_idle(),
            pending_operations: self.jobs.len(),
            quiet_until: self.quiet_until(),
        }
    }

    pub fn is_idle(&self) -> bool {
        self.tasks.in_flight().is_none()
            && self.jobs.len() == 0
            && !self.poller.has_work()
            && !self.autosave.is_pending()
            && self.jobs.id_hiding_due().is_none()
    }

    pub fn drain_events(&mut self, events: &mut VecDeque<(Arc<str>, Event)>) {
        let key = Arc::clone(&self.key);
        let mut push = |event| events.push_back((Arc::clone(&key), event));
        // Another monitor may have taken a removed one's key.
        if !self.is_removed() {
            if self.monitor.has_changes() {
                push(Event::Changed(self.monitor_mut().take_changes()));
            }
            if self.health.take_availability_change() {
                push(Event::Availability);
            }
        }
        self.jobs.take_outcomes().map(Event::Outcome).for_each(&mut push);
        let is_watched = !self.poller.is_periodic() || self.trace.is_some();
        if is_watched && self.tasks.take_activity(self.is_idle()) {
            push(Event::Activity);
        }
    }

    fn monitor_mut(&mut self) -> &mut Monitor {
        Arc::make_mut(&mut self.monitor)
    }

    pub fn restore(&mut self, now: Instant, description: &Description, values: &Map<String, Json>) {
        // What a monitor held before it went offline is not known any more.
        let no_values = Map::new();
        let values = if self.health.is_offline() { &no_values } else { values };
        self.monitor_mut().restore(description, values);
        self.poller.update_sources(now, &self.monitor);
    }
}

/// Tracing frames.
impl Lane {
    pub fn start_trace(&mut self, now: Instant) {
        self.trace.get_or_insert_with(|| Box::new(Trace::new(now))).renew(now);
    }

    pub fn traced_frames(&self) -> Vec<TracedFrame> {
        self.trace.as_ref().map(|trace| trace.frames()).unwrap_or_default()
    }

    pub fn trace(&mut self, at: Moment<'_>, frame: &Frame) {
        self.trace.take_if(|trace| trace.has_lapsed(at.now));
        if let Some(trace) = &mut self.trace {
            trace.push(TracedFrame { time: at.wall.now, frame: frame.clone() });
        }
    }
}

/// Reloading and stopping.
impl Lane {
    pub fn serves(&self, member: &Member) -> bool {
        self.stopped.is_none()
            && self.key == member.key
            && *self.monitor.settings() == member.settings
    }

    pub fn configure(&mut self, now: Instant, settings: LaneSettings) {
        self.uses_profile_gap = settings.uses_profile_gap;
        self.poller.configure(now, settings.polling, settings.phase);
    }

    /// Stops polling, and fails every job. A pending save is still sent, and an ID on the screen
    /// is still taken off.
    pub fn stop(&mut self, now: Instant, reason: CancelReason) {
        self.stopped.get_or_insert(reason);
        self.poller.stop(now);
        self.tasks.cancel_repeat();
        self.fail_all(now, &reason.into());
        if self.jobs.id_hiding_due().is_some() {
            self.jobs.hide_id_at(Some(now));
        }
        self.fail_raw(now, &reason.into(), |_| true);
        if let Some(job) = self.jobs.raw_mut().finish(now) {
            let error = CommandError::Interrupted(Box::new(reason.into()));
            self.jobs.report(Some(job.into_outcome(now, Err(error))));
        }
        self.autosave.defer(false);
        if self.autosave.is_pending() {
            self.autosave.schedule(now);
        }
    }

    pub fn remove(&mut self, now: Instant) {
        self.stopped = Some(CancelReason::Removed);
        self.stop(now, CancelReason::Removed);
    }

    pub fn is_removed(&self) -> bool {
        self.stopped == Some(CancelReason::Removed)
    }

    /// Becomes `successor`, which keeps what is owed to the monitor and what is known of it.
    pub fn hand_over(&mut self, successor: Self, now: Instant) {
        let old = std::mem::replace(self, successor);
        self.restore(now, &old.monitor.describe(), &old.monitor.values_as_json());
        if old.tasks.in_flight().is_some() {
            self.tasks.on_sent(now, Task::Inherited);
        }
        self.pacing = old.pacing;
        self.timeout = old.timeout;
        self.autosave = old.autosave;
        self.stats = old.stats;
        self.jobs.hide_id_at(old.jobs.id_hiding_due());
    }

    pub fn inherit_hold(&mut self, other: &Self) {
        self.pacing.inherit(&other.pacing);
    }
}

/// Taking turns on the wire.
impl Lane {
    pub fn keeps_own_gap(&self) -> bool {
        self.uses_profile_gap && self.monitor.needs_gap()
    }

    pub fn quiet_until(&self) -> Instant {
        self.pacing.quiet_until(self.keeps_own_gap())
    }

    pub fn ready_at(&self) -> Instant {
        self.pacing.ready_at(self.keeps_own_gap())
    }

    pub fn last_packet(&self) -> Option<Instant> {
        self.pacing.last_packet()
    }

    /// What it wants the wire for.
    pub fn claims(&self) -> impl Iterator<Item = Claim> {
        let claims = match self.tasks.repeat_due() {
            Some(due) => [Some(Claim::at(Work::Repeat, due)), None, None, None, None, None],
            None => [
                self.command_due().map(|due| Claim::at(Work::Command, due)),
                self.status_claim(),
                self.rest_claim(),
                self.background_claim(),
                self.raw_claim(Priority::Normal),
                self.raw_claim(Priority::Background),
            ],
        };
        claims.into_iter().flatten()
    }

    /// A sensor's read takes several requests, which another sensor's must not come between.
    fn background_claim(&self) -> Option<Claim> {
        let background = self.jobs.get(Priority::Background);
        if background.running().is_none() && self.poller.is_mid_read() {
            return None;
        }
        let due = background.due()?;
        Some(Claim { work: Work::Background, due, order: due + YIELD_TO_STATUS })
    }

    /// `None` if the work got further without the wire.
    pub fn next_request(&mut self, at: Moment<'_>, work: Work) -> Option<(Task, Request)> {
        match work {
            Work::Repeat => self.tasks.take_repeat(),
            Work::Command => self.next_job_request(at, Priority::Normal),
            Work::Background => self.next_job_request(at, Priority::Background),
            Work::Raw(priority) => self.next_raw_request(priority),
            Work::Poll(group) => self.next_poll_request(at.now, group),
        }
    }

    pub fn on_sent(&mut self, now: Instant, task: Task) {
        self.stats.requests += 1;
        self.pacing.on_packet(now);
        self.tasks.on_sent(now, task);
    }

    pub fn task_in_flight(&self) -> Option<Task> {
        self.tasks.in_flight()
    }

    pub fn on_answer(&mut self, at: Moment<'_>, exchange: &Exchange, answer: Answer) {
        let is_miss = self.is_miss(&answer);
        let Some(task) = self.tasks.finish() else { return };
        self.pacing.on_exchange_ended(exchange.ended, &exchange.request);
        match answer {
            Answer::Reply(_) | Answer::Raw => {
                self.on_reply(at.now, &exchange.request, exchange.ended - exchange.sent);
            }
            Answer::Unusable => self.health.on_frame(),
            Answer::Silence(noise) => {
                self.on_timeout(exchange);
                if is_miss {
                    self.on_miss(at.now, noise);
                }
            }
            Answer::Unknown | Answer::NeighbourAcknowledged => {}
        }
        self.restart_disturbed_reads(task, &exchange.request);
        let was_reading_status = self.poller.is_refreshing(PollGroup::Status);
        match task {
            Task::Probe(source) => self.on_probe_answer(at, source, answer),
            Task::ReadModel => self.on_model_answer(at, answer),
            Task::Poll(source) => self.on_poll_answer(at, source, exchange, answer),
            Task::Read(priority) => self.on_job_read_answer(at, priority, answer),
            Task::Write(priority) => self.on_write_answer(at, priority, &exchange.request, &answer),
            Task::Save => self.on_save_answer(at.now, &answer),
            Task::Raw { .. } => self.on_raw_answer(at, exchange, &answer),
            Task::Inherited => {}
        }
        self.announce_progress(at.now, was_reading_status);
    }

    fn on_reply(&mut self, now: Instant, request: &Request, took: Duration) {
        self.stats.replies += 1;
        self.stats.reply_latency.observe(took);
        self.timeout.on_reply(request, took);
        self.pacing.on_packet(now);
        self.health.on_frame();
    }

    /// Selecting one sensor spoils any other read that has selected another. Writing a holiday
    /// spoils a read of the list.
    fn restart_disturbed_reads(&mut self, task: Task, request: &Request) {
        let is_spoilt = |source: Source| match request.parsed() {
            Some(Request::Set(opcode, _)) => source.is_selected_by(opcode),
            Some(Request::WriteHoliday(..)) => source == Source::Holidays,
            _ => false,
        };
        if request.is_read() {
            return;
        }
        let by_poller = self.poller.reads_mut().map(|read| (Task::Poll(read.source), read));
        let by_jobs = self.jobs.reads_mut().map(|(priority, read)| (Task::Read(priority), read));
        for (owner, read) in by_poller.chain(by_jobs) {
            if is_spoilt(read.source) && owner != task {
                read.restart();
            }
        }
    }

    pub fn is_late_reply(&self, now: Instant, reply: &Reply) -> bool {
        self.timeout.is_late_reply(now, reply)
    }

    /// The monitor has sent a frame that answers nothing in flight.
    pub fn on_stray_reply(&mut self, now: Instant, reply: Option<&Reply>) {
        self.stats.rejected += 1;
        self.pacing.on_stray_reply(now, reply);
        if let Some(reply) = reply {
            self.timeout.on_late_reply(now, reply);
        }
    }

    pub fn count_rejected(&mut self, count: u64) {
        self.stats.rejected += count;
    }

    pub fn answered_as(&mut self, id: MonitorId) {
        self.monitor_mut().answered_as(id);
    }
}
