//! The cases in which a read gets a bad reply.

use super::*;
use crate::protocol::HolidayFields;

/// Reading a sensor takes up to five different requests, and no run may spoil two of them.
const RUNS_FOR_ALL_READS: usize = 5;
/// After this long the bridge has tried a bad request a few times.
const TIME_TO_BACK_OFF: f64 = 3.0 * SETTINGS_PERIOD;
const MAX_RECOVERY_TIME: f64 = 11.0 * SETTINGS_PERIOD;
const MAX_GET_TIME: f64 = 300.0;
/// A request that a healthy monitor gets this often in a window has a rate to keep or to lose.
const MIN_REGULAR_COUNT: usize = 3;

/// The requests that are spoilt in one case, each with its bad reply.
type Spoilt = [(BadReply, Request)];

pub fn sweep(baseline: &Baseline, reads: &[Request], writes: &[Write], packing: Packing) {
    let replies = BadReply::value_variants();
    for group in groups(reads, packing) {
        for shift in 0..replies.len() {
            let shifted = replies.iter().copied().cycle().skip(shift);
            let habits: Vec<_> = shifted.zip(group.iter().cloned()).collect();
            baseline.run_case(&habits, || {
                let rig = check_polling(baseline, &habits);
                check_commands(baseline, &habits, writes, rig.clone());
                check_recovery(baseline, &habits, rig);
                check_get(baseline, &habits);
            });
        }
    }
}

/// All else depends on the power and the model, so those two are spoilt alone. A bad holiday slot
/// hides those after it, so with many to a run the first, the second and the last stand for all.
fn groups(reads: &[Request], packing: Packing) -> Vec<Vec<Request>> {
    let is_alone = |request: &Request| match packing {
        Packing::Many => {
            matches!(request, Request::ReadPower | Request::ReadModel | Request::ReadHoliday(1..))
        }
        Packing::One => true,
    };
    let is_left_out = |request: &Request| match (packing, request) {
        (Packing::Many, Request::ReadHoliday(slot)) => (2..HolidayFields::SLOTS - 1).contains(slot),
        _ => false,
    };
    let reads = reads.iter().filter(|request| !is_left_out(request));
    let (alone, mut packed): (Vec<_>, Vec<_>) = reads.cloned().partition(is_alone);
    // Sorting puts the requests of one property side by side, and so into different runs.
    packed.sort_by_cached_key(|request| Pattern::exactly(request).to_string());
    let packed = (0..RUNS_FOR_ALL_READS.min(packed.len()))
        .map(|first| packed[first..].iter().step_by(RUNS_FOR_ALL_READS).cloned().collect());
    alone.into_iter().map(|request| vec![request]).chain(packed).collect()
}

fn spoils(habits: &Spoilt, request: &Request) -> bool {
    habits.iter().any(|(_, bad)| bad == request)
}

fn is_affected(property: &Property, habits: &Spoilt) -> bool {
    habits.iter().any(|(_, request)| property.needs(request))
}

/// The clock runs on, so its value is only compared with `None`.
fn is_same(key: &str, shown: &str, healthy: &str) -> bool {
    let is_known = |value| !["None", "absent"].contains(&value);
    if key.starts_with("clock") { is_known(shown) == is_known(healthy) } else { shown == healthy }
}

/// The other requests keep their rates, the bad ones lose theirs, and nothing false is said.
fn check_polling(baseline: &Baseline, habits: &Spoilt) -> Rig {
    let mut rig = with_habits(baseline.settled.clone(), habits);
    // This also brings on the requests that are seldom sent.
    rig.refresh(0);
    rig.run(TIME_TO_BACK_OFF);
    if baseline.mode != PowerMode::Standby {
        for (_, request) in habits {
            assert!(count(&rig, request) > 0, "{request:?} was never sent, so it is not tested");
        }
    }
    rig.sent.clear();
    let published_before = rig.published.len();
    rig.run(WINDOW);

    // A monitor that answers nothing else cannot be told from one that has gone.
    let may_be_offline = baseline.mode == PowerMode::Standby && spoils(habits, &Request::ReadPower);
    if may_be_offline {
        let most = requests_to_a_dead_monitor(baseline) * 5 / 4;
        assert!(rig.sent.len() <= most, "{} requests, not {most}", rig.sent.len());
        assert!(!rig.history(0, "power").contains(&"ON"));
        return rig;
    }
    assert_eq!(rig.history(0, "availability"), [""; 0]);
    check_values(baseline, habits, &rig);
    rig.published.drain(..published_before);
    check_other_rates(baseline, habits, &rig);
    for (reply, request) in habits {
        check_bad_rate(baseline, *reply, request, &rig);
    }
    rig
}

fn requests_to_a_dead_monitor(baseline: &Baseline) -> usize {
    let mut rig = baseline.settled.clone();
    rig.monitor(0).plugged = false;
    rig.run(SETTINGS_PERIOD);
    rig.forget();
    rig.run(WINDOW);
    rig.sent.len()
}

fn check_values(baseline: &Baseline, habits: &Spoilt, rig: &Rig) {
    for property in baseline.properties.iter() {
        let key = property.key.as_str();
        // A model may have the rule and no switch, and then refuses to tell the switch.
        let lacks_switch = key == "daylight_saving" && spoils(habits, &Request::ReadDstSwitch);
        for value in rig.history(0, key) {
            let may_change = is_affected(property, habits) && (value == "None" || lacks_switch);
            assert!(may_change || is_same(key, value, &baseline.values[key]), "{key} is {value}");
        }
    }
}

