//! Frames that are passed on as they are, whether or not the codec can read their message.

use super::frame::{Frame, kind};
use super::reads::is_read_command;
use super::{Destination, Reply, Request, hex};

impl Frame {
    /// Whether this is a command, get or set from a controller.
    pub fn is_request(&self) -> bool {
        Request::destination(self).is_some()
            && matches!(self.kind, kind::COMMAND | kind::GET | kind::SET)
    }

    /// The same request for another monitor.
    pub fn with_destination(&self, to: Destination) -> Self {
        Self { destination: to.to_byte(), ..self.clone() }
    }

    /// What stands between STX and ETX.
    pub fn message(&self) -> &[u8] {
        &self.body
    }

    /// A frame with the same header and another message.
    pub fn with_message(&self, message: &[u8]) -> Self {
        Self { body: message.to_vec(), ..*self }
    }

    pub fn is_command_reply(&self) -> bool {
        self.kind == kind::COMMAND_REPLY
    }

    /// Whether this frame can be the reply to `request`, by its type and leading code.
    ///
    /// The addresses are not compared. The null reply names no request, so it answers none.
    pub fn can_answer(&self, request: &Self) -> bool {
        let known_reply = Reply::from_frame(self).map(|(_, reply)| reply);
        if Reply::sender(self).is_none() || known_reply == Some(Reply::Null) {
            return false;
        }
        if let (Some(request), Some(reply)) = (Request::from_frame(request), &known_reply) {
            return reply.answers(&request);
        }
        let asked = hex::decode_prefix(&request.body);
        let answered = hex::decode_prefix(&self.body);
        match (request.kind, self.kind) {
            // The operation code follows the result code.
            (kind::GET, kind::GET_REPLY) | (kind::SET, kind::SET_REPLY) => {
                asked.len() >= 2 && asked.get(..2) == answered.get(1..3)
            }
            (kind::COMMAND, kind::COMMAND_REPLY) => {
                command_codes_match(&asked, &answered).unwrap_or(known_reply.is_none())
            }
            _ => false,
        }
    }
}

impl Request {
    /// What a raw request says, if the codec knows it. Any other request is itself.
    pub fn parsed(&self) -> Option<Self> {
        match self {
            Self::Raw(frame) => Self::from_frame(frame),
            known => Some(known.clone()),
        }
    }

    /// Whether the request is known to change nothing.
    pub fn is_read(&self) -> bool {
        match self {
            Self::Raw(frame) => match Self::from_frame(frame) {
                Some(known) => known.is_read(),
                None => is_read_command(frame),
            },
            Self::Get(_)
            | Self::ReadPower
            | Self::ReadTiming
            | Self::ReadModel
            | Self::ReadSerial
            | Self::ReadFirmware(_)
            | Self::ReadMac(_)
            | Self::ReadDiagnosis
            | Self::ReadInputList
            | Self::ReadClock
            | Self::ReadDstRule
            | Self::ReadDstSwitch
            | Self::ReadSchedule(..)
            | Self::ReadHoliday(_)
            | Self::ReadPowerSaveMode => true,
            _ => false,
        }
    }

    /// Whether this writes a record that one read gives back, and changes nothing else.
    pub fn is_stored_whole(&self) -> bool {
        matches!(
            self,
            Self::WriteClock(_)
                | Self::WriteDstRule(_)
                | Self::WriteDstSwitch(_)
                | Self::WriteSchedule(_)
                | Self::EnableSchedule(..)
                | Self::WriteHoliday(..)
                | Self::WritePowerSaveMode(_)
        )
    }
}

/// `None` for a command outside the manuals' families of codes, whose reply's code is not known.
fn command_codes_match(asked: &[u8], answered: &[u8]) -> Option<bool> {
    Some(match *asked {
        [0x01, code, ..] => matches!(*answered, [0x02, _, echoed, ..] if echoed == code),
        [0x07, ..] => answered.starts_with(&[0x4E]),
        [0x0C, ..] => matches!(answered, [_, 0x0C, ..]),
        [0xB1, ..] => answered.starts_with(&[0xA1]),
        [0xF3, ..] => answered.starts_with(&[0xE3]),
        // The vendor's SDK expects the code of the lock read after a lock write.
        [0xCA, 0x33, ..] => matches!(answered, [0xCB, 0x32 | 0x33, ..]),
        // The reply has the next higher first byte, or repeats the request after a status.
        [family @ (0xC0 | 0xC2 | 0xCA), code, ..] => {
            answered.starts_with(&[family + 1, code]) || answered.get(1..3) == Some(&[family, code])
        }
        _ => return None,
    })
}
