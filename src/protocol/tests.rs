//! Frames here are literals: captured ones, printed ones, or worked out from the manuals' layouts.

use proptest::collection::vec;
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use super::*;

const ONE: Destination = Destination::One(MonitorId::FIRST);

fn bytes(spelt: &str) -> Vec<u8> {
    hex::decode(spelt.as_bytes()).unwrap()
}

fn frames(bytes: &[u8]) -> Vec<Frame> {
    let mut decoder = Decoder::default();
    bytes.iter().filter_map(|&byte| decoder.push(byte)).collect()
}

/// Wraps a header and a body as the manuals print them, sharing nothing with the encoder.
fn printed(header: &str, body: &str) -> Vec<u8> {
    let checked = format!("{header}\x02{}\x03", body.replace(' ', ""));
    let check = checked.bytes().reduce(|a, b| a ^ b).unwrap();
    [b"\x01", checked.as_bytes(), &[check, b'\r']].concat()
}

fn reply_in(bytes: &[u8]) -> Reply {
    let [frame] = frames(bytes).try_into().unwrap();
    let (from, reply) = Reply::from_frame(&frame).unwrap();
    assert_eq!(from, ONE);
    reply
}

fn parameter(opcode: u16, max: u16, value: u16) -> Parameter {
    Parameter { ok: true, opcode: Opcode(opcode), max, value }
}

fn slot(form: ScheduleForm, index: u8, fields: &str) -> Slot {
    Slot { form, index, fields: bytes(&fields.replace(' ', "")) }
}

#[test]
fn requests_match_captured_and_printed_frames() {
    let set = |opcode, value| Request::Set(Opcode(opcode), value);
    for (request, frame) in [
        // The M551 log in PepperDash/epi-nec-display.
        (Request::Get(Opcode::INPUT), "01304130433036023030363003030D"),
        (Request::SetPower(PowerMode::Standby), "01304130413043024332303344363030303403760D"),
        (Request::SetPower(PowerMode::On), "01304130413043024332303344363030303103730D"),
        // Dartmouth-OpenAV/microservice-nec-display.
        (Request::Get(Opcode(0x00D6)), "01304130433036023030443603770D"),
        // The BT421 manual, the P702 user's manual, and an AMX forum.
        (set(0x0010, 100), "0130413045304102303031303030363403770D"),
        (set(0x0060, 0x11), "0130413045304102303036303030313103720D"),
        (set(0x0060, 0x0F), "0130413045304102303036303030304603040D"),
        (set(0x008D, 1), "0130413045304102303038443030303103090D"),
        (set(0x0062, 25), "0130413045304102303036323030313903780D"),
        // From the manuals' layouts.
        (Request::Save, "0130413041303402304303760D"),
        (
            Request::WriteClock([26, 12, 21, 1, 12, 30, 0]),
            "013041304131340243323132314130433135303130433145303003770D",
        ),
    ] {
        assert_eq!(request.to_frame(ONE).to_bytes(), bytes(frame), "{request:?}");
        assert_eq!(Request::from_frame(&frames(&bytes(frame))[0]), Some(request));
    }
}

