//! Frames of other programs, which pass through the queue as they are.

use super::*;
use crate::protocol::{Destination, Reply};
use crate::queue::{Command, Operation, Outcome};

fn send_raw(rig: &mut Rig, requests: &[Request]) {
    let operation = |request: &Request| Operation::Raw(request.to_frame(Destination::All));
    let operations = requests.iter().map(operation).collect();
    rig.submit(0..1, Command { operations, ..Command::default() });
}

fn reply(outcome: &Outcome) -> Reply {
    Reply::from_frame(&outcome.reply.as_ref().unwrap().frame).unwrap().1
}

#[test]
fn a_raw_write_is_sent_once_and_the_state_follows_at_once() {
    let mut rig = Rig::ready(&["X754HB"]);
    let contrast = Request::Set(Opcode(0x0012), 7);
    send_raw(&mut rig, std::slice::from_ref(&contrast));
    assert!(rig.until_shown(0, "contrast", "7") < 0.5);
    assert!(reply(&rig.results[0].1).answers(&contrast));
    assert_eq!(rig.writes(), [contrast]);
}

#[test]
fn the_state_follows_a_raw_write_to_an_alias() {
    let mut rig = Rig::ready(&["M751"]);
    send_raw(&mut rig, &[Request::Set(Opcode(0x0087), 9)]);
    assert!(rig.until_shown(0, "sharpness", "9") < 3.0);
}

#[test]
fn a_raw_power_or_input_change_is_published_and_starts_its_hold() {
    let off = (Request::SetPower(PowerMode::Standby), "power", "OFF", 15.0);
    for (write, key, value, hold) in [off, (Request::Set(Opcode::INPUT, 4), "input", "DVI2", 10.0)]
    {
        let mut rig = Rig::ready(&["BT421"]);
        send_raw(&mut rig, &[write, Request::ReadPower]);
        assert!(rig.until_shown(0, key, value) < 0.2);
        assert!(rig.until_done() > hold);
        assert_eq!(rig.statuses(), [OK; 2]);
    }
}

#[test]
fn a_refusal_is_handed_back_and_silence_is_an_error_that_costs_no_outage() {
    let mut rig = Rig::ready(&["BT421"]);
    send_raw(&mut rig, &[Request::Get(VOLUME)]);
    rig.until_done();
    assert!(reply(&rig.results[0].1).is_refusal());

    rig.chain.faults.inject_on_writes(Fault::Lost, 4);
    send_raw(&mut rig, &vec![Request::Set(BACKLIGHT, 1); 4]);
    rig.until_done();
    assert_eq!((rig.statuses()[1..].to_vec(), rig.writes().len()), (vec![ERROR; 4], 4));
    assert!(rig.history(0, "availability").is_empty());
}

#[test]
fn a_flood_of_raw_frames_holds_up_neither_commands_nor_polls() {
    let mut rig = Rig::ready(&["BT421"]);
    send_raw(&mut rig, &vec![Request::ReadModel; 1000]);
    rig.run(1);
    rig.send(0, &json!({"backlight": 9}));
    assert!(rig.until_shown(0, "backlight", "9") < 0.25);
    rig.monitor(0).input = 4;
    assert!(rig.until_shown(0, "input", "DVI2") < 15.0 && !rig.is_done());
}

#[test]
fn frames_are_traced_only_while_somebody_asks() {
    let mut rig = Rig::ready(&["BT421"]);
    let id = Destination::One(rig::id(0));
    assert!(rig.queue.traced_frames(id).is_empty());
    rig.handle(Input::Trace(id));
    rig.obeys(0, "backlight", 9);
    let frames = rig.queue.traced_frames(id);
    let write = Request::Set(BACKLIGHT, 9).to_frame(id);
    let at = frames.iter().position(|traced| traced.frame == write).unwrap();
    assert!(frames[at + 1].frame.can_answer(&write));
    rig.run(70);
    assert!(rig.queue.traced_frames(id).is_empty());
}

fn command(message: &str) -> Request {
    Request::Raw(Request::Save.to_frame(Destination::All).with_message(message.as_bytes()))
}

#[test]
fn reads_and_refused_writes_cause_no_reading_again() {
    let mut quiet = Rig::ready(&["X754HB"]);
    let mut rig = quiet.clone();
    let requests =
        [command("CA32"), command("F30020"), command("C2FE01"), Request::Set(Opcode(0x021A), 999)];
    send_raw(&mut rig, &requests);
    rig.run(10);
    quiet.run(10);
    assert!(rig.results.iter().all(|(_, outcome)| reply(outcome).is_refusal()));
    assert_eq!((rig.results.len(), rig.sent.len()), (4, quiet.sent.len() + 4));
}

#[test]
fn an_unknown_command_that_may_have_been_carried_out_is_followed_and_a_known_read_is_not() {
    for (message, contrast_is_read) in [("C2FE01", true), ("CA32", false)] {
        let mut rig = Rig::ready(&["X754HB"]).with_habit(0, &format!("silent={message}"));
        rig.monitor(0).set_value(Opcode(0x0012), 7);
        send_raw(&mut rig, &[command(message)]);
        rig.run(10);
        assert_eq!(rig.shown(0, "contrast") == "7", contrast_is_read, "{message}");
    }
}

#[test]
fn a_raw_write_is_published_in_two_seconds_behind_a_gap_other_reads_and_more_frames() {
    let mut rig = Rig::ready(&["M551"]);
    // The picture mode has all the other settings read again, which takes half a minute.
    send_raw(&mut rig, &[Request::Set(Opcode(0x021A), 29)]);
    rig.until_done();
    assert!(rig.until_shown(0, "picture_mode", "conferencing") < 2.0);

    let mut requests = vec![Request::Set(Opcode(0x0093), 7)];
    requests.extend(vec![Request::ReadModel; 50]);
    send_raw(&mut rig, &requests);
    rig.until(|rig| rig.results.len() == 2);
    assert!(rig.until_shown(0, "balance", "7") < 2.0);
}
