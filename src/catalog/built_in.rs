//! The built-in properties, from `catalog.yaml`.

use std::sync::{Arc, LazyLock};

use indexmap::IndexMap;
use serde::Deserialize;

use super::property::{Access, Category, Choice, Kind, Property, Scale, Special, UiHints};
use super::source::Source;
use crate::protocol::{Opcode, ScheduleForm};
use crate::text;

/// The most schedule slots that any generation has.
pub const MAX_SLOTS: u8 = 30;

pub static CATALOG: LazyLock<Vec<Arc<Property>>> = LazyLock::new(|| {
    entries().into_iter().flat_map(Entry::into_properties).map(Arc::new).collect()
});

pub fn is_built_in(key: &str) -> bool {
    CATALOG.iter().any(|property| &*property.key == key)
}

pub fn entries() -> Vec<Entry> {
    serde_saphyr::from_str(include_str!("catalog.yaml"))
        .expect("catalog.yaml is checked by the tests")
}

/// One entry of `catalog.yaml`, whose head explains the fields.
#[derive(Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Entry {
    pub key: String,
    pub name: Option<String>,
    pub about: String,
    pub special: Option<Special>,
    pub opcode: Option<Opcode>,
    pub select: Option<(Opcode, u8)>,
    pub minutes_high: Option<Opcode>,
    pub power_save_command: bool,
    pub options: Option<IndexMap<String, u16>>,
    pub on: Vec<u16>,
    pub off: Vec<u16>,
    pub min: u16,
    pub max: Option<u16>,
    pub step: Option<f64>,
    pub offset: f64,
    pub signed: bool,
    pub may_read_as_switch: bool,
    pub unit: Option<String>,
    pub read_only: bool,
    pub live: bool,
    pub rereads: bool,
    pub category: Category,
    pub disabled_by_default: bool,
    pub icon: Option<String>,
    pub class: Option<String>,
}

impl Entry {
    /// The one entry for schedules stands for every slot, in each form from the newest.
    fn into_properties(self) -> Vec<Property> {
        let property = self.into_property();
        if !property.is(Special::Schedule) {
            return vec![property];
        }
        let slot = |(index, form): (u8, ScheduleForm)| Property {
            key: format!("{}_{}", property.key, index + 1).into(),
            name: format!("{} {}", property.name, index + 1).into(),
            source: Some(Source::Schedule(form, index)),
            ..property.clone()
        };
        let slots = (0..MAX_SLOTS)
            .flat_map(|index| ScheduleForm::ALL.into_iter().rev().map(move |form| (index, form)));
        slots.map(slot).collect()
    }

    pub fn into_property(self) -> Property {
        let source = self.source();
        let access = match self.special {
            Some(Special::Key) => Access::Write,
            _ if self.read_only => Access::Read,
            _ => Access::ReadWrite,
        };
        let kind = match (self.special, self.options) {
            (Some(special), _) => Kind::Special(special),
            (None, Some(codes)) => Kind::Choice(Choice { codes, certain: None }),
            (None, None) if !self.on.is_empty() => Kind::Switch { on: self.on, off: self.off },
            (None, None) => Kind::Number(Scale {
                min: self.min,
                usual_max: self.max.unwrap_or(u16::MAX),
                user_max: u16::MAX,
                meaningless_below: self.min,
                step: self.step.unwrap_or(1.0),
                offset: self.offset,
                signed: self.signed,
                may_read_as_switch: self.may_read_as_switch,
            }),
        };
        // Home Assistant has no read-only configuration entities.
        let category = match self.category {
            Category::Setup if self.read_only => Category::Diagnostic,
            category => category,
        };
        let hints = UiHints {
            category,
            disabled_by_default: self.disabled_by_default,
            icon: self.icon,
            class: self.class,
        };
        Property {
            name: self.name.unwrap_or_else(|| text::title(&self.key)).into(),
            key: self.key.into(),
            source,
            kind,
            access,
            unit: self.unit.map(Into::into),
            live: self.live,
            rereads: self.rereads,
            hazard: None,
            codes_raised_at_max: None,
            hints: Arc::new(hints),
        }
    }

    fn source(&self) -> Option<Source> {
        use Special::*;
        Some(match self.special {
            Some(Power | PowerMode) => Source::Power,
            Some(Input) => Source::Input(Opcode::INPUT),
            Some(Signal | OutOfRange | HFrequency | VFrequency | HPolarity | VPolarity) => {
                Source::Timing
            }
            Some(Problem | Diagnosis) => Source::Diagnosis,
            Some(Clock | ClockDrift) => Source::Clock,
            Some(DaylightSaving) => Source::DaylightSaving,
            Some(Schedule) => Source::Schedule(ScheduleForm::Standard, 0),
            Some(Holidays) => Source::Holidays,
            Some(Identify) => Source::Parameter(self.opcode?),
            Some(Key) => return None,
            None if self.power_save_command => Source::PowerSaveMode,
            None => match (self.opcode?, self.select, self.minutes_high) {
                (read, Some((select, number)), _) => Source::Selected { select, number, read },
                (low, None, Some(high)) => Source::Hours { high, low },
                (opcode, None, None) => Source::Parameter(opcode),
            },
        })
    }
}
