//! Habits: ways in which one monitor misbehaves until it is told to stop.
//!
//! A [`Fault`](super::Fault) strikes single replies on the wire. A habit strikes every time.

use std::fmt;
use std::str::FromStr;

use clap::ValueEnum;

use super::frame::message_of;
use crate::protocol::{Destination, Request};

const MAX_HABITS: usize = 256;
const MAX_PATTERN_LEN: usize = 0xFF;

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Habit {
    /// Applies to the requests that match, such as `silent=0062`.
    Request(BadReply, Pattern),
    /// Applies to the whole monitor, such as `slow`.
    Quirk(Quirk),
}

/// What a monitor gives in place of a sound reply.
#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
#[value(rename_all = "snake_case")]
pub enum BadReply {
    Silent,
    Null,
    /// The reply has result 01, or is the null reply where its layout has no result.
    Refused,
    TooShort,
    TooLong,
    /// A sound reply to another operation code.
    OtherCode,
    /// Text stands where hex belongs.
    Text,
    /// The reply comes after the 7 s that the vendor's SDK allows. Other replies overtake it.
    Late,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
#[value(rename_all = "snake_case")]
pub enum Quirk {
    /// Drops a packet for itself that comes within 600 ms of its last packet or reply.
    DropsTooSoon,
    /// Like `DropsTooSoon`, and also for packets that pass through to the monitors behind it.
    DropsTooSoonForChain,
    /// In standby, answers the power read and power commands alone.
    StandbyPowerOnly,
    /// In standby, answers nothing but power commands.
    StandbySilent,
    /// In standby, gives the null reply to all but power commands.
    StandbyNull,
    /// In standby, gives mode 0 to the power read.
    StandbyModeZero,
    /// In standby, neither obeys nor answers power-on.
    IgnoresPowerOn,
    /// In power save and suspend, refuses all but the power read and power commands.
    RefusesInPowerSave,
    /// Acknowledges power-on, and stays in standby for another 25 s.
    SlowToWake,
    /// Every reply takes 3 s.
    Slow,
    /// Answers a request to `*` with `*` as the source.
    StarSource,
    /// Understands nothing, and its null replies arrive as read at twice their baud rate.
    WrongBaud,
    BadCheckCode,
    /// Understands nothing, and sends the text of an AMX beacon.
    AmxBeacon,
    /// Is set to Sharp's text protocol, and answers `ERR`.
    SharpFormat,
}

impl BadReply {
    /// Whether the monitor carries out the request, and only spoils the reply.
    pub fn obeys(self) -> bool {
        !matches!(self, Self::Silent | Self::Null | Self::Refused)
    }
}

impl From<Quirk> for Habit {
    fn from(quirk: Quirk) -> Self {
        Self::Quirk(quirk)
    }
}

/// A request's message as the manuals print it, such as `CA0201`. A final `*` matches any rest.
#[derive(Clone, PartialEq, Eq)]
pub struct Pattern(String);

impl Pattern {
    pub fn exactly(request: &Request) -> Self {
        let frame = request.to_frame(Destination::All).to_bytes();
        Self(String::from_utf8_lossy(message_of(&frame)).into_owned())
    }

    fn matches(&self, message: &[u8]) -> bool {
        match self.0.strip_suffix('*') {
            Some(start) => message.starts_with(start.as_bytes()),
            None => message == self.0.as_bytes(),
        }
    }
}

impl fmt::Display for Pattern {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0)
    }
}

impl fmt::Debug for Pattern {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

#[derive(Debug, PartialEq, Eq, thiserror::Error)]
pub enum BadHabit {
    #[error(
        "choose from {}; or, with a request as in silent=0062, from {}",
        names::<Quirk>(),
        names::<BadReply>()
    )]
    Name,
    #[error(
        "name the request by its message in hex, as in silent=0062; a final * matches any rest"
    )]
    Message,
    #[error("monitor IDs go from 1 to 100, as in 2:slow")]
    Id,
    #[error("a monitor can have {MAX_HABITS} habits at most")]
    TooMany,
}

impl FromStr for Pattern {
    type Err = BadHabit;

    fn from_str(text: &str) -> Result<Self, BadHabit> {
        let digits = text.strip_suffix('*').unwrap_or(text);
        let is_hex = digits.bytes().all(|byte| byte.is_ascii_hexdigit());
        if text.is_empty() || text.len() > MAX_PATTERN_LEN || !is_hex {
            return Err(BadHabit::Message);
        }
        Ok(Self(text.to_ascii_uppercase()))
    }
}

impl FromStr for Habit {
    type Err = BadHabit;

    fn from_str(text: &str) -> Result<Self, BadHabit> {
        if let Ok(quirk) = Quirk::from_str(text, true) {
            return Ok(Self::Quirk(quirk));
        }
        let (name, message) = text.split_once('=').unwrap_or((text, ""));
        let reply = BadReply::from_str(name, true).map_err(|_| BadHabit::Name)?;
        Ok(Self::Request(reply, message.parse()?))
    }
}

impl fmt::Display for Habit {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Request(reply, pattern) => write!(f, "{}={pattern}", name_of(reply)),
            Self::Quirk(quirk) => f.write_str(&name_of(quirk)),
        }
    }
}

fn name_of(value: &impl ValueEnum) -> String {
    value.to_possible_value().map(|value| value.get_name().to_owned()).unwrap_or_default()
}

/// The names that the console takes for `T`, with commas between.
pub(super) fn names<T: ValueEnum>() -> String {
    T::value_variants().iter().map(name_of).collect::<Vec<_>>().join(", ")
}

/// The habits of one monitor.
#[derive(Clone, Debug, Default)]
pub struct Habits {
    /// One bit for each [`Quirk`], since every request asks about most of them.
    quirks: u32,
    requests: Vec<(BadReply, Pattern)>,
}

impl Habits {
    /// Where two habits match one request, the later one applies.
    pub fn add(&mut self, habit: impl Into<Habit>) -> Result<(), BadHabit> {
        let habit = habit.into();
        self.remove(&habit);
        match habit {
            Habit::Quirk(quirk) => self.quirks |= 1 << quirk as u32,
            Habit::Request(..) if self.requests.len() == MAX_HABITS => {
                return Err(BadHabit::TooMany);
            }
            Habit::Request(reply, pattern) => self.requests.push((reply, pattern)),
        }
        Ok(())
    }

    pub fn remove(&mut self, habit: &Habit) {
        match habit {
            Habit::Quirk(quirk) => self.quirks &= !(1 << *quirk as u32),
            Habit::Request(reply, pattern) => {
                self.requests.retain(|other| other.0 != *reply || other.1 != *pattern);
            }
        }
    }

    pub fn clear(&mut self) {
        *self = Self::default();
    }

    pub fn has(&self, quirk: Quirk) -> bool {
        self.quirks & (1 << quirk as u32) != 0
    }

    pub fn iter(&self) -> impl Iterator<Item = Habit> {
        let quirks = Quirk::value_variants().iter().copied().filter(|&quirk| self.has(quirk));
        let requests = self.requests.iter().cloned();
        quirks.map(Habit::Quirk).chain(requests.map(|(reply, to)| Habit::Request(reply, to)))
    }

    pub(super) fn bad_reply_to(&self, message: &[u8]) -> Option<BadReply> {
        let latest = self.requests.iter().rfind(|(_, pattern)| pattern.matches(message));
        latest.map(|&(reply, _)| reply)
    }
}
