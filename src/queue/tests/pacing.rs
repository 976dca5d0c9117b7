//! Rules 1 to 4: one request at a time, holds, gaps, and the rates of polls.

use super::*;
use crate::queue::Output;

fn any(_: &Request) -> bool {
    true
}

fn pauses(times: &[std::time::Instant]) -> Vec<f64> {
    times.windows(2).map(|pair| (pair[1] - pair[0]).as_secs_f64()).collect()
}

fn pause_after_write(rig: &Rig) -> f64 {
    let write = rig.sent.iter().find(|sent| sent.is_write()).unwrap().at;
    (rig.times_of(0, any).into_iter().find(|at| *at > write).unwrap() - write).as_secs_f64()
}

#[test]
fn a_second_request_waits_for_the_first_reply() {
    let Rig { queue, now, .. } = &mut Rig::new(&["BT421", "BT421"]);
    assert_eq!(queue.poll(*now), Output::Connect);
    queue.handle(*now, Input::Connected);
    assert_eq!(queue.poll(*now), Output::Transmit(b"\x010A0A06\x0201D6\x03\x74\r".into()));
    assert_eq!(queue.poll(*now), Output::Wait(Some(*now + seconds(0.75))));

    let now = *now + seconds(0.05);
    queue.handle(now, Input::Received(b"\x0100AB12\x020200D60000040001\x03\x74\r"));
    assert_eq!(queue.poll(now), Output::Transmit(b"\x010B0A06\x0201D6\x03\x77\r".into()));
}

#[test]
fn power_holds_a_monitor_for_15_s_and_input_for_10() {
    for (key, value, hold) in [("power", "OFF", 15.0), ("input", "DVI2", 10.0)] {
        let mut rig = Rig::ready(&["BT421"]);
        rig.obeys(0, key, value);
        assert!((hold..hold + 0.1).contains(&pause_after_write(&rig)), "{key}");
    }
}

#[test]
fn a_hold_allows_for_a_lost_acknowledgement_that_was_3_seconds_slow() {
    for (key, value, hold) in [("power", "OFF", 15.0), ("input", "DVI2", 10.0)] {
        for closes_link in [false, true] {
            let mut rig = Rig::ready(&["BT421"]);
            rig.chain.faults.inject_on_writes(Fault::Lost, 1);
            rig.send(0, &json!({key: value}));
            rig.until(|rig| !rig.writes().is_empty());
            if closes_link {
                rig.drop_connection();
            }
            rig.until_done();
            let pause = pause_after_write(&rig);
            assert!((hold + 3.1..hold + 4.0).contains(&pause), "{key}, {closes_link}: {pause}");
        }
    }
}

#[test]
fn a_hold_begins_when_the_reply_is_lost_and_outlives_a_reconnect() {
    let mut rig = Rig::ready(&["BT421"]);
    rig.chain.faults.inject_on_writes(Fault::Lost, 1);
    rig.send(0, &json!({"power": "OFF"}));
    rig.run(5);
    rig.drop_connection();
    rig.until_done();
    assert!(pause_after_write(&rig) > 15.0);
    assert_eq!((rig.statuses(), rig.writes().len()), (vec![OK], 1));
}

#[test]
fn a_scene_wakes_one_monitor_while_its_neighbour_obeys_within_a_second() {
    let mut rig = Rig::new(&["BT421", "BT421"]).in_standby(0).settled();
    rig.send(0, &json!({"power": "ON", "input": "DVI2", "backlight": 70}));
    for level in 0..100 {
        assert!(rig.obeys(1, "backlight", level) < 1.0);
        rig.run(0.3);
    }
    assert!(rig.statuses().iter().all(|status| *status == OK) && rig.results.len() == 103);
    assert_eq!(rig.history(0, "power"), ["ON"]);
    assert_eq!((rig.monitor(0).input, rig.monitor(0).value(BACKLIGHT)), (4, Some(70)));
}

#[test]
fn the_gap_is_kept_until_the_model_is_known_to_need_none() {
    let mut rig = Rig::new(&["BT421"]);
    let took = rig.until_shown(0, "signal", "ON");
    let pauses = pauses(&rig.times_of(0, any));
    assert!(pauses[0] > 0.6 && pauses[1] < 0.1 && took < 1.0, "{pauses:?}");
}

#[test]
fn a_model_that_needs_the_gap_always_gets_it() {
    for model in ["LCD4020", "M551"] {
        let mut rig = Rig::new(&[model]);
        rig.obeys(0, "volume", 9);
        rig.run(200);
        assert!(pauses(&rig.times_of(0, any)).iter().all(|pause| *pause > 0.6), "{model}");
    }
}