#[test]
fn replies_match_captured_frames() {
    let got = |opcode, max, value| Reply::Got(parameter(opcode, max, value));
    let set = |opcode, max, value| Reply::Set(parameter(opcode, max, value));
    let accepted = |mode| Reply::PowerSet { ok: true, mode };
    for (frame, reply) in [
        // The M551 log in PepperDash/epi-nec-display.
        (
            "01303041423132023032303044363030303030343030303403710D",
            Reply::Power(Some(PowerMode::Standby)),
        ),
        ("01303041443132023030303036303030303038383030313203020D", got(0x60, 0x88, 0x12)),
        ("013030414230450230304332303344363030303403730D", accepted(PowerMode::Standby)),
        ("013030414230450230304332303344363030303103760D", accepted(PowerMode::On)),
        ("0130304142303402424503010D", Reply::Null),
        // Dartmouth-OpenAV/microservice-nec-display.
        ("01303041443132023030303044363030303030343030303103700D", got(0xD6, 4, 1)),
        ("01303041443132023030303044363031303030343030303403740D", got(0xD6, 4, 4)),
        ("01303041443132023030303036303030303038303030313103090D", got(0x60, 0x80, 0x11)),
        ("01303041463132023030303036303030303038323030313103090D", set(0x60, 0x82, 0x11)),
        ("013030414431320230303030384430303030303230303032037B0D", got(0x8D, 2, 2)),
        ("013030414631320230303030384430303030303230303030037B0D", set(0x8D, 2, 0)),
        ("01303041463132023030303036323030303036343030303303000D", set(0x62, 100, 3)),
        // bitfocus/companion-module-nec-display and hass-nec-control.
        (
            "01303041423132023032303044363030303030343030303103740D",
            Reply::Power(Some(PowerMode::On)),
        ),
        ("01303041443132023030303036303030303038383030313103010D", got(0x60, 0x88, 0x11)),
        ("01303041443132023030303036303030303031313030303303020D", got(0x60, 0x11, 3)),
        ("01303041443132023030303031303030303036343030343603060D", got(0x10, 100, 70)),
        // The comments in Extron's driver for the X841UHD. Check codes include CR, 00 and SOH.
        ("01303041443132023030303036303030303038363030383203050D", got(0x60, 0x86, 0x82)),
        ("01303041463132023030313130363030303038363030383203070D", set(0x1106, 0x86, 0x82)),
        ("013030414631320230303030363030303030383630303131030D0D", set(0x60, 0x86, 0x11)),
        ("01303041443132023030303237323030303030353030303503000D", got(0x272, 5, 5)),
        ("01303041463132023030303237303030303030373030303603010D", set(0x270, 7, 6)),
        ("01303041443132023030313130423030303030343030303103700D", got(0x110B, 4, 1)),
        ("013030414431320230303131304530303030383330303033037A0D", got(0x110E, 0x83, 3)),
        ("013030414431320230303130383330303030303630303036030D0D", got(0x1083, 6, 6)),
        // From the manuals' layouts; the first three have CR as their check code.
        ("013030414431320230303030363230303030363430303438030D0D", got(0x62, 100, 72)),
        ("013030414431320230303032373930304646464630303335030D0D", got(0x279, 0xFFFF, 53)),
        ("013030414431320230303032373930304646464646464345030D0D", got(0x279, 0xFFFF, 0xFFCE)),
        ("01303041423036023030304303770D", Reply::Saved),
    ] {
        assert_eq!(reply_in(&bytes(frame)), reply, "{frame}");
    }
}

#[test]
fn published_frames_with_a_wrong_check_code_or_length_are_rejected() {
    for frame in [
        "01304230413043024332303344363030303103730D",
        "01302A30413043024332303344363030303103730D",
        "013041304131320243323132314130433135303130433145303003710D",
    ] {
        assert_eq!(frames(&bytes(frame)), [], "{frame}");
    }
}

#[test]
fn the_header_names_the_destination() {
    let on = |to| Request::SetPower(PowerMode::On).to_frame(to).to_bytes();
    let id = |id| Destination::One(MonitorId::new(id).unwrap());
    assert_eq!(on(id(2)), bytes("01304230413043024332303344363030303103700D"));
    assert_eq!(on(Destination::All), bytes("01302A30413043024332303344363030303103180D"));
    assert_eq!(on(id(100))[2], 0xA4);
    assert_eq!(Request::destination(&frames(&on(id(100)))[0]), Some(id(100)));
    assert!(MonitorId::new(0).is_err() && MonitorId::new(101).is_err());
}

