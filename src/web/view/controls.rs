//! One property as a row: its name, a control that fits its type, and its latest result.

use maud::{Markup, html};
use serde_json::{Number, Value as Json};

use super::parts::{fact, post};
use super::words::{self, UNKNOWN};
use crate::catalog::{Access, Code, Hazard, Kind, Property, Source, Type};
use crate::monitor::{Described, Monitor};
use crate::value::Value;
use crate::web::commands::{CommandStatus, Commands};

/// A slider with more steps cannot be set exactly, so such a number is typed.
const MAX_SLIDER_STEPS: f64 = 300.0;

/// A property of a monitor or a group.
pub(super) struct Control<'a> {
    key: &'a str,
    property: &'a str,
    described: Described,
    value: Value,
    status: Option<CommandStatus>,
    /// A write must be confirmed, with these words.
    warning: Option<String>,
}

impl<'a> Control<'a> {
    pub fn new(
        commands: &Commands,
        key: &'a str,
        property: &'a str,
        described: Described,
        value: Value,
    ) -> Self {
        let status = commands.status(key, property);
        Self { key, property, described, value, status, warning: None }
    }

    /// Returns `None` if the monitor does not have the property.
    pub fn of(
        commands: &Commands,
        key: &'a str,
        monitor: &Monitor,
        property: &'a str,
    ) -> Option<Self> {
        let described = monitor.describe_property(property)?;
        let hazard = monitor.property(property).ok().and_then(|property| hazard(&property));
        let warning = hazard.map(|hazard| format!("“{}” {hazard}. Change it?", described.name));
        let control =
            Self::new(commands, key, property, described, monitor.value(property).clone());
        Some(Self { warning, ..control })
    }

    pub fn row(&self) -> Markup {
        if self.described.access == Access::Read {
            return fact(&self.described.name, &words::value(&self.described, &self.value));
        }
        self.row_with(None, &html! {})
    }

    /// The row with a line under its name, and something after its control.
    pub fn row_with(&self, detail: Option<&str>, after: &Markup) -> Markup {
        let Self { described, key, property, .. } = self;
        let id = format!("set-{key}-{property}");
        let value = html! { span.value { (words::value(described, &self.value)) } };
        html! {
            form.row id={ (id) "-form" } data-post=(self.post()) data-instant
                data-confirm=[self.warning.as_deref()] {
                span.name {
                    label for=(id) { (described.name.as_str()) }
                    @if let Some(detail) = detail { span.detail { (words::message(detail)) } }
                }
                @match described.kind {
                    _ if described.access == Access::Read => (value),
                    Type::Switch => (self.switch(&id, &described.name)),
                    Type::Number => (self.number(&id)),
                    Type::Option => (self.select(&id)),
                    Type::Identify => button name="value" value="ON" { "Show its ID" },
                    Type::Action => (self.buttons()),
                    _ => (value),
                }
                (after)
                (result(self.status.as_ref()))
            }
        }
    }

    /// The switch alone, for a list in which its row names the monitor.
    pub fn bare_switch(&self, label: &str) -> Markup {
        let id = format!("set-{}-{}", self.key, self.property);
        html! {
            form.bare id={ (id) "-form" } data-post=(self.post()) data-instant {
                (self.switch(&id, label))
                (result(self.status.as_ref()))
            }
        }
    }

    fn post(&self) -> String {
        post("set", &[("key", self.key), ("property", self.property)])
    }

    /// While a command waits, the control shows what was asked for, so that it does not jump back.
    fn shown(&self) -> Option<String> {
        match &self.status {
            Some(CommandStatus::Pending(Json::String(asked))) => Some(asked.clone()),
            _ => self.value.is_known().then(|| self.value.to_string()),
        }
    }

    fn switch(&self, id: &str, label: &str) -> Markup {
        let shown = self.shown();
        let is_on = shown.as_deref() == Some("ON");
        html! {
            button.switch.unknown[shown.is_none()] id=(id) role="switch" aria-label=(label)
                aria-checked=(is_on) name="value" value=(if is_on { "OFF" } else { "ON" }) {}
        }
    }

    fn number(&self, id: &str) -> Markup {
        let Described { min, max, step, unit, .. } = &self.described;
        let [min, max, step] =
            [min, max, step].map(|limit| limit.as_ref().and_then(Number::as_f64));
        let steps = (max.unwrap_or(f64::MAX) - min.unwrap_or(0.0)) / step.unwrap_or(1.0);
        let shown = self.shown();
        html! {
            span.number {
                @if steps <= MAX_SLIDER_STEPS {
                    input.unknown[shown.is_none()] type="range" id=(id) name="value"
                        min=[min] max=[max] step=[step] value=[shown.as_deref()];
                    span.value {
                        span data-echo { (shown.as_deref().unwrap_or(UNKNOWN)) }
                        @if let Some(unit) = unit { " " (unit.as_str()) }
                    }
                } @else {
                    input type="number" id=(id) name="value" required
                        min=[min] max=[max] step=[step] value=[shown.as_deref()];
                    @if let Some(unit) = unit { (unit.as_str()) }
                }
            }
        }
    }

    fn select(&self, id: &str) -> Markup {
        let shown = self.shown();
        html! {
            select id=(id) name="value" {
                @if shown.is_none() { option value="" selected disabled { (UNKNOWN) } }
                @for name in &self.described.options {
                    option value=(name.as_str()) selected[shown.as_deref() == Some(name.as_str())] {
                        (words::option(&self.described, name))
                    }
                }
            }
        }
    }

    fn buttons(&self) -> Markup {
        html! {
            span.buttons {
                @for name in &self.described.options {
                    button name="value" value=(name.as_str()) { (words::spell(name)) }
                }
            }
        }
    }
}

pub(super) fn code_of(property: &Property) -> Option<&'static Code> {
    match (&property.kind, property.source) {
        (Kind::Action { opcode, .. }, _) => Code::of(*opcode),
        (_, Some(Source::Parameter(opcode))) => Code::of(opcode),
        _ => None,
    }
}

/// The hazard of a write that the bridge allows, because the property is built in or the user's
/// own. Muting the screen needs no warning that it blanks the picture.
fn hazard(property: &Property) -> Option<Hazard> {
    code_of(property)?.class.hazard().filter(|_| &*property.key != "screen_mute")
}

/// The element is always there, so that a screen reader announces what appears in it.
pub(super) fn result(status: Option<&CommandStatus>) -> Markup {
    html! {
        @match status {
            None => span.result role="status" {},
            Some(CommandStatus::Pending(_)) => span.result.pending role="status" {
                "Waiting for the monitor"
            },
            Some(CommandStatus::Done) => span.result.done role="status" { "Done" },
            Some(CommandStatus::Failed(cause)) => span.result.failed role="status" {
                (words::message(&words::sentence(cause)))
            },
        }
    }
}
