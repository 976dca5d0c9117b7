//! A user's control with `action: true` is sent exactly once for each command.

use super::*;
use crate::catalog::Control;
use crate::monitor::MonitorSettings;

/// The action replaces the built-in `volume`, so that nothing else has a reason to read its code.
fn with_action(opcode: &str) -> Rig {
    let definition = json!({"opcode": opcode, "options": {"up": 1, "down": 2}, "action": true});
    let control: Control = serde_json::from_value(definition).unwrap();
    let controls = vec![control.into_property("volume").unwrap()];
    let settings = MonitorSettings { controls, ..MonitorSettings::default() };
    Rig::custom(&["X754HB"], |link| link.members[0].settings = settings).settled()
}

#[test]
fn actions_are_neither_merged_nor_read() {
    let mut rig = with_action("0062");
    for option in ["up", "up", "down"] {
        rig.send(0, &json!({"volume": option}));
    }
    rig.run(200);
    assert_eq!(rig.writes(), [1, 1, 2].map(|code| Request::Set(VOLUME, code)));
    assert_eq!(rig.statuses(), [OK; 3]);
    assert!(rig.times_of(0, |request| *request == Request::Get(VOLUME)).is_empty());
}

#[test]
fn a_refused_action_is_not_sent_again() {
    let mut rig = with_action("008B");
    rig.fails(0, "volume", "up", "refused");
    rig.run(200);
    assert_eq!(rig.writes(), [Request::Set(Opcode(0x008B), 1)]);
}
