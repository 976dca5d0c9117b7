//! One JSON form for the three generations of schedule slot.

mod recurrence;

use serde::{Serialize, Serializer};
use serde_json::Value as Json;
use smol_str::SmolStr;

use self::recurrence::Repeat;
pub use self::recurrence::can_run_on_holidays;
use super::date::SlotDate;
use super::time_of_day::{Day, TimeOfDay};
use super::{ValueError, json};
use crate::catalog::{Inputs, LAST_INPUT};
use crate::protocol::{Request, ScheduleForm, Slot};
use crate::text;

/// 24:60, which is how a slot stores no time.
const UNSET: [u8; 2] = [0x18, 0x3C];

const ENABLED: u8 = 1 << 2;
/// The picture mode and the seven extensions of the standard form start here.
const FIRST_RESERVED: usize = 7;

const EVENT_ON: u8 = 1;
const EVENT_OFF: u8 = 2;

#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
pub struct Schedule {
    enabled: bool,
    repeat: Repeat,
    #[serde(serialize_with = "day_names")]
    days: u8,
    on: Option<TimeOfDay>,
    off: Option<TimeOfDay>,
    pub input: Option<SmolStr>,
    date: Option<SlotDate>,
}

fn day_names<S: Serializer>(days: &u8, serializer: S) -> Result<S::Ok, S::Error> {
    serializer.collect_seq(Day::all().filter(|day| days & day.bit() != 0))
}

/// Where a form keeps the fields that all forms have.
struct Layout {
    input: usize,
    days: usize,
    option: usize,
}

fn layout(form: ScheduleForm) -> Layout {
    match form {
        ScheduleForm::Legacy | ScheduleForm::Standard => Layout { input: 4, days: 5, option: 6 },
        ScheduleForm::Advanced => Layout { input: 3, days: 4, option: 5 },
    }
}

impl Schedule {
    /// Indexing is safe here, because the codec has checked the slot's length.
    pub fn decode(slot: &Slot, inputs: Inputs<'_>) -> Self {
        let fields = &slot.fields;
        let at = layout(slot.form);
        let time = |hour: usize| TimeOfDay::new(fields[hour], fields[hour + 1]);
        let option = fields[at.option];
        let (on, off) = match slot.form {
            ScheduleForm::Advanced => {
                let event = |event| time(1).filter(|_| fields[0] == event);
                (event(EVENT_ON), event(EVENT_OFF))
            }
            _ => (time(0), time(2)),
        };
        let (repeat, days) = recurrence::read(slot, inputs.profile);
        Self {
            enabled: option & ENABLED != 0,
            repeat,
            days,
            on,
            off,
            input: input_name(slot.form, fields[at.input], inputs),
            date: recurrence::date(slot),
        }
    }

    pub fn runs_on_holidays(&self) -> bool {
        self.repeat == Repeat::Holidays
    }

    /// Reads back what [`Serialize`] wrote. The first release wrote no `date`.
    pub fn from_json(json: &Json) -> Option<Self> {
        let Patch { enabled, repeat, days, on, off, input, date } = Patch::parse(json).ok()?;
        let input = input?.map(SmolStr::from);
        Some(Self {
            enabled: enabled?,
            repeat: repeat?,
            days: days?,
            on: on?,
            off: off?,
            input,
            date: date.flatten(),
        })
    }
}

fn input_name(form: ScheduleForm, code: u8, inputs: Inputs<'_>) -> Option<SmolStr> {
    match form {
        ScheduleForm::Legacy => match inputs.profile.schedule_inputs.get(&code) {
            Some(name) if name == LAST_INPUT => None,
            Some(name) => Some(name.into()),
            None => Some(text::hex_name(code.into())),
        },
        _ if code == 0 => None,
        _ => Some(inputs.name(inputs.reads_back_as(code))),
    }
}

/// A slot stores the code that an input reads back as, except in the legacy form, which has its own.
fn input_code(
    form: ScheduleForm,
    word: Option<&str>,
    inputs: Inputs<'_>,
) -> Result<u8, ValueError> {
    let is_legacy = form == ScheduleForm::Legacy;
    let own_code = word.and_then(text::hex_code).and_then(|code| u8::try_from(code).ok());
    if let Some(code) = own_code.filter(|_| is_legacy) {
        return Ok(code);
    }
    let code = word.map(|word| inputs.find(word)).transpose()?;
    if !is_legacy {
        return Ok(code.unwrap_or(0));
    }
    let name = code.map_or(LAST_INPUT.into(), |code| inputs.name(code));
    legacy_code(&name, inputs).ok_or_else(|| {
        let mut names: Vec<_> =
            inputs.profile.schedule_inputs.values().map(String::as_str).collect();
        names.dedup();
        names.push("a code such as 0x01");
        ValueError::UnstorableInput { name: name.clone(), inputs: text::either(names) }
    })
}

