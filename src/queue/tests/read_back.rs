//! Rules 9, 11 and 12: state comes from reads, what is retried, and what counts as an outage.

use super::*;

#[test]
fn a_write_that_did_not_take_is_an_error_and_changes_no_state() {
    let mut rig = Rig::ready(&["BT421"]);
    rig.chain.faults.inject(Fault::NotTaken, 1);
    rig.fails(0, "backlight", 5, "acknowledged it, but holds 50");
    assert!(rig.history(0, "backlight").is_empty());
}

#[test]
fn power_is_published_when_acknowledged_and_gets_its_result_after_the_hold() {
    let mut rig = Rig::ready(&["BT421"]);
    rig.send(0, &json!({"power": "OFF"}));
    assert!(rig.until_shown(0, "power", "OFF") < 0.2);
    assert!(rig.until_done() > 15.0);
    assert_eq!((rig.history(0, "power"), rig.statuses()), (vec!["OFF"], vec![OK]));
    assert_eq!([rig.shown(0, "signal"), rig.shown(0, "backlight")], ["None", "50"]);
}

#[test]
fn an_input_that_did_not_take_is_corrected_after_the_hold() {
    let mut rig = Rig::ready(&["BT421"]);
    rig.chain.faults.inject(Fault::NotTaken, 1);
    rig.fails(0, "input", "DVI2", "holds DVI1");
    assert_eq!(rig.history(0, "input"), ["DVI2", "DVI1"]);
}

#[test]
fn silence_does_not_confirm_a_power_off_that_a_read_has_denied() {
    let mut rig = Rig::ready(&["LCD4020"]);
    rig.chain.faults.inject(Fault::NotTaken, 1);
    rig.send(0, &json!({"power": "OFF"}));
    rig.until(|rig| rig.history(0, "power") == ["OFF", "ON"]);
    rig.monitor(0).plugged = false;
    rig.until_done();
    assert_eq!(rig.statuses(), [ERROR]);
}

#[test]
fn silence_does_not_confirm_a_power_off_that_a_poll_has_denied() {
    let mut rig = Rig::ready(&["BT421"]);
    rig.send(0, &json!({"power": "OFF"}));
    rig.until_shown(0, "power", "OFF");
    rig.switch(0, PowerMode::On);
    // The read-back is lost, and another read of the power comes before its next try.
    rig.chain.faults.inject(Fault::Lost, 1);
    rig.until(|rig| rig.history(0, "power") == ["OFF", "ON"]);
    rig.monitor(0).plugged = false;
    rig.until_done();
    assert_eq!(rig.statuses(), [ERROR]);
}

#[test]
fn a_monitor_that_saves_power_is_on() {
    let mut rig = Rig::ready(&["BT421"]);
    rig.switch(0, PowerMode::PowerSave);
    rig.until_shown(0, "power_mode", "power_save");
    assert_eq!(rig.shown(0, "power"), "ON");
}

#[test]
fn nothing_is_published_while_nothing_changes_but_the_clock() {
    let mut rig = Rig::ready(&["BT421", "LCD4020", "X754HB", "M551", "ZZ99"]);
    rig.run(3600);
    rig.published.retain(|published| published.key != "clock");
    assert!(rig.published.is_empty(), "{:?}", rig.published);
}

#[test]
fn unsupported_is_not_remembered_for_good() {
    let mut rig = Rig::new(&["X754HB"]);
    rig.monitor(0).remove_control(VOLUME);
    rig.run(400);
    assert_eq!(rig.shown(0, "volume"), "absent");
    rig.monitor(0).set_value(VOLUME, 12);
    rig.until_shown(0, "volume", "12");

    rig.monitor(0).remove_control(VOLUME);
    assert!(rig.until_shown(0, "volume", "None") < 65.0);
    rig.monitor(0).set_value(VOLUME, 13);
    assert!(rig.until_shown(0, "volume", "13") < 65.0);
}

#[test]
fn a_setting_is_tried_again_when_the_monitor_is_busy_or_the_reply_is_lost() {
    for (fault, writes) in [(Fault::Busy, 2), (Fault::Lost, 1)] {
        let mut rig = Rig::ready(&["BT421"]);
        rig.chain.faults.inject_on_writes(fault, 1);
        rig.obeys(0, "backlight", "+5");
        assert_eq!(rig.writes(), vec![Request::Set(BACKLIGHT, 55); writes], "{fault:?}");
    }
}

#[test]
fn a_key_is_never_sent_twice() {
    for (fault, words) in [(Fault::Busy, "refused"), (Fault::Lost, "may or may not")] {
        let mut rig = Rig::ready(&["X754HB"]);
        rig.chain.faults.inject_on_writes(fault, 1);
        rig.fails(0, "key", "volume_up", words);
        rig.run(60);
        assert_eq!(rig.writes().len(), 1);
    }
}

#[test]
fn two_misses_are_no_outage_and_three_are() {
    for (misses, history) in [(2, vec![]), (3, vec!["offline", "online"])] {
        let mut rig = Rig::ready(&["BT421"]);
        rig.chain.faults.inject(Fault::Lost, misses);
        rig.run(30);
        assert_eq!(rig.history(0, "availability"), history);
    }
}

#[test]
fn silence_is_no_outage_for_a_minute_after_a_power_command() {
    let mut rig = Rig::new(&["BT421"]).in_standby(0).settled();
    rig.send(0, &json!({"power": "ON"}));
    rig.until_shown(0, "power", "ON");
    rig.monitor(0).plugged = false;
    assert!((60.0..61.0).contains(&rig.until_shown(0, "availability", "offline")));
    assert!(message(&rig.results[0].1).contains("sent, but not confirmed"));
    assert_eq!(rig.shown(0, "power"), "None");
}

#[test]
fn a_monitor_that_is_only_ever_busy_is_offline_in_the_end() {
    let mut rig = Rig::ready(&["BT421"]);
    rig.chain.faults.set_mix([(Fault::Busy, 1.0)]);
    assert!((30.0..40.0).contains(&rig.until_shown(0, "availability", "offline")));
    rig.fails(0, "power", "OFF", "refuses to tell");
    rig.chain.heal(rig.now);
    assert!(rig.until_shown(0, "power", "ON") < 10.0);
}
