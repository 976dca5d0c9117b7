//! One holiday: a date, a span of dates, or a weekday such as the fourth Thursday of November.

use std::fmt;

use serde::ser::SerializeMap;
use serde::{Serialize, Serializer};
use serde_json::Value as Json;

use super::date::{self, LAST_WEEK, MonthDay};
use super::time_of_day::Day;
use super::{ValueError, json};
use crate::protocol::HolidayFields;

const WEEKS: [&str; 5] = ["1st", "2nd", "3rd", "4th", "last"];
const MONTHS: [&str; 12] = [
    "january",
    "february",
    "march",
    "april",
    "may",
    "june",
    "july",
    "august",
    "september",
    "october",
    "november",
    "december",
];

/// The order of the fields sorts yearly holidays first, and then by the calendar.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Holiday {
    /// `None` for every year.
    year: Option<i16>,
    month: u8,
    days: Days,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Days {
    Date { day: u8, until: Option<MonthDay> },
    Weekday { week: u8, day: Day },
}

impl Holiday {
    /// Whether the slot is free. No source shows an empty slot, so one without a month counts too.
    pub(super) fn is_unset(fields: HolidayFields) -> bool {
        fields.kind == 0 || !(1..=12).contains(&fields.month)
    }

    pub(super) fn decode(fields: HolidayFields) -> Option<Self> {
        const SPAN: u8 = HolidayFields::FIXED_DAY | HolidayFields::HAS_END;
        let year = (fields.year != 0).then(|| date::FIRST_YEAR + i16::from(fields.year));
        let start = MonthDay::new(fields.month, fields.day);
        match fields.kind {
            HolidayFields::FIXED_DAY => Self::on_date(year, start?, None),
            SPAN => {
                Self::on_date(year, start?, Some(MonthDay::new(fields.end_month, fields.end_day)?))
            }
            HolidayFields::NTH_WEEKDAY => {
                let day = Day::from_monday_number(fields.weekday)?;
                Self::on_weekday(year, fields.month, fields.week, day)
            }
            _ => None,
        }
    }

    pub(super) fn encode(self) -> HolidayFields {
        let year = self.year.map_or(0, |year| (year - date::FIRST_YEAR) as u8);
        let mut fields = HolidayFields { year, month: self.month, ..HolidayFields::default() };
        match self.days {
            Days::Date { day, until } => {
                fields.kind = HolidayFields::FIXED_DAY;
                fields.day = day;
                if let Some(until) = until {
                    fields.kind |= HolidayFields::HAS_END;
                    fields.end_month = until.month;
                    fields.end_day = until.day;
                }
            }
            Days::Weekday { week, day } => {
                fields.kind = HolidayFields::NTH_WEEKDAY;
                fields.week = week;
                fields.weekday = day.monday_number();
            }
        }
        fields
    }

    /// Reads what `Serialize` or `Display` wrote.
    pub(super) fn parse(json: &Json) -> Result<Self, ValueError> {
        let (holiday, given) = match json {
            Json::String(text) => (Self::from_words(&text.to_lowercase()), text.clone()),
            _ => (Self::from_object(json), json.to_string()),
        };
        holiday.ok_or(ValueError::NotAHoliday(given))
    }

    fn from_words(text: &str) -> Option<Self> {
        match *text.split_whitespace().collect::<Vec<_>>() {
            [start] => Self::from_dates(start, None),
            [start, "to", end] => Self::from_dates(start, Some(end)),
            [week, day, "of", month] => Self::from_weekday(None, month, week, day),
            [week, day, "of", month, year] => Self::from_weekday(Some(year), month, week, day),
            _ => None,
        }
    }

