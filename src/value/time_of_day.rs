//! Times of day and days of the week, as schedules and daylight-saving rules have them.

use std::fmt;

use serde::{Serialize, Serializer};
use serde_json::Value as Json;

use super::{ValueError, json};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct TimeOfDay {
    hour: u8,
    minute: u8,
}

impl TimeOfDay {
    pub fn new(hour: u8, minute: u8) -> Option<Self> {
        (hour < 24 && minute < 60).then_some(Self { hour, minute })
    }

    pub fn fields(self) -> [u8; 2] {
        [self.hour, self.minute]
    }

    pub fn from_json(json: &Json) -> Result<Self, ValueError> {
        let text = json::scalar(json).unwrap_or_else(|_| json.to_string());
        Self::parse(&text).ok_or(ValueError::NotATimeOfDay(text))
    }

    /// Reads `H:MM` or `H:MM:SS`. A monitor has no seconds, so they are dropped.
    pub fn parse(text: &str) -> Option<Self> {
        let digits = |part: &str, min_len| {
            let fits = (min_len..=2).contains(&part.len()) && !part.starts_with('+');
            part.parse::<u8>().ok().filter(|_| fits)
        };
        let mut parts = text.splitn(3, ':');
        let time = Self::new(digits(parts.next()?, 1)?, digits(parts.next()?, 2)?)?;
        let seconds = parts.next().map_or(Ok(0.0), str::parse::<f64>).ok()?;
        (0.0..60.0).contains(&seconds).then_some(time)
    }
}

impl fmt::Display for TimeOfDay {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{:02}:{:02}", self.hour, self.minute)
    }
}

impl Serialize for TimeOfDay {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_str(self)
    }
}

/// A day of the week. Monday is 0.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Day(u8);

const DAYS: [&str; 7] =
    ["monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday"];

impl Day {
    pub fn all() -> impl Iterator<Item = Self> {
        (0..7).map(Self)
    }

    /// Reads a day's name, or at least its first three letters.
    pub fn parse(text: &str) -> Result<Self, ValueError> {
        let lower = text.trim().to_lowercase();
        let day = Self::all().find(|day| lower.len() >= 3 && day.full_name().starts_with(&lower));
        day.ok_or_else(|| ValueError::NotADay(text.to_owned()))
    }

    /// Sunday is 1 and Saturday 7.
    pub fn from_sunday_number(number: u8) -> Option<Self> {
        Self::all().find(|day| day.sunday_number() == number)
    }

    pub fn sunday_number(self) -> u8 {
        (self.0 + 1) % 7 + 1
    }

    /// Monday is 1 and Sunday 7.
    pub fn from_monday_number(number: u8) -> Option<Self> {
        Self::all().find(|day| day.monday_number() == number)
    }

    pub fn monday_number(self) -> u8 {
        self.0 + 1
    }

    /// The day's bit in a schedule.
    pub fn bit(self) -> u8 {
        1 << self.0
    }

    fn full_name(self) -> &'static str {
        DAYS[usize::from(self.0)]
    }

    pub fn name(self) -> &'static str {
        &self.full_name()[..3]
    }
}

impl Serialize for Day {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.serialize_str(self.name())
    }
}
