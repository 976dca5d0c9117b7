//! Which of a monitor's sources are worth polling, in what order, and at which rate.

use super::Monitor;
use crate::catalog::{Category, Property, Source};
use crate::protocol::{FirmwarePart, MacCommand, PowerMode};

/// Which of the configured periods a source is polled at.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Rate {
    Status,
    Settings,
    Setup,
}

/// The order of a first reading.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Rank {
    Status,
    Daily,
    Identity,
    Settings,
    Setup,
    SlowOrUnlikely,
    /// The model has just been read when a first reading begins.
    Model,
}

const IDENTITY: [Source; 4] = [
    Source::InputList,
    Source::Serial,
    Source::Firmware(FirmwarePart::Main),
    Source::Firmware(FirmwarePart::Lan),
];
const MAC: [Source; 2] = [Source::Mac(MacCommand::C22A), Source::Mac(MacCommand::C220)];

/// The parts of the identity that the monitor was asked for in vain while it was awake.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Declined {
    pub serial: bool,
    pub input_list: bool,
}

impl Monitor {
    /// Every source that the monitor may have, once each, in the order of a first reading: what
    /// people look at comes first.
    pub fn poll_sources(&self) -> Vec<(Source, Rate)> {
        let mut ranked = Vec::new();
        for property in self.properties.possible() {
            let Some(source) = property.source else { continue };
            let rate = self.rate_of(property, source);
            let is_unlikely =
                self.profile.is_some_and(|profile| profile.is_unlikely(&property.key));
            let rank = match rate {
                Rate::Status => Rank::Status,
                _ if is_unlikely => Rank::SlowOrUnlikely,
                _ if property.hints.category == Category::Daily => Rank::Daily,
                Rate::Settings => Rank::Settings,
                // The holidays take as many requests as all the rest of the setup.
                Rate::Setup if source == Source::Holidays => Rank::SlowOrUnlikely,
                Rate::Setup => Rank::Setup,
            };
            ranked.push((rank, source, rate));
        }
        if let Some(profile) = self.profile {
            let identity = IDENTITY.into_iter().filter(|source| !profile.rules_out(*source));
            ranked.extend(identity.map(|source| (Rank::Identity, source, Rate::Setup)));
            let mac = MAC.into_iter().filter(|source| !profile.rules_out(*source));
            ranked.extend(mac.map(|source| (Rank::Setup, source, Rate::Setup)));
        }
        ranked.push((Rank::Model, Source::Model, Rate::Setup));
        ranked.sort_by_key(|(rank, ..)| *rank);

        let mut sources: Vec<(Source, Rate)> = Vec::new();
        for (_, source, rate) in ranked {
            if sources.iter().all(|(listed, _)| *listed != source) {
                sources.push((source, rate));
            }
        }
        sources
    }

    /// A user who has asked for a property wants it fresh.
    fn rate_of(&self, property: &Property, source: Source) -> Rate {
        let mut asked_for = self.settings.controls.iter().chain(&self.settings.exposed);
        let is_users = asked_for.any(|own| own.key == property.key);
        let is_measured = property.live || source == Source::Diagnosis;
        if source.is_status() {
            Rate::Status
        } else if property.hints.category == Category::Daily || is_measured || is_users {
            Rate::Settings
        } else {
            Rate::Setup
        }
    }

    /// Whether asking for the source now could tell anything.
    pub fn is_worth_polling(&self, source: Source) -> bool {
        match source {
            Source::Power | Source::Model | Source::Input(_) | Source::Diagnosis => true,
            Source::Mac(command)
                if self.identity.mac_command().is_some_and(|own| own != command) =>
            {
                false
            }
            // A sign sleeps through the night on which the clocks change.
            Source::Clock if self.in_standby() => self.settings.sync_clock,
            _ => !self.in_standby() && self.properties.is_worth_reading(source),
        }
    }

    /// Whether the monitor is known to have the source.
    pub fn has_answered(&self, source: Source) -> bool {
        match source {
            Source::Model => self.model().is_some(),
            Source::Serial => self.identity.serial().is_some(),
            Source::Firmware(part) => self.identity.firmware(part).is_some(),
            Source::Mac(command) => self.identity.mac_command() == Some(command),
            Source::InputList => !self.inputs().listed.is_empty(),
            _ => self.properties.has_answered(source),
        }
    }

    /// Whether the profile expects the monitor to lack the source.
    pub fn is_unlikely(&self, source: Source) -> bool {
        let Some(profile) = self.profile else { return false };
        let mut possible = self.properties.possible();
        possible
            .any(|property| property.source == Some(source) && profile.is_unlikely(&property.key))
    }

    /// Whether a value would be lost if this source were given up.
    pub fn has_value_from(&self, source: Source) -> bool {
        self.properties.has_value_from(source)
    }

    /// A poll of the source has failed. In standby and in power save, settings still hold.
    pub fn mark_unreadable(&mut self, source: Source) {
        if self.in_standby() || self.in_power_save() {
            let is_measured =
                |property: &Property| property.source == Some(source) && property.live;
            if self.properties.possible().any(|property| is_measured(property)) {
                self.forget(source);
            }
            return;
        }
        self.forget(source);
        match source {
            Source::Serial => self.declined.serial = true,
            Source::InputList => {
                self.declined.input_list = true;
                self.note_no_input_list();
            }
            _ => {}
        }
    }

    /// The monitor answers, and does not tell its power state.
    pub fn forget_power(&mut self) {
        self.power = None;
        self.forget(Source::Power);
    }

    pub fn power_mode(&self) -> Option<PowerMode> {
        self.power
    }

    /// Whether the monitor is on, and dark for lack of a signal.
    pub fn in_power_save(&self) -> bool {
        self.power.is_some_and(PowerMode::saves_power)
    }

    /// What a user would call the source, for the log.
    pub fn name_of(&self, source: Source) -> &str {
        let property = self.properties.possible().find(|property| property.source == Some(source));
        match (property, source) {
            (Some(property), _) => &property.key,
            (None, Source::Serial) => "serial",
            (None, Source::Firmware(FirmwarePart::Main)) => "firmware",
            (None, Source::Firmware(FirmwarePart::Lan)) => "lan_firmware",
            (None, Source::Mac(_)) => "mac",
            (None, Source::InputList) => "the list of inputs",
            (None, _) => "model",
        }
    }
}
