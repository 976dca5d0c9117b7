//! One monitor's state, as someone standing in front of it could see and change it.

mod answer;
mod clock;
mod controls;
mod hold;
mod holidays;
mod imitate;
mod keys;
mod schedule;

use std::collections::BTreeMap;
use std::sync::atomic::{AtomicU16, Ordering};
use std::time::{Duration, Instant};

pub use answer::is_write;
pub use clock::{Clock, DaylightSaving, Digits};
pub(super) use hold::Hold;
pub use holidays::Holidays;
pub use schedule::Schedule;

use super::model::{self, Control, Keys, Model};
use crate::protocol::{MonitorId, Opcode, PowerMode, Timing};

const NO_SIGNAL_CODE: u8 = 0xB0;

#[derive(Clone, Debug)]
pub struct Monitor {
    id: MonitorId,
    model: &'static Model,
    pub name: String,
    pub serial: String,
    pub mac: [u8; 6],
    /// False while the power cord is out.
    pub plugged: bool,
    /// The LAN port is dead while the monitor is off.
    pub eco_standby: bool,
    /// How long the LAN port is dead after power-on.
    pub lan_restart: Duration,
    /// The input's code, as it reads back.
    pub input: u8,
    pub timing: Timing,
    /// Self-diagnosis codes. "No signal" follows from `timing`.
    pub diagnosis: Vec<u8>,
    /// Temperatures in steps of 0.5 °C. The sensor selector says how many of them the model has.
    pub temperatures: [i16; 3],
    /// Each fan's state: 0 is off, 1 on and 2 an error.
    pub fans: [u16; 3],
    pub power_save_mode: u8,
    pub clock: Clock,
    pub dst: Option<DaylightSaving>,
    pub schedule: Schedule,
    pub holidays: Holidays,
    power: PowerMode,
    woke_at: Option<Instant>,
    controls: Vec<Control>,
    /// The values that were written to controls that have one for each value of a selector.
    selected_values: BTreeMap<(Opcode, u16), u16>,
    /// The inputs that a played report shows the monitor to have, besides its model's.
    reported_inputs: Vec<u8>,
    saves: u64,
    unsaved: bool,
}

/// A locally administered address that no other simulated monitor on this host has.
fn unique_mac() -> [u8; 6] {
    static COUNT: AtomicU16 = AtomicU16::new(0);
    let [_, process_high, process_middle, process_low] = std::process::id().to_be_bytes();
    let [count_high, count_low] = COUNT.fetch_add(1, Ordering::Relaxed).to_be_bytes();
    [0x02, process_high, process_middle, process_low, count_high, count_low]
}

impl Monitor {
    /// 1360 × 768 at 60 Hz.
    pub const SIGNAL: Timing = Timing { status: 0x03, horizontal: 4777, vertical: 6000 };
    pub const NO_SIGNAL: Timing = Timing::NO_SIGNAL;
    pub const OUT_OF_RANGE: Timing = Timing { status: 0x83, horizontal: 13500, vertical: 12000 };

    /// A monitor that is on and has a signal.
    pub(super) fn new(name: &str, id: MonitorId, now: Instant) -> Self {
        let (name, model) = Model::named(name);
        let mut monitor = Self {
            id,
            model,
            name: name.to_owned(),
            serial: format!("SIM{:05}", id.get()),
            mac: unique_mac(),
            plugged: true,
            eco_standby: false,
            lan_restart: Duration::ZERO,
            input: model.inputs[0],
            timing: Self::SIGNAL,
            diagnosis: Vec::new(),
            temperatures: [53, 62, 71],
            fans: [1, 1, 0],
            power_save_mode: 0,
            clock: Clock::new(now),
            dst: model.dst.map(DaylightSaving::new),
            schedule: Schedule::new(model),
            holidays: Holidays::default(),
            power: PowerMode::On,
            woke_at: None,
            controls: model.controls.concat(),
            selected_values: BTreeMap::new(),
            reported_inputs: Vec::new(),
            saves: 0,
            unsaved: false,
        };
        monitor.set_value(model::MONITOR_ID, id.get().into());
        monitor
    }

    pub fn id(&self) -> MonitorId {
        self.id
    }

    pub fn power(&self) -> PowerMode {
        self.power
    }

