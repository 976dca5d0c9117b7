//! One position on a chain: a monitor, its habits, and how it answers a packet.

use std::sync::Arc;
use std::time::{Duration, Instant};

use super::audit::Received;
use super::faults::Faults;
use super::frame::{message_of, old_key_reply};
use super::habit::{BadReply, Habits, Quirk};
use super::monitor::{Hold, is_write};
use super::pacing::Pacing;
use super::playback::{Playback, Recorded};
use super::wire::{Answer, Burst, Wire};
use super::{Fault, Monitor, spoil};
use crate::protocol::{Destination, Opcode, Parameter, PowerMode, Reply, Request};

/// A monitor that drops packets needs this pause before each.
const MIN_PACKET_GAP: Duration = Duration::from_millis(600);
/// Longer than the hold after a power command, so that the read-back finds the monitor off.
const SLOW_WAKE: Duration = Duration::from_secs(25);
const SLOW_REPLY: Duration = Duration::from_secs(3);
const LATE_REPLY: Duration = Duration::from_secs(8);
/// The operation code that a reply to the wrong request names.
const OTHER_OPCODE: Opcode = Opcode(0x0087);

/// The frames that reached one monitor, `*` included.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Counts {
    pub requests: u64,
    pub writes: u64,
    /// Packets that came too soon. They are not among the requests.
    pub dropped: u64,
}

/// A frame from the controller.
pub struct Packet<'a> {
    pub received: &'a Received,
    pub bytes: &'a [u8],
    pub has_lower_case: bool,
}

/// A position on the chain, which outlasts the monitor in it.
#[derive(Clone, Debug)]
pub struct Node {
    pub monitor: Monitor,
    pub habits: Habits,
    /// The report that the monitor plays, if any.
    pub playback: Option<Arc<Playback>>,
    pub pacing: Pacing,
    pub counts: Counts,
    /// When its last reply was ready. The next one does not overtake it.
    last_ready: Instant,
    /// When the last packet or reply that counts for `MIN_PACKET_GAP` ended.
    last_traffic: Option<Instant>,
    /// When a monitor that is slow to wake leaves standby.
    wakes_at: Option<Instant>,
}

impl Node {
    pub fn new(monitor: Monitor, now: Instant) -> Self {
        Self {
            monitor,
            habits: Habits::default(),
            playback: None,
            pacing: Pacing::default(),
            counts: Counts::default(),
            last_ready: now,
            last_traffic: None,
            wakes_at: None,
        }
    }

    /// Puts another monitor here. It has no habits and no hold.
    pub fn replace(&mut self, monitor: Monitor) {
        *self = Self { counts: self.counts, ..Self::new(monitor, self.last_ready) };
    }

    pub fn wakes_at(&self) -> Option<Instant> {
        self.wakes_at
    }

    pub fn wake_if_due(&mut self, now: Instant) {
        if let Some(at) = self.wakes_at.take_if(|at| *at <= now) {
            self.monitor.set_power(at, PowerMode::On);
        }
    }

    pub fn drops_packets(&self) -> bool {
        self.habits.has(Quirk::DropsTooSoon) || self.drops_for_chain()
    }

    pub fn drops_for_chain(&self) -> bool {
        self.monitor.plugged && self.habits.has(Quirk::DropsTooSoonForChain)
    }

    /// Notes a packet that comes now, and returns whether it is dropped. A dropped packet is
    /// counted, and starts the pause anew.
    pub fn check_drop(&mut self, now: Instant) -> bool {
        let too_soon = self.last_traffic.is_some_and(|last| now < last + MIN_PACKET_GAP);
        self.note_traffic(now);
        let dropped = too_soon && self.drops_packets();
        if dropped {
            self.counts.dropped += 1;
        }
        dropped
    }

    pub fn note_traffic(&mut self, now: Instant) {
        self.last_traffic = Some(now);
    }