/// Each command with its length and body, and the same of its reply.
#[rustfmt::skip]
fn exchanges() -> Vec<(Request, &'static str, &'static str, Reply, &'static str, &'static str)> {
    use ScheduleForm::{Advanced, Legacy, Standard};
    let clock = [26, 12, 21, 1, 12, 30, 0];
    let rule = [3, 2, 1, 2, 0, 0x11, 1, 1, 2, 0, 0];
    let legacy = slot(Legacy, 0, "08 1E 12 00 03 1F 06");
    let standard = slot(Standard, 6, "08 1E 18 3C 04 05 06 00 00000000000000");
    let advanced = slot(Advanced, 29, "01 08 1E 11 7F 05 00 00 00 00 00 000000");
    let timing = Timing { status: 3, horizontal: 4777, vertical: 6000 };
    vec![
        (Request::ReadPower, "06", "01D6", Reply::Power(Some(PowerMode::PowerSave)), "12", "02 00 D6 00 0004 0002"),
        (Request::ReadTiming, "04", "07", Reply::Timing(timing), "0E", "4E 03 12A9 1770"),
        (Request::ReadModel, "06", "C217", Reply::Model("P403".into()), "0E", "C317 50343033"),
        (Request::ReadSerial, "06", "C216", Reply::Serial("1234".into()), "0E", "C316 31323334"),
        (Request::ReadFirmware(FirmwarePart::Lan), "08", "CA02 01", Reply::Firmware(FirmwarePart::Lan, Some("1.002AB".into())), "11", "CB02 00 01 1.002AB"),
        (Request::ReadDiagnosis, "04", "B1", Reply::Diagnosis(vec![0x71, 0xB0]), "08", "A1 71 B0"),
        (Request::ReadInputList, "08", "CA0F 00", Reply::InputList(Some(vec![0x0F, 0x11])), "10", "CB0F 00 00 02 0F 11"),
        (Request::ReadClock, "06", "C211", Reply::Clock(clock), "14", "C311 1A 0C 15 01 0C 1E 00"),
        (Request::WriteClock(clock), "14", "C212 1A 0C 15 01 0C 1E 00", Reply::ClockWritten { ok: true, fields: clock }, "16", "C312 00 1A 0C 15 01 0C 1E 00"),
        (Request::ReadDstRule, "08", "CA01 00", Reply::DstRule(Some(rule)), "20", "CB01 00 00 0302010200 1101010200 00"),
        (Request::WriteDstRule(rule), "1E", "CA01 01 0302010200 1101010200 00", Reply::DstRuleWritten { ok: true }, "0A", "CB01 01 00"),
        (Request::ReadDstSwitch, "08", "CA01 02", Reply::DstSwitch(Some(true)), "0C", "CB01 02 00 01"),
        (Request::WriteDstSwitch(true), "0A", "CA01 03 01", Reply::DstSwitchWritten { ok: false }, "0A", "CB01 03 01"),
        (Request::ReadSchedule(Legacy, 0), "08", "C213 00", Reply::Schedule(legacy.clone()), "16", "C313 00 081E1200031F06"),
        (Request::WriteSchedule(legacy.clone()), "16", "C214 00 081E1200031F06", Reply::ScheduleWritten { ok: true, slot: legacy }, "18", "C314 00 00 081E1200031F06"),
        (Request::ReadSchedule(Standard, 6), "08", "C221 06", Reply::Schedule(standard.clone()), "26", "C321 06 081E183C040506 00 00000000000000"),
        (Request::WriteSchedule(standard.clone()), "26", "C222 06 081E183C040506 00 00000000000000", Reply::ScheduleWritten { ok: true, slot: standard }, "28", "C322 00 06 081E183C040506 00 00000000000000"),
        (Request::ReadSchedule(Advanced, 29), "08", "C23D 1D", Reply::Schedule(advanced.clone()), "24", "C33D 1D 01081E117F05 00 000000 00 000000"),
        (Request::WriteSchedule(advanced.clone()), "24", "C23E 1D 01081E117F05 00 000000 00 000000", Reply::ScheduleWritten { ok: true, slot: advanced }, "26", "C33E 00 1D 01081E117F05 00 000000 00 000000"),
        (Request::EnableSchedule(2, true), "0A", "C215 02 01", Reply::ScheduleEnabled { ok: true, index: 2, on: true }, "0C", "C315 00 02 01"),
        (Request::ReadPowerSaveMode, "08", "CA0B 00", Reply::PowerSaveMode(2), "0A", "CB0B 00 02"),
        (Request::WritePowerSaveMode(1), "0A", "CA0B 01 01", Reply::PowerSaveModeWritten { ok: true }, "0A", "CB0B 01 00"),
        (Request::Key(0x20), "0C", "C210 0020 03", Reply::Key(0x20), "0A", "C310 0020"),
        (Request::Save, "04", "0C", Reply::Saved, "06", "000C"),
    ]
}

