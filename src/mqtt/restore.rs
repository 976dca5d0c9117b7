//! Restores the last run's state from the bridge's retained topics, which are its only memory.

use std::collections::{HashMap, HashSet};

use indexmap::IndexSet;
use serde_json::{Map, Value as Json};

use super::connection::ReadEnd;
use super::documents::{BridgeInfo, Uncleared};
use super::homeassistant::{Announced, Discovery};
use super::namespace::Namespace;
use super::{BRIDGE, Purpose};
use crate::config;
use crate::fleet::{Fleet, FleetSettings};
use crate::monitor::Description;

const MAX_KEY_LEN: usize = 64;
/// A button's key holds a key and an option of 64 characters, with three bytes for each of theirs.
const MAX_ANNOUNCED_KEY_LEN: usize = MAX_KEY_LEN + 1 + 64 * 4 * 3;
/// Each removed device is cleared under each old prefix, so both have a limit.
const MAX_REMOVED_DEVICES: usize = 20_000;
const MAX_OLD_PREFIXES: usize = 4;

/// Takes the retained messages as they arrive.
pub(super) struct Restorer<'a> {
    fleet: &'a Fleet,
    namespace: &'a Namespace,
    settings: &'a FleetSettings,
    monitors: HashSet<&'a str>,
    removed: Uncleared,
    /// The discovery prefix of the last run, if this run has the same.
    kept_prefix: Option<String>,
    /// A monitor's description and values can come in either order, so the first waits here.
    unpaired: HashMap<&'a str, Part>,
    announced: HashMap<String, Vec<Announced>>,
}

enum Part {
    Description(Box<Description>),
    Values(Vec<u8>),
}

/// What the last run has left on the broker.
pub(super) struct Restored {
    /// The properties that were announced, by monitor.
    pub announced: HashMap<String, Vec<Announced>>,
    /// The topics to clear, in order.
    pub stale_topics: Vec<String>,
    pub uncleared: Option<Uncleared>,
}

/// Names are checked because anyone may have written them, and they become topics to clear.
fn is_valid_name(name: &str, max_len: usize) -> bool {
    let is_allowed = |byte| matches!(byte, b'a'..=b'z' | b'0'..=b'9' | b'_' | b'-');
    (1..=max_len).contains(&name.len()) && name.bytes().all(is_allowed)
}

fn is_valid_property(name: &str) -> bool {
    is_valid_name(name, MAX_ANNOUNCED_KEY_LEN)
        && !["set", "get", "result", "info", "availability"].contains(&name)
}

/// The first `limit` names that `wanted` accepts, each once.
fn select(
    names: impl Iterator<Item = String>,
    limit: usize,
    wanted: impl Fn(&str) -> bool,
) -> Vec<String> {
    let names: IndexSet<_> = names.filter(|name| wanted(name)).collect();
    names.into_iter().take(limit).collect()
}

impl<'a> Restorer<'a> {
    pub fn new(fleet: &'a Fleet, namespace: &'a Namespace, settings: &'a FleetSettings) -> Self {
        Self {
            fleet,
            namespace,
            settings,
            monitors: settings.monitors.iter().map(|monitor| &*monitor.key).collect(),
            removed: Uncleared::default(),
            kept_prefix: None,
            unpaired: HashMap::new(),
            announced: HashMap::new(),
        }
    }

    /// The topics to read first.
    pub fn topics(&self) -> Vec<String> {
        let topics = &self.namespace.topics;
        let monitors = self.settings.monitors.iter();
        let of_monitors =
            monitors.flat_map(|monitor| [topics.state(&monitor.key), topics.info(&monitor.key)]);
        [topics.info(BRIDGE)].into_iter().chain(of_monitors).collect()
    }

    /// The topics to read second, which list the properties that the removed monitors had.
    pub fn topics_of_removed(&self) -> Vec<String> {
        self.removed.monitors.iter().map(|key| self.namespace.topics.info(key)).collect()
    }

    /// Handles a message on `NAME` or `NAME/info`. One that does not parse counts as absent.
    pub fn on_message(&mut self, key: &str, purpose: Purpose<'_>, payload: Vec<u8>) {
        let part = match purpose {
            Purpose::Info if key == BRIDGE => {
                return self.find_removed(serde_json::from_slice(&payload).unwrap_or_default());
            }
            Purpose::Info => {
                let Ok(description) = serde_json::from_slice::<Description>(&payload) else {
                    return;
                };
                let mut properties = Announced::all_of(&description);
                properties.retain(|property| is_valid_property(&property.key));
                self.announced.insert(key.to_owned(), properties);
                Part::Description(description.into())
            }
            _ => Part::Values(payload),
        };
        let Some(&key) = self.monitors.get(key) else { return };
        match (self.unpaired.remove(key), part) {
            (Some(Part::Values(values)), Part::Description(description))
            | (Some(Part::Description(description)), Part::Values(values)) => {
                let values: Map<String, Json> = serde_json::from_slice(&values).unwrap_or_default();
                self.fleet.restore(key, &description, &values);
            }
            (_, part) => {
                self.unpaired.insert(key, part);
            }
        }
    }

