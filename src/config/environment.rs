//! Turns `NEC2MQTT_SECTION__KEY` variables into keys, and sets them over the file's.

use std::env;
use std::path::PathBuf;

use figment::providers::Env;
use jiff::tz::TimeZone;

use super::error::{Error, Problem};
use crate::text::nearest;
use crate::yaml::{Document, MAX_DEPTH, Origin, Outline};

pub(super) const PREFIX: &str = "NEC2MQTT_";
const SECTIONS: [&str; 8] =
    ["mqtt", "homeassistant", "poll", "http", "web", "log", "monitors", "groups"];

pub(super) fn config_file() -> Option<PathBuf> {
    env::var_os("NEC2MQTT_CONFIG").filter(|path| !path.is_empty()).map(PathBuf::from)
}

/// A mistyped `TZ` would otherwise set the monitors' clocks to UTC.
pub(super) fn check_time_zone() -> Result<(), Error> {
    if env::var_os("TZ").is_some_and(|zone| !zone.is_empty()) && TimeZone::try_system().is_err() {
        return Err(Error::in_variable("TZ", Problem::BadTimeZone));
    }
    Ok(())
}

/// Lists our variables, without their prefix. They stay text: figment's own parsing would turn
/// the password `0123` into a number.
pub(super) fn variables() -> Vec<(String, String)> {
    let ours = Env::prefixed(PREFIX).lowercase(false);
    ours.iter().map(|(name, value)| (name.into_string(), value)).collect()
}

pub(super) fn apply(
    document: &mut Document,
    mut variables: Vec<(String, String)>,
) -> Result<(), Error> {
    variables.sort();
    // Compose passes a variable that it has no value for as an empty one.
    for (name, value) in variables.into_iter().filter(|(_, value)| !value.is_empty()) {
        apply_one(document, &name, value)
            .map_err(|problem| Error::in_variable(&format!("{PREFIX}{name}"), problem))?;
    }
    Ok(())
}

fn apply_one(document: &mut Document, name: &str, value: String) -> Result<(), Problem> {
    let Some(mut path) = key_path(name)? else { return Ok(()) };
    respell(&mut path, document.outline());
    let origin = Origin::Variable(format!("{PREFIX}{name}").into());
    // A password from the environment replaces the file's, whichever way each gives it.
    if let Some(other) = other_password_path(&path)
        && matches!(document.outline().find(&other).origin(), Some(Origin::Line(_)))
    {
        document.set(&other, None, &origin)?;
    }
    Ok(document.set(&path, Some(value), &origin)?)
}

/// Returns `None` for a variable that is not a key, such as those that Kubernetes sets for a
/// service.
fn key_path(name: &str) -> Result<Option<Vec<String>>, Problem> {
    let lower = name.to_ascii_lowercase();
    if name.contains("__") || SECTIONS.contains(&&*lower) || nearest(name, ["timezone"]).is_some() {
        let mut path: Vec<_> = lower.split("__").map(str::to_owned).collect();
        // An input keeps the case in which it was typed.
        if let [_, _, inputs, input] = &mut path[..]
            && inputs == "inputs"
        {
            *input = name[name.len() - input.len()..].to_owned();
        }
        if path.len() > MAX_DEPTH || path.iter().any(String::is_empty) {
            return Err(Problem::MalformedVariable);
        }
        return Ok(Some(path));
    }
    let is_service_link = lower.split('_').any(|word| word == "port" || word == "service");
    match lower.split_once('_') {
        Some((section, _)) if SECTIONS.contains(&section) && !is_service_link => {
            Err(Problem::SingleUnderscore)
        }
        _ => Ok(None),
    }
}

/// Spells each key of a variable's path as the document does, so that no key is added twice.
fn respell(path: &mut [String], mut outline: &Outline) {
    for key in path {
        if let Some(existing) = outline.keys().rfind(|existing| is_same_key(existing, key)) {
            *key = existing.to_owned();
        }
        outline = outline.get(key);
    }
}

/// A shell allows no `-` in a name, so `_` stands for it too.
fn is_same_key(a: &str, b: &str) -> bool {
    let fold = |byte: u8| if byte == b'-' { b'_' } else { byte.to_ascii_lowercase() };
    a.len() == b.len() && a.bytes().map(fold).eq(b.bytes().map(fold))
}

/// Returns the path of `password_file` for that of `password`, and the reverse.
fn other_password_path(path: &[String]) -> Option<Vec<String>> {
    let (key, section) = path.split_last()?;
    let other = match key.as_str() {
        "password" => "password_file",
        "password_file" => "password",
        _ => return None,
    };
    Some([section, &[other.to_owned()]].concat())
}
