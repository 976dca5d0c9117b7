//! Restoring what was published before a restart, since a monitor in standby tells next to nothing.

use serde_json::{Map, Value as Json, json};

use super::Monitor;
use super::description::{Described, Description};
use super::identity::RestoredIdentity;
use crate::catalog::{Kind, Profile, Property, Source, Type};
use crate::protocol::{MacAddress, MonitorId, ScheduleForm};
use crate::text;
use crate::value::{DaylightSaving, Holidays, Schedule, Value};

const MAX_TEXT_LEN: usize = 255;
/// This is beyond any number that a monitor reports, its running hours included.
const MAX_NUMBER: f64 = 1e9;

impl Monitor {
    /// The values in the form that [`Self::restore`] takes.
    pub fn values_as_json(&self) -> Map<String, Json> {
        self.values().map(|(property, value)| (property.key.to_string(), json!(value))).collect()
    }

    /// Fills in what has not been read yet, unless this is known to be another model. `values`
    /// should be empty if the monitor has been out of reach since.
    pub fn restore(&mut self, old: &Description, values: &Map<String, Json>) {
        let old_model = sanitize(old.model.as_deref());
        // Only a monitor that is awake can be known not to tell its model.
        let tells_no_model = self.identity.is_confirmed() && self.is_awake();
        let model_is_settled = self.model().is_some() || tells_no_model;
        if old.profile.is_none() || (model_is_settled && self.model() != old_model.as_deref()) {
            return;
        }
        let profile_of_model = old_model.as_deref().map_or(Profile::generic(), Profile::of_model);
        let profile = self.settings.profile.unwrap_or(profile_of_model);
        if self.profile != Some(profile) {
            self.reset(Some(profile));
        }
        self.identity.restore(RestoredIdentity {
            model: old_model,
            serial: sanitize(old.serial.as_deref()),
            firmware: sanitize(old.firmware.as_deref()),
            lan_firmware: sanitize(old.lan_firmware.as_deref()),
            mac: old.mac.as_deref().and_then(MacAddress::parse),
            id: old.id.and_then(|id| MonitorId::new(id).ok()),
        });
        self.restore_input_list(old);
        for (key, described) in &old.properties {
            self.restore_property(key, described, values.get(key.as_str()));
        }
        self.changes.mark_description();
    }

    fn restore_input_list(&mut self, old: &Description) {
        let inputs = self.inputs();
        if inputs.configured.is_empty()
            && inputs.listed.is_empty()
            && let Some(input) = old.properties.get("input")
        {
            let codes = input.options.iter().filter_map(|name| inputs.code(name)).collect();
            self.known_inputs.restore(codes);
        }
        if self.declined.input_list {
            self.note_no_input_list();
        }
    }

    fn restore_property(&mut self, key: &str, described: &Described, json: Option<&Json>) {
        let found = self
            .properties
            .possible()
            .filter(|property| &*property.key == key && matches_description(property, described))
            .min_by_key(|property| has_another_minimum(property, described));
        let Some(property) = found.cloned() else { return };
        let value = match json {
            Some(json) if !property.live => parse_value(described.kind, json).unwrap_or_default(),
            _ => Value::Unknown,
        };
        let max = described_max(&property, described).unwrap_or(0);
        self.properties.restore(&property, value, max);
    }
}

/// Whether a property, of the alternatives that share its key, could be the one that was described.
fn matches_description(property: &Property, described: &Described) -> bool {
    let form = match property.source {
        Some(Source::Schedule(form, _)) => Some(form),
        _ => None,
    };
    property.kind.as_type() == described.kind
        && described.one_event == (form == Some(ScheduleForm::Advanced))
        && (!described.needs_input || form == Some(ScheduleForm::Legacy))
}

/// Tells apart the alternatives of a number, such as the two codes for zoom.
fn has_another_minimum(property: &Property, described: &Described) -> bool {
    match (&property.kind, described.min.as_ref().and_then(|min| min.as_f64())) {
        (Kind::Number(scale), Some(min)) => scale.code(min) != f64::from(scale.min),
        _ => false,
    }
}

/// The maximum that the monitor's reply must have had to give this description.
fn described_max(property: &Property, described: &Described) -> Option<u16> {
    match &property.kind {
        Kind::Number(scale) => Some(scale.code(described.max.as_ref()?.as_f64()?) as u16),
        Kind::Choice(choice) => described.options.iter().filter_map(|name| choice.code(name)).max(),
        _ => None,
    }
}

/// A broker may hand back any text, so it is cut short and made printable.
fn sanitize(text: Option<&str>) -> Option<String> {
    let text = text.filter(|text| !text.is_empty())?;
    Some(text::printable(text).take(MAX_TEXT_LEN).collect())
}

fn parse_value(kind: Type, json: &Json) -> Option<Value> {
    match kind {
        Type::Switch | Type::Identify => text::parse_bool(json.as_str()?).map(Value::Switch),
        Type::Number => {
            json.as_f64().filter(|number| number.abs() <= MAX_NUMBER).map(Value::Number)
        }
        Type::Option | Type::Text | Type::Clock => sanitize(json.as_str()).map(Value::text),
        Type::Schedule => {
            let mut schedule = Schedule::from_json(json)?;
            schedule.input = sanitize(schedule.input.as_deref()).map(Into::into);
            Some(Value::Schedule(schedule.into()))
        }
        Type::Holidays => Some(Value::Holidays(Holidays::from_json(json)?.into())),
        Type::DaylightSaving if json.is_object() => {
            Some(Value::DaylightSaving(DaylightSaving::parse(json).ok()?.into()))
        }
        Type::DaylightSaving | Type::Key | Type::Action => None,
    }
}
