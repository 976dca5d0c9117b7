//! Holds all that the queue says and sends to what the simulated monitors really have.

use std::collections::VecDeque;
use std::fmt::Display;
use std::ops::Range;
use std::time::{Duration, Instant};

use serde_json::Value as Json;

use super::Tally;
use crate::protocol::{Opcode, PowerMode, Request};
use crate::queue::tests::rig::{Published, Sent, id};
use crate::queue::tests::{BACKLIGHT, Rig, Status, VOLUME};
use crate::queue::{CommandId, Outcome};
use crate::simulator::Monitor;

const POWER_LED: Opcode = Opcode(0x02BE);
pub const ALL: &[&str] = &[
    "power",
    "power_mode",
    "input",
    "h_frequency",
    "backlight",
    "volume",
    "power_led",
    "temperature_1",
    "temperature_2",
    "temperature_3",
];
pub const STATUS: &[&str] = ALL.split_at(4).0;

/// A value may be this old, since a reply can be late and wait behind others that are.
const MAX_VALUE_AGE: Duration = Duration::from_secs(15);
/// A command can wait 90 s for its turn, run for 180 s, and end in a hold.
const MAX_COMMAND_TIME: Duration = Duration::from_secs(300);

struct Pending {
    command: CommandId,
    lane: usize,
    key: String,
    since: Instant,
    was_pressed: bool,
}

/// A value that a monitor has, or had `until` some time.
struct Held {
    lane: usize,
    key: &'static str,
    value: String,
    until: Option<Instant>,
}

pub struct Checker {
    pub tally: Tally,
    seed: u64,
    start: Instant,
    pending: Vec<Pending>,
    held: Vec<Held>,
    /// The power modes when the monitors were last looked at.
    modes: Vec<PowerMode>,
    /// The last requests, for the message of a failure.
    recent: VecDeque<Sent>,
}

impl Checker {
    pub fn new(seed: u64, rig: &Rig, tally: Tally) -> Self {
        Self {
            tally,
            seed,
            start: rig.now,
            pending: Vec::new(),
            held: Vec::new(),
            modes: Vec::new(),
            recent: VecDeque::new(),
        }
    }

    /// Notes a command whose results are to come.
    pub fn expect(&mut self, rig: &Rig, id: CommandId, lanes: Range<usize>, properties: &Json) {
        for lane in lanes {
            self.pending.extend(properties.as_object().unwrap().keys().map(|key| Pending {
                command: id,
                lane,
                key: key.clone(),
                since: rig.now,
                was_pressed: false,
            }));
        }
    }

    /// Notes what the monitors hold now.
    pub fn watch_monitors(&mut self, rig: &Rig) {
        self.modes = rig.chain.monitors().map(Monitor::power).collect();
        self.held.retain(|held| held.until.is_none_or(|until| until + MAX_VALUE_AGE > rig.now));
        self.held.iter_mut().for_each(|held| held.until = held.until.or(Some(rig.now)));
        for (lane, monitor) in rig.chain.monitors().enumerate() {
            for (key, value) in ALL.iter().filter_map(|&key| Some((key, truth(monitor, key)?))) {
                let same =
                    |held: &&mut Held| (held.lane, held.key, &held.value) == (lane, key, &value);
                match self.held.iter_mut().find(same) {
                    Some(held) => held.until = None,
                    None => self.held.push(Held { lane, key, value, until: None }),
                }
            }
        }
    }

    /// Checks and clears the rig's records.
    pub fn check(&mut self, rig: &mut Rig) {
        // A monitor that is slow to wake comes on by itself.
        if !rig.chain.monitors().map(Monitor::power).eq(self.modes.iter().copied()) {
            self.watch_monitors(rig);
        }
        for sent in &rig.sent {
            self.tally.requests += 1;
            if self.recent.len() == 40 {
                self.recent.pop_front();
            }
            self.recent.push_back(sent.clone());
            if sent.is_write() {
                self.check_write(rig, sent);
                self.watch_monitors(rig);
            }
        }
        if let Some(breach) = rig.chain.audit.breaches().first() {
            self.fail(rig, format_args!("a breach of pacing: {breach:?}"));
        }
        rig.published.iter().for_each(|published| self.check_value(rig, published));
        rig.results.iter().for_each(|(lane, outcome)| self.check_result(rig, *lane, outcome));
        if let Some(old) =
            self.pending.first().filter(|pending| pending.since + MAX_COMMAND_TIME < rig.now)
        {
            self.fail(rig, format_args!("no result for {} of monitor {}", old.key, id(old.lane)));
        }
        rig.forget();
    }

    fn check_write(&mut self, rig: &Rig, sent: &Sent) {
        let key = match sent.request {
            Request::SetPower(_) => "power",
            Request::Set(Opcode::INPUT | Opcode::INPUT_EXTENDED, _) => "input",
            Request::Set(BACKLIGHT, _) => "backlight",
            Request::Set(VOLUME, _) => "volume",
            Request::Set(POWER_LED, _) => "power_led",
            Request::Key(_) => "key",
            _ => "schedule_2",
        };
        for lane in (0..rig.lanes().len()).filter(|&lane| sent.to.includes(id(lane))) {
            let mut own = self
                .pending
                .iter_mut()
                .filter(|pending| pending.lane == lane && pending.key == key);
            match own.find(|pending| !pending.was_pressed) {
                Some(pending) => pending.was_pressed = key == "key",
                None => self.fail(rig, format_args!("no command waits for {:?}", sent.request)),
            }
        }
    }