#[test]
fn each_command_and_its_reply_match_the_manuals_layouts() {
    for (request, length, body, reply, reply_length, reply_body) in exchanges() {
        let sent = printed(&format!("0A0A{length}"), body);
        assert_eq!(request.to_frame(ONE).to_bytes(), sent, "{request:?}");
        assert_eq!(Request::from_frame(&frames(&sent)[0]), Some(request));

        let received = printed(&format!("00AB{reply_length}"), reply_body);
        assert_eq!(reply.to_frame(MonitorId::FIRST).to_bytes(), received, "{reply:?}");
        assert_eq!(reply_in(&received), reply);
    }
}

#[test]
fn a_reply_answers_its_own_request_and_no_other() {
    let exchanges = exchanges();
    for (asked, (request, ..)) in exchanges.iter().enumerate() {
        for (answered, (_, _, _, reply, ..)) in exchanges.iter().enumerate() {
            assert_eq!(reply.answers(request), asked == answered, "{reply:?} to {request:?}");
        }
        assert!(!Reply::Null.answers(request));
    }
    let backlight = parameter(0x10, 100, 50);
    assert!(Reply::Got(backlight).answers(&Request::Get(Opcode(0x10))));
    assert!(!Reply::Got(backlight).answers(&Request::Get(Opcode(0x12))));
    assert!(!Reply::Set(backlight).answers(&Request::Get(Opcode(0x10))));
}

#[test]
fn variant_spellings_of_replies_are_read() {
    let firmware = |text: &str| Reply::Firmware(FirmwarePart::Main, Some(text.into()));
    assert_eq!(
        reply_in(&printed("00AB0e", "4e 83 12a9 1770")),
        reply_in(&printed("00AB0E", "4E 83 12A9 1770"))
    );
    assert_eq!(reply_in(&printed("00AB0E", "00 C210 0020 03")), Reply::Key(0x20));
    assert_eq!(reply_in(&printed("00AB10", "CB02 00 00 R2.401")), firmware("R2.401"));
    assert_eq!(reply_in(&printed("00AB18", "CB02 00 00 012E0000024142")), firmware("1.002AB"));
    assert_eq!(reply_in(&printed("00AB10", "C317 4D1B350058")), Reply::Model("M?5".into()));
    assert!(reply_in(&printed("00AD12", "01 0268 00 0000 0000")).is_refusal());
}

#[test]
fn an_echo_of_our_request_is_no_reply() {
    let lower_case_power_read = &frames(&bytes("01304130413036023031643603540D"))[0];
    assert_eq!(Request::from_frame(lower_case_power_read), Some(Request::ReadPower));
    assert_eq!(Reply::from_frame(lower_case_power_read), None);
}

#[test]
fn a_frame_cut_at_any_byte_does_not_take_the_next_with_it() {
    let null = bytes("0130304142303402424503010D");
    let power = bytes("01303041423132023032303044363030303030343030303403710D");
    for first in [&null, &power] {
        for cut in 1..first.len() {
            assert_eq!(frames(&[&first[..cut], &null].concat()), frames(&null), "cut at {cut}");
        }
    }
}

