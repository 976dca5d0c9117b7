//! When a slot runs: its type bits, its days and, in the advanced form, its date.

use std::ops::Range;

use serde::Serialize;

use super::layout;
use crate::catalog::Profile;
use crate::protocol::{ScheduleForm, Slot};
use crate::value::ValueError;
use crate::value::date::SlotDate;

const DAILY: u8 = 1 << 0;
const WEEKLY: u8 = 1 << 1;
/// Only the advanced form has this type and the next three.
const ON_WEEKDAYS: u8 = 1 << 3;
const ON_WEEKENDS: u8 = 1 << 4;
const ON_HOLIDAYS: u8 = 1 << 5;
const ON_ONE_DATE: u8 = 1 << 6;

const WEEKDAYS: u8 = 0b001_1111;
const WEEKEND: u8 = 0b110_0000;
const ALL_DAYS: u8 = WEEKDAYS | WEEKEND;

/// Where the advanced form has its year, month and day.
const DATE: Range<usize> = 7..10;
const NO_DATE: [u8; 3] = [0x64, 0x0D, 0x20];

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
pub(super) enum Repeat {
    Once,
    Daily,
    Weekly,
    Holidays,
}

/// How a slot repeats, and on which days. A slot for a date reads as `Once`.
pub(super) fn read(slot: &Slot, profile: &Profile) -> (Repeat, u8) {
    let types = types_of(slot);
    let mut days = slot.fields[layout(slot.form).days] & ALL_DAYS;
    if types & ON_WEEKDAYS != 0 {
        days |= WEEKDAYS;
    }
    if types & ON_WEEKENDS != 0 {
        days |= WEEKEND;
    }
    let is_weekly = types & (WEEKLY | ON_WEEKDAYS | ON_WEEKENDS) != 0;
    let stands_for_daily = is_weekly && days == ALL_DAYS && is_weekly_or_date_only(slot, profile);
    let repeat = if types & DAILY != 0 || stands_for_daily {
        Repeat::Daily
    } else if is_weekly {
        Repeat::Weekly
    } else if types & ON_HOLIDAYS != 0 {
        Repeat::Holidays
    } else {
        Repeat::Once
    };
    (repeat, days)
}

/// The date on which a slot runs. A date that is left in a slot of another type means nothing.
pub(super) fn date(slot: &Slot) -> Option<SlotDate> {
    if types_of(slot) != ON_ONE_DATE {
        return None;
    }
    SlotDate::from_fields(slot.fields[DATE].try_into().ok()?)
}

pub fn can_run_on_holidays(form: ScheduleForm, profile: &Profile) -> bool {
    form == ScheduleForm::Advanced && profile.may_have_holidays()
}

/// What a command says of a slot's recurrence.
pub(super) struct Change {
    pub repeat: Option<Repeat>,
    pub days: Option<u8>,
    pub date: Option<Option<SlotDate>>,
}