    fn find_removed(&mut self, last_run: BridgeInfo<'_>) {
        let earlier = last_run.uncleared.unwrap_or_default();
        let monitors = last_run.monitors.into_keys().map(String::from).chain(earlier.monitors);
        let groups = last_run.groups.into_keys().map(String::from).chain(earlier.groups);
        let prefixes = last_run.discovery_prefix.map(String::from).into_iter();
        let (kept, old): (Vec<_>, Vec<_>) = prefixes
            .chain(earlier.discovery_prefixes)
            .partition(|prefix| self.namespace.discovery_prefix.as_ref() == Some(prefix));

        let present_groups: HashSet<_> =
            self.settings.groups.iter().map(|group| &*group.key).collect();
        let can_clear = |key: &str| is_valid_name(key, MAX_KEY_LEN) && key != BRIDGE;
        self.kept_prefix = kept.into_iter().next();
        self.removed = Uncleared {
            monitors: select(monitors, MAX_REMOVED_DEVICES, |key| {
                can_clear(key) && !self.monitors.contains(key)
            }),
            groups: select(groups, MAX_REMOVED_DEVICES, |key| {
                can_clear(key) && !present_groups.contains(key)
            }),
            discovery_prefixes: select(old.into_iter(), MAX_OLD_PREFIXES, config::is_topic),
        };
    }

    /// After an unconfirmed read some stale topics may be unknown, and clearing the rest would
    /// orphan them. So all stay, and `bridge/info` lists them for a later start.
    pub fn finish(mut self, end: ReadEnd) -> Restored {
        for (key, part) in self.unpaired.drain() {
            if let Part::Description(description) = part {
                self.fleet.restore(key, &description, &Map::new());
            }
        }
        let mut stale_topics = self.stale_topics();
        let mut uncleared = None;
        if end == ReadEnd::Unconfirmed && !stale_topics.is_empty() {
            stale_topics.clear();
            uncleared = Some(self.removed);
        }
        Restored { announced: self.announced, stale_topics, uncleared }
    }

    /// Discovery topics come first, because Home Assistant complains of an entity's empty state.
    fn stale_topics(&self) -> Vec<String> {
        let namespace = self.namespace;
        let Uncleared { monitors, groups, discovery_prefixes } = &self.removed;
        let properties = |key: &str| self.announced.get(key).map_or(&[][..], Vec::as_slice);
        let removed_keys = || monitors.iter().chain(groups).map(String::as_str);
        let mut stale = Vec::new();
        if let Some(prefix) = &self.kept_prefix {
            let discovery = Discovery::new(prefix, namespace.topics.clone());
            stale.extend(removed_keys().flat_map(|key| discovery.topics_of(key, properties(key))));
        }
        for prefix in discovery_prefixes {
            let discovery = Discovery::new(prefix, namespace.topics.clone());
            stale.push(discovery.bridge().topic);
            for key in removed_keys().chain(self.settings.keys().map(|key| &**key)) {
                stale.extend(discovery.topics_of(key, properties(key)));
            }
        }
        for key in monitors {
            stale.extend(namespace.monitor_topics(key, properties(key)));
        }
        for key in groups {
            stale.extend(namespace.group_topics(key));
        }
        stale
    }
}

#[cfg(test)]
mod tests {
    use serde_json::json;

    use super::*;

    /// What a bridge with the one monitor `lobby` makes of these messages on `KEY/info`.
    fn restore(infos: &[(&str, Json)]) -> Restored {
        let yaml = "mqtt: {url: 'mqtt://127.0.0.1'}\nmonitors: {lobby: {address: 127.0.0.1}}";
        let settings = config::from_yaml(yaml).unwrap().into_fleet_settings();
        let fleet = Fleet::new();
        let namespace = Namespace::new("n", Some("ha".into()));
        let mut restorer = Restorer::new(&fleet, &namespace, &settings);
        for (key, info) in infos {
            restorer.on_message(key, Purpose::Info, info.to_string().into());
        }
        restorer.finish(ReadEnd::Confirmed)
    }

    #[tokio::test]
    async fn a_button_with_the_longest_names_is_remembered() {
        let action = json!({"type": "action", "access": "write", "options": ["📺".repeat(64)]});
        let restored = restore(&[("lobby", json!({"properties": {"k".repeat(64): action}}))]);
        assert_eq!(restored.announced["lobby"].len(), 1);
    }

    #[tokio::test]
    async fn an_old_prefix_is_cleared_only_if_it_could_have_been_configured() {
        let is_cleared = |prefix: &str| {
            !restore(&[(BRIDGE, json!({"discovery_prefix": prefix}))]).stale_topics.is_empty()
        };
        assert!(!is_cleared(&"x".repeat(70_000)), "it is too long for a topic");
        assert!(!is_cleared("$SYS") && !is_cleared("a/#") && !is_cleared(""));
        assert!(is_cleared("a$b") && is_cleared(&"📺".repeat(200)));
    }

    #[tokio::test]
    async fn the_topics_to_clear_are_bounded() {
        let names = |count: usize| (0..count).map(|n| format!("k{n}")).collect::<Vec<_>>();
        let stale_count = |groups, prefixes| {
            let uncleared = json!({"groups": names(groups), "discovery_prefixes": names(prefixes)});
            restore(&[(BRIDGE, json!({"uncleared": uncleared}))]).stale_topics.len()
        };
        assert_eq!(stale_count(1, 100), stale_count(1, 200));
        assert_eq!(stale_count(20_000, 0), stale_count(30_000, 0));
    }
}
