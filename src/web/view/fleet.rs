//! The fleet at a glance.

use maud::{Markup, html};

use super::controls::Control;
use super::location::{Filter, View};
use super::parts::{Tone, card, hint, monitor_icon};
use super::{add, group, words};
use crate::fleet::MonitorConfig;
use crate::queue::{Availability, Snapshot};
use crate::text;
use crate::value::Value;
use crate::web::Shared;

/// The most rows in a list. It bounds what is rendered and sent for each change.
pub(super) const MAX_ROWS: usize = 100;

/// A monitor's state in a word or two.
pub(super) struct Condition {
    pub word: &'static str,
    pub tone: Tone,
    /// Why it is offline, or which fault it reports.
    pub cause: Option<String>,
}

impl Condition {
    pub fn of(snapshot: &Snapshot) -> Self {
        let monitor = &snapshot.monitor;
        let is = |property, on| *monitor.value(property) == Value::Switch(on);
        let (word, tone, cause) = match &snapshot.availability {
            Availability::Offline(cause) => ("Offline", Tone::Bad, Some(cause.to_string())),
            Availability::Unknown | Availability::Answering => ("Connecting", Tone::Neutral, None),
            _ if is("problem", true) => {
                ("Fault", Tone::Bad, Some(monitor.value("diagnosis").to_string()))
            }
            _ if is("power", false) => ("Standby", Tone::Neutral, None),
            _ if is("out_of_range", true) => ("Signal out of range", Tone::Warning, None),
            _ if is("signal", false) => ("No signal", Tone::Warning, None),
            _ => ("On", Tone::Good, None),
        };
        Self { word, tone, cause }
    }

    pub fn is_trouble(&self) -> bool {
        matches!(self.tone, Tone::Warning | Tone::Bad)
    }
}

pub(super) fn render(shared: &Shared, filter: &Filter) -> Markup {
    let settings = shared.fleet.settings();
    if settings.monitors.is_empty() {
        return add::render(shared);
    }
    let mut in_trouble = 0;
    let mut matches = Vec::new();
    for config in &settings.monitors {
        let Some(snapshot) = shared.fleet.snapshot(&config.key) else { continue };
        let is_trouble = Condition::of(&snapshot).is_trouble();
        if is_trouble {
            in_trouble += 1;
        }
        if (is_trouble || !filter.only_trouble) && is_match(config, &snapshot, &filter.search) {
            matches.push((config, snapshot));
        }
    }
    let skip = if filter.skip < matches.len() { filter.skip } else { 0 };
    let with_trouble =
        |only_trouble| View::Fleet(Filter { only_trouble, skip: 0, ..filter.clone() });
    let current = |is_current: bool| is_current.then_some("true");
    html! {
        div #tools .tools {
            input #search type="search" data-search value=(filter.search)
                placeholder="Search by name, model or address" aria-label="Search monitors";
            a.chip href=(with_trouble(false).link()) aria-current=[current(!filter.only_trouble)] {
                "All " b { (settings.monitors.len()) }
            }
            a.chip href=(with_trouble(true).link()) aria-current=[current(filter.only_trouble)] {
                "In trouble " b.bad[in_trouble > 0] { (in_trouble) }
            }
            span.buttons {
                @if shared.editor.can_save() && settings.monitors.len() > 1 {
                    a.button href=(View::NewGroup.link()) { "New group" }
                }
                a.button.primary href=(View::Add.link()) { "Add monitors" }
            }
        }
        (card("monitors", "Monitors", html! {
            ul.list {
                @for (config, snapshot) in matches.iter().skip(skip).take(MAX_ROWS) {
                    (row(shared, config, snapshot))
                }
            }
            @if matches.is_empty() && filter.search.is_empty() {
                (hint("No monitor is offline, faulty or without a signal."))
            } @else if matches.is_empty() {
                (hint("No monitor matches."))
            }
            (pager(filter, skip, matches.len()))
        }))
        @if !filter.only_trouble {
            (group::list(shared, &settings.groups, &filter.search))
        }
    }
}

fn is_match(config: &MonitorConfig, snapshot: &Snapshot, search: &str) -> bool {
    if search.is_empty() {
        return true;
    }
    let model = snapshot.monitor.model().unwrap_or_default();
    words::has_all(&format!("{} {} {} {model}", config.name, config.key, config.address), search)
}

pub(super) fn row(shared: &Shared, config: &MonitorConfig, snapshot: &Snapshot) -> Markup {
    let monitor = &snapshot.monitor;
    let Condition { word, tone, cause } = Condition::of(snapshot);
    let input = monitor.describe_property("input").filter(|_| monitor.value("input").is_known());
    let input = input.map(|described| words::value(&described, monitor.value("input")));
    let model = monitor.model().map(|model| text::printable(model).collect());
    let details: Vec<String> = [input, model].into_iter().flatten().collect();
    let power = Control::of(&shared.commands, &config.key, monitor, "power");
    html! {
        li id={ "monitor-" (&*config.key) } {
            (monitor_icon(tone))
            a.entry href=(View::monitor(&config.key).link()) {
                span.name { (config.name) }
                span.detail {
                    b.(tone.class()) { (word) }
                    @for detail in details { " · " (detail) }
                }
                @if let Some(cause) = cause {
                    span.detail { (words::message(&words::sentence(&cause))) }
                }
            }
            @if let Some(power) = power {
                (power.bare_switch(&format!("Power of {}", config.name)))
            }
        }
    }
}

fn pager(filter: &Filter, skip: usize, total: usize) -> Markup {
    let link = |skip| View::Fleet(Filter { skip, ..filter.clone() }).link();
    let end = total.min(skip + MAX_ROWS);
    html! {
        @if total > MAX_ROWS {
            nav #pager .buttons aria-label="Pages" {
                span.hint { (skip + 1) " to " (end) " of " (total) }
                @if skip > 0 { a.button href=(link(skip.saturating_sub(MAX_ROWS))) { "Previous" } }
                @if end < total { a.button href=(link(end)) { "Next" } }
            }
        }
    }
}
