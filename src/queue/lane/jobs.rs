//! One monitor's commands, background work and raw frames, and the outcomes that have not been
//! handed out yet.

use std::time::{Duration, Instant};

use super::execution::Execution;
use super::job::Job;
use super::job_queue::JobQueue;
use super::raw::RawJobs;
use crate::monitor::Read;
use crate::queue::{Outcome, Priority};

const PAUSE_AFTER_FAILED_CLOCK_SYNC: Duration = Duration::from_secs(3600);

#[derive(Clone)]
pub(super) struct Jobs {
    commands: JobQueue,
    background: JobQueue,
    raw: RawJobs,
    outcomes: Vec<Outcome>,
    clock_sync_after: Instant,
    hide_id_at: Option<Instant>,
    /// When a request of a command last went unanswered or was refused.
    command_failed_at: Option<Instant>,
}

impl Jobs {
    pub fn new(now: Instant) -> Self {
        Self {
            commands: JobQueue::new(Priority::Normal, now),
            background: JobQueue::new(Priority::Background, now),
            raw: RawJobs::new(now),
            outcomes: Vec::new(),
            clock_sync_after: now,
            hide_id_at: None,
            command_failed_at: None,
        }
    }

    pub fn get(&self, priority: Priority) -> &JobQueue {
        match priority {
            Priority::Normal => &self.commands,
            Priority::Background => &self.background,
        }
    }

    pub fn get_mut(&mut self, priority: Priority) -> &mut JobQueue {
        match priority {
            Priority::Normal => &mut self.commands,
            Priority::Background => &mut self.background,
        }
    }

    pub fn raw(&self) -> &RawJobs {
        &self.raw
    }

    pub fn raw_mut(&mut self) -> &mut RawJobs {
        &mut self.raw
    }

    pub fn running_command(&self) -> Option<&Execution> {
        self.commands.running()
    }

    pub fn command_failed_at(&self) -> Option<Instant> {
        self.command_failed_at
    }

    pub fn on_request_failed(&mut self, now: Instant, priority: Priority) {
        if priority == Priority::Normal {
            self.command_failed_at = Some(now);
        }
    }

    pub fn len(&self) -> usize {
        self.commands.len() + self.background.len() + self.raw.len()
    }

    pub fn iter(&self) -> impl Iterator<Item = &Job> {
        self.commands.jobs().chain(self.background.jobs())
    }

    pub fn reads_mut(&mut self) -> impl Iterator<Item = (Priority, &mut Read)> {
        let queues =
            [(Priority::Normal, &mut self.commands), (Priority::Background, &mut self.background)];
        queues
            .into_iter()
            .filter_map(|(priority, queue)| Some((priority, queue.running_mut()?.read_mut()?)))
    }

    pub fn next_expiry(&self) -> Option<Instant> {
        let expiries =
            [self.commands.next_expiry(), self.background.next_expiry(), self.raw.expiry()];
        expiries.into_iter().flatten().min()
    }

    pub fn report(&mut self, outcome: Option<Outcome>) {
        self.outcomes.extend(outcome);
    }

    pub fn take_outcomes(&mut self) -> impl Iterator<Item = Outcome> + use<> {
        std::mem::take(&mut self.outcomes).into_iter()
    }

    /// When to take the monitor's ID off its screen, if `identify` has put it there.
    pub fn id_hiding_due(&self) -> Option<Instant> {
        self.hide_id_at
    }

    pub fn hide_id_at(&mut self, due: Option<Instant>) {
        self.hide_id_at = due;
    }

    pub fn may_sync_clock(&self, now: Instant) -> bool {
        now >= self.clock_sync_after && !self.iter().any(|job| job.property.is_clock())
    }

    pub fn allow_clock_sync(&mut self, now: Instant) {
        self.clock_sync_after = now;
    }

    pub fn on_clock_sync_failed(&mut self, now: Instant) {
        self.clock_sync_after = now + PAUSE_AFTER_FAILED_CLOCK_SYNC;
    }
}
