//! The pause that a monitor needs after a change of power or input.

use std::time::Duration;

use super::controls::FACTORY_RESET;
use super::keys::Key;
use crate::protocol::{Opcode, Parameter, Reply};
use crate::simulator::model;

/// What a controller must wait out after a reply (section 3.3).
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Hold {
    Power,
    Input,
}

impl Hold {
    /// The hold that `reply` begins.
    pub fn after(reply: &Reply) -> Option<Self> {
        match *reply {
            Reply::PowerSet { ok: true, .. } => Some(Self::Power),
            Reply::Set(Parameter {
                ok: true,
                opcode: Opcode::INPUT | Opcode::INPUT_EXTENDED,
                ..
            }) => Some(Self::Input),
            // The inputs of the windows count as PIP inputs.
            Reply::Set(Parameter {
                ok: true, opcode: Opcode(0x0273 | 0x110E..=0x1111), ..
            })
            | Reply::Set(Parameter {
                ok: true,
                opcode: model::MENU_RESET,
                value: FACTORY_RESET,
                ..
            }) => Some(Self::Input),
            Reply::Key(code) => Key::from_code(code)?.hold(),
            _ => None,
        }
    }

    pub fn length(self) -> Duration {
        match self {
            Self::Power => Duration::from_secs(15),
            Self::Input => Duration::from_secs(10),
        }
    }
}
