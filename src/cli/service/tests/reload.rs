use std::net::SocketAddr;
use std::sync::Arc;

use serde_json::json;
use tokio::io::copy_bidirectional;
use tokio::net::{TcpListener, TcpStream};
use tokio::sync::watch;

use super::rig::*;
use super::{DEVICE, enter_standby};
use crate::cli::service::StartupSettings;
use crate::simulator::Server;

/// The `monitors` of a configuration, each with further keys such as `id: 2`.
fn monitors(entries: &[(&str, &Server, &str)]) -> String {
    let mut yaml = String::from("monitors:\n");
    for (key, server, more) in entries {
        yaml += &format!("  {key}: {{address: '{}', {more}}}\n", server.address());
    }
    yaml
}

/// Relays to the broker while the value that is returned is true.
async fn relay(broker: SocketAddr) -> (SocketAddr, watch::Sender<bool>) {
    let listener = TcpListener::bind("127.0.0.1:0").await.unwrap();
    let address = listener.local_addr().unwrap();
    let (switch, mut is_open) = watch::channel(true);
    tokio::spawn(async move {
        while let Ok((mut client, _)) = listener.accept().await {
            let mut server = TcpStream::connect(broker).await.unwrap();
            tokio::select! {
                biased;
                _ = is_open.wait_for(|is_open| !is_open) => {}
                _ = copy_bidirectional(&mut client, &mut server) => {}
            }
        }
    });
    (address, switch)
}

#[test]
fn a_neighbour_on_the_chain_comes_and_goes_unnoticed() {
    with_rig(async |rig| {
        let chain = Server::loopback(&["BT421:1", "BT421:2"]).unwrap();
        let bridge = rig.bridge(&lobby(&chain)).await;
        rig.explored("n/lobby").await;
        rig.command("n/lobby/set/backlight", "1", 1).await;
        rig.forget_history().await;

        let both = monitors(&[("lobby", &chain, ""), ("attic", &chain, "id: 2")]);
        rig.reload(&bridge, &(both + "groups: {pair: {monitors: [lobby, attic]}}"));
        rig.explored("n/attic").await;
        rig.expect("n/pair/power", "ON").await;
        assert_eq!(rig.history("n/attic/availability"), ["online"]);
        assert_eq!(
            rig.json("n/bridge/info")["groups"]["pair"]["monitors"],
            json!(["lobby", "attic"])
        );
        assert_eq!(rig.command("n/pair/set/backlight", "2", 2).await[1]["status"], "ok");

        rig.reload(&bridge, &lobby(&chain));
        rig.until("n/bridge/info", || rig.json("n/bridge/info")["groups"] == json!({})).await;
        assert_eq!(rig.retained_topics("attic"), [""; 0]);
        // The rig also lists these two, which were never retained.
        assert_eq!(rig.retained_topics("pair"), ["n/pair/result", "n/pair/set/backlight"]);
        for topic in ["n/bridge/state", "n/lobby/availability", "n/lobby/power", DEVICE] {
            assert_eq!(rig.history(topic), [""; 0], "{topic}");
        }
        assert_eq!(chain.connections().accepted, 1);
        assert_no_breach(&chain);
    });
}

#[test]
fn a_monitor_in_standby_keeps_what_it_has_through_a_change_and_a_new_key() {
    with_rig(async |rig| {
        let server = Server::loopback(&["X754HB"]).unwrap();
        let bridge = rig.bridge(&lobby(&server)).await;
        enter_standby(&rig, &server, 1, "n/lobby").await;

        rig.reload(
            &bridge,
            &monitors(&[("lobby", &server, "name: Foyer, inputs: {HDMI: Player}")]),
        );
        rig.until(DEVICE, || rig.latest(DEVICE).unwrap().contains("Player")).await;
        assert_eq!(rig.json(DEVICE)["dev"]["name"], "Foyer");
        assert_eq!(rig.history("n/lobby/availability"), ["online"]);
        assert_eq!(rig.history("n/lobby/volume"), ["30"]);

        rig.reload(&bridge, &monitors(&[("foyer", &server, "")]));
        rig.expect("n/foyer/volume", "30").await;
        assert_eq!(rig.retained_topics("lobby"), [""; 0]);
    });
}

#[test]
fn monitors_that_swap_ids_after_a_restart_in_standby_swap_their_values() {
    with_rig(async |rig| {
        let chain = Server::loopback(&["BT421:1", "BT421:2"]).unwrap();
        at_monitor(&chain, 2, |monitor| monitor.set_value(BACKLIGHT, 7));
        let with_ids = |left, right| monitors(&[("left", &chain, left), ("right", &chain, right)]);
        let bridge = rig.bridge(&with_ids("id: 1", "id: 2")).await;
        enter_standby(&rig, &chain, 1, "n/left").await;
        enter_standby(&rig, &chain, 2, "n/right").await;
        bridge.shut_down().await;

        let bridge = rig.bridge(&with_ids("id: 1", "id: 2")).await;
        rig.reload(&bridge, &with_ids("id: 2", "id: 1"));
        rig.until("n/left", || rig.json("n/left")["backlight"] == 7).await;
        assert_eq!(rig.latest("n/left/backlight").unwrap(), "7");
    });
}

#[test]
fn a_control_that_is_taken_out_leaves_the_broker() {
    with_rig(async |rig| {
        let server = Server::loopback(&["BT421"]).unwrap();
        let extra = "controls: {extra: {opcode: '0010'}}";
        let bridge = rig.bridge(&monitors(&[("lobby", &server, extra)])).await;
        rig.expect("n/lobby/extra", "50").await;
        rig.reload(&bridge, &lobby(&server));
        rig.expect("n/lobby/extra", "").await;
        assert!(!rig.latest(DEVICE).unwrap().contains("extra"));
        assert_eq!(rig.history("n/lobby/availability"), ["online"]);
    });
}

