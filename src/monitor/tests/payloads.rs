use super::*;

/// Backlight 50, zoom 100, aspect normal, and the remote control unlocked.
fn bt421() -> Bench {
    let mut bench = Bench::of("BT421");
    bench.get("backlight", "0010", "0064 0032");
    bench.get("zoom", "112C", "012C 0064");
    bench.get("aspect", "0270", "0009 0001");
    bench.get("remote_lock", "10D4", "0002 0001");
    bench
}

fn each(payloads: Json) -> Vec<Json> {
    serde_json::from_value(payloads).unwrap()
}

#[test]
fn a_number_is_read_as_people_send_it_and_rounded() {
    for payload in each(json!([63, "63", 63.0, "63.0", "63%", "63 %", " 63\r\n", 62.5, "63.4"])) {
        bt421().assert_sends("backlight", payload, "E 0010 003F");
    }
}

#[test]
fn a_number_may_carry_its_own_unit_and_no_other() {
    let mut bench = Bench::of("X754HB");
    bench.get("color_temperature", "0054", "004A 0000");
    bench.assert_sends("color_temperature", json!("6530 k"), "E 0054 0027");
    bench.assert_refuses("color_temperature", json!("50%"), "takes 2600 to 10000 K");
}

#[test]
fn a_signed_number_is_a_step_that_stops_at_the_limit() {
    for (key, step, expected) in [
        ("backlight", json!("+5"), "E 0010 0037"),
        ("backlight", json!("-5"), "E 0010 002D"),
        ("backlight", json!(-5), "E 0010 002D"),
        ("backlight", json!("+51%"), "E 0010 0064"),
        ("backlight", json!("-1e999"), "E 0010 0000"),
        ("zoom", json!("-20"), "E 112C 005A"),
    ] {
        bt421().assert_sends(key, step, expected);
    }
}

#[test]
fn a_number_out_of_range_is_never_clamped_or_wrapped() {
    for payload in each(json!([101, 100.5, 65586, 4294967346_u64, 1e300, "1e999"])) {
        bt421().assert_refuses("backlight", payload, "out of range; backlight takes 0 to 100 %");
    }
    for payload in each(json!([89, 301, 1e-300])) {
        bt421().assert_refuses("zoom", payload, "zoom takes 90 to 300 %");
    }
}

#[test]
fn what_is_no_number_is_told_the_range() {
    let long = "9".repeat(1 << 20);
    for payload in
        each(json!(["bright", "nan", "inf", "", "5,5", "0x10", true, null, [5], {}, long]))
    {
        bt421().assert_refuses("backlight", payload, "backlight takes 0 to 100 %");
    }
}

#[test]
fn a_switch_is_read_as_people_send_it() {
    for payload in each(json!(["ON", "on", " On\n", true, "TRUE", 1, "1", 1.0, "Toggle"])) {
        bt421().assert_sends("remote_lock", payload, "E 10D4 0002");
    }
    for payload in each(json!(["OFF", "off", false, "False", 0, "0", "toggle"])) {
        bt421().assert_sends("power", payload, "A C203D6 0004");
    }
    for payload in each(json!(["maybe", 2, null, ""])) {
        bt421().assert_refuses("power", payload, "ON, OFF or toggle");
    }
}

#[test]
fn an_option_is_read_in_any_case_and_spacing() {
    for word in ["trim_up", "Trim Up", "TRIM-UP\n", "0x08"] {
        bt421().assert_sends("aspect", json!(word), "E 0270 0008");
    }
    for payload in each(json!(["wide", "none", 1, null])) {
        bt421().assert_refuses("aspect", payload, "normal, full, zoom, trim_up or trim_down");
    }
}

#[test]
fn a_propertys_name_is_read_in_any_case_or_else_corrected() {
    let mut bench = bt421();
    // Until its serial number has been read, the hint lists whatever its profile names.
    bench.assert_refuses("volume", json!(1), "use power, input, backlight, aspect, zoom, h_zoom");
    bench.apply(Source::Serial, Reading::Text("1".into()));
    bench.assert_sends("Remote Lock", json!("on"), "E 10D4 0002");
    bench.assert_refuses("backlite", json!(1), "did you mean `backlight`?");
    bench.assert_refuses("volume", json!(1), "use power, backlight, aspect, zoom or remote_lock");
    bench.assert_refuses("power_led", json!(1), "does not answer for power_led; it has power, ");
    bench.assert_refuses("power_mode", json!("on"), "power_mode can only be read");
    bench.assert_refuses("monitor_id", json!(2), "monitor_id can only be read");
}

#[test]
fn an_error_quotes_nothing_that_could_steer_a_terminal() {
    bt421().assert_refuses("aspect", json!("\u{1B}[2J\u{202E}x"), "`\u{FFFD}[2J\u{FFFD}x`");
}

#[test]
fn a_command_waits_for_the_model_before_it_is_held_to_it() {
    let bench = Bench::unread(MonitorSettings::default());
    let parse_command = |key, payload| {
        bench.monitor.parse_command(&*bench.monitor.property(key)?, &payload, bench.wall())
    };
    assert_eq!(parse_command("input", json!("DVI2")), Ok(Target::Word("DVI2".into())));
    assert!(parse_command("schedule_30", json!("on")).is_ok());
    assert!(
        parse_command("volume", json!("loud"))
            .unwrap_err()
            .to_string()
            .contains("volume takes a number")
    );
}

#[test]
fn waiting_commands_merge_into_one_that_does_their_work() {
    for (key, payloads, expected) in [
        ("backlight", json!([10, 20, 30]), "E 0010 001E"),
        ("backlight", json!(["+5", "+5", "-2"]), "E 0010 003A"),
        ("backlight", json!([10, "+5"]), "E 0010 000F"),
        ("backlight", json!([98, "+5"]), "E 0010 0064"),
        ("backlight", json!(["+5", 10]), "E 0010 000A"),
        ("remote_lock", json!(["on", "toggle"]), "E 10D4 0001"),
        ("remote_lock", json!(["toggle", "toggle", "toggle"]), "E 10D4 0002"),
        ("remote_lock", json!(["toggle", "off"]), "E 10D4 0001"),
        ("aspect", json!(["zoom", "full"]), "E 0270 0002"),
    ] {
        bt421().assert_all_send(key, &each(payloads), &[expected]);
    }
    assert!(bt421().plan("power", &each(json!(["toggle", "toggle"]))).unwrap().needless);
}

#[test]
fn values_are_numbers_text_or_null_in_json() {
    let mut bench = bt421();
    bench.read("signal", &[("A 07", "B 4E 00 12A9 1770")]);
    let values =
        ["backlight", "h_frequency", "power", "aspect", "input"].map(|key| bench.json(key));
    assert_eq!(json!(values).to_string(), r#"[50,47.77,"ON","normal",null]"#);
}

#[test]
fn the_causes_of_a_refusal_are_told_apart() {
    let refusal = |name| bt421().plan(name, &[json!(500)]).unwrap_err();
    assert!(matches!(refusal("backlite"), PropertyError::Unknown { .. }));
    assert!(matches!(refusal("backlight"), PropertyError::Invalid(_)));
    assert!(matches!(refusal("h_zoom"), PropertyError::Unanswered(_)));
}
