//! The habits that monitors pick up during a fault phase, and keep for a while after it.

use clap::ValueEnum;

use super::World;
use super::progress::RECOVERY_PERIODS;
use crate::protocol::{FirmwarePart, Request};
use crate::queue::tests::properties;
use crate::simulator::{BadReply, Habit, Pattern, Quirk};

/// The starts of the messages that write power, input, backlight, volume, a key and the save.
const WRITES: [&str; 6] = ["C203D6*", "006000*", "001000*", "006200*", "C210*", "0C"];
const SLEEPING_QUIRKS: [Quirk; 7] = [
    Quirk::StandbyPowerOnly,
    Quirk::StandbySilent,
    Quirk::StandbyNull,
    Quirk::StandbyModeZero,
    Quirk::IgnoresPowerOn,
    Quirk::RefusesInPowerSave,
    Quirk::SlowToWake,
];
/// These slow the whole link, which then carries only the longest polling periods.
const SLOWING_QUIRKS: [Quirk; 3] = [Quirk::DropsTooSoon, Quirk::DropsTooSoonForChain, Quirk::Slow];
const MIN_SETTINGS_PERIOD_OF_A_SLOW_LINK: f64 = 1000.0;

impl World {
    pub fn change_habit(&mut self, lane: usize) {
        let habit = match self.rng.u8(..12) {
            0..=4 => self.bad_read(lane),
            5..=6 => Habit::Request(self.bad_reply(), self.pick(WRITES).parse().unwrap()),
            7..=9 => self.pick(SLEEPING_QUIRKS).into(),
            10 if self.intervals.1 >= MIN_SETTINGS_PERIOD_OF_A_SLOW_LINK => {
                match self.pick(SLOWING_QUIRKS) {
                    Quirk::Slow if !self.allows_late_replies => return,
                    quirk => quirk.into(),
                }
            }
            _ => return self.rig.habits(lane).clear(),
        };
        self.checker.tally.habits += 1;
        self.rig.habits(lane).add(habit).unwrap();
    }

    fn bad_reply(&mut self) -> BadReply {
        match *self.rng.choice(BadReply::value_variants()).unwrap() {
            BadReply::Late if !self.allows_late_replies => BadReply::Silent,
            BadReply::Late => {
                self.progress.excuse_late_replies();
                BadReply::Late
            }
            reply => reply,
        }
    }

    fn bad_read(&mut self, lane: usize) -> Habit {
        let properties = properties::of(&self.rig.monitor(lane).name);
        let request = if self.rng.u8(..8) == 0 {
            let firmware = Request::ReadFirmware(FirmwarePart::Lan);
            self.pick([Request::ReadSerial, Request::ReadInputList, firmware])
        } else {
            let property = self.rng.choice(properties.iter()).unwrap();
            self.rng.choice(&property.requests).unwrap().clone()
        };
        let habit = Habit::Request(self.bad_reply(), Pattern::exactly(&request));
        self.progress.excuse(lane, request);
        habit
    }

    /// Leaves the habits on a sound wire for a while, ends them, and allows for the back-off.
    pub fn end_habits(&mut self) {
        let settings_period = self.intervals.1;
        let periods = self.pick([0.0, 6.0]);
        self.run(periods * settings_period);
        for lane in 0..self.rig.chain.monitors().count() {
            self.rig.habits(lane).clear();
        }
        if self.progress.has_excuses() {
            self.run(f64::from(RECOVERY_PERIODS) * settings_period);
        }
        self.progress.end_excuses();
        // By then the last late reply has come, and a monitor that was slow to wake is on.
        self.run(25.0);
    }
}
