use super::*;

fn showing(fields: &str) -> Bench {
    let mut bench =
        Bench::with("X754HB", MonitorSettings { sync_clock: true, ..MonitorSettings::default() });
    bench.read("clock", &[("A C211", &format!("B C311 {fields}"))]);
    bench
}

fn needs_setting(bench: &Bench) -> bool {
    bench.monitor.clock_needs_setting(&bench.readings.last().unwrap().1, bench.wall())
}

#[test]
fn the_clock_is_hex_and_its_drift_is_minutes_ahead() {
    for (fields, clock, drift) in [
        ("1A 0C 15 01 0C 1E 00", "2026-12-21T12:30", "0"),
        ("1A 0C 15 01 0D 1E 01", "2026-12-21T13:30", "60"),
        ("1A 0C 14 00 17 3B 00", "2026-12-20T23:59", "-751"),
        ("00 00 00 00 00 00 00", "None", "None"),
    ] {
        let bench = showing(fields);
        assert_eq!([bench.shows("clock"), bench.shows("clock_drift")], [clock, drift]);
    }
}

#[test]
fn the_weekday_is_computed_with_sunday_as_0() {
    let bench = showing("00 01 01 06 00 00 00");
    for (payload, expected) in [
        ("now", "A C212 1A 0C 15 01 0C 1E 00"),
        ("2027-12-26T23:59", "A C212 1B 0C 1A 00 17 3B 00"),
        ("2028-02-29 8:30:59", "A C212 1C 02 1D 02 08 1E 00"),
        ("2028-02-29T08:30:59.999999", "A C212 1C 02 1D 02 08 1E 00"),
        ("2027-07-02T22:30:00Z", "A C212 1B 07 03 06 00 1E 00"),
        ("2099-12-31T00:00", "A C212 63 0C 1F 04 00 00 00"),
    ] {
        bench.assert_sends("clock", json!(payload), expected);
    }
}

#[test]
fn the_summer_time_flag_is_kept() {
    let mut bench = Bench::of("X754HB");
    bench.read("clock", &[("A C211", "B C311 1A 07 01 03 00 00 01")]);
    bench.assert_sends("clock", json!(" NOW\n"), "A C212 1A 0C 15 01 0C 1E 01");
}

#[test]
fn the_clock_may_tick_once_before_it_is_read_back() {
    let plan = showing("00 01 01 06 00 00 00").plan("clock", &[json!("2027-12-31T23:59")]).unwrap();
    let met = |fields| plan.is_met_by(showing(fields).monitor.value("clock"));
    let read_back = ["1B 0C 1F 05 17 3B 00", "1C 01 01 06 00 00 00", "1C 01 01 06 00 01 00"];
    assert_eq!(read_back.map(met), [true, true, false]);
}

#[test]
fn a_time_that_does_not_exist_or_fit_is_refused() {
    let bench = showing("1A 0C 15 01 0C 1E 00");
    for payload in
        ["2027-02-30T12:00", "2027-02-29T12:00", "2027-01-01T25:00", "2027-01-01", "9:00"]
    {
        bench.assert_refuses("clock", json!(payload), "use `now`, or the form 2027-12-26T23:59");
    }
    for payload in ["1999-12-31T23:59", "2100-01-01T00:00"] {
        bench.assert_refuses("clock", json!(payload), "the years 2000 to 2099");
    }
}

#[test]
fn a_host_time_that_is_plainly_unset_is_never_written() {
    for now in ["1970-01-01T00:00:30Z", "2025-06-01T00:00:00Z", "2106-02-07T06:28:15Z"] {
        let mut bench = showing("1A 0C 15 01 0C 1E 00");
        bench.now = now.parse().unwrap();
        assert_eq!(bench.read("clock_drift", &[("A C211", "B C311 1A 0C 15 01 0C 1E 00")]), "None");
        assert!(!needs_setting(&bench));
        bench.assert_refuses("clock", json!("now"), "wait for NTP");
        bench.assert_sends("clock", json!("2027-12-26T23:59"), "A C212 1B 0C 1A 00 17 3B 00");
    }
}

#[test]
fn sync_clock_sets_a_clock_that_is_two_minutes_off_or_unreadable() {
    let off = |minute| needs_setting(&showing(&format!("1A 0C 15 01 0C {minute} 00")));
    assert_eq!(
        ["1C", "1D", "1E", "1F", "20", "FF"].map(off),
        [true, false, false, false, true, true]
    );

    let mut unsynced = Bench::of("X754HB");
    unsynced.read("clock", &[("A C211", "B C311 00 01 01 06 00 00 00")]);
    assert!(!needs_setting(&unsynced));
}

#[test]
fn sync_clock_follows_the_zone_into_summer_time() {
    let mut bench = showing("1B 03 1C 00 02 00 00");
    bench.now = "2027-03-28T00:59:59Z".parse().unwrap();
    assert!(!needs_setting(&bench));
    bench.now = "2027-03-28T01:00:00Z".parse().unwrap();
    assert!(needs_setting(&bench));
    bench.assert_sends("clock", json!("now"), "A C212 1B 03 1C 00 03 00 00");
}
