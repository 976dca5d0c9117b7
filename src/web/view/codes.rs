//! A search over every operation code, to read or set one that is not polled.

use maud::{Markup, html};
use serde_json::Value as Json;

use super::controls::Control;
use super::location::{Tab, View};
use super::monitor::TabContext;
use super::parts::{card, hint, post};
use super::words;
use crate::catalog::{Access, Code, Kind, Menu, Property, code_property};
use crate::monitor::{Described, Monitor};
use crate::text;
use crate::value::{Value, json_number};

const MAX_MATCHES: usize = 80;

pub(super) fn render(context: &TabContext<'_>, search: &str) -> Markup {
    let matches = matches(search);
    let link = |menu: &Menu| {
        let key = context.key().to_owned();
        View::Monitor { key, tab: Tab::Codes, search: menu.name.to_owned() }.link()
    };
    html! {
        div #tools .tools {
            input #search type="search" data-search value=(search) aria-label="Search codes"
                placeholder={ "Search " (Code::all().len()) " codes by name, menu or number" };
        }
        @if search.is_empty() {
            (card("menus", "Menus", html! {
                div.tools { @for menu in Menu::ALL { a.chip href=(link(menu)) { (menu.name) } } }
                (hint("These are the codes of all models. A monitor refuses those that it lacks."))
            }))
        } @else {
            (card("codes", &words::count(matches.len(), "code"), html! {
                @for name in matches.iter().take(MAX_MATCHES) { (row(context, name)) }
                @if matches.len() > MAX_MATCHES {
                    (hint("There are more. Add a word to find one."))
                }
            }))
        }
    }
}

/// The names of the codes that match. A number that the table lacks is a bare code.
fn matches(search: &str) -> Vec<String> {
    let menu = Menu::ALL.iter().find(|menu| menu.name == search);
    let is_match = |code: &&Code| match menu {
        Some(menu) => code.menu == menu,
        None => {
            let Code { name, opcode, menu, .. } = code;
            words::has_all(&format!("{name} {} 0x{opcode:?} {}", code.title(), menu.name), search)
        }
    };
    let codes = Code::all().iter().filter(|_| !search.is_empty()).filter(is_match);
    let mut names: Vec<_> = codes.map(|code| code.name.to_owned()).collect();
    if names.is_empty() {
        names.extend(text::hex_code(search).map(|opcode| format!("0x{opcode:04X}")));
    }
    names
}

fn row(context: &TabContext<'_>, name: &str) -> Markup {
    let monitor = &context.snapshot.monitor;
    let commands = &context.shared.commands;
    let key = context.key();
    let Some(property) =
        monitor.property(name).ok().or_else(|| code_property(name).map(Into::into))
    else {
        return html! {};
    };
    let control = Control::of(commands, key, monitor, name).unwrap_or_else(|| {
        let value = match commands.value(key, name) {
            Some(Json::String(text)) => Value::text(text),
            Some(Json::Number(number)) => number.as_f64().map_or(Value::Unknown, Value::Number),
            _ => Value::Unknown,
        };
        Control::new(commands, key, name, describe(&property, monitor, &value), value)
    });
    let mut detail = match Code::named(name) {
        Some(code) => format!("`{name}` · 0x{:?} · {}", code.opcode, code.menu.name),
        None => "Not in the table".to_owned(),
    };
    if let Some(hazard) = property.hazard {
        detail += &format!(". Writing it {hazard}, so that takes `nec2mqtt set --force`.");
    }
    let read_form = format!("read-{name}");
    let read = html! {
        @if !property.is_action() {
            button form=(read_form) aria-label={ "Read " (&*property.name) } { "Read" }
        }
    };
    html! {
        div.code id={ "code-" (name) } {
            (control.row_with(Some(&detail), &read))
            form id=(read_form) data-post=(post("get", &[("key", key), ("property", name)])) {}
        }
    }
}

/// Describes a code from the table alone. Its true range is known only to the monitor.
fn describe(property: &Property, monitor: &Monitor, value: &Value) -> Described {
    let access = if property.hazard.is_some() { Access::Read } else { property.access };
    let mut described = Described::new(property.kind.as_type(), access);
    described.name = (*property.name).into();
    described.unit = property.unit.clone();
    match &property.kind {
        Kind::Number(scale) => {
            described.min = json_number(scale.number(scale.min));
            described.step = json_number(scale.step);
        }
        Kind::Choice(choice) | Kind::Action { options: choice, .. } => {
            described.options = choice.codes.keys().map(Into::into).collect();
        }
        Kind::InputChoice { .. } => {
            if let Some(input) = monitor.describe_property("input") {
                described.options = input.options;
                described.labels = input.labels;
            }
        }
        Kind::Switch { .. } | Kind::Special(_) => {}
    }
    if let Value::Text(held) = value
        && !described.options.contains(held)
    {
        described.options.push(held.clone());
    }
    described
}
