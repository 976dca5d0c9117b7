use super::*;
use crate::catalog::Code;
use crate::simulator::{LinkFault, Model};

/// Gives every writable code of the monitor another value that it takes.
async fn scramble(rig: &Rig) {
    let mut settings = String::new();
    for opcode in rig.monitor(|monitor| monitor.opcodes().collect::<Vec<_>>()) {
        let is_wanted = |code: &&Code| code.alias_of().is_none() && !code.starts_hold();
        if Code::of(opcode).filter(is_wanted).is_some() {
            let value = rig.value(opcode.0);
            let other = if value > 1 { value - 1 } else { value + 1 };
            settings += &format!("'0x{:04X}': {other}, ", opcode.0);
        }
    }
    rig.restore(&format!("format: 1\nmodel: other\nsettings: {{{settings}}}")).await;
}

#[tokio::test(start_paused = true)]
async fn a_clone_of_each_model_backs_up_as_its_original_and_then_needs_no_write() {
    tick(Duration::from_millis(50));
    // The others differ from these only in their names and their gap.
    let models = ["BT421", "LCD4020", "X754HB", "M551", "M751"];
    assert!(models.iter().all(|model| Model::names().any(|name| name == *model)));
    for model in models {
        let [original, spare] =
            [(); 2].map(|()| Rig::with(model, Polling::OnDemand, MonitorSettings::default()));
        scramble(&original).await;
        let schedule = "schedule_3: {enabled: true, repeat: weekly, days: [tue], 'on': '7:15'}";
        original.restore(&format!("format: 1\nsettings: {{{schedule}}}")).await;
        let yaml = original.back_up().await;

        let summary = spare.restore(&yaml).await;
        let written = names(&summary, Verdict::Written);
        assert!(written.len() > 5 && written.contains(&"schedule_3"), "{model}: {summary:?}");
        assert_eq!(written.len(), summary.differences.len(), "{model}: {summary:?}");
        let settings = written.iter().filter(|name| **name != "active_window");
        assert_eq!(spare.writes().len(), settings.count(), "{model}");
        assert_eq!(spare.saves(), u64::from(model != "BT421"), "{model}");
        assert_eq!(spare.back_up().await, yaml, "{model}");

        spare.forget();
        assert_eq!(spare.restore(&yaml).await.differences, []);
        assert_eq!(spare.writes(), [], "{model}");
    }
}

#[tokio::test(start_paused = true)]
async fn the_stored_file_of_format_1_restores_in_the_safe_order() {
    let rig = Rig::new("M751");
    // The old input has the file's video range already, and the new one does not.
    rig.set(0x1040, 1);
    let summary = rig.restore(FORMAT_1).await;
    #[rustfmt::skip]
    let expected = [
        (0x0060, 0x12), (0x021A, 28), (0x0268, 8), (0x0054, 67), (0x0016, 90), (0x021F, 44),
        (0x0010, 63), (0x02D0, 3), (0x02D2, 2), (0x008D, 1), (0x1040, 1), (0x0274, 10),
        (0x0274, 20), (0x0274, 30), (0x0274, 40), (0x00FC, 12),
    ];
    let writes = rig.writes();
    let (sets, others) = writes.split_at(expected.len());
    assert_eq!(sets, expected.map(|(opcode, value)| Request::Set(Opcode(opcode), value)));
    assert!(matches!(others.last(), Some(Request::WriteSchedule(slot)) if slot.index == 1));
    assert_eq!((rig.value(WINDOW.0), rig.value(WINDOW_X.0)), (2, 20));
    assert_eq!((rig.saves(), rig.requests().pop()), (1, Some(Request::Save)));
    assert_eq!(names(&summary, Verdict::LeftOut), ["quick_start"]);
    assert!(names(&summary, Verdict::Failed).is_empty() && summary.notes.is_empty());
}

#[tokio::test(start_paused = true)]
async fn a_preview_lists_the_differences_and_changes_nothing() {
    let rig = Rig::new("M751");
    let backup = Backup::parse(FORMAT_1.as_bytes()).unwrap();
    let summary = preview(&rig.fleet, KEY, &backup, drop).await.unwrap();
    assert_eq!((rig.writes(), rig.saves(), rig.value(WINDOW.0)), (vec![], 0, 1));
    assert!(summary.notes[0].contains("may change with input, picture_mode"), "{summary:?}");
    let mute = summary.differences.iter().find(|difference| difference.setting == "mute").unwrap();
    assert!(mute.from == "OFF" && mute.to == "ON", "{mute:?}");
    let done = rig.restore(FORMAT_1).await;
    assert_eq!(names(&summary, Verdict::WouldWrite), names(&done, Verdict::Written));
}

