//! Finding monitors and adding them.

use std::collections::HashSet;

use maud::{Markup, html};

use super::controls::result;
use super::location::View;
use super::parts::{Tone, action_button, banner, card, hint, monitor_icon, post, progress_bar};
use super::words;
use crate::fleet::{FleetSettings, MonitorConfig};
use crate::link::Address;
use crate::scan::{self, Found};
use crate::text;
use crate::web::Shared;
use crate::web::commands::CommandStatus;
use crate::web::editor::NewMonitor;
use crate::web::search::{SearchState, Target, monitor_on_link};

/// The most offline monitors that a found one is offered to replace.
const MAX_REPLACEABLE: usize = 20;
const MAX_REMARKS: usize = 10;
/// A monitor may give any text as its model.
const MAX_PROPOSED_NAME_LEN: usize = 40;
const EVERY_ID: &str = "1-100";

/// Each monitor that was found, under the name that the page proposes.
pub(in crate::web) fn proposals(shared: &Shared) -> Vec<NewMonitor> {
    let named = named_candidates(shared).into_iter();
    named.map(|(name, found)| NewMonitor { name, address: found.address, id: found.id }).collect()
}

/// A name is the model's, with a number if that is taken.
fn named_candidates(shared: &Shared) -> Vec<(String, Found)> {
    let settings = shared.fleet.settings();
    let mut taken: HashSet<_> = settings.monitors.iter().map(|known| known.name.clone()).collect();
    let mut named = Vec::new();
    for found in shared.search.candidates() {
        let stem = model_of(&found);
        let mut name = stem.clone();
        let mut number = 1;
        while !taken.insert(name.clone()) {
            number += 1;
            name = format!("{stem} {number}");
        }
        named.push((name, found));
    }
    named
}

fn model_of(found: &Found) -> String {
    let model = found.model.as_deref().map(str::trim).filter(|model| !model.is_empty());
    text::printable(model.unwrap_or("Monitor")).take(MAX_PROPOSED_NAME_LEN).collect()
}

pub(super) fn render(shared: &Shared) -> Markup {
    let settings = shared.fleet.settings();
    html! {
        (results(shared, &settings))
        (card("places", "Find your monitors", places(shared, &settings)))
        (card("by-address", "Somewhere else", html! {
            form #address-form .inline data-post=(post("search", &[])) data-keep {
                label.field.wide {
                    "Address, network or serial port"
                    input name="place" required placeholder="192.168.1.50 or 192.168.1.0/24"
                        autocapitalize="off" spellcheck="false";
                }
                label.field { "Monitor IDs" input name="ids" size="8" placeholder="Any"; }
                button { "Search" }
            }
        }))
    }
}

/// A button for each network that this machine is on, and for each serial port that is free.
fn places(shared: &Shared, settings: &FleetSettings) -> Markup {
    let networks = shared.bridge.read().networks.clone().unwrap_or_else(scan::own_networks);
    let ports = scan::serial_ports().into_iter().map(|port| port.to_string_lossy().into_owned());
    let free_ports =
        ports.filter(|port| monitor_on_link(settings, &Address::Serial(port.clone())).is_none());
    let networks = networks.iter().map(|range| ("Network", range.to_string()));
    let places: Vec<_> = networks.chain(free_ports.map(|port| ("Serial port", port))).collect();
    html! {
        (hint("A monitor must have mains power, and its menu's external control set to LAN or \
               RS-232C, whichever you use. A search only reads, and finds monitors in standby \
               too."))
        @for (index, (kind, place)) in places.iter().enumerate() {
            form.row data-post=(post("search", &[("place", place)])) {
                span.name { (kind) span.detail { (place) } }
                button.primary[index == 0] aria-label={ "Search " (place) } { "Search" }
            }
        }
        @if places.is_empty() { (hint("No network or serial port is known here. Give one below.")) }
    }
}