    /// Carries out `packet`, and sends the reply if this monitor `may_answer`.
    pub fn deliver(
        &mut self,
        packet: &Packet,
        may_answer: bool,
        faults: &mut Faults,
        wire: &mut Wire,
    ) {
        let now = packet.received.at;
        let request = packet.received.request.as_ref();
        let is_write = request.is_some_and(is_write);
        self.counts.requests += 1;
        if is_write {
            self.counts.writes += 1;
        }
        let mut ready = now + wire.time_for(packet.bytes.len());
        if let Some(bytes) = self.foreign_answer() {
            if may_answer {
                wire.send(ready, Burst::raw(bytes));
            }
            return;
        }

        let bad_reply = self.bad_reply_to(packet);
        let playback = self.playback.as_ref().filter(|_| bad_reply.is_none());
        let recorded = playback.and_then(|playback| playback.recorded(&mut self.monitor, packet));
        if bad_reply == Some(BadReply::Silent) || recorded == Some(Recorded::Silence) {
            return;
        }
        let will_answer =
            may_answer && (recorded.is_some() || !self.monitor.is_silent(now, request));
        let fault = if will_answer { faults.draw(is_write) } else { None };
        let obeys = bad_reply.is_none_or(BadReply::obeys);
        let reply = match fault {
            Some(Fault::Busy) => Some(Reply::Null),
            // For the audit a recorded reply ends the wait for any request, as the null reply does.
            _ if recorded.is_some() => Some(Reply::Null),
            _ if fault == Some(Fault::NotTaken) || !obeys => self.dry_run(packet).0,
            _ => self.carry_out(packet),
        };
        let Some(reply) = reply else { return };
        let hold = Hold::after(&reply).filter(|_| obeys);
        let mut answer = self.encode(packet, reply, bad_reply);
        if let Some(Recorded::Reply(frame)) = recorded.filter(|_| fault != Some(Fault::Busy)) {
            answer.bytes = frame.to_bytes();
        }

        if let Some(playback) = &self.playback {
            // A recorded delay includes the time on the wire.
            let delay = playback.delay(packet).saturating_sub(wire.time_for(answer.bytes.len()));
            ready = ready.max(now + delay);
        } else if wire.at_wire_speed {
            ready += self.monitor.model().reply_delay;
        }
        if self.habits.has(Quirk::Slow) {
            ready += SLOW_REPLY;
        }
        if let Some(hold) = hold {
            let start = if will_answer { ready + wire.time_for(answer.bytes.len()) } else { now };
            self.pacing.begin_hold(start, hold);
        }
        if !will_answer {
            return;
        }
        self.pacing.await_reply(packet.received);
        if self.habits.has(Quirk::BadCheckCode) {
            wire.send(ready, Burst::raw(spoil::bad_check_code(answer.bytes)));
        } else if bad_reply == Some(BadReply::Late) {
            wire.send_answer(ready + LATE_REPLY, answer, fault, &mut faults.rng);
        } else {
            if fault == Some(Fault::Late) {
                ready += faults.draw_lateness();
            }
            self.last_ready = ready.max(self.last_ready);
            wire.send_answer(self.last_ready, answer, fault, &mut faults.rng);
        }
    }

    /// What a monitor that does not speak the protocol sends for any packet.
    fn foreign_answer(&self) -> Option<Vec<u8>> {
        if self.habits.has(Quirk::WrongBaud) {
            Some(spoil::at_wrong_baud(&Reply::Null.to_frame(self.monitor.id()).to_bytes()))
        } else if self.habits.has(Quirk::AmxBeacon) {
            Some(spoil::AMX_BEACON.to_vec())
        } else if self.habits.has(Quirk::SharpFormat) {
            Some(spoil::SHARP_ERROR.to_vec())
        } else {
            None
        }
    }

    fn bad_reply_to(&self, packet: &Packet) -> Option<BadReply> {
        let has = |quirk| self.habits.has(quirk);
        let request = packet.received.request.as_ref();
        let sets_power = matches!(request, Some(Request::SetPower(_)));
        let is_about_power = sets_power || request == Some(&Request::ReadPower);
        let from_power_mode = match self.monitor.power() {
            PowerMode::Standby if has(Quirk::IgnoresPowerOn) && self.would_wake(packet) => {
                Some(BadReply::Silent)
            }
            PowerMode::Standby if has(Quirk::StandbySilent) && !sets_power => {
                Some(BadReply::Silent)
            }
            PowerMode::Standby if has(Quirk::StandbyPowerOnly) && !is_about_power => {
                Some(BadReply::Silent)
            }
            PowerMode::Standby if has(Quirk::StandbyNull) && !sets_power => Some(BadReply::Null),
            PowerMode::PowerSave | PowerMode::Suspend
                if has(Quirk::RefusesInPowerSave) && !is_about_power =>
            {
                Some(BadReply::Refused)
            }
            _ => None,
        };
        from_power_mode.or_else(|| self.habits.bad_reply_to(message_of(packet.bytes)))
    }

