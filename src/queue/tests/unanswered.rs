//! Rule 13: a request that gets no usable reply does not stop the others.

use super::log::Log;
use super::*;
use crate::protocol::FirmwarePart;
use crate::simulator::Pattern;

fn count(rig: &Rig, request: &Request) -> usize {
    rig.times_of(0, |sent| sent == request).len()
}

#[test]
fn a_bt421_that_answers_as_its_manual_prints_shows_all_31_properties() {
    let mut rig = Rig::new(&["BT421"]);
    rig.run(30);
    assert!(count(&rig, &Request::ReadFirmware(FirmwarePart::Lan)) <= 1);
    assert_eq!(rig.values(0).len(), 31, "{:?}", rig.values(0));
    assert_eq!(rig.shown(0, "backlight"), "50");
}

#[test]
fn a_firmware_read_that_gets_another_reply_costs_no_property_and_get_ends() {
    let mut polled = Rig::new(&["BT421"]).with_habit(0, "other_code=CA0201");
    polled.run(30);
    assert_eq!(polled.values(0).len(), 31, "{:?}", polled.values(0));

    let mut asked = Rig::on_demand(&["BT421"]).with_habit(0, "other_code=CA0201");
    assert!(asked.read_everything(0) < 20.0);
    assert_eq!(asked.values(0).len(), 31, "{:?}", asked.values(0));
}

#[test]
fn a_monitor_that_ignores_one_request_keeps_all_else_fresh() {
    let all = Rig::ready(&["X754HB"]).values(0).len();
    for (message, request, lost) in
        [("CA0F00", Request::ReadInputList, 0), ("0062", Request::Get(VOLUME), 1)]
    {
        let mut rig = Rig::new(&["X754HB"]).with_habit(0, &format!("silent={message}"));
        rig.run(130);
        assert!(count(&rig, &request) <= 6, "{message}: {}", count(&rig, &request));
        assert_eq!(rig.values(0).len(), all - lost, "{message}");
        rig.monitor(0).input = 0x01;
        rig.monitor(0).set_value(BACKLIGHT, 7);
        assert!(rig.until_shown(0, "input", "VGA") < 7.0, "{message}");
        assert!(rig.until_shown(0, "backlight", "7") < 65.0, "{message}");
        assert_eq!(rig.history(0, "availability"), ["online"], "{message}");
    }
}

#[test]
fn a_value_that_can_no_longer_be_read_turns_unknown_and_is_back_within_11_periods() {
    for hours in 1..=4 {
        let mut rig = Rig::ready(&["X754HB"]).with_habit(0, "silent=0062");
        assert!(rig.until_shown(0, "volume", "None") < 130.0);
        rig.run(hours * 3700);
        rig.forget();
        rig.run(3600);
        assert!((5..=12).contains(&count(&rig, &Request::Get(VOLUME))));
        rig.habits(0).clear();
        assert!(rig.until_shown(0, "volume", "30") < 660.0);
        rig.monitor(0).set_value(VOLUME, 31);
        assert!(rig.until_shown(0, "volume", "31") < 65.0);
    }
}

#[test]
fn a_property_that_stays_unreadable_is_logged_once_with_the_request_and_the_raw_reply() {
    for (habit, reply) in [
        ("silent", "Reply: none"),
        ("text", "0000NOT"),
        ("too_short", "<STX>00006200<ETX>"),
        ("other_code", "<STX>000087000064004D<ETX>"),
    ] {
        for from_the_start in [true, false] {
            let log = Log::capture();
            let rig = if from_the_start { Rig::new(&["X754HB"]) } else { Rig::ready(&["X754HB"]) };
            rig.with_habit(0, &format!("{habit}=0062")).run(3600);
            let line = log.once("<STX>0062<ETX>");
            assert!(line.contains("volume") && line.contains(reply), "{line}");
        }
    }
}

#[test]
fn what_a_model_merely_lacks_is_not_logged_as_unreadable() {
    let log = Log::capture();
    Rig::new(&["BT421", "X754HB", "ZZ99"]).run(3600);
    assert_eq!(log.lines_with("<STX>"), [""; 0]);
}