fn results(shared: &Shared, settings: &FleetSettings) -> Markup {
    let search = shared.search.state().clone();
    let Some(target) = &search.target else { return html! {} };
    let candidates = named_candidates(shared);
    let findings = &search.findings;
    if !findings.monitors.is_empty() && candidates.is_empty() && !search.is_running() {
        return html! {
            p #all-added .banner.good role="status" {
                "All that the last search found has been added. "
                a href=(View::home().link()) { u { "See the monitors" } }
            }
        };
    }
    let (place, unit) = match target {
        Target::Network(range) => (range.to_string(), "Addresses tried"),
        Target::Address(address) | Target::Untried(address, _) => (address.to_string(), "Asking"),
        Target::Chain(address, _) => (address.to_string(), "IDs tried"),
    };
    let title = match candidates.len() {
        _ if search.is_running() => format!("Searching {place}"),
        0 => format!("No new monitor found at {place}"),
        count => format!("Found {}", words::count(count, "monitor")),
    };
    let is_offline = |monitor: &&MonitorConfig| {
        let snapshot = shared.fleet.snapshot(&monitor.key);
        shared.editor.is_added(&monitor.key)
            && snapshot.is_some_and(|snapshot| snapshot.availability.offline_cause().is_some())
    };
    let offline: Vec<_> =
        settings.monitors.iter().filter(is_offline).take(MAX_REPLACEABLE).collect();
    let body = html! {
        @if search.is_running() {
            @let stop = action_button("Stop", "stop_search", &[]);
            (progress_bar(unit, findings.done, findings.total, stop))
        }
        ul #candidates .list {
            @for (name, found) in &candidates { (row(shared, &search, name, found, &offline)) }
        }
        @for (index, remark) in findings.remarks.iter().take(MAX_REMARKS).enumerate() {
            (banner(&format!("remark-{index}"), Tone::Warning, &remark.to_string()))
        }
        @if search.holds_link() {
            (hint("To add these monitors, wait for the end of the search, or stop it."))
        } @else {
            (next_steps(shared, &search, candidates.len()))
        }
    };
    card("found", &title, body)
}

fn next_steps(shared: &Shared, search: &SearchState, count: usize) -> Markup {
    let can_save = shared.editor.can_save();
    html! {
        @if !can_save && count > 0 {
            (hint("Paste this into your configuration, and send the bridge SIGHUP or restart it. \
                   With `web.monitors_file` set, the page adds monitors by itself."))
            pre #block tabindex="0" { (shared.editor.block_to_paste(proposals(shared))) }
        }
        div #next-steps .buttons {
            @match &search.target {
                _ if search.is_running() => {}
                Some(Target::Address(address)) => {
                    span.hint { "More monitors on this cable?" }
                    @let place = address.to_string();
                    (action_button("Try every ID", "search", &[("place", &place), ("ids", EVERY_ID)]))
                }
                Some(Target::Network(_)) if count == 0 => span.hint {
                    "Check its IP address in the monitor's menu, and that its LAN is on in standby."
                },
                _ => {}
            }
            @if can_save && count > 1 { (action_button("Add all", "add_all", &[])) }
        }
    }
}

fn row(
    shared: &Shared,
    search: &SearchState,
    name: &str,
    found: &Found,
    offline: &[&MonitorConfig],
) -> Markup {
    let [address, id] = [found.address.to_string(), found.id.to_string()];
    let target = [("address", address.as_str()), ("monitor_id", id.as_str())];
    let is_untried = matches!(search.target, Some(Target::Untried(..)));
    let is_link_free = monitor_on_link(&shared.fleet.settings(), &found.address).is_none();
    let identifying = shared.identify.status(found);
    html! {
        li.found id={ "found-" (address) "-" (id) } {
            (monitor_icon(if is_untried { Tone::Neutral } else { Tone::Good }))
            div.entry {
                span.name { (model_of(found)) }
                span.detail {
                    (address) " · ID " (id)
                    @if let Some(serial) = &found.serial {
                        " · " (text::printable(serial).collect::<String>())
                    }
                    @if found.in_standby { " · in standby" }
                    @if is_untried { " · not tried, since the bridge is using this link" }
                    @if identifying == Some(CommandStatus::Done) {
                        " · " b.good { "its ID is on its screen" }
                    }
                }
            }
            @if !search.holds_link() {
                @if is_link_free && !found.in_standby {
                    (action_button("Identify", "identify", &target))
                }
                @if shared.editor.can_save() { (forms(name, &target, offline)) }
            }
            (result(identifying.as_ref()))
        }
    }
}

fn forms(name: &str, target: &[(&str, &str)], offline: &[&MonitorConfig]) -> Markup {
    html! {
        form.inline data-post=(post("add", target)) {
            input name="name" required maxlength="200" value=(name) aria-label="Name";
            button.primary { "Add" }
        }
        @if !offline.is_empty() {
            form.inline.replace data-post=(post("relocate", target)) {
                label {
                    "Or it takes the place of "
                    select name="key" {
                        @for monitor in offline { option value=(&*monitor.key) { (monitor.name) } }
                    }
                }
                button { "Replace" }
            }
        }
    }
}