#[tokio::test(start_paused = true)]
async fn no_hazard_action_or_state_is_written_under_any_name() {
    let rig = Rig::new("M751");
    let mut settings = "backlight: 9, power: off, key: menu, clock: now, '0x12AB': 1".to_owned();
    for code in Code::all().iter().filter(|code| code.is_action() || code.class.hazard().is_some())
    {
        let value = code.values().last().map_or("2", |(name, _)| name);
        settings += &format!(", '0x{:04X}': 2", code.opcode.0);
        if code.name != "fan_mode" {
            settings += &format!(", {}: '{value}'", code.name);
        }
    }
    let summary = rig.restore(&file_with(&(settings + ", fan_mode: always_on"))).await;
    assert_eq!(rig.writes(), [Request::Set(BACKLIGHT, 9)]);
    assert!(names(&summary, Verdict::Failed).is_empty());
    assert!(reason(&summary, "menu_reset").contains("never replayed"));
    assert!(reason(&summary, "0x11EA").contains("can leave the LAN dead"));
    assert!(reason(&summary, "power").contains("not a setting"));
}

#[tokio::test(start_paused = true)]
async fn a_clone_leaves_out_what_belongs_to_one_unit() {
    let rig = Rig::new("M751");
    let file = file_with("tile_position: 2, white_x: 300, tile_rows: 2");
    for other in [file.replace("SIM00001", "SIM00002"), file.replace("serial: SIM00001\n", "")] {
        let summary = rig.restore(&other).await;
        assert_eq!(names(&summary, Verdict::LeftOut), ["tile_position", "white_x"]);
        assert!(summary.notes[0].contains("This is a clone"));
    }
    assert_eq!(rig.writes(), [Request::Set(Opcode(0x02D1), 2)]);
    assert_eq!(names(&rig.restore(&file).await, Verdict::Written), ["tile_position", "white_x"]);
}

#[tokio::test(start_paused = true)]
async fn another_model_gets_what_fits() {
    let rig = Rig::new("P401");
    let settings = "input: ComputeModule, picture_mode: retail, backlight: 63, sharpness: 99, \
                    zoom: 250, osd_size: large, schedule_14: {enabled: true}";
    let summary = rig.restore(&file_with(settings)).await;
    assert!(summary.notes[0].contains("another model (M751, and this is P401)"));
    assert_eq!(names(&summary, Verdict::Written), ["backlight", "zoom"], "{summary:?}");
    assert_eq!(names(&summary, Verdict::LeftOut).len(), 5, "{summary:?}");
    assert!(reason(&summary, "sharpness").starts_with("this monitor takes 0 to"));
    assert_eq!(rig.writes(), [Request::Set(BACKLIGHT, 63), Request::Set(Opcode(0x026F), 151)]);
}

#[tokio::test(start_paused = true)]
async fn of_two_names_for_one_setting_only_the_preferred_is_written() {
    let rig = Rig::new("M751");
    let summary = rig.restore(&file_with("color_preset: 10000k, color_temperature: 5000")).await;
    assert_eq!(rig.writes(), [Request::Set(Opcode(0x0054), 24)]);
    assert_eq!(reason(&summary, "color_preset"), "it is the same setting as color_temperature");
}

#[tokio::test(start_paused = true)]
async fn a_value_beyond_the_monitors_range_stops_it_before_any_write() {
    let rig = Rig::new("M751");
    for (settings, words) in [
        ("contrast: 9,\n volume: 101", "line 5: volume: this monitor takes 0 to 100 %"),
        ("volume: 9,\n sharpness: 20", "line 5: sharpness: this monitor takes 0 to 10"),
    ] {
        assert_eq!(rig.try_restore(&file_with(settings)).await.unwrap_err().to_string(), words);
    }
    assert_eq!((rig.writes(), rig.saves()), (vec![], 0));
}

#[tokio::test(start_paused = true)]
async fn what_did_not_take_is_listed_and_what_belongs_to_it_is_not_written() {
    let rig = Rig::new("M751");
    rig.add_habit("refused=10500002");
    let settings = "spectraview_mode: mode_2, spectraview_preset: dci, target_luminance: 99, \
                    backlight: 9, tv_audio: main";
    let summary = rig.restore(&file_with(settings)).await;
    assert_eq!(names(&summary, Verdict::Failed), ["spectraview_mode", "tv_audio"]);
    assert_eq!(names(&summary, Verdict::LeftOut), ["spectraview_preset", "target_luminance"]);
    assert_eq!((rig.value(0x1051), rig.value(0x02B3), rig.value(BACKLIGHT.0)), (1, 300, 9));
}