#[test]
fn a_monitor_that_tells_only_its_power_in_standby_gets_about_one_request_for_each_poll() {
    for model in ["BT421", "X754HB", "ZZ99"] {
        for rig in [Rig::new(&[model]), Rig::ready(&[model])] {
            let mut rig = rig.with_habit(0, "standby_power_only").in_standby(0);
            rig.run(130);
            assert!(rig.sent.len() <= 26 + 16, "{model}: {}", rig.sent.len());
            rig.forget();
            rig.run(1200);
            assert!((235..=240 * 5 / 4).contains(&rig.sent.len()), "{model}: {}", rig.sent.len());
            assert_eq!([rig.shown(0, "availability"), rig.shown(0, "power")], ["online", "OFF"]);
        }
    }
}

#[test]
fn a_monitor_that_takes_3_s_over_every_reply_is_slow_but_works() {
    for model in ["BT421", "X754HB", "M551"] {
        for rig in [Rig::new(&[model]), Rig::ready(&[model])] {
            let mut rig = rig.with_habit(0, "slow");
            rig.run(60);
            assert!(rig.obeys(0, "backlight", 7) < 20.0, "{model}");
            // The status polls alone would fill the wire, so the first round takes long.
            rig.run(1500);
            assert!(!rig.snapshot(0).is_exploring, "{model}");
            rig.monitor(0).set_value(BACKLIGHT, 8);
            rig.until_shown(0, "backlight", "8");
            rig.obeys(0, "power", "OFF");
            assert!(!rig.history(0, "availability").contains(&"offline"), "{model}");
        }
    }
}

#[test]
fn a_monitor_that_answers_all_with_all_as_its_source_is_online() {
    let mut rig = Rig::addressed_to_all("X754HB").with_habit(0, "star_source");
    assert!(rig.until_shown(0, "availability", "online") < 5.0);
    rig.obeys(0, "backlight", 7);
    rig.until_shown(0, "volume", "30");
}

#[test]
fn commands_that_keep_failing_make_no_status_poll_late_by_more_than_a_period() {
    for habit in ["silent=001000*", "silent=0010"] {
        let mut rig = Rig::ready(&["X754HB", "BT421"]).with_habit(0, habit);
        let start = rig.now;
        for level in 0..30 {
            rig.send(0, &json!({"backlight": level}));
            rig.run(2);
        }
        for lane in rig.lanes() {
            let reads = rig.times_of(lane, |request| *request == Request::ReadTiming);
            let times = [&[start], &reads[..], &[rig.now]].concat();
            let longest = times.windows(2).map(|pair| pair[1] - pair[0]).max().unwrap();
            assert!(longest <= seconds(10), "{habit}, lane {lane}: {longest:?}");
        }
    }
}

#[test]
fn a_few_lost_model_reads_do_not_give_a_new_monitor_the_old_ones_input_names() {
    let mut rig = Rig::ready(&["LCD4020"]);
    rig.swap(0, "BT421");
    // The LCD4020's name for this code is HDMI.
    rig.monitor(0).input = 0x04;
    let mut rig = rig.with_habit(0, "silent=C217");
    rig.forget();
    rig.until(|rig| count(rig, &Request::ReadModel) == 4);
    rig.habits(0).clear();
    rig.run(120);
    assert_eq!(rig.history(0, "input"), ["DVI2"]);
}

#[test]
fn a_read_of_everything_whose_last_request_gets_no_reply_reports_all_that_it_found() {
    let mut healthy = Rig::on_demand(&["BT421"]);
    healthy.read_everything(0);
    let last = Pattern::exactly(&healthy.sent.last().unwrap().request);
    let mut rig = Rig::on_demand(&["BT421"]).with_habit(0, &format!("silent={last}"));
    rig.read_everything(0);
    for key in rig.values(0).keys() {
        assert_ne!(rig.shown(0, key), "absent", "{key}");
    }
    assert_eq!(rig.values(0).len(), healthy.values(0).len() - 1);
}
