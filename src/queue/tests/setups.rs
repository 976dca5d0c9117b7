//! Rigs with other settings, and with monitors that have habits.

use std::collections::BTreeMap;

use super::*;
use crate::catalog::Control;
use crate::protocol::Destination;
use crate::queue::{Command, GapSetting, Operation, Transport};
use crate::simulator::{Habit, Habits};

impl Rig {
    /// A rig that does not poll, as on the command line: nothing is read unless it is asked for.
    pub fn on_demand(models: &[&str]) -> Self {
        Self::custom(models, |link| link.polling = None)
    }

    pub fn serial(models: &[&str]) -> Self {
        Self::custom(models, |link| link.transport = Transport::Serial)
    }

    pub fn with_gap(models: &[&str], gap: f64) -> Self {
        Self::custom(models, |link| link.gap = GapSetting::Fixed(seconds(gap)))
    }

    /// A rig whose one monitor is configured with `id: all`.
    pub fn addressed_to_all(model: &str) -> Self {
        Self::custom(&[model], |link| link.members[0].id = Destination::All)
    }

    /// Each code is a control of the user's own, with a key such as `code_4608`.
    pub fn with_controls(model: &str, opcodes: &[Opcode]) -> Self {
        let controls = opcodes.iter().map(|opcode| {
            let control = json!({"opcode": format!("{:04X}", opcode.0), "max": 100});
            let control: Control = serde_json::from_value(control).unwrap();
            control.into_property(&format!("code_{}", opcode.0)).unwrap()
        });
        Self::custom(&[model], |link| link.members[0].settings.controls = controls.collect())
    }

    /// `habit` is written as for `simulate --habit`.
    pub fn with_habit(mut self, lane: usize, habit: &str) -> Self {
        self.habits(lane).add(habit.parse::<Habit>().unwrap()).unwrap();
        self
    }

    /// An X461UNV needs the gap and no profile lists it, so the bridge has to learn that from drops.
    pub fn with_its_own_habits(mut self) -> Self {
        if self.monitor(0).name == "X461UNV" { self.with_habit(0, "drops_too_soon") } else { self }
    }

    /// Unplugs the monitor until it is offline, and puts another model in its place.
    #[track_caller]
    pub fn swap(&mut self, lane: usize, model: &str) {
        self.monitor(lane).plugged = false;
        self.until_shown(lane, "availability", "offline");
        self.chain.replace(self.now, rig::id(lane), model);
    }

    pub fn habits(&mut self, lane: usize) -> &mut Habits {
        self.chain.habits_mut(rig::id(lane)).unwrap()
    }

    /// Reads every property, as a bare `get` does. Returns how many seconds it took.
    #[track_caller]
    pub fn read_everything(&mut self, lane: usize) -> f64 {
        self.refresh(lane);
        self.until(Self::is_idle)
    }

    /// Reads one property, and waits for its result.
    #[track_caller]
    pub fn ask(&mut self, lane: usize, key: &str) {
        let operations = vec![Operation::Get(key.into())];
        self.submit(lane..lane + 1, Command { operations, ..Command::default() });
        self.until_done();
    }

    /// Every property that the monitor is known to have, with what it shows.
    pub fn values(&self, lane: usize) -> BTreeMap<String, String> {
        let monitor = self.snapshot(lane).monitor;
        let values = monitor.values();
        values.map(|(property, value)| (property.key.to_string(), value.to_string())).collect()
    }

    /// The messages of the results that are errors.
    pub fn errors(&self) -> Vec<String> {
        let messages = self.results.iter().map(|(_, outcome)| message(outcome));
        messages.filter(|message| !message.is_empty()).collect()
    }

    #[track_caller]
    pub fn offline_reason(&self, lane: usize) -> String {
        self.snapshot(lane).availability.offline_cause().expect("it is not offline").to_string()
    }
}
