//! How a monitor answers a request.

use std::time::Instant;

use super::keys::Key;
use super::{Hold, Monitor};
use crate::protocol::{FirmwarePart, Opcode, Parameter, PowerMode, Reply, Request, Timing};
use crate::simulator::model::{self, Firmware, Keys, Standby};

const OUT_OF_RANGE_BIT: u8 = 0x80;

#[derive(PartialEq)]
enum WarmUpPhase {
    Silent,
    Busy,
}

/// Whether `request` changes what a user would notice. Selecting a sensor is part of reading it.
pub fn is_write(request: &Request) -> bool {
    matches!(request, Request::SetPower(_) | Request::Key(_)) || changes_a_setting(request)
}

fn changes_a_setting(request: &Request) -> bool {
    match request {
        Request::Set(opcode, _) => ![model::SENSOR_SELECT, model::FAN_SELECT].contains(opcode),
        Request::WriteClock(_)
        | Request::WriteDstRule(_)
        | Request::WriteDstSwitch(_)
        | Request::WriteSchedule(_)
        | Request::EnableSchedule(..)
        | Request::WriteHoliday(..)
        | Request::WritePowerSaveMode(_) => true,
        _ => false,
    }
}

fn refusal(request: &Request) -> Reply {
    match *request {
        Request::Get(opcode) => Reply::Got(Parameter { ok: false, opcode, max: 0, value: 0 }),
        Request::Set(opcode, value) => Reply::Set(Parameter { ok: false, opcode, max: 0, value }),
        _ => Reply::Null,
    }
}

fn firmware_reply(firmware: Firmware, asked: FirmwarePart) -> Option<Reply> {
    let (part, version) = match (firmware, asked) {
        (Firmware::None, _) => return None,
        (Firmware::Both { lan, .. }, FirmwarePart::Lan) => (FirmwarePart::Lan, lan),
        (Firmware::BothAsMain { lan, .. }, FirmwarePart::Lan) => (FirmwarePart::Main, lan),
        (
            Firmware::Both { main, .. } | Firmware::BothAsMain { main, .. } | Firmware::Main(main),
            _,
        ) => (FirmwarePart::Main, main),
    };
    Some(Reply::Firmware(part, Some(version.to_owned())))
}

impl Monitor {
    /// Carries out `request`, which is `None` if it is unknown. Gives `None` for silence.
    pub(in crate::simulator) fn answer(
        &mut self,
        now: Instant,
        request: Option<&Request>,
        has_lower_case: bool,
    ) -> Option<Reply> {
        if self.is_silent(now, request) {
            return None;
        }
        if self.warm_up_phase(now).is_some() {
            return Some(Reply::Null);
        }
        if self.standby_blocks(request) {
            return Some(request.map_or(Reply::Null, refusal));
        }
        let off = self.power == PowerMode::Standby;
        let unreadable = has_lower_case && self.model.needs_upper_case && !off;
        let Some(request) = request.filter(|_| !unreadable) else {
            return Some(Reply::Null);
        };
        let reply = self.execute(now, request).unwrap_or_else(|| refusal(request));
        if self.model.needs_save && changes_a_setting(request) && !reply.is_refusal() {
            self.unsaved = true;
        }
        Some(reply)
    }

    pub(in crate::simulator) fn is_silent(&self, now: Instant, request: Option<&Request>) -> bool {
        self.warm_up_phase(now) == Some(WarmUpPhase::Silent)
            || (self.model.standby == Standby::Silent && self.standby_blocks(request))
    }

    fn warm_up_phase(&self, now: Instant) -> Option<WarmUpPhase> {
        let warm_up = self.model.warm_up?;
        match now.saturating_duration_since(self.woke_at?) {
            awake if awake < warm_up.silent_until => Some(WarmUpPhase::Silent),
            awake => (awake < warm_up.busy_until).then_some(WarmUpPhase::Busy),
        }
    }

    fn standby_blocks(&self, request: Option<&Request>) -> bool {
        self.power == PowerMode::Standby
            && !request.is_some_and(|request| self.works_in_standby(request))
    }

    fn works_in_standby(&self, request: &Request) -> bool {
        match *request {
            Request::ReadPower | Request::SetPower(_) | Request::Get(model::POWER_MODE) => true,
            Request::Get(Opcode::INPUT) => self.model.standby == Standby::RefusesAllButInputRead,
            Request::Key(code) => Key::from_code(code).and_then(Key::hold) == Some(Hold::Power),
            _ => false,
        }
    }

