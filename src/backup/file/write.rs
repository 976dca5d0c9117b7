//! Writes a backup for people to read. No YAML library writes comments, so this does it by hand.

use indexmap::IndexMap;
use serde_json::Value as Json;

use super::{Backup, Entry, FORMAT, NOT_RESTORED, Omission, SETTINGS};
use crate::backup::setting::Role;

const HEAD: &str = "\
# The settings of an NEC monitor. `nec2mqtt restore ADDRESS FILE` writes those that differ.
# You may change or remove any of them. `nec2mqtt codes NAME` lists a setting's values.
";
const ABOUT_NOT_RESTORED: &str = "\
# Writing these could do harm. A restore never writes them, and only says where they differ.
";
/// The fields of schedules and rules in the order in which people read them. Others follow.
const FIELD_ORDER: [&str; 14] = [
    "enabled", "repeat", "date", "until", "days", "on", "off", "input", "start", "end", "month",
    "week", "day", "time",
];
/// What YAML 1.1 reads as a boolean or as nothing.
const KEYWORDS: [&str; 9] = ["y", "n", "yes", "no", "true", "false", "on", "off", "null"];

impl Backup {
    pub(in crate::backup) fn to_yaml(&self, omissions: &[Omission]) -> String {
        let mut yaml = format!("{HEAD}format: {FORMAT}\n");
        for (key, name) in [("model", &self.model), ("serial", &self.serial)] {
            yaml += &format!("{key}: {}\n", name.as_deref().map_or("null".into(), text));
        }
        let (restored, others): (Vec<_>, Vec<_>) =
            self.entries.iter().partition(|entry| entry.is_restored);
        yaml += &format!("\n{SETTINGS}:{}", section(&restored));
        if !others.is_empty() {
            yaml += &format!("\n{ABOUT_NOT_RESTORED}{NOT_RESTORED}:{}", section(&others));
        }
        if !omissions.is_empty() {
            yaml.push('\n');
            yaml.extend(omissions.iter().map(|omission| format!("# {omission}\n")));
        }
        yaml
    }
}

/// The entries under the headings of their menus, from the end of the section's own line.
fn section(entries: &[&Entry]) -> String {
    let mut yaml = String::new();
    for (menu, entries) in group_by(entries, |entry| entry.location.setting.menu()) {
        yaml += &format!("\n  # {menu}\n");
        for (name, entries) in group_by(&entries, |entry| entry.location.setting.key()) {
            let is_of_unit = entries[0].location.setting.role() == Role::Unit;
            let comment = if is_of_unit { "  # left out of a clone" } else { "" };
            yaml += &format!("  {}: {}{comment}\n", text(name), by_selection(&entries, 0));
        }
    }
    if yaml.is_empty() { "\n".into() } else { yaml }
}

/// One setting's value, nested by its selections from `depth` on.
fn by_selection(entries: &[&Entry], depth: usize) -> String {
    if entries[0].location.selections.len() == depth {
        return match &entries[0].value {
            // These read the same as the booleans that a YAML library would make of them.
            Json::String(word) if matches!(word.as_str(), "ON" | "OFF" | "on" | "off") => {
                word.to_lowercase()
            }
            value => flow(value),
        };
    }
    let groups = group_by(entries, |entry| entry.location.selections[depth].name);
    mapping(groups.iter().map(|(name, entries)| (*name, by_selection(entries, depth + 1))))
}

fn group_by<'a>(
    entries: &[&'a Entry],
    key: impl Fn(&'a Entry) -> &'a str,
) -> IndexMap<&'a str, Vec<&'a Entry>> {
    let mut groups = IndexMap::<_, Vec<_>>::new();
    for &entry in entries {
        groups.entry(key(entry)).or_default().push(entry);
    }
    groups
}

/// Any value, on one line.
fn flow(value: &Json) -> String {
    match value {
        Json::String(word) => text(word),
        Json::Array(items) => {
            format!("[{}]", items.iter().map(flow).collect::<Vec<_>>().join(", "))
        }
        Json::Object(fields) => {
            let mut fields: Vec<_> = fields.iter().collect();
            fields.sort_by_key(|(name, _)| {
                FIELD_ORDER.iter().position(|known| known == name).unwrap_or(usize::MAX)
            });
            mapping(fields.into_iter().map(|(name, field)| (name.as_str(), flow(field))))
        }
        Json::Null | Json::Bool(_) | Json::Number(_) => value.to_string(),
    }
}

fn mapping<'a>(fields: impl Iterator<Item = (&'a str, String)>) -> String {
    let fields: Vec<_> = fields.map(|(name, value)| format!("{}: {value}", text(name))).collect();
    format!("{{{}}}", fields.join(", "))
}

/// Quotes all but a plain word, so that every YAML reader takes it for this very text.
fn text(text: &str) -> String {
    let is_word = text.starts_with(|c: char| c.is_ascii_alphabetic())
        && text.chars().all(|c| c.is_ascii_alphanumeric() || c == '_' || c == '-')
        && !KEYWORDS.iter().any(|keyword| keyword.eq_ignore_ascii_case(text));
    if is_word {
        return text.to_owned();
    }
    let escape = |c: char| match c {
        '"' | '\\' => format!("\\{c}"),
        ' '..='~' => c.to_string(),
        _ => format!("\\U{:08X}", u32::from(c)),
    };
    format!("\"{}\"", text.chars().map(escape).collect::<String>())
}
