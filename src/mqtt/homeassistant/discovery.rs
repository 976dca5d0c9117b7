//! The retained messages from which Home Assistant makes devices and entities.

use serde::Serialize;

use super::announced::Announced;
use super::entity::{Availability, Category, Entity, Platform};
use super::payload::{
    CommonFields, Components, DeviceConfig, DeviceIds, DeviceInfo, EntityConfig, ORIGIN,
};
use super::{ids, mac, property};
use crate::config::PageLink;
use crate::monitor::{Described, Description};
use crate::mqtt::{BRIDGE, Message, Topics};
use crate::protocol::MacAddress;

/// Builds the discovery messages and topics of one bridge.
pub struct Discovery {
    prefix: String,
    topics: Topics,
    pub page_link: Option<PageLink>,
}

/// A monitor or a group.
#[derive(Clone, Copy, Debug)]
pub struct Device<'a> {
    pub key: &'a str,
    pub name: &'a str,
    pub is_group: bool,
}

/// A message to publish with the retain flag. An empty payload clears the topic.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Retained {
    pub topic: String,
    pub payload: Vec<u8>,
}

impl Retained {
    fn json(topic: String, config: &impl Serialize) -> Self {
        let payload = serde_json::to_vec(config).expect("every map here has text for keys");
        Self { topic, payload }
    }
}

impl Discovery {
    pub fn new(prefix: &str, topics: Topics) -> Self {
        Self { prefix: prefix.to_owned(), topics, page_link: None }
    }

    /// The topic on which Home Assistant says `online` when it has started.
    pub fn birth_topic(&self) -> String {
        format!("{}/status", self.prefix)
    }

    /// The message that announces the bridge itself.
    pub fn bridge(&self) -> Retained {
        let id = self.id(BRIDGE);
        let base = self.topics.base();
        let name = format!("{base} bridge");
        let key = format!("{base}_{BRIDGE}").to_lowercase();
        let connection = Entity {
            key: "connection".into(),
            platform: Platform::BinarySensor,
            name: "Connection".into(),
            device_class: Some("connectivity"),
            state_topic: Some(self.topics.bridge_state()),
            state_template: Some("{{'ON' if value=='online' else 'OFF'}}".into()),
            ..Entity::default()
        };
        let version = Entity {
            key: "version".into(),
            name: "Version".into(),
            icon: Some("tag-outline"),
            category: Some(Category::Diagnostic),
            state_topic: Some(self.topics.info(BRIDGE)),
            state_template: Some(
                "{{value_json.version if value_json is defined else None}}".into(),
            ),
            ..Entity::default()
        };
        let device = DeviceInfo {
            manufacturer: Some(ORIGIN.name),
            model: Some("Bridge"),
            version: Some(ORIGIN.version.into()),
            ..DeviceInfo::new(&id, &name)
        };
        // The device has no availability, so that its connection sensor can show `offline`.
        let common =
            CommonFields { device, origin: ORIGIN, availability_mode: None, availability: &[] };
        let ids = DeviceIds { id: &id, key: &key };
        let components = Components { ids, present: &[connection, version], removed: &[] };
        Retained::json(self.device_topic(&id), &DeviceConfig { common: &common, components })
    }

