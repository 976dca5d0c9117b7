//! Each model's controls.

use super::control::{Control, as_switch, one_of, range, read_only};

/// Section 6.2 of the BT421 manual.
pub const BT421: &[Control] = &[
    range(0x0010, 0, 100, 50),           // backlight
    one_of(0x0270, &[1, 2, 4, 8, 9], 2), // aspect
    range(0x112C, 90, 300, 100),         // zoom
    range(0x112D, 90, 300, 100),         // horizontal zoom
    range(0x112E, 90, 300, 100),         // vertical zoom
    range(0x02CC, 0, 200, 100),          // horizontal position
    range(0x02CD, 0, 200, 100),          // vertical position
    range(0x10D4, 1, 2, 1),              // remote lock
    range(0x116A, 1, 2, 1),              // keypad lock
    range(0x02BE, 1, 2, 1),              // power LED
    read_only(0x023E, 8, 1),             // monitor ID
];

/// The controls that every model but the BT421 has.
pub const COMMON: &[Control] = &[
    read_only(0x00D6, 4, 1),   // power mode
    range(0x0010, 0, 100, 50), // backlight
    range(0x0012, 0, 100, 50), // contrast
    range(0x0054, 0, 74, 39),  // colour temperature
    range(0x0062, 0, 100, 30), // volume
    range(0x008D, 0, 2, 2),    // mute
    range(0x022B, 0, 24, 0),   // off timer
    range(0x02BE, 1, 2, 1),    // power LED
    range(0x02D0, 1, 10, 1),   // tile columns
    range(0x02D1, 1, 10, 1),   // tile rows
    range(0x02D2, 1, 100, 1),  // tile position
    range(0x02D3, 1, 2, 1),    // tile matrix
    range(0x02D5, 1, 2, 1),    // bezel compensation
    range(0x02D8, 0, 50, 0),   // power-on delay
];

pub const LCD4020: &[Control] = &[
    range(0x0092, 0, 127, 63),           // black level
    range(0x008C, 0, 106, 53),           // sharpness
    one_of(0x021A, &[1, 3, 4, 5], 4),    // picture mode
    one_of(0x0268, &[1, 4, 5, 7, 8], 4), // gamma
    range(0x0270, 1, 4, 2),              // aspect
    range(0x008F, 0, 100, 50),           // treble
    range(0x0091, 0, 100, 50),           // bass
    range(0x0093, 0, 100, 50),           // balance
    range(0x00E1, 0, 1, 1),              // power save
    one_of(0x023F, &[1, 4], 1),          // remote lock
    range(0x00FB, 0, 1, 0),              // keypad lock
    range(0x0278, 1, 2, 1),              // sensor select
    read_only(0x00FF, 0xFFFF, 2468),     // half hours on
    read_only(0x00FA, 0xFFFF, 4000),     // half hours in all
    read_only(0x023E, 26, 1),            // monitor ID
];

pub const X754HB: &[Control] = &[
    range(0x0092, 0, 100, 50),                        // black level
    range(0x008C, 0, 24, 12),                         // sharpness
    one_of(0x021A, &[1, 3, 4, 5, 8, 9, 11, 12], 4),   // picture mode
    one_of(0x0268, &[1, 4, 5, 6, 7, 8], 4),           // gamma
    one_of(0x0270, &[1, 2, 3, 4, 6, 7], 2),           // aspect
    range(0x022D, 0, 2, 0),                           // auto brightness
    read_only(0x02B4, 255, 120),                      // room light
    range(0x10B6, 1, 2, 2),                           // screen mute
    range(0x008F, 0, 12, 6),                          // treble
    range(0x0091, 0, 12, 6),                          // bass
    range(0x0093, 0, 60, 30),                         // balance
    one_of(0x022E, &[1, 2, 3, 4, 6, 7], 4),           // audio input
    range(0x1081, 1, 2, 1),                           // line out
    range(0x0278, 1, 3, 1),                           // sensor select
    range(0x027A, 1, 3, 1),                           // fan select
    range(0x027D, 1, 2, 1),                           // fan mode
    range(0x103F, 1, 2, 2),                           // fan speed
    read_only(0x00FF, 0xFFFF, 2468),                  // half hours on
    read_only(0x00FA, 0xFFFF, 4000),                  // half hours in all
    range(0x0240, 0, 4, 2),                           // input detect
    range(0x10D4, 1, 3, 1),                           // remote lock
    range(0x116A, 1, 2, 1),                           // keypad lock
    one_of(0x023D, &[0, 3, 4, 5, 6, 7, 8, 9, 10], 3), // information OSD
    range(0x02D7, 1, 4, 1),                           // image flip
    read_only(0x023E, 100, 1),                        // monitor ID
];

