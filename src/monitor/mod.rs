//! What is known of one monitor, and how to read and change it. Nothing here does I/O or reads a
//! clock.
//!
//! A [`Read`] yields a [`Reading`], which the [`Monitor`] turns into values (`update`, `decode`).
//! A command becomes a target (`command`), and then a [`Plan`] of requests (`plan`). The state is
//! kept in four parts: `identity`, `properties`, `inputs` and `changes`.

mod changes;
mod command;
mod decode;
mod description;
mod error;
mod identity;
mod inputs;
mod on_demand;
mod plan;
mod polling;
mod properties;
mod read;
mod restore;
#[cfg(test)]
mod tests;
mod update;

use std::sync::Arc;

pub use changes::Changes;
pub use description::{Described, Description};
pub use error::PropertyError;
pub use plan::Plan;
pub use polling::Rate;
pub use read::{Read, ReadStep, Reading};
pub use update::FollowUp;

use self::changes::PendingChanges;
use self::identity::Identity;
use self::inputs::KnownInputs;
use self::polling::Declined;
use self::properties::{PropertyState, PropertyTable};
use crate::catalog::{Inputs, OfferedInput, Profile, Property, Source};
use crate::protocol::{MacAddress, MonitorId, PowerMode};
use crate::value::{Digits, Value};

/// What the configuration says of a monitor.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct MonitorSettings {
    pub profile: Option<&'static Profile>,
    pub inputs: Vec<OfferedInput>,
    pub sync_clock: bool,
    pub controls: Vec<Arc<Property>>,
    /// The codes to poll besides the profile's properties.
    pub exposed: Vec<Arc<Property>>,
    /// Hazardous codes may be written. Only `set --force` asks for that, never the configuration.
    pub allows_hazards: bool,
}

#[derive(Clone, Debug)]
pub struct Monitor {
    settings: MonitorSettings,
    /// The profile that `properties` come from: the configured one, or that of the model.
    profile: Option<&'static Profile>,
    power: Option<PowerMode>,
    identity: Identity,
    properties: PropertyTable,
    known_inputs: KnownInputs,
    /// How this monitor codes the numbers of its daylight-saving rule.
    digits: Digits,
    changes: PendingChanges,
    declined: Declined,
}

impl Monitor {
    pub fn new(settings: MonitorSettings) -> Self {
        let mut monitor = Self {
            settings,
            profile: None,
            power: None,
            identity: Identity::default(),
            properties: PropertyTable::default(),
            known_inputs: KnownInputs::default(),
            digits: Digits::default(),
            changes: PendingChanges::default(),
            declined: Declined::default(),
        };
        monitor.reset(monitor.settings.profile);
        monitor
    }

    /// Whether the monitor is known to be on, which includes saving power for lack of a signal.
    pub fn is_awake(&self) -> bool {
        self.power.is_some_and(|mode| mode != PowerMode::Standby)
    }

    pub fn in_standby(&self) -> bool {
        self.power == Some(PowerMode::Standby)
    }

    pub fn settings(&self) -> &MonitorSettings {
        &self.settings
    }

    /// Whether it has a profile at all, confirmed or not.
    pub fn has_any_profile(&self) -> bool {
        self.profile.is_some()
    }

    /// Whether it has no profile, or that of a model which it has not told since an outage.
    pub fn is_profile_in_doubt(&self) -> bool {
        self.profile.is_none() || (self.model().is_some() && self.identity.may_be_replaced())
    }

    pub fn model(&self) -> Option<&str> {
        self.identity.model()
    }

    pub fn mac(&self) -> Option<MacAddress> {
        self.identity.mac()
    }

    /// The profile, unless another monitor may have replaced this one since the model was read.
    pub fn confirmed_profile(&self) -> Option<&'static Profile> {
        if self.identity.is_confirmed() { self.profile } else { self.settings.profile }
    }

    /// Whether requests must be spaced out. Until the model is known, it may be one that needs that.
    pub fn needs_gap(&self) -> bool {
        let has_told_model = self.model().is_some() && !self.identity.may_be_replaced();
        let is_known = self.settings.profile.is_some() || has_told_model;
        !is_known || self.confirmed_profile().is_none_or(|profile| profile.gap)
    }

    pub fn starts_slowly(&self) -> bool {
        self.profile.is_some_and(|profile| profile.slow_start)
    }

    /// Notes that the model must be read again before its profile is trusted.
    pub fn invalidate_model(&mut self) {
        self.identity.invalidate();
    }

    /// Goes on without the model, for a monitor that does not tell it.
    pub fn give_up_identifying(&mut self) {
        self.identity.confirm();
        if self.profile.is_none() {
            self.reset(Some(Profile::generic()));
        }
    }

    /// Records the ID that a reply came from.
    pub fn answered_as(&mut self, id: MonitorId) {
        if self.identity.set_id(id) {
            self.changes.mark_growth();
        }
    }

    /// Makes the values of a source unknown, because it can no longer be read.
    pub fn forget(&mut self, source: Source) {
        self.properties.forget(|property| property.source == Some(source), &mut self.changes);
        self.assume_no_signal_in_power_save();
    }

    /// Makes all values unknown, because the monitor is out of reach. `keep_power` is for one that
    /// cut its LAN when it was switched off, and so is still off.
    pub fn forget_all(&mut self, keep_power: bool) {
        self.properties.forget(|property| !(keep_power && property.is_power()), &mut self.changes);
        if !keep_power {
            self.power = None;
        }
        self.identity.on_outage();
    }

    /// Adds the properties that were found since the last call to the changes.
    pub fn announce_growth(&mut self) {
        self.changes.announce_growth();
    }

    /// Makes the next [`Self::announce_growth`] report the description, as when the search for
    /// properties has ended.
    pub fn describe_again(&mut self) {
        self.changes.mark_growth();
    }

    pub fn has_changes(&self) -> bool {
        self.changes.is_ready()
    }

    pub fn take_changes(&mut self) -> Changes {
        self.changes.take()
    }

    /// The properties that the monitor has and that hold a value, known or not.
    pub fn values(&self) -> impl Iterator<Item = (&Arc<Property>, &Value)> {
        let readable = self.properties.present().filter(|state| !state.property().is_action());
        readable.map(|state| (state.property(), state.value()))
    }

    pub fn value(&self, key: &str) -> &Value {
        self.properties.get(key).map_or(&Value::Unknown, PropertyState::value)
    }

    /// Whether the property's value is from before the bridge restarted.
    pub fn is_restored(&self, key: &str) -> bool {
        self.properties.get(key).is_some_and(PropertyState::is_restored)
    }

    /// Forgets all but the power and the identity, and takes the properties of `profile`.
    fn reset(&mut self, profile: Option<&'static Profile>) {
        self.profile = profile;
        self.properties.reset(profile, &self.settings.controls, &self.settings.exposed);
        self.known_inputs = KnownInputs::default();
        self.digits = Digits::default();
        self.declined = Declined::default();
        self.changes.mark_growth();
    }

    fn inputs(&self) -> Inputs<'_> {
        self.known_inputs.with(self.profile.unwrap_or(Profile::generic()), &self.settings.inputs)
    }

    /// Notes that the monitor gives no list of its inputs.
    fn note_no_input_list(&mut self) {
        if self.known_inputs.merge_restored(self.profile.unwrap_or(Profile::generic())) {
            self.changes.mark_description();
        }
    }
}
