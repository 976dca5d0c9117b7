//! Whether a backup goes back to its own monitor, or is cloned to another.

use super::file::Backup;
use super::session::Session;
use crate::text;

const CLONE_NOTE: &str = "This is a clone: what belongs to one unit is left out.";

/// How the monitor is related to the one that the file is from.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Relation {
    SameUnit,
    SameModel,
    OtherModel,
}

impl Relation {
    /// A file that names no model is taken to be of this one. Only two equal serial numbers show
    /// that it is of the same unit.
    pub fn of(backup: &Backup, session: &Session) -> Self {
        let own_model = session.model.as_deref().unwrap_or_default();
        let serials = backup.serial.as_ref().zip(session.serial.as_ref());
        if backup.model.as_ref().is_some_and(|model| !text::same(model, own_model)) {
            Self::OtherModel
        } else if serials.is_some_and(|(file, own)| file.eq_ignore_ascii_case(own)) {
            Self::SameUnit
        } else {
            Self::SameModel
        }
    }

    pub fn is_clone(self) -> bool {
        self != Self::SameUnit
    }

    pub fn is_other_model(self) -> bool {
        self == Self::OtherModel
    }

    /// What the summary says about a clone.
    pub fn note(self, backup: &Backup, session: &Session) -> Option<String> {
        let name = |name: &Option<String>| name.clone().unwrap_or_else(|| "unknown".into());
        match self {
            Self::SameUnit => None,
            Self::SameModel => {
                let (file, own) = (name(&backup.serial), name(&session.serial));
                Some(format!(
                    "The file's serial number is {file}, and the monitor's is {own}. {CLONE_NOTE}"
                ))
            }
            Self::OtherModel => {
                let (file, own) = (name(&backup.model), name(&session.model));
                Some(format!(
                    "The file is from another model ({file}, and this is {own}), so only what fits \
                     is restored. {CLONE_NOTE}"
                ))
            }
        }
    }
}
