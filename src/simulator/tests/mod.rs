//! Requests and replies here are literals, wrapped without the codec.

mod breaches;
mod faults;
mod forced_values;
mod habits;
mod models;
mod serving;

use std::time::{Duration, Instant};

use super::*;
use crate::protocol::MonitorId;

const READ_POWER: &[u8] = b"\x010A0A06\x0201D6\x03\x74\r";
const POWER_IS_ON: &[u8] = b"\x0100AB12\x020200D60000040001\x03\x74\r";
const NULL: &[u8] = b"\x0100AB04\x02BE\x03\x01\r";

fn id(id: u8) -> MonitorId {
    MonitorId::new(id).unwrap()
}

fn ms(milliseconds: u64) -> Duration {
    Duration::from_millis(milliseconds)
}

/// `text` is the destination, the message type and the message, as in `A C 0010`.
fn request(text: &str) -> Vec<u8> {
    let text = text.replace(' ', "");
    let (to, kind, body) = (&text[..1], &text[1..2], &text[2..]);
    let checked = format!("0{to}0{kind}{:02X}\x02{body}\x03", body.len() + 2);
    let check = checked.bytes().reduce(|a, b| a ^ b).unwrap();
    [b"\x01", checked.as_bytes(), &[check, b'\r']].concat()
}

/// A chain on a virtual clock.
struct Bench {
    chain: Chain,
    now: Instant,
}

impl Bench {
    fn new(monitors: &str) -> Self {
        let now = Instant::now();
        let specs: Vec<_> = monitors.split(' ').map(|spec| spec.parse().unwrap()).collect();
        Self { chain: Chain::new(&specs, now).unwrap(), now }
    }

    fn first(&mut self) -> &mut Monitor {
        self.chain.monitor_mut(id(1)).unwrap()
    }

    fn send(&mut self, bytes: &[u8]) {
        self.chain.receive(self.now, bytes);
    }

    /// Lets time pass, and gives the pieces that came meanwhile.
    fn wait(&mut self, time: Duration) -> Vec<Vec<u8>> {
        let end = self.now + time;
        let mut pieces = Vec::new();
        while let Some(due) = self.chain.next_deadline().filter(|&due| due <= end) {
            self.now = due.max(self.now);
            pieces.extend(self.chain.poll(self.now));
        }
        self.now = end;
        pieces
    }

    /// Sends a request, and gives the pieces that come at once.
    fn ask(&mut self, text: &str) -> Vec<Vec<u8>> {
        self.send(&request(text));
        self.wait(Duration::ZERO)
    }

    /// Each request must get the message beside it; an empty one stands for silence.
    #[track_caller]
    fn expect(&mut self, exchanges: &[(&str, &str)]) {
        for (asked, expected) in exchanges {
            let reply = self.ask(asked).concat();
            let message = reply.get(8..reply.len().saturating_sub(3)).unwrap_or_default();
            assert_eq!(String::from_utf8_lossy(message), expected.replace(' ', ""), "{asked}");
        }
    }

    fn broken(&self) -> Vec<Rule> {
        self.chain.audit.breaches().iter().map(|breach| breach.rule).collect()
    }
}
