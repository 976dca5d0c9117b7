//! A monitor's schedule slots. They are stored and checked, and never fire.

use crate::protocol::{ScheduleForm, Slot};
use crate::simulator::model::{Model, ScheduleTypes};

/// The hour and minute of a time that is not set: 24:60.
const UNSET: [u8; 2] = [0x18, 0x3C];
const EMPTY_PAIR: [u8; 15] = [0x18, 0x3C, 0x18, 0x3C, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0];
const EMPTY_EVENT: [u8; 14] = [0x01, 0x18, 0x3C, 0, 0, 0, 0, 0x64, 0x0D, 0x20, 0, 0, 0, 0];
/// Where fields stand in the legacy and standard forms.
const INPUT: usize = 4;
const OPTION: usize = 6;
/// The picture mode and the seven extensions of the standard form start here.
const FIRST_RESERVED: usize = 7;
/// Where fields stand in the advanced form.
const EVENT_TYPE: usize = 5;

const WEEKLY: u8 = 0x02;
const ENABLED: u8 = 0x04;
const ONE_DATE: u8 = 0x40;
const LAST_INPUT: u8 = 0x00;

#[derive(Clone, Debug)]
pub struct Schedule {
    model: &'static Model,
    /// Every slot's fields, end to end.
    fields: Vec<u8>,
}

impl Schedule {
    pub(super) fn new(model: &'static Model) -> Self {
        let empty = match model.schedule {
            ScheduleForm::Advanced => &EMPTY_EVENT[..],
            form => &EMPTY_PAIR[..form.field_count()],
        };
        let mut empty = empty.to_vec();
        if model.schedule_types == ScheduleTypes::WeeklyOrDate {
            // No manual gives a new slot's type. A date slot with no date is the harder to edit.
            empty[EVENT_TYPE] = ONE_DATE;
        }
        Self { model, fields: empty.repeat(model.slots.into()) }
    }

    /// The form in which slots are stored: the newest that the model has.
    pub fn form(&self) -> ScheduleForm {
        self.model.schedule
    }

    pub fn slots(&self) -> impl Iterator<Item = &[u8]> {
        self.fields.chunks(self.form().field_count())
    }

    /// The fields after the slot's number. `index` counts from 0.
    pub fn slot(&self, index: u8) -> Option<&[u8]> {
        self.slots().nth(index.into())
    }

    pub fn slot_mut(&mut self, index: u8) -> Option<&mut [u8]> {
        let length = self.form().field_count();
        self.fields.chunks_mut(length).nth(index.into())
    }

    pub(super) fn read(&self, form: ScheduleForm, index: u8) -> Option<Slot> {
        let stored = self.slot(index).filter(|_| self.has_form(form))?;
        let mut fields = stored[..form.field_count()].to_vec();
        if form != self.form() {
            // An input that the legacy table lacks shows as its last entry, "last used".
            let table = self.model.legacy_inputs;
            let entry = table.iter().find(|&&(_, input)| input == stored[INPUT]);
            fields[INPUT] = entry.or(table.last())?.0;
        }
        Some(Slot { form, index, fields })
    }

    /// Whether the slot was taken; `None` if the model lacks its form.
    pub(super) fn write(&mut self, slot: &Slot) -> Option<bool> {
        self.has_form(slot.form).then(|| self.store(slot).is_some())
    }

    /// Whether the slot exists; `None` if the model lacks the command.
    pub(super) fn enable(&mut self, index: u8, on: bool) -> Option<bool> {
        if self.form() == ScheduleForm::Advanced {
            return None;
        }
        let Some(fields) = self.slot_mut(index) else {
            return Some(false);
        };
        fields[OPTION] = if on { fields[OPTION] | ENABLED } else { fields[OPTION] & !ENABLED };
        Some(true)
    }

    fn has_form(&self, form: ScheduleForm) -> bool {
        form == self.form()
            || (form == ScheduleForm::Legacy && !self.model.legacy_inputs.is_empty())
    }

    fn store(&mut self, slot: &Slot) -> Option<()> {
        let mut fields = self.is_valid(slot).then(|| slot.fields.clone())?;
        if slot.form != self.form() {
            fields[INPUT] = self.legacy_input(fields[INPUT])?;
        }
        self.slot_mut(slot.index)?[..fields.len()].copy_from_slice(&fields);
        Some(())
    }

    fn is_valid(&self, slot: &Slot) -> bool {
        let is_time = |time: [u8; 2]| time == UNSET || (time[0] < 24 && time[1] < 60);
        let is_input = |input: u8| match slot.form {
            ScheduleForm::Legacy => self.legacy_input(input).is_some(),
            _ => input == LAST_INPUT || self.has_input(input),
        };
        match (slot.form, &slot.fields[..]) {
            (form, fields) if fields.len() != form.field_count() => false,
            (ScheduleForm::Standard, fields)
                if self.model.checks_reserved_fields
                    && fields[FIRST_RESERVED..].iter().any(|&field| field != 0) =>
            {
                false
            }
            (
                ScheduleForm::Advanced,
                &[event, hour, minute, input, days, slot_type, _picture_mode, year, month, day, ..],
            ) => {
                let time = [hour, minute];
                let has_date = year <= 99 && (1..=12).contains(&month) && (1..=31).contains(&day);
                matches!(event, 1 | 2)
                    && is_time(time)
                    && is_input(input)
                    && days < 0x80
                    && self.is_valid_type(slot_type, has_date || time == UNSET)
            }
            (_, &[on_hour, on_minute, off_hour, off_minute, input, days, ..]) => {
                let (on, off) = ([on_hour, on_minute], [off_hour, off_minute]);
                let distinct = on != off || on == UNSET;
                is_time(on) && is_time(off) && distinct && is_input(input) && days < 0x80
            }
            _ => false,
        }
    }

    /// A date slot that has a time must have a date too.
    fn is_valid_type(&self, slot_type: u8, date_is_valid: bool) -> bool {
        let kind = slot_type & !ENABLED;
        match self.model.schedule_types {
            ScheduleTypes::Any => true,
            _ if kind == ONE_DATE => date_is_valid,
            ScheduleTypes::OneAtATime => kind.count_ones() <= 1,
            ScheduleTypes::WeeklyOrDate => kind == WEEKLY,
        }
    }

    /// A slot names an input by the code that it reads back as.
    fn has_input(&self, input: u8) -> bool {
        self.model.inputs.iter().any(|&code| self.model.input_reading(code) == input)
    }

    fn legacy_input(&self, code: u8) -> Option<u8> {
        let entry = self.model.legacy_inputs.iter().find(|&&(legacy, _)| legacy == code);
        entry.map(|&(_, input)| input)
    }
}
