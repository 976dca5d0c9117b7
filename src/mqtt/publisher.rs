//! Turns snapshots into messages, and leaves out those that the broker has already.

use std::collections::VecDeque;
use std::fmt::Write;
use std::hash::{BuildHasher, RandomState};
use std::sync::Arc;

use indexmap::IndexMap;

use super::documents::{BridgeInfo, MonitorInfo, ResultPayload, Uncleared, to_json};
use super::homeassistant::{Announced, Device, MacOwners, Retained};
use super::namespace::Namespace;
use super::{BRIDGE, Message};
use crate::catalog::Access;
use crate::fleet::{Change, CommandResult, FleetSettings, GROUP_PROPERTIES, GroupSnapshot};
use crate::monitor::{Description, Monitor};
use crate::queue::{Availability, Snapshot};
use crate::value::Value;

/// How many lists of announced properties are kept for other monitors to share.
const MAX_SHARED_LISTS: usize = 16;
/// Room for fingerprints is made in these steps, since doubling would leave up to half unused.
const FINGERPRINTS_STEP: usize = 8;
/// These have a fingerprint but no topic of their own. No topic or key begins with a slash.
const OFFLINE_REASON: &str = "/offline_reason";
const MAC_CONNECTION: &str = "/mac";

pub(super) struct Publisher<'a> {
    namespace: &'a Namespace,
    hasher: RandomState,
    pub mac_owners: MacOwners,
    /// The latest lists of announced properties, newest first. Monitors of one model share theirs.
    shared_lists: VecDeque<Arc<[Announced]>>,
    /// What is ready to be sent, in order.
    pub messages: VecDeque<Message>,
}

/// What the broker has of one monitor or group.
#[derive(Default)]
pub(super) struct Published {
    /// One for each topic, sorted by topic.
    fingerprints: Vec<Fingerprint>,
    announced: Arc<[Announced]>,
    /// Whether the monitor's restored values are still on the broker, and need no publishing.
    has_restored_values: bool,
}

/// Stands for the last message on a topic, in a fraction of its space.
#[derive(Clone, Copy, PartialEq, Eq)]
struct Fingerprint {
    topic_hash: u32,
    /// It covers the topic too, so two topics with one hash only cost a repeated message. As
    /// bytes, it needs no padding.
    message_hash: [u8; 8],
}

impl Published {
    /// For a monitor whose messages from the last run have been read back.
    pub fn restored(announced: Vec<Announced>) -> Self {
        Self { fingerprints: Vec::new(), announced: announced.into(), has_restored_values: true }
    }

    /// Has every message published again.
    pub fn forget_messages(&mut self) {
        self.fingerprints.clear();
        self.forget_restored_values();
    }

    /// Has the restored values published too, since the broker may no longer have them.
    pub fn forget_restored_values(&mut self) {
        self.has_restored_values = false;
    }

    /// Records a message, and returns whether it differs from the last one for that topic.
    fn record(&mut self, new: Fingerprint) -> bool {
        let fingerprints = &mut self.fingerprints;
        match fingerprints.binary_search_by_key(&new.topic_hash, |old| old.topic_hash) {
            Ok(index) => std::mem::replace(&mut fingerprints[index], new) != new,
            Err(index) => {
                if fingerprints.len() == fingerprints.capacity() {
                    fingerprints.reserve_exact(FINGERPRINTS_STEP);
                }
                fingerprints.insert(index, new);
                true
            }
        }
    }
}

impl<'a> Publisher<'a> {
    pub fn new(namespace: &'a Namespace) -> Self {
        Self {
            namespace,
            hasher: RandomState::new(),
            mac_owners: MacOwners::default(),
            shared_lists: VecDeque::new(),
            messages: VecDeque::new(),
        }
    }

    pub fn bridge_state(&mut self, state: &str) {
        self.messages.push_back(self.namespace.bridge_state(state));
    }

    /// A broker reads in order, so it acknowledges this only when it has read all that came before.
    pub fn marker(&mut self) {
        let topic = self.namespace.topics.marker();
        let payload = b"batch".to_vec();
        self.messages.push_back(Message { topic, payload, retain: false, acknowledged: true });
    }

    /// The bytes of the messages that are ready to be sent.
    pub fn ready_len(&self) -> usize {
        self.messages.iter().map(|message| message.topic.len() + message.payload.len()).sum()
    }

    pub fn bridge_info(&mut self, fleet: &FleetSettings, uncleared: Option<Uncleared>) {
        let Namespace { topics, discovery_prefix, .. } = self.namespace;
        let info = BridgeInfo::new(fleet, discovery_prefix.as_deref(), uncleared);
        self.retain(topics.info(BRIDGE), to_json(&info));
    }

    pub fn bridge_discovery(&mut self) {
        if let Some(discovery) = &self.namespace.discovery {
            let Retained { topic, payload } = discovery.bridge();
            self.retain(topic, payload);
        }
    }

    /// The description goes before the values, since Home Assistant refuses a value that is not
    /// among the options. `online` goes last, when the values are true.
    pub fn monitor(
        &mut self,
        device: Device<'_>,
        published: &mut Published,
        snapshot: &Snapshot,
        change: Change,
    ) {
        let topics = &self.namespace.topics;
        let key = device.key;
        if !snapshot.availability.is_answering() {
            self.retain_if_new(published, topics.availability(key), "offline".into());
        }
        let offline_reason = snapshot.availability.offline_cause().map(ToString::to_string);
        let offline_reason = offline_reason.as_deref();
        let reason_is_new =
            self.record(published, OFFLINE_REASON, offline_reason.unwrap_or("").as_bytes());
        if change == Change::Description || reason_is_new {
            let description = &snapshot.monitor.describe();
            let info = to_json(&MonitorInfo { offline_reason, description });
            self.retain_if_new(published, topics.info(key), info);
            self.discovery(device, published, description, !snapshot.is_exploring);
            self.mac_connection(device, published, &snapshot.monitor);
        }
        self.values(key, published, &snapshot.monitor);
        if snapshot.availability == Availability::Online {
            self.retain_if_new(published, topics.availability(key), "online".into());
        }
    }

