//! Values and messages as the page words them, and the matching of a search's words.

use maud::{Markup, html};

use crate::monitor::Described;
use crate::text;
use crate::value::Value;

pub(super) const UNKNOWN: &str = "–";

/// Words of an option's name that are not written in lower case.
const SPELLINGS: [&str; 16] = [
    "sRGB",
    "HDMI",
    "DisplayPort",
    "DVI",
    "VGA",
    "USB",
    "HDR",
    "HLG",
    "PQ",
    "ISF",
    "SVE",
    "DICOM",
    "BT",
    "RGB",
    "LAN",
    "PIP",
];

/// Gives a message a capital and a full stop. One that starts with a path or a name keeps its case.
pub(in crate::web) fn sentence(message: &str) -> String {
    let mut sentence: String =
        message.lines().flat_map(|line| text::printable(line).chain([' '])).collect();
    sentence.truncate(sentence.trim_end().len());
    let first_word = sentence.split([' ', ',', ';']).next().unwrap_or_default();
    if first_word.bytes().all(|byte| byte.is_ascii_lowercase())
        && let Some(initial) = sentence.get_mut(..1)
    {
        initial.make_ascii_uppercase();
    }
    if !sentence.ends_with(['.', '?', '…']) {
        sentence.push('.');
    }
    sentence
}

/// Shows what a message has between backticks as code.
pub(super) fn message(text: &str) -> Markup {
    html! {
        @for (index, part) in text.split('`').enumerate() {
            @if index % 2 == 1 { code { (part) } } @else { (part) }
        }
    }
}

/// The user's label for an input, or else the option's name in words.
pub(super) fn option(described: &Described, name: &str) -> String {
    described.labels.get(name).cloned().unwrap_or_else(|| spell(name))
}

/// Makes "High bright" of `high_bright`, and "HDMI2" of `hdmi2`.
pub(super) fn spell(name: &str) -> String {
    let title = text::title(name);
    let words = title.split(' ').map(|word| {
        let stem = word.trim_end_matches(|c: char| c.is_ascii_digit());
        let known = SPELLINGS.into_iter().find(|known| known.eq_ignore_ascii_case(stem));
        format!("{}{}", known.unwrap_or(stem), &word[stem.len()..])
    });
    words.collect::<Vec<_>>().join(" ")
}

pub(super) fn value(described: &Described, value: &Value) -> String {
    match (value, &described.unit) {
        (Value::Unknown, _) => UNKNOWN.to_owned(),
        (Value::Switch(true), _) => "Yes".to_owned(),
        (Value::Switch(false), _) => "No".to_owned(),
        (Value::Text(name), _) if !described.options.is_empty() => option(described, name),
        (value, Some(unit)) => format!("{value} {unit}"),
        (value, None) => value.to_string(),
    }
}

pub(super) fn count(number: usize, noun: &str) -> String {
    if number == 1 { format!("1 {noun}") } else { format!("{number} {noun}s") }
}

/// Whether `text` has every word of `search`, in any case.
pub(super) fn has_all(text: &str, search: &str) -> bool {
    let text = text.to_lowercase();
    search.to_lowercase().split_whitespace().all(|word| text.contains(word))
}
