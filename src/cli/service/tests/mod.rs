//! The whole bridge, between a broker and simulated monitors on real sockets and terminals.
//!
//! These run in real time, so they wait for no hold: the queue's tests do that on a virtual clock.

mod commands;
mod links;
mod reload;
mod requests;
mod restarts;
mod rig;
mod state;

use self::rig::{Rig, at_monitor};
use crate::link::now;
use crate::protocol::PowerMode;
use crate::simulator::Server;

/// The discovery topic of the monitor `lobby`.
const DEVICE: &str = "homeassistant/device/n_lobby/config";

/// Lets the bridge read all of a monitor, then puts that in standby and waits until it is published.
async fn enter_standby(rig: &Rig, server: &Server, id: u8, topic: &str) {
    rig.explored(topic).await;
    at_monitor(server, id, |monitor| monitor.set_power(now(), PowerMode::Standby));
    rig.expect(&format!("{topic}/power"), "OFF").await;
}
