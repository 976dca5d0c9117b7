//! What a controller asks.

use super::frame::{Frame, ZERO, kind};
use super::{
    ClockFields, Destination, DstFields, FirmwarePart, HolidayFields, MacCommand, Opcode,
    PowerMode, ScheduleForm, Slot, hex,
};

/// A request to a monitor. One that the codec does not know can be sent as `Raw`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Request {
    Get(Opcode),
    Set(Opcode, u16),
    ReadPower,
    /// Monitors accept `On` and `Standby` only.
    SetPower(PowerMode),
    ReadTiming,
    ReadModel,
    ReadSerial,
    ReadFirmware(FirmwarePart),
    ReadMac(MacCommand),
    ReadDiagnosis,
    ReadInputList,
    ReadClock,
    WriteClock(ClockFields),
    ReadDstRule,
    WriteDstRule(DstFields),
    ReadDstSwitch,
    WriteDstSwitch(bool),
    ReadSchedule(ScheduleForm, u8),
    WriteSchedule(Slot),
    /// Only the legacy and standard forms have this command.
    EnableSchedule(u8, bool),
    ReadHoliday(u8),
    WriteHoliday(u8, HolidayFields),
    ReadPowerSaveMode,
    WritePowerSaveMode(u8),
    /// A key of the remote control.
    Key(u8),
    Save,
    /// Another program's request, which is sent as it is.
    Raw(Frame),
}

/// The last field of a key press, as the vendor's SDK sends it.
const KEY_REPEAT: u8 = 0x03;

impl Request {
    pub fn to_frame(&self, to: Destination) -> Frame {
        let command = |parts: &[&[u8]]| (kind::COMMAND, hex::encode(parts));
        let (kind, body) = match *self {
            Self::Get(opcode) => (kind::GET, hex::encode(&[&opcode.0.to_be_bytes()])),
            Self::Set(opcode, value) => {
                (kind::SET, hex::encode(&[&opcode.0.to_be_bytes(), &value.to_be_bytes()]))
            }
            Self::ReadPower => command(&[&[0x01, 0xD6]]),
            Self::SetPower(mode) => command(&[&[0xC2, 0x03, 0xD6, 0x00, mode as u8]]),
            Self::ReadTiming => command(&[&[0x07]]),
            Self::ReadModel => command(&[&[0xC2, 0x17]]),
            Self::ReadSerial => command(&[&[0xC2, 0x16]]),
            Self::ReadFirmware(part) => command(&[&[0xCA, 0x02, part as u8]]),
            Self::ReadMac(MacCommand::C22A) => command(&[&[0xC2, 0x2A, 0x02]]),
            Self::ReadMac(MacCommand::C220) => command(&[&[0xC2, 0x20, 0x00]]),
            Self::ReadDiagnosis => command(&[&[0xB1]]),
            Self::ReadInputList => command(&[&[0xCA, 0x0F, 0x00]]),
            Self::ReadClock => command(&[&[0xC2, 0x11]]),
            Self::WriteClock(fields) => command(&[&[0xC2, 0x12], &fields]),
            Self::ReadDstRule => command(&[&[0xCA, 0x01, 0x00]]),
            Self::WriteDstRule(fields) => command(&[&[0xCA, 0x01, 0x01], &fields]),
            Self::ReadDstSwitch => command(&[&[0xCA, 0x01, 0x02]]),
            Self::WriteDstSwitch(on) => command(&[&[0xCA, 0x01, 0x03, on.into()]]),
            Self::ReadSchedule(form, index) => command(&[&[0xC2, form.read_code(), index]]),
            Self::WriteSchedule(ref slot) => {
                command(&[&[0xC2, slot.form.read_code() + 1, slot.index], &slot.fields])
            }
            Self::EnableSchedule(index, on) => command(&[&[0xC2, 0x15, index, on.into()]]),
            Self::ReadHoliday(index) => command(&[&[0xCA, 0x19, 0x00, index]]),
            Self::WriteHoliday(index, fields) => {
                command(&[&[0xCA, 0x19, 0x01, index], &fields.to_write()])
            }
            Self::ReadPowerSaveMode => command(&[&[0xCA, 0x0B, 0x00]]),
            Self::WritePowerSaveMode(mode) => command(&[&[0xCA, 0x0B, 0x01, mode]]),
            Self::Key(code) => command(&[&[0xC2, 0x10, 0x00, code, KEY_REPEAT]]),
            Self::Save => command(&[&[0x0C]]),
            Self::Raw(ref frame) => return frame.with_destination(to),
        };
        Frame { destination: to.to_byte(), source: ZERO, kind, body }
    }