#[test]
fn a_command_goes_before_polls_and_its_read_back_follows_at_once() {
    let mut rig = Rig::polling(&["BT421"; 8], 0.5, 5).settled();
    for lane in 0..8 {
        rig.forget();
        assert!(rig.obeys(lane, "backlight", 7) < 0.17);
        let requests: Vec<_> = rig.sent.iter().map(|sent| &sent.request).take(2).collect();
        assert_eq!(requests, [&Request::Set(BACKLIGHT, 7), &Request::Get(BACKLIGHT)]);
        rig.run(1.01);
    }
}

#[test]
fn polls_keep_their_rates_and_are_spread_evenly() {
    let mut rig = Rig::ready(&["BT421"; 4]);
    rig.run(600);
    for lane in 0..4 {
        let count = |request| rig.times_of(lane, |sent| *sent == request).len();
        assert!((119..=121).contains(&count(Request::ReadPower)));
        assert!((119..=121).contains(&count(Request::ReadTiming)));
        assert!((9..=11).contains(&count(Request::Get(BACKLIGHT))));
    }
    let status = [Request::ReadPower, Request::Get(Opcode::INPUT), Request::ReadTiming];
    let status = rig.sent.iter().filter(|sent| status.contains(&sent.request));
    let pauses = pauses(&status.map(|sent| sent.at).collect::<Vec<_>>());
    assert!(pauses.iter().all(|pause| (0.1..0.75).contains(pause)), "{pauses:?}");
    assert!(!rig.queue.overload_logged);
}

#[test]
fn polls_that_a_hold_kept_back_do_not_pile_up() {
    let mut rig = Rig::polling(&["BT421"], 1, 60).settled();
    rig.obeys(0, "input", "DVI2");
    rig.forget();
    rig.run(5);
    assert!(rig.times_of(0, |request| *request == Request::ReadPower).len() <= 7);
}

#[test]
fn a_flood_of_commands_does_not_starve_the_polls() {
    let mut rig = Rig::ready(&["BT421", "BT421"]);
    rig.monitor(0).input = 4;
    rig.monitor(1).input = 4;
    rig.monitor(0).timing.vertical = 5000;
    for step in 0..1500 {
        rig.send(0, &json!({"backlight": step % 100, "zoom": 100 + step % 100}));
        rig.run(0.02);
    }
    assert_eq!([rig.shown(0, "input"), rig.shown(1, "input")], ["DVI2", "DVI2"]);
    assert_eq!(rig.shown(0, "v_frequency"), "50");
}

#[test]
fn an_overloaded_chain_is_polled_fairly_and_as_fast_as_the_wire_allows() {
    let mut rig = Rig::polling(&["BT421"; 16], 1, 60).settled();
    rig.run(100);
    let counts: Vec<_> = (0..16).map(|lane| rig.times_of(lane, any).len()).collect();
    assert!(rig.sent.len() > 2200, "{counts:?}");
    assert!(counts.iter().all(|count| *count > 120), "{counts:?}");
    assert!(rig.queue.overload_logged);
    assert!(rig.obeys(9, "backlight", 1) < 0.2);
}

#[test]
fn a_chain_that_carries_its_polls_is_not_called_overloaded_for_a_busy_spell() {
    for (count, status) in [(8, 2), (20, 5)] {
        let mut rig = Rig::polling(&vec!["BT421"; count], status, 60).settled();
        assert!(!rig.queue.overload_logged, "at the start of {count}");
        for step in 0..500 {
            rig.send(0, &json!({"backlight": step % 100}));
            rig.run(0.02);
        }
        rig.run(30);
        assert!(!rig.queue.overload_logged, "after a slider on one of {count}");
    }
}

#[test]
fn a_chain_a_little_too_long_and_a_gap_too_wide_for_the_polls_are_called_overloaded() {
    assert!(Rig::polling(&["BT421"; 25], 5, 60).settled().queue.overload_logged);
    assert!(Rig::polling(&["M551"], 5, 60).settled().queue.overload_logged);
    assert!(!Rig::ready(&["M551"]).queue.overload_logged);
}

#[test]
fn one_dead_monitor_of_eight_takes_under_a_tenth_of_the_wire() {
    let mut rig = Rig::polling(&["BT421"; 8], 2, 60).settled();
    rig.monitor(3).plugged = false;
    rig.until_shown(3, "availability", "offline");
    rig.forget();
    rig.run(600);
    let waits = rig.sent.windows(2).filter(|pair| pair[0].to.includes(rig::id(3)));
    let lost: Duration = waits.map(|pair| pair[1].at - pair[0].at).sum();
    assert!(lost > Duration::ZERO && lost < seconds(60), "{lost:?}");
    assert!(rig.times_of(0, |request| *request == Request::ReadPower).len() >= 299);

    // A very late reply makes the next wait a long one.
    rig.until(|rig| rig.sent.last().unwrap().to.includes(rig::id(3)));
    rig.chain
        .send_unasked(rig.now + seconds(4), b"\x0100DB12\x020200D60000040001\x03\x71\r".into());
    rig.run(8.6);
    rig.monitor(3).plugged = true;
    assert!(rig.until_shown(3, "availability", "online") < 10.0);
}
