//! From a command's target to the requests that carry it out.

use jiff::SignedDuration;

use super::Monitor;
use super::error::PropertyError;
use super::properties::PropertyState;
use super::read::Reading;
use crate::catalog::{Choice, Effects, Kind, NO_INPUT, Scale, Source, Special};
use crate::protocol::{ClockFields, PowerMode, Request};
use crate::text;
use crate::value::{ClockSetting, DaylightSaving, Target, Value, ValueError, WallClock, clock};

#[derive(Clone, Debug, PartialEq)]
pub struct Plan {
    pub writes: Vec<Request>,
    /// The monitor was just read, and holds the value already.
    pub needless: bool,
    /// Where to read the value back. An action has no source, and must be sent only once.
    pub source: Option<Source>,
    pub expected: Value,
    /// A second value that confirms the write, as when a clock ticks before it is read back.
    also_accepted: Option<Value>,
}

impl Plan {
    pub fn is_met_by(&self, value: &Value) -> bool {
        *value == self.expected || self.also_accepted.as_ref() == Some(value)
    }
}

impl Monitor {
    /// Where a property may be read, in the order to try.
    pub fn sources(&self, key: &str) -> impl Iterator<Item = Source> {
        self.properties.sources_of(key)
    }

    /// Whether the property must be read before a write can be planned. Power and input always
    /// are, since a needless write costs a hold.
    pub fn needs_reading(&self, key: &str, target: &Target) -> bool {
        let Some(state) = self.properties.answered(key) else { return true };
        target.is_relative() || state.property().is_power() || state.property().is_input()
    }

    /// Plans a write. `reading` is the property's own, just taken, if [`Self::needs_reading`] asked
    /// for one.
    pub fn plan(
        &self,
        key: &str,
        target: &Target,
        reading: Option<&Reading>,
        wall: WallClock<'_>,
    ) -> Result<Plan, PropertyError> {
        let state = self.properties.answered(key).ok_or_else(|| self.explain_unanswered(key))?;
        self.check_hazard(state.property())?;
        Ok(self.plan_writes(state, target, reading, wall)?)
    }

    /// Whether this monitor would lose the write at its next power cut, unless told to save it.
    pub fn needs_saving(&self, write: &Request) -> bool {
        Effects::of(write).needs_save
            && self.profile.is_some_and(|profile| !profile.saves_by_itself)
    }

    fn plan_writes(
        &self,
        state: &PropertyState,
        target: &Target,
        reading: Option<&Reading>,
        wall: WallClock<'_>,
    ) -> Result<Plan, ValueError> {
        let property = state.property();
        let source = property.source;
        let set = |code: u16| match (source, u8::try_from(code)) {
            (Some(Source::Parameter(opcode) | Source::Input(opcode)), _) => {
                Ok(Request::Set(opcode, code))
            }
            (Some(Source::PowerSaveMode), Ok(mode)) => Ok(Request::WritePowerSaveMode(mode)),
            _ => Err(ValueError::WrongKind(property.key.clone())),
        };
        let mut also_accepted = None;
        let (write, expected) = match (&property.kind, target, reading) {
            (Kind::Special(Special::Power), _, _) => {
                let on = switch_position(state, target)?;
                let mode = if on { PowerMode::On } else { PowerMode::Standby };
                (Request::SetPower(mode), Value::Switch(on))
            }
            (Kind::Special(Special::Identify), _, _) => {
                let shows_id = switch_position(state, target)?;
                (set(shows_id.into())?, Value::Switch(shows_id))
            }
            (Kind::Switch { on, off }, _, _) => {
                let wanted = switch_position(state, target)?;
                let code = if wanted { on[0] } else { off[0] };
                (set(code + property.code_offset(state.max()))?, Value::Switch(wanted))
            }
            (Kind::Number(scale), Target::Number { base, step }, _) => {
                let code = number_code(state, scale, *base, *step)?;
                if scale.may_read_as_switch && code != 0 {
                    also_accepted = Some(Value::Number(scale.number(1)));
                }
                (set(code)?, Value::Number(scale.number(code)))
            }
            (Kind::Choice(choice), Target::Word(word), _) => {
                let code = option_code(state, choice, word)?;
                (set(code)?, Value::Text(choice.name(code)))
            }
            (Kind::InputChoice { may_be_unset: true }, Target::Word(word), _)
                if text::same(word, NO_INPUT) || text::hex_code(word) == Some(0) =>
            {
                (set(0)?, Value::text(NO_INPUT))
            }
            (Kind::Special(Special::Input) | Kind::InputChoice { .. }, Target::Word(word), _) => {
                let inputs = self.inputs();
                let code = inputs.find(word)?;
                (set(inputs.code_to_set(code).into())?, Value::Text(inputs.name(code)))
            }
            (_, Target::Schedule(patch), Some(Reading::Schedule(slot))) => {
                let (write, schedule) = patch.apply(slot, self.inputs())?;
                (write, Value::Schedule(schedule.into()))
            }
            (_, Target::Holidays(edit), Some(Reading::Holidays(slots))) => {
                let (writes, holidays) = edit.apply(slots)?;
                let expected = Value::Holidays(holidays.into());
                return Ok(Plan {
                    needless: writes.is_empty(),
                    writes,
                    source,
                    expected,
                    also_accepted,
                });
            }
            (Kind::Action { opcode, options }, Target::Action(code), _) => {
                (Request::Set(*opcode, *code), Value::Text(options.name(*code)))
            }
            (_, Target::Key(key), _) => (Request::Key(key.code), Value::text(key.name)),
            (_, Target::Clock(setting), Some(Reading::Clock(held))) => {
                let is_reserved = self.profile.is_some_and(|profile| profile.reserved_fields_zero);
                // Of the fields that are held, only the summer-time flag is written again.
                let kept = if is_reserved { ClockFields::default() } else { *held };
                return plan_clock(*setting, kept, wall);
            }
            (
                _,
                Target::DaylightSaving { auto, patch },
                Some(Reading::DaylightSaving(rule, on)),
            ) => {
                let held = DaylightSaving::decode(*rule, *on, self.digits);
                return self.plan_daylight_saving(held, *auto, *patch, wall);
            }
            _ => return Err(ValueError::WrongKind(property.key.clone())),
        };
        // A monitor in power save reads as on, and power-on is what brings its picture back.
        let wakes = write == Request::SetPower(PowerMode::On) && self.in_power_save();
        let needless = reading.is_some() && *state.value() == expected && !wakes;
        Ok(Plan { writes: vec![write], needless, source, expected, also_accepted })
    }