    /// Who a frame from a controller is for, whether or not its request is one we know.
    pub fn destination(frame: &Frame) -> Option<Destination> {
        Destination::from_byte(frame.destination).filter(|_| frame.source == ZERO)
    }

    pub fn from_frame(frame: &Frame) -> Option<Self> {
        let word = |high, low| u16::from_be_bytes([high, low]);
        match (frame.kind, hex::decode(&frame.body)?.as_slice()) {
            (kind::GET, &[page, code]) => Some(Self::Get(Opcode(word(page, code)))),
            (kind::SET, &[page, code, high, low]) => {
                Some(Self::Set(Opcode(word(page, code)), word(high, low)))
            }
            (kind::COMMAND, body) => Self::from_command(body),
            _ => None,
        }
    }

    fn from_command(body: &[u8]) -> Option<Self> {
        Some(match *body {
            [0x01, 0xD6] => Self::ReadPower,
            [0xC2, 0x03, 0xD6, 0x00, mode] => Self::SetPower(PowerMode::from_code(mode.into())?),
            [0x07] => Self::ReadTiming,
            [0xC2, 0x17] => Self::ReadModel,
            [0xC2, 0x16] => Self::ReadSerial,
            [0xCA, 0x02, part] => Self::ReadFirmware(FirmwarePart::from_code(part)?),
            [0xC2, 0x2A, 0x02] => Self::ReadMac(MacCommand::C22A),
            [0xC2, 0x20, 0x00] => Self::ReadMac(MacCommand::C220),
            [0xB1] => Self::ReadDiagnosis,
            [0xCA, 0x0F, 0x00] => Self::ReadInputList,
            [0xC2, 0x11] => Self::ReadClock,
            [0xC2, 0x12, ref fields @ ..] => Self::WriteClock(fields.try_into().ok()?),
            [0xCA, 0x01, 0x00] => Self::ReadDstRule,
            [0xCA, 0x01, 0x01, ref fields @ ..] => Self::WriteDstRule(fields.try_into().ok()?),
            [0xCA, 0x01, 0x02] => Self::ReadDstSwitch,
            [0xCA, 0x01, 0x03, on @ (0 | 1)] => Self::WriteDstSwitch(on == 1),
            [0xC2, 0x15, index, on @ (0 | 1)] => Self::EnableSchedule(index, on == 1),
            [0xCA, 0x19, 0x00, index] => Self::ReadHoliday(index),
            [0xCA, 0x19, 0x01, index, ref fields @ ..] => {
                Self::WriteHoliday(index, HolidayFields::from_write(fields)?)
            }
            [0xCA, 0x0B, 0x00] => Self::ReadPowerSaveMode,
            [0xCA, 0x0B, 0x01, mode] => Self::WritePowerSaveMode(mode),
            [0xC2, 0x10, 0x00, code, _] => Self::Key(code),
            [0x0C] => Self::Save,
            [0xC2, code, index] => Self::ReadSchedule(ScheduleForm::of_read(code)?, index),
            [0xC2, code, ref slot @ ..] => {
                Self::WriteSchedule(Slot::parse(ScheduleForm::of_write(code)?, slot)?)
            }
            _ => return None,
        })
    }
}