    /// Gives `None` for a request that this model does not have.
    fn execute(&mut self, now: Instant, request: &Request) -> Option<Reply> {
        let model = self.model;
        Some(match *request {
            Request::Get(opcode) => {
                let (value, max) = self.reading(opcode)?;
                Reply::Got(Parameter { ok: true, opcode, max, value })
            }
            Request::Set(opcode, value) => {
                let (_, max) = self.reading(opcode)?;
                Reply::Set(Parameter { ok: self.write(opcode, value), opcode, max, value })
            }
            Request::ReadPower => Reply::Power(Some(self.power)),
            Request::SetPower(mode) => {
                let ok = matches!(mode, PowerMode::On | PowerMode::Standby);
                if ok {
                    self.set_power(now, mode);
                }
                Reply::PowerSet { ok, mode }
            }
            Request::ReadTiming => Reply::Timing(self.timing_report()),
            Request::ReadModel => Reply::Model(self.name.clone()),
            Request::ReadSerial => Reply::Serial(self.serial.clone()),
            Request::ReadFirmware(part) => firmware_reply(model.firmware, part)?,
            Request::ReadMac(command) if model.mac_command == Some(command) => {
                Reply::Mac(command, Some(self.mac.to_vec()))
            }
            Request::ReadDiagnosis => Reply::Diagnosis(self.diagnosis_report()),
            Request::ReadInputList if model.lists_inputs => {
                Reply::InputList(Some(model.inputs.to_vec()))
            }
            Request::ReadClock => Reply::Clock(self.clock.read(now)),
            Request::WriteClock(fields) => {
                let [.., summer_flag] = fields;
                let sets_reserved = model.checks_reserved_fields && summer_flag != 0;
                let ok = !sets_reserved && self.clock.write(now, fields);
                if !model.has_summer_flag {
                    self.clock.summer = false;
                }
                Reply::ClockWritten { ok, fields }
            }
            Request::ReadDstRule => Reply::DstRule(Some(self.dst?.read())),
            Request::WriteDstRule(fields) => {
                Reply::DstRuleWritten { ok: self.dst.as_mut()?.write(fields) }
            }
            Request::ReadDstSwitch => Reply::DstSwitch(Some(self.dst?.enabled)),
            Request::WriteDstSwitch(on) => {
                self.dst.as_mut()?.enabled = on;
                Reply::DstSwitchWritten { ok: true }
            }
            Request::ReadSchedule(form, index) => Reply::Schedule(self.schedule.read(form, index)?),
            Request::WriteSchedule(ref slot) => {
                Reply::ScheduleWritten { ok: self.schedule.write(slot)?, slot: slot.clone() }
            }
            Request::EnableSchedule(index, on) => {
                Reply::ScheduleEnabled { ok: self.schedule.enable(index, on)?, index, on }
            }
            Request::ReadHoliday(index) if model.has_holidays() => {
                Reply::Holiday(index, Some(self.holidays.read(index)?))
            }
            Request::WriteHoliday(index, fields) if model.has_holidays() => {
                Reply::HolidayWritten { ok: self.holidays.write(index, fields), index, fields }
            }
            Request::ReadPowerSaveMode if model.has_power_save_command => {
                Reply::PowerSaveMode(self.power_save_mode)
            }
            Request::WritePowerSaveMode(mode) if model.has_power_save_command => {
                let ok = mode <= 2;
                if ok {
                    self.power_save_mode = mode;
                }
                Reply::PowerSaveModeWritten { ok }
            }
            Request::Key(code) if model.keys != Keys::None => {
                if let Some(key) = Key::from_code(code) {
                    self.press(now, key);
                }
                Reply::Key(code)
            }
            Request::Save if model.needs_save => {
                self.saves += 1;
                self.unsaved = false;
                Reply::Saved
            }
            Request::ReadInputList
            | Request::ReadMac(_)
            | Request::ReadHoliday(_)
            | Request::WriteHoliday(..)
            | Request::ReadPowerSaveMode
            | Request::WritePowerSaveMode(_)
            | Request::Key(_)
            | Request::Save
            | Request::Raw(_) => return None,
        })
    }

    /// Returns whether the write is acknowledged. Some models acknowledge a value that they ignore.
    fn write(&mut self, opcode: Opcode, value: u16) -> bool {
        if self.is_input(opcode) {
            return u8::try_from(value).is_ok_and(|code| self.select_input(code));
        }
        if let Some(&control) = self.control(opcode)
            && let Some(stored) = control.stored(value)
        {
            // Mute takes 0 as another way to say "not muted".
            self.store(&control, if opcode == model::MUTE && stored == 0 { 2 } else { stored });
            return true;
        }
        self.model.ignores_bad_values
    }

    fn timing_report(&self) -> Timing {
        let mut timing = self.timing;
        if self.model.flags_no_signal && !timing.has_signal() {
            timing.status |= OUT_OF_RANGE_BIT;
        }
        timing
    }

    pub(super) fn select_input(&mut self, code: u8) -> bool {
        let has_input = self.model.inputs.contains(&code) || self.reported_inputs.contains(&code);
        if has_input {
            self.input = self.model.input_reading(code);
        }
        has_input
    }
}
