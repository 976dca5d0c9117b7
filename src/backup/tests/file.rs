use serde_json::Value as Json;

use super::super::compare::Wanted;
use super::super::setting::{Role, Setting};
use super::*;

fn meaning(bytes: &[u8]) -> Vec<(String, Wanted, bool)> {
    let entries = Backup::parse(bytes).unwrap().entries.into_iter();
    entries.map(|entry| (entry.location.to_string(), entry.wanted, entry.is_restored)).collect()
}

fn error(text: &str) -> String {
    Backup::parse(text.as_bytes()).unwrap_err().to_string()
}

#[test]
fn a_file_means_the_same_however_it_is_saved() {
    let expected = meaning(FORMAT_1.as_bytes());
    assert_eq!(expected.len(), 21);
    let marked = format!("\u{FEFF}{FORMAT_1}");
    let as_json = serde_saphyr::from_str::<Json>(FORMAT_1).unwrap().to_string();
    for bytes in [
        FORMAT_1.replace('\n', "\r\n").into_bytes(),
        marked.encode_utf16().flat_map(u16::to_le_bytes).collect(),
        marked.into(),
        FORMAT_1.to_uppercase().into(),
        FORMAT_1.to_lowercase().into(),
        FORMAT_1.replace('\n', "  # a comment\n").into(),
        FORMAT_1.replace("red_gain: 90", "Red gain: '90.0'").replace(": 63", ": 63 %").into(),
        FORMAT_1.replace("[mon, fri]", "'fri, mon'").replace("\"08:30\"", "8:30").into(),
        as_json.into(),
    ] {
        assert_eq!(meaning(&bytes), expected, "{}", String::from_utf8_lossy(&bytes));
    }
}

#[test]
fn a_wrong_entry_is_refused_with_its_line() {
    for (entry, words) in [
        ("backlite: 5", "backlite: there is no such setting; did you mean `backlight`?"),
        ("backlight: bright", "backlight: `bright` is not a number"),
        ("backlight: +5", "backlight: a step or `toggle` cannot be restored"),
        ("mute: toggle", "mute: a step or `toggle` cannot be restored"),
        ("backlight:", "backlight: has no value"),
        ("aspect: square", "aspect: aspect has no option `square`"),
        ("input: HDMI9", "input: there is no input `hdmi9`"),
        ("schedule_1: {input: HDMI9}", "schedule_1: there is no input `hdmi9`"),
        ("schedule_1: {'on': '25:00'}", "schedule_1: "),
        ("pip_aspect: {window_5: full}", "pip_aspect.window_5: must be one of window_1"),
        ("pip_aspect: {window_2: round}", "pip_aspect.window_2: pip_aspect has no option"),
        ("VOLUME: 2", "volume: this is already on line 3"),
    ] {
        let message = error(&format!("format: 1\nsettings:\n  volume: 1\n  {entry}\n"));
        assert!(message.starts_with(&format!("line 4: {words}")), "{message}");
    }
}

#[test]
fn what_is_no_backup_of_this_format_is_told_so() {
    for (text, words) in [
        ("", "this is no backup"),
        ("mqtt: {url: 'mqtt://localhost'}", "this is no backup"),
        (
            "novelty: 1\nformat: 2",
            "line 2: format: this release reads format 1, and the file has format 2",
        ),
        ("format: one", "line 1: format: must be 1"),
        ("format: 1\nsettings:\nvolume: 1", "line 3: volume: unknown key; indent a setting"),
        ("format: 1\nsettings:", "the file has no settings"),
    ] {
        assert!(error(text).starts_with(words), "{}", error(text));
    }
}

#[test]
fn a_file_is_bounded_and_so_is_what_its_aliases_make_of_it() {
    let padded = |len: usize| FORMAT_1.to_owned() + &"#".repeat(len - FORMAT_1.len());
    assert!(Backup::parse(padded(MAX_FILE_LEN).as_bytes()).is_ok());
    assert!(error(&padded(MAX_FILE_LEN + 1)).contains("64 KiB"));
    let mut nested = "a0: &a0 [x, x, x, x, x, x, x, x, x, x]\n".to_owned();
    for level in 1..5 {
        nested += &format!("a{level}: &a{level} [{}]\n", format!("*a{}, ", level - 1).repeat(10));
    }
    assert!(error(&nested).contains("far larger than any backup"), "{}", error(&nested));
}

#[test]
fn text_from_a_monitor_stays_text() {
    for name in ["0123", "1e3", "null", "No", "a: b # c", "!tag &x *y", "\"\\'", "{[", "Café"] {
        let mut backup = Backup::parse(FORMAT_1.as_bytes()).unwrap();
        backup.model = Some(name.into());
        let yaml = backup.to_yaml(&[]);
        assert_eq!(Backup::parse(yaml.as_bytes()).unwrap().model.as_deref(), Some(name));
        assert_eq!(serde_saphyr::from_str::<Json>(&yaml).unwrap()["model"], name);
    }
}

#[test]
fn what_has_no_code_is_backed_up_by_its_kind_and_comes_last() {
    let all = Setting::all();
    let names: Vec<_> = all.iter().map(Setting::key).collect();
    let others = &names[all.iter().position(|setting| setting.code.is_none()).unwrap()..];
    for name in ["power_save_mode", "daylight_saving", "schedule_1", "schedule_30"] {
        assert!(others.contains(&name), "{name}");
    }
    assert!(names[0] == "input" && !names.contains(&"power") && !names.contains(&"clock"));
    assert!(all.iter().all(|setting| !matches!(setting.role(), Role::Action | Role::State)));
}
