//! The properties that one monitor may have, whether it has each, and their values.

use std::mem;
use std::sync::Arc;

use super::changes::PendingChanges;
use crate::catalog::{Kind, Profile, Property, Source, Special};
use crate::value::Value;

/// Alternatives, which share a key, are adjacent and in the order of preference. A monitor has at
/// most one of them.
#[derive(Clone, Debug, Default)]
pub(super) struct PropertyTable {
    states: Vec<PropertyState>,
    /// The codes that running commands have asked for. They cause no changes to publish.
    on_demand: Vec<PropertyState>,
}

#[derive(Clone, Debug)]
pub(super) struct PropertyState {
    property: Arc<Property>,
    support: Support,
    value: Value,
    /// The maximum in the monitor's reply, or 0 if it gave none.
    max: u16,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Support {
    Absent,
    /// The monitor had the property before the bridge restarted.
    Restored,
    Answered,
}

impl PropertyTable {
    /// Takes the properties of `profile` and the user's, and keeps only the power's values. Without
    /// a profile, only the power has a sure meaning.
    pub fn reset(
        &mut self,
        profile: Option<&Profile>,
        controls: &[Arc<Property>],
        exposed: &[Arc<Property>],
    ) {
        let built_in = profile.unwrap_or(Profile::generic()).properties();
        let enable_if_exposed = |property: &Arc<Property>| {
            if has_key(exposed, &property.key) {
                Arc::new(property.enabled())
            } else {
                Arc::clone(property)
            }
        };
        let added = exposed.iter().filter(|property| !has_key(built_in, &property.key)).cloned();
        let offered = built_in.iter().map(enable_if_exposed).chain(added);
        let offered = offered.filter(|property| !has_key(controls, &property.key));
        let mut states = Vec::new();
        for property in offered.chain(controls.iter().cloned()) {
            let mut state = PropertyState::new(property);
            if state.property.source == Some(Source::Power) {
                let old = self.get(&state.property.key).map(|old| old.value.clone());
                state.support = Support::Answered;
                state.value = old.unwrap_or_default();
            } else if profile.is_none() {
                continue;
            }
            states.push(state);
        }
        states.shrink_to_fit();
        self.states = states;
        for state in &mut self.on_demand {
            *state = PropertyState::new(Arc::clone(&state.property));
        }
    }

    pub fn has_state_for(&self, key: &str) -> bool {
        self.states_of(key).next().is_some()
    }

    pub fn open_on_demand(&mut self, property: Arc<Property>) {
        self.on_demand.push(PropertyState::new(property));
    }

    pub fn close_on_demand(&mut self, is_in_use: impl Fn(&str) -> bool) {
        self.on_demand.retain(|state| is_in_use(&state.property.key));
        self.on_demand.shrink_to_fit();
    }

    /// Every property that the monitor may have, with all alternatives.
    pub fn possible(&self) -> impl Iterator<Item = &Arc<Property>> {
        self.states.iter().map(PropertyState::property)
    }

    /// The properties that the monitor has answered, now or before a restart.
    pub fn present(&self) -> impl Iterator<Item = &PropertyState> {
        self.states.iter().filter(|state| state.support != Support::Absent)
    }

    pub fn get(&self, key: &str) -> Option<&PropertyState> {
        let mut states = self.states.iter().chain(&self.on_demand);
        states.find(|state| state.support != Support::Absent && &*state.property.key == key)
    }

    /// The property, if the monitor has answered it since the bridge started.
    pub fn answered(&self, key: &str) -> Option<&PropertyState> {
        self.get(key).filter(|state| state.support == Support::Answered)
    }

    /// Where a property may be read, in the order to try: only one place, once that has answered.
    pub fn sources_of(&self, key: &str) -> impl Iterator<Item = Source> {
        let is_settled = self.answered(key).is_some();
        self.states_of(key)
            .filter(move |state| !is_settled || state.support == Support::Answered)
            .filter_map(|state| state.property.source)
    }

    /// Whether a source could tell anything new. It cannot if the monitor answers a better
    /// alternative, or has not answered the slot or sensor before it.
    pub fn is_worth_reading(&self, source: Source) -> bool {
        let feeds_no_property = self.states_from(source).next().is_none();
        let is_needed =
            feeds_no_property || (0..self.states.len()).any(|index| self.is_fed_by(index, source));
        is_needed && source.predecessor().is_none_or(|before| self.has_answered(before))
    }

