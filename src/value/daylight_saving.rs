//! The monitor's own daylight-saving rule (CA01).

use std::array;

use jiff::civil::DateTime;
use jiff::{SignedDuration, Timestamp};
use serde::{Serialize, Serializer};
use serde_json::Value as Json;

use super::clock::WallClock;
use super::date::LAST_WEEK;
use super::time_of_day::{Day, TimeOfDay};
use super::{ValueError, json};
use crate::protocol::{DstFields, Request};
use crate::text;

/// The shifts that a rule can have, in the order of their codes, with their minutes.
const SHIFTS: [(&str, i32); 4] = [("+01:00", 60), ("+00:30", 30), ("-00:30", -30), ("-01:00", -60)];

/// How a rule's numbers are coded. The manuals write December as `12`, and the vendor's SDK as `0C`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Digits {
    #[default]
    Decimal,
    Hex,
}

impl Digits {
    /// The one style in which `rule` makes sense, if only one does.
    pub fn shown_by(rule: DstFields) -> Option<Self> {
        let valid_fields =
            |digits| DaylightSaving::decode(rule, None, digits).fields().iter().flatten().count();
        match valid_fields(Self::Decimal).cmp(&valid_fields(Self::Hex)) {
            std::cmp::Ordering::Greater => Some(Self::Decimal),
            std::cmp::Ordering::Less => Some(Self::Hex),
            std::cmp::Ordering::Equal => None,
        }
    }

    fn read(self, byte: u8) -> Option<u8> {
        match self {
            Self::Hex => Some(byte),
            Self::Decimal => (byte & 0xF < 10).then_some((byte >> 4) * 10 + (byte & 0xF)),
        }
    }

    fn write(self, number: u8) -> u8 {
        match self {
            Self::Hex => number,
            Self::Decimal => ((number / 10) << 4) | (number % 10),
        }
    }
}

/// A rule and its switch. In a value, `None` is a field that the monitor has not set. In a command,
/// it is a field to keep.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize)]
pub struct DaylightSaving {
    pub enabled: Option<bool>,
    start: Transition,
    end: Transition,
    #[serde(serialize_with = "shift_name")]
    shift: Option<u8>,
}

/// When the clocks change, in the local time before the change.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize)]
struct Transition {
    month: Option<u8>,
    #[serde(serialize_with = "week_name")]
    week: Option<u8>,
    day: Option<Day>,
    time: Option<TimeOfDay>,
}

fn shift_name<S: Serializer>(shift: &Option<u8>, serializer: S) -> Result<S::Ok, S::Error> {
    shift.and_then(|code| SHIFTS.get(usize::from(code))).map(|(name, _)| name).serialize(serializer)
}

fn week_name<S: Serializer>(week: &Option<u8>, serializer: S) -> Result<S::Ok, S::Error> {
    match week {
        Some(LAST_WEEK) => serializer.serialize_str("last"),
        _ => week.serialize(serializer),
    }
}

impl Transition {
    fn decode([month, week, day, hour, minute]: [Option<u8>; 5]) -> Self {
        Self {
            month: month.filter(|month| (1..=12).contains(month)),
            week: week.filter(|week| (1..=LAST_WEEK).contains(week)),
            day: day.and_then(Day::from_sunday_number),
            time: hour.zip(minute).and_then(|(hour, minute)| TimeOfDay::new(hour, minute)),
        }
    }

    fn fields(self) -> [Option<u8>; 5] {
        let [hour, minute] = self.time.map_or([None; 2], |time| time.fields().map(Some));
        [self.month, self.week, self.day.map(Day::sunday_number), hour, minute]
    }

    fn over(self, older: Self) -> Self {
        Self {
            month: self.month.or(older.month),
            week: self.week.or(older.week),
            day: self.day.or(older.day),
            time: self.time.or(older.time),
        }
    }

    fn parse(json: &Json) -> Result<Self, ValueError> {
        let mut transition = Self::default();
        let example = r#"{"month": 3, "week": "last", "day": "sun", "time": "02:00"}"#;
        for (name, value) in json::fields(json, example)?.filter(|(_, value)| !value.is_null()) {
            let text = json::scalar(value)?;
            let number_up_to = |max, field, allowed| {
                let number = (1..=max).find(|number| text.parse() == Ok(f64::from(*number)));
                number.ok_or(ValueError::InvalidField { field, allowed })
            };
            match name.as_str() {
                "month" => transition.month = Some(number_up_to(12, "month", "1 to 12")?),
                "week" if text::same(&text, "last") => transition.week = Some(LAST_WEEK),
                "week" => {
                    transition.week = Some(number_up_to(LAST_WEEK, "week", "1 to 4, or last")?)
                }
                "day" => transition.day = Some(Day::parse(&text)?),
                "time" => transition.time = Some(TimeOfDay::from_json(value)?),
                _ => {
                    return Err(ValueError::UnknownField {
                        name,
                        fields: "month, week, day or time",
                    });
                }
            }
        }
        Ok(transition)
    }

    /// The rule that all these changes follow, if there is one.
    fn common_to(changes: &[DateTime]) -> Option<Self> {
        let last_week =
            |time: &DateTime| (time.day() + 7 > time.days_in_month()).then_some(LAST_WEEK);
        let nth_week = |time: &DateTime| Some((time.day().cast_unsigned() - 1) / 7 + 1);
        Self::common_by(changes, last_week).or_else(|| Self::common_by(changes, nth_week))
    }

