//! What the fuzz targets in `tests/fuzz` run. Each panics if a promise is broken.

use std::time::{Duration, Instant};

use jiff::Timestamp;
use jiff::tz::TimeZone;

use crate::backup::Backup;
use crate::monitor::{Monitor, MonitorSettings};
use crate::mqtt::payload;
use crate::protocol::{Decoder, Destination, Frame, MonitorId, Reply, Report, Request};
use crate::queue::{
    Command, Event, GapSetting, Input, LinkSettings, Member, Operation, Outcome, Output, Queue,
    Scope, Transport,
};
use crate::share::inbox::{Inbox, MAX_WAITING};
use crate::simulator::{Chain, Rule};
use crate::text;

const ID: Destination = Destination::One(MonitorId::FIRST);
const MODELS: [&str; 5] = ["BT421", "LCD4020", "X754HB", "M551", "P404"];
/// A property of each kind that a command can set.
const PROPERTIES: [&str; 11] = [
    "power",
    "input",
    "backlight",
    "aspect",
    "mute",
    "color_temperature",
    "key",
    "clock",
    "daylight_saving",
    "schedule_1",
    "holidays",
];
const POWER_REPLY: &[u8] = b"\x0100AB12\x020200D60000040001\x03\x74\r";

/// A frame comes only from bytes that spell it, and no noise hides the frame that follows.
pub fn decoder(bytes: &[u8]) {
    let mut decoder = Decoder::default();
    for (at, &byte) in bytes.iter().enumerate() {
        if let Some(frame) = decoder.push(byte) {
            let spelt = frame.to_bytes();
            let source = &bytes[at + 1 - spelt.len()..=at];
            // The length may be in lower case, which also changes the check code.
            let end = spelt.len() - 2;
            assert!(source[..end].eq_ignore_ascii_case(&spelt[..end]));
        }
    }
    let found = POWER_REPLY.iter().filter_map(|&byte| decoder.push(byte)).last();
    assert_eq!(found.map(|frame| frame.to_bytes()).as_deref(), Some(POWER_REPLY));
}

/// Any message in a sound frame is read or turned down, and is safe to apply to any property.
///
/// The first byte picks the frame's type, and whether the rest is spelt in hex.
pub fn reply(bytes: &[u8]) {
    let Some((&choice, body)) = bytes.split_first() else { return };
    let hex = body.iter().flat_map(|byte| format!("{byte:02X}").into_bytes());
    let body: Vec<u8> = if choice < 0x80 { hex.collect() } else { body.into() };
    let Some(frame) = frame_around(b'A' + choice % 6, &body) else { return };
    let _ = Request::from_frame(&frame);
    let Some((id, reply)) = Reply::from_frame(&frame) else { return };
    if !matches!(reply, Reply::Firmware(..)) {
        assert_eq!(Reply::from_frame(&reply.to_frame(id)), Some((id, reply.clone())));
    }
    let mut session = Session::new(MODELS[usize::from(choice / 6) % MODELS.len()]);
    session.forged = Some(reply);
    session.queue.handle(session.now, Input::Refresh(ID, Scope::Everything));
    session.run_until_idle();
    check_state(&session.queue.snapshot(ID).unwrap().monitor);
}

/// Any file is read as a backup, or refused with a short and printable message.
pub fn backup(bytes: &[u8]) {
    // Few inputs would get past the first lines by chance.
    let as_settings = [b"format: 1\nsettings:\n  ", bytes].concat();
    for file in [bytes, &as_settings] {
        if let Err(error) = Backup::parse(file) {
            let message = error.to_string();
            assert!(message.chars().count() < 2000, "{message}");
            assert!(!message.contains(text::is_unprintable), "{message:?}");
        }
    }
}

