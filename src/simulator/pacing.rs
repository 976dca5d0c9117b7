//! Checks that the controller waits for replies, holds and gaps.

use std::time::{Duration, Instant};

use super::audit::{Received, Rule};
use super::monitor::Hold;
use crate::protocol::Reply;

/// A controller that has waited this long for a reply may give it up.
const TIME_OUT: Duration = Duration::from_millis(400);

/// The pauses that the controller must keep for one monitor, as far as it can know of them.
#[derive(Clone, Debug, Default)]
pub(super) struct Pacing {
    awaited: Option<Received>,
    hold: Option<(Instant, Hold)>,
    answered_at: Option<Instant>,
}

impl Pacing {
    /// Checks a request to any monitor on the link, which ends the wait for this one's reply.
    pub fn check_overlap(&mut self, now: Instant) -> Option<(Rule, Duration)> {
        let waited = now.saturating_duration_since(self.awaited.take()?.at);
        (waited < TIME_OUT).then_some((Rule::Overlap, waited))
    }

    /// Checks a request to this monitor. Returns the rule that it breaks, and the pause before it.
    pub fn check_pause(&self, now: Instant, gap: Option<Duration>) -> Option<(Rule, Duration)> {
        let in_hold = self.hold.and_then(|(start, hold)| {
            let rule = match hold {
                Hold::Power => Rule::PowerHold,
                Hold::Input => Rule::InputHold,
            };
            (now < start + hold.length()).then(|| (rule, now.saturating_duration_since(start)))
        });
        in_hold.or_else(|| {
            let waited = now.saturating_duration_since(self.answered_at?);
            (waited <= gap?).then_some((Rule::Gap, waited))
        })
    }

    pub fn await_reply(&mut self, received: &Received) {
        self.awaited = Some(received.clone());
    }

    /// Begins `hold`, unless a running one ends later. `start` is when the reply is due, even if
    /// the reply is then lost.
    pub fn begin_hold(&mut self, start: Instant, hold: Hold) {
        let end = |(start, hold): (Instant, Hold)| start + hold.length();
        if self.hold.is_none_or(|running| end(running) < end((start, hold))) {
            self.hold = Some((start, hold));
        }
    }

    /// Notes that `reply` has reached the controller. A stale reply or an unasked null that fits
    /// the request counts as its answer, since the controller cannot tell them apart.
    pub fn delivered(&mut self, now: Instant, reply: &Reply) {
        let fits = |received: &mut Received| {
            *reply == Reply::Null
                || received.request.as_ref().is_some_and(|asked| reply.answers(asked))
        };
        if self.awaited.take_if(fits).is_some() {
            self.answered_at = Some(now);
            self.hold = self.hold.map(|(start, hold)| (start.min(now), hold));
        }
    }

    /// No reply can reach a connection that has closed.
    pub fn hang_up(&mut self) {
        self.awaited = None;
    }
}