    fn from_object(json: &Json) -> Option<Self> {
        const FIELDS: [&str; 6] = ["date", "until", "year", "month", "week", "day"];
        let mut texts: [Option<String>; 6] = Default::default();
        for (name, value) in json::fields(json, "").ok()?.filter(|(_, value)| !value.is_null()) {
            let index = FIELDS.iter().position(|field| *field == name)?;
            texts[index] = Some(json::scalar(value).ok()?.to_lowercase());
        }
        match texts.each_ref().map(Option::as_deref) {
            [Some(start), end, None, None, None, None] => Self::from_dates(start, end),
            [None, None, year, Some(month), Some(week), Some(day)] => {
                Self::from_weekday(year, month, week, day)
            }
            _ => None,
        }
    }

    fn from_dates(start: &str, end: Option<&str>) -> Option<Self> {
        let (year, start) = date::parse_with_optional_year(start)?;
        let Some(end) = end else { return Self::on_date(year, start, None) };
        let (end_year, end) = date::parse_with_optional_year(end)?;
        // The monitor stores no year for the end, so only the one that it will assume may be given.
        let assumed_year = year.map(|year| if end < start { year + 1 } else { year });
        if end_year.is_some() && end_year != assumed_year {
            return None;
        }
        Self::on_date(year, start, Some(end))
    }

    fn from_weekday(year: Option<&str>, month: &str, week: &str, day: &str) -> Option<Self> {
        let year = year.map(str::parse).transpose().ok()?;
        let is_month = |name: &str| month.len() >= 3 && name.starts_with(month);
        let named_month = (1..).zip(MONTHS).find(|(_, name)| is_month(name));
        let month = named_month.map(|(number, _)| number).or_else(|| month.parse().ok())?;
        let named_week = (1..).zip(WEEKS).find(|(_, name)| *name == week);
        let week = named_week.map(|(number, _)| number).or_else(|| week.parse().ok())?;
        Self::on_weekday(year, month, week, Day::parse(day).ok()?)
    }

    fn on_date(year: Option<i16>, start: MonthDay, until: Option<MonthDay>) -> Option<Self> {
        let exists = year.is_none_or(|year| start.in_year(year).is_some());
        let days = Days::Date { day: start.day, until };
        (exists && can_store(year)).then_some(Self { year, month: start.month, days })
    }

    fn on_weekday(year: Option<i16>, month: u8, week: u8, day: Day) -> Option<Self> {
        let exists = (1..=12).contains(&month) && (1..=LAST_WEEK).contains(&week);
        (exists && can_store(year)).then_some(Self {
            year,
            month,
            days: Days::Weekday { week, day },
        })
    }

    fn start_text(self, day: u8) -> String {
        let start = MonthDay { month: self.month, day };
        self.year.map_or_else(|| start.to_string(), |year| format!("{year}-{start}"))
    }
}

/// The first year is stored as 0, which in a holiday means every year.
fn can_store(year: Option<i16>) -> bool {
    year.is_none_or(|year| (date::FIRST_YEAR + 1..=date::LAST_YEAR).contains(&year))
}

impl fmt::Display for Holiday {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.days {
            Days::Date { day, until } => {
                f.write_str(&self.start_text(day))?;
                until.map_or(Ok(()), |until| write!(f, " to {until}"))
            }
            Days::Weekday { week, day } => {
                let week = WEEKS[usize::from(week) - 1];
                let month = &MONTHS[usize::from(self.month) - 1][..3];
                write!(f, "{week} {} of {month}", day.name())?;
                self.year.map_or(Ok(()), |year| write!(f, " {year}"))
            }
        }
    }
}

impl Serialize for Holiday {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let mut map = serializer.serialize_map(None)?;
        match self.days {
            Days::Date { day, until } => {
                map.serialize_entry("date", &self.start_text(day))?;
                if let Some(until) = until {
                    map.serialize_entry("until", &until.to_string())?;
                }
            }
            Days::Weekday { week, day } => {
                if let Some(year) = self.year {
                    map.serialize_entry("year", &year)?;
                }
                map.serialize_entry("month", &self.month)?;
                match week {
                    LAST_WEEK => map.serialize_entry("week", "last")?,
                    _ => map.serialize_entry("week", &week)?,
                }
                map.serialize_entry("day", &day)?;
            }
        }
        map.end()
    }
}