    /// The rule that all these changes follow when their weeks are counted by `week_of`.
    fn common_by(changes: &[DateTime], week_of: impl Fn(&DateTime) -> Option<u8>) -> Option<Self> {
        let mut transitions = changes.iter().map(|time| Self {
            month: Some(time.month().cast_unsigned()),
            week: week_of(time),
            day: Day::from_sunday_number(time.weekday().to_sunday_one_offset().cast_unsigned()),
            time: TimeOfDay::new(time.hour().cast_unsigned(), time.minute().cast_unsigned()),
        });
        let first = transitions.next()?;
        (first.week.is_some() && transitions.all(|other| other == first)).then_some(first)
    }
}

impl DaylightSaving {
    pub fn decode(rule: DstFields, enabled: Option<bool>, digits: Digits) -> Self {
        let fields = rule.map(|byte| digits.read(byte));
        Self {
            enabled,
            start: Transition::decode(array::from_fn(|index| fields[index])),
            end: Transition::decode(array::from_fn(|index| fields[5 + index])),
            shift: fields[10].filter(|code| usize::from(*code) < SHIFTS.len()),
        }
    }

    /// The rule's numbers, in their order on the wire.
    fn fields(self) -> [Option<u8>; 11] {
        let mut fields = [None; 11];
        fields[..5].copy_from_slice(&self.start.fields());
        fields[5..10].copy_from_slice(&self.end.fields());
        fields[10] = self.shift;
        fields
    }

    pub fn has_rule(self) -> bool {
        self.fields().iter().any(Option::is_some)
    }

    /// A bare `ON` or `OFF` is for the switch.
    pub fn parse(json: &Json) -> Result<Self, ValueError> {
        let mut rule = Self { enabled: json::enabled(json).ok(), ..Self::default() };
        if rule.enabled.is_some() {
            return Ok(rule);
        }
        let fields = json::fields(json, r#"{"enabled": true}, or `auto`"#)?;
        for (name, value) in fields.filter(|(_, value)| !value.is_null()) {
            match name.as_str() {
                "enabled" => rule.enabled = Some(json::enabled(value)?),
                "start" => rule.start = Transition::parse(value)?,
                "end" => rule.end = Transition::parse(value)?,
                "shift" => rule.shift = Some(parse_shift(value)?),
                _ => {
                    return Err(ValueError::UnknownField {
                        name,
                        fields: "enabled, start, end or shift",
                    });
                }
            }
        }
        Ok(rule)
    }

    /// This rule, with the fields that it leaves out taken from `older`.
    pub fn over(self, older: Self) -> Self {
        Self {
            enabled: self.enabled.or(older.enabled),
            start: self.start.over(older.start),
            end: self.end.over(older.end),
            shift: self.shift.or(older.shift),
        }
    }

    /// The rule that the zone follows in the coming years.
    pub fn of_zone(wall: WallClock<'_>) -> Result<Self, ValueError> {
        // Twelve years are enough to tell the fourth Sunday from the last.
        const AHEAD: SignedDuration = SignedDuration::from_hours(24 * 366 * 12);
        wall.local()?;
        let horizon = wall.now.checked_add(AHEAD).unwrap_or(Timestamp::MAX);
        let mut forward = Vec::new();
        let mut back = Vec::new();
        let mut minutes = 0;
        let mut before = wall.zone.to_offset(wall.now);
        for change in
            wall.zone.following(wall.now).take_while(|change| change.timestamp() < horizon)
        {
            let time = before.to_datetime(change.timestamp());
            match (change.offset().seconds() - before.seconds()) / 60 {
                0 => {}
                ..0 => back.push(time),
                shift => {
                    minutes = shift;
                    forward.push(time);
                }
            }
            before = change.offset();
        }
        if forward.is_empty() && back.is_empty() {
            return Ok(Self { enabled: Some(false), ..Self::default() });
        }
        let shift = shift_code(minutes);
        match (Transition::common_to(&forward), Transition::common_to(&back), shift) {
            (Some(start), Some(end), Some(_)) => {
                Ok(Self { enabled: Some(true), start, end, shift })
            }
            _ => Err(ValueError::IrregularTimeZone),
        }
    }

    /// The requests that turn `held` into this.
    pub fn writes(self, held: Self, digits: Digits) -> Result<Vec<Request>, ValueError> {
        let mut writes = Vec::new();
        if self.fields() != held.fields() {
            let mut rule = DstFields::default();
            for (byte, field) in rule.iter_mut().zip(self.fields()) {
                *byte = digits.write(field.ok_or(ValueError::IncompleteRule)?);
            }
            writes.push(Request::WriteDstRule(rule));
        }
        if let Some(enabled) = self.enabled
            && self.enabled != held.enabled
        {
            writes.push(Request::WriteDstSwitch(enabled));
        }
        Ok(writes)
    }
}

fn parse_shift(json: &Json) -> Result<u8, ValueError> {
    let text = json::scalar(json).unwrap_or_default();
    let sign = if text.starts_with('-') { -1 } else { 1 };
    let span =
        TimeOfDay::parse(text.strip_prefix(['+', '-']).unwrap_or(&text)).map(TimeOfDay::fields);
    let minutes = span.map(|[hours, minutes]| sign * (i32::from(hours) * 60 + i32::from(minutes)));
    minutes.and_then(shift_code).ok_or(ValueError::InvalidField {
        field: "shift",
        allowed: "+01:00, +00:30, -00:30 or -01:00",
    })
}

fn shift_code(minutes: i32) -> Option<u8> {
    SHIFTS.iter().position(|&(_, shift)| shift == minutes).map(|code| code as u8)
}
