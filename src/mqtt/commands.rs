//! Turns a message on a command topic into a command for the fleet.

use tracing::warn;

use super::payload::{self, Batch};
use super::{Purpose, Topics};
use crate::fleet::{Commands, Fleet, UnknownKey};
use crate::queue::{CommandError, Operation, Scope};

pub(super) struct CommandHandler {
    pub fleet: Fleet,
    pub commands: Commands,
}

/// The filters of the command topics. They match any key, so a reload needs no new subscription.
pub(super) fn filters(topics: &Topics) -> Vec<String> {
    vec![
        topics.set("+"),
        topics.set_property("+", "+"),
        topics.get("+"),
        topics.get_property("+", "+"),
        topics.request(),
    ]
}

impl CommandHandler {
    pub fn on_message(&self, key: &str, purpose: Purpose<'_>, payload: &[u8]) {
        let sent = match purpose {
            Purpose::SetProperty(name) => {
                let properties = payload::bare(payload).map(|value| vec![(name.to_owned(), value)]);
                self.set(key, name, Batch { transaction: None, properties })
            }
            Purpose::Set => self.set(key, "", payload::batch(payload)),
            Purpose::Get => self.fleet.refresh(key, Scope::Everything),
            Purpose::GetProperty(name) => {
                let read = vec![Operation::Get(name.to_owned())];
                self.commands.submit(key, read, payload::batch(payload).transaction)
            }
            Purpose::State | Purpose::Availability | Purpose::Info | Purpose::Request => Ok(()),
        };
        if let Err(error) = sent {
            warn!("a command is ignored: {error}");
        }
    }

    /// `topic_property` is the property that the topic names, and empty for `NAME/set`.
    fn set(&self, key: &str, topic_property: &str, batch: Batch) -> Result<(), UnknownKey> {
        match batch.properties {
            Ok(properties) => {
                let sets = properties.into_iter().map(|(name, value)| Operation::Set(name, value));
                self.commands.submit(key, sets.collect(), batch.transaction)
            }
            Err(error) => {
                let error = CommandError::Unreadable(error.to_string());
                self.commands.reject(key, topic_property, error, batch.transaction)
            }
        }
    }
}
