//! Why a command's value cannot be taken. Each message names the cause and what is allowed.

use std::ops::RangeInclusive;
use std::sync::Arc;

use jiff::civil::Date;
use smol_str::SmolStr;

use super::time_of_day::TimeOfDay;
use crate::catalog::{UnknownInput, UnknownKey};
use crate::text::quoted;

#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum ValueError {
    // The payload's form
    #[error("the value is empty")]
    Empty,
    #[error("null is not a value")]
    Null,
    #[error("a list or an object is not a value")]
    NotScalar,
    #[error("too long")]
    TooLong,
    #[error("expected an object with at least one field, such as {example}")]
    NotAnObject { example: &'static str },
    #[error("there is no field {}; use {fields}", quoted(.name))]
    UnknownField { name: String, fields: &'static str },
    #[error("`{field}` is {allowed}")]
    InvalidField { field: &'static str, allowed: &'static str },
    /// One of the faults above, with what the property takes in its place.
    #[error("{fault}; {key} takes {allowed}")]
    WrongForm { fault: Box<Self>, key: Arc<str>, allowed: String },

    // Switches, numbers and options
    #[error("{0} can only be read")]
    ReadOnly(Arc<str>),
    #[error("this monitor's {0} takes another kind of value")]
    WrongKind(Arc<str>),
    #[error("{} is not ON, OFF or toggle", quoted(.0))]
    NotASwitch(String),
    #[error("{0} is neither on nor off now; send ON or OFF")]
    NothingToToggle(Arc<str>),
    #[error("{} is not a number; {key} takes {allowed}, or a step such as +5", quoted(.text))]
    NotANumber { text: String, key: Arc<str>, allowed: String },
    #[error("out of range; {key} takes {range}")]
    OutOfRange { key: Arc<str>, range: String },
    #[error("{0} is not known now, so it cannot take a step")]
    NothingToStep(Arc<str>),
    #[error("{key} has no option {}; use {options}", quoted(.word))]
    UnknownOption { key: Arc<str>, word: String, options: String },
    #[error(transparent)]
    UnknownInput(#[from] UnknownInput),
    #[error(transparent)]
    UnknownKey(#[from] UnknownKey),

    // Times and the clock
    #[error("{} is not a time of day; use 00:00 to 23:59", quoted(.0))]
    NotATimeOfDay(String),
    #[error("{} is not a day; use mon, tue, wed, thu, fri, sat or sun", quoted(.0))]
    NotADay(String),
    #[error("{} is not a date and time that exists; use `now`, or the form 2027-12-26T23:59", quoted(.0))]
    NotADateTime(String),
    #[error("a monitor's clock holds the years {} to {}", .0.start(), .0.end())]
    YearOutOfRange(RangeInclusive<i16>),
    #[error("the bridge's own clock says {0}, so it is not set; wait for NTP")]
    HostClockUnset(Date),

    // Daylight saving
    #[error(
        "the time zone's changes follow no rule that a monitor can store; \
         switch daylight saving off and use `sync_clock`"
    )]
    IrregularTimeZone,
    #[error("the monitor has no rule yet; give all of it, or `auto`")]
    IncompleteRule,
    #[error(
        "this monitor's daylight saving is switched on and off in its menu only; \
         `start`, `end` and `shift` can be set"
    )]
    NoDaylightSavingSwitch,

    // Schedules
    #[error("a schedule has no field {}; use enabled, repeat, days, date, on, off or input", quoted(.0))]
    UnknownScheduleField(String),
    #[error("on and off are both {0}; make them differ, or one null")]
    SameOnAndOff(TimeOfDay),
    #[error(
        "on this monitor a slot holds one event; set either `on` or `off` to null, \
         and use a second slot for the other"
    )]
    OneEventPerSlot,
    #[error(
        "on this monitor a slot runs once only on a date; give it a `date`, \
         or use `repeat` weekly or daily"
    )]
    OnceNeedsDate,
    #[error("this monitor's schedules cannot store the input `{name}`; use {inputs}")]
    UnstorableInput { name: SmolStr, inputs: String },
    #[error("{} is not a date that exists; use 2000-01-01 to 2099-12-31", quoted(.0))]
    NotADate(String),
    #[error("this monitor's slots hold no date; use `days`")]
    NoDatedSlots,
    #[error("a slot with a `date` runs once; leave out `repeat`, or set `date` to null")]
    DateWithRepeat,
    #[error("this monitor has no slots for holidays; use `repeat` weekly or daily")]
    NoHolidaySlots,

    // Holidays
    #[error(
        r#"expected a list such as [{{"date": "12-25"}}], or an object with `add` or `remove`"#
    )]
    NotHolidays,
    #[error(
        "{} is not a holiday; use {{\"date\": \"2027-12-25\"}}, {{\"date\": \"12-24\", \"until\": \"12-26\"}}, \
         {{\"month\": 11, \"week\": 4, \"day\": \"thu\"}}, or text as in `12-24 to 12-26` or `4th thu of nov`",
        quoted(.0)
    )]
    NotAHoliday(String),
    #[error("the monitor has room for {0} holidays; remove some")]
    TooManyHolidays(usize),
}
