//! One `*` frame for all the monitors of a link.

use super::*;
use crate::protocol::Destination;
use crate::simulator::Broadcast;

fn write_destinations(rig: &Rig) -> Vec<Destination> {
    rig.sent.iter().filter(|sent| sent.is_write()).map(|sent| sent.to).collect()
}

#[test]
fn one_frame_reaches_all_however_many_answer_and_each_is_held_and_read_back() {
    for broadcast in [Broadcast::None, Broadcast::First, Broadcast::All] {
        let mut rig = Rig::ready(&["BT421"; 4]);
        rig.chain.broadcast = broadcast;
        rig.send_to_all(&json!({"input": "DVI2", "backlight": 9, "power": "OFF"}));
        assert!(rig.until_done() < 30.0);
        assert_eq!(write_destinations(&rig), [Destination::All; 3], "{broadcast:?}");
        assert_eq!(rig.statuses(), [OK; 12], "{broadcast:?}");
        for lane in 0..4 {
            assert_eq!(
                [rig.history(lane, "input"), rig.history(lane, "power")],
                [["DVI2"], ["OFF"]]
            );
        }
    }
}

#[test]
fn members_whose_codes_differ_get_frames_of_their_own() {
    let mut rig = Rig::ready(&["LCD4020", "M551"]);
    rig.monitor(1).input = 0x12;
    rig.send_to_all(&json!({"input": "HDMI"}));
    rig.until_done();
    let writes = [Request::Set(Opcode::INPUT, 0x04), Request::Set(Opcode::INPUT, 0x11)];
    assert_eq!((rig.writes(), rig.statuses()), (writes.into(), vec![OK; 2]));
}

#[test]
fn a_member_whose_command_has_failed_is_not_reached_by_a_frame_for_all() {
    let mut rig = Rig::ready(&["BT421"; 3]);
    rig.monitor(2).plugged = false;
    rig.until_shown(2, "availability", "offline");
    rig.monitor(2).plugged = true;
    rig.send_to_all(&json!({"backlight": 9}));
    rig.until_done();
    assert_eq!(rig.statuses(), [ERROR, OK, OK]);
    assert_eq!(rig.monitor(2).value(BACKLIGHT), Some(50));
}

#[test]
fn a_member_that_missed_the_frame_is_sent_its_own() {
    let mut rig = Rig::ready(&["BT421"; 2]);
    rig.chain.broadcast = Broadcast::All;
    rig.chain.faults.inject_on_writes(Fault::Busy, 1);
    rig.send_to_all(&json!({"backlight": 9}));
    rig.until_done();
    assert_eq!(write_destinations(&rig), [Destination::All, Destination::One(rig::id(0))]);
    assert_eq!(rig.statuses(), [OK; 2]);
}

#[test]
fn a_member_that_waited_for_the_others_is_read_again_before_its_ok() {
    let mut rig = Rig::ready(&["BT421"; 2]);
    rig.send(1, &json!({"input": "DVI2"}));
    // Nobody waits for a hold that has more than a second left.
    rig.run(9.4);
    rig.send_to_all(&json!({"power": "ON"}));
    rig.run(0.3);
    rig.switch(0, PowerMode::Standby);
    rig.until_done();
    assert_eq!((rig.statuses(), rig.monitor(0).power()), (vec![OK; 3], PowerMode::On));
}

#[test]
fn a_slider_for_a_wall_ends_on_its_last_value() {
    let mut rig = Rig::ready(&["BT421"; 4]);
    for level in 1..=100 {
        rig.run(0.02);
        rig.send_to_all(&json!({"backlight": level}));
    }
    assert!(rig.until_done() < 2.0);
    assert!((0..4).all(|lane| rig.shown(lane, "backlight") == "100"));
    assert!(rig.results.len() == 400 && !rig.statuses().contains(&ERROR));
}
