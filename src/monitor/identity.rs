//! Which monitor this is: its model, serial number, firmware, MAC address and ID.

use crate::protocol::{FirmwarePart, MacAddress, MacCommand, MonitorId};

#[derive(Clone, Debug, Default)]
pub(super) struct Identity {
    model: Option<String>,
    serial: Option<String>,
    firmware: Option<String>,
    lan_firmware: Option<String>,
    mac: Option<MacAddress>,
    /// The command that the monitor has answered with an address or a placeholder.
    mac_command: Option<MacCommand>,
    id: Option<MonitorId>,
    /// The model was read on this connection, or the monitor is known not to tell it.
    confirmed: bool,
    /// The monitor has been away since the model was read, and another may have taken its place.
    may_be_replaced: bool,
}

/// How a part of the identity that was just read compares with what was known.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Comparison {
    First,
    Same,
    Different,
}

impl Identity {
    pub fn model(&self) -> Option<&str> {
        self.model.as_deref()
    }

    pub fn serial(&self) -> Option<&str> {
        self.serial.as_deref()
    }

    pub fn firmware(&self, part: FirmwarePart) -> Option<&str> {
        match part {
            FirmwarePart::Main => self.firmware.as_deref(),
            FirmwarePart::Lan => self.lan_firmware.as_deref(),
        }
    }

    pub fn mac(&self) -> Option<MacAddress> {
        self.mac
    }

    pub fn mac_command(&self) -> Option<MacCommand> {
        self.mac_command
    }

    pub fn id(&self) -> Option<MonitorId> {
        self.id
    }

    pub fn is_confirmed(&self) -> bool {
        self.confirmed
    }

    pub fn confirm(&mut self) {
        self.confirmed = true;
    }

    pub fn invalidate(&mut self) {
        self.confirmed = false;
    }

    pub fn may_be_replaced(&self) -> bool {
        self.may_be_replaced
    }

    pub fn on_outage(&mut self) {
        self.invalidate();
        self.may_be_replaced = true;
    }

    /// A different model is another monitor, so only the ID is kept.
    pub fn set_model(&mut self, model: &str) -> Comparison {
        self.confirm();
        self.may_be_replaced = false;
        let comparison = replace(&mut self.model, model);
        if comparison == Comparison::Different {
            self.serial = None;
            self.firmware = None;
            self.lan_firmware = None;
            self.forget_mac();
        }
        comparison
    }

    /// A different serial number is another unit, which has another MAC address.
    pub fn set_serial(&mut self, serial: &str) -> Comparison {
        let comparison = replace(&mut self.serial, serial);
        if comparison == Comparison::Different {
            self.forget_mac();
        }
        comparison
    }

    /// Returns whether the address has changed.
    pub fn set_mac(&mut self, command: MacCommand, mac: Option<MacAddress>) -> bool {
        self.mac_command = Some(command);
        std::mem::replace(&mut self.mac, mac) != mac
    }

    fn forget_mac(&mut self) {
        self.mac = None;
        self.mac_command = None;
    }

    pub fn set_firmware(&mut self, part: FirmwarePart, version: &str) -> Comparison {
        match part {
            FirmwarePart::Main => replace(&mut self.firmware, version),
            FirmwarePart::Lan => replace(&mut self.lan_firmware, version),
        }
    }

    /// Returns whether the ID is new.
    pub fn set_id(&mut self, id: MonitorId) -> bool {
        self.id.replace(id) != Some(id)
    }

    /// Fills in the parts that have not been read yet. That confirms nothing.
    pub fn restore(&mut self, old: RestoredIdentity) {
        let is_same_unit = self.serial.is_none() || self.serial == old.serial;
        if is_same_unit && self.mac_command.is_none() {
            self.mac = old.mac;
        }
        self.model = self.model.take().or(old.model);
        self.serial = self.serial.take().or(old.serial);
        self.firmware = self.firmware.take().or(old.firmware);
        self.lan_firmware = self.lan_firmware.take().or(old.lan_firmware);
        self.id = self.id.or(old.id);
    }
}

/// The identity that was published before a restart.
#[derive(Default)]
pub(super) struct RestoredIdentity {
    pub model: Option<String>,
    pub serial: Option<String>,
    pub firmware: Option<String>,
    pub lan_firmware: Option<String>,
    pub mac: Option<MacAddress>,
    pub id: Option<MonitorId>,
}

fn replace(field: &mut Option<String>, text: &str) -> Comparison {
    match field.replace(text.to_owned()) {
        None => Comparison::First,
        Some(old) if old == text => Comparison::Same,
        Some(_) => Comparison::Different,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn another_model_keeps_only_the_id() {
        let mut identity = Identity::default();
        assert_eq!(identity.set_model("P401"), Comparison::First);
        identity.set_serial("1234");
        identity.set_firmware(FirmwarePart::Lan, "R2");
        identity.set_id(MonitorId::FIRST);
        assert_eq!(identity.set_model("P401"), Comparison::Same);
        assert_eq!(identity.serial(), Some("1234"));

        assert_eq!(identity.set_model("M551"), Comparison::Different);
        assert_eq!((identity.serial(), identity.firmware(FirmwarePart::Lan)), (None, None));
        assert_eq!((identity.model(), identity.id()), (Some("M551"), Some(MonitorId::FIRST)));
    }

    #[test]
    fn restoring_fills_gaps_and_confirms_nothing() {
        let mut identity = Identity::default();
        identity.set_serial("new");
        identity.restore(RestoredIdentity {
            model: Some("P401".into()),
            serial: Some("old".into()),
            ..RestoredIdentity::default()
        });
        assert_eq!((identity.model(), identity.serial()), (Some("P401"), Some("new")));
        assert!(!identity.is_confirmed());
        assert_eq!(identity.set_model("P401"), Comparison::Same);
        assert!(identity.is_confirmed());
    }
}