#[test]
fn a_run_of_noise_counts_once() {
    let mut decoder = Decoder::default();
    let stream =
        [b"login: \x01\x01".as_slice(), &bytes("0130304142303402424503010D"), b"x"].concat();
    assert_eq!(stream.iter().filter_map(|&byte| decoder.push(byte)).count(), 1);
    assert_eq!(decoder.rejected(), 2);
}

/// A frame with this header, less its length, and this body.
fn frame(header: &str, body: &str) -> Frame {
    let length = body.replace(' ', "").len() + 2;
    let [frame] = frames(&printed(&format!("{header}{length:02X}"), body)).try_into().unwrap();
    frame
}

#[test]
fn a_firmware_reply_of_type_00_answers_either_firmware_read() {
    // Section 13.1, with the header of its text and that of its diagram.
    for header in ["00AB11", "0A0B11"] {
        let reply = reply_in(&printed(header, "CB02 00 00 1.000AA"));
        assert!(reply.answers(&Request::ReadFirmware(FirmwarePart::Main)));
        assert!(reply.answers(&Request::ReadFirmware(FirmwarePart::Lan)));
    }
    let lan = reply_in(&printed("00AB11", "CB02 00 01 1.000AA"));
    assert!(!lan.answers(&Request::ReadFirmware(FirmwarePart::Main)));
}

#[test]
fn both_codes_are_read_where_the_bt421_manual_gives_two() {
    let slot = "00 06 081E183C040506 00 00000000000000";
    for (code, misprint, rest) in
        [("C322", "C33E", slot), ("C315", "C215", "00 06 01"), ("C316", "A316", "31323334")]
    {
        let read = |code| Reply::from_frame(&frame("00AB", &format!("{code} {rest}"))).unwrap();
        assert_eq!(read(misprint), read(code));
    }
}

#[test]
fn the_out_of_range_bit_without_frequencies_means_no_signal() {
    let timing = |body| match reply_in(&printed("00AB0E", body)) {
        Reply::Timing(timing) => (timing.has_signal(), timing.out_of_range()),
        other => panic!("{other:?}"),
    };
    assert_eq!(timing("4E 80 0000 0000"), (false, false));
    assert_eq!(timing("4E 80 FFFF FFFF"), (false, false));
    assert_eq!(timing("4E 83 34BC 2EE0"), (true, true));
}

#[test]
fn a_reply_from_all_is_a_reply() {
    let on = Reply::Power(Some(PowerMode::On));
    let reply = frame("00*B", "02 00 D6 00 0004 0001");
    assert_eq!(on.to_frame(Destination::All), reply);
    assert_eq!(Reply::from_frame(&reply), Some((Destination::All, on)));
}

#[test]
fn an_unreadable_reply_still_has_a_sender() {
    for unreadable in [frame("00AD", "00 0010"), frame("00AB", "C317 P403"), frame("00AF", "")] {
        assert_eq!(Reply::from_frame(&unreadable), None);
        assert_eq!(Reply::sender(&unreadable), Some(ONE));
    }
    for other in [frame("0A0A", "01D6"), frame("00AA", "CA0A 02 00 01"), frame("0BAB", "BE")] {
        assert_eq!(Reply::sender(&other), None);
    }
}

#[test]
fn power_mode_0_is_a_refusal() {
    assert_eq!(reply_in(&printed("00AB12", "02 00 D6 00 0004 0000")), Reply::Power(None));
}

fn feed(decoder: &mut Decoder, bytes: &[u8]) -> usize {
    bytes.iter().filter_map(|&byte| decoder.push(byte)).count()
}

