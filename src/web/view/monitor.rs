//! One monitor: its tabs, and the first of them.

use maud::{Markup, html};

use super::controls::Control;
use super::fleet::Condition;
use super::location::{Tab, View};
use super::parts::{Tone, banner, card, fact, missing};
use super::{codes, frames, manage, remote, schedules, settings};
use crate::catalog::{Access, Category, Type};
use crate::fleet::MonitorConfig;
use crate::monitor::{Described, Description};
use crate::queue::Snapshot;
use crate::text;
use crate::web::Shared;

const SIGNAL: [&str; 6] =
    ["signal", "out_of_range", "h_frequency", "v_frequency", "h_polarity", "v_polarity"];
/// These are shown elsewhere, or say the same as another row.
const NOT_IN_HEALTH: [&str; 4] = ["problem", "power_mode", "monitor_id", "clock_drift"];

/// What each tab of a monitor is rendered from.
pub(super) struct TabContext<'a> {
    pub shared: &'a Shared,
    pub config: &'a MonitorConfig,
    pub snapshot: Snapshot,
    pub description: Description,
}

impl TabContext<'_> {
    pub fn key(&self) -> &str {
        &self.config.key
    }

    /// The rows of those properties that the monitor has.
    pub fn rows<'a>(&self, properties: impl IntoIterator<Item = &'a str>) -> Markup {
        let commands = &self.shared.commands;
        let monitor = &self.snapshot.monitor;
        html! {
            @for property in properties {
                @if let Some(control) = Control::of(commands, self.key(), monitor, property) {
                    (control.row())
                }
            }
        }
    }

    pub fn properties(&self, is_wanted: impl Fn(&str, &Described) -> bool) -> Vec<&str> {
        let all = self.description.properties.iter();
        all.filter(|(key, described)| is_wanted(key, described)).map(|(key, _)| &**key).collect()
    }
}

pub(super) fn category(described: &Described) -> Category {
    described.hints.as_ref().map(|hints| hints.category).unwrap_or_default()
}

pub(super) fn render(shared: &Shared, key: &str, tab: Tab, search: &str) -> Markup {
    let fleet_settings = shared.fleet.settings();
    let config = fleet_settings.monitors.iter().find(|monitor| *monitor.key == *key);
    let (Some(config), Some(snapshot)) = (config, shared.fleet.snapshot(key)) else {
        return missing("monitor");
    };
    let context = TabContext { shared, config, description: snapshot.monitor.describe(), snapshot };
    html! {
        nav #tabs .tabs aria-label="Sections" {
            @for other in Tab::ALL {
                a href=(View::tab(key, other).link())
                    aria-current=[(other == tab).then_some("page")] {
                    (text::title(other.name()))
                }
            }
        }
        (state_banner(&context.snapshot, tab))
        @match tab {
            Tab::Overview => (overview(&context)),
            Tab::Settings => (settings::render(&context)),
            Tab::Schedules => (schedules::render(&context)),
            Tab::Remote => (remote::render(&context)),
            Tab::Codes => (codes::render(&context, search)),
            Tab::Frames => (frames::render(&context)),
            Tab::Manage => (manage::render(&context)),
        }
    }
}

fn state_banner(snapshot: &Snapshot, tab: Tab) -> Markup {
    let condition = Condition::of(snapshot);
    let shows_values = matches!(tab, Tab::Overview | Tab::Settings | Tab::Schedules);
    let (tone, text) = match condition.cause {
        Some(cause) => (condition.tone, format!("{}: {cause}", condition.word)),
        None if shows_values && snapshot.monitor.in_standby() => {
            (Tone::Neutral, "The monitor is in standby. Switch it on to change its settings".into())
        }
        None if shows_values && snapshot.is_exploring => {
            (Tone::Neutral, "Finding out what this monitor has. More appears as it answers".into())
        }
        None => return html! {},
    };
    banner("state", tone, &text)
}

fn overview(context: &TabContext<'_>) -> Markup {
    let daily = context.properties(|_, described| {
        category(described) == Category::Daily && described.access != Access::Read
    });
    let signal = context.properties(|key, _| SIGNAL.contains(&key));
    let health = context.properties(|key, described| {
        described.access == Access::Read
            && described.kind != Type::Clock
            && !SIGNAL.contains(&key)
            && !NOT_IN_HEALTH.contains(&key)
    });
    let cards = [
        ("controls", "Controls", daily),
        ("signal", "Signal", signal),
        ("health", "Health", health),
    ];
    html! {
        div #cards .cards {
            @for (id, title, properties) in cards {
                @if !properties.is_empty() { (card(id, title, context.rows(properties))) }
            }
            (card("about", "About", about(context)))
        }
    }
}

fn about(context: &TabContext<'_>) -> Markup {
    let TabContext { config, description, .. } = context;
    let facts = [
        ("Model", description.model.clone()),
        ("Serial number", description.serial.clone()),
        ("Firmware", description.firmware.clone()),
        ("MAC address", description.mac.clone()),
        ("Address", Some(config.address.to_string())),
        ("Monitor ID", Some(config.id.to_string())),
        ("Key in topics", Some(config.key.to_string())),
    ];
    html! {
        @for (name, value) in facts {
            @if let Some(value) = value {
                (fact(name, &text::printable(&value).collect::<String>()))
            }
        }
        (context.rows(["identify"]))
    }
}