fn check_other_rates(baseline: &Baseline, habits: &Spoilt, rig: &Rig) {
    let affected = || baseline.properties.iter().filter(|property| is_affected(property, habits));
    for (request, healthy) in &baseline.counts {
        let is_spared =
            !spoils(habits, request) && !affected().any(|property| property.needs(request));
        // A selector is written only if the read of another sensor has moved it.
        let is_selection = matches!(request, Request::Set(..));
        if is_spared && !is_selection && *healthy >= MIN_REGULAR_COUNT {
            let count = count(rig, request);
            assert!(count >= healthy * 3 / 4, "{request:?}: {count} times, not {healthy}");
        }
    }
    let healthy: usize = baseline.counts.iter().map(|(_, count)| count).sum();
    assert!(rig.sent.len() <= healthy * 5 / 4 + 10, "{} requests, not {healthy}", rig.sent.len());
}

fn check_bad_rate(baseline: &Baseline, reply: BadReply, request: &Request, rig: &Rig) {
    let (count, healthy) = (count(rig, request), baseline.count_of(request));
    let mut own = baseline.properties.iter().filter(|property| property.needs(request));
    // A value that has changed to or from unknown was known at some time in the window.
    let is_read = own.all(|Property { key, .. }| {
        is_same(key, &rig.shown(0, key), &baseline.values[key]) || !rig.history(0, key).is_empty()
    });
    let is_usable = match reply {
        // The value is in these, so the bridge may make use of them.
        BadReply::TooLong | BadReply::Late => is_read,
        // The selector is read back, so its reply is not needed.
        _ if reply.obeys() && matches!(request, Request::Set(..)) => is_read,
        BadReply::Null | BadReply::Refused => *request == Request::ReadDstSwitch,
        _ => false,
    };
    let most = match reply {
        // A reply that is of use at the third try costs three requests for each poll.
        _ if is_usable => 3 * healthy + 2,
        // It may have been of use until just before the window, and the back-off begins only then.
        BadReply::Late => (healthy * 3 / 4).max(3),
        _ => (healthy / 2).max(2),
    };
    // One poll of the holidays sends a bad slot's request three times, so as not to begin anew.
    let most = if matches!(request, Request::ReadHoliday(1..)) { most.max(3) } else { most };
    assert!(count <= most, "{reply:?} {request:?}: {count} times, and {healthy} if healthy");
}

/// Each command gets its result, and that is `ok` unless it needs a bad request.
fn check_commands(baseline: &Baseline, habits: &Spoilt, writes: &[Write], mut rig: Rig) {
    if baseline.mode == PowerMode::Standby {
        rig.forget();
        let outcome = rig.set(0, "power", "ON");
        assert!(outcome.took < seconds(MAX_COMMAND_TIME), "{outcome:?}");
        assert!(outcome.status == Status::Ok || spoils(habits, &Request::ReadPower), "{outcome:?}");
        assert_eq!(rig.writes(), [Request::SetPower(PowerMode::On)]);
    }
    let is_spoilt = |write: &&Write| {
        baseline
            .properties
            .iter()
            .any(|property| property.key == write.key && is_affected(property, habits))
    };
    let spared = writes.iter().filter(|write| !is_spoilt(write));
    let spared = spared.filter(|write| ["backlight", "power_led"].contains(&write.key.as_str()));
    for write in spared {
        assert!(rig.obeys(0, &write.key, write.value.clone()) < 60.0, "{write:?}");
    }
    for write in writes.iter().filter(is_spoilt) {
        rig.forget();
        let outcome = rig.set(0, &write.key, write.value.clone());
        assert!(outcome.took < seconds(MAX_COMMAND_TIME), "{outcome:?}");
        assert_eq!(rig.results.len(), 1);
    }
}

/// Once the habits end, all is as it was, with no help.
fn check_recovery(baseline: &Baseline, habits: &Spoilt, mut rig: Rig) {
    end_habits(&mut rig, habits);
    let end = rig.now + seconds(MAX_RECOVERY_TIME);
    loop {
        let mut values = baseline.values.iter();
        let wrong = values.find(|(key, healthy)| !is_same(key, &rig.shown(0, key), healthy));
        // A monitor in standby cannot tell again the settings that an outage has made unknown.
        let is_back = match baseline.mode {
            PowerMode::Standby => rig.shown(0, "power") == "OFF",
            _ => wrong.is_none(),
        };
        if is_back && rig.shown(0, "availability") == "online" {
            return;
        }
        assert!(rig.now < end, "not back: {wrong:?}");
        rig.run(STATUS_PERIOD);
    }
}

/// A bridge that has never met the monitor reads all else, and comes to an end.
fn check_get(baseline: &Baseline, habits: &Spoilt) {
    let mut rig = with_habits(Rig::on_demand(&[baseline.model]).with_its_own_habits(), habits);
    rig.switch(0, baseline.mode);
    let took = rig.read_everything(0);
    assert!(took < MAX_GET_TIME, "`get` took {took} s");
    for property in baseline.properties.iter() {
        let key = property.key.as_str();
        let is_due = match baseline.mode {
            _ if habits.iter().any(|(_, request)| property.is_found_through(request)) => false,
            PowerMode::Standby => key == "power",
            // Without the model's name, the codes of some properties are not known.
            _ if spoils(habits, &Request::ReadModel) => ["power", "backlight"].contains(&key),
            _ => baseline.values[key] != "None",
        };
        let shown = rig.shown(0, key);
        assert!(!is_due || !["None", "absent"].contains(&shown.as_str()), "`get` lacks {key}");
    }
}
