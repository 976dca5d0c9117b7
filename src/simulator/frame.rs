//! Reads and edits the bytes of a frame directly, for what the codec would not write.

use crate::protocol::{MonitorId, Reply};

/// Where the source, the message type, the length field and the message start in a frame.
pub const SOURCE_AT: usize = 3;
pub const TYPE_AT: usize = 4;
pub const LENGTH_AT: usize = 5;
pub const MESSAGE_AT: usize = 8;
/// ETX, the check code and CR.
const TRAILER_LEN: usize = 3;
/// The length field is one byte, and counts STX and ETX.
const MAX_MESSAGE_LEN: usize = 0xFF - 2;

/// The reply to a key as older models send it, which the codec reads but does not write.
pub fn old_key_reply(from: MonitorId, code: u8) -> Vec<u8> {
    let frame = Reply::Key(code).to_frame(from).to_bytes();
    with_message(&frame, format!("00C21000{code:02X}03").as_bytes())
}

/// What stands between STX and ETX in a whole frame.
pub fn message_of(frame: &[u8]) -> &[u8] {
    frame.get(MESSAGE_AT..frame.len().saturating_sub(TRAILER_LEN)).unwrap_or_default()
}

/// A sound frame with the header of `frame` and another message.
pub fn with_message(frame: &[u8], message: &[u8]) -> Vec<u8> {
    let message = &message[..message.len().min(MAX_MESSAGE_LEN)];
    let length = format!("{:02X}\x02", message.len() + 2);
    with_check_code([&frame[..LENGTH_AT], length.as_bytes(), message, b"\x03?\r"].concat())
}

/// `frame` with its check code worked out anew.
pub fn with_check_code(mut frame: Vec<u8>) -> Vec<u8> {
    if let [_, checked @ .., check_code, _] = &mut frame[..] {
        *check_code = checked.iter().fold(0, |code, byte| code ^ byte);
    }
    frame
}
