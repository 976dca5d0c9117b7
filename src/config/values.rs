//! The rules for single values.

use std::net::{Ipv4Addr, SocketAddr};
use std::time::Duration;

use jiff::SignedDuration;
use jiff::tz::TimeZone;
use tracing::level_filters::LevelFilter;

use super::error::Problem;
use super::settings::LogFormat;
use crate::queue::GapSetting;
use crate::text::{is_unprintable, parse_bool, title};

pub(super) const MAX_KEY_LEN: usize = 64;
pub(super) const MAX_TEXT_LEN: usize = 200;
/// The manuals ask for 600 ms at most. A much longer gap is likely to be a mistaken unit.
pub(super) const MAX_GAP: Duration = Duration::from_secs(5);

/// Applies a rule to a value that need not be given.
pub(super) fn optional<T, E>(
    value: &Option<String>,
    rule: impl FnOnce(&str) -> Result<T, E>,
) -> Result<Option<T>, E> {
    value.as_deref().map(rule).transpose()
}

/// Checks text that is shown to people: a name, a label, a client id.
pub(super) fn text(text: &str) -> Result<String, Problem> {
    match text.trim() {
        "" => Err(Problem::EmptyText),
        text if text.contains(is_unprintable) => Err(Problem::UnprintableText),
        text if text.chars().count() > MAX_TEXT_LEN => Err(Problem::TextTooLong),
        text => Ok(text.to_owned()),
    }
}

/// Checks the key of a monitor or a group.
pub(super) fn key(key: &str) -> Result<String, Problem> {
    let is_allowed = |c| matches!(c, 'a'..='z' | '0'..='9' | '_' | '-');
    if key == "bridge" {
        Err(Problem::KeyReserved)
    } else if !key.chars().all(is_allowed) || !key.contains(char::is_alphanumeric) {
        Err(Problem::KeyCharacters)
    } else if key.len() > MAX_KEY_LEN {
        Err(Problem::KeyTooLong)
    } else {
        Ok(key.to_owned())
    }
}

/// Returns the given name, or `Front desk` for the key `front_desk`.
pub(super) fn name(name: &Option<String>, key: &str) -> Result<String, Problem> {
    Ok(optional(name, text)?.unwrap_or_else(|| title(key)))
}

pub(super) fn boolean(text: &str) -> Result<bool, Problem> {
    parse_bool(text.trim()).ok_or(Problem::NotBoolean)
}

/// Reads a boolean that is false unless it is given.
pub(super) fn flag(value: &Option<String>) -> Result<bool, Problem> {
    Ok(optional(value, boolean)?.unwrap_or(false))
}

/// Reads a decimal number, or a hex one after `0x`.
pub(super) fn number(text: &str) -> Result<u16, Problem> {
    let text = text.trim().to_ascii_lowercase();
    let parsed = match text.strip_prefix("0x") {
        Some(digits) => i64::from_str_radix(digits, 16),
        None => text.parse(),
    };
    parsed.ok().and_then(|number| number.try_into().ok()).ok_or(Problem::NotNumber)
}

pub(super) fn topic(topic: &str) -> Result<String, Problem> {
    let topic = text(topic)?;
    if topic.contains(['+', '#']) {
        Err(Problem::TopicWildcard)
    } else if topic.starts_with('$') {
        Err(Problem::TopicReserved)
    } else if topic.split('/').any(|level| level.trim().is_empty()) {
        Err(Problem::TopicEmptyLevel)
    } else {
        Ok(topic)
    }
}

fn duration(text: &str) -> Option<Duration> {
    let signed: SignedDuration = text.trim().to_ascii_lowercase().parse().ok()?;
    signed.try_into().ok()
}

pub(super) fn interval(text: &str) -> Result<Duration, Problem> {
    let allowed = Duration::from_millis(100)..=Duration::from_hours(24);
    duration(text).filter(|interval| allowed.contains(interval)).ok_or(Problem::BadInterval)
}

pub(super) fn gap(text: &str) -> Result<GapSetting, Problem> {
    if text.trim().eq_ignore_ascii_case("auto") {
        return Ok(GapSetting::Auto);
    }
    duration(text).filter(|gap| *gap <= MAX_GAP).map(GapSetting::Fixed).ok_or(Problem::BadGap)
}

pub(super) fn time_zone(name: &str) -> Result<TimeZone, Problem> {
    TimeZone::get(name.trim()).map_err(|_| Problem::BadTimeZone)
}

pub(super) fn listen_address(text: &str) -> Result<SocketAddr, Problem> {
    let text = text.trim();
    match text.strip_prefix("localhost:").unwrap_or(text).parse() {
        Ok(port) => Ok(SocketAddr::from((Ipv4Addr::LOCALHOST, port))),
        Err(_) => text.parse().map_err(|_| Problem::BadListenAddress),
    }
}

pub(super) fn log_level(text: &str) -> Result<LevelFilter, Problem> {
    match text.trim().to_ascii_lowercase().as_str() {
        "error" => Ok(LevelFilter::ERROR),
        "warn" | "warning" => Ok(LevelFilter::WARN),
        "info" => Ok(LevelFilter::INFO),
        "debug" => Ok(LevelFilter::DEBUG),
        "trace" => Ok(LevelFilter::TRACE),
        _ => Err(Problem::BadLogLevel),
    }
}

pub(super) fn log_format(text: &str) -> Result<LogFormat, Problem> {
    match text.trim().to_ascii_lowercase().as_str() {
        "text" => Ok(LogFormat::Text),
        "json" => Ok(LogFormat::Json),
        _ => Err(Problem::BadLogFormat),
    }
}
