//! Shows a monitor's MAC address in Home Assistant, without letting it merge two devices.
//!
//! Home Assistant merges a new device into any other that has the same `connections` entry, and
//! never drops such an entry. So no retained message has one. The entry follows in a message that
//! is not retained, after the same entity has been announced without it.

use std::collections::HashMap;

use super::entity::{Category, Entity};
use crate::mqtt::Topics;
use crate::protocol::MacAddress;

/// This cannot clash with a property's key, which never has a `-`.
pub const SENSOR_KEY: &str = "mac-address";
/// This leaves room for a thousand monitors to be replaced several times within one run.
const MAX_ADDRESSES: usize = 8192;

pub fn sensor(topics: &Topics, device_key: &str) -> Entity<'static> {
    Entity {
        key: SENSOR_KEY.into(),
        name: "MAC address".into(),
        icon: Some("ethernet"),
        category: Some(Category::Diagnostic),
        state_topic: Some(topics.info(device_key)),
        state_template: Some("{{value_json.get('mac') if value_json is defined else None}}".into()),
        ..Entity::default()
    }
}

/// The monitor that has reported each address, or `None` if several have.
///
/// Recent releases of Home Assistant log a warning for an address that another device has had, as
/// when a chain answers with that of its first monitor.
#[derive(Default)]
pub struct MacOwners(HashMap<MacAddress, Option<Box<str>>>);

impl MacOwners {
    /// Notes that the monitor has reported this address, and returns whether no other has.
    pub fn claim(&mut self, mac: MacAddress, key: &str) -> bool {
        if self.0.len() >= MAX_ADDRESSES && !self.0.contains_key(&mac) {
            return false;
        }
        let owner = self.0.entry(mac).or_insert_with(|| Some(key.into()));
        if owner.as_deref() != Some(key) {
            *owner = None;
        }
        owner.is_some()
    }
}
