//! What a monitor is and what it has: the payload of `NAME/info`, and all that discovery needs.

use std::sync::Arc;

use indexmap::IndexMap;
use serde::{Deserialize, Serialize};
use serde_json::Number;
use smol_str::SmolStr;

use super::Monitor;
use super::properties::PropertyState;
use crate::catalog::{
    Access, Key, Kind, LAST_INPUT, NO_INPUT, POLARITIES, POWER_MODES, Source, Special, Type,
    UiHints,
};
use crate::protocol::{FirmwarePart, MonitorId, ScheduleForm};
use crate::value::{Value, json_number, schedule};

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(default)]
pub struct Description {
    pub model: Option<String>,
    pub serial: Option<String>,
    pub firmware: Option<String>,
    pub lan_firmware: Option<String>,
    pub mac: Option<String>,
    pub id: Option<u8>,
    pub profile: Option<SmolStr>,
    pub properties: IndexMap<SmolStr, Described>,
}

/// The description of one property.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Described {
    #[serde(rename = "type")]
    pub kind: Type,
    pub access: Access,
    #[serde(default)]
    pub name: SmolStr,
    /// A number that can be set has `min`, `max` and `step`.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub min: Option<Number>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub max: Option<Number>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub step: Option<Number>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub unit: Option<SmolStr>,
    /// The options of a choice or an action, the keys, the inputs that a schedule can store, or
    /// the holidays in words. The present value is always among them.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub options: Vec<SmolStr>,
    /// The user's labels, by input.
    #[serde(default, skip_serializing_if = "IndexMap::is_empty")]
    pub labels: IndexMap<SmolStr, String>,
    /// A schedule slot holds `on` or `off`, not both.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub one_event: bool,
    /// A schedule slot cannot store "the last input".
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub needs_input: bool,
    /// A schedule slot can have `repeat: holidays`.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub on_holidays: bool,
    /// The hints are not published, so a description that was read back from JSON has none.
    #[serde(skip)]
    pub hints: Option<Arc<UiHints>>,
}

impl Described {
    pub fn new(kind: Type, access: Access) -> Self {
        Self {
            kind,
            access,
            name: SmolStr::default(),
            min: None,
            max: None,
            step: None,
            unit: None,
            options: Vec::new(),
            labels: IndexMap::new(),
            one_event: false,
            needs_input: false,
            on_holidays: false,
            hints: None,
        }
    }
}

impl Monitor {
    pub fn describe(&self) -> Description {
        let entry = |state: &PropertyState| {
            (state.property().key.clone().into(), self.describe_state(state))
        };
        Description {
            model: self.identity.model().map(str::to_owned),
            serial: self.identity.serial().map(str::to_owned),
            firmware: self.identity.firmware(FirmwarePart::Main).map(str::to_owned),
            lan_firmware: self.identity.firmware(FirmwarePart::Lan).map(str::to_owned),
            mac: self.identity.mac().map(|mac| mac.to_string()),
            id: self.identity.id().map(MonitorId::get),
            profile: self.profile.map(|profile| SmolStr::new_static(&profile.name)),
            properties: self.properties.present().map(entry).collect(),
        }
    }

    pub fn describe_property(&self, key: &str) -> Option<Described> {
        self.properties.get(key).map(|state| self.describe_state(state))
    }

    fn describe_state(&self, state: &PropertyState) -> Described {
        let property = state.property();
        let mut described = Described {
            name: property.name.clone().into(),
            unit: property.unit.clone(),
            options: self.options(state),
            hints: Some(property.hints.clone()),
            ..Described::new(property.kind.as_type(), property.access)
        };
        if let Kind::Number(scale) = &property.kind
            && property.access != Access::Read
        {
            let min = scale.number(scale.min);
            let max = scale.number(scale.max(state.max()));
            // The range always has room for the present value.
            let held = if let Value::Number(held) = state.value() { *held } else { min };
            described.min = json_number(min.min(held));
            described.max = json_number(max.max(held));
            described.step = json_number(scale.step);
        }
        let inputs = self.inputs();
        if let Some(Source::Schedule(form, _)) = property.source {
            described.one_event = form == ScheduleForm::Advanced;
            described.on_holidays = schedule::can_run_on_holidays(form, inputs.profile)
                || matches!(state.value(), Value::Schedule(held) if held.runs_on_holidays());
            described.needs_input = !schedule::can_store_input(form, LAST_INPUT, inputs);
        }
        let names_inputs = matches!(property.kind, Kind::InputChoice { .. });
        if names_inputs || property.is_input() || property.is(Special::Schedule) {
            let labels = inputs.labels().map(|(code, label)| (inputs.name(code), label.to_owned()));
            described.labels =
                labels.filter(|(name, _)| described.options.contains(name)).collect();
        }
        described
    }

    /// The names that a property offers, with the one that it holds now.
    fn options(&self, state: &PropertyState) -> Vec<SmolStr> {
        let property = state.property();
        let inputs = self.inputs();
        let input_names = || inputs.offered().into_iter().map(|code| inputs.name(code));
        let mut options: Vec<_> = match (&property.kind, property.source) {
            (Kind::Choice(choice) | Kind::Action { options: choice, .. }, _) => {
                choice.offered(state.max()).map(|code| choice.name(code)).collect()
            }
            (Kind::InputChoice { may_be_unset }, _) => {
                let unset = may_be_unset.then_some(SmolStr::new_static(NO_INPUT));
                unset.into_iter().chain(input_names()).collect()
            }
            (Kind::Special(Special::PowerMode), _) => POWER_MODES.map(SmolStr::new_static).into(),
            (Kind::Special(Special::HPolarity | Special::VPolarity), _) => {
                POLARITIES.map(SmolStr::new_static).into()
            }
            (Kind::Special(Special::Key), _) => Key::all().map(|key| key.name.into()).collect(),
            (_, Some(Source::Input(_))) => input_names().collect(),
            (_, Some(Source::Schedule(form, _))) => {
                input_names().filter(|name| schedule::can_store_input(form, name, inputs)).collect()
            }
            _ => Vec::new(),
        };
        if let Value::Holidays(holidays) = state.value() {
            options.extend(holidays.in_words().map(SmolStr::from));
        }
        let held = match state.value() {
            Value::Text(held) if property.kind.as_type() == Type::Option => Some(held),
            Value::Schedule(schedule) => schedule.input.as_ref(),
            _ => None,
        };
        if let Some(held) = held
            && !options.contains(held)
        {
            options.push(held.clone());
        }
        options
    }
}