    /// The messages that announce a monitor or group, in the order in which to publish them.
    ///
    /// Home Assistant keeps an entity that is merely left out, so the entities of the `removed`
    /// properties are first removed by name. A property that has changed its type is both in
    /// `removed` and in the description.
    pub fn device(
        &self,
        device: Device<'_>,
        description: &Description,
        removed: &[Announced],
    ) -> Vec<Retained> {
        let device_id = self.id(device.key);
        let bridge_id = self.id(BRIDGE);
        let page_url =
            self.page_link.as_ref().map(|link| link.to_device(device.key, device.is_group));
        let ids = DeviceIds { id: &device_id, key: device.key };
        let availability = self.availability(device);
        let common = |device| CommonFields {
            device,
            origin: ORIGIN,
            availability_mode: Some("all"),
            availability: &availability,
        };
        let full_fields = common(DeviceInfo {
            via_device: Some(&bridge_id),
            configuration_url: page_url.as_deref(),
            ..DeviceInfo::from_description(&device_id, device, description)
        });
        let brief_fields = common(DeviceInfo::new(&device_id, device.name));

        let mut entities = entities(&self.topics, device, description);
        let separate: Vec<_> = entities.extract_if(.., |entity| has_own_topic(entity)).collect();
        let device_message = |removed: &[Entity<'_>]| {
            let components = Components { ids, present: &entities, removed };
            let config = DeviceConfig { common: &full_fields, components };
            Retained::json(self.device_topic(&device_id), &config)
        };
        let entity_message = |entity: &Entity<'_>| {
            let config =
                EntityConfig { common: &brief_fields, entity: ids.attach_to(entity, None) };
            Retained::json(self.entity_topic(&device_id, entity), &config)
        };
        let clear = |entity: &Entity<'_>| Retained {
            topic: self.entity_topic(&device_id, entity),
            payload: Vec::new(),
        };

        let removed = Announced::describe_all(removed);
        let (removed_separate, mut removed_components): (Vec<_>, Vec<_>) =
            self.entities_of(device.key, &removed).into_iter().partition(has_own_topic);
        let mut messages = Vec::new();
        // When Home Assistant 2026.6 removes a disabled entity, it empties the topic on which it
        // last saw that entity, and the device's topic would take the whole device with it. So
        // the entity is first announced on a topic of its own. Later releases need no such move,
        // and ignore it with a warning; nothing tells the bridge which release is listening.
        let moved: Vec<_> =
            removed_components.iter().filter(|entity| entity.disabled).cloned().collect();
        messages.extend(moved.iter().map(entity_message));
        if !removed_components.is_empty() {
            // Release 2026.6 skips the rest of a message at an entity that it is still working on,
            // so the moved ones come last. Clearing their own topics removes any that it skips.
            removed_components.sort_by_key(|entity| entity.disabled);
            messages.push(device_message(&removed_components));
        }
        messages.extend(moved.iter().chain(&removed_separate).map(clear));
        messages.push(device_message(&[]));
        messages.extend(separate.iter().map(entity_message));
        messages
    }

    /// The messages that put the MAC address on a monitor's page: the sensor, and then the sensor
    /// with the address as a connection. The first makes sure that the device is found by its ID.
    pub fn mac_connection(&self, device: Device<'_>, address: MacAddress) -> [Message; 2] {
        let device_id = self.id(device.key);
        let ids = DeviceIds { id: &device_id, key: device.key };
        let availability = self.availability(device);
        let sensor = mac::sensor(&self.topics, device.key);
        let address = address.to_string();
        [None, Some([["mac", address.as_str()]])].map(|connections| {
            let common = CommonFields {
                device: DeviceInfo { connections, ..DeviceInfo::new(&device_id, device.name) },
                origin: ORIGIN,
                availability_mode: Some("all"),
                availability: &availability,
            };
            let config = EntityConfig { common: &common, entity: ids.attach_to(&sensor, None) };
            let Retained { topic, payload } =
                Retained::json(self.entity_topic(&device_id, &sensor), &config);
            Message { topic, payload, retain: connections.is_none(), acknowledged: false }
        })
    }

    /// The config topics to clear when a monitor or group has left the configuration.
    pub fn topics_of(&self, key: &str, announced: &[Announced]) -> Vec<String> {
        let device_id = self.id(key);
        let properties = Announced::describe_all(announced);
        let separate = self.entities_of(key, &properties).into_iter().filter(has_own_topic);
        let entity_topics = separate.map(|entity| self.entity_topic(&device_id, &entity));
        entity_topics.chain([self.device_topic(&device_id)]).collect()
    }

    /// A topic filter that matches every config topic of one device.
    pub fn filter(&self, key: &str) -> String {
        format!("{}/+/{}/#", self.prefix, self.id(key))
    }

    fn entities_of<'a>(
        &self,
        device_key: &str,
        properties: &'a [(&'a str, Described)],
    ) -> Vec<Entity<'a>> {
        let mut entities = Vec::new();
        for (key, described) in properties {
            property::add_entities(&self.topics, device_key, key, described, &mut entities);
        }
        entities
    }

    fn availability(&self, device: Device<'_>) -> Vec<Availability> {
        let mut availability = vec![Availability { topic: self.topics.bridge_state() }];
        if !device.is_group {
            availability.push(Availability { topic: self.topics.availability(device.key) });
        }
        availability
    }

    fn id(&self, key: &str) -> String {
        ids::device_id(self.topics.base(), key)
    }

    fn device_topic(&self, id: &str) -> String {
        format!("{}/device/{id}/config", self.prefix)
    }

    fn entity_topic(&self, device_id: &str, entity: &Entity<'_>) -> String {
        format!("{}/{}/{device_id}/{}/config", self.prefix, entity.platform.domain(), entity.key)
    }
}

/// Before 2026.5, Home Assistant rejects a whole device's message if it holds a time or a date.
/// The MAC sensor is announced twice, which should not repeat all the other entities.
fn has_own_topic(entity: &Entity<'_>) -> bool {
    matches!(entity.platform, Platform::Time | Platform::Date) || entity.key == mac::SENSOR_KEY
}

/// Every entity of a monitor or group.
pub(super) fn entities<'a>(
    topics: &Topics,
    device: Device<'_>,
    description: &'a Description,
) -> Vec<Entity<'a>> {
    let mut entities = Vec::with_capacity(description.properties.len());
    for (key, described) in &description.properties {
        property::add_entities(topics, device.key, key, described, &mut entities);
    }
    if !device.is_group {
        entities.push(property::refresh_button(topics, device.key));
    }
    if description.mac.is_some() {
        entities.push(mac::sensor(topics, device.key));
    }
    entities.push(property::command_failed_event(topics, device.key));
    entities
}
