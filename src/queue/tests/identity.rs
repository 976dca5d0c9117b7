//! The MAC address, and the ID on the screen.

use super::*;
use crate::queue::CancelReason;

const SHOW_ID: Opcode = Opcode(0x1095);

#[test]
fn the_mac_address_is_read_by_either_command_and_a_placeholder_is_none() {
    let address = [0x58, 0xC2, 0x32, 0x01, 0x0A, 0x0B];
    for (model, mac, expected) in [
        ("X754HB", address, Some("58:c2:32:01:0a:0b")),
        ("M751", address, Some("58:c2:32:01:0a:0b")),
        ("BT421", address, None),
        ("X754HB", [0x00; 6], None),
        ("M751", [0xFF; 6], None),
    ] {
        let mut rig = Rig::new(&[model]);
        rig.monitor(0).mac = mac;
        rig.run(60);
        assert_eq!(rig.snapshot(0).monitor.describe().mac.as_deref(), expected, "{model}");
        let reads = rig.times_of(0, |request| matches!(request, Request::ReadMac(_)));
        assert_eq!(reads.len(), usize::from(model != "BT421"), "{model}");
    }
}

#[test]
fn the_id_is_taken_off_15_seconds_after_the_last_identify() {
    let mut rig = Rig::ready(&["P404"]);
    rig.obeys(0, "identify", "ON");
    rig.run(10);
    rig.obeys(0, "identify", "ON");
    assert_eq!(rig.monitor(0).value(SHOW_ID), Some(1));
    let shown_for = rig.until_shown(0, "identify", "OFF");
    assert!((15.0..16.0).contains(&shown_for), "{shown_for}");
    rig.run(100);
    assert_eq!(rig.writes(), [1, 1, 0].map(|code| Request::Set(SHOW_ID, code)));
    assert_eq!(rig.statuses(), [OK; 2]);
}

#[test]
fn the_id_is_taken_off_after_an_outage_and_before_the_bridge_stops() {
    let mut rig = Rig::ready(&["P404"]);
    rig.obeys(0, "identify", "ON");
    rig.monitor(0).plugged = false;
    rig.run(100);
    rig.monitor(0).plugged = true;
    rig.run(100);
    assert_eq!(rig.monitor(0).value(SHOW_ID), Some(0));

    rig.obeys(0, "identify", "ON");
    rig.handle(Input::Shutdown(CancelReason::Stopping));
    assert!(rig.until(Rig::is_idle) < 1.0);
    assert_eq!(rig.monitor(0).value(SHOW_ID), Some(0));
}

#[test]
fn an_id_that_someone_else_has_put_on_the_screen_stays() {
    let mut rig = Rig::new(&["P404"]);
    rig.monitor(0).set_value(SHOW_ID, 1);
    rig.run(100);
    assert_eq!((rig.shown(0, "identify"), rig.writes()), ("ON".to_owned(), vec![]));
}