    /// The reply to `packet` and the power mode that would follow, with the monitor unchanged.
    fn dry_run(&self, packet: &Packet) -> (Option<Reply>, PowerMode) {
        let Received { at, request, .. } = packet.received;
        let mut copy = self.monitor.clone();
        let reply = copy.answer(*at, request.as_ref(), packet.has_lower_case);
        (reply, copy.power())
    }

    fn would_wake(&self, packet: &Packet) -> bool {
        self.monitor.power() == PowerMode::Standby && self.dry_run(packet).1 != PowerMode::Standby
    }

    fn carry_out(&mut self, packet: &Packet) -> Option<Reply> {
        let Received { at, request, .. } = packet.received;
        if self.habits.has(Quirk::SlowToWake) && self.would_wake(packet) {
            self.wakes_at.get_or_insert(*at + SLOW_WAKE);
            return self.dry_run(packet).0;
        }
        if *request == Some(Request::SetPower(PowerMode::Standby)) {
            self.wakes_at = None;
        }
        self.monitor.answer(*at, request.as_ref(), packet.has_lower_case)
    }

    /// Turns `reply` into the bytes that this monitor sends.
    fn encode<'a>(&self, packet: &Packet<'a>, reply: Reply, bad: Option<BadReply>) -> Answer<'a> {
        let from = self.monitor.id();
        let request = packet.received.request.as_ref();
        let frame_of = |reply: Reply| reply.to_frame(from).to_bytes();
        let sound = match reply {
            Reply::Key(code) if self.monitor.has_old_key_reply() => old_key_reply(from, code),
            _ => reply.to_frame(from).to_bytes(),
        };
        let gives_mode_zero = self.habits.has(Quirk::StandbyModeZero)
            && request == Some(&Request::ReadPower)
            && self.monitor.power() == PowerMode::Standby;
        let spoilt = match bad {
            None if gives_mode_zero => Some(spoil::mode_zero(&sound)),
            None | Some(BadReply::Silent | BadReply::Late) => None,
            Some(BadReply::Null) => Some(frame_of(Reply::Null)),
            Some(BadReply::Refused) => {
                let refusal = request.and_then(|request| spoil::refused(&sound, request));
                Some(refusal.unwrap_or_else(|| frame_of(Reply::Null)))
            }
            Some(BadReply::TooShort) => Some(spoil::too_short(&sound, &reply)),
            Some(BadReply::TooLong) => Some(spoil::too_long(&sound)),
            Some(BadReply::Text) => Some(spoil::text(&sound)),
            Some(BadReply::OtherCode) => Some(frame_of(other_reply(request))),
        };
        // For the audit a spoilt reply ends the wait for any request, as the null reply does.
        let reply = if spoilt.is_some() { Reply::Null } else { reply };
        let mut bytes = spoilt.unwrap_or(sound);
        if self.habits.has(Quirk::StarSource) && packet.received.to == Destination::All {
            bytes = spoil::from_star(bytes);
        }
        Answer { from, reply, bytes, request_bytes: packet.bytes }
    }
}

/// A sound reply that does not answer `request`.
fn other_reply(request: Option<&Request>) -> Reply {
    let opcode = match request {
        Some(Request::Get(OTHER_OPCODE) | Request::Set(OTHER_OPCODE, _)) => Opcode(0x0088),
        _ => OTHER_OPCODE,
    };
    let parameter = Parameter { ok: true, opcode, max: 100, value: 77 };
    match request {
        Some(Request::Set(..)) => Reply::Set(parameter),
        _ => Reply::Got(parameter),
    }
}
