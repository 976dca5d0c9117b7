//! Monitors on one link.

use std::mem;
use std::str::FromStr;
use std::sync::Arc;
use std::time::{Duration, Instant};

use super::audit::{Breach, Received};
use super::faults::Faults;
use super::frame::LENGTH_AT;
use super::node::{Counts, Node, Packet};
use super::playback::Playback;
use super::wire::{Burst, Wire};
use super::{Audit, Habits, Monitor, Rule};
use crate::protocol::{Decoder, Destination, Frame, MonitorId, Readable, Reply, Report, Request};

/// The longest pause between two bytes of a frame (section 3.1).
const MAX_PAUSE_IN_FRAME: Duration = Duration::from_millis(100);
/// The longest model name (section 12.2).
const MAX_NAME_LEN: usize = 32;
const MAX_FRAME_LEN: usize = 7 + 0xFF + 2;
const SOH: u8 = 0x01;

/// A monitor to simulate, written as `MODEL` or `MODEL:ID`.
#[derive(Clone, Debug)]
pub struct MonitorSpec {
    pub model: String,
    /// `None` takes the lowest ID that is free.
    pub id: Option<MonitorId>,
}

impl FromStr for MonitorSpec {
    type Err = BadChain;

    fn from_str(text: &str) -> Result<Self, BadChain> {
        let (model, id) = match text.rsplit_once(':') {
            Some((model, id)) => (model, Some(id.parse().map_err(|_| BadChain::Id)?)),
            None => (text, None),
        };
        if model.is_empty() || model.len() > MAX_NAME_LEN {
            return Err(BadChain::Name);
        }
        Ok(Self { model: model.to_owned(), id })
    }
}

#[derive(Debug, PartialEq, Eq, thiserror::Error)]
pub enum BadChain {
    #[error("a model's name has 1 to {MAX_NAME_LEN} characters, such as BT421")]
    Name,
    #[error("monitor IDs go from 1 to 100, as in BT421:2")]
    Id,
    #[error("two monitors have the ID {0}; give each its own")]
    SameId(MonitorId),
}

/// Who answers `*`. All carry it out, and a lone monitor always answers.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, clap::ValueEnum)]
pub enum Broadcast {
    None,
    #[default]
    First,
    All,
}

/// Monitors on one link. It does no I/O and reads no clock.
///
/// Hand it the controller's bytes with `receive`, and call `poll` at each `next_deadline`.
#[derive(Clone, Debug)]
pub struct Chain {
    nodes: Vec<Node>,
    pub broadcast: Broadcast,
    pub faults: Faults,
    pub audit: Audit,
    wire: Wire,
    decoder: Decoder,
    /// The bytes of the frame being received, as they came.
    frame_bytes: Vec<u8>,
    last_byte_at: Instant,
}

impl Chain {
    /// A chain whose monitors are on, and reply at once.
    pub fn new(specs: &[MonitorSpec], now: Instant) -> Result<Self, BadChain> {
        let is_free = |id: &MonitorId| specs.iter().all(|spec| spec.id != Some(*id));
        let mut free_ids = (1..).map_while(|id| MonitorId::new(id).ok()).filter(is_free);
        let mut nodes: Vec<Node> = Vec::with_capacity(specs.len());
        for spec in specs {
            let id = spec.id.or_else(|| free_ids.next()).ok_or(BadChain::Id)?;
            if nodes.iter().any(|node| node.monitor.id() == id) {
                return Err(BadChain::SameId(id));
            }
            nodes.push(Node::new(Monitor::new(&spec.model, id, now), now));
        }
        Ok(Self::of_nodes(nodes, now))
    }

    /// The monitor of a report, alone and with the ID that it had.
    pub fn playing(report: &Report, now: Instant) -> Self {
        let model = match report.answer_to(&Request::ReadModel) {
            Some(Reply::Model(name)) => name,
            _ => "Unknown".to_owned(),
        };
        let mut node = Node::new(Monitor::new(&model, report.id, now), now);
        node.playback = Some(Arc::new(Playback::new(report, &mut node.monitor, now)));
        Self::of_nodes(vec![node], now)
    }

    fn of_nodes(nodes: Vec<Node>, now: Instant) -> Self {
        Self {
            nodes,
            broadcast: Broadcast::default(),
            faults: Faults::default(),
            audit: Audit::default(),
            wire: Wire::new(now),
            decoder: Decoder::default(),
            frame_bytes: Vec::new(),
            last_byte_at: now,
        }
    }

