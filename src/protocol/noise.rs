//! Says what the bytes were that made no frame.

use super::frame::{SOH, ZERO};

/// The bytes kept of one run of noise: enough for the longest reply, or a line of text.
const MAX_SAMPLE_LEN: usize = 96;
/// A wrong baud rate can give a few printable bytes by chance.
const MIN_TEXT_LEN: usize = 4;
/// The lines with which Sharp's text format answers a command or asks for a login.
const SHARP_LINES: [&str; 6] = ["OK", "ERR", "WAIT", "LOCKED", "Login:", "Password:"];

/// What came in place of a frame.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Noise {
    /// A whole frame whose check code is wrong.
    BadCheckCode,
    /// The start of a frame, which was cut short or has a wrong length.
    BrokenFrame,
    /// The text with which a monitor announces itself to AMX controllers.
    AmxBeacon,
    /// Sharp's text format, which a monitor speaks when its command format is S.
    SharpText,
    /// Any other readable text.
    Text,
    /// Bytes that are no text, as a wrong baud rate gives.
    Unreadable,
}

/// The start of the noise that has been neither reported nor followed by a frame.
#[derive(Clone, Debug, Default)]
pub(super) struct NoiseSample {
    bytes: Vec<u8>,
    has_bad_check_code: bool,
}

impl NoiseSample {
    pub fn record(&mut self, bytes: &[u8], has_bad_check_code: bool) {
        let room = MAX_SAMPLE_LEN - self.bytes.len();
        self.bytes.extend(bytes.iter().take(room));
        self.has_bad_check_code |= has_bad_check_code;
    }

    pub fn clear(&mut self) {
        self.bytes.clear();
        self.has_bad_check_code = false;
    }

    pub fn take(&mut self) -> Option<Noise> {
        let noise = (!self.bytes.is_empty()).then(|| self.classify());
        self.clear();
        noise
    }

    fn classify(&self) -> Noise {
        if self.has_bad_check_code {
            Noise::BadCheckCode
        } else if self.contains(b"AMXB") {
            Noise::AmxBeacon
        } else if self.has_sharp_line() {
            Noise::SharpText
        } else if self.contains(&[SOH, ZERO, ZERO]) {
            Noise::BrokenFrame
        } else if self.is_text() {
            Noise::Text
        } else {
            Noise::Unreadable
        }
    }

    fn contains(&self, pattern: &[u8]) -> bool {
        self.bytes.windows(pattern.len()).any(|window| window == pattern)
    }

    fn has_sharp_line(&self) -> bool {
        let mut lines = self.bytes.split(|byte| matches!(byte, b'\r' | b'\n'));
        lines.any(|line| SHARP_LINES.iter().any(|sharp| line.trim_ascii() == sharp.as_bytes()))
    }

    fn is_text(&self) -> bool {
        let text = self.bytes.trim_ascii();
        text.len() >= MIN_TEXT_LEN
            && text.iter().all(|byte| byte.is_ascii_graphic() || byte.is_ascii_whitespace())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn endless_noise_does_not_grow_the_sample() {
        let mut sample = NoiseSample::default();
        for _ in 0..100 {
            sample.record(b"login: ", false);
        }
        assert_eq!(sample.bytes.len(), MAX_SAMPLE_LEN);
    }
}
