//! Dated slots, slots for holidays, and the list of holidays.

use super::*;

const WEEKLY: &str = "01 081E 11 05 06 00 64 0D 20 00 000000";
const CHRISTMAS: &str = "01 081E 11 05 44 00 1B 0C 19 00 000000";
const ON_HOLIDAYS: &str = "01 081E 11 05 24 00 64 0D 20 00 000000";

fn holding(model: &str, fields: &str) -> Bench {
    let mut bench = Bench::of(model);
    bench.read("schedule_1", &[("A C23D 00", &format!("B C33D 00 {fields}"))]);
    bench
}

fn write(fields: &str) -> String {
    format!("A C23E 00 {fields}")
}

#[test]
fn a_date_is_read_and_written_in_every_advanced_family() {
    for model in ["P404", "M551"] {
        let dated = holding(model, CHRISTMAS);
        let slot = dated.json("schedule_1");
        assert_eq!((&slot["repeat"], &slot["date"]), (&json!("once"), &json!("2027-12-25")));
        assert!(dated.plan("schedule_1", std::slice::from_ref(&slot)).unwrap().needless);
        for payload in [json!({"date": "2027-12-25"}), slot] {
            holding(model, WEEKLY).assert_sends("schedule_1", payload, &write(CHRISTMAS));
        }
        for payload in [
            json!({"date": null}),
            json!({"repeat": "weekly"}),
            json!({"repeat": "weekly", "date": "2027-12-25"}),
        ] {
            dated.assert_sends("schedule_1", payload, &write(WEEKLY));
        }
    }
    let left_over = holding("P404", "01 081E 11 05 06 00 1B 0C 19 00 000000");
    assert_eq!(left_over.json("schedule_1")["date"], Json::Null);
}

#[test]
fn of_a_waiting_date_and_a_waiting_repeat_the_newer_wins() {
    let bench = holding("P404", ON_HOLIDAYS);
    let (date, weekly) = (json!({"date": "2027-12-25"}), json!({"repeat": "weekly"}));
    bench.assert_all_send("schedule_1", &[weekly.clone(), date.clone()], &[&write(CHRISTMAS)]);
    bench.assert_all_send("schedule_1", &[date, weekly], &[&write(WEEKLY)]);
}

#[test]
fn days_make_a_slot_weekly_even_if_it_still_holds_those_days() {
    for (model, held) in [("P404", CHRISTMAS), ("M551", CHRISTMAS), ("P404", ON_HOLIDAYS)] {
        let days = json!({"days": "mon, wed"});
        let plan = holding(model, held).assert_sends("schedule_1", days, &write(WEEKLY));
        assert!(!plan.needless);
    }
}

#[test]
fn days_make_a_slot_weekly_even_if_its_date_or_holidays_are_still_waiting() {
    let daily = holding("P404", "01 081E 11 05 05 00 64 0D 20 00 000000");
    let days = json!({"days": "mon, wed"});
    for payloads in [
        [json!({"date": "2027-12-25"}), days.clone()],
        [json!({"date": "2027-12-25", "repeat": "once"}), days.clone()],
        [json!({"date": "2027-12-25", "repeat": "once"}), json!({"date": null})],
        [json!({"repeat": "holidays"}), days],
    ] {
        daily.assert_all_send("schedule_1", &payloads, &[&write(WEEKLY)]);
    }
}

#[test]
fn a_slot_runs_on_holidays_where_the_family_has_them() {
    let payload = json!({"repeat": "holidays"});
    let bench = holding("P404", CHRISTMAS);
    let plan = bench.assert_sends("schedule_1", payload.clone(), &write(ON_HOLIDAYS));
    assert_eq!(json!(plan.expected)["repeat"], "holidays");
    assert_eq!(bench.described("schedule_1")["on_holidays"], true);
    holding("M551", WEEKLY).assert_refuses("schedule_1", payload, "no slots for holidays");
}

#[test]
fn a_date_that_cannot_be_stored_is_refused() {
    let bench = holding("P404", WEEKLY);
    for date in ["2027-02-29", "12-25", "1999-12-31", "2100-01-01", "25.12.2027"] {
        bench.assert_refuses("schedule_1", json!({"date": date}), "use 2000-01-01 to 2099-12-31");
    }
    let both = json!({"date": "2027-12-25", "repeat": "daily"});
    bench.assert_refuses("schedule_1", both, "runs once");

    let mut bench = Bench::of("BT421");
    bench.read("schedule_1", &[("A C221 00", "B C321 00 081E 183C 04 05 06 00 00000000000000")]);
    bench.assert_refuses("schedule_1", json!({"date": "2027-12-25"}), "hold no date");
    bench.assert_refuses("schedule_1", json!({"repeat": "holidays"}), "no slots for holidays");
}

/// A P404 whose list has these fields in these slots.
fn with_holidays(slots: &[(u8, &str)]) -> Bench {
    let exchange = |index| {
        let held = slots.iter().find(|(slot, _)| *slot == index);
        let fields = held.map_or("0000000000000000", |(_, fields)| fields);
        (format!("A CA19 00 {index:02X}"), format!("B CB19 00 {index:02X} {fields}"))
    };
    let script: Vec<_> = (0..50).map(exchange).collect();
    let script: Vec<_> = script.iter().map(|(asked, reply)| (&**asked, &**reply)).collect();
    let mut bench = Bench::of("P404");
    bench.read("holidays", &script);
    bench
}

