use super::*;

/// The payloads of `NAME/info` and `NAME`.
fn published(bench: &Bench) -> (Json, Json) {
    let values = bench.monitor.values().map(|(property, value)| (&*property.key, json!(value)));
    (json!(bench.monitor.describe()), values.collect())
}

fn restore(bench: &mut Bench, (info, values): &(Json, Json)) {
    let info = serde_json::from_str(&info.to_string()).unwrap();
    bench.monitor.restore(&info, values.as_object().unwrap());
}

fn restarted_in_standby(old: &Bench, settings: MonitorSettings) -> Bench {
    let mut bench = Bench::unread(settings);
    bench.read("power", &[STANDBY]);
    restore(&mut bench, &published(old));
    bench
}

fn own_settings() -> MonitorSettings {
    let controls = vec![control("hue", json!({"opcode": "0090", "max": 60})).unwrap()];
    MonitorSettings { controls, ..offering(&[("HDMI", Some("Player")), ("0x0D", None)]) }
}

/// It has answered a property of each type.
fn well_known(model: &str, settings: MonitorSettings, schedule: Exchange) -> Bench {
    let mut bench = Bench::with(model, settings);
    bench.read_source(Source::Serial, &[("A C216", "B C316 31323334")]);
    bench.get("input", "0060", "0088 0011");
    bench.get("sharpness", "008C", "000A 0005");
    bench.get("color_temperature", "0054", "0040 0027");
    bench.get("picture_mode", "021A", "001C 0003");
    bench.get("aspect", "0270", "0004 0020");
    bench.get("remote_lock", "023F", "0004 0004");
    bench.get("hours_on", "00FF", "FFFF 0FA1");
    bench.read("signal", &[("A 07", "B 4E 00 12A9 1770")]);
    bench.read("problem", &[("A B1", "B A1 80")]);
    bench.read("clock", &[("A C211", "B C311 1A 0C 15 01 0C 1E 00")]);
    let rule = ("A CA01 00", "B CB01 00 00  03 02 01 02 00  11 05 01 02 00  00");
    bench.read("daylight_saving", &[rule, ("A CA01 02", "B BE")]);
    bench.read("schedule_1", &[schedule]);
    bench
}

const LEGACY: Exchange = ("A C213 00", "B C313 00 081E 1100 03 1F 06");
const STANDARD: Exchange = ("A C221 00", "B C321 00 081E 183C 00 05 06 00 00000000000000");
const ADVANCED: Exchange = ("A C23D 00", "B C33D 00 02 081E 11 00 05 00 64 0D 20 00 000000");

#[test]
fn a_restart_in_standby_publishes_the_same_description_and_values() {
    for (model, schedule) in [
        ("LCD4020", LEGACY),
        ("X754HB", STANDARD),
        ("M551", ADVANCED),
        ("Z100", LEGACY),
        ("Z100", STANDARD),
        ("Z100", ADVANCED),
    ] {
        for settings in [MonitorSettings::default(), own_settings()] {
            let mut old = well_known(model, settings.clone(), schedule);
            if !settings.controls.is_empty() {
                old.get("hue", "0090", "003F 0020");
            }
            old.read("power", &[STANDBY]);
            let new = restarted_in_standby(&old, settings);
            assert_eq!(published(&new), published(&old), "{model}, {schedule:?}");
        }
    }
}

#[test]
fn measurements_are_not_restored_and_fresh_readings_win() {
    let old = published(&well_known("X754HB", MonitorSettings::default(), STANDARD));
    let mut bench = Bench::of("X754HB");
    bench.get("sharpness", "008C", "000A 0007");
    restore(&mut bench, &old);
    let shown =
        ["sharpness", "color_temperature", "h_frequency", "clock"].map(|key| bench.shows(key));
    assert_eq!(shown, ["7", "6500", "None", "None"]);
}

#[test]
fn the_alternative_that_is_answered_replaces_the_one_that_was_restored() {
    let old = well_known("Z100", MonitorSettings::default(), STANDARD);
    let mut bench = restarted_in_standby(&old, MonitorSettings::default());
    bench.read("power", &[AWAKE]);
    bench.identify("Z100");
    bench.monitor.take_changes();
    assert_eq!(bench.get("remote_lock", "023F", "0004 0001"), "OFF");
    assert!(bench.monitor.take_changes().values);
    assert_eq!(
        bench.monitor.values().filter(|(property, _)| &*property.key == "remote_lock").count(),
        1
    );
    bench.assert_sends("remote_lock", json!("ON"), "E 023F 0004");
}

#[test]
fn what_no_monitor_could_have_told_is_not_restored() {
    let (mut info, mut values) =
        published(&well_known("X754HB", MonitorSettings::default(), STANDARD));
    info["id"] = json!(200);
    values["sharpness"] = json!(1e300);
    values["schedule_1"]["input"] = json!("\u{202E}x".repeat(1000));
    let mut bench = Bench::unread(MonitorSettings::default());
    restore(&mut bench, &(info, values));

    let (info, values) = published(&bench);
    let input = values["schedule_1"]["input"].as_str().unwrap();
    let is_safe_text = input.chars().count() <= 255 && !input.contains(text::is_unprintable);
    assert_eq!((&info["id"], &values["sharpness"], is_safe_text), (&Json::Null, &Json::Null, true));
}

#[test]
fn nothing_is_restored_from_another_model() {
    let old = published(&well_known("X754HB", MonitorSettings::default(), STANDARD));
    let mut nameless = Bench::unread(MonitorSettings::default());
    nameless.read("power", &[AWAKE]);
    nameless.monitor.give_up_identifying();
    for mut bench in [Bench::of("BT421"), nameless] {
        let before = published(&bench);
        restore(&mut bench, &old);
        assert_eq!(published(&bench), before);
    }
}

#[test]
fn a_restored_model_brings_its_profile_even_after_the_generic_one() {
    let mut bench = Bench::unread(MonitorSettings::default());
    bench.read("power", &[STANDBY]);
    bench.monitor.give_up_identifying();
    restore(&mut bench, &published(&Bench::of("BT421")));
    bench.identify("BT421");
    assert_eq!(bench.get("input", "0060", "0004 0004"), "DVI2");
}

#[test]
fn a_restored_model_is_not_trusted_with_the_pacing() {
    assert!(
        restarted_in_standby(&Bench::of("BT421"), MonitorSettings::default()).monitor.needs_gap()
    );
}

#[test]
fn the_monitors_own_list_of_inputs_is_restored() {
    let mut old = Bench::of("P404");
    old.get("input", "0060", "0088 0011");
    old.read_source(Source::InputList, &[("A CA0F 00", "B CB0F 00 00 02 11 01")]);
    let bench = restarted_in_standby(&old, MonitorSettings::default());
    assert_eq!(bench.described("input")["options"], json!(["HDMI", "VGA"]));
}

#[test]
fn inputs_that_are_no_longer_configured_do_not_limit_the_choice_for_good() {
    let mut old = Bench::with("Z100", offering(&[("USB-C", None)]));
    old.get("input", "0060", "0089 0089");
    let mut bench = restarted_in_standby(&old, MonitorSettings::default());
    bench.read("power", &[AWAKE]);
    bench.monitor.mark_unreadable(Source::InputList);
    assert_eq!(
        bench.described("input")["options"],
        json!(["HDMI", "HDMI2", "DisplayPort", "DVI1", "VGA", "Option", "USB-C"])
    );
}
