//! One setting of a simulated monitor, and the values that it takes.

use std::convert::identity;

use crate::protocol::Opcode;

#[derive(Clone, Copy, Debug)]
pub struct Control {
    pub opcode: Opcode,
    pub max: u16,
    pub value: u16,
    /// The control has a value of its own for each value of this selector, or for each input.
    pub kept_per: Option<Opcode>,
    pub alias: Option<Alias>,
    /// The control acts when it is written, and always reads as 0.
    pub is_momentary: bool,
    accepts: Accepts,
}

/// The control holds no value of its own, and stands for that of another.
#[derive(Clone, Copy, Debug)]
pub struct Alias {
    pub of: Opcode,
    /// From the other control's value to this one's.
    pub read: fn(u16) -> u16,
    /// From this control's value to the other's. Neither conversion may overflow, since
    /// `Monitor::set_value` passes values that are out of range.
    pub write: fn(u16) -> u16,
}

#[derive(Clone, Copy, Debug)]
enum Accepts {
    From(u16),
    OneOf(&'static [u16]),
    /// Any value up to the maximum, of which all but 0 read back as 1.
    AsSwitch,
}

impl Control {
    const fn new(opcode: u16, max: u16, value: u16, accepts: Accepts) -> Self {
        let opcode = Opcode(opcode);
        Self { opcode, max, value, kept_per: None, alias: None, is_momentary: false, accepts }
    }

    pub const fn per(self, selector: u16) -> Self {
        Self { kept_per: Some(Opcode(selector)), ..self }
    }

    pub const fn same_as(self, other: u16) -> Self {
        self.converted(other, identity, identity)
    }

    pub const fn converted(self, other: u16, read: fn(u16) -> u16, write: fn(u16) -> u16) -> Self {
        Self { alias: Some(Alias { of: Opcode(other), read, write }), ..self }
    }

    /// What the control reads as once `value` is written, or `None` if it does not take it.
    pub fn stored(&self, value: u16) -> Option<u16> {
        match self.accepts {
            Accepts::From(min) => (min..=self.max).contains(&value).then_some(value),
            Accepts::OneOf(values) => values.contains(&value).then_some(value),
            Accepts::AsSwitch => (value <= self.max).then_some(value.min(1)),
        }
    }
}

pub const fn range(opcode: u16, min: u16, max: u16, value: u16) -> Control {
    Control::new(opcode, max, value, Accepts::From(min))
}

/// `values` are in rising order.
pub const fn one_of(opcode: u16, values: &'static [u16], value: u16) -> Control {
    let max = values[values.len() - 1];
    Control::new(opcode, max, value, Accepts::OneOf(values))
}

pub const fn as_switch(opcode: u16, max: u16, value: u16) -> Control {
    Control::new(opcode, max, value, Accepts::AsSwitch)
}

pub const fn read_only(opcode: u16, max: u16, value: u16) -> Control {
    Control::new(opcode, max, value, Accepts::OneOf(&[]))
}

pub const fn momentary(opcode: u16, values: &'static [u16]) -> Control {
    Control { is_momentary: true, ..one_of(opcode, values, 0) }
}
