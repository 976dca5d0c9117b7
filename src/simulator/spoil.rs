//! The bytes that a monitor with a bad habit sends.

use super::frame::{SOURCE_AT, message_of, with_check_code, with_message};
use crate::protocol::{Reply, Request};

pub const AMX_BEACON: &[u8] = b"AMXB<-SDKClass=Monitor><-Make=NEC><-Revision=1.0.0>\r";
pub const SHARP_ERROR: &[u8] = b"ERR\r\n";

/// A reply names its request within its first two bytes, which are four hex digits.
const CODE_LEN: usize = 4;

/// `frame` with result 01. `None` if the reply to `request` has no such field.
pub fn refused(frame: &[u8], request: &Request) -> Option<Vec<u8>> {
    let result_at = match request {
        Request::Get(_) | Request::Set(..) | Request::SetPower(_) | Request::Save => 0,
        Request::ReadPower => 2,
        Request::ReadFirmware(_)
        | Request::WriteClock(_)
        | Request::WriteSchedule(_)
        | Request::EnableSchedule(..) => 4,
        Request::ReadInputList
        | Request::ReadDstRule
        | Request::WriteDstRule(_)
        | Request::ReadDstSwitch
        | Request::WriteDstSwitch(_)
        | Request::WritePowerSaveMode(_) => 6,
        _ => return None,
    };
    let mut message = message_of(frame).to_vec();
    // The null reply is shorter than any reply that has a result.
    if message.len() < CODE_LEN {
        return None;
    }
    message.get_mut(result_at..result_at + 2)?.copy_from_slice(b"01");
    Some(with_message(frame, &message))
}

/// A sound frame whose message lacks its second half, or has only its first byte.
pub fn too_short(frame: &[u8], reply: &Reply) -> Vec<u8> {
    let message = message_of(frame);
    let kept_bytes = match reply {
        // Half of a text or a list would be a sound reply that says something else.
        Reply::Model(_)
        | Reply::Serial(_)
        | Reply::Firmware(..)
        | Reply::Diagnosis(_)
        | Reply::InputList(_) => 1,
        _ => message.len() / 4,
    };
    with_message(frame, &message[..2 * kept_bytes])
}

/// A sound frame with two bytes after its last field.
pub fn too_long(frame: &[u8]) -> Vec<u8> {
    with_message(frame, &[message_of(frame), b"0000"].concat())
}

/// A sound frame whose message begins rightly and goes on in words.
pub fn text(frame: &[u8]) -> Vec<u8> {
    let mut message = message_of(frame).to_vec();
    let kept = CODE_LEN.min(message.len() / 2);
    for (byte, letter) in message[kept..].iter_mut().zip(b"NOT READY ".iter().cycle()) {
        *byte = *letter;
    }
    with_message(frame, &message)
}

/// The power reply `frame` with mode 0, which no manual lists.
pub fn mode_zero(frame: &[u8]) -> Vec<u8> {
    with_message(frame, b"0200D60000040000")
}

pub fn from_star(mut frame: Vec<u8>) -> Vec<u8> {
    frame[SOURCE_AT] = b'*';
    with_check_code(frame)
}

pub fn bad_check_code(mut frame: Vec<u8>) -> Vec<u8> {
    if let [.., check_code, _] = &mut frame[..] {
        *check_code ^= 0x55;
    }
    frame
}

/// What a UART makes of `bytes` when it is set to twice the sender's baud rate.
pub fn at_wrong_baud(bytes: &[u8]) -> Vec<u8> {
    // On the line a byte is a low start bit, eight data bits from the lowest, and a high stop bit.
    let bits = bytes.iter().flat_map(|&byte| {
        let framed = 0x200 | u16::from(byte) << 1;
        (0..10).map(move |bit| framed >> bit & 1 == 1)
    });
    let mut samples = bits.flat_map(|high| [high; 2]);
    let mut received = Vec::new();
    while samples.any(|high| !high) {
        let mut byte = 0;
        for bit in 0..8 {
            if samples.next().unwrap_or(true) {
                byte |= 1 << bit;
            }
        }
        let _stop_bit = samples.next();
        received.push(byte);
    }
    received
}