    fn plan_daylight_saving(
        &self,
        held: DaylightSaving,
        auto: bool,
        patch: DaylightSaving,
        wall: WallClock<'_>,
    ) -> Result<Plan, ValueError> {
        let wanted = if auto { patch.over(DaylightSaving::of_zone(wall)?) } else { patch };
        let mut rule = wanted.over(held);
        let has_switch = held.enabled.is_some();
        if !has_switch && let Some(enabled) = rule.enabled {
            // A whole rule says `enabled` as a matter of course, so that is no reason to refuse it.
            if !enabled || !wanted.has_rule() {
                return Err(ValueError::NoDaylightSavingSwitch);
            }
            rule.enabled = None;
        }
        let writes = rule.writes(held, self.digits)?;
        Ok(Plan {
            needless: writes.is_empty(),
            writes,
            source: Some(Source::DaylightSaving),
            expected: Value::DaylightSaving(rule.into()),
            also_accepted: None,
        })
    }
}

fn switch_position(state: &PropertyState, target: &Target) -> Result<bool, ValueError> {
    match (target, state.value()) {
        (Target::Switch(on), _) => Ok(*on),
        (Target::Toggle { flip }, Value::Switch(on)) => Ok(on != flip),
        _ => Err(ValueError::NothingToToggle(state.property().key.clone())),
    }
}

/// A number that is out of range is refused, but a step stops at the end of the range.
fn number_code(
    state: &PropertyState,
    scale: &Scale,
    base: Option<f64>,
    step: f64,
) -> Result<u16, ValueError> {
    let key = state.property().key.clone();
    let min = f64::from(scale.min);
    let max = f64::from(scale.max(state.max()));
    let start = match (base, state.value()) {
        (Some(number), _) if (min..=max).contains(&scale.code(number)) => number,
        (Some(_), _) => {
            return Err(ValueError::OutOfRange { key, range: range_text(state, scale) });
        }
        (None, Value::Number(held)) => *held,
        (None, _) => return Err(ValueError::NothingToStep(key)),
    };
    Ok(scale.code(start + step).clamp(min, max) as u16)
}

/// Takes an option that is offered or held now, or any code in hex that has a meaning.
fn option_code(state: &PropertyState, choice: &Choice, word: &str) -> Result<u16, ValueError> {
    let property = state.property();
    let as_on_or_off = || choice.code(if text::parse_bool(word)? { "on" } else { "off" });
    if let Some(code) = choice.code(word).or_else(as_on_or_off) {
        let is_offered = choice.offered(state.max()).any(|offered| offered == code);
        if is_offered || *state.value() == Value::Text(choice.name(code)) {
            return Ok(code);
        }
    }
    let max_code = if property.source == Some(Source::PowerSaveMode) { 0xFF } else { u16::MAX };
    match text::hex_code(word) {
        Some(code) if code <= max_code && !property.kind.is_meaningless(code) => Ok(code),
        _ => Err(ValueError::UnknownOption {
            key: property.key.clone(),
            word: word.to_owned(),
            options: options_text(state, choice),
        }),
    }
}

fn plan_clock(
    setting: ClockSetting,
    held: ClockFields,
    wall: WallClock<'_>,
) -> Result<Plan, ValueError> {
    let time = setting.resolve(wall)?;
    let shown = |time| Value::text(clock::show(time));
    Ok(Plan {
        writes: vec![Request::WriteClock(clock::encode(time, held))],
        needless: false,
        source: Some(Source::Clock),
        expected: shown(time),
        also_accepted: time.checked_add(SignedDuration::from_mins(1)).ok().map(shown),
    })
}

/// A number's range for a message, as in "0 to 100 %".
pub(super) fn range_text(state: &PropertyState, scale: &Scale) -> String {
    let min = scale.number(scale.min);
    let max = scale.number(scale.max(state.max()));
    match &state.property().unit {
        Some(unit) => format!("{min} to {max} {unit}"),
        None => format!("{min} to {max}"),
    }
}

/// A choice's options for a message, as in "normal, full or zoom".
pub(super) fn options_text(state: &PropertyState, choice: &Choice) -> String {
    text::either(choice.offered(state.max()).map(|code| choice.name(code)))
}