/// Any payload for any property gets exactly one result, with a short and printable message.
///
/// The first byte picks the model, and the second the property or `NAME/set`.
pub fn command(bytes: &[u8]) {
    let [model, property, bytes @ ..] = bytes else { return };
    let mut session = Session::new(MODELS[usize::from(*model) % MODELS.len()]);
    let properties = match PROPERTIES.get(usize::from(*property) % (PROPERTIES.len() + 1)) {
        Some(&name) => payload::bare(bytes).map(|value| vec![(name.to_owned(), value)]),
        None => payload::batch(bytes).properties,
    };
    let Ok(properties) = properties else { return };
    let operations = properties.into_iter().map(|(name, value)| Operation::Set(name, value));
    let command = Command { operations: operations.collect(), ..Command::default() };
    session.queue.handle(session.now, Input::Submit(ID, &command));
    session.run_until_idle();

    for error in session.outcomes.iter().filter_map(|outcome| outcome.status.error()) {
        let message = error.message();
        assert!(message.chars().count() < 300 && !message.contains(text::is_unprintable));
    }
    assert_eq!(session.outcomes.len(), command.operations.len());
    assert_eq!(session.chain.audit.breach_count(), 0);
}

/// Any file is refused with a short and printable message, or is written back the same and can be
/// played to the queue.
pub fn report(bytes: &[u8]) {
    let report = match Report::parse(bytes) {
        Ok(report) => report,
        Err(error) => {
            let message = error.to_string();
            assert!(message.len() < 300 && !message.contains(text::is_unprintable));
            return;
        }
    };
    assert_eq!(Report::parse(report.to_json().as_bytes()).ok().as_ref(), Some(&report));
    let mut session = Session::new(MODELS[0]);
    session.chain = Chain::playing(&Report { id: MonitorId::FIRST, ..report }, session.now);
    session.queue.handle(session.now, Input::Refresh(ID, Scope::Everything));
    session.run_until_idle();
    check_state(&session.queue.snapshot(ID).unwrap().monitor);
}

/// Whatever a shared port's client sends, a bounded number of requests wait, each gets one result,
/// and the monitor's holds are kept.
///
/// The first byte picks the model. If it is 0x80 or more, each line of the rest is put in a sound
/// frame, as its type and its message.
pub fn share(bytes: &[u8]) {
    let Some((&choice, rest)) = bytes.split_first() else { return };
    let framed = |line: &[u8]| {
        let (kind, message) = line.split_first()?;
        let frame = Request::ReadPower.to_frame(ID).with_message(message);
        let mut bytes = frame.to_bytes();
        let check_code = bytes.len() - 2;
        bytes[check_code] ^= bytes[4] ^ kind;
        bytes[4] = *kind;
        Some(bytes)
    };
    let stream: Vec<u8> = match choice {
        0x80.. => rest.split(|&byte| byte == b'\n').filter_map(framed).flatten().collect(),
        _ => rest.to_vec(),
    };
    let mut session = Session::new(MODELS[usize::from(choice) % MODELS.len()]);
    let mut inbox = Inbox::default();
    for piece in stream.chunks(usize::from(choice % 32) + 1) {
        if inbox.receive(session.now, piece, |_| true).is_err() {
            break;
        }
    }
    let requests = std::iter::from_fn(|| inbox.pop());
    let operations: Vec<_> = requests.map(|request| Operation::Raw(request.frame)).collect();
    assert!(operations.len() <= MAX_WAITING);
    let command = Command { operations, ..Command::default() };
    session.queue.handle(session.now, Input::Submit(ID, &command));
    session.run_until_idle();

    assert_eq!(session.outcomes.len(), command.operations.len());
    let breaches = session.chain.audit.breaches();
    assert!(
        !breaches.iter().any(|breach| matches!(breach.rule, Rule::PowerHold | Rule::InputHold))
    );
    check_state(&session.queue.snapshot(ID).unwrap().monitor);
}

fn frame_around(kind: u8, body: &[u8]) -> Option<Frame> {
    let mut bytes = format!("\x0100A{}{:02X}\x02", char::from(kind), body.len() + 2).into_bytes();
    bytes.extend(body.iter().chain(b"\x03"));
    bytes.extend([bytes[1..].iter().fold(0, |code, byte| code ^ byte), b'\r']);
    let mut decoder = Decoder::default();
    bytes.into_iter().find_map(|byte| decoder.push(byte))
}

