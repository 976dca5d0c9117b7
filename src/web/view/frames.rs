//! The last frames to and from a monitor, decoded.

use maud::{Markup, html};

use super::monitor::TabContext;
use super::parts::{card, hint};
use crate::catalog::{Code, Key};
use crate::protocol::{Frame, Opcode, Parameter, Readable, Reply, Request};
use crate::text;
use crate::value::diagnosis;

pub(super) fn render(context: &TabContext<'_>) -> Markup {
    let frames = context.shared.fleet.traced_frames(context.key());
    let timezone = context.shared.fleet.settings().timezone.clone();
    card(
        "frames",
        "Last frames",
        html! {
            (hint("The newest is first. Frames are kept only while this tab is open, and the list \
                   holds still while you select text."))
            @if frames.is_empty() { (hint("Waiting for the next frame…")) }
            ol #frame-list .frames {
                @for traced in frames.iter().rev() {
                    @let is_request = traced.frame.is_request();
                    li.reply[!is_request] {
                        time {
                            (timezone.to_datetime(traced.time).strftime("%H:%M:%S%.3f").to_string())
                        }
                        span.direction { @if is_request { "Sent" } @else { "Received" } }
                        span { (text::printable(&meaning(&traced.frame)).collect::<String>()) }
                        code { (Readable(&traced.frame.to_bytes()).to_string()) }
                    }
                }
            }
        },
    )
}

fn meaning(frame: &Frame) -> String {
    let decoded = if frame.is_request() {
        Request::from_frame(frame).map(|request| describe_request(&request))
    } else {
        Reply::from_frame(frame).map(|(_, reply)| describe_reply(&reply))
    };
    decoded.unwrap_or_else(|| "Not a message that the bridge knows".to_owned())
}

fn describe_request(request: &Request) -> String {
    match request {
        Request::Get(opcode) => format!("Read {}", code_name(*opcode)),
        Request::Set(opcode, value) => format!("Set {} to {value}", code_name(*opcode)),
        Request::SetPower(mode) => format!("Set power to {}", debug_in_words(mode)),
        Request::ReadSchedule(_, index) => format!("Read schedule {}", slot_number(*index)),
        Request::WriteSchedule(slot) => format!("Write schedule {}", slot_number(slot.index)),
        Request::Key(code) => format!("Press {}", key_name(*code)),
        other => text::title(&debug_in_words(other)),
    }
}

fn describe_reply(reply: &Reply) -> String {
    match reply {
        Reply::Null => "Busy, or an unknown request".to_owned(),
        Reply::Got(Parameter { ok: false, opcode, .. })
        | Reply::Set(Parameter { ok: false, opcode, .. }) => {
            format!("Refused {}", code_name(*opcode))
        }
        Reply::Got(Parameter { opcode, value, max, .. }) => {
            format!("{} is {value}, of at most {max}", code_name(*opcode))
        }
        Reply::Set(Parameter { opcode, value, .. }) => {
            format!("{} is set to {value}", code_name(*opcode))
        }
        refusal if refusal.is_refusal() => format!("Refused {}", debug_in_words(refusal)),
        Reply::Power(Some(mode)) | Reply::PowerSet { mode, .. } => {
            format!("Power is {}", debug_in_words(mode))
        }
        Reply::Timing(timing) => {
            let [khz, hz] =
                [timing.horizontal, timing.vertical].map(|code| f64::from(code) / 100.0);
            format!("Timing is {khz} kHz, {hz} Hz")
        }
        Reply::Model(text) | Reply::Serial(text) | Reply::Firmware(_, Some(text)) => {
            format!("{} is {text}", text::title(&debug_in_words(reply)))
        }
        Reply::Diagnosis(codes) => {
            format!("Diagnosis: {}", diagnosis::in_words(codes))
        }
        Reply::Schedule(slot) => format!("Schedule {}", slot_number(slot.index)),
        Reply::Key(code) => format!("Pressed {}", key_name(*code)),
        other => text::title(&debug_in_words(other)),
    }
}

fn slot_number(index: u8) -> u16 {
    u16::from(index) + 1
}

fn key_name(code: u8) -> String {
    match Key::all().find(|key| key.code == code) {
        Some(key) => key.name.to_owned(),
        None => text::hex_name(code.into()).into(),
    }
}

fn code_name(opcode: Opcode) -> String {
    match Code::of(opcode) {
        Some(code) => format!("{} ({opcode:?})", code.title()),
        None => format!("Code {opcode:?}"),
    }
}

/// Makes "read input list" of the variant `ReadInputList`, so a new message needs no entry here.
fn debug_in_words(message: &dyn std::fmt::Debug) -> String {
    let mut words = String::new();
    for letter in format!("{message:?}").chars().take_while(char::is_ascii_alphanumeric) {
        if letter.is_ascii_uppercase() && !words.is_empty() {
            words.push(' ');
        }
        words.push(letter.to_ascii_lowercase());
    }
    words
}