#[test]
fn noise_is_told_by_its_kind() {
    let beacon = format!("AMXB<-SDKClass=Monitor><-Make=NEC><-Model={}>\r", "X".repeat(200));
    for (stream, noise) in [
        (b"\x0100AB04\x02BE\x03x\r".as_slice(), Noise::BadCheckCode),
        (b"\x0100AB12\x020200D6", Noise::BrokenFrame),
        (b"\x0100AB06\x02BE\x03\x03\r", Noise::BrokenFrame),
        (beacon.as_bytes(), Noise::AmxBeacon),
        (b"ERR\r\n", Noise::SharpText),
        (b"WAIT\r\nOK\r\n", Noise::SharpText),
        (b"\r\nLogin:", Noise::SharpText),
        (b"raspberrypi login: ", Noise::Text),
        (b"HTTP/1.1 200 OK\r\n", Noise::Text),
        (b"\x80\xF8\x00x\x1E\x01\xFE", Noise::Unreadable),
        (b"x~", Noise::Unreadable),
    ] {
        let mut decoder = Decoder::default();
        assert_eq!(feed(&mut decoder, stream), 0);
        assert_eq!(decoder.take_noise(), Some(noise), "{}", Readable(stream));
        assert_eq!(decoder.take_noise(), None);
    }
}

#[test]
fn noise_before_a_frame_is_not_blamed_for_a_later_silence() {
    let mut decoder = Decoder::default();
    assert_eq!(feed(&mut decoder, &[b"AMXB<-".as_slice(), &printed("00AB04", "BE")].concat()), 1);
    assert_eq!(decoder.take_noise(), None);
}

#[test]
fn taking_the_noise_keeps_a_frame_that_is_still_arriving() {
    let (mut decoder, null) = (Decoder::default(), printed("00AB04", "BE"));
    feed(&mut decoder, &null[..6]);
    assert_eq!(decoder.take_noise(), Some(Noise::BrokenFrame));
    assert_eq!(feed(&mut decoder, &null[6..]), 1);

    feed(&mut decoder, &null[..6]);
    decoder.take_noise();
    feed(&mut decoder, b"WAIT\r");
    assert_eq!(decoder.take_noise(), Some(Noise::SharpText));
}

#[test]
fn a_raw_request_keeps_its_message_under_another_address() {
    let request = frame("0*0A", "C00E 00 Lobby");
    assert!(request.is_request());
    assert_eq!(request.with_destination(ONE).to_bytes(), printed("0A0A0D", "C00E 00 Lobby"));
    assert!(!frame("00AB", "BE").is_request() && !frame("0A0B", "BE").is_request());
}

#[test]
fn a_raw_reply_answers_its_own_request_and_no_other() {
    let exchanges = [
        ("C", "0010", "D", "00 0010 00 0064 0032"),
        ("C", "0012", "D", "00 0012"),
        ("E", "0010 0050", "F", "00 0010 00 0064 0050"),
        ("A", "01D6", "B", "02 00 D6 00 0004 0001"),
        ("A", "C203D6 0001", "B", "00 C203D6 0001"),
        ("A", "07", "B", "4E 03"),
        ("A", "B1", "B", "A1 00"),
        ("A", "0C", "B", "000C"),
        ("A", "F3 0000", "B", "E3 0000 vcp(10)"),
        ("A", "C00B 00 20", "B", "C10B Lobby"),
        ("A", "C00E 00 Lobby", "B", "00 C00E 00 Lobby"),
        ("A", "C22A 02", "B", "C32A 00 02 04 00255C010203"),
        ("A", "CA33 00 00", "B", "CB32 00"),
        ("A", "CA01 00", "B", "CB01 00 01"),
        ("A", "CA01 02", "B", "CB01 02 00 01"),
    ];
    for (asked, (kind, body, ..)) in exchanges.iter().enumerate() {
        let request = frame(&format!("0A0{kind}"), body);
        for (answered, (.., kind, body)) in exchanges.iter().enumerate() {
            let reply = frame(&format!("00A{kind}"), body);
            assert_eq!(reply.can_answer(&request), asked == answered, "{body} to {asked}");
        }
        assert!(!frame("00AB", "BE").can_answer(&request) && !request.can_answer(&request));
    }
    let unknown = frame("0A0A", "D7 01");
    assert!(frame("00AB", "D8 01").can_answer(&unknown));
    assert!(!frame("00AB", "A1 00").can_answer(&unknown));
}

