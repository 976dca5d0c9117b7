//! From a command's name and payload to a property and a target, and the hints in its errors.

use std::sync::Arc;

use serde_json::Value as Json;

use super::Monitor;
use super::error::{PropertyError, Unanswered};
use super::plan::{options_text, range_text};
use super::properties::PropertyState;
use crate::catalog::{Access, CATALOG, Code, Kind, Property, Special, code_property, is_built_in};
use crate::text;
use crate::value::{Target, WallClock};

impl Monitor {
    /// The property that `name` means. Until the model is confirmed, that is any that some model
    /// has. The table of codes comes last, and does not bring back a built-in property that the
    /// model is known to lack.
    pub fn property(&self, name: &str) -> Result<Arc<Property>, PropertyError> {
        let settings = &self.settings;
        let candidates: Vec<_> = match self.confirmed_profile() {
            Some(_) => self.properties.possible().collect(),
            None => settings.controls.iter().chain(&*CATALOG).chain(&settings.exposed).collect(),
        };
        let find = |name: &str| {
            let exact = candidates.iter().find(|property| &*property.key == name);
            let alike = || candidates.iter().find(|property| text::same(&property.key, name));
            exact.or_else(alike).map(|property| Arc::clone(property))
        };
        let from_table = || {
            let code = code_property(name).filter(|code| !is_built_in(&code.key))?;
            // `0x16` is the `0x0016` that may be exposed.
            Some(find(&code.key).unwrap_or_else(|| Arc::new(code)))
        };
        find(name).or_else(from_table).ok_or_else(|| self.unknown_property(name, &candidates))
    }

    /// Refuses a hazardous write, unless it is forced.
    pub(super) fn check_hazard(&self, property: &Property) -> Result<(), PropertyError> {
        match property.hazard {
            Some(hazard) if !self.settings.allows_hazards => {
                Err(PropertyError::Hazardous { key: property.key.clone(), hazard })
            }
            _ => Ok(()),
        }
    }

    /// Reads a payload, and refuses it at once if the write is already sure to fail.
    pub fn parse_command(
        &self,
        property: &Property,
        json: &Json,
        wall: WallClock<'_>,
    ) -> Result<Target, PropertyError> {
        self.check_hazard(property)?;
        let target = Target::parse(property, json, || self.allowed_values(&property.key))?;
        if self.confirmed_profile().is_some()
            && !target.is_relative()
            && self.properties.answered(&property.key).is_some()
        {
            self.plan(&property.key, &target, None, wall)?;
        }
        Ok(target)
    }

    /// Why the monitor does not answer for a property.
    pub fn explain_unanswered(&self, key: &str) -> PropertyError {
        let present = self.properties.present().map(PropertyState::property);
        let last_slot = present.filter(|property| property.is(Special::Schedule)).last();
        let cause = match last_slot {
            _ if self.properties.get(key).is_some() => Unanswered::NotNow { key: key.into() },
            Some(last) if key.starts_with("schedule_") => {
                Unanswered::NoSuchSlot { key: key.into(), last_slot: last.key.clone() }
            }
            _ => Unanswered::Never { key: key.into(), settable: self.settable_keys() },
        };
        cause.into()
    }

    /// The options or inputs to suggest after the monitor has refused one that looked right.
    pub fn alternatives(&self, key: &str) -> Option<String> {
        let state = self.properties.answered(key)?;
        match &state.property().kind {
            Kind::Special(Special::Input) | Kind::InputChoice { .. } => {
                Some(self.inputs().choices())
            }
            Kind::Choice(choice) | Kind::Action { options: choice, .. } => {
                Some(options_text(state, choice))
            }
            _ => None,
        }
    }

    /// The range or the options, once the monitor has told them.
    fn allowed_values(&self, key: &str) -> Option<String> {
        let state = self.properties.answered(key)?;
        match &state.property().kind {
            Kind::Number(scale) => Some(range_text(state, scale)),
            _ => self.alternatives(key),
        }
    }

    fn unknown_property(&self, name: &str, candidates: &[&Arc<Property>]) -> PropertyError {
        let last_slot = candidates.iter().rfind(|property| property.is(Special::Schedule));
        let nearest = text::nearest(name, candidates.iter().map(|property| &*property.key));
        let codes = Code::all().iter().map(|code| code.name).filter(|name| !is_built_in(name));
        let nearest = nearest.or_else(|| text::nearest(name, codes).filter(|_| !is_built_in(name)));
        let hint = match (last_slot, nearest) {
            (Some(last), _) if name.to_lowercase().starts_with("schedule") => {
                format!("its slots are schedule_1 to {}", last.key)
            }
            (_, Some(nearest)) => format!("did you mean `{nearest}`?"),
            _ => format!("use {}", self.settable_keys()),
        };
        PropertyError::Unknown { name: name.to_owned(), hint }
    }

    /// The properties that can be set, listed for a message.
    fn settable_keys(&self) -> String {
        // A first reading asks for the serial number after the daily controls. Until then, too few
        // properties have answered to make a useful list.
        let has_read_daily_controls = self.identity.serial().is_some() || self.declined.serial;
        let mut properties: Vec<_> = match self.confirmed_profile() {
            Some(_) if has_read_daily_controls => {
                self.properties.present().map(PropertyState::property).collect()
            }
            Some(_) => self.properties.possible().collect(),
            None => CATALOG.iter().collect(),
        };
        properties.retain(|property| property.access != Access::Read);
        properties.dedup_by_key(|property| &property.key);
        text::either(properties.iter().map(|property| &property.key))
    }
}
