//! What follows a time-out: a repeat, a miss, or a back-off from a dead monitor (rules 12 and 14).

use std::time::{Duration, Instant};

use super::execution::WAKING_PAUSE;
use super::timeout::OFFLINE_TIMEOUT;
use super::{Lane, Task};
use crate::catalog::Source;
use crate::protocol::Noise;
use crate::queue::in_flight::{Answer, Exchange};

/// Longer than a real M551 is deaf after power-on.
const SLOW_START: Duration = Duration::from_secs(35);
/// The gap, and the time that a request takes on the wire.
const BETWEEN_DEAD_MONITORS: Duration = Duration::from_millis(630);

impl Lane {
    /// Whether silence in return would be a sign that the monitor has gone.
    pub(super) fn expects_answer(&self, task: Task) -> bool {
        match task {
            Task::Probe(Source::Power) => !self.probe.is_power_unreadable(),
            Task::Probe(_) => !self.monitor.in_standby(),
            Task::Poll(Source::Power) => !self.probe.is_power_unreadable(),
            Task::Poll(source) => !self.poller.expects_failure(source, &self.monitor),
            Task::ReadModel | Task::Read(_) | Task::Write(_) | Task::Save => true,
            Task::Raw { .. } | Task::Inherited => false,
        }
    }

    fn expects_answer_in_flight(&self) -> bool {
        self.tasks.in_flight().is_some_and(|task| self.expects_answer(task))
    }

    pub fn is_miss(&self, answer: &Answer) -> bool {
        matches!(answer, Answer::Silence(_)) && self.expects_answer_in_flight()
    }

    /// Whether the request in flight is worth sending again, to see if it came too soon.
    pub fn may_repeat(&self) -> bool {
        self.tasks.may_repeat()
            && self.expects_answer_in_flight()
            && self.health.misses() == 0
            && !self.health.is_offline()
    }

    /// The first try counts as no miss, and its task hears nothing of it.
    pub fn repeat(&mut self, exchange: Exchange) {
        self.on_timeout(&exchange);
        if let Some(Task::Poll(source)) = self.tasks.in_flight() {
            self.poller.on_reply_missing(exchange.ended, source, &exchange.request);
        }
        self.pacing.on_exchange_ended(exchange.ended, &exchange.request);
        self.tasks.repeat(exchange.request, exchange.ended);
    }

    pub fn has_repeat(&self) -> bool {
        self.tasks.repeat_due().is_some()
    }

    /// For a request to this monitor alone. Many never acknowledge a `*` frame, and a whole wall
    /// would wait longer each time.
    pub fn on_unacknowledged(&mut self, exchange: &Exchange) {
        self.pacing.on_unacknowledged(exchange.sent, &exchange.request);
    }

    pub(super) fn on_timeout(&mut self, exchange: &Exchange) {
        self.stats.timeouts += 1;
        self.timeout.on_timeout(&exchange.request, exchange.sent);
    }

    pub(super) fn on_miss(&mut self, now: Instant, noise: Option<Noise>) {
        if self.health.has_missed_too_many() {
            self.timeout.reset();
        }
        self.health.on_miss(noise);
        self.probe.schedule(now);
        if self.health.misses() > 1 {
            self.monitor_mut().invalidate_model();
            if self.pacing.is_in_grace(now) {
                self.pacing.retry_at(now + WAKING_PAUSE);
            }
        } else if self.monitor.in_standby() && self.monitor.starts_slowly() {
            // Its own schedule or its remote control may just have woken it.
            self.pacing.extend_grace(now + SLOW_START);
        }
    }

    /// Whether one more miss would make the monitor offline.
    pub fn is_on_last_try(&self, now: Instant) -> bool {
        self.health.is_one_miss_from_outage() && !self.pacing.is_in_grace(now)
    }

    pub fn is_silent_or_held(&self, now: Instant) -> bool {
        self.health.misses() > 0 || self.pacing.is_held(now)
    }

    pub fn seems_dead(&self) -> bool {
        self.health.has_missed_too_many() || self.health.is_offline()
    }

    /// Tries at dead monitors keep their order from round to round. Without this pause, one that
    /// drops close packets would lose every try that follows a neighbour's.
    pub fn keep_clear_of(&mut self, sent: Instant) {
        if self.poller.is_periodic() {
            self.pacing.retry_no_sooner_than(sent + BETWEEN_DEAD_MONITORS);
        }
    }

    pub fn back_off(&mut self, now: Instant, sent: Instant, dead: usize, alive: usize) {
        if self.health.misses() > 0 && !self.pacing.is_in_grace(now) && !self.has_wake_to_send() {
            // A longer wait for the reply counts as rest, or its return would be noticed late.
            let from = now.min(sent + OFFLINE_TIMEOUT);
            self.pacing.retry_at(from + self.health.offline_retry_delay(dead, alive));
        }
    }
}
