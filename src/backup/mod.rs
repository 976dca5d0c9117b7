//! Backing up a monitor's settings, and restoring them to the same monitor or to another.
//!
//! [`back_up`], [`preview`] and [`restore`] are clients of a fleet. They send one request at a time
//! in the background, and dropping their future cancels them. One monitor has one of them at a time.
//!
//! `setting` says what belongs in a backup, `file` holds the stored format, and `session` talks to
//! the monitor. `restore` makes its passes over an `item` for each entry of the file.

mod capture;
mod compare;
mod file;
mod item;
mod relation;
mod restore;
mod session;
mod setting;
mod summary;
#[cfg(test)]
mod tests;

use serde::{Deserialize, Serialize};

pub use self::capture::{Captured, back_up};
pub use self::file::{Backup, FileError, MAX_FILE_LEN};
pub use self::restore::{preview, restore};
pub use self::summary::{Difference, Summary, Verdict};
use crate::fleet::ReserveError;
use crate::queue::CommandError;

#[derive(Debug, thiserror::Error)]
pub enum Error {
    #[error(transparent)]
    Reserve(#[from] ReserveError),
    /// An entry is wrong for the very model that the file names. Nothing has been written.
    #[error(transparent)]
    File(#[from] FileError),
    #[error("the monitor is in standby, where its settings cannot be read; switch it on first")]
    Standby,
    #[error(
        "the monitor is in power save, where its settings cannot be read; give it a signal, or \
         send power ON first"
    )]
    PowerSave,
    #[error("the monitor answers for none of its settings; check its ID and its profile")]
    NoSettings,
    #[error("the monitor did not confirm that it has saved its settings")]
    NotSaved,
    #[error(transparent)]
    Command(CommandError),
}

/// How far the work is. `done` starts at 0 again in each stage.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Progress {
    pub stage: Stage,
    pub done: usize,
    pub total: usize,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Stage {
    Reading,
    Comparing,
    Writing,
    ReadingBack,
}

impl Stage {
    pub fn title(self) -> &'static str {
        match self {
            Self::Reading => "Reading",
            Self::Comparing => "Comparing",
            Self::Writing => "Writing",
            Self::ReadingBack => "Reading back",
        }
    }
}
