//! Rule 13 for every request that the bridge sends to each simulated model, with each bad reply,
//! while the monitor is on, saves power and is in standby.

mod reads;
mod writes;

use std::cell::Cell;
use std::collections::BTreeMap;
use std::panic::{self, AssertUnwindSafe};
use std::sync::Arc;

use clap::ValueEnum;

use self::writes::Write;
use super::properties::{self, Property};
use super::*;
use crate::simulator::{BadReply, Habit, Model, Monitor, Pattern};

/// Few status polls for each round of settings keep the runs short.
const STATUS_PERIOD: f64 = 45.0;
const SETTINGS_PERIOD: f64 = 180.0;
/// Rates are counted over this long.
const WINDOW: f64 = 4.0 * SETTINGS_PERIOD;
const MAX_COMMAND_TIME: f64 = 120.0;

/// One model in one power mode, and how it is treated while it is healthy.
struct Baseline {
    model: &'static str,
    mode: PowerMode,
    properties: Arc<[Property]>,
    /// A rig that has read all of the monitor. Each case starts from a copy of it.
    settled: Rig,
    /// The values that `settled` shows in `mode`.
    values: BTreeMap<String, String>,
    /// How often each request is sent in one `WINDOW`.
    counts: Vec<(Request, usize)>,
    failures: Cell<usize>,
}

impl Baseline {
    fn new(model: &'static str, mode: PowerMode, on: &Rig) -> Self {
        let mut settled = on.clone();
        settled.switch(0, mode);
        if mode == PowerMode::PowerSave {
            settled.monitor(0).timing = Monitor::NO_SIGNAL;
        }
        settled.run(WINDOW);
        settled.forget();
        let mut healthy = settled.clone();
        healthy.run(WINDOW);
        let counts = distinct_requests(&healthy).into_iter().map(|request| {
            let count = count(&healthy, &request);
            (request, count)
        });
        let counts = counts.collect();
        let values = settled.values(0);
        Self {
            model,
            mode,
            properties: properties::of(model),
            settled,
            values,
            counts,
            failures: Cell::new(0),
        }
    }

    fn count_of(&self, request: &Request) -> usize {
        self.counts.iter().find(|(other, _)| other == request).map_or(0, |&(_, count)| count)
    }

    /// A case that fails is named, and the sweep goes on.
    fn run_case(&self, habits: &[(BadReply, Request)], case: impl FnOnce()) {
        if panic::catch_unwind(AssertUnwindSafe(case)).is_err() {
            eprintln!("failed: {} in {:?} with {habits:?}", self.model, self.mode);
            self.failures.set(self.failures.get() + 1);
        }
    }
}

fn with_habits(mut rig: Rig, habits: &[(BadReply, Request)]) -> Rig {
    for (reply, request) in habits {
        rig.habits(0).add(Habit::Request(*reply, Pattern::exactly(request))).unwrap();
    }
    rig
}

fn end_habits(rig: &mut Rig, habits: &[(BadReply, Request)]) {
    for (reply, request) in habits {
        rig.habits(0).remove(&Habit::Request(*reply, Pattern::exactly(request)));
    }
}

fn count(rig: &Rig, request: &Request) -> usize {
    rig.sent.iter().filter(|sent| sent.request == *request).count()
}

fn distinct_requests(rig: &Rig) -> Vec<Request> {
    let mut requests = Vec::new();
    for sent in &rig.sent {
        if !requests.contains(&sent.request) {
            requests.push(sent.request.clone());
        }
    }
    requests
}

/// How many reads are spoilt in one run.
#[derive(Clone, Copy)]
enum Packing {
    /// Each run spoils a fifth of the reads, each in another way.
    Many,
    One,
}

fn sweep(model: &'static str, packing: Packing) {
    let mut on = Rig::polling(&[model], STATUS_PERIOD, SETTINGS_PERIOD).with_its_own_habits();
    on.run(WINDOW);
    let reads = distinct_requests(&on);
    on.forget();
    let writes = Write::all(&on);
    assert!(reads.len() > 20 && writes.len() > 20, "{reads:?} {writes:?}");

    let mut failures = 0;
    for mode in [PowerMode::On, PowerMode::PowerSave, PowerMode::Standby] {
        let baseline = Baseline::new(model, mode, &on);
        reads::sweep(&baseline, &reads, &writes, packing);
        writes::sweep(&baseline, &writes);
        failures += baseline.failures.get();
    }
    assert_eq!(failures, 0, "cases have failed");
}

macro_rules! sweeps {
    ($($test:ident: $model:literal,)*) => {
        const MODELS: &[&str] = &[$($model),*];
        $(#[test]
        fn $test() {
            sweep($model, Packing::Many);
        })*
    };
}

sweeps! {
    no_request_stops_the_others_on_a_bt421: "BT421",
    no_request_stops_the_others_on_an_lcd4020: "LCD4020",
    no_request_stops_the_others_on_an_x754hb: "X754HB",
    no_request_stops_the_others_on_an_m551: "M551",
    no_request_stops_the_others_on_a_p401: "P401",
    no_request_stops_the_others_on_a_p461: "P461",
    no_request_stops_the_others_on_an_x461unv: "X461UNV",
    no_request_stops_the_others_on_a_p404: "P404",
    no_request_stops_the_others_on_an_m751: "M751",
    no_request_stops_the_others_on_an_unknown_model: "ZZ99",
}

#[test]
fn every_simulated_model_is_swept() {
    for name in Model::names() {
        assert!(MODELS.contains(&name), "{name}");
    }
}

/// `MODEL=BT421` picks one model.
#[test]
#[ignore = "takes minutes"]
fn no_request_stops_the_others_when_it_is_the_only_bad_one() {
    let chosen = std::env::var("MODEL").ok();
    for model in MODELS.iter().filter(|&model| chosen.as_ref().is_none_or(|name| name == model)) {
        sweep(model, Packing::One);
    }
}
