//! Rule 15: long work yields to commands and status polls. On a link with a gap, polls yield too.

use super::*;
use crate::queue::{Command, Operation, Priority};

fn power_reads(rig: &Rig) -> usize {
    rig.times_of(0, |request| *request == Request::ReadPower).len()
}

fn read_in_background(rig: &mut Rig, count: usize) -> crate::queue::CommandId {
    let operations = vec![Operation::Get("temperature_2".into()); count];
    rig.submit(0..1, Command { operations, priority: Priority::Background, ..Command::default() })
}

#[test]
fn background_work_goes_behind_commands_and_status_polls_and_can_be_cancelled() {
    let mut rig = Rig::ready(&["X754HB"]);
    let work = read_in_background(&mut rig, 1000);
    rig.run(30);
    assert!((5..=7).contains(&power_reads(&rig)));
    assert!(rig.results.len() > 200 && rig.results.iter().all(|(_, read)| read.value == 31));

    rig.forget();
    rig.send(0, &json!({"backlight": 9}));
    rig.until_shown(0, "backlight", "9");
    let requests: Vec<_> = rig.sent.iter().take(2).map(|sent| sent.request.clone()).collect();
    assert_eq!(requests, [Request::Set(BACKLIGHT, 9), Request::Get(BACKLIGHT)]);

    rig.handle(Input::Cancel(work));
    assert_eq!(rig.until_done(), 0.0);
    assert_eq!(rig.results.last().unwrap().1.status.error().unwrap().code(), "cancelled");
}

#[test]
fn a_first_reading_gives_the_daily_controls_first_and_the_status_keeps_its_rate() {
    let mut rig = Rig::new(&["M551"]);
    let daily = ["power", "input", "volume", "mute", "backlight"];
    assert!(rig.until(|rig| daily.iter().all(|key| rig.shown(0, key) != "absent")) < 10.0);
    rig.forget();
    rig.run(50);
    assert!((9..=11).contains(&power_reads(&rig)));
}

#[test]
fn on_a_link_with_a_gap_polls_leave_the_wire_to_the_next_command() {
    let mut rig = Rig::ready(&["M551"]);
    for level in 1..=13 {
        rig.run(20.3);
        rig.obeys(0, "backlight", level);
        rig.run(0.7 + f64::from(level) / 10.0);
        let asked = rig.now;
        rig.obeys(0, "volume", level);
        let sent = rig.times_of(0, |request| *request == Request::Set(VOLUME, level));
        assert_eq!(sent, [asked], "after {level} tenths");
    }
}

#[test]
fn commands_that_follow_each_other_make_a_status_poll_late_by_one_period_at_most() {
    let mut rig = Rig::ready(&["M551"]);
    for level in 0..60 {
        rig.obeys(0, "volume", level);
        rig.run(0.7 + f64::from(level % 13) / 10.0);
    }
    for status in [Request::ReadPower, Request::Get(Opcode::INPUT), Request::ReadTiming] {
        let times = rig.times_of(0, |request| *request == status);
        let longest = times.windows(2).map(|pair| pair[1] - pair[0]).max().unwrap();
        assert!(longest <= seconds(10), "{status:?}: {longest:?}");
    }
}