fn check_state(monitor: &Monitor) {
    assert!(serde_json::to_string(&monitor.describe()).is_ok());
    assert!(monitor.values().all(|(_, value)| !value.to_string().contains(text::is_unprintable)));
}

/// A queue and one simulated monitor.
struct Session {
    queue: Queue,
    chain: Chain,
    now: Instant,
    outcomes: Vec<Outcome>,
    /// This reply is sent in place of the monitor's, to each request that it can answer.
    forged: Option<Reply>,
}

impl Session {
    fn new(model: &str) -> Self {
        let now = Instant::now();
        let settings = MonitorSettings::default();
        let link = LinkSettings {
            name: "fuzz".into(),
            transport: Transport::Serial,
            members: vec![Member { key: "fuzz".into(), id: ID, settings, presume_absent: false }],
            polling: None,
            phase: 0.0,
            gap: GapSetting::Auto,
            zone: TimeZone::get("Europe/Berlin").unwrap(),
        };
        let mut queue = Queue::new(link, fastrand::Rng::with_seed(0), now);
        queue.handle(now, Input::TimeOfDay(Timestamp::from_second(1_800_000_000).unwrap()));
        let chain = Chain::new(&[model.parse().unwrap()], now).unwrap();
        Self { queue, chain, now, outcomes: Vec::new(), forged: None }
    }

    /// Whatever the monitor answers, a queue that does not poll runs out of work.
    fn run_until_idle(&mut self) {
        let end = self.now + Duration::from_secs(3600);
        loop {
            match self.queue.poll(self.now) {
                Output::Connect => self.queue.handle(self.now, Input::Connected),
                Output::Transmit(bytes) => self.answer(&bytes),
                Output::Event(_, Event::Outcome(outcome)) => self.outcomes.push(outcome),
                Output::Disconnect | Output::Event(..) => {}
                Output::Wait(_) if self.queue.is_idle() => return,
                Output::Wait(until) => self.now = until.expect("the queue has stalled"),
            }
            assert!(self.now < end, "the queue never ends");
        }
    }

    fn answer(&mut self, bytes: &[u8]) {
        self.chain.receive(self.now, bytes);
        self.now += Duration::from_millis(1);
        let asked = self.chain.audit.recent().back().and_then(|heard| heard.request.clone());
        let forged = self
            .forged
            .as_ref()
            .filter(|reply| asked.is_some_and(|request| reply.answers(&request)));
        while let Some(honest) = self.chain.poll(self.now) {
            let bytes = forged.map_or(honest, |reply| reply.to_frame(MonitorId::FIRST).to_bytes());
            self.queue.handle(self.now, Input::Received(&bytes));
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_targets_pass_on_sound_input_and_on_noise() {
        decoder(&[b"\x01\x0100AB", POWER_REPLY, &POWER_REPLY[..POWER_REPLY.len() - 2]].concat());
        reply(b"\x01\xC3\x11\x1B\x02\x1E\x09\x19\x3C\x00");
        command(b"\x02\x0B{\"power\": \"off\", \"schedule_1\": {\"on\": \"8:30\"}}");
        command(b"\x04\x0A{\"add\": [\"12-24 to 12-26\", \"4th thu of nov\"]}");
        backup(b"pip_aspect: {window_1: [full]}");
        share(b"\x84AC203D60004\nC0010\nAC203D60001\nE00600001\nAC2FE\nB");
        report(
            br#"{"format": 1, "id": 7, "reads": [{"request": "<SOH>0A0A06<STX>01D6<ETX>t<CR>",
                "reply": "<SOH>00AB12<STX>0200D60000040001<ETX>t<CR>"}]}"#,
        );
        let mut rng = fastrand::Rng::with_seed(7142);
        for _ in 0..300 {
            let bytes: Vec<_> = (0..rng.usize(..12)).map(|_| rng.u8(..)).collect();
            [decoder, reply, command, backup, report, share]
                .iter()
                .for_each(|target| target(&bytes));
        }
    }
}
