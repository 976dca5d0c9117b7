//! One entry of a file during a restore: what the monitor holds, and what has become of the entry.

use serde_json::Value as Json;

use super::compare::Misfit;
use super::file::Entry;
use super::session::Answer;
use super::setting::Setting;
use super::{Difference, Verdict};
use crate::catalog::{Hazard, Profile};
use crate::queue::CommandError;

pub(super) struct Item<'a> {
    pub entry: &'a Entry,
    pub answer: Answer,
    /// The restore's count of writes when `answer` was read.
    pub read_at: usize,
    pub state: State,
    written: Option<Written>,
}

/// What the monitor held before the first write to a setting, and what it made of the last.
struct Written {
    from: Json,
    to: Json,
}

pub(super) enum State {
    Differs,
    Matches,
    Failed(Reason),
    /// The entry is left out for now, and another write may change that.
    Blocked(Reason),
    /// The entry is left out whatever else is written.
    Excluded(Reason),
}

/// Why an entry has failed or is left out.
#[derive(Debug, thiserror::Error)]
pub(super) enum Reason {
    #[error("writing it {0}, so it is never restored")]
    Hazard(Hazard),
    #[error("it is an action, which is never replayed")]
    Action,
    #[error("it is not a setting")]
    NotASetting,
    #[error("it belongs to the one monitor that the file is from")]
    Unit,
    #[error("the file has it under `not_restored`")]
    NotRestored,
    #[error("a control of the bridge's configuration has this name")]
    Shadowed,
    #[error("it is the same setting as {0}")]
    Alias(String),
    #[error("it belongs to the file's {0}, which the monitor does not hold")]
    Parent(String),
    #[error("the monitor lacks it, at least on this input and in this mode")]
    Lacks,
    #[error("the monitor did not reply")]
    NoReply,
    #[error(transparent)]
    Misfit(Misfit),
    #[error("{}", .0.message())]
    Write(CommandError),
    #[error("another setting changes it to {0}")]
    Undone(Json),
}

impl<'a> Item<'a> {
    pub fn new(entry: &'a Entry) -> Self {
        Self { entry, answer: Answer::Lacks, read_at: 0, state: State::Differs, written: None }
    }

    pub fn setting(&self) -> &'a Setting {
        &self.entry.location.setting
    }

    pub fn held(&self) -> Option<&Json> {
        match &self.answer {
            Answer::Holds { value, .. } => Some(value),
            Answer::Lacks | Answer::NoReply => None,
        }
    }

    /// Whether the monitor holds the file's value, or what it made of that when it was written.
    pub fn is_met(&self, profile: &'static Profile) -> bool {
        self.held().is_some_and(|held| {
            self.written.as_ref().is_some_and(|written| written.to == *held)
                || self.entry.wanted.is_met_by(held, self.setting(), profile)
        })
    }

    /// Whether the monitor has this setting, and stays at another value than the file's.
    pub fn stays_different(&self) -> bool {
        self.answer != Answer::Lacks && !matches!(self.state, State::Differs | State::Matches)
    }

    /// Notes what the monitor holds after a write. Returns whether that is a change.
    pub fn record_write(&mut self, held: Json) -> bool {
        let before = self.held().cloned().unwrap_or_default();
        let has_changed = held != before;
        let from = self.written.take().map_or(before, |first| first.from);
        self.written = Some(Written { from, to: held.clone() });
        if let Answer::Holds { value, .. } = &mut self.answer {
            *value = held;
        }
        has_changed
    }

    /// `None` if the monitor had the file's value from the start.
    pub fn difference(&self, profile: &'static Profile) -> Option<Difference> {
        let mut from = self.held().cloned().unwrap_or_default();
        let Entry { location, value, wanted, .. } = self.entry;
        let mut to = wanted.as_state(&location.setting, profile).unwrap_or_else(|| value.clone());
        let (verdict, reason) = match &self.state {
            State::Matches => {
                let written = self.written.as_ref().filter(|written| written.from != written.to)?;
                from = written.from.clone();
                to = written.to.clone();
                (Verdict::Written, None)
            }
            State::Differs => (Verdict::WouldWrite, None),
            State::Failed(reason) => (Verdict::Failed, Some(reason.to_string())),
            State::Blocked(reason) | State::Excluded(reason) => {
                (Verdict::LeftOut, Some(reason.to_string()))
            }
        };
        Some(Difference { setting: location.to_string(), from, to, verdict, reason })
    }
}
