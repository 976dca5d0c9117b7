//! The list of holidays.

use super::*;

fn holiday_reads(rig: &Rig) -> usize {
    rig.times_of(0, |request| matches!(request, Request::ReadHoliday(_))).len()
}

#[test]
fn holidays_are_read_seldom_and_only_where_they_may_be() {
    for (model, name, reads) in [
        ("P404", "P404", 50),
        ("P404", "NEW1", 50),
        ("M551", "M551", 0),
        ("M751", "M751", 0),
        ("X754HB", "OLD1", 0),
    ] {
        let mut rig = Rig::new(&[model]);
        rig.monitor(0).name = name.into();
        rig.run(1200);
        assert_eq!(holiday_reads(&rig), reads, "{name}");
        assert_eq!(rig.shown(0, "holidays"), if reads > 0 { "[]" } else { "absent" }, "{name}");
    }
}

#[test]
fn edits_of_the_holidays_keep_their_order_and_are_read_back() {
    let mut rig = Rig::ready(&["P404"]);
    for edit in [json!(["01-01"]), json!({"add": "05-01"}), json!(["05-01", "12-25"])] {
        rig.send(0, &json!({"holidays": edit}));
    }
    rig.until_done();
    assert_eq!(rig.statuses(), [OK; 3]);
    assert_eq!(rig.shown(0, "holidays"), r#"[{"date":"05-01"},{"date":"12-25"}]"#);
    assert_eq!((rig.writes().len(), holiday_reads(&rig)), (3, 300));
    assert_eq!(rig.monitor(0).holidays.read(0).unwrap().day, 25);
}

#[test]
fn a_lost_reply_costs_the_list_one_more_request() {
    let mut rig = Rig::ready(&["P404"]);
    rig.send(0, &json!({"holidays": []}));
    rig.until(|rig| holiday_reads(rig) == 30);
    rig.monitor(0).plugged = false;
    rig.run(0.3);
    rig.monitor(0).plugged = true;
    rig.until_done();
    assert_eq!((rig.statuses(), holiday_reads(&rig)), (vec![OK], 51));
}