impl Change {
    /// Leaves `slot` with one type that the family has. `has_time` is whether the slot will run.
    pub fn write(
        &self,
        slot: &mut Slot,
        has_time: bool,
        profile: &Profile,
    ) -> Result<(), ValueError> {
        let (old_repeat, old_days) = read(slot, profile);
        let old_types = types_of(slot);
        let is_limited = is_weekly_or_date_only(slot, profile);
        let days = self.days.unwrap_or(old_days);

        let old_date = date(slot);
        if let Some(date) = self.date_to_store(old_date)? {
            return set_date(slot, date, days);
        }

        let is_unlisted = is_limited && old_types != WEEKLY && old_types != ON_ONE_DATE;
        let lacks_date = old_types == ON_ONE_DATE && !has_date(slot);
        let cannot_run = has_time && (is_unlisted || lacks_date);
        // These types take no days, so new days can only mean a weekly slot.
        let ignores_days = is_limited || old_types & (ON_HOLIDAYS | ON_ONE_DATE) != 0;
        let clears_date = old_date.is_some() && self.date == Some(None);
        // A slot for a date or for holidays keeps the days that it had before, so giving it those
        // same days is a change too.
        let gives_days = self.days.is_some_and(|days| days != 0);
        let returns_to_days = gives_days && (old_date.is_some() || old_repeat == Repeat::Holidays);
        let repeat = match self.repeat {
            Some(repeat) => repeat,
            None if clears_date || returns_to_days => Repeat::Weekly,
            None if ignores_days && days != old_days => Repeat::Weekly,
            None if cannot_run && matches!(old_repeat, Repeat::Once | Repeat::Holidays) => {
                Repeat::Weekly
            }
            None => old_repeat,
        };
        let is_same = repeat == old_repeat && days == old_days && !clears_date;
        if is_same && !cannot_run && !is_unlisted {
            return Ok(());
        }

        match repeat {
            Repeat::Weekly => set(slot, WEEKLY, days),
            Repeat::Holidays if can_run_on_holidays(slot.form, profile) => {
                set(slot, ON_HOLIDAYS, days)
            }
            Repeat::Holidays => return Err(ValueError::NoHolidaySlots),
            Repeat::Daily if is_limited => set(slot, WEEKLY, ALL_DAYS),
            Repeat::Daily => set(slot, DAILY, days),
            Repeat::Once if is_limited && has_time => return Err(ValueError::OnceNeedsDate),
            Repeat::Once if is_limited => set(slot, ON_ONE_DATE, days),
            Repeat::Once => set(slot, 0, days),
        }
        Ok(())
    }

    /// The date that the command gives or confirms, if the slot is to run once on it.
    fn date_to_store(&self, old: Option<SlotDate>) -> Result<Option<SlotDate>, ValueError> {
        match (self.date, self.repeat) {
            (Some(date), None | Some(Repeat::Once)) => Ok(date),
            // A published slot that is sent back with another `repeat` still has its old date.
            (Some(date @ Some(_)), Some(_)) if date != old => Err(ValueError::DateWithRepeat),
            _ => Ok(None),
        }
    }
}

fn set_date(slot: &mut Slot, date: SlotDate, days: u8) -> Result<(), ValueError> {
    if slot.form != ScheduleForm::Advanced {
        return Err(ValueError::NoDatedSlots);
    }
    set(slot, ON_ONE_DATE, days);
    slot.fields[DATE].copy_from_slice(&date.fields());
    Ok(())
}

/// Gives `slot` this type in place of any other, and no date.
fn set(slot: &mut Slot, new_type: u8, days: u8) {
    let at = layout(slot.form);
    slot.fields[at.option] &= !type_bits(slot.form);
    slot.fields[at.option] |= new_type;
    slot.fields[at.days] &= !ALL_DAYS;
    slot.fields[at.days] |= days;
    if slot.form == ScheduleForm::Advanced && has_date(slot) {
        slot.fields[DATE].copy_from_slice(&NO_DATE);
    }
}

fn type_bits(form: ScheduleForm) -> u8 {
    match form {
        ScheduleForm::Legacy | ScheduleForm::Standard => DAILY | WEEKLY,
        ScheduleForm::Advanced => {
            DAILY | WEEKLY | ON_WEEKDAYS | ON_WEEKENDS | ON_HOLIDAYS | ON_ONE_DATE
        }
    }
}

fn types_of(slot: &Slot) -> u8 {
    slot.fields[layout(slot.form).option] & type_bits(slot.form)
}

/// The vendor's SDK writes zeros for no date, and the manuals have `NO_DATE`.
fn has_date(advanced_slot: &Slot) -> bool {
    matches!(advanced_slot.fields[DATE], [0..=99, 1..=12, 1..=31])
}

fn is_weekly_or_date_only(slot: &Slot, profile: &Profile) -> bool {
    slot.form == ScheduleForm::Advanced && profile.weekly_or_date_only
}
