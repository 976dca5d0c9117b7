//! The cases in which a write gets a bad reply. Each is run alone.

use serde_json::Value as Json;

use super::*;

const MAX_TRIES: usize = 5;
/// Long enough for the save that follows a setting.
const AFTERMATH: f64 = 2.0 * STATUS_PERIOD;

/// A command that a healthy monitor obeys, and a request that the command leads to.
#[derive(Debug)]
pub struct Write {
    pub key: String,
    pub value: Json,
    request: Request,
    /// Whether the monitor holds something else afterwards.
    changes_value: bool,
}

impl Write {
    /// One `Write` for each distinct request that commands cause. The monitor of `on` is on.
    pub fn all(on: &Rig) -> Vec<Self> {
        let mut writes: Vec<Self> = Vec::new();
        for (key, value) in commands(on) {
            let mut rig = on.clone();
            if rig.set(0, &key, value.clone()).status != Status::Ok {
                continue;
            }
            let changes_value = rig.shown(0, &key) != on.shown(0, &key);
            let mut requests = rig.writes();
            if key == "backlight" {
                rig.run(AFTERMATH);
                requests.extend((count(&rig, &Request::Save) > 0).then_some(Request::Save));
            }
            for request in requests {
                if writes.iter().all(|write| write.request != request) {
                    let (key, value) = (key.clone(), value.clone());
                    writes.push(Self { key, value, request, changes_value });
                }
            }
        }
        // Power-on is written only to a monitor that is not on.
        let request = Request::SetPower(PowerMode::On);
        writes.push(Self {
            key: "power".into(),
            value: "ON".into(),
            request,
            changes_value: false,
        });
        writes
    }
}

/// Commands worth trying. Those that the monitor or the bridge turns down are dropped later.
fn commands(on: &Rig) -> Vec<(String, Json)> {
    let mut commands = vec![("key".to_owned(), json!("volume_up"))];
    for (key, shown) in on.values(0) {
        let values = match key.as_str() {
            "input" => vec![json!("DVI2"), json!("Option"), json!("HDMI2")],
            "clock" => vec![json!("2027-06-01T08:00")],
            "daylight_saving" => vec![json!("auto")],
            _ if key.starts_with("schedule_") => {
                vec![json!({"enabled": true, "repeat": "daily", "on": "08:30"})]
            }
            _ => vec![match (shown.as_str(), shown.parse::<u16>()) {
                ("ON", _) => json!("OFF"),
                ("OFF", _) => json!("ON"),
                (_, Ok(number)) if key != "color_temperature" => json!(number + 1),
                _ => json!(shown),
            }],
        };
        commands.extend(values.into_iter().map(|value| (key.clone(), value)));
    }
    // The switch of a slot has a request of its own in the older forms.
    commands.push(("schedule_1".to_owned(), json!({"enabled": false})));
    commands
}

pub fn sweep(baseline: &Baseline, writes: &[Write]) {
    for write in writes {
        for &reply in BadReply::value_variants() {
            let habits = [(reply, write.request.clone())];
            baseline.run_case(&habits, || check(baseline, write, reply));
        }
    }
}

fn check(baseline: &Baseline, write: &Write, reply: BadReply) {
    let habits = [(reply, write.request.clone())];
    let mut rig = with_habits(baseline.settled.clone(), &habits);
    let outcome = rig.set(0, &write.key, write.value.clone());
    assert!(outcome.took < seconds(MAX_COMMAND_TIME), "{outcome:?}");
    let tries = count(&rig, &write.request);
    let is_save = write.request == Request::Save;
    let is_power_on = write.request == Request::SetPower(PowerMode::On);
    let is_needed = (baseline.mode == PowerMode::Standby) == is_power_on
        || (baseline.mode == PowerMode::PowerSave && is_power_on);
    if !is_needed {
        assert_eq!(tries, 0, "{outcome:?}");
        return;
    }
    check_result(baseline, write, reply, &outcome.status, tries);

    rig.sent.clear();
    rig.run(AFTERMATH);
    let later_tries = count(&rig, &write.request);
    let allowed = if is_save { 1..=MAX_TRIES } else { 0..=0 };
    assert!(allowed.contains(&later_tries), "sent {later_tries} times after its result");
    assert_eq!((rig.results.len(), rig.history(0, "availability")), (1, vec![]));
    check_polls_go_on(baseline, &mut rig);

    end_habits(&mut rig, &habits);
    rig.obeys(0, &write.key, write.value.clone());
}

fn check_result(
    baseline: &Baseline,
    write: &Write,
    reply: BadReply,
    status: &Status,
    tries: usize,
) {
    let is_ok = *status == Status::Ok;
    let is_sound = match write.request {
        Request::Save => is_ok,
        Request::Key(_) => tries == 1 && (!is_ok || reply.obeys()),
        _ if !(1..=MAX_TRIES).contains(&tries) => false,
        // The read-back shows that the monitor has obeyed.
        _ if reply.obeys() => is_ok,
        Request::SetPower(PowerMode::On) => !is_ok || baseline.mode != PowerMode::Standby,
        _ => !is_ok || !write.changes_value,
    };
    assert!(is_sound, "{status:?} after {tries} tries");
}

fn check_polls_go_on(baseline: &Baseline, rig: &mut Rig) {
    assert!(count(rig, &Request::ReadPower) > 0);
    if baseline.mode != PowerMode::Standby && rig.monitor(0).power() != PowerMode::Standby {
        // Half a round of settings has been due.
        let due = baseline.counts.iter().filter(|(_, count)| *count >= 3).count() / 2;
        let sent = distinct_requests(rig).len();
        assert!(sent >= due * 2 / 3, "{sent} different requests, not {due}");
    }
}
