//! The fleet's MQTT client: it publishes state, discovery and results, and runs commands.
//!
//! `client` runs each session with the broker. `outbox` picks what to publish next, `publisher`
//! turns that into messages, and `restore` reads the last run's messages back at start.
//! `requests` lets the command line work through a running bridge.

mod client;
mod commands;
mod connection;
mod documents;
mod first_readings;
pub mod homeassistant;
mod namespace;
mod outbox;
pub mod payload;
mod publisher;
pub mod requests;
mod restore;
mod topics;

pub use self::client::{Client, ClientSettings};
pub use self::connection::{
    BrokerLookup, Closed, Connector, Incoming, Message, Sender, read_retained,
};
pub use self::topics::{BRIDGE, Purpose, Topics};
