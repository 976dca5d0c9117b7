use super::rig::*;
use super::{DEVICE, enter_standby};
use crate::simulator::Server;

#[test]
fn a_restart_in_standby_changes_nothing_that_is_retained() {
    with_rig(async |rig| {
        let server = Server::loopback(&["X754HB"]).unwrap();
        let bridge = rig.bridge(&lobby(&server)).await;
        enter_standby(&rig, &server, 1, "n/lobby").await;
        bridge.shut_down().await;
        rig.forget_history().await;
        let before: Vec<_> = rig
            .retained_topics("lobby")
            .into_iter()
            .map(|topic| (rig.latest(&topic), topic))
            .collect();

        rig.bridge(&lobby(&server)).await.shut_down().await;
        // The last message on the MAC sensor's topic is one that is not retained.
        for (payload, topic) in
            before.into_iter().filter(|(_, topic)| !topic.contains("/mac-address/"))
        {
            assert!(
                rig.history(&topic).iter().all(|text| Some(text) == payload.as_ref()),
                "{topic}: {:?}",
                rig.history(&topic)
            );
        }
        assert_eq!(rig.history(DEVICE).len(), 1);
    });
}

#[test]
fn a_value_that_changed_while_the_bridge_was_down_is_not_published_again() {
    with_rig(async |rig| {
        let server = Server::loopback(&["BT421"]).unwrap();
        let bridge = rig.bridge(&lobby(&server)).await;
        rig.explored("n/lobby").await;
        bridge.shut_down().await;
        rig.forget_history().await;
        at_monitor(&server, 1, |monitor| monitor.set_value(BACKLIGHT, 7));

        let _bridge = rig.bridge(&lobby(&server)).await;
        rig.expect("n/lobby/backlight", "7").await;
        assert_eq!(rig.history("n/lobby/backlight"), ["7"]);
    });
}

#[test]
fn what_has_left_the_configuration_leaves_the_broker_and_nothing_else_does() {
    with_rig(async |rig| {
        let (chain, other) = (
            Server::loopback(&["BT421:1", "BT421:2"]).unwrap(),
            Server::loopback(&["BT421"]).unwrap(),
        );
        let address = chain.address();
        let bridge = rig
            .bridge(&format!(
                "monitors:\n  lobby: {{address: '{address}', controls: {{extra: {{opcode: '0010'}}}}}}\n  \
                 attic: {{address: '{address}', id: 2}}\ngroups: {{both: {{monitors: [lobby, attic]}}}}"
            ))
            .await;
        // Its topics lie among ours.
        let neighbour = rig.bridge_under("n/attic2", &lobby(&other)).await;
        for monitor in ["n/lobby", "n/attic", "n/attic2/lobby"] {
            rig.explored(monitor).await;
        }
        neighbour.shut_down().await;
        bridge.shut_down().await;
        rig.catch_up().await;
        let neighbours = rig.retained_topics("attic2");
        assert_eq!(rig.retained_topics("extra"), ["n/lobby/extra"]);
        assert!(!rig.retained_topics("both").is_empty());

        let _bridge = rig.bridge(&lobby(&chain)).await;
        rig.expect("n/lobby/extra", "").await;
        assert_eq!(rig.retained_topics("attic"), neighbours);
        assert_eq!(rig.retained_topics("both"), [""; 0]);
        assert!(
            rig.history(DEVICE).iter().any(|config| config.contains(r#""extra":{"p":"number"}"#))
        );
        assert!(!rig.latest(DEVICE).unwrap().contains("extra"));
    });
}

#[test]
fn switching_discovery_off_takes_the_devices_away() {
    with_rig(async |rig| {
        let server = Server::loopback(&["BT421"]).unwrap();
        let bridge = rig.bridge(&lobby(&server)).await;
        rig.explored("n/lobby").await;
        bridge.shut_down().await;
        assert!(rig.retained_topics("homeassistant/").len() > 2);

        let _bridge =
            rig.bridge(&format!("homeassistant: {{enabled: false}}\n{}", lobby(&server))).await;
        assert_eq!(rig.retained_topics("homeassistant/"), [""; 0]);
    });
}

#[test]
fn nonsense_on_its_own_retained_topics_does_no_harm() {
    with_rig(async |rig| {
        let server = Server::loopback(&["BT421"]).unwrap();
        rig.retain(
            "n/bridge/info",
            r##"{"discovery_prefix": "#", "monitors": {"#": {}, "a/b": {}, "gone": {}}}"##,
        )
        .await;
        let property = r#"{"type": "number", "access": "read"}"#;
        rig.retain(
            "n/gone/info",
            &format!(r#"{{"properties": {{"+": {property}, "set": {property}}}}}"#),
        )
        .await;
        rig.retain("n/lobby/info", "[").await;
        rig.retain("n/lobby", "7").await;
        rig.retain("n/a/b/info", "another's").await;

        let _bridge = rig.bridge(&lobby(&server)).await;
        rig.expect("n/lobby/backlight", "50").await;
        assert_eq!((rig.retained_topics("gone").len(), rig.retained_topics("a/b").len()), (0, 1));
        assert_eq!(rig.history("n/bridge/state"), ["online"]);
    });
}
