//! Rules 5 to 8: how commands are merged and ordered, and that each gets one result.

use super::*;
use crate::queue::CancelReason;
use crate::queue::lane::MAX_COMMANDS;

#[test]
fn a_dragged_slider_ends_at_once_on_its_last_value() {
    let mut rig = Rig::ready(&["BT421"]);
    for level in 1..=100 {
        rig.run(0.01);
        rig.send(0, &json!({"backlight": level}));
    }
    assert!(rig.until_done() < 0.19);
    assert_eq!((rig.shown(0, "backlight").as_str(), rig.results.len()), ("100", 100));
    assert!(rig.writes().len() <= 13);
    assert!(!rig.statuses().contains(&ERROR));
}

#[test]
fn steps_add_up_and_stop_at_the_limit() {
    let mut rig = Rig::ready(&["BT421"]);
    for step in ["+5", "+5", "-2"] {
        rig.send(0, &json!({"backlight": step}));
    }
    rig.until_done();
    assert_eq!(rig.statuses(), [SUPERSEDED, SUPERSEDED, OK]);
    rig.obeys(0, "backlight", "+90");
    assert_eq!(rig.writes(), [Request::Set(BACKLIGHT, 58), Request::Set(BACKLIGHT, 100)]);
}

#[test]
fn a_step_starts_from_what_the_monitor_holds_now() {
    let mut rig = Rig::ready(&["BT421"]);
    rig.monitor(0).set_value(BACKLIGHT, 20);
    assert_eq!(rig.set(0, "backlight", "+5").value, 25);
}

#[test]
fn partial_objects_merge_into_one_write() {
    let mut rig = Rig::ready(&["BT421"]);
    rig.send(0, &json!({"schedule_2": {"on": "08:30", "repeat": "daily"}}));
    rig.send(0, &json!({"schedule_2": {"off": "19:00", "enabled": true}}));
    rig.until_done();
    let held = &rig.results[1].1.value;
    assert_eq!([&held["on"], &held["off"]], ["08:30", "19:00"]);
    assert_eq!((rig.statuses(), rig.writes().len()), (vec![SUPERSEDED, OK], 1));
}

#[test]
fn keys_are_never_merged_and_their_number_has_a_limit() {
    let mut rig = Rig::ready(&["X754HB"]);
    rig.monitor(0).set_value(VOLUME, 0);
    for _ in 0..=MAX_COMMANDS {
        rig.send(0, &json!({"key": "volume_up"}));
    }
    rig.until_done();
    assert!(message(&rig.results[0].1).contains("already wait"));
    assert_eq!(rig.statuses()[1..], [OK; MAX_COMMANDS]);
    assert_eq!(rig.writes().len(), MAX_COMMANDS);
    assert!(rig.until_shown(0, "volume", "100") < 2.0);
}

#[test]
fn power_and_input_that_are_right_already_are_not_written() {
    let mut rig = Rig::ready(&["BT421"]);
    rig.monitor(0).input = 4;
    assert!(rig.obeys(0, "input", "DVI2") < 0.1 && rig.obeys(0, "power", "ON") < 0.1);
    assert_eq!(rig.writes(), []);

    // What was polled last is not trusted.
    rig.switch(0, PowerMode::Standby);
    rig.obeys(0, "power", "ON");
    assert_eq!(rig.writes(), [Request::SetPower(PowerMode::On)]);
}

#[test]
fn the_order_is_power_on_input_the_rest_and_power_off() {
    let mut rig = Rig::new(&["BT421"]).in_standby(0).settled();
    rig.send(0, &json!({"backlight": 70, "input": "DVI2", "power": "ON"}));
    rig.until_done();
    rig.send(0, &json!({"power": "OFF", "zoom": 120}));
    rig.until_done();
    let order = [
        Request::SetPower(PowerMode::On),
        Request::Set(Opcode::INPUT, 4),
        Request::Set(BACKLIGHT, 70),
        Request::Set(Opcode(0x112C), 120),
        Request::SetPower(PowerMode::Standby),
    ];
    assert_eq!((rig.writes(), rig.statuses()), (order.into(), vec![OK; 5]));
}

