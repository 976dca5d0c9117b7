//! Rule 14: a link that loses packets which follow closely gets the gap.

use super::log::Log;
use super::*;

fn dropped(rig: &Rig) -> u64 {
    rig.chain.counts(rig::id(0)).dropped
}

/// The shortest time between two requests, in seconds.
fn shortest_pause(rig: &Rig) -> f64 {
    let pauses = rig.sent.windows(2).map(|pair| pair[1].at - pair[0].at);
    pauses.min().unwrap().as_secs_f64()
}

#[test]
fn a_monitor_that_no_profile_lists_and_that_drops_packets_gets_the_gap() {
    let all = Rig::with_gap(&["X461UNV"], 0.7).settled().values(0).len();
    let log = Log::capture();
    let mut rig = Rig::new(&["X461UNV"]).with_habit(0, "drops_too_soon");
    rig.run(20);
    rig.obeys(0, "backlight", 7);
    rig.run(280);
    assert_eq!(rig.values(0).len(), all);
    assert!((1..=10).contains(&dropped(&rig)), "{}", dropped(&rig));

    for level in 0..60 {
        assert!(rig.obeys(0, "volume", level) < 5.0);
        rig.run(120);
    }
    assert!(dropped(&rig) <= 30, "{}", dropped(&rig));
    assert_eq!(rig.history(0, "availability"), ["online"]);
    assert!(rig.published.iter().all(|change| change.value != "None"));
    log.once("600 ms");
}

#[test]
fn a_monitor_that_drops_its_neighbours_packets_too_gets_the_whole_link_the_gap() {
    for models in [["P461", "P461"], ["BT421", "BT421"], ["ZZ99", "LCD4020"]] {
        let log = Log::capture();
        let mut rig = Rig::new(&models).with_habit(0, "drops_too_soon_for_chain");
        rig.run(150);
        assert!((1..=12).contains(&dropped(&rig)), "{models:?}: {}", dropped(&rig));
        for lane in 0..2 {
            rig.obeys(lane, "backlight", 7);
            assert_eq!(rig.history(lane, "availability"), ["online"], "{models:?}");
        }
        log.once("600 ms");
    }
}

#[test]
fn a_learnt_gap_outlives_a_reconnect() {
    let mut rig = Rig::new(&["BT421"]).with_habit(0, "drops_too_soon").settled();
    let before = dropped(&rig);
    rig.drop_connection();
    rig.obeys(0, "backlight", 7);
    rig.run(60);
    assert!(dropped(&rig) <= before + 1);
}

#[test]
fn random_loss_does_not_slow_a_link_for_good() {
    for seed in 0..6 {
        let mut rig = Rig::ready(&["BT421", "BT421"]);
        rig.chain.faults.seed(seed);
        rig.chain.faults.set_mix([(Fault::Lost, [0.02, 0.1, 0.3][seed as usize % 3])]);
        for level in 0..100 {
            rig.send(0, &json!({"backlight": level}));
            rig.run(9);
        }
        rig.chain.heal(rig.now);
        rig.run(3600);
        assert!(rig.obeys(0, "backlight", 1) < 0.3, "seed {seed}");
    }
}

#[test]
fn a_request_that_is_never_answered_is_not_taken_for_a_need_of_the_gap() {
    let log = Log::capture();
    let mut rig = Rig::new(&["X754HB"]).with_habit(0, "silent=0279").with_habit(0, "silent=0062");
    rig.run(3600);
    assert_eq!(log.lines_with("600 ms"), [""; 0]);
    assert!(rig.obeys(0, "backlight", 1) < 1.0);
}

#[test]
fn a_gap_in_the_settings_is_kept_between_all_packets_from_the_start() {
    let mut rig = Rig::with_gap(&["BT421", "BT421"], 0.7).with_habit(0, "drops_too_soon_for_chain");
    rig.obeys(1, "backlight", 7);
    rig.run(300);
    assert!(shortest_pause(&rig) > 0.7);
    assert_eq!(dropped(&rig), 0);
}

#[test]
fn a_gap_of_zero_in_the_settings_overrides_the_profile_and_is_never_widened() {
    let log = Log::capture();
    let mut rig = Rig::with_gap(&["LCD4020"], 0.0).with_habit(0, "drops_too_soon");
    rig.run(600);
    rig.forget();
    rig.set(0, "backlight", 7);
    assert!(shortest_pause(&rig) < 0.1);
    assert_eq!(log.lines_with("600 ms"), [""; 0]);
}

#[test]
fn a_monitor_that_returns_and_does_not_tell_its_model_may_be_one_that_needs_the_gap() {
    let mut rig = Rig::ready(&["BT421"]);
    rig.swap(0, "M551");
    let mut rig = rig.with_habit(0, "null=C217");
    rig.until_shown(0, "availability", "online");
    rig.forget();
    rig.run(60);
    assert!(shortest_pause(&rig) >= 0.6, "{}", shortest_pause(&rig));
}

#[test]
fn a_dead_neighbour_does_not_hide_a_monitor_that_drops_close_packets() {
    for returning in 0..3 {
        let mut rig = Rig::ready(&["BT421"; 3]);
        rig.chain.monitors_mut().for_each(|monitor| monitor.plugged = false);
        rig.run(60);
        rig.monitor(returning).plugged = true;
        let mut rig = rig.with_habit(returning, "drops_too_soon_for_chain");
        let took = rig.until_shown(returning, "availability", "online");
        assert!(took < 10.0, "{returning}: {took}");
    }
}