fn legacy_code(name: &str, inputs: Inputs<'_>) -> Option<u8> {
    inputs.profile.schedule_inputs.iter().find(|(_, stored)| *stored == name).map(|(code, _)| *code)
}

/// Whether a slot of this form can store the input of this name, which may be [`LAST_INPUT`].
pub fn can_store_input(form: ScheduleForm, name: &str, inputs: Inputs<'_>) -> bool {
    form != ScheduleForm::Legacy || legacy_code(name, inputs).is_some()
}

/// The fields of a schedule that a command changes.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Patch {
    enabled: Option<bool>,
    repeat: Option<Repeat>,
    days: Option<u8>,
    on: Option<Option<TimeOfDay>>,
    off: Option<Option<TimeOfDay>>,
    input: Option<Option<String>>,
    date: Option<Option<SlotDate>>,
}

impl Patch {
    /// A bare `ON` or `OFF` enables or disables the slot.
    pub fn parse(json: &Json) -> Result<Self, ValueError> {
        let mut patch = Self { enabled: json::enabled(json).ok(), ..Self::default() };
        if patch.enabled.is_some() {
            return Ok(patch);
        }
        for (name, value) in json::fields(json, r#"{"on": "08:30", "enabled": true}"#)? {
            let given = Some(value).filter(|value| !is_unset(value));
            match name.as_str() {
                "enabled" => patch.enabled = Some(json::enabled(value)?),
                "repeat" => patch.repeat = Some(parse_repeat(value)?),
                "days" => patch.days = Some(given.map_or(Ok(0), parse_days)?),
                "date" => patch.date = Some(given.map(SlotDate::from_json).transpose()?),
                "on" => patch.on = Some(given.map(TimeOfDay::from_json).transpose()?),
                "off" => patch.off = Some(given.map(TimeOfDay::from_json).transpose()?),
                "input" => {
                    let word = given.map(json::scalar).transpose()?;
                    patch.input = Some(word.filter(|word| !text::same(word, LAST_INPUT)));
                }
                _ => return Err(ValueError::UnknownScheduleField(name)),
            }
        }
        check_times(patch.on.flatten(), patch.off.flatten())?;
        Ok(patch)
    }

    /// This patch, with the fields that it leaves out taken from `older`.
    pub fn over(self, older: Self) -> Self {
        // A date and the other ways to recur exclude each other, so the newer of them counts.
        let recurs = self.repeat.map_or(self.days.is_some(), |repeat| repeat != Repeat::Once);
        Self {
            enabled: self.enabled.or(older.enabled),
            repeat: self.repeat_after(&older),
            date: self.date.or(older.date.filter(|date| !recurs || date.is_none())),
            days: self.days.or(older.days),
            on: self.on.or(older.on),
            off: self.off.or(older.off),
            input: self.input.or(older.input),
        }
    }

    /// The `repeat` that does the work of `older` and then this patch.
    fn repeat_after(&self, older: &Self) -> Option<Repeat> {
        if self.repeat.is_some() {
            return self.repeat;
        }
        if self.date.flatten().is_some() {
            return older.repeat.filter(|repeat| *repeat == Repeat::Once);
        }
        let gives_days = self.days.is_some();
        let clears_date = self.date == Some(None);
        match (older.repeat, older.date.flatten()) {
            (None | Some(Repeat::Once), Some(_)) if gives_days || clears_date => {
                Some(Repeat::Weekly)
            }
            (Some(Repeat::Holidays), _) if gives_days => Some(Repeat::Weekly),
            (repeat, _) => repeat,
        }
    }

