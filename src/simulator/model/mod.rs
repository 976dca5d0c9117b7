//! What each model has and how it behaves.

mod control;
mod controls;
mod families;
mod m751;

use std::time::Duration;

pub use control::{Control, range};

use super::Digits;
use crate::protocol::{MacCommand, Opcode, ScheduleForm};

pub const POWER_MODE: Opcode = Opcode(0x00D6);
pub const VOLUME: Opcode = Opcode(0x0062);
pub const MENU_RESET: Opcode = Opcode(0x02CB);
pub const MUTE: Opcode = Opcode(0x008D);
pub const MONITOR_ID: Opcode = Opcode(0x023E);
pub const SENSOR_SELECT: Opcode = Opcode(0x0278);
pub const TEMPERATURE: Opcode = Opcode(0x0279);
pub const FAN_SELECT: Opcode = Opcode(0x027A);
pub const FAN_STATE: Opcode = Opcode(0x027B);

#[derive(Debug)]
pub struct Model {
    /// The least time from a reply to the next request.
    pub gap: Option<Duration>,
    /// How long the monitor takes to begin a reply, at wire speed.
    pub reply_delay: Duration,
    pub warm_up: Option<WarmUp>,
    pub standby: Standby,
    /// The input codes that can be set. The first is selected at start.
    pub inputs: &'static [u8],
    /// An input code that reads back as another, which in turn cannot be set.
    pub input_alias: Option<(u8, u8)>,
    pub has_extended_input: bool,
    pub lists_inputs: bool,
    pub controls: &'static [&'static [Control]],
    /// The monitor acknowledges a value that is out of range, and keeps the old one.
    pub ignores_bad_values: bool,
    pub needs_upper_case: bool,
    pub needs_save: bool,
    pub keys: Keys,
    pub firmware: Firmware,
    pub mac_command: Option<MacCommand>,
    /// The timing report has its out-of-range bit set while there is no signal.
    pub flags_no_signal: bool,
    pub has_power_save_command: bool,
    pub has_summer_flag: bool,
    /// A clock or schedule write is refused unless its reserved fields are 00.
    pub checks_reserved_fields: bool,
    pub dst: Option<Digits>,
    pub schedule: ScheduleForm,
    pub slots: u8,
    pub schedule_types: ScheduleTypes,
    /// The legacy schedule's input codes, each with the input it means; empty without that form.
    pub legacy_inputs: &'static [(u8, u8)],
}

/// The times after power-on at which a monitor's behaviour changes.
#[derive(Clone, Copy, Debug)]
pub struct WarmUp {
    pub silent_until: Duration,
    /// From `silent_until` to this time, every request gets the null reply.
    pub busy_until: Duration,
}

/// What becomes of a request other than power while the monitor is off.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Standby {
    Refuses,
    RefusesAllButInputRead,
    Silent,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Keys {
    None,
    /// The reply repeats the request after a status.
    OldReply,
    NewReply,
}

/// How a model answers the firmware read.
#[derive(Clone, Copy, Debug)]
pub enum Firmware {
    None,
    /// The reply repeats the type that was asked for.
    Both {
        main: &'static str,
        lan: &'static str,
    },
    /// The reply has type 00, whichever was asked for (section 13.1).
    BothAsMain {
        main: &'static str,
        lan: &'static str,
    },
    /// The manual has type 00 alone. Any other type is assumed to get the same reply, which is the
    /// answer most likely to mislead a controller.
    Main(&'static str),
}

/// The types that a slot of the advanced form may have.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ScheduleTypes {
    Any,
    /// At most one of daily, weekly, weekdays, weekends, holidays and a date.
    OneAtATime,
    WeeklyOrDate,
}

impl Model {
    /// The model of that name in any letter case, and the name as the monitor gives it.
    pub fn named(name: &str) -> (&str, &'static Self) {
        let known = families::KNOWN.into_iter().find(|(known, _)| known.eq_ignore_ascii_case(name));
        known.unwrap_or((name, &families::UNKNOWN))
    }

    /// The names that have a model of their own. Any other name gets the generic one.
    #[cfg(test)]
    pub fn names() -> impl Iterator<Item = &'static str> {
        families::KNOWN.into_iter().map(|(name, _)| name)
    }

    /// The manuals that list only weekly and date slots have no holiday command either.
    pub fn has_holidays(&self) -> bool {
        self.schedule == ScheduleForm::Advanced
            && self.schedule_types != ScheduleTypes::WeeklyOrDate
    }

    /// What the input reads as once `code` is set.
    pub fn input_reading(&self, code: u8) -> u8 {
        self.input_alias.filter(|&(set, _)| set == code).map_or(code, |(_, read)| read)
    }

    pub fn highest_input(&self) -> u8 {
        self.inputs.iter().map(|&code| self.input_reading(code)).max().unwrap_or(0)
    }
}