    pub fn has_answered(&self, source: Source) -> bool {
        self.states_from(source).any(|state| state.support == Support::Answered)
    }

    /// Whether a value would be lost if this source were given up.
    pub fn has_value_from(&self, source: Source) -> bool {
        self.states_from(source).any(|state| state.value.is_known())
    }

    /// Gives each property of `source` the value that `decode` finds for it. Returns whether other
    /// settings may have changed with them.
    pub fn record_source(
        &mut self,
        source: Source,
        max: u16,
        decode: impl Fn(&Property) -> Value,
        changes: &mut PendingChanges,
    ) -> bool {
        let mut needs_reread = false;
        for index in 0..self.states.len() {
            if self.is_fed_by(index, source) {
                let value = decode(&self.states[index].property);
                needs_reread |= self.record(index, value, max, changes);
            }
        }
        for state in &mut self.on_demand {
            if state.property.source == Some(source) {
                needs_reread |= state.record_quietly(decode(&state.property), max);
            }
        }
        needs_reread
    }

    /// Gives a present property a value that was not read. Returns whether other settings may have
    /// changed with it.
    pub fn set_value(&mut self, key: &str, value: Value, changes: &mut PendingChanges) -> bool {
        if let Some(state) = self.on_demand.iter_mut().find(|state| &*state.property.key == key) {
            return state.record_quietly(value, state.max);
        }
        let is_wanted =
            |state: &PropertyState| state.support != Support::Absent && &*state.property.key == key;
        match self.states.iter().position(is_wanted) {
            Some(index) => self.record(index, value, self.states[index].max, changes),
            None => false,
        }
    }

    /// Takes a property as it was before a restart, unless the monitor has answered it since.
    pub fn restore(&mut self, property: &Arc<Property>, value: Value, max: u16) {
        if self.get(&property.key).is_some() {
            return;
        }
        let state = self.states.iter_mut().find(|state| Arc::ptr_eq(&state.property, property));
        if let Some(state) = state {
            state.support = Support::Restored;
            state.value = value;
            state.max = max;
        }
    }

    /// Makes the values of the chosen properties unknown. The properties stay.
    pub fn forget(&mut self, is_chosen: impl Fn(&Property) -> bool, changes: &mut PendingChanges) {
        for state in &mut self.states {
            if state.value.is_known() && is_chosen(&state.property) {
                state.value = Value::Unknown;
                changes.mark_values();
            }
        }
    }

    fn states_of(&self, key: &str) -> impl Iterator<Item = &PropertyState> {
        self.states.iter().chain(&self.on_demand).filter(move |state| &*state.property.key == key)
    }

    fn states_from(&self, source: Source) -> impl Iterator<Item = &PropertyState> {
        self.states.iter().filter(move |state| state.property.source == Some(source))
    }

    /// Whether the property at `index` takes its value from `source`, which it does not while the
    /// monitor answers a better alternative.
    fn is_fed_by(&self, index: usize, source: Source) -> bool {
        let property = &self.states[index].property;
        let earlier = self.states[..index].iter().rev();
        let mut better = earlier.take_while(|state| state.property.key == property.key);
        property.source == Some(source) && better.all(|state| state.support != Support::Answered)
    }

    /// Returns whether other settings may have changed with this one.
    fn record(
        &mut self,
        index: usize,
        value: Value,
        max: u16,
        changes: &mut PendingChanges,
    ) -> bool {
        self.drop_alternatives_to(index, changes);
        let state = &mut self.states[index];
        let old_support = mem::replace(&mut state.support, Support::Answered);
        let old_value = mem::replace(&mut state.value, value);
        let old_max = mem::replace(&mut state.max, max);
        if old_support == Support::Absent {
            changes.mark_growth();
            return false;
        }
        let changed = old_value != state.value;
        if changed || old_support == Support::Restored {
            changes.mark_values();
        }
        if old_max != max || (changed && state.description_depends_on(&old_value)) {
            changes.mark_description();
        }
        changed && state.property.rereads && old_value.is_known()
    }

