//! The stored format. A file of format 1 must open in every later release.

mod read;
mod write;

use std::fmt;

use serde_json::Value as Json;

use super::compare::{BadValue, Misfit, Wanted};
use super::setting::Location;
use crate::{text, yaml};

const FORMAT: u32 = 1;
/// A model with every code would need a quarter of this.
pub const MAX_FILE_LEN: usize = 64 * 1024;

const SETTINGS: &str = "settings";
const NOT_RESTORED: &str = "not_restored";

/// A file that has been read, and holds nothing that is wrong for every model.
#[derive(Debug)]
pub struct Backup {
    pub model: Option<String>,
    pub serial: Option<String>,
    /// In the safe order.
    pub(super) entries: Vec<Entry>,
}

#[derive(Debug)]
pub(super) struct Entry {
    pub location: Location,
    /// The value as the file spells it.
    pub value: Json,
    pub wanted: Wanted,
    /// Whether it is under `settings`, and not under `not_restored`.
    pub is_restored: bool,
    /// The line that it was read from, or 0.
    pub line: u64,
}

/// A setting that a file names only in a comment.
pub(super) struct Omission {
    pub name: String,
    pub reason: String,
}

/// A problem, with its line and key.
pub type FileError = yaml::Error<Problem>;

#[derive(Debug, thiserror::Error)]
pub enum Problem {
    #[error(transparent)]
    Yaml(yaml::Problem),
    #[error("the file is over the limit of 64 KiB, so it is no backup")]
    TooLarge,
    #[error("the file's aliases make it far larger than any backup")]
    AliasesTooLarge,
    #[error("this is no backup, since it lacks `format: {FORMAT}`; `nec2mqtt backup` makes one")]
    NoFormat,
    #[error("must be {FORMAT}")]
    BadFormat,
    #[error("this release reads format {FORMAT}, and the file has format {0}; update nec2mqtt")]
    NewerFormat(u32),
    #[error(
        "unknown key; indent a setting. The keys here are format, model, serial, settings and \
         not_restored"
    )]
    UnknownKey,
    #[error("the file has no settings; give some under `settings`")]
    NoSettings,
    #[error("there is no such setting; {}", hint(.nearest))]
    UnknownSetting { nearest: Option<String> },
    #[error("must be one of {0}")]
    UnknownSelection(String),
    #[error("this is already on line {0}; keep one")]
    Duplicate(u64),
    #[error(transparent)]
    Value(BadValue),
    #[error(transparent)]
    Misfit(Misfit),
}

fn hint(nearest: &Option<String>) -> String {
    match nearest {
        Some(name) => format!("did you mean `{name}`?"),
        None => "`nec2mqtt codes` lists them".into(),
    }
}

impl Entry {
    pub fn error(&self, problem: Problem) -> FileError {
        FileError::on_line(self.line, problem).under(&self.location.to_string())
    }
}

impl fmt::Display for Omission {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let reason: String = text::printable(&self.reason).collect();
        write!(f, "{} is not in the backup: {reason}", self.name)
    }
}