    /// Makes requests and replies take as long as at 9600 baud.
    pub fn set_wire_speed(&mut self, on: bool) {
        self.wire.at_wire_speed = on;
    }

    /// Takes bytes from the controller, in any pieces.
    pub fn receive(&mut self, now: Instant, bytes: &[u8]) {
        self.wake_monitors(now);
        if !self.lan_is_up(now) {
            return;
        }
        if now > self.last_byte_at + MAX_PAUSE_IN_FRAME {
            self.abandon_frame(now);
        }
        self.last_byte_at = now;
        let mut frame_bytes = mem::take(&mut self.frame_bytes);
        for &byte in bytes {
            if frame_bytes.len() == 2 * MAX_FRAME_LEN {
                frame_bytes.drain(..MAX_FRAME_LEN);
            }
            frame_bytes.push(byte);
            let rejected = self.decoder.rejected();
            let frame = self.decoder.push(byte);
            if self.decoder.rejected() > rejected {
                self.record_bad_frame(now, Rule::Framing, "no frame", &frame_bytes);
            }
            if let Some(frame) = frame {
                // Only the check code can be a second SOH.
                let start =
                    frame_bytes[..frame_bytes.len() - 2].iter().rposition(|&byte| byte == SOH);
                self.handle(now, &frame, &frame_bytes[start.unwrap_or(0)..]);
            }
            if !self.decoder.is_mid_frame() {
                frame_bytes.clear();
            }
        }
        self.frame_bytes = frame_bytes;
    }

    /// The next piece that is due for the controller. Call it until it gives `None`.
    pub fn poll(&mut self, now: Instant) -> Option<Vec<u8>> {
        self.wake_monitors(now);
        let burst = self.wire.poll(now, &mut self.faults.rng)?;
        if let Some((from, reply)) = &burst.carries {
            // A reply passes through the monitors in front of its sender.
            for node in &mut self.nodes {
                if node.monitor.id() == *from {
                    node.note_traffic(now);
                    node.pacing.delivered(now, reply);
                    break;
                }
                if node.drops_for_chain() {
                    node.note_traffic(now);
                }
            }
        }
        Some(burst.bytes)
    }

    /// When `poll` next has something to do.
    pub fn next_deadline(&self) -> Option<Instant> {
        self.nodes.iter().filter_map(Node::wakes_at).chain(self.wire.next_deadline()).min()
    }

    /// Discards all that is on its way, as when the connection closes. Holds remain.
    pub fn hang_up(&mut self) {
        self.wire.clear();
        self.decoder.reset();
        self.frame_bytes.clear();
        for node in &mut self.nodes {
            node.pacing.hang_up();
        }
    }

    /// Whether the LAN port, which is the first monitor's, works. The monitor sends what it has
    /// begun before the port dies.
    pub fn lan_is_up(&self, now: Instant) -> bool {
        !self.wire.is_idle() || self.monitors().next().is_none_or(|first| first.lan_is_up(now))
    }

    /// When the LAN port comes back by itself.
    pub fn lan_returns_at(&self, now: Instant) -> Option<Instant> {
        self.monitors().next()?.lan_returns_at(now)
    }

    pub fn monitors(&self) -> impl Iterator<Item = &Monitor> {
        self.nodes.iter().map(|node| &node.monitor)
    }

    pub fn monitors_mut(&mut self) -> impl Iterator<Item = &mut Monitor> {
        self.nodes.iter_mut().map(|node| &mut node.monitor)
    }

    pub fn monitor_mut(&mut self, id: MonitorId) -> Option<&mut Monitor> {
        self.node_mut(id).map(|node| &mut node.monitor)
    }

    pub fn habits(&self, id: MonitorId) -> Option<&Habits> {
        self.node(id).map(|node| &node.habits)
    }

    pub fn habits_mut(&mut self, id: MonitorId) -> Option<&mut Habits> {
        self.node_mut(id).map(|node| &mut node.habits)
    }

    /// Puts a new monitor, with another serial number, in the place of the one that has `id`.
    pub fn replace(&mut self, now: Instant, id: MonitorId, model: &str) -> Option<&mut Monitor> {
        let serial = format!("SIM{:05}", self.faults.rng.u32(1000..100_000));
        let node = self.node_mut(id)?;
        node.replace(Monitor::new(model, id, now));
        node.monitor.serial = serial;
        Some(&mut node.monitor)
    }

