//! The monitor's clock, and the bridge's.

use jiff::Timestamp;
use jiff::civil::{Date, DateTime};
use jiff::tz::TimeZone;

use super::ValueError;
use super::date::{FIRST_YEAR, LAST_YEAR};
use super::time_of_day::TimeOfDay;
use crate::protocol::ClockFields;

/// 2026-12-01. A host time before this is unset, as on a Pi until NTP has answered.
const EARLIEST_REAL_TIME: i64 = 1_796_083_200;

/// The host's time, and the zone that the monitors live in.
#[derive(Clone, Copy)]
pub struct WallClock<'a> {
    pub now: Timestamp,
    pub zone: &'a TimeZone,
}

impl WallClock<'_> {
    /// The local time to the minute, unless the host's clock is plainly unset.
    pub fn local(self) -> Result<DateTime, ValueError> {
        let local = self.zone.to_datetime(self.now);
        if self.now.as_second() < EARLIEST_REAL_TIME || local.year() > LAST_YEAR {
            return Err(ValueError::HostClockUnset(local.date()));
        }
        Ok(local.date().at(local.hour(), local.minute(), 0, 0))
    }
}

pub fn decode([year, month, day, _, hour, minute, _]: ClockFields) -> Option<DateTime> {
    let [month, day, hour, minute] = [month, day, hour, minute].map(u8::cast_signed);
    DateTime::new(FIRST_YEAR + i16::from(year), month, day, hour, minute, 0, 0).ok()
}

/// The fields that set the clock to `time`. They keep the summer-time flag that the monitor holds,
/// which a write would otherwise clear.
pub fn encode(time: DateTime, [.., summer]: ClockFields) -> ClockFields {
    let weekday = time.weekday().to_sunday_zero_offset();
    let [month, day, weekday, hour, minute] =
        [time.month(), time.day(), weekday, time.hour(), time.minute()].map(i8::cast_unsigned);
    [(time.year() - FIRST_YEAR) as u8, month, day, weekday, hour, minute, summer]
}

pub fn show(time: DateTime) -> String {
    format!("{}T{:02}:{:02}", time.date(), time.hour(), time.minute())
}

pub fn minutes_ahead(time: DateTime, of: DateTime) -> i64 {
    time.duration_since(of).as_mins()
}

/// A time to set.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum ClockSetting {
    Now,
    Local(DateTime),
    /// A time that was given with an offset from UTC.
    Exact(Timestamp),
}

impl ClockSetting {
    pub fn parse(text: &str) -> Result<Self, ValueError> {
        let setting = if text.eq_ignore_ascii_case("now") {
            Some(Self::Now)
        } else {
            text.parse().map(Self::Exact).ok().or_else(|| parse_local(text).map(Self::Local))
        };
        setting.ok_or_else(|| ValueError::NotADateTime(text.to_owned()))
    }

    /// The local time to write, to the minute.
    pub fn resolve(self, wall: WallClock<'_>) -> Result<DateTime, ValueError> {
        let time = match self {
            Self::Now => wall.local()?,
            Self::Local(time) => time,
            Self::Exact(time) => wall.zone.to_datetime(time),
        };
        if !(FIRST_YEAR..=LAST_YEAR).contains(&time.year()) {
            return Err(ValueError::YearOutOfRange(FIRST_YEAR..=LAST_YEAR));
        }
        Ok(time.date().at(time.hour(), time.minute(), 0, 0))
    }
}

fn parse_local(text: &str) -> Option<DateTime> {
    let (date, time) = text.split_once(['T', 't', ' '])?;
    let [hour, minute] = TimeOfDay::parse(time.trim())?.fields().map(u8::cast_signed);
    Some(date.parse::<Date>().ok()?.at(hour, minute, 0, 0))
}
