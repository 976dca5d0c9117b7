//! Each file in `tests/reports` is played to the queue, which must find every property in it.

use std::collections::BTreeMap;
use std::fs;
use std::path::{Path, PathBuf};

use super::*;
use crate::catalog::{CATALOG, Kind, Property, Source};
use crate::protocol::{Parameter, Reply, Report, ReportSource};
use crate::simulator::{Chain, Habit};
use crate::value::Value;

fn folder() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/reports")
}

fn x754hb() -> Report {
    Report::read(&folder().join("simulated-x754hb.json")).unwrap()
}

fn parameter(report: &Report, opcode: Opcode) -> Option<Parameter> {
    match report.answer_to(&Request::Get(opcode)) {
        Some(Reply::Got(parameter)) => Some(parameter),
        _ => None,
    }
}

/// Whether `report` shows `property`. This is judged from the replies and the whole catalog,
/// without the profiles and the polling under test.
fn has_property(report: &Report, property: &Property) -> bool {
    let answers = |request| report.answer_to(&request).is_some();
    let has_value = |opcode| {
        parameter(report, opcode).is_some_and(|got| !property.kind.is_meaningless(got.value))
    };
    match property.source {
        Some(Source::Power) => answers(Request::ReadPower),
        // The bridge explores a monitor only while it is on.
        _ if report.standby => false,
        Some(Source::Input(opcode) | Source::Parameter(opcode)) => has_value(opcode),
        Some(Source::Selected { select, number, read }) => {
            has_value(read) && parameter(report, select).is_some_and(|got| got.max >= number.into())
        }
        Some(Source::Hours { high, low }) => has_value(high) && has_value(low),
        Some(Source::Timing) => answers(Request::ReadTiming),
        Some(Source::PowerSaveMode) => answers(Request::ReadPowerSaveMode),
        Some(Source::Diagnosis) => answers(Request::ReadDiagnosis),
        Some(Source::Clock) => answers(Request::ReadClock),
        Some(Source::DaylightSaving) => answers(Request::ReadDstRule),
        Some(Source::Schedule(form, slot)) => answers(Request::ReadSchedule(form, slot)),
        Some(Source::Holidays) => (0..50).all(|slot| answers(Request::ReadHoliday(slot))),
        _ => false,
    }
}

/// The report's properties, with the value of those that are plain numbers.
fn properties_of(report: &Report) -> BTreeMap<&'static str, Option<Value>> {
    let mut properties = BTreeMap::new();
    for property in CATALOG.iter().filter(|property| has_property(report, property)) {
        let value = match (&property.kind, property.source) {
            (
                Kind::Number(scale),
                Some(Source::Parameter(read) | Source::Selected { read, .. }),
            ) => parameter(report, read).map(|got| Value::Number(scale.number(got.value))),
            _ => None,
        };
        properties.entry(&*property.key).or_insert(value);
    }
    properties
}

fn play(report: &Report) -> Rig {
    let mut rig = Rig::custom(&["BT421"], |link| link.members[0].id = report.id.into());
    rig.chain = Chain::playing(report, rig.now);
    rig
}

/// The properties of the report that the bridge does not show, or shows with another number.
fn missed(report: &Report, mut rig: Rig) -> Vec<&'static str> {
    rig.run(600);
    let monitor = rig.snapshot(0).monitor;
    let is_missed = |(key, value): &(&str, Option<Value>)| {
        monitor.describe_property(key).is_none()
            || value.as_ref().is_some_and(|value| monitor.value(key) != value)
    };
    properties_of(report).into_iter().filter(is_missed).map(|(key, _)| key).collect()
}

#[test]
fn the_bridge_finds_every_property_of_every_report() {
    let paths = fs::read_dir(folder()).unwrap().map(|entry| entry.unwrap().path());
    let paths: Vec<_> = paths.filter(|path| !path.ends_with("README.md")).collect();
    assert!(!paths.is_empty());
    for path in paths {
        let name = path.file_name().unwrap().to_string_lossy();
        let report = Report::read(&path).unwrap_or_else(|error| panic!("{name}: {error}"));
        assert!(!properties_of(&report).is_empty(), "{name} holds no property");
        assert!(!name.starts_with("simulated-") || report.source == ReportSource::Simulator);
        let missed = missed(&report, play(&report));
        assert!(missed.is_empty(), "{name}: the bridge misses {missed:?}; see the model's profile");
    }
}

#[test]
fn a_property_that_the_bridge_misses_is_named() {
    let report = x754hb();
    assert!(properties_of(&report).len() > 40);
    let mut rig = play(&report);
    rig.chain.habits_mut(report.id).unwrap().add("silent=0062".parse::<Habit>().unwrap()).unwrap();
    assert_eq!(missed(&report, rig), ["volume"]);

    // The BT421's profile asks for far less than this monitor has.
    let mut renamed = report;
    let model = renamed.reads.iter_mut().find(|read| read.name == "model").unwrap();
    model.reply = Some(Reply::Model("BT421".into()).to_frame(renamed.id));
    assert!(missed(&renamed, play(&renamed)).contains(&"temperature_2"));
}

#[test]
fn a_played_monitor_obeys_and_has_all_its_sensors() {
    let mut rig = play(&x754hb()).settled();
    assert_eq!(["temperature_1", "temperature_3"].map(|key| rig.shown(0, key)), ["26.5"; 2]);
    rig.obeys(0, "backlight", 9);
    rig.obeys(0, "input", "VGA");
    rig.obeys(0, "power", "OFF");
    rig.obeys(0, "power", "ON");
    rig.run(120);
    assert_eq!(["backlight", "input"].map(|key| rig.shown(0, key)), ["9", "VGA"]);
}

#[test]
fn a_played_reply_takes_as_long_as_it_was_recorded_to() {
    let mut report = x754hb();
    report.reads.iter_mut().find(|read| read.name == "power").unwrap().delay_ms = Some(321);
    for at_wire_speed in [false, true] {
        let start = std::time::Instant::now();
        let mut chain = Chain::playing(&report, start);
        chain.set_wire_speed(at_wire_speed);
        chain.receive(start, &Request::ReadPower.to_frame(report.id.into()).to_bytes());
        assert_eq!((chain.next_deadline().unwrap() - start).as_millis(), 321);
    }
}
