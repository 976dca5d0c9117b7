//! A seeded simulation that mixes every fault with commands and changes made at the monitors.
//!
//! Fault phases and recovery phases take turns. `docs/reliability.md` has what is checked, and how
//! to run it long.

mod checker;
mod faults;
mod habits;
mod progress;

use std::time::Instant;

use fastrand::Rng;

use self::checker::Checker;
use self::progress::Progress;
use super::{Rig, seconds};
use crate::queue::PollPeriods;

const MODELS: [&str; 5] = ["BT421", "X754HB", "ZZ99", "LCD4020", "M551"];
const QUICK_MODELS: usize = 3;
/// Up to this severity of wire faults, polls must keep their rates.
const MILD_SEVERITY: f64 = 0.002;

struct World {
    rig: Rig,
    rng: Rng,
    checker: Checker,
    progress: Progress,
    /// The share of replies that each wire fault may strike at present.
    severity: f64,
    /// Whether replies may come out of turn in this fault phase.
    allows_late_replies: bool,
    /// The models that this chain may have.
    models: &'static [&'static str],
    /// The polling periods of the status and of the slowest settings, in seconds.
    intervals: (f64, f64),
}

#[derive(Debug, Default)]
struct Tally {
    fault_phases: u64,
    habits: u64,
    wire_faults: u64,
    requests: u64,
    values: u64,
    ok: u64,
    superseded: u64,
    failed: u64,
}

impl World {
    fn new(seed: u64, tally: Tally) -> Self {
        let mut rng = Rng::with_seed(seed);
        // With a gap, a link cannot carry all settings every minute.
        let (models, (status, settings)) = match rng.bool() {
            true => (&MODELS[..QUICK_MODELS], (5.0, 60.0)),
            false => (&MODELS[..], (10.0, 180.0)),
        };
        let slowdown = rng.choice([1.0, 3.0, 6.0]).unwrap();
        let intervals = (status * slowdown, settings * slowdown);
        let chain: Vec<_> = (0..rng.usize(1..=3)).map(|_| *rng.choice(models).unwrap()).collect();
        let (status, setup) = (seconds(intervals.0), seconds(intervals.1));
        let settings = if seed.is_multiple_of(2) { setup } else { setup / 2 };
        let periods = PollPeriods { status, settings, setup };
        let mut rig = Rig::custom(&chain, |link| link.polling = Some(periods));
        rig.chain.faults.seed(seed);
        let checker = Checker::new(seed, &rig, tally);
        let progress = Progress::new(&rig, intervals);
        Self {
            rig,
            rng,
            checker,
            progress,
            severity: 0.0,
            allows_late_replies: true,
            models,
            intervals,
        }
    }

    fn run(&mut self, length: f64) {
        let end = self.rig.now + seconds(length);
        self.checker.watch_monitors(&self.rig);
        while self.rig.now < end {
            let next = self.rig.work();
            if let Err(stall) = self.progress.observe(&self.rig, self.severity > MILD_SEVERITY) {
                self.checker.fail(&self.rig, stall);
            }
            self.checker.check(&mut self.rig);
            self.rig.now = next.map_or(end, |next| next.clamp(self.rig.now, end));
        }
    }

    /// A monitor cannot be polled during a hold, or while it starts, so two polls count from then.
    fn run_recovery_phase(&mut self) {
        let mut free_at: Instant = self.rig.now;
        loop {
            let quiet = self.rig.lanes().map(|lane| self.rig.snapshot(lane).quiet_until);
            let held = quiet.filter(|until| *until > self.rig.now + seconds(1));
            let starting = self.rig.chain.monitors().filter_map(|monitor| monitor.started_at());
            free_at = held.chain(starting).fold(free_at, Instant::max);
            if self.rig.is_done() && free_at <= self.rig.now {
                break;
            }
            self.run(0.25);
        }
        let (status, settings) = self.intervals;
        self.run(2.0 * status);
        self.checker.assert_state_is_true(&self.rig, checker::STATUS);
        self.run(2.0 * (settings - status));
        self.checker.assert_state_is_true(&self.rig, checker::ALL);
        if let Err(stall) = self.progress.check_values_are_known(&self.rig) {
            self.checker.fail(&self.rig, stall);
        }
    }
}

fn simulate(seeds: std::ops::Range<u64>, hours: u32) -> Tally {
    seeds.fold(Tally::default(), |tally, seed| {
        let mut world = World::new(seed, tally);
        let end = world.rig.now + seconds(hours * 3600);
        while world.rig.now < end {
            world.run_fault_phase();
            world.end_habits();
            world.run_recovery_phase();
        }
        world.checker.tally.wire_faults += world.rig.chain.faults.struck();
        world.checker.tally
    })
}

#[test]
fn eight_short_runs_of_faults_break_no_promise() {
    let tally = simulate(0..8, 1);
    assert!(tally.wire_faults > 300 && tally.ok > 200 && tally.failed > 100, "{tally:?}");
    assert!(tally.habits > 10, "{tally:?}");
}

/// Each seed is one day. `SEEDS=17..18` repeats one.
#[test]
#[ignore = "takes many minutes"]
fn a_thousand_days_of_faults_break_no_promise() {
    let seeds = std::env::var("SEEDS").unwrap_or("0..1000".into());
    let (first, end) = seeds.split_once("..").unwrap();
    println!("{:?}", simulate(first.parse().unwrap()..end.parse().unwrap(), 24));
}
