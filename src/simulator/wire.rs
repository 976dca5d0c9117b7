//! The line from the monitors to the controller: what is on it, when, and in what shape.

use std::collections::VecDeque;
use std::time::{Duration, Instant};

use fastrand::Rng;

use super::Fault;
use super::frame::{LENGTH_AT, MESSAGE_AT, SOURCE_AT, with_check_code};
use crate::protocol::{MonitorId, Reply};

/// A byte takes ten bits at 9600 baud.
const BYTE_TIME: Duration = Duration::from_nanos(1_041_667);
/// This pause is long enough for the pieces of a split reply to arrive in separate reads.
const SPLIT_PAUSE: Duration = Duration::from_millis(5);
const GARBAGE_CHUNK_LEN: u32 = 32;
const GARBAGE_DURATION: Duration = Duration::from_secs(2);
const MAX_WAITING: usize = 256;
const NOISE: [&[u8]; 4] =
    [b"login: ", b"\x01\x01OK\r\n", b"\x0100AB12\x02 booting\r\n", b"\r\nready\x01"];

/// Bytes that are sent without a break by others.
#[derive(Clone, Debug)]
pub struct Burst {
    pub bytes: Vec<u8>,
    /// The sender, and the reply that a controller can read once the last byte is in.
    pub carries: Option<(MonitorId, Reply)>,
    split_at: Option<usize>,
}

impl Burst {
    pub fn raw(bytes: Vec<u8>) -> Self {
        Self { bytes, carries: None, split_at: None }
    }

    fn reply(from: MonitorId, reply: Reply, bytes: Vec<u8>) -> Self {
        Self { bytes, carries: Some((from, reply)), split_at: None }
    }
}

/// A reply before any fault has touched it.
pub struct Answer<'a> {
    pub from: MonitorId,
    pub reply: Reply,
    pub bytes: Vec<u8>,
    pub request_bytes: &'a [u8],
}

#[derive(Clone, Debug)]
struct Garbage {
    /// When the next chunk of random bytes is due.
    next: Instant,
    /// When the garbage ends, or `None` if it is endless.
    until: Option<Instant>,
}

#[derive(Clone, Debug)]
pub struct Wire {
    pub at_wire_speed: bool,
    /// The bursts that are still to be sent, each with when it is ready, earliest first.
    waiting: VecDeque<(Instant, Burst)>,
    /// When the wire can begin the next burst.
    free_at: Instant,
    garbage: Option<Garbage>,
}

impl Wire {
    pub fn new(now: Instant) -> Self {
        Self { at_wire_speed: false, waiting: VecDeque::new(), free_at: now, garbage: None }
    }

    /// How long this many bytes take to send.
    pub fn time_for(&self, bytes: usize) -> Duration {
        if self.at_wire_speed { BYTE_TIME * bytes as u32 } else { Duration::ZERO }
    }

    pub fn is_idle(&self) -> bool {
        self.waiting.is_empty()
    }

    /// Queues `burst` for the time `ready`. It is lost if `MAX_WAITING` bursts wait already.
    pub fn send(&mut self, ready: Instant, burst: Burst) {
        if self.waiting.len() < MAX_WAITING {
            let index = self.waiting.partition_point(|&(other, _)| other <= ready);
            self.waiting.insert(index, (ready, burst));
        }
    }

    /// Sends what `fault` leaves of `answer`.
    pub fn send_answer(
        &mut self,
        ready: Instant,
        answer: Answer,
        fault: Option<Fault>,
        rng: &mut Rng,
    ) {
        let Answer { from, reply, mut bytes, request_bytes } = answer;
        let mut send = |burst| self.send(ready, burst);
        match fault {
            None | Some(Fault::Late | Fault::Busy | Fault::NotTaken) => {
                send(Burst::reply(from, reply, bytes));
            }
            Some(Fault::Lost) => {}
            Some(Fault::Split) => {
                let split_at = Some(rng.usize(1..bytes.len()));
                send(Burst { split_at, ..Burst::reply(from, reply, bytes) });
            }
            Some(Fault::Doubled) => {
                send(Burst::reply(from, reply.clone(), bytes.clone()));
                send(Burst::reply(from, reply, bytes));
            }
            Some(Fault::Corrupt) => {
                let index = rng.usize(..bytes.len());
                bytes[index] ^= rng.u8(1..);
                send(Burst::raw(bytes));
            }
            Some(Fault::CutShort) => {
                // With only its CR missing, later noise could make it whole.
                bytes.truncate(rng.usize(1..bytes.len() - 1));
                send(Burst::raw(bytes));
            }
            Some(Fault::WrongId) => {
                let other = MonitorId::new(from.get() + 1).unwrap_or(MonitorId::FIRST);
                bytes[SOURCE_AT] = Reply::Null.to_frame(other).to_bytes()[SOURCE_AT];
                send(Burst::raw(with_check_code(bytes)));
            }
            Some(Fault::LowerCase) => {
                // A firmware version is plain text, after eight hex digits.
                let is_firmware = matches!(reply, Reply::Firmware(..));
                let end = if is_firmware { MESSAGE_AT + 8 } else { bytes.len() - 2 };
                bytes[LENGTH_AT..end].make_ascii_lowercase();
                send(Burst::reply(from, reply, with_check_code(bytes)));
            }
            Some(Fault::Noise) => {
                let mut noise = || Burst::raw(NOISE[rng.usize(..NOISE.len())].to_vec());
                send(noise());
                send(Burst::reply(from, reply, bytes));
                send(noise());
            }
            Some(Fault::Echo) => {
                send(Burst::raw(request_bytes.to_vec()));
                send(Burst::reply(from, reply, bytes));
            }
            Some(Fault::UnaskedNull) => {
                send(Burst::reply(from, reply, bytes));
                send(Burst::reply(from, Reply::Null, Reply::Null.to_frame(from).to_bytes()));
            }
            Some(Fault::Garbage) => {
                self.garbage
                    .get_or_insert(Garbage { next: ready, until: Some(ready + GARBAGE_DURATION) });
            }
        }
    }

    pub fn set_endless_garbage(&mut self, now: Instant, on: bool) {
        self.garbage = on.then_some(Garbage { next: now, until: None });
    }

    pub fn next_deadline(&self) -> Option<Instant> {
        if let Some(garbage) = &self.garbage {
            return Some(garbage.next);
        }
        let (ready, burst) = self.waiting.front()?;
        Some(self.free_at.max(*ready) + self.time_for(burst.split_at.unwrap_or(burst.bytes.len())))
    }

    pub fn poll(&mut self, now: Instant, rng: &mut Rng) -> Option<Burst> {
        let due = self.next_deadline().filter(|&due| due <= now)?;
        if let Some(garbage) = &mut self.garbage {
            garbage.next = now + BYTE_TIME * GARBAGE_CHUNK_LEN;
            self.garbage.take_if(|garbage| garbage.until.is_some_and(|until| until <= now));
            self.waiting.retain(|&(ready, _)| ready > now);
            return Some(Burst::raw((0..GARBAGE_CHUNK_LEN).map(|_| rng.u8(..)).collect()));
        }
        self.free_at = due;
        let (_, burst) = self.waiting.front_mut()?;
        if let Some(split_at) = burst.split_at.take() {
            self.free_at += SPLIT_PAUSE;
            return Some(Burst::raw(burst.bytes.drain(..split_at).collect()));
        }
        self.waiting.pop_front().map(|(_, burst)| burst)
    }

    pub fn clear(&mut self) {
        self.waiting.clear();
    }
}
