//! What a name in a backup stands for, whether it may be written, and in which order.

use std::fmt;
use std::sync::Arc;

use crate::catalog::{Access, CATALOG, Class, Code, Hazard, Property, Source, code_property};
use crate::protocol::Opcode;
use crate::text;

/// These can be set, but last only for a while. A restored off timer would switch the monitor off.
const SHORT_LIVED: [&str; 2] = ["off_timer", "identify"];

/// A built-in property or a code, as it is defined for all models.
#[derive(Clone, Debug)]
pub struct Setting {
    pub property: Arc<Property>,
    /// Schedules and the like have commands of their own, and no code.
    pub code: Option<&'static Code>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Role {
    Plain,
    /// It is restored only to the monitor that it was read from.
    Unit,
    /// It is compared, and never written.
    Hazard(Hazard),
    Action,
    /// A measurement, the power, the time of day or a timer.
    State,
}

/// One value of a selector, such as the second window.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Selection {
    pub selector: &'static Code,
    pub name: &'static str,
    pub value: u16,
}

/// One value of a monitor: a setting, with a selection for each of its selectors or for none.
#[derive(Clone, Debug)]
pub struct Location {
    pub setting: Setting,
    pub selections: Vec<Selection>,
}

impl Setting {
    /// All that a backup asks a monitor for, in the order in which it can safely be written.
    pub fn all() -> Vec<Self> {
        let codes = Code::all().iter().filter_map(|code| Self::named(code.name));
        let others = CATALOG.iter().cloned().map(Self::new).filter(|other| other.code.is_none());
        let mut all: Vec<Self> = Vec::new();
        for setting in codes.chain(others) {
            // Each form of schedule is a property of its own in the catalog.
            if setting.is_backed_up() && all.iter().all(|known| known.key() != setting.key()) {
                all.push(setting);
            }
        }
        all
    }

    /// Finds a name in any case and spacing, or a bare code.
    pub fn named(name: &str) -> Option<Self> {
        let built_in = CATALOG.iter().find(|property| text::same(&property.key, name)).cloned();
        built_in.or_else(|| code_property(name).map(Arc::new)).map(Self::new)
    }

    fn new(property: Arc<Property>) -> Self {
        let code = match property.source {
            Some(Source::Parameter(opcode) | Source::Input(opcode)) => Code::of(opcode),
            _ => None,
        };
        Self { property, code }
    }

    /// The same setting under its bare code.
    pub fn bare(&self) -> Option<Self> {
        Self::named(&format!("0x{:04X}", self.code?.opcode.0))
    }

    pub fn key(&self) -> &str {
        &self.property.key
    }

    pub fn role(&self) -> Role {
        let property = &self.property;
        // The built-in locks and fan controls carry no hazard themselves, but their codes do.
        let hazard = property.hazard.or_else(|| self.code?.class.hazard());
        match (hazard, self.code) {
            _ if property.is_action() => Role::Action,
            (Some(hazard), _) => Role::Hazard(hazard),
            _ if property.access == Access::Read || property.live || property.is_power() => {
                Role::State
            }
            (_, Some(code)) if SHORT_LIVED.contains(&code.name) => Role::State,
            (_, Some(code)) if code.class == Class::Unit => Role::Unit,
            (_, Some(code)) if code.class == Class::Selector && !selects_settings(code) => {
                Role::State
            }
            _ => Role::Plain,
        }
    }

    fn is_backed_up(&self) -> bool {
        match self.role() {
            Role::Plain | Role::Unit => true,
            // No selector is moved for a value that will never be written.
            Role::Hazard(_) => {
                let has_selectors = self.code.is_some_and(|code| code.selectors().next().is_some());
                !has_selectors || self.property.hazard.is_none()
            }
            Role::Action | Role::State => false,
        }
    }

    /// The selectors for each of whose values a backup holds a value of this setting.
    pub fn selectors(&self) -> Vec<&'static Code> {
        match (self.role(), self.code) {
            (Role::Plain | Role::Unit, Some(code)) => {
                code.selectors().filter(|selector| selector.class == Class::Selector).collect()
            }
            _ => Vec::new(),
        }
    }

    /// Whether both are the same setting of a monitor, under one name or under two.
    pub fn is_same_as(&self, other: &Self) -> bool {
        let preferred = |setting: &Self| -> Option<Opcode> {
            setting.code.map(|code| code.alias_of().unwrap_or(code).opcode)
        };
        match preferred(self) {
            Some(opcode) => preferred(other) == Some(opcode),
            None => self.key() == other.key(),
        }
    }

    /// The heading that a file has it under.
    pub fn menu(&self) -> &'static str {
        self.code.map_or("Time and schedules", |code| code.menu.name)
    }

    /// Its place in the safe order. What has no code comes after all that has one.
    fn rank(&self) -> usize {
        let codes = Code::all();
        let rank = match self.code {
            Some(own) => codes.iter().position(|code| code.opcode == own.opcode),
            None => {
                let index = CATALOG.iter().position(|property| *property.key == *self.key());
                index.map(|index| codes.len() + index)
            }
        };
        rank.unwrap_or(usize::MAX)
    }

    /// The setting once for each combination of its selectors' values, and last with none, which
    /// is for a model that lacks a selector.
    pub fn locations(&self) -> Vec<Location> {
        let selectors = self.selectors();
        let mut combinations = vec![Vec::new()];
        for selector in &selectors {
            let extend = |earlier: &Vec<Selection>| {
                let longer =
                    Selection::all_of(selector).map(|last| [&earlier[..], &[last]].concat());
                longer.collect::<Vec<_>>()
            };
            combinations = combinations.iter().flat_map(extend).collect();
        }
        if !selectors.is_empty() {
            combinations.push(Vec::new());
        }
        let location = |selections| Location { setting: self.clone(), selections };
        combinations.into_iter().map(location).collect()
    }
}

/// The active window is part of how a monitor is set up. Which sensor was last read is not.
fn selects_settings(selector: &Code) -> bool {
    let mut settings = Code::all().iter().filter(|code| code.class == Class::Setting);
    settings.any(|code| code.selectors().any(|own| own.opcode == selector.opcode))
}

impl Selection {
    pub fn all_of(selector: &'static Code) -> impl Iterator<Item = Self> {
        selector.values().map(move |(name, value)| Self { selector, name, value })
    }
}

impl Location {
    /// Sorts into the safe order, with all the values of one selection together, so that each
    /// selection is made once.
    pub fn order(&self) -> impl Ord + use<> {
        let rank = self.setting.rank();
        let values: Vec<_> = self.selections.iter().map(|selection| selection.value).collect();
        let first_with_selector =
            self.selections.first().and_then(|Selection { selector, .. }| {
                let has_it =
                    |code: &Code| code.selectors().any(|own| own.opcode == selector.opcode);
                Code::all().iter().position(has_it)
            });
        (first_with_selector.unwrap_or(rank), values.is_empty(), values, rank)
    }
}

/// As in `pip_aspect.window_2`.
impl fmt::Display for Location {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.setting.key())?;
        self.selections.iter().try_for_each(|selection| write!(f, ".{}", selection.name))
    }
}