#[test]
fn a_command_for_a_waking_monitor_is_checked_once_its_model_is_known() {
    let mut rig = Rig::new(&["BT421"]).in_standby(0).settled();
    rig.send(0, &json!({"power": "ON", "input": "HDMI", "volume": 5, "zoom": 110}));
    rig.until_done();
    let results =
        rig.results.iter().map(|(_, outcome)| (&*outcome.property, outcome.status.name()));
    let expected = [("power", OK), ("input", ERROR), ("volume", ERROR), ("zoom", OK)];
    assert_eq!(results.collect::<Vec<_>>(), expected);
    assert!(message(&rig.results[1].1).contains("DVI1 or DVI2"));
}

#[test]
fn a_setting_for_a_monitor_in_standby_is_an_error_unless_it_has_just_woken() {
    let mut rig = Rig::ready(&["BT421"]).in_standby(0).settled();
    assert!(rig.fails(0, "backlight", 5, "standby") < 0.2);
    assert_eq!(rig.writes(), []);
    rig.switch(0, PowerMode::On);
    rig.obeys(0, "backlight", 5);
}

#[test]
fn a_setting_that_meets_a_monitor_just_switched_off_says_standby() {
    for model in ["BT421", "LCD4020", "M551"] {
        Rig::ready(&[model]).in_standby(0).fails(0, "backlight", 5, "standby");
    }
}

#[test]
fn a_command_to_an_offline_monitor_fails_at_once_and_never_runs() {
    let mut rig = Rig::ready(&["BT421"]);
    rig.monitor(0).plugged = false;
    rig.until_shown(0, "availability", "offline");
    assert_eq!(rig.fails(0, "backlight", 5, "offline"), 0.0);
    rig.monitor(0).plugged = true;
    rig.run(300);
    assert_eq!((rig.writes(), rig.results.len()), (vec![], 1));
}

#[test]
fn a_command_whose_queue_does_not_move_is_not_sent_late() {
    let mut rig = Rig::ready(&["X754HB"]);
    rig.send(0, &json!({"volume": 9}));
    // Power-on goes first, and in power save each one is sent and costs a hold.
    for _ in 0..1300 {
        rig.switch(0, PowerMode::PowerSave);
        rig.send(0, &json!({"power": "ON"}));
        rig.run(0.1);
    }
    rig.until_done();
    let volume = rig.results.iter().find(|(_, outcome)| &*outcome.property == "volume").unwrap();
    assert_eq!(volume.1.status.error().map(|error| error.code()), Some("expired"));
    assert!(!rig.writes().contains(&Request::Set(VOLUME, 9)));
}

#[test]
fn commands_in_a_queue_that_moves_all_run() {
    let mut rig = Rig::ready(&["X754HB"]);
    for _ in 0..12 {
        rig.send(0, &json!({"key": "input"}));
    }
    rig.run(300);
    assert_eq!((rig.statuses(), rig.writes().len()), (vec![OK; 12], 12));
}

#[test]
fn bad_values_never_reach_the_wire() {
    let mut rig = Rig::ready(&["BT421"]);
    rig.fails(0, "backlight", 101, "0 to 100");
    rig.fails(0, "input", "HDMI", "DVI1 or DVI2");
    rig.fails(0, "clock", "2027-02-30T10:00", "that exists");
    rig.fails(0, "schedule_8", json!({"enabled": true}), "schedule_1 to schedule_7");
    rig.fails(0, "schedule_1", json!({"on": "25:00"}), "23:59");
    rig.fails(0, "schedule_1", json!({"on": "08:00", "off": "08:00"}), "08:00");
    rig.fails(0, "monitor_id", 2, "only be read");
    assert_eq!(rig.writes(), []);
}

#[test]
fn closing_gives_every_command_its_result_and_still_saves() {
    let mut rig = Rig::ready(&["X754HB"]);
    rig.obeys(0, "backlight", 5);
    rig.send(0, &json!({"volume": 1}));
    rig.handle(Input::Shutdown(CancelReason::Stopping));
    assert!(rig.until(|rig| rig.queue.is_idle()) < 0.2);
    assert_eq!(rig.statuses(), [OK, ERROR]);
    assert!(!rig.monitor(0).has_unsaved_changes());
    rig.fails(0, "volume", 2, "stopping");
}
