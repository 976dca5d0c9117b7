//! The M751's controls beyond the everyday ones, with its selectors and aliases.
//!
//! This is not yet the manual's whole table. The values at start are assumed, and so are the ranges
//! and conversions that are marked so.

use super::control::{Control, momentary, one_of, range, read_only};

const INPUT: u16 = 0x0060;
const WINDOW: u16 = 0x110B;
const SPECTRAVIEW_MODE: u16 = 0x1050;
const INPUTS: &[u16] = &[0x0D, 0x0F, 0x10, 0x11, 0x12, 0x88];
const INPUTS_OR_NONE: &[u16] = &[0, 0x0D, 0x0F, 0x10, 0x11, 0x12, 0x88];
/// The code of 10000 K, which is also a colour preset.
const COOLEST: u16 = 74;

const fn switch(opcode: u16, value: u16) -> Control {
    range(opcode, 1, 2, value)
}

const fn percent(opcode: u16, value: u16) -> Control {
    range(opcode, 0, 100, value)
}

/// A CIE coordinate in thousandths, in an assumed range.
const fn coordinate(opcode: u16, value: u16) -> Control {
    range(opcode, 0, 900, value).per(SPECTRAVIEW_MODE)
}

#[rustfmt::skip]
pub const MENUS: &[Control] = &[
    // Picture
    read_only(0x11FC, 100, 0).same_as(0x0010),  // backlight now
    range(0x0087, 0, 10, 0).same_as(0x008C),    // sharpness
    percent(0x021F, 50),                        // saturation
    percent(0x008A, 0).same_as(0x021F),         // saturation
    percent(0x0016, 100),                       // red gain
    percent(0x0018, 100),                       // green gain
    percent(0x001A, 100),                       // blue gain
    read_only(0x000B, 0xFFFF, 100),             // kelvins in a step
    // VESA counts the colour temperature from 3000 K, and NEC from 2600 K.
    range(0x000C, 0, 70, 0).converted(
        0x0054,
        |code| code.saturating_sub(4),
        |steps| steps.saturating_add(4),
    ),
    // It is assumed that the native preset is 6500 K, and that any other temperature is custom.
    one_of(0x0014, &[2, 9, 11], 0).converted(
        0x0054,
        |code| match code { 39 => 2, COOLEST => 9, _ => 11 },
        |preset| match preset { 2 => 39, 9 => COOLEST, _ => 44 },
    ),
    range(0x028D, 1, 4, 1),                     // adaptive contrast
    range(0x114E, 1, 4, 1),                     // local dimming
    range(0x1109, 1, 4, 1),                     // upscaling
    switch(0x02C2, 1),                          // uniformity
    percent(0x02DF, 15),                        // border shade
    range(0x10C8, 1, 3, 1),                     // room light sensing
    percent(0x1033, 20),                        // backlight in a dark room
    percent(0x1034, 90),                        // backlight in a bright room
    percent(0x11F5, 10),                        // light level of a dark room
    percent(0x11F6, 70),                        // light level of a bright room

    // SpectraView, in assumed ranges
    switch(0x1147, 1),                          // engine
    range(SPECTRAVIEW_MODE, 1, 5, 1),
    one_of(0x1051, &[1, 2, 3, 4, 5, 6, 7, 13, 19, 20, 21, 22, 23], 1).per(SPECTRAVIEW_MODE), // preset
    range(0x02B3, 20, 500, 300).per(SPECTRAVIEW_MODE), // luminance
    range(0x02E8, 5, 40, 22).per(SPECTRAVIEW_MODE),    // custom gamma
    coordinate(0x1052, 313),                    // white
    coordinate(0x1053, 329),
    range(0x1054, 0, 50, 1).per(SPECTRAVIEW_MODE),     // black level
    coordinate(0x1055, 640),                    // red
    coordinate(0x1056, 330),
    coordinate(0x1057, 300),                    // green
    coordinate(0x1058, 600),
    coordinate(0x1059, 150),                    // blue
    coordinate(0x105A, 60),
    range(0x105B, 1, 5, 1).per(SPECTRAVIEW_MODE),      // colour vision
    switch(0x105C, 1).per(SPECTRAVIEW_MODE),           // metamerism

    // Input. That these four are kept for each input is assumed from their place in the menu.
    range(0x1040, 1, 3, 3).per(INPUT),          // video range
    range(0x02E3, 1, 3, 3).per(INPUT),          // overscan
    switch(0x1168, 2).per(INPUT),               // HDMI version
    switch(0x11D2, 2).per(INPUT),               // HDCP version
    one_of(0x102E, INPUTS_OR_NONE, 0),          // priorities
    one_of(0x102F, INPUTS_OR_NONE, 0),
    one_of(0x1030, INPUTS_OR_NONE, 0),

    // Multi-picture
    range(0x11EB, 1, 4, 1),                     // mode
    range(WINDOW, 1, 4, 1),
    one_of(0x110E, INPUTS, 0x11),               // the windows' inputs
    one_of(0x110F, INPUTS, 0x12),
    one_of(0x1110, INPUTS, 0x0F),
    one_of(0x1111, INPUTS, 0x10),
    range(0x10B9, 0, 80, 40).per(WINDOW),       // size, in an assumed range
    range(0x0271, 1, 3, 0).converted(
        0x10B9,
        |size| size / 27 + 1,
        |third| third.saturating_mul(20),
    ),
    percent(0x0274, 50).per(WINDOW),            // position
    percent(0x0275, 50).per(WINDOW),
    one_of(0x1083, &[1, 2, 3, 6], 2).per(WINDOW),  // aspect
    one_of(0x1080, &[20, 21, 22, 23, 24, 26], 22), // sound
    switch(0x104A, 1),                          // tile memory

    // Audio
    one_of(0x11D8, &[1, 2, 3, 4, 5, 7], 7),     // mode
    range(0x0234, 1, 3, 1),                     // surround
    switch(0x0094, 2),                          // channels
    switch(0x10CA, 1),                          // delay
    percent(0x10CB, 0),                         // its length
    range(0x11E9, 1, 3, 1),                     // what the mute key mutes

    // Presence
    range(0x1078, 0, 600, 30),                  // wait
    switch(0x10DD, 1),                          // backlight
    percent(0x10C6, 0),
    switch(0x10DE, 1),                          // volume
    percent(0x10C7, 0),
    switch(0x10DF, 1),                          // input
    one_of(0x10D0, INPUTS, 0x11),

    // System
    one_of(0x0068, &[1, 2, 3, 4, 5, 6, 7, 9, 14], 1), // language
    range(0x00FC, 2, 48, 6),                    // menu time-out
    range(0x0241, 0, 2, 0),                     // menu rotation
    range(0x02DD, 0, 90, 0),                    // pixel shift
    switch(0x11EA, 1),                          // quick start
    switch(0x117B, 2),                          // power-save message
    switch(0x1177, 1),                          // CEC power link
    switch(0x1178, 1),                          // CEC audio receiver
    switch(0x1175, 2),                          // USB power
    range(0x1174, 1, 4, 1),                     // USB host
    read_only(0x1026, 999, 512),                // carbon used, in g and kg
    read_only(0x1027, 0xFFFF, 88),
    read_only(0x1010, 999, 64),                 // carbon saved
    read_only(0x1011, 0xFFFF, 12),
    momentary(0x02CB, &[1, 2, 4, 5, 15, 16, 17, 18, 19]), // resets; only 1 is simulated

    // Control and network
    range(0x107F, 0, 1023, 0),                  // groups
    switch(0x103E, 2),                          // control port
    switch(0x1085, 2),                          // reply to all
    switch(0x114F, 1),                          // pass commands on
    switch(0x11CF, 2),                          // LAN port
    switch(0x11F0, 2),                          // HTTP
    switch(0x11F1, 1),                          // PJLink
    switch(0x11F2, 1),                          // AMX beacon
    switch(0x11F3, 1),                          // Crestron
    switch(0x11F4, 2),                          // control service
    momentary(0x10BD, &[1]),                    // auto ID reset

    // Slot
    switch(0x11D9, 1),                          // active slot
    switch(0x11DA, 2),                          // option's power
    momentary(0x11DB, &[1]),                    // its power button
    momentary(0x11DC, &[1]),                    // its reset
    range(0x11DF, 0, 600, 180),                 // its off delay, in an assumed range
    switch(0x117C, 1),                          // compute module's power
    momentary(0x11E0, &[1]),                    // its power button
    momentary(0x11E1, &[1]),                    // its reset
    switch(0x117D, 1),                          // its auto start
    switch(0x11B7, 1),                          // its auto shutdown
    switch(0x117E, 1),                          // its boot mode
    switch(0x11D1, 2),                          // its LAN
    switch(0x1180, 1),                          // control from it
    switch(0x119B, 1),                          // its watchdog
    momentary(0x119E, &[0, 1, 2]),
];
