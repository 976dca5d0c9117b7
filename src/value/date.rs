//! Dates, as the clock, dated slots, holidays and daylight-saving rules have them.

use std::fmt;

use jiff::civil::Date;
use serde::{Serialize, Serializer};
use serde_json::Value as Json;

use super::{ValueError, json};

/// A monitor stores a year as its distance from this one. The M551 and M751 manuals print 2015 for
/// 0 but 2099 for 99; the vendor's SDK and that upper end agree on 2000.
pub const FIRST_YEAR: i16 = 2000;
pub const LAST_YEAR: i16 = 2099;
const A_LEAP_YEAR: i16 = 2000;
/// The number of a month's last week, in a rule such as "the last Sunday of March".
pub const LAST_WEEK: u8 = 5;

/// A day that exists in some year.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct MonthDay {
    pub month: u8,
    pub day: u8,
}

impl MonthDay {
    pub fn new(month: u8, day: u8) -> Option<Self> {
        Some(Self { month, day }).filter(|day| day.in_year(A_LEAP_YEAR).is_some())
    }

    pub fn in_year(self, year: i16) -> Option<Date> {
        Date::new(year, self.month.try_into().ok()?, self.day.try_into().ok()?).ok()
    }
}

impl fmt::Display for MonthDay {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{:02}-{:02}", self.month, self.day)
    }
}

/// Reads `2027-12-25` or `12-25`, in a year that a monitor can store.
pub fn parse_with_optional_year(text: &str) -> Option<(Option<i16>, MonthDay)> {
    let (year, month, day) = match *text.split('-').collect::<Vec<_>>() {
        [month, day] => (None, month, day),
        [year, month, day] => (Some(year.parse().ok()?), month, day),
        _ => return None,
    };
    let day = MonthDay::new(month.parse().ok()?, day.parse().ok()?)?;
    let is_valid = |year| (FIRST_YEAR..=LAST_YEAR).contains(&year) && day.in_year(year).is_some();
    year.is_none_or(is_valid).then_some((year, day))
}

/// The date of a slot that runs once.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct SlotDate {
    year: i16,
    day: MonthDay,
}

impl SlotDate {
    pub fn from_fields([year, month, day]: [u8; 3]) -> Option<Self> {
        let year = FIRST_YEAR + i16::from(year);
        let day = MonthDay::new(month, day)?;
        (year <= LAST_YEAR && day.in_year(year).is_some()).then_some(Self { year, day })
    }

    pub fn fields(self) -> [u8; 3] {
        [(self.year - FIRST_YEAR) as u8, self.day.month, self.day.day]
    }

    pub fn from_json(json: &Json) -> Result<Self, ValueError> {
        let text = json::scalar(json).unwrap_or_else(|_| json.to_string());
        match parse_with_optional_year(&text) {
            Some((Some(year), day)) => Ok(Self { year, day }),
            _ => Err(ValueError::NotADate(text)),
        }
    }
}

impl Serialize for SlotDate {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_str(&format_args!("{}-{}", self.year, self.day))
    }
}
