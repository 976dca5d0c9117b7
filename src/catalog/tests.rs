//! The rules that `catalog.yaml` and the profiles must keep.

use std::collections::{BTreeSet, HashSet};
use std::fmt::Debug;
use std::hash::Hash;

use super::built_in::{CATALOG, MAX_SLOTS};
use super::control::DESTRUCTIVE;
use super::input::{COMMON, Inputs, LAST_INPUT};
use super::keys::ALIASES;
use super::profile::{LAN_FIRMWARE, MAC};
use super::property::{Access, Kind, Property};
use super::{Key, Profile, Source};
use crate::protocol::ScheduleForm;
use crate::text;

#[track_caller]
fn assert_distinct<T: Clone + Debug + Eq + Hash>(items: impl IntoIterator<Item = T>, place: &str) {
    let mut seen = HashSet::new();
    for item in items {
        assert!(seen.insert(item.clone()), "{place}: {item:?} twice");
    }
}

fn as_typed(word: &str) -> String {
    text::letters(word).collect()
}

#[test]
fn each_profile_file_is_built_in_under_its_own_name() {
    let folder = std::fs::read_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/src/catalog/profiles"));
    let files: BTreeSet<_> =
        folder.unwrap().map(|file| file.unwrap().file_name().into_string().unwrap()).collect();
    let built_in: BTreeSet<_> =
        Profile::all().iter().map(|profile| format!("{}.yaml", profile.name)).collect();
    assert_eq!(files, built_in, "list each file in `FILES`");
    assert_eq!(Profile::all().len(), files.len());
    assert_eq!(Profile::generic().name, "generic");
}

#[test]
fn no_model_is_in_two_profiles() {
    let models = Profile::all().iter().flat_map(|profile| &profile.models);
    assert_distinct(models.map(|model| model.trim_start_matches("PN-").to_uppercase()), "models");
    for profile in Profile::all() {
        assert_eq!(Profile::named(&profile.name).unwrap().name, profile.name);
    }
}

#[test]
fn a_profile_names_only_what_exists() {
    for profile @ Profile { name, .. } in Profile::all() {
        assert!(!profile.evidence.is_empty(), "{name}");
        for key in profile.controls.iter().flatten() {
            assert!(CATALOG.iter().any(|property| *property.key == **key), "{name}: {key}");
        }
        for key in &profile.unlikely {
            let mut offered = profile.properties().iter();
            assert!(offered.any(|property| *property.key == **key), "{name}: {key}");
        }
        for key in profile.lacks.iter().filter(|key| ![LAN_FIRMWARE, MAC].contains(&key.as_str())) {
            assert!(CATALOG.iter().any(|property| *property.key == **key), "{name}: {key}");
            assert!(profile.properties().iter().all(|property| *property.key != **key), "{name}");
        }
        for (key, options) in &profile.options {
            let property = profile.properties().iter().find(|property| *property.key == **key);
            let Some(Kind::Choice(choice)) = property.map(|property| &property.kind) else {
                panic!("{name}: {key} is no choice")
            };
            assert!(
                options.iter().all(|option| choice.codes.contains_key(option)),
                "{name}: {key}"
            );
        }
        let stored = profile.schedule_inputs.values().filter(|input| *input != LAST_INPUT);
        for input in profile.set_inputs_as.keys().chain(stored) {
            assert!(profile.inputs.contains_key(input), "{name}: {input}");
        }
        let is_legacy = profile.schedule == Some(ScheduleForm::Legacy);
        assert_eq!(is_legacy, !profile.schedule_inputs.is_empty(), "{name}");
        assert!(profile.slots.is_none_or(|slots| (1..=MAX_SLOTS).contains(&slots)), "{name}");
    }
}

#[test]
fn each_input_has_one_name_and_one_code() {
    assert_distinct(COMMON.iter().map(|&(_, code)| code), "common inputs");
    for profile in Profile::all() {
        assert_distinct(
            profile.inputs.values().chain(profile.set_inputs_as.values()),
            &profile.name,
        );
        for (name, &code) in &profile.inputs {
            assert_eq!(Inputs::of(profile).find(name), Ok(code), "{}", profile.name);
        }
    }
}

#[test]
fn options_are_distinct_snake_case_and_never_none() {
    for property in &*CATALOG {
        let Property { key, kind, .. } = &**property;
        match kind {
            Kind::Choice(choice) | Kind::Action { options: choice, .. } => {
                assert_distinct(choice.codes.values(), key);
                assert_distinct(choice.codes.keys().map(|name| as_typed(name)), key);
                for name in choice.codes.keys() {
                    let plain = |b| matches!(b, b'a'..=b'z' | b'0'..=b'9' | b'_' | b'.');
                    assert!(name.bytes().all(plain) && name != "none", "{key}: {name}");
                }
            }
            Kind::Switch { on, off } => {
                assert!(!off.is_empty(), "{key}");
                assert_distinct(on.iter().chain(off), key);
            }
            Kind::Number(scale) => {
                assert!(scale.min < scale.usual_max && scale.step > 0.0, "{key}")
            }
            Kind::InputChoice { .. } | Kind::Special(_) => {}
        }
    }
}

#[test]
fn alternatives_are_adjacent_and_alike() {
    let groups: Vec<_> = CATALOG.chunk_by(|a, b| a.key == b.key).collect();
    assert_distinct(groups.iter().map(|group| as_typed(&group[0].key)), "catalog");
    for group in groups {
        let first = &group[0];
        for other in group {
            assert_eq!(
                (other.kind.as_type(), other.access, &other.unit, &other.name, other.live),
                (first.kind.as_type(), first.access, &first.unit, &first.name, first.live),
            );
        }
    }
}

#[test]
fn every_entry_but_the_keys_says_where_it_is_read() {
    for property in &*CATALOG {
        assert_eq!(property.is_action(), property.access == Access::Write, "{}", property.key);
    }
}

#[test]
fn power_and_its_mode_come_first_in_every_profile() {
    for profile in Profile::all() {
        let keys: Vec<_> =
            profile.properties().iter().take(2).map(|property| &*property.key).collect();
        assert_eq!(keys, ["power", "power_mode"], "{}", profile.name);
    }
}

#[test]
fn at_least_35_controls_can_be_set() {
    let controls = CATALOG.iter().filter(|property| {
        !matches!(property.kind, Kind::Special(_)) && property.access != Access::Read
    });
    let keys: HashSet<_> = controls.map(|property| &property.key).collect();
    assert!(keys.len() >= 35, "{}", keys.len());
}

#[test]
fn nothing_destructive_is_ever_written() {
    for property in &*CATALOG {
        let written = match (property.source, property.access) {
            (Some(Source::Selected { select, .. }), Access::Read) => select,
            (Some(Source::Parameter(opcode)), Access::ReadWrite) => opcode,
            (Some(Source::Selected { .. } | Source::Hours { .. }), Access::ReadWrite) => {
                panic!("{} cannot be written", property.key)
            }
            _ => continue,
        };
        assert!(!DESTRUCTIVE.contains(&written.0), "{}", property.key);
    }
}

#[test]
fn each_key_has_one_name_and_one_code() {
    assert_distinct(Key::all().map(|key| key.code), "keys");
    let names = Key::all().map(|key| key.name).chain(ALIASES.iter().map(|&(alias, _)| alias));
    assert_distinct(names.map(as_typed), "keys");
    assert!(ALIASES.iter().all(|(alias, _)| Key::parse(alias).is_ok()));
}
