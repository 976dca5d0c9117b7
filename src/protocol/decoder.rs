//! Cuts a byte stream into frames.

use super::frame::{CR, ETX, Frame, HEADER_LEN, SOH, STX, ZERO, check_code, kind};
use super::hex;
use super::noise::{Noise, NoiseSample};

/// Takes bytes in any pieces, and resynchronises after noise.
///
/// Frames are cut by their length, since a check code can be CR or SOH. The decoder holds at most
/// one frame's bytes and a short sample of noise.
#[derive(Clone, Debug, Default)]
pub struct Decoder {
    partial: Vec<u8>,
    /// How many bytes of `partial` are in the noise sample already.
    sampled: usize,
    noise: NoiseSample,
    in_noise: bool,
    rejected: u64,
}

/// What the bytes since the last SOH amount to.
#[derive(PartialEq)]
enum FrameState {
    Partial,
    Complete,
    BadCheckCode,
    Invalid,
}

impl Decoder {
    /// Returns the frame that `byte` completes.
    pub fn push(&mut self, byte: u8) -> Option<Frame> {
        self.partial.push(byte);
        loop {
            match frame_state(&self.partial) {
                FrameState::Partial => return None,
                FrameState::Complete => return Some(self.take_frame()),
                state => self.skip_to_next_start(state == FrameState::BadCheckCode),
            }
        }
    }

    /// How many runs of bytes were no frame.
    pub fn rejected(&self) -> u64 {
        self.rejected
    }

    /// What has come since the last frame, reset or call of this method. `None` means silence.
    ///
    /// An unfinished frame counts as noise, but is kept, since its rest may still come.
    pub fn take_noise(&mut self) -> Option<Noise> {
        if self.partial.len() > self.sampled {
            self.noise.record(&self.partial, false);
            self.sampled = self.partial.len();
        }
        self.noise.take()
    }

    /// Whether a frame has begun and not ended.
    pub fn is_mid_frame(&self) -> bool {
        !self.partial.is_empty()
    }

    /// Drops a frame that will not be finished, as when its connection has closed.
    pub fn reset(&mut self) {
        self.partial.clear();
        self.sampled = 0;
        self.noise.clear();
        self.in_noise = false;
    }

    fn take_frame(&mut self) -> Frame {
        let frame = Frame {
            destination: self.partial[2],
            source: self.partial[3],
            kind: self.partial[4],
            body: self.partial[HEADER_LEN + 1..self.partial.len() - 3].to_vec(),
        };
        self.reset();
        frame
    }

    fn skip_to_next_start(&mut self, has_bad_check_code: bool) {
        // In a frame that was cut short, the next one's SOH can stand where the check code should.
        let next = self.partial.iter().skip(1).position(|&byte| byte == SOH);
        let end = next.map_or(self.partial.len(), |index| index + 1);
        if end > self.sampled {
            self.noise.record(&self.partial[self.sampled..end], has_bad_check_code);
        }
        self.partial.drain(..end);
        self.sampled = self.sampled.saturating_sub(end);
        if !self.in_noise {
            self.rejected += 1;
            self.in_noise = true;
        }
    }
}

/// Checks only the last byte, since those before it have passed already.
fn frame_state(bytes: &[u8]) -> FrameState {
    let Some((&byte, before)) = bytes.split_last() else {
        return FrameState::Partial;
    };
    let is_valid = match before.len() {
        0 => byte == SOH,
        1 => byte == ZERO,
        2 | 3 => byte >= b'*',
        4 => (kind::COMMAND..=kind::SET_REPLY).contains(&byte),
        5 | 6 => byte.is_ascii_hexdigit(),
        position => {
            let length = hex::byte(before[5], before[6]).unwrap_or(0);
            let check_position = HEADER_LEN + usize::from(length);
            match position {
                HEADER_LEN => byte == STX && length >= 2,
                _ if position + 1 < check_position => !matches!(byte, SOH | STX | ETX),
                _ if position + 1 == check_position => byte == ETX,
                _ if position == check_position => {
                    if byte != check_code(&before[1..]) {
                        return FrameState::BadCheckCode;
                    }
                    true
                }
                _ if byte == CR => return FrameState::Complete,
                _ => false,
            }
        }
    };
    if is_valid { FrameState::Partial } else { FrameState::Invalid }
}