    pub fn counts(&self, id: MonitorId) -> Counts {
        self.node(id).map(|node| node.counts).unwrap_or_default()
    }

    /// Forgets counts, recent requests and breaches.
    pub fn clear_records(&mut self) {
        self.audit.clear();
        for node in &mut self.nodes {
            node.counts = Counts::default();
        }
    }

    /// Puts bytes on the wire that nobody asked for.
    pub fn send_unasked(&mut self, now: Instant, bytes: Vec<u8>) {
        self.wire.send(now, Burst::raw(bytes));
    }

    /// Fills the wire with random bytes, which drown every reply.
    pub fn set_endless_garbage(&mut self, now: Instant, on: bool) {
        self.wire.set_endless_garbage(now, on);
    }

    /// Ends every wire fault. A late reply still comes.
    pub fn heal(&mut self, now: Instant) {
        self.faults.clear();
        self.set_endless_garbage(now, false);
    }

    fn wake_monitors(&mut self, now: Instant) {
        for node in &mut self.nodes {
            node.wake_if_due(now);
        }
    }

    fn node(&self, id: MonitorId) -> Option<&Node> {
        self.nodes.iter().find(|node| node.monitor.id() == id)
    }

    fn node_mut(&mut self, id: MonitorId) -> Option<&mut Node> {
        self.nodes.iter_mut().find(|node| node.monitor.id() == id)
    }

    fn abandon_frame(&mut self, now: Instant) {
        if self.decoder.is_mid_frame() {
            let frame_bytes = mem::take(&mut self.frame_bytes);
            self.record_bad_frame(now, Rule::Framing, "left unfinished", &frame_bytes);
        }
        self.decoder.reset();
    }

    fn record_bad_frame(&mut self, at: Instant, rule: Rule, what: &str, frame_bytes: &[u8]) {
        let detail = format!("{what}: {}", Readable(frame_bytes));
        self.audit.record_breach(Breach { at, rule, monitor: None, detail });
    }

    fn handle(&mut self, now: Instant, frame: &Frame, frame_bytes: &[u8]) {
        let Some(to) = Request::destination(frame) else {
            return self.record_bad_frame(
                now,
                Rule::Framing,
                "not addressed to a monitor",
                frame_bytes,
            );
        };
        let has_lower_case =
            frame_bytes[LENGTH_AT..frame_bytes.len() - 2].iter().any(u8::is_ascii_lowercase);
        if has_lower_case {
            self.record_bad_frame(now, Rule::LowerCase, "lower-case hex", frame_bytes);
        }
        let received = Received { at: now, to, request: Request::from_frame(frame) };
        self.check_pacing(&received, frame_bytes);

        let mut answerers = match self.broadcast {
            _ if to != Destination::All || self.nodes.len() == 1 => 1,
            Broadcast::None => 0,
            Broadcast::First => 1,
            Broadcast::All => self.nodes.len(),
        };
        let packet = Packet { received: &received, bytes: frame_bytes, has_lower_case };
        for node in &mut self.nodes {
            let is_addressed = node.monitor.plugged && to.includes(node.monitor.id());
            if node.drops_for_chain() {
                if node.check_drop(now) {
                    break;
                }
            } else if is_addressed && node.check_drop(now) {
                continue;
            }
            if is_addressed {
                node.deliver(&packet, answerers > 0, &mut self.faults, &mut self.wire);
                answerers = answerers.saturating_sub(1);
            }
        }
        self.audit.record_request(received);
    }

    fn check_pacing(&mut self, received: &Received, frame_bytes: &[u8]) {
        for node in &mut self.nodes {
            // A controller has to find out by trial that a monitor drops packets.
            let gap = node.monitor.model().gap.filter(|_| !node.drops_packets());
            let Node { monitor, pacing, .. } = node;
            let overlap = pacing.check_overlap(received.at);
            let pause = (monitor.plugged && received.to.includes(monitor.id()))
                .then(|| pacing.check_pause(received.at, gap));
            for (rule, waited) in overlap.into_iter().chain(pause.flatten()) {
                let detail = format!("after only {waited:.1?}: {}", Readable(frame_bytes));
                self.audit.record_breach(Breach {
                    at: received.at,
                    rule,
                    monitor: Some(monitor.id()),
                    detail,
                });
            }
        }
    }
}
