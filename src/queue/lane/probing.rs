//! Sending probes and the read of the model, which go before all else, and acting on their answers
//! (rules 11 and 13).

use std::time::{Duration, Instant};

use tracing::info;

use super::execution::{BUSY_PAUSE, WAKING_PAUSE};
use super::health::OFFLINE_PAUSE;
use super::read_result::{Failure, ReadResult};
use super::timetable::PollGroup;
use super::{Lane, Task};
use crate::catalog::Source;
use crate::monitor::Read;
use crate::protocol::Request;
use crate::queue::OfflineCause;
use crate::queue::clock::Moment;
use crate::queue::in_flight::Answer;

impl Lane {
    pub(super) fn is_awake(&self) -> bool {
        self.monitor.is_awake() || self.probe.is_power_unreadable()
    }

    /// What has to be known before anything else is asked.
    pub(super) fn precondition(&self) -> Option<Task> {
        if self.probe.pending_since().is_some() {
            Some(Task::Probe(self.probe.source(self.health.is_offline())))
        } else if self.is_awake() && self.monitor.confirmed_profile().is_none() {
            Some(Task::ReadModel)
        } else {
            None
        }
    }

    pub(super) fn precondition_request(&self) -> Option<(Task, Request)> {
        let task = self.precondition()?;
        let source = if let Task::Probe(source) = task { source } else { Source::Model };
        Some((task, Read::new(source).request))
    }

    /// Whatever is at the other end now may be another monitor. Holds stay.
    pub fn on_connected(&mut self, now: Instant) {
        self.probe.schedule(now);
        self.tasks.cancel_repeat();
        self.monitor_mut().invalidate_model();
        self.pacing.retry_at(now);
    }

    pub(super) fn on_probe_answer(&mut self, at: Moment<'_>, source: Source, answer: Answer) {
        self.poller.on_exchange_ended(at.now, PollGroup::Status);
        // The monitor may have restarted, and forgotten which sensor was selected. Any other read
        // goes on where it was, or its failures would never add up.
        let reads = self.poller.reads_mut().chain(self.jobs.reads_mut().map(|(_, read)| read));
        reads.filter(|read| matches!(read.source, Source::Selected { .. })).for_each(Read::restart);
        match ReadResult::of(&mut Read::new(source), answer, &self.monitor) {
            ReadResult::Done(reading) if source == Source::Power => {
                self.apply_reading(at, source, &reading, Duration::ZERO);
            }
            ReadResult::Done(_) | ReadResult::More => self.on_other_probe_answered(at.now),
            ReadResult::Failed(failure) => self.on_probe_failed(at.now, source, failure),
        }
    }

    /// For a probe, and for any other read of the power.
    pub(super) fn on_probe_failed(&mut self, now: Instant, source: Source, failure: Failure) {
        if failure == Failure::Interrupted {
            return self.probe.schedule(now);
        }
        self.probe.on_failure(now, source);
        if !failure.is_reply() {
            if self.health.is_offline() {
                self.poller.cancel_refresh();
            }
            return;
        }
        let is_given_up = self.health.is_offline() && !self.has_wake_to_send();
        self.pacing.retry_at(now + if is_given_up { OFFLINE_PAUSE } else { BUSY_PAUSE });
        if self.health.on_probe_refused(now) && !self.pacing.is_in_grace(now) {
            self.go_offline(now, OfflineCause::OnlyRefuses);
        }
    }

    fn on_other_probe_answered(&mut self, now: Instant) {
        let was_readable = !self.probe.is_power_unreadable();
        self.health.on_probe_answered();
        self.probe.on_other_read(now);
        if !self.probe.is_power_unreadable() {
            return;
        }
        if was_readable {
            let was_awake = self.monitor.is_awake();
            self.monitor_mut().forget_power();
            if !was_awake {
                self.poller.start_over(now);
            }
        }
        self.come_online(now);
        if was_readable {
            // The probes were the tries of this poll of the power.
            self.poller.on_poll_failed(now, Source::Power, &self.monitor);
        }
    }

    pub(super) fn on_power_read(&mut self, now: Instant) {
        self.probe.on_power_read(self.tasks.last_sent().unwrap_or(now));
        self.health.on_probe_answered();
        if self.monitor.in_standby() {
            self.health.warm_up_until(now);
            self.autosave.cancel();
        }
        self.come_online(now);
    }

    fn come_online(&mut self, now: Instant) {
        if self.health.is_offline() && self.poller.is_periodic() {
            info!(monitor = self.key(), "online");
        }
        if !self.availability().is_answering() {
            self.poller.start_over(now);
        }
        self.health.set_answering();
    }

    pub(super) fn on_model_answer(&mut self, at: Moment<'_>, answer: Answer) {
        self.poller.on_exchange_ended(at.now, PollGroup::Status);
        let failure = match ReadResult::of(&mut Read::new(Source::Model), answer, &self.monitor) {
            ReadResult::Done(reading) => {
                self.exploration.on_model_read();
                return self.apply_reading(at, Source::Model, &reading, Duration::ZERO);
            }
            ReadResult::Failed(failure) => failure,
            ReadResult::More => return,
        };
        self.probe.schedule(at.now);
        if self.health.is_warming_up(at.now) && !self.monitor.has_any_profile() {
            self.pacing.retry_at(at.now + WAKING_PAUSE);
        }
        let is_in_doubt = self.monitor.is_profile_in_doubt();
        if failure != Failure::Interrupted && self.exploration.on_model_read_failed(is_in_doubt) {
            self.monitor_mut().give_up_identifying();
            self.poller.update_sources(at.now, &self.monitor);
        }
    }
}
