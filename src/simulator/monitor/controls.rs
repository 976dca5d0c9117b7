//! Where a control keeps its value: by itself, by a selector, or in another control.

use super::Monitor;
use crate::protocol::Opcode;
use crate::simulator::model::{self, Control};

pub(super) const FACTORY_RESET: u16 = 1;

impl Monitor {
    pub(super) fn load(&self, control: &Control) -> u16 {
        if let Some(alias) = control.alias {
            return self.value(alias.of).map_or(0, alias.read);
        }
        let selected = self.selection(control).and_then(|key| self.selected_values.get(&key));
        selected.copied().unwrap_or(control.value)
    }

    pub(super) fn store(&mut self, control: &Control, value: u16) {
        if control.is_momentary {
            if control.opcode == model::MENU_RESET && value == FACTORY_RESET {
                self.restore_factory_settings();
            }
        } else if let Some(alias) = control.alias {
            self.set_value(alias.of, (alias.write)(value));
        } else if let Some(key) = self.selection(control) {
            self.selected_values.insert(key, value);
        } else if let Some(control) = self.control_mut(control.opcode) {
            control.value = value;
        }
    }

    /// The control's key in `selected_values`, if it has a selector.
    fn selection(&self, control: &Control) -> Option<(Opcode, u16)> {
        Some((control.opcode, self.value(control.kept_per?)?))
    }

    /// The ID stays, so that the chain can still address the monitor.
    fn restore_factory_settings(&mut self) {
        self.controls = self.model.controls.concat();
        self.selected_values.clear();
        self.set_value(model::MONITOR_ID, self.id.get().into());
    }
}
