//! What the bridge remembers of the properties that it has announced to Home Assistant.

use smol_str::SmolStr;

use super::{ids, mac};
use crate::catalog::{Access, CATALOG, Type};
use crate::monitor::{Described, Description};

/// A property that has been announced, with enough detail to remove its entities later.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Announced {
    pub key: SmolStr,
    pub kind: Type,
    pub access: Access,
    /// Whether this is a schedule slot of one event, which also has a date entity.
    pub one_event: bool,
}

impl Announced {
    /// Returns an entry for each property, and one for the MAC address. An action has an entry for
    /// each of its buttons, which come and go with its options.
    pub fn all_of(description: &Description) -> Vec<Self> {
        let mut all = Vec::with_capacity(description.properties.len());
        for (key, described) in &description.properties {
            let announced = |key| Self {
                key,
                kind: described.kind,
                access: described.access,
                one_event: described.one_event,
            };
            if described.kind == Type::Action {
                let keys = described.options.iter().map(|option| ids::action_key(key, option));
                all.extend(keys.map(|key| announced(key.into())));
            } else {
                all.push(announced(key.clone()));
            }
        }
        if description.mac.is_some() {
            let key = mac::SENSOR_KEY.into();
            all.push(Self { key, kind: Type::Text, access: Access::Read, one_event: false });
        }
        all
    }

    /// Rebuilds each property's description. The catalog's hints in it say what starts disabled.
    pub(super) fn describe_all(announced: &[Self]) -> Vec<(&str, Described)> {
        announced.iter().map(|property| (&*property.key, property.describe())).collect()
    }

    fn describe(&self) -> Described {
        let built_in = CATALOG
            .iter()
            .find(|property| *property.key == *self.key && property.kind.as_type() == self.kind);
        Described {
            hints: built_in.map(|property| property.hints.clone()),
            one_event: self.one_event,
            ..Described::new(self.kind, self.access)
        }
    }
}