    fn drop_alternatives_to(&mut self, index: usize, changes: &mut PendingChanges) {
        let key = self.states[index].property.key.clone();
        for (other_index, other) in self.states.iter_mut().enumerate() {
            if other_index != index && other.support != Support::Absent && other.property.key == key
            {
                other.support = Support::Absent;
                other.value = Value::Unknown;
                changes.mark_all();
            }
        }
    }
}

fn has_key(properties: &[Arc<Property>], key: &str) -> bool {
    properties.iter().any(|property| &*property.key == key)
}

impl PropertyState {
    fn new(property: Arc<Property>) -> Self {
        // No read could show whether the monitor has an action.
        let support = if property.is_action() { Support::Answered } else { Support::Absent };
        Self { property, support, value: Value::Unknown, max: 0 }
    }

    /// Records a value that is not published. Returns whether other settings may have changed with
    /// it.
    fn record_quietly(&mut self, value: Value, max: u16) -> bool {
        let has_changed = self.value.is_known() && self.value != value;
        self.support = Support::Answered;
        self.value = value;
        self.max = max;
        has_changed && self.property.rereads
    }

    pub fn property(&self) -> &Arc<Property> {
        &self.property
    }

    pub fn value(&self) -> &Value {
        &self.value
    }

    pub fn max(&self) -> u16 {
        self.max
    }

    pub fn is_restored(&self) -> bool {
        self.support == Support::Restored
    }

    /// Whether the change from `old` may alter the description, whose range or options always have
    /// room for the present value.
    fn description_depends_on(&self, old: &Value) -> bool {
        match &self.property.kind {
            Kind::Number(scale) => {
                let range = scale.number(scale.min)..=scale.number(scale.max(self.max));
                let is_outside = |value: &Value| matches!(value, Value::Number(number) if !range.contains(number));
                is_outside(old) || is_outside(&self.value)
            }
            Kind::Choice(_)
            | Kind::InputChoice { .. }
            | Kind::Special(Special::Input | Special::Schedule | Special::Holidays) => true,
            _ => false,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn generic_table() -> PropertyTable {
        let mut table = PropertyTable::default();
        table.reset(Some(Profile::generic()), &[], &[]);
        table
    }

    fn answer(table: &mut PropertyTable, source: Source, number: f64) {
        table.record_source(source, 0, |_| Value::Number(number), &mut PendingChanges::default());
    }

    #[test]
    fn without_a_profile_there_is_only_the_power() {
        let mut table = PropertyTable::default();
        table.reset(None, &[], &[]);
        let keys: Vec<_> = table.possible().map(|property| &*property.key).collect();
        assert_eq!(keys, ["power", "power_mode"]);
    }

    #[test]
    fn the_best_alternative_that_is_answered_wins() {
        let mut table = generic_table();
        let sources: Vec<_> = table.sources_of("hours_on").collect();
        let [better, worse] = sources[..] else { panic!("{sources:?}") };
        answer(&mut table, worse, 1.0);
        assert!(table.is_worth_reading(better));

        answer(&mut table, better, 2.0);
        answer(&mut table, worse, 3.0);
        assert_eq!(table.get("hours_on").unwrap().value(), &Value::Number(2.0));
        assert!(!table.is_worth_reading(worse) && !table.has_answered(worse));
        assert_eq!(table.sources_of("hours_on").collect::<Vec<_>>(), [better]);
    }

    #[test]
    fn a_sensor_is_worth_reading_once_the_one_before_has_answered() {
        let mut table = generic_table();
        let [first, second] =
            ["temperature_1", "temperature_2"].map(|key| table.sources_of(key).next().unwrap());
        assert!(!table.is_worth_reading(second));
        answer(&mut table, first, 20.0);
        assert!(table.is_worth_reading(second));
    }

    #[test]
    fn a_forgotten_value_leaves_its_property() {
        let mut table = generic_table();
        let volume = table.sources_of("volume").next().unwrap();
        answer(&mut table, volume, 20.0);
        let mut changes = PendingChanges::default();
        table.forget(|_| true, &mut changes);
        assert!(changes.take().values);
        assert!(table.has_answered(volume) && !table.has_value_from(volume));
    }

    /// Each monitor has some two hundred states, and a bridge may have a thousand monitors.
    #[test]
    fn a_state_stays_small() {
        assert!(size_of::<PropertyState>() <= 40, "{}", size_of::<PropertyState>());
    }
}