    pub fn group(
        &mut self,
        device: Device<'_>,
        published: &mut Published,
        snapshot: &GroupSnapshot,
        change: Change,
    ) {
        if change == Change::Description {
            self.discovery(device, published, &snapshot.describe(), false);
        }
        for property in GROUP_PROPERTIES {
            let topic = self.namespace.topics.property(device.key, property);
            self.retain_if_new(published, topic, snapshot.value(property).to_string().into());
        }
    }

    pub fn result(&mut self, result: &CommandResult) {
        let topic = self.namespace.topics.result(&result.target);
        let payload = to_json(&ResultPayload::new(result));
        self.messages.push_back(Message { topic, payload, retain: false, acknowledged: true });
    }

    /// Clears a monitor or group that has left the fleet. Discovery goes first, because Home
    /// Assistant complains of an entity's empty state.
    pub fn removal(&mut self, device: Device<'_>, published: &Published) {
        let namespace = self.namespace;
        if let Some(discovery) = &namespace.discovery {
            self.clear(discovery.topics_of(device.key, &published.announced));
        }
        if device.is_group {
            self.clear(namespace.group_topics(device.key));
        } else {
            self.clear(namespace.monitor_topics(device.key, &published.announced));
        }
    }

    pub fn clear(&mut self, topics: Vec<String>) {
        for topic in topics {
            self.retain(topic, Vec::new());
        }
    }

    fn values(&mut self, key: &str, published: &mut Published, monitor: &Monitor) {
        let topics = &self.namespace.topics;
        let mut text = String::new();
        for (property, value) in monitor.values() {
            if published.has_restored_values
                && value.is_known()
                && monitor.is_restored(&property.key)
            {
                continue;
            }
            text.clear();
            write!(text, "{value}").ok();
            // The property's key stands for its topic, which is built only if it is needed.
            if self.record(published, &property.key, text.as_bytes()) {
                self.retain(topics.property(key, &property.key), text.as_bytes().into());
            }
        }
        let state: IndexMap<&str, &Value> =
            monitor.values().map(|(property, value)| (&*property.key, value)).collect();
        self.retain_if_new(published, topics.state(key), to_json(&state));
    }

    /// Announces the entities, and removes the properties that are gone. What is missing from a
    /// description that is not complete may yet be found, so it stays.
    fn discovery(
        &mut self,
        device: Device<'_>,
        published: &mut Published,
        description: &Description,
        is_complete: bool,
    ) {
        let Namespace { topics, discovery, .. } = self.namespace;
        let mut present = Announced::all_of(description);
        let mut gone: Vec<_> =
            published.announced.iter().filter(|old| !present.contains(old)).cloned().collect();
        if !is_complete {
            present.append(&mut gone);
        }
        published.announced = self.share(present);

        if let Some(discovery) = discovery {
            for Retained { topic, payload } in discovery.device(device, description, &gone) {
                self.retain_if_new(published, topic, payload);
            }
        }
        // A control that has become an action keeps its key, but has no value any more.
        let has_value =
            |key| description.properties.get(key).is_some_and(|new| new.access != Access::Write);
        for old in gone.iter().filter(|old| !has_value(&old.key)) {
            self.record(published, &old.key, &[]);
            self.retain(topics.property(device.key, &old.key), Vec::new());
        }
    }

    fn mac_connection(&mut self, device: Device<'_>, published: &mut Published, monitor: &Monitor) {
        if let Some(discovery) = &self.namespace.discovery
            && let Some(mac) = monitor.mac()
            && self.mac_owners.claim(mac, device.key)
            && self.record(published, MAC_CONNECTION, mac.to_string().as_bytes())
        {
            self.messages.extend(discovery.mac_connection(device, mac));
        }
    }

    fn share(&mut self, announced: Vec<Announced>) -> Arc<[Announced]> {
        let index = self.shared_lists.iter().position(|list| **list == *announced);
        let known = index.and_then(|index| self.shared_lists.remove(index));
        let list = known.unwrap_or_else(|| announced.into());
        self.shared_lists.push_front(Arc::clone(&list));
        self.shared_lists.truncate(MAX_SHARED_LISTS);
        list
    }

    /// Notes what the topic now has, and returns whether that is new.
    fn record(&self, published: &mut Published, topic: &str, payload: &[u8]) -> bool {
        published.record(Fingerprint {
            topic_hash: self.hasher.hash_one(topic) as u32,
            message_hash: self.hasher.hash_one((topic, payload)).to_ne_bytes(),
        })
    }

    fn retain_if_new(&mut self, published: &mut Published, topic: String, payload: Vec<u8>) {
        if self.record(published, &topic, &payload) {
            self.retain(topic, payload);
        }
    }

    fn retain(&mut self, topic: String, payload: Vec<u8>) {
        // State is published again after a lost connection. A removal is not, so it needs QoS 1.
        let acknowledged = payload.is_empty();
        self.messages.push_back(Message { topic, payload, retain: true, acknowledged });
    }
}
