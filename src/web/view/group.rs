//! Groups: their list, one group, and the form that makes or changes one.

use std::collections::HashSet;

use maud::{Markup, html};

use super::controls::Control;
use super::fleet::{self, Condition, MAX_ROWS};
use super::location::View;
use super::parts::{Tone, card, group_icon, hint, missing, post};
use super::{manage, words};
use crate::fleet::{GROUP_PROPERTIES, GroupConfig, GroupSnapshot};
use crate::value::Value;
use crate::web::Shared;

pub(super) fn list(shared: &Shared, groups: &[GroupConfig], search: &str) -> Markup {
    let is_match =
        |group: &&GroupConfig| words::has_all(&format!("{} {}", group.name, group.key), search);
    let matches: Vec<_> = groups.iter().filter(is_match).collect();
    html! {
        @if !matches.is_empty() {
            (card("groups", "Groups", html! {
                ul.list { @for group in matches.iter().take(MAX_ROWS) { (row(shared, group)) } }
                @if matches.len() > MAX_ROWS { (hint("There are more. Search to find one.")) }
            }))
        }
    }
}

fn row(shared: &Shared, group: &GroupConfig) -> Markup {
    let Some(snapshot) = shared.fleet.group_snapshot(&group.key) else { return html! {} };
    let members = &snapshot.members;
    let on = members.iter().filter(|member| member.monitor.is_awake()).count();
    let in_trouble = members.iter().filter(|member| Condition::of(member).is_trouble()).count();
    html! {
        li id={ "group-" (&*group.key) } {
            (group_icon(if on > 0 { Tone::Good } else { Tone::Neutral }))
            a.entry href=(View::Group { key: group.key.to_string() }.link()) {
                span.name { (group.name) }
                span.detail {
                    (on) " of " (words::count(members.len(), "monitor")) " on"
                    @if in_trouble > 0 { " · " b.warning { (in_trouble) " in trouble" } }
                }
            }
            @if let Some(power) = control(shared, group, &snapshot, "power") {
                (power.bare_switch(&format!("Power of {}", group.name)))
            }
        }
    }
}

fn control<'a>(
    shared: &Shared,
    group: &'a GroupConfig,
    snapshot: &GroupSnapshot,
    property: &'a str,
) -> Option<Control<'a>> {
    let described = snapshot.describe().properties.swap_remove(property)?;
    let value = match snapshot.value(property) {
        // A group counts as on while any member is, so that its switch turns them all off.
        Value::Unknown
            if property == "power"
                && snapshot.members.iter().any(|member| member.monitor.is_awake()) =>
        {
            Value::Switch(true)
        }
        value => value,
    };
    Some(Control::new(&shared.commands, &group.key, property, described, value))
}

pub(super) fn render(shared: &Shared, key: &str) -> Markup {
    let settings = shared.fleet.settings();
    let group = settings.groups.iter().find(|group| *group.key == *key);
    let (Some(group), Some(snapshot)) = (group, shared.fleet.group_snapshot(key)) else {
        return missing("group");
    };
    let controls = GROUP_PROPERTIES.map(|property| control(shared, group, &snapshot, property));
    let keys: HashSet<_> = group.members.iter().collect();
    let members = settings.monitors.iter().filter(|monitor| keys.contains(&monitor.key));
    html! {
        div #cards .cards {
            (card("controls", "All together", html! {
                @for control in controls.iter().flatten() { (control.row()) }
            }))
            (card("members", "Monitors", html! {
                ul.list {
                    @for member in members.take(MAX_ROWS) {
                        @if let Some(snapshot) = shared.fleet.snapshot(&member.key) {
                            (fleet::row(shared, member, &snapshot))
                        }
                    }
                }
                @if group.members.len() > MAX_ROWS {
                    (hint(&format!("And {} more.", group.members.len() - MAX_ROWS)))
                }
            }))
            (card("edit", "Change the group", html! {
                @if shared.editor.is_added(key) {
                    (form(shared, Some(group)))
                    (manage::remove_button(key, &format!(
                        "Remove the group “{}”? Its monitors stay.", group.name
                    )))
                } @else {
                    (manage::own_configuration_hint("group"))
                }
            }))
        }
    }
}

pub(super) fn render_new(shared: &Shared) -> Markup {
    card("edit", "Monitors that are switched together", form(shared, None))
}

fn form(shared: &Shared, group: Option<&GroupConfig>) -> Markup {
    let key = group.map(|group| ("key", &*group.key));
    let members: HashSet<_> = group.iter().flat_map(|group| &group.members).collect();
    let settings = shared.fleet.settings();
    html! {
        form #group-form .stack data-post=(post("save_group", key.as_slice())) {
            label.field {
                "Name"
                input name="name" required maxlength="200" value=[group.map(|group| &group.name)];
            }
            fieldset.choices.scroll {
                legend { "Monitors" }
                @for monitor in &settings.monitors {
                    label {
                        input type="checkbox" name="member" value=(&*monitor.key)
                            checked[members.contains(&monitor.key)];
                        (monitor.name)
                    }
                }
            }
            div.buttons { button.primary { "Save" } }
        }
    }
}
