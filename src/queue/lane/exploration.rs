//! Finding out a monitor's model and properties, and when to announce what has been found.

use std::time::{Duration, Instant};

/// During a long first reading, what has been found so far is announced this often.
const ANNOUNCE_EVERY: Duration = Duration::from_secs(5);
/// Without its model a monitor gets the generic profile, or that of the monitor which it has
/// replaced, so that is worth more tries.
const MODEL_READ_TRIES_IN_DOUBT: u8 = 5;
const MODEL_READ_TRIES_OTHERWISE: u8 = 2;

#[derive(Clone)]
pub(super) struct Exploration {
    /// Whether some properties have not been asked for since the model became known.
    is_under_way: bool,
    announced_at: Instant,
    model_read_failures: u8,
}

impl Exploration {
    pub fn new(now: Instant) -> Self {
        Self { is_under_way: false, announced_at: now, model_read_failures: 0 }
    }

    pub fn is_under_way(&self) -> bool {
        self.is_under_way
    }

    pub fn start(&mut self) {
        self.is_under_way = true;
    }

    pub fn finish(&mut self) {
        self.is_under_way = false;
    }

    pub fn is_announcement_due(&self, now: Instant) -> bool {
        now >= self.announced_at + ANNOUNCE_EVERY
    }

    pub fn on_announced(&mut self, now: Instant) {
        self.announced_at = now;
    }

    pub fn on_model_read(&mut self) {
        self.model_read_failures = 0;
    }

    /// Returns whether to go on without the model's name.
    pub fn on_model_read_failed(&mut self, is_profile_in_doubt: bool) -> bool {
        let max_tries = if is_profile_in_doubt {
            MODEL_READ_TRIES_IN_DOUBT
        } else {
            MODEL_READ_TRIES_OTHERWISE
        };
        self.model_read_failures += 1;
        let gives_up = self.model_read_failures >= max_tries;
        if gives_up {
            self.model_read_failures = 0;
        }
        gives_up
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_profile_in_doubt_gets_more_reads_of_the_model() {
        let mut exploration = Exploration::new(Instant::now());
        for (is_in_doubt, tries) in [(true, 5), (false, 2)] {
            assert_eq!((1..).find(|_| exploration.on_model_read_failed(is_in_doubt)), Some(tries));
        }
    }
}
