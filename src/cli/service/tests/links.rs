use super::rig::*;
use crate::link::now;
use crate::simulator::{Chain, LinkFault, Server};

async fn assert_sets_backlight(rig: &Rig, server: &Server, level: u16) {
    let results = rig.command("n/lobby/set/backlight", &level.to_string(), 1).await;
    assert_eq!(results[0]["status"], "ok", "{results:?}");
    assert_eq!(at_monitor(server, 1, |monitor| monitor.value(BACKLIGHT)), Some(level));
}

/// The fault makes the monitor offline, with `cause` in a command's error, and its end mends that.
async fn assert_recovers(rig: &Rig, server: &Server, fault: LinkFault, cause: &str) {
    let _bridge = rig.bridge(&lobby(server)).await;
    assert_sets_backlight(rig, server, 1).await;
    server.set_fault(Some(fault)).unwrap();
    rig.expect("n/lobby/availability", "offline").await;
    rig.expect("n/lobby/power", "None").await;
    let result = rig.command("n/lobby/set/backlight", "2", 1).await.remove(0);
    let message = result["message"].as_str().unwrap();
    assert!(message.contains(cause) && result["code"] == "offline", "{result}");
    assert!(message.contains(rig.json("n/lobby/info")["offline_reason"].as_str().unwrap()));

    server.set_fault(None).unwrap();
    rig.expect("n/lobby/availability", "online").await;
    assert_eq!(rig.json("n/lobby/info").get("offline_reason"), Some(&serde_json::Value::Null));
    assert_sets_backlight(rig, server, 3).await;
    assert_eq!(writes(server), 2, "the command that failed must not run later");
    assert_eq!(rig.history("n/lobby/availability"), ["online", "offline", "online"]);
    assert_no_breach(server);
}

#[test]
fn a_serial_adapter_works_and_can_be_pulled_and_put_back() {
    with_rig(async |rig| {
        let folder = tempfile::tempdir().unwrap();
        let chain = Chain::new(&["BT421".parse().unwrap()], now()).unwrap();
        let server = Server::pty(chain, Some(folder.path().join("tty"))).unwrap();
        assert_recovers(&rig, &server, LinkFault::Unplug, "does not exist").await;
    });
}

#[test]
fn a_refused_connection_is_tried_again() {
    with_rig(async |rig| {
        assert_recovers(
            &rig,
            &Server::loopback(&["BT421"]).unwrap(),
            LinkFault::Refuse,
            "refuses the connection",
        )
        .await;
    });
}

#[test]
fn a_connection_that_is_accepted_and_closed_is_a_fault_and_no_busy_loop() {
    with_rig(async |rig| {
        let server = Server::loopback(&["BT421"]).unwrap();
        assert_recovers(&rig, &server, LinkFault::Close, "closes the connection").await;
        assert!(server.connections().accepted < 10);
    });
}

#[test]
fn a_connection_that_hangs_is_given_up() {
    with_rig(async |rig| {
        assert_recovers(&rig, &Server::loopback(&["BT421"]).unwrap(), LinkFault::Hang, "offline")
            .await;
    });
}

#[test]
fn a_dropped_or_half_open_socket_costs_no_command_and_no_outage() {
    with_rig(async |rig| {
        let server = Server::loopback(&["BT421"]).unwrap();
        let _bridge = rig.bridge(&lobby(&server)).await;
        for (fault, level) in [(LinkFault::Drop, 1), (LinkFault::HalfOpen, 2)] {
            server.set_fault(Some(fault)).unwrap();
            assert_sets_backlight(&rig, &server, level).await;
        }
        assert_eq!(rig.history("n/lobby/availability"), ["online"]);
        assert_eq!(server.connections().accepted, 3);
        assert_no_breach(&server);
    });
}

#[test]
fn a_monitor_that_is_down_at_start_is_waited_for() {
    with_rig(async |rig| {
        let server = Server::loopback(&["BT421"]).unwrap();
        server.set_fault(Some(LinkFault::Refuse)).unwrap();
        let _bridge = rig.bridge(&lobby(&server)).await;
        assert_eq!(rig.latest("n/lobby/availability").unwrap(), "offline");
        server.set_fault(None).unwrap();
        rig.expect("n/lobby/backlight", "50").await;
    });
}
