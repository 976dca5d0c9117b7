//! A monitor's schedules with their editor, and the clock that they run by.

use maud::{Markup, html};
use serde_json::{Value as Json, json};

use super::controls::result;
use super::monitor::TabContext;
use super::parts::{card, hint, post};
use super::week::{self, DAYS, runs_on};
use super::words::{self, UNKNOWN};
use crate::catalog::Type;
use crate::monitor::Described;
use crate::text;
use crate::value::Value;

struct Slot<'a> {
    property: &'a str,
    described: &'a Described,
    /// The slot in its documented JSON form.
    held: Json,
}

impl Slot<'_> {
    fn is_used(&self) -> bool {
        !self.held["on"].is_null() || !self.held["off"].is_null()
    }
}

pub(super) fn render(context: &TabContext<'_>) -> Markup {
    let all = context.description.properties.iter();
    let slots: Vec<_> = all
        .filter(|(_, described)| described.kind == Type::Schedule)
        .map(|(property, described)| Slot {
            property,
            described,
            held: json!(context.snapshot.monitor.value(property)),
        })
        .filter(|slot| slot.held.is_object())
        .collect();
    let first_free = slots.iter().position(|slot| !slot.is_used());
    let shown =
        slots.iter().enumerate().filter(|(at, slot)| slot.is_used() || Some(*at) == first_free);
    html! {
        @if slots.is_empty() {
            (card("no-slots", "Schedules", hint("No schedule has been read from this monitor.")))
        } @else {
            (card("week-card", "Week", html! {
                (week::render(&slots.iter().map(|slot| &slot.held).collect::<Vec<_>>()))
                (hint("The bars show when the daily and weekly schedules keep the monitor on. It \
                       runs them by its own clock, also while the bridge is down."))
            }))
            (card("slots", "Schedules", html! {
                @for (_, slot) in shown { (editor(context, slot)) }
                @if first_free.is_none() { (hint("Every slot that has been read is in use.")) }
            }))
        }
        @if let Some(described) = context.description.properties.get("holidays") {
            (card("holidays", "Holidays", holidays(context, described)))
        }
        @if context.description.properties.contains_key("clock") {
            (card("clock", "Clock", clock(context)))
        }
    }
}

fn editor(context: &TabContext<'_>, slot: &Slot<'_>) -> Markup {
    let Slot { property, described, held } = slot;
    let target = [("key", context.key()), ("property", *property)];
    let repeat = if slot.is_used() { held["repeat"].as_str() } else { Some("weekly") };
    let status = context.shared.commands.status(context.key(), property);
    html! {
        details.slot id=(property) {
            summary {
                @if slot.is_used() {
                    span.name { (described.name.as_str()) }
                    span.detail { (summary(slot)) }
                } @else {
                    span.name.add { "Add a schedule" }
                }
                (result(status.as_ref()))
            }
            form.stack data-post=(post("schedule", &target)) {
                div.fields {
                    (times(slot))
                    label.field {
                        "Input"
                        select name="input" {
                            @if !described.needs_input { option value="" { "Last used" } }
                            @for name in &described.options {
                                option value=(name.as_str())
                                    selected[held["input"] == name.as_str()] {
                                    (words::option(described, name))
                                }
                            }
                        }
                    }
                    label.field {
                        "Repeat"
                        select name="repeat" {
                            @let holidays = described.on_holidays.then_some("holidays");
                            @for name in ["weekly", "daily", "once"].into_iter().chain(holidays) {
                                option value=(name) selected[repeat == Some(name)] {
                                    (text::title(name))
                                }
                            }
                        }
                    }
                    @if described.one_event {
                        label.field.date {
                            "Date"
                            input type="date" name="date" min="2000-01-01" max="2099-12-31"
                                value=[held["date"].as_str()];
                        }
                    }
                }
                fieldset.choices.days {
                    legend { "Days" }
                    @for day in DAYS {
                        label {
                            input type="checkbox" name="day" value=(day)
                                checked[runs_on(held, day)];
                            (text::title(day))
                        }
                    }
                }
                div.buttons {
                    label.check {
                        input type="checkbox" name="enabled"
                            checked[held["enabled"] == true || !slot.is_used()];
                        "Enabled"
                    }
                    @if slot.is_used() {
                        button.danger form={ "clear-" (property) } { "Delete" }
                    }
                    button.primary { "Save" }
                }
            }
            form id={ "clear-" (property) } data-post=(post("clear_schedule", &target)) {}
        }
    }
}

fn times(slot: &Slot<'_>) -> Markup {
    let [on, off] = ["on", "off"].map(|field| slot.held[field].as_str());
    html! {
        @if slot.described.one_event {
            label.field {
                "Switch"
                select name="event" {
                    option value="on" { "On" }
                    option value="off" selected[off.is_some()] { "Off" }
                }
            }
            label.field { "At" input type="time" name="time" required value=[on.or(off)]; }
        } @else {
            label.field { "On at" input type="time" name="on" value=[on]; }
            label.field { "Off at" input type="time" name="off" value=[off]; }
        }
    }
}

