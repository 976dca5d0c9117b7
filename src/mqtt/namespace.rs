//! The topics that belong to one bridge: its own, and those of its discovery.

use super::homeassistant::{Announced, Discovery};
use super::{Message, Topics};
use crate::fleet::GROUP_PROPERTIES;

/// Where the bridge's messages go.
pub(super) struct Namespace {
    pub topics: Topics,
    pub discovery_prefix: Option<String>,
    pub discovery: Option<Discovery>,
}

impl Namespace {
    pub fn new(base_topic: &str, discovery_prefix: Option<String>) -> Self {
        let topics = Topics::new(base_topic);
        let discovery =
            discovery_prefix.as_deref().map(|prefix| Discovery::new(prefix, topics.clone()));
        Self { topics, discovery_prefix, discovery }
    }

    pub fn bridge_state(&self, state: &str) -> Message {
        let topic = self.topics.bridge_state();
        Message { topic, payload: state.into(), retain: true, acknowledged: true }
    }

    /// A monitor's retained topics, other than discovery. `info` is last, since it lists the rest.
    pub fn monitor_topics(&self, key: &str, announced: &[Announced]) -> Vec<String> {
        let topics = &self.topics;
        let properties = announced.iter().map(|property| topics.property(key, &property.key));
        properties.chain([topics.state(key), topics.availability(key), topics.info(key)]).collect()
    }

    /// A group's retained topics, other than discovery.
    pub fn group_topics(&self, key: &str) -> Vec<String> {
        GROUP_PROPERTIES.map(|property| self.topics.property(key, property)).into()
    }
}
