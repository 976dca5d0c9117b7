//! Why an operation has failed. `Display` is a result's message, and the variant gives its `code`.

use std::sync::Arc;

use super::{OfflineCause, STANDBY_ADVICE};
use crate::monitor::PropertyError;
use crate::value::Value;

/// A result's message is promised to be under 300 characters.
const MAX_MESSAGE_LEN: usize = 290;
const UNCONFIRMED: &str = "unconfirmed";

#[derive(Clone, Debug, PartialEq, thiserror::Error)]
pub enum CommandError {
    /// The property or the value does not fit this monitor.
    #[error(transparent)]
    Property(#[from] PropertyError),
    /// The payload cannot be parsed, for this reason.
    #[error("{0}")]
    Unreadable(String),
    #[error("{0} can only be set")]
    WriteOnly(Arc<str>),
    #[error("the monitor is in standby; switch it on first, or in the same command")]
    Standby,
    #[error(
        "the monitor is in power save, and refuses it; give it a signal or send power ON first"
    )]
    PowerSave,
    #[error("the monitor is offline: {0}")]
    Offline(OfflineCause),
    #[error("the monitor refused {}; {}", shown(.value), try_another(.alternatives))]
    Refused { value: Value, alternatives: Option<String> },
    #[error("the monitor refused the key; it may be busy, or take no keys")]
    KeyRefused,
    #[error("the monitor acknowledged it, but holds {holds}{}", suggestion(.alternatives))]
    NotApplied { holds: Value, alternatives: Option<String> },
    #[error("the monitor did not acknowledge it, and holds {holds}; check the cable")]
    NotAcknowledged { holds: Value },
    #[error("the monitor stays in standby; {STANDBY_ADVICE}")]
    StaysInStandby,
    #[error("the monitor did not acknowledge the key; it may or may not have been pressed")]
    KeyUnconfirmed,
    #[error("the monitor did not acknowledge it; it may or may not have acted")]
    ActionUnconfirmed,
    #[error("sent, but not confirmed: the monitor does not answer for {0} now")]
    NoReadBack(Arc<str>),
    #[error("the monitor did not reply")]
    NoReply,
    /// The write was sent, and then this happened.
    #[error("sent, but not confirmed: {0}")]
    Interrupted(Box<CommandError>),
    #[error("not sent: the monitor was busy for {0} s; try again")]
    Expired(u64),
    #[error("{0} commands already wait for this monitor; send fewer")]
    QueueFull(usize),
    #[error(transparent)]
    Cancelled(#[from] CancelReason),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
pub enum CancelReason {
    #[error("the bridge is stopping")]
    Stopping,
    #[error("interrupted")]
    BySender,
    #[error("the monitor has left the configuration")]
    Removed,
    #[error("the monitor's configuration has changed; try again")]
    Reconfigured,
    #[error("another monitor has taken this one's place; try again")]
    Replaced,
}

impl CommandError {
    /// The `code` of a result.
    pub fn code(&self) -> &'static str {
        match self {
            Self::Property(PropertyError::Unknown { .. }) => "unknown_property",
            Self::Property(PropertyError::Invalid(_))
            | Self::Unreadable(_)
            | Self::WriteOnly(_) => "invalid",
            Self::Property(PropertyError::Hazardous { .. }) => "hazardous",
            Self::Property(PropertyError::Unanswered(_)) => "refused",
            Self::Standby | Self::PowerSave => "standby",
            Self::Offline(_) => "offline",
            Self::Refused { .. } | Self::KeyRefused => "refused",
            Self::NotApplied { .. } | Self::NotAcknowledged { .. } | Self::StaysInStandby => {
                "not_applied"
            }
            Self::KeyUnconfirmed
            | Self::ActionUnconfirmed
            | Self::NoReadBack(_)
            | Self::NoReply
            | Self::Interrupted(_) => UNCONFIRMED,
            Self::Expired(_) => "expired",
            Self::QueueFull(_) => "queue_full",
            Self::Cancelled(_) => "cancelled",
        }
    }

    /// Whether the monitor may have acted although the operation has failed.
    pub fn is_unconfirmed(&self) -> bool {
        self.code() == UNCONFIRMED
    }

    /// The `message` of a result.
    pub fn message(&self) -> String {
        shorten(self.to_string())
    }
}

/// Cuts a message to the length that results promise.
pub fn shorten(mut message: String) -> String {
    if message.len() > MAX_MESSAGE_LEN {
        message.truncate(message.floor_char_boundary(MAX_MESSAGE_LEN));
        message.push('…');
    }
    message
}

/// An object is too long to repeat in a message.
fn shown(value: &Value) -> String {
    match value {
        Value::Switch(_) | Value::Number(_) | Value::Text(_) => value.to_string(),
        _ => "it".into(),
    }
}

fn try_another(alternatives: &Option<String>) -> String {
    match alternatives {
        Some(options) => format!("try another of {options}"),
        None => "it may not allow that in its present mode".into(),
    }
}

fn suggestion(alternatives: &Option<String>) -> String {
    alternatives.as_ref().map(|options| format!("; try another of {options}")).unwrap_or_default()
}