#[test]
fn a_key_can_pass_from_a_monitor_to_a_group() {
    with_rig(async |rig| {
        let server = Server::loopback(&["BT421"]).unwrap();
        let bridge = rig.bridge(&lobby(&server)).await;
        rig.explored("n/lobby").await;
        let left = monitors(&[("left", &server, "")]);
        rig.reload(&bridge, &(left + "groups: {lobby: {monitors: [left]}}"));
        rig.expect("n/left/availability", "online").await;
        rig.expect("n/lobby/input", "DVI1").await;
        rig.catch_up().await;
        assert_eq!(rig.retained_topics("lobby"), [DEVICE, "n/lobby/input", "n/lobby/power"]);
    });
}

#[test]
fn a_monitor_that_is_removed_while_the_broker_is_away_is_cleared_on_its_return() {
    with_rig(async |rig| {
        let chain = Server::loopback(&["BT421:1", "BT421:2"]).unwrap();
        let (broker, is_open) = relay(rig.broker).await;
        let both = monitors(&[("lobby", &chain, ""), ("attic", &chain, "id: 2")]);
        let bridge = rig.start_bridge(config_for(broker, "n", &both).unwrap()).await;
        rig.explored("n/attic").await;

        is_open.send_replace(false);
        bridge.mqtt.connected().wait_for(|connected| !connected).await.unwrap();
        bridge.reload(config_for(broker, "n", &lobby(&chain)));
        rig.forget_history().await;
        assert!(rig.retained_topics("attic").len() > 30);
        is_open.send_replace(true);
        rig.until("n/bridge/info", || !rig.history("n/bridge/info").is_empty()).await;
        assert_eq!(rig.retained_topics("attic"), [""; 0]);
    });
}

#[test]
fn a_wrong_file_changes_nothing() {
    with_rig(async |rig| {
        let server = Server::loopback(&["BT421"]).unwrap();
        let bridge = rig.bridge(&lobby(&server)).await;
        let before = bridge.fleet.settings();
        bridge.reload(config_for(rig.broker, "n", "monitors: {hall: {adress: x}}"));
        assert!(Arc::ptr_eq(&before, &bridge.fleet.settings()));
        assert_eq!(rig.command("n/lobby/set/backlight", "1", 1).await[0]["status"], "ok");
    });
}

#[test]
fn a_stopped_service_has_freed_its_ports_for_the_next() {
    with_rig(async |rig| {
        let server = Server::loopback(&["BT421"]).unwrap();
        let free = TcpListener::bind("127.0.0.1:0").await.unwrap().local_addr().unwrap();
        let config = format!("http: {{listen: '{free}'}}\n{}", lobby(&server));
        rig.bridge(&config).await.stop_clients().await;
        TcpListener::bind(free).await.expect("the port is still open");
    });
}

#[test]
fn each_setting_that_needs_a_restart_is_named() {
    let read = |mqtt: &str, rest: &str| {
        let yaml = format!("mqtt: {{url: 'mqtt://127.0.0.1', client_id: c, {mqtt}}}\n{rest}\n");
        let config = crate::config::from_yaml(&(yaml + "monitors: {lobby: {address: /dev/x}}"));
        StartupSettings::of(&config.unwrap())
    };
    for (mqtt, rest, named) in [
        ("", "poll: {status: 1s}\ntimezone: Asia/Tokyo", &[][..]),
        ("username: me", "", &["mqtt"]),
        ("base_topic: other", "", &["mqtt.base_topic"]),
        ("", "homeassistant: {enabled: false}", &["homeassistant"]),
        ("", "http: {listen: '127.0.0.1:1'}\nlog: {level: debug}", &["http.listen", "log"]),
    ] {
        assert_eq!(read("", "").differences(&read(mqtt, rest)), named);
    }
}

#[test]
fn a_thousand_reloads_leave_nothing_alive_of_what_they_removed() {
    with_rig(async |rig| {
        let server = Server::loopback(&["BT421"]).unwrap();
        let folder = tempfile::tempdir().unwrap();
        let bridge = rig.bridge(&lobby(&server)).await;
        let _never_read = bridge.fleet.subscribe();
        let tasks = || tokio::runtime::Handle::current().metrics().num_alive_tasks();
        let tasks_before = tasks();

        let (mut keys, mut controls) = (Vec::new(), Vec::new());
        for number in 0..1000 {
            let port = folder.path().join(number.to_string());
            let yaml = format!(
                "{}  guest_{number}: {{address: '{}', controls: {{own: {{opcode: '0010'}}}}}}\n\
                 groups: {{pair_{number}: {{monitors: [lobby, guest_{number}]}}}}",
                monitors(&[("lobby", &server, "")]),
                port.display(),
            );
            rig.reload(&bridge, &yaml);
            let settings = bridge.fleet.settings();
            keys.extend(settings.keys().skip(1).map(Arc::downgrade));
            controls.push(Arc::downgrade(&settings.monitors[1].settings.controls[0]));
            tokio::task::yield_now().await;
        }
        rig.reload(&bridge, &lobby(&server));
        let is_cleared = || {
            let info = rig.json("n/bridge/info");
            rig.history("n/bridge/info").len() > 1 && info["groups"] == json!({})
        };
        rig.until("n/bridge/info", is_cleared).await;
        rig.command("n/lobby/set/backlight", "1", 1).await;

        assert_eq!(keys.iter().filter(|key| key.strong_count() > 0).count(), 0);
        assert_eq!(controls.iter().filter(|control| control.strong_count() > 0).count(), 0);
        assert_eq!(tasks(), tasks_before);
        assert_eq!(rig.retained_topics("guest"), [""; 0]);
    });
}
