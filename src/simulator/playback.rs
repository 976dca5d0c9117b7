//! Answers reads as the monitor of a report did.
//!
//! A report holds no writes, so a simulated monitor is set up from it and takes those. A read gets
//! its recorded reply for as long as that monitor would answer it as it did at the start. Once a
//! write or the console has changed the answer, the monitor's own is sent.

use std::collections::HashMap;
use std::time::{Duration, Instant};

use super::Monitor;
use super::frame::{TYPE_AT, message_of};
use super::node::Packet;
use crate::protocol::{Frame, PowerMode, Reply, Report, Request};

#[derive(Debug)]
pub struct Playback {
    reads: HashMap<Vec<u8>, Entry>,
    in_standby: bool,
    /// The median delay, for the requests that have none of their own.
    usual_delay: Duration,
}

#[derive(Debug)]
struct Entry {
    recorded: Recorded,
    delay: Option<Duration>,
    /// The recorded reply has a value, which may change.
    has_value: bool,
    /// What the simulated monitor answered at the start.
    first_answer: Option<Reply>,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Recorded {
    Reply(Frame),
    Silence,
}

impl Playback {
    /// Also sets `monitor` up as the report found it.
    pub fn new(report: &Report, monitor: &mut Monitor, now: Instant) -> Self {
        monitor.imitate(report, now);
        let mut reads = HashMap::new();
        for read in &report.reads {
            let request = Request::from_frame(&read.request);
            if request.as_ref().is_some_and(|request| !request.is_read()) {
                continue;
            }
            let entry = Entry {
                recorded: read.reply.clone().map_or(Recorded::Silence, Recorded::Reply),
                delay: read.delay(),
                has_value: read.answer().is_some(),
                first_answer: monitor.answer(now, request.as_ref(), false),
            };
            reads.entry(key(&read.request.to_bytes())).or_insert(entry);
        }
        let mut delays: Vec<_> = reads.values().filter_map(|entry| entry.delay).collect();
        delays.sort();
        let usual_delay = delays.get(delays.len() / 2).copied().unwrap_or_default();
        Self { reads, in_standby: monitor.power() == PowerMode::Standby, usual_delay }
    }

    /// What the report has for `packet`, or `None` if `monitor` is to answer it itself.
    pub fn recorded(&self, monitor: &mut Monitor, packet: &Packet) -> Option<Recorded> {
        // The report says nothing of the other power state.
        if (monitor.power() == PowerMode::Standby) != self.in_standby {
            return None;
        }
        let request = packet.received.request.as_ref();
        let Some(entry) = self.reads.get(&key(packet.bytes)) else {
            // The simulated model may have slots that the reported one has not.
            let is_command = !matches!(request, Some(Request::Get(_)));
            let is_unknown = is_command && request.is_some_and(Request::is_read);
            return is_unknown.then(|| Recorded::Reply(Reply::Null.to_frame(monitor.id())));
        };
        let answer = monitor.answer(packet.received.at, request, packet.has_lower_case);
        let has_changed = entry.has_value && answer != entry.first_answer;
        (!has_changed).then(|| entry.recorded.clone())
    }

    /// From the request's first byte to the reply's last.
    pub fn delay(&self, packet: &Packet) -> Duration {
        let own = self.reads.get(&key(packet.bytes)).and_then(|entry| entry.delay);
        own.unwrap_or(self.usual_delay)
    }
}

/// A request's type and message, without its address.
fn key(frame: &[u8]) -> Vec<u8> {
    frame.get(TYPE_AT).into_iter().chain(message_of(frame)).map(u8::to_ascii_uppercase).collect()
}