pub const M551: &[Control] = &[
    range(0x0092, 0, 100, 50),                   // black level
    range(0x008C, 0, 10, 5),                     // sharpness
    one_of(0x021A, &[3, 8, 28, 29, 30, 31], 31), // picture mode
    one_of(0x0268, &[1, 4, 5, 6, 7, 8], 4),      // gamma
    one_of(0x0270, &[1, 2, 4, 7], 2),            // aspect
    range(0x10B6, 1, 2, 2),                      // screen mute
    range(0x008F, 0, 10, 5),                     // treble
    range(0x0091, 0, 10, 5),                     // bass
    range(0x0093, 0, 50, 25),                    // balance
    range(0x1081, 1, 2, 1),                      // line out
    range(0x0278, 1, 1, 1),                      // sensor select
    range(0x00E1, 0, 1, 1),                      // power save
    one_of(0x0240, &[0, 1, 2, 4], 2),            // input detect
    range(0x023D, 0, 1, 1),                      // information OSD
    range(0x1176, 1, 3, 1),                      // CEC
    read_only(0x023E, 100, 1),                   // monitor ID
];

/// The M751's gamma has codes beyond 8, and its fan selector has two combinations after three fans.
pub const M751: &[Control] = &[
    range(0x0092, 0, 100, 50),                   // black level
    range(0x008C, 0, 10, 5),                     // sharpness
    one_of(0x021A, &[3, 8, 28, 29, 30, 31], 31), // picture mode
    one_of(0x0268, &[1, 4, 5, 6, 7, 8, 9, 11, 12, 13, 14, 15, 16, 17], 11), // gamma
    one_of(0x0270, &[1, 2, 3, 4, 7], 2),         // aspect
    range(0x10B6, 1, 2, 2),                      // screen mute
    range(0x1081, 1, 2, 1),                      // line out
    range(0x0278, 1, 3, 1),                      // sensor select
    range(0x027A, 1, 5, 1),                      // fan select
    range(0x027D, 1, 2, 1),                      // fan mode
    one_of(0x0240, &[0, 1, 2, 4], 2),            // input detect
    as_switch(0x023D, 10, 1),                    // information OSD
    range(0x1176, 1, 3, 1),                      // CEC
    read_only(0x023E, 100, 1),                   // monitor ID
];

/// The P401's zoom codes 1 to 201 stand for 100% to 300%.
pub const P401: &[Control] = &[
    range(0x0092, 0, 63, 32),                       // black level
    range(0x008C, 0, 82, 41),                       // sharpness
    one_of(0x021A, &[1, 3, 4, 5, 6, 7, 11, 12], 4), // picture mode
    one_of(0x0268, &[1, 4, 5, 6, 7, 8], 4),         // gamma
    range(0x0270, 1, 5, 2),                         // aspect
    range(0x026F, 1, 201, 1),                       // zoom
    range(0x026C, 1, 201, 1),                       // horizontal zoom
    range(0x026D, 1, 201, 1),                       // vertical zoom
    range(0x022D, 0, 1, 0),                         // auto brightness
    read_only(0x02B4, 255, 120),                    // room light
    range(0x008F, 0, 100, 50),                      // treble
    range(0x0091, 0, 100, 50),                      // bass
    range(0x0093, 0, 100, 50),                      // balance
    one_of(0x022E, &[1, 2, 3, 4, 6, 7], 1),         // audio input
    range(0x00E1, 0, 1, 1),                         // power save
    range(0x0240, 0, 4, 2),                         // input detect
    one_of(0x023F, &[1, 4], 1),                     // remote lock
    range(0x00FB, 0, 1, 0),                         // keypad lock
    range(0x0278, 1, 2, 1),                         // sensor select
    range(0x027D, 1, 7, 1),                         // fan mode
    range(0x103F, 1, 2, 2),                         // fan speed
    read_only(0x023E, 100, 1),                      // monitor ID
];

/// High and low words: 1,234 hours on, 2,000 in all.
pub const MINUTE_COUNTERS: &[Control] = &[
    read_only(0x11FE, 0xFFFF, 1),
    read_only(0x11FF, 0xFFFF, 8504),
    read_only(0x11FA, 0xFFFF, 1),
    read_only(0x11FB, 0xFFFF, 54464),
];

pub const UNKNOWN: &[Control] = &[
    range(0x1095, 0, 1, 0),                 // show the ID
    range(0x008C, 0, 24, 12),               // sharpness
    one_of(0x021A, &[1, 3, 4, 5, 8], 4),    // picture mode
    one_of(0x0270, &[1, 2, 3, 4, 6, 7], 2), // aspect
    range(0x10B6, 1, 2, 2),                 // screen mute
    range(0x0278, 1, 2, 1),                 // sensor select
    range(0x10D4, 1, 3, 1),                 // remote lock
    range(0x116A, 1, 2, 1),                 // keypad lock
    read_only(0x023E, 100, 1),              // monitor ID
];