    /// Leaving standby starts the warm-up, as the remote control would.
    pub fn set_power(&mut self, now: Instant, mode: PowerMode) {
        if mode == PowerMode::Standby {
            self.woke_at = None;
        } else if self.power == PowerMode::Standby {
            self.woke_at = Some(now);
        }
        self.power = mode;
    }

    /// When the monitor answers again after its last power-on.
    #[cfg(test)]
    pub fn started_at(&self) -> Option<Instant> {
        let warm_up = self.model.warm_up.map(|warm_up| warm_up.busy_until).unwrap_or_default();
        Some(self.woke_at? + warm_up.max(self.lan_restart))
    }

    /// What a read of `opcode` gives while the monitor is on.
    pub fn value(&self, opcode: Opcode) -> Option<u16> {
        self.reading(opcode).map(|(value, _)| value)
    }

    /// Forces `value` on a control, even out of range. A control that the monitor lacks is added.
    pub fn set_value(&mut self, opcode: Opcode, value: u16) {
        if self.is_input(opcode) {
            self.input = value as u8;
        } else if let Some(&control) = self.control(opcode) {
            self.store(&control, value);
        } else {
            self.controls.push(model::range(opcode.0, 0, value.max(100), value));
        }
    }

    /// Makes `opcode` unsupported, until `set_value` brings it back.
    pub fn remove_control(&mut self, opcode: Opcode) {
        self.controls.retain(|control| control.opcode != opcode);
    }

    pub fn opcodes(&self) -> impl Iterator<Item = Opcode> {
        [Opcode::INPUT].into_iter().chain(self.controls.iter().map(|control| control.opcode))
    }

    pub fn sensor_count(&self) -> usize {
        self.control(model::SENSOR_SELECT)
            .map_or(0, |select| usize::from(select.max).min(self.temperatures.len()))
    }

    pub fn fan_count(&self) -> usize {
        self.control(model::FAN_SELECT)
            .map_or(0, |select| usize::from(select.max).min(self.fans.len()))
    }

    /// The codes that a self-diagnosis reports.
    pub fn diagnosis_report(&self) -> Vec<u8> {
        let mut codes = self.diagnosis.clone();
        codes.extend((!self.timing.has_signal()).then_some(NO_SIGNAL_CODE));
        if codes.is_empty() { vec![0x00] } else { codes }
    }

    pub fn saves(&self) -> u64 {
        self.saves
    }

    /// Whether a setting was written since the last save, on a model that needs one.
    pub fn has_unsaved_changes(&self) -> bool {
        self.unsaved
    }

    pub(super) fn model(&self) -> &'static Model {
        self.model
    }

    pub(super) fn has_old_key_reply(&self) -> bool {
        self.model.keys == Keys::OldReply
    }

    pub(super) fn lan_is_up(&self, now: Instant) -> bool {
        let asleep = self.eco_standby && self.power == PowerMode::Standby;
        !asleep && self.lan_returns_at(now).is_none()
    }

    pub(super) fn lan_returns_at(&self, now: Instant) -> Option<Instant> {
        Some(self.woke_at? + self.lan_restart).filter(|&back| back > now)
    }

    /// A control's value and maximum.
    fn reading(&self, opcode: Opcode) -> Option<(u16, u16)> {
        let selected = |select| usize::from(self.control(select)?.value).checked_sub(1);
        match opcode {
            _ if self.is_input(opcode) => {
                Some((self.input.into(), self.model.highest_input().into()))
            }
            model::POWER_MODE => self.control(opcode).map(|mode| (self.power as u16, mode.max)),
            model::TEMPERATURE => {
                let temperature = self.temperatures.get(selected(model::SENSOR_SELECT)?)?;
                Some((temperature.cast_unsigned(), 0xFFFF))
            }
            model::FAN_STATE => Some((*self.fans.get(selected(model::FAN_SELECT)?)?, 2)),
            _ => self.control(opcode).map(|control| (self.load(control), control.max)),
        }
    }

    fn is_input(&self, opcode: Opcode) -> bool {
        opcode == Opcode::INPUT
            || (opcode == Opcode::INPUT_EXTENDED && self.model.has_extended_input)
    }

    fn control(&self, opcode: Opcode) -> Option<&Control> {
        self.controls.iter().find(|control| control.opcode == opcode)
    }

    fn control_mut(&mut self, opcode: Opcode) -> Option<&mut Control> {
        self.controls.iter_mut().find(|control| control.opcode == opcode)
    }
}