fn three_holidays() -> Bench {
    with_holidays(&[
        (1, "02 1B 0C 19 00 00 00 00"),
        (2, "03 00 0C 18 00 00 0C 1A"),
        (49, "04 00 0B 00 04 04 00 00"),
    ])
}

#[test]
fn holidays_read_in_the_order_of_the_calendar_and_can_be_sent_back() {
    let bench = three_holidays();
    assert_eq!(
        bench.shows("holidays"),
        r#"[{"month":11,"week":4,"day":"thu"},{"date":"12-24","until":"12-26"},{"date":"2027-12-25"}]"#
    );
    let words = bench.described("holidays")["options"].take();
    assert_eq!(words, json!(["4th thu of nov", "12-24 to 12-26", "2027-12-25"]));
    for payload in [bench.json("holidays"), json!(bench.shows("holidays")), words] {
        assert!(bench.plan("holidays", &[payload]).unwrap().needless);
    }
}

#[test]
fn only_the_slots_that_differ_are_written() {
    let bench = three_holidays();
    let last_monday = json!({"year": 2028, "month": 5, "week": "last", "day": "Monday"});
    for (payload, writes) in [
        (json!(["12-24 to 12-26", "1-1"]), &["01 02 00 01 01", "31 00 00 00"][..]),
        (json!({"add": last_monday}), &["00 04 1C 05 00 05 01"]),
        (json!({"add": "2027-12-31 to 2028-01-02"}), &["00 03 1B 0C 1F 00 00 01 02"]),
        (json!({"remove": "4th Thursday of November"}), &["31 00 00 00"]),
        (json!({"remove": "07-04", "add": "2027-12-25"}), &[]),
        (json!([]), &["01 00 00 00", "02 00 00 00", "31 00 00 00"]),
    ] {
        let writes: Vec<_> = writes.iter().map(|fields| format!("A CA19 01 {fields}")).collect();
        let writes: Vec<_> = writes.iter().map(String::as_str).collect();
        bench.assert_all_send("holidays", &[payload], &writes);
    }
}

#[test]
fn an_entry_that_cannot_be_decoded_keeps_its_slot() {
    let bench = with_holidays(&[(0, "0A 00 0C 19 00 00 00 00")]);
    assert_eq!(bench.shows("holidays"), "[]");
    bench.assert_sends("holidays", json!(["02-29"]), "A CA19 01 01 02 00 02 1D");
    let years = |count| (0..count).map(|year| format!("{}-01-01", 2027 + year)).collect::<Json>();
    assert_eq!(bench.plan("holidays", &[years(49)]).unwrap().writes.len(), 49);
    bench.assert_refuses("holidays", years(50), "room for 49 holidays");
    bench.assert_refuses("holidays", years(51), "room for 50 holidays");
}

#[test]
fn a_bad_holiday_is_told_what_is_allowed() {
    let bench = three_holidays();
    for holiday in [
        json!("2027-02-29"),
        json!("2000-01-01"),
        json!("13-01"),
        json!("2027-12-24 to 2029-01-01"),
        json!("6th mon of may"),
        json!({"date": "12-25", "month": 12}),
        json!({"date": "12-25", "name": "x".repeat(400)}),
        json!({"month": 0, "week": 1, "day": "mon"}),
        json!({"month": 1, "week": 1}),
        json!(null),
    ] {
        bench.assert_refuses("holidays", json!([holiday]), "is not a holiday; use");
    }
    for payload in [json!("12-25"), json!(""), json!(null), json!({}), json!({"date": "12-25"})] {
        bench.assert_refuses("holidays", payload, "expected a list");
    }
}

#[test]
fn holidays_and_the_mac_address_are_restored() {
    let mut old = three_holidays();
    let command = Source::Mac(crate::protocol::MacCommand::C22A);
    old.read_source(Source::Serial, &[("A C216", "B C316 31")]);
    old.read_source(command, &[("A C22A 02", "B C32A 00 02 04 58C232010A0B")]);
    let values = json!({"holidays": old.json("holidays")});
    let restore = |bench: &mut Bench| {
        bench.monitor.restore(&old.monitor.describe(), values.as_object().unwrap());
        bench.monitor.describe().mac
    };

    let mut same = Bench::of("P404");
    assert_eq!(restore(&mut same).as_deref(), Some("58:c2:32:01:0a:0b"));
    assert_eq!(same.json("holidays"), old.json("holidays"));

    same.read_source(Source::Serial, &[("A C216", "B C316 32")]);
    assert_eq!(same.monitor.mac(), None, "another unit has another address");
    assert_eq!(restore(&mut same), None);
}

#[test]
fn a_control_of_the_first_release_may_keep_a_name_that_is_built_in_now() {
    for key in ["holidays", "identify"] {
        let controls = vec![control(key, json!({"opcode": "1095", "on": 1, "off": 0})).unwrap()];
        let mut bench = Bench::with("P404", MonitorSettings { controls, ..Default::default() });
        bench.get(key, "1095", "0001 0000");
        assert_eq!(bench.described(key)["type"], "switch");
    }
}
