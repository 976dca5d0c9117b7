use serde_json::json;

use super::DEVICE;
use super::rig::*;
use crate::link::now;
use crate::protocol::{MonitorId, PowerMode};
use crate::simulator::{Monitor, Server};

#[test]
fn a_monitor_is_described_and_its_state_follows_it() {
    with_rig(async |rig| {
        let server = Server::loopback(&["BT421"]).unwrap();
        let bridge = rig.bridge(&lobby(&server)).await;
        rig.explored("n/lobby").await;
        for (property, value) in [
            ("availability", "online"),
            ("power", "ON"),
            ("input", "DVI1"),
            ("h_frequency", "47.77"),
        ] {
            assert_eq!(rig.latest(&format!("n/lobby/{property}")).unwrap(), value);
        }
        let info = rig.json("n/lobby/info");
        assert_eq!(
            (&info["model"], &info["profile"], &info["id"]),
            (&json!("BT421"), &json!("bt421"), &json!(1))
        );
        assert_eq!(
            info["properties"]["zoom"],
            json!({"type": "number", "access": "read_write", "name": "Zoom", "min": 90, "max": 300, "step": 1, "unit": "%"})
        );
        assert_eq!(rig.json("n/bridge/info")["monitors"], json!({"lobby": {"name": "Lobby"}}));

        at_monitor(&server, 1, |monitor| monitor.timing = Monitor::NO_SIGNAL);
        rig.until("n/lobby", || rig.json("n/lobby")["signal"] == "OFF").await;
        assert_eq!(rig.latest("n/lobby/h_frequency").unwrap(), "None");
        assert_eq!(
            (&rig.json("n/lobby")["h_frequency"], &rig.json("n/lobby")["backlight"]),
            (&json!(null), &json!(50))
        );

        at_monitor(&server, 1, |monitor| monitor.set_power(now(), PowerMode::Standby));
        rig.expect("n/lobby/power", "OFF").await;
        bridge.shut_down().await;
        rig.expect("n/bridge/state", "offline").await;
        assert_eq!(rig.history("n/lobby/availability"), ["online"]);
        assert_eq!(rig.history("n/lobby/backlight"), ["50"]);
        assert_no_breach(&server);
    });
}

#[test]
fn only_changes_are_published_until_home_assistant_starts() {
    with_rig(async |rig| {
        let server = Server::loopback(&["BT421"]).unwrap();
        let _bridge = rig.bridge(&lobby(&server)).await;
        rig.explored("n/lobby").await;
        // Each change takes up to a poll period to be seen, so whole periods lie between them.
        for level in [1, 2, 3, 4] {
            at_monitor(&server, 1, |monitor| monitor.set_value(BACKLIGHT, level));
            rig.expect("n/lobby/backlight", &level.to_string()).await;
            if level == 1 {
                rig.forget_history().await;
            }
        }
        let expected = |topic: &str| {
            ["n/lobby", "n/lobby/backlight"].contains(&topic) || topic.contains("clock")
        };
        assert_eq!(rig.messages().iter().find(|(topic, _)| !expected(topic)), None);

        rig.send("homeassistant/status", "online").await;
        rig.until("n/bridge/state", || !rig.history("n/bridge/state").is_empty()).await;
        for topic in [DEVICE, "n/lobby/info", "n/lobby/power", "n/lobby/availability"] {
            assert_eq!(rig.history(topic).len(), 1, "{topic}");
        }
    });
}

#[test]
fn an_unnamed_input_is_among_the_options_before_it_is_the_state() {
    with_rig(async |rig| {
        let server = Server::loopback(&["BT421"]).unwrap();
        let _bridge = rig.bridge(&lobby(&server)).await;
        at_monitor(&server, 1, |monitor| monitor.input = 0x88);
        rig.expect("n/lobby/input", "0x88").await;
        let mut mentions = rig
            .messages()
            .into_iter()
            .filter(|(_, payload)| payload.contains("0x88"))
            .map(|(topic, _)| topic);
        assert!(mentions.any(|topic| topic == DEVICE));
        assert!(mentions.any(|topic| topic == "n/lobby/input"));
    });
}

#[test]
fn another_model_in_its_place_keeps_what_both_have_and_loses_the_rest() {
    with_rig(async |rig| {
        let server = Server::loopback(&["X754HB"]).unwrap();
        let _bridge = rig.bridge(&lobby(&server)).await;
        rig.explored("n/lobby").await;
        assert_eq!(rig.latest("n/lobby/volume").unwrap(), "30");

        server
            .with_chain(|chain, now| chain.replace(now, MonitorId::FIRST, "BT421").map(drop))
            .unwrap();
        rig.expect("n/lobby/volume", "").await;
        rig.expect("n/lobby/zoom", "100").await;
        assert_eq!(rig.json("n/lobby/info")["model"], "BT421");
        assert!(!rig.history("n/lobby/backlight").contains(&String::new()));
        assert_eq!(rig.json(DEVICE)["cmps"].get("volume"), None);
    });
}