#[tokio::test(start_paused = true)]
async fn a_value_that_a_later_write_changes_is_written_again_and_then_reported() {
    for (is_stubborn, verdict) in [(false, Verdict::Written), (true, Verdict::Failed)] {
        let rig = Rig::new("M751");
        let backup = Backup::parse(file_with("backlight: 9, volume: 9").as_bytes()).unwrap();
        let mut has_undone = false;
        let undo = |step: Progress| {
            if step.done == step.total && rig.value(0x0062) == 9 && (is_stubborn || !has_undone) {
                has_undone = true;
                rig.set(BACKLIGHT.0, 50);
                rig.set(0x0062, 50);
            }
        };
        let summary = restore(&rig.fleet, KEY, &backup, undo).await.unwrap();
        assert!(names(&summary, verdict).contains(&"backlight"), "{summary:?}");
    }
}

#[tokio::test(start_paused = true)]
async fn a_restore_that_loses_its_monitor_says_what_it_did_and_can_be_run_again() {
    let mut rig = Rig::new("M751");
    let backup = Backup::parse(FORMAT_1.as_bytes()).unwrap();
    let unplug = |step: Progress| {
        if step.stage == Stage::Writing && step.done == 4 {
            rig.server.set_fault(Some(LinkFault::Refuse)).unwrap();
        }
    };
    let summary = restore(&rig.fleet, KEY, &backup, unplug).await.unwrap();
    assert!(summary.error.as_ref().is_some_and(|error| error.contains("offline")), "{summary:?}");
    assert_eq!(names(&summary, Verdict::Written).len(), 4);

    rig.server.set_fault(None).unwrap();
    rig.fleet = fleet_of(&rig.server, Polling::OnDemand, MonitorSettings::default());
    assert!(!names(&rig.restore(FORMAT_1).await, Verdict::Written).contains(&"input"));
    assert!(rig.value(BACKLIGHT.0) == 63 && !rig.monitor(|monitor| monitor.has_unsaved_changes()));
}

#[tokio::test(start_paused = true)]
async fn on_a_bridge_it_saves_once_and_the_state_is_fresh() {
    tick(Duration::from_millis(20));
    let rig = Rig::polled("M751").await;
    // This is polled only every 15 minutes, and the file does not have it.
    rig.set(0x0012, 11);
    rig.restore(&FORMAT_1.replace("input: HDMI2", "window_1_input: HDMI2")).await;
    sleep(Duration::from_secs(20)).await;
    let monitor = rig.fleet.snapshot(KEY).unwrap().monitor;
    let shown = ["backlight", "tile_columns", "contrast"].map(|key| monitor.value(key).to_string());
    assert_eq!(shown, ["63", "3", "11"]);
    assert_eq!(rig.saves(), 1);
}

#[tokio::test(start_paused = true)]
async fn a_reload_does_not_bring_the_save_forward() {
    let rig = Rig::new("M751");
    let reservation = rig.fleet.reserve(KEY).unwrap();
    let mut settings = FleetSettings::clone(&rig.fleet.settings());
    settings.monitors[0].settings.sync_clock ^= true;
    rig.fleet.apply(settings).unwrap();
    let write = crate::queue::Operation::Set("backlight".into(), 7.into());
    let _ticket = rig.fleet.submit(KEY, vec![write], crate::queue::Priority::Normal).unwrap();
    sleep(Duration::from_secs(30)).await;
    assert_eq!((rig.value(BACKLIGHT.0), rig.saves()), (7, 0));
    drop(reservation);
    sleep(Duration::from_secs(5)).await;
    assert_eq!(rig.saves(), 1);
}

#[tokio::test(start_paused = true)]
async fn a_cancelled_restore_still_saves_what_it_has_written() {
    let rig = Rig::new("M751");
    let has_written = async {
        while rig.value(0x0016) != 90 {
            sleep(Duration::from_millis(20)).await;
        }
    };
    tokio::select! {
        _ = rig.restore(FORMAT_1) => panic!("it has ended"),
        () = has_written => assert_eq!(rig.saves(), 0),
    }
    sleep(Duration::from_secs(5)).await;
    assert!(rig.saves() == 1 && rig.value(BACKLIGHT.0) != 63);
}

#[tokio::test(start_paused = true)]
async fn dated_slots_and_holidays_are_cloned() {
    tick(Duration::from_millis(50));
    let [original, spare] =
        [(); 2].map(|()| Rig::with("P404", Polling::OnDemand, MonitorSettings::default()));
    let file = "format: 1\nsettings:\n  schedule_1: {date: 2027-12-24, 'off': '14:00'}\n  \
        holidays: [2027-12-25, {date: 12-24, until: 12-26}, last mon of may]\n";
    assert_eq!(names(&original.restore(file).await, Verdict::Written), ["schedule_1", "holidays"]);
    assert_eq!(original.restore(file).await.differences, []);

    let yaml = original.back_up().await;
    assert_eq!(names(&spare.restore(&yaml).await, Verdict::Written), ["schedule_1", "holidays"]);
    assert_eq!(spare.back_up().await, yaml);
}