#[test]
fn frames_are_readable_in_logs() {
    let frame = Request::ReadPower.to_frame(ONE).to_bytes();
    assert_eq!(Readable(&frame).to_string(), "<SOH>0A0A06<STX>01D6<ETX>t<CR>");
    assert_eq!(Readable(b"\x1b[").to_string(), "<1B>[");
}

fn any_id() -> impl Strategy<Value = MonitorId> {
    (1..=100u8).prop_map(|id| MonitorId::new(id).unwrap())
}

fn any_slot() -> impl Strategy<Value = Slot> {
    (proptest::sample::select(&ScheduleForm::ALL[..]), any::<u8>()).prop_flat_map(
        |(form, index)| {
            vec(any::<u8>(), form.field_count()).prop_map(move |fields| Slot {
                form,
                index,
                fields,
            })
        },
    )
}

fn any_request() -> impl Strategy<Value = Request> {
    prop_oneof![
        any::<u16>().prop_map(|opcode| Request::Get(Opcode(opcode))),
        any::<(u16, u16)>().prop_map(|(opcode, value)| Request::Set(Opcode(opcode), value)),
        any::<ClockFields>().prop_map(Request::WriteClock),
        any::<DstFields>().prop_map(Request::WriteDstRule),
        any_slot().prop_map(Request::WriteSchedule),
        any::<u8>().prop_map(Request::Key),
    ]
}

fn any_reply() -> impl Strategy<Value = Reply> {
    let any_parameter = any::<(bool, u16, u16, u16)>()
        .prop_map(|(ok, opcode, max, value)| Parameter { ok, opcode: Opcode(opcode), max, value });
    prop_oneof![
        Just(Reply::Null),
        any_parameter.clone().prop_map(Reply::Got),
        any_parameter.prop_map(Reply::Set),
        any::<(u8, u16, u16)>().prop_map(|(status, horizontal, vertical)| {
            Reply::Timing(Timing { status, horizontal, vertical })
        }),
        "[!-~]{0,30}".prop_map(Reply::Model),
        any::<Option<DstFields>>().prop_map(Reply::DstRule),
        any_slot().prop_map(Reply::Schedule),
        (any::<bool>(), any_slot()).prop_map(|(ok, slot)| Reply::ScheduleWritten { ok, slot }),
    ]
}

proptest! {
    #![proptest_config(ProptestConfig {
        rng_seed: RngSeed::Fixed(7142),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn requests_survive_a_round_trip(request in any_request(), id in any_id()) {
        let [frame] = frames(&request.to_frame(Destination::One(id)).to_bytes()).try_into().unwrap();
        prop_assert_eq!(Request::destination(&frame), Some(Destination::One(id)));
        prop_assert_eq!(Request::from_frame(&frame), Some(request));
    }

    #[test]
    fn replies_survive_noise_and_any_split(
        sent in vec((vec(prop_oneof![Just(1u8), Just(b'0'), any::<u8>()], 0..12), any_id(), any_reply()), 1..8),
        piece in 1..40usize,
    ) {
        let stream: Vec<u8> = sent
            .iter()
            .flat_map(|(noise, id, reply)| [noise.clone(), reply.to_frame(*id).to_bytes()].concat())
            .collect();
        let mut decoder = Decoder::default();
        let mut received = Vec::new();
        for piece in stream.chunks(piece) {
            let frames = piece.iter().filter_map(|&byte| decoder.push(byte));
            received.extend(frames.map(|frame| Reply::from_frame(&frame).unwrap()));
        }
        let sent: Vec<_> = sent.into_iter().map(|(_, id, reply)| (Destination::One(id), reply)).collect();
        prop_assert_eq!(received, sent);
    }

    #[test]
    fn one_changed_byte_never_passes(reply in any_reply(), at: prop::sample::Index, flip in 1..=255u8) {
        let mut bytes = reply.to_frame(MonitorId::FIRST).to_bytes();
        *at.get_mut(&mut bytes) ^= flip;
        prop_assert_eq!(frames(&bytes), []);
    }
}