    fn check_value(&mut self, rig: &Rig, Published { lane, key, value }: &Published) {
        if !ALL.contains(key) || value == "None" {
            return;
        }
        self.tally.values += 1;
        let acknowledged = ["power", "input"].contains(key)
            && rig.snapshot(*lane).quiet_until > rig.now + Duration::from_secs(1)
            && self.pending.iter().any(|pending| pending.lane == *lane && pending.key == *key);
        if !acknowledged && !self.has_held(rig, *lane, key, value) {
            self.fail(rig, format_args!("monitor {} did not have {key} {value}", id(*lane)));
        }
    }

    fn check_result(&mut self, rig: &Rig, lane: usize, outcome: &Outcome) {
        let is_its = |pending: &Pending| {
            (pending.command, pending.lane, &*pending.key)
                == (outcome.command, lane, &*outcome.property)
        };
        let Some(index) = self.pending.iter().position(is_its) else {
            self.fail(rig, format_args!("a second result: {outcome:?}"));
        };
        self.pending.remove(index);
        match outcome.status {
            Status::Ok => self.tally.ok += 1,
            Status::Superseded => self.tally.superseded += 1,
            Status::Error(_) => self.tally.failed += 1,
        }
        let value = outcome.value.as_str().map_or(outcome.value.to_string(), str::to_owned);
        // Silence after an acknowledged power off counts as done.
        let went_silent = value == "OFF" && rig.shown(lane, "power_mode") == "None";
        if outcome.status == Status::Ok
            && ALL.contains(&&*outcome.property)
            && !went_silent
            && !self.has_held(rig, lane, &outcome.property, &value)
        {
            self.fail(rig, format_args!("monitor {} does not hold {outcome:?}", id(lane)));
        }
    }

    fn has_held(&self, rig: &Rig, lane: usize, key: &str, value: &str) -> bool {
        // In standby a new monitor cannot tell its model, so its input may lack a name.
        let code = value.strip_prefix("0x").and_then(|hex| u8::from_str_radix(hex, 16).ok());
        let value = code.map_or(value, |code| input_name(code));
        let mut same = self.held.iter().filter(|held| (held.lane, held.key) == (lane, key));
        same.any(|held| {
            held.value == value && held.until.is_none_or(|end| end + MAX_VALUE_AGE > rig.now)
        })
    }

    pub fn assert_state_is_true(&self, rig: &Rig, keys: &[&str]) {
        for (lane, monitor) in rig.chain.monitors().enumerate() {
            // In standby a monitor tells nothing but its power.
            let keys = if monitor.power() == PowerMode::Standby { &keys[..2] } else { keys };
            let values = keys.iter().filter_map(|&key| Some((key, truth(monitor, key)?)));
            for (key, value) in values.chain([("availability", "online".into())]) {
                let (id, shown) = (id(lane), rig.shown(lane, key));
                if shown != value {
                    self.fail(rig, format_args!("monitor {id} has {key} {value}, not {shown}"));
                }
            }
        }
    }

    pub fn fail(&self, rig: &Rig, fault: impl Display) -> ! {
        let since_start = |at: Instant| (at - self.start).as_secs_f64();
        for Sent { at, to, request } in &self.recent {
            eprintln!("{:10.3} to {to:?}: {request:?}", since_start(*at));
        }
        let models: Vec<_> =
            rig.chain.monitors().map(|monitor| (&monitor.name, monitor.power())).collect();
        panic!("seed {} at {:.3} s, {models:?}: {fault}", self.seed, since_start(rig.now));
    }
}

/// Worked out apart from the bridge's own tables. `None` if the monitor lacks it.
fn truth(monitor: &Monitor, key: &str) -> Option<String> {
    let on_or_off = |on| if on { "ON" } else { "OFF" }.to_owned();
    Some(match key {
        "power" => on_or_off(monitor.power() != PowerMode::Standby),
        "power_mode" => {
            ["on", "power_save", "suspend", "standby"][monitor.power() as usize - 1].into()
        }
        "input" => input_name(monitor.input).into(),
        "h_frequency" if !monitor.timing.has_signal() => "None".into(),
        "h_frequency" => (f64::from(monitor.timing.horizontal) / 100.0).to_string(),
        "backlight" => monitor.value(BACKLIGHT)?.to_string(),
        "volume" => monitor.value(VOLUME)?.to_string(),
        "power_led" => on_or_off(monitor.value(POWER_LED)? == 1),
        _ => {
            let sensor = key.strip_prefix("temperature_")?.parse::<usize>().ok()? - 1;
            (f64::from(*monitor.temperatures[..monitor.sensor_count()].get(sensor)?) / 2.0)
                .to_string()
        }
    })
}

fn input_name(code: u8) -> &'static str {
    match code {
        0x01 => "VGA",
        0x02 => "RGBHV",
        0x03 => "DVI1",
        0x04 => "DVI2",
        0x05 => "Video",
        0x07 => "S-Video",
        0x0A => "TV",
        0x0C => "YPbPr",
        0x0D => "Option",
        0x0E => "YPbPr2",
        0x0F => "DisplayPort",
        0x10 => "DisplayPort2",
        0x11 => "HDMI",
        0x12 => "HDMI2",
        0x87 => "MediaPlayer",
        0x88 => "ComputeModule",
        _ => panic!("no simulated model has the input {code:#04X}"),
    }
}