/// As in "Mon, Tue · on at 08:30 · off at 18:00 · HDMI1".
fn summary(slot: &Slot<'_>) -> String {
    let held = &slot.held;
    let days: Vec<_> = DAYS.into_iter().filter(|day| runs_on(held, day)).map(text::title).collect();
    let mut parts = vec![match held["repeat"].as_str().unwrap_or_default() {
        "weekly" if days.is_empty() => "No day".to_owned(),
        "weekly" => days.join(", "),
        "once" if held["date"].is_string() => held["date"].as_str().unwrap_or_default().to_owned(),
        "once" if !days.is_empty() => format!("Once, on {}", days.join(", ")),
        other => text::title(other),
    }];
    for field in ["on", "off"] {
        parts.extend(held[field].as_str().map(|time| format!("{field} at {time}")));
    }
    parts.extend(held["input"].as_str().map(|input| words::option(slot.described, input)));
    if held["enabled"] != true {
        parts.push("disabled".to_owned());
    }
    parts.join(" · ")
}

/// The description lists the holidays in the words that a command takes.
fn holidays(context: &TabContext<'_>, described: &Described) -> Markup {
    let target = post("holiday", &[("key", context.key())]);
    html! {
        (hint("A schedule that repeats on holidays runs on these days."))
        form #holiday-list data-post=(target) {
            @for holiday in &described.options {
                div.row {
                    span.name { (holiday.as_str()) }
                    button.danger name="remove" value=(holiday.as_str())
                        aria-label={ "Remove " (holiday.as_str()) } { "Remove" }
                }
            }
        }
        form #new-holiday .row.inline data-post=(target) {
            input name="add" required aria-label="New holiday"
                placeholder="12-25, 2027-12-24, 12-24 to 12-26 or 4th thu of nov";
            button { "Add holiday" }
            (result(context.shared.commands.status(context.key(), "holidays").as_ref()))
        }
    }
}

fn clock(context: &TabContext<'_>) -> Markup {
    let monitor = &context.snapshot.monitor;
    let time = match monitor.value("clock") {
        Value::Text(time) => time.replace('T', " "),
        _ => UNKNOWN.to_owned(),
    };
    let drift = match monitor.value("clock_drift") {
        Value::Number(minutes) if *minutes >= 2.0 => format!(", {minutes} min ahead"),
        Value::Number(minutes) if *minutes <= -2.0 => format!(", {} min behind", -minutes),
        _ => String::new(),
    };
    let rule = json!(monitor.value("daylight_saving"));
    html! {
        (button_row(context, "clock", "Time", &(time + &drift), &[("now", "Set to now")]))
        @if context.description.properties.contains_key("daylight_saving") {
            @let choices = [("auto", "Follow the time zone"), ("OFF", "Switch off")];
            @let choices = if rule["enabled"] == true { &choices[..] } else { &choices[..1] };
            @let words = rule_in_words(&rule);
            (button_row(context, "daylight_saving", "Daylight saving", &words, choices))
        }
    }
}

/// A row with a value in words, and a button for each payload and label in `choices`.
fn button_row(
    context: &TabContext<'_>,
    property: &str,
    name: &str,
    value: &str,
    choices: &[(&str, &str)],
) -> Markup {
    html! {
        form.row.wrap id={ "set-" (property) } data-instant
            data-post=(post("set", &[("key", context.key()), ("property", property)])) {
            span.name { (name) span.detail { (value) } }
            span.buttons {
                @for (payload, label) in choices { button name="value" value=(payload) { (label) } }
            }
            (result(context.shared.commands.status(context.key(), property).as_ref()))
        }
    }
}

fn rule_in_words(rule: &Json) -> String {
    const MONTHS: [&str; 12] =
        ["Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec"];
    let change = |change: &Json| {
        let month = MONTHS.get(usize::try_from(change["month"].as_u64()?).ok()?.checked_sub(1)?)?;
        let week = match change["week"].as_u64() {
            Some(1) => "first",
            Some(2) => "second",
            Some(3) => "third",
            Some(4) => "fourth",
            _ => change["week"].as_str()?,
        };
        Some(format!("the {week} {} of {month}", text::title(change["day"].as_str()?)))
    };
    match (change(&rule["start"]), change(&rule["end"])) {
        _ if rule.is_null() => UNKNOWN.to_owned(),
        _ if rule["enabled"] == false => "Off".to_owned(),
        (Some(start), Some(end)) => format!("From {start} to {end}"),
        _ => "No rule".to_owned(),
    }
}