    /// The request that changes `held`, and the schedule that results. Only the bytes and bits of
    /// fields that differ are touched.
    pub fn apply(
        &self,
        held: &Slot,
        inputs: Inputs<'_>,
    ) -> Result<(Request, Schedule), ValueError> {
        let old = Schedule::decode(held, inputs);
        let at = layout(held.form);
        let mut slot = held.clone();
        let on = self.on.unwrap_or(old.on);
        let off = self.off.unwrap_or(old.off);
        if (on, off) != (old.on, old.off) {
            write_times(&mut slot, on, off)?;
        }
        let change = recurrence::Change { repeat: self.repeat, days: self.days, date: self.date };
        change.write(&mut slot, on.or(off).is_some(), inputs.profile)?;
        if let Some(word) =
            self.input.as_ref().filter(|word| word.as_deref() != old.input.as_deref())
        {
            let code = input_code(slot.form, word.as_deref(), inputs)?;
            // Two codes may share a name, as the analogue and the digital tuner do.
            if input_name(slot.form, code, inputs) != old.input {
                slot.fields[at.input] = code;
            }
        }
        let switch_alone = slot == *held && slot.form != ScheduleForm::Advanced;
        let enabled = self.enabled.unwrap_or(old.enabled);
        if enabled {
            slot.fields[at.option] |= ENABLED;
        } else {
            slot.fields[at.option] &= !ENABLED;
        }
        let schedule = Schedule::decode(&slot, inputs);
        if switch_alone {
            Ok((Request::EnableSchedule(slot.index, enabled), schedule))
        } else {
            if slot.form == ScheduleForm::Standard && inputs.profile.reserved_fields_zero {
                slot.fields[FIRST_RESERVED..].fill(0);
            }
            Ok((Request::WriteSchedule(slot), schedule))
        }
    }
}

/// Whether a field is to be cleared. `None` is how the bridge itself spells that in a bare payload.
fn is_unset(json: &Json) -> bool {
    json.is_null()
        || json.as_str().is_some_and(|text| text.trim().is_empty() || text::same(text, "none"))
}

fn check_times(on: Option<TimeOfDay>, off: Option<TimeOfDay>) -> Result<(), ValueError> {
    match on.filter(|_| on == off) {
        Some(time) => Err(ValueError::SameOnAndOff(time)),
        None => Ok(()),
    }
}

fn write_times(
    slot: &mut Slot,
    on: Option<TimeOfDay>,
    off: Option<TimeOfDay>,
) -> Result<(), ValueError> {
    check_times(on, off)?;
    let bytes = |time: Option<TimeOfDay>| time.map_or(UNSET, TimeOfDay::fields);
    if slot.form != ScheduleForm::Advanced {
        slot.fields[..4].copy_from_slice([bytes(on), bytes(off)].as_flattened());
        return Ok(());
    }
    slot.fields[0] = match (on, off) {
        (Some(_), Some(_)) => return Err(ValueError::OneEventPerSlot),
        (Some(_), None) => EVENT_ON,
        (None, Some(_)) => EVENT_OFF,
        (None, None) => slot.fields[0],
    };
    slot.fields[1..3].copy_from_slice(&bytes(on.or(off)));
    Ok(())
}

fn parse_repeat(json: &Json) -> Result<Repeat, ValueError> {
    match json::scalar(json).unwrap_or_default().to_lowercase().as_str() {
        "once" => Ok(Repeat::Once),
        "daily" => Ok(Repeat::Daily),
        "weekly" => Ok(Repeat::Weekly),
        "holidays" => Ok(Repeat::Holidays),
        _ => Err(ValueError::InvalidField {
            field: "repeat",
            allowed: "once, daily, weekly or holidays",
        }),
    }
}

/// Reads a list of days, or text as in `mon, wed-fri`.
fn parse_days(json: &Json) -> Result<u8, ValueError> {
    let items = json.as_array().map_or(std::slice::from_ref(json), Vec::as_slice);
    let mut days = 0;
    for item in items {
        let text = item.as_str().ok_or(ValueError::InvalidField {
            field: "days",
            allowed: r#"a list of names, such as ["mon", "wed"]"#,
        })?;
        for span in text.split([',', ';', ' ']).filter(|span| !span.is_empty()) {
            let (first, last) = span.split_once('-').unwrap_or((span, span));
            let first = Day::parse(first)?;
            let last = Day::parse(last)?;
            // A span may run over the end of the week, as `fri-mon` does.
            for day in Day::all().chain(Day::all()).skip_while(|day| *day != first) {
                days |= day.bit();
                if day == last {
                    break;
                }
            }
        }
    }
    Ok(days)
}
