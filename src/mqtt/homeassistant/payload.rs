//! The JSON of a discovery message, under Home Assistant's short keys.

use std::fmt::{self, Display};

use serde::ser::SerializeMap;
use serde::{Serialize, Serializer};

use super::entity::{Availability, Entity, Text, as_text};
use super::{Device, ids};
use crate::monitor::Description;

pub const ORIGIN: Origin =
    Origin { name: env!("CARGO_PKG_NAME"), version: env!("CARGO_PKG_VERSION") };

/// The message that announces a device with its entities.
#[derive(Serialize)]
pub struct DeviceConfig<'a> {
    #[serde(flatten)]
    pub common: &'a CommonFields<'a>,
    #[serde(rename = "cmps")]
    pub components: Components<'a>,
}

/// The message that announces one entity on a topic of its own.
#[derive(Serialize)]
pub struct EntityConfig<'a, E> {
    #[serde(flatten)]
    pub common: &'a CommonFields<'a>,
    #[serde(flatten)]
    pub entity: E,
}

/// The fields that both kinds of message have.
#[derive(Serialize)]
pub struct CommonFields<'a> {
    #[serde(rename = "dev")]
    pub device: DeviceInfo<'a>,
    #[serde(rename = "o")]
    pub origin: Origin,
    #[serde(rename = "avty_mode", skip_serializing_if = "Option::is_none")]
    pub availability_mode: Option<&'static str>,
    #[serde(rename = "avty", skip_serializing_if = "<[_]>::is_empty")]
    pub availability: &'a [Availability],
}

/// The program that sent the message.
#[derive(Serialize)]
pub struct Origin {
    pub name: &'static str,
    #[serde(rename = "sw")]
    pub version: &'static str,
}

/// A device's page in Home Assistant.
///
/// An unknown field is left out, because a null makes Home Assistant reject the message.
#[derive(Default, Serialize)]
pub struct DeviceInfo<'a> {
    #[serde(rename = "ids")]
    pub identifiers: [&'a str; 1],
    pub name: &'a str,
    #[serde(rename = "mf", skip_serializing_if = "Option::is_none")]
    pub manufacturer: Option<&'a str>,
    #[serde(rename = "mdl", skip_serializing_if = "Option::is_none")]
    pub model: Option<&'a str>,
    #[serde(rename = "sn", skip_serializing_if = "Option::is_none")]
    pub serial: Option<&'a str>,
    #[serde(rename = "sw", skip_serializing_if = "Option::is_none")]
    pub version: Option<Text<'a>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub via_device: Option<&'a str>,
    /// No retained message may have this, since it could merge two devices.
    #[serde(rename = "cns", skip_serializing_if = "Option::is_none")]
    pub connections: Option<[[&'a str; 2]; 1]>,
    #[serde(rename = "cu", skip_serializing_if = "Option::is_none")]
    pub configuration_url: Option<&'a str>,
}

impl<'a> DeviceInfo<'a> {
    pub fn new(id: &'a str, name: &'a str) -> Self {
        Self { identifiers: [id], name, ..Self::default() }
    }

    pub fn from_description(id: &'a str, device: Device<'a>, description: &'a Description) -> Self {
        if device.is_group {
            return Self {
                manufacturer: Some(ORIGIN.name),
                model: Some("Group"),
                ..Self::new(id, device.name)
            };
        }
        let known = |text: &'a Option<String>| text.as_deref().filter(|text| !text.is_empty());
        let version = match (known(&description.firmware), known(&description.lan_firmware)) {
            (Some(main), Some(lan)) => Some(format!("{main} (LAN {lan})").into()),
            (None, Some(lan)) => Some(format!("LAN {lan}").into()),
            (main, None) => main.map(Text::from),
        };
        Self {
            manufacturer: Some("NEC"),
            model: known(&description.model),
            serial: known(&description.serial),
            version,
            ..Self::new(id, device.name)
        }
    }
}

/// The two names of a device from which its entities' identifiers are made.
#[derive(Clone, Copy)]
pub struct DeviceIds<'a> {
    /// The start of each unique id.
    pub id: &'a str,
    /// The start of each entity id.
    pub key: &'a str,
}

impl<'a> DeviceIds<'a> {
    /// The entity with its identifiers. Only a component of a device's message names its platform.
    pub fn attach_to(
        self,
        entity: &'a Entity<'a>,
        platform: Option<&'static str>,
    ) -> impl Serialize {
        #[derive(Serialize)]
        struct WithIds<'a, U: Display, D: Display> {
            #[serde(rename = "p", skip_serializing_if = "Option::is_none")]
            platform: Option<&'static str>,
            #[serde(rename = "uniq_id", serialize_with = "as_text")]
            unique_id: U,
            #[serde(rename = "def_ent_id", serialize_with = "as_text")]
            default_entity_id: D,
            #[serde(flatten)]
            entity: &'a Entity<'a>,
        }
        WithIds {
            platform,
            unique_id: fmt::from_fn(move |f| write!(f, "{}.{}", self.id, entity.key)),
            default_entity_id: ids::entity_id(entity.platform.domain(), self.key, &entity.key),
            entity,
        }
    }
}

/// The entities of a device's message, by key.
pub struct Components<'a> {
    pub ids: DeviceIds<'a>,
    pub present: &'a [Entity<'a>],
    /// The entities to remove. Each takes the place of a present one with the same key.
    pub removed: &'a [Entity<'a>],
}

impl Serialize for Components<'_> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        /// A component with nothing but its platform tells Home Assistant to remove the entity.
        #[derive(Serialize)]
        struct Removal {
            #[serde(rename = "p")]
            platform: &'static str,
        }
        let mut map = serializer.serialize_map(None)?;
        for entity in self.present {
            if self.removed.iter().all(|removed| removed.key != entity.key) {
                let platform = Some(entity.platform.domain());
                map.serialize_entry(&entity.key, &self.ids.attach_to(entity, platform))?;
            }
        }
        for entity in self.removed {
            map.serialize_entry(&entity.key, &Removal { platform: entity.platform.domain() })?;
        }
        map.end()
    }
}
