//! What the demo prints: the monitors once they have been read, and from then on each change.

use std::cell::{Cell, RefCell};
use std::net::SocketAddr;

use indexmap::IndexMap;
use serde_json::Value as Json;
use tokio::sync::Notify;

use super::console::{HELP, InputError};
use super::scene::Scene;
use crate::cli::terminal::{self, bare};
use crate::mqtt::Purpose;
use crate::text;

const SUMMARY_PROPERTIES: [&str; 4] = ["power", "input", "backlight", "signal"];
/// These properties change by themselves, so their changes are not shown.
const CLOCK_PROPERTIES: [&str; 2] = ["clock", "clock_drift"];
const MAX_SHOWN_LEN: usize = 400;

type State = IndexMap<String, Json>;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Stage {
    Starting,
    Live,
    Silent,
}

pub struct Screen<'a> {
    scene: &'a Scene,
    stage: Cell<Stage>,
    bridge_is_online: Cell<bool>,
    /// Each monitor's last state, by key.
    states: RefCell<IndexMap<&'a str, State>>,
    ready: Notify,
}

impl<'a> Screen<'a> {
    pub fn new(scene: &'a Scene) -> Self {
        let states = scene.monitors.iter().map(|monitor| (&*monitor.key, State::new())).collect();
        Self {
            scene,
            stage: Cell::new(Stage::Starting),
            bridge_is_online: Cell::new(false),
            states: RefCell::new(states),
            ready: Notify::new(),
        }
    }

    pub fn welcome(&self, page: SocketAddr) {
        let Scene { broker, topics, uses_external_broker, .. } = self.scene;
        let remark =
            if *uses_external_broker { "; what it puts there is cleared on exit" } else { "" };
        terminal::print_line(&format!(
            "nec2mqtt demo: the real bridge, on two simulated monitors.\n\
             Broker {broker}, base topic {}{remark}\n\
             Open the page at http://{page}/",
            topics.base()
        ));
    }

    /// Resolves once the bridge takes commands.
    pub async fn ready(&self) {
        self.ready.notified().await;
    }

    pub fn stop_printing(&self) {
        self.stage.set(Stage::Silent);
    }

    pub fn on_message(&self, topic: &str, payload: &[u8]) {
        let text = String::from_utf8_lossy(payload);
        match self.scene.topics.parse(topic) {
            Some((key, Purpose::State)) => self.on_state(key, &text),
            Some((
                _,
                Purpose::Set | Purpose::SetProperty(_) | Purpose::Get | Purpose::GetProperty(_),
            )) => {
                self.log("command", topic, &text);
            }
            _ if topic.ends_with("/result") => self.log("result", topic, &describe_result(&text)),
            _ if topic == self.scene.topics.bridge_state() => {
                self.bridge_is_online.set(text == "online");
            }
            _ => {}
        }
        let is_read =
            |state: &State| SUMMARY_PROPERTIES.iter().all(|property| state.contains_key(*property));
        if self.stage.get() == Stage::Starting
            && self.bridge_is_online.get()
            && self.states.borrow().values().all(is_read)
        {
            self.stage.set(Stage::Live);
            self.introduce();
            self.ready.notify_one();
        }
    }

    fn on_state(&self, key: &str, text: &str) {
        let mut states = self.states.borrow_mut();
        let (Some(old), Ok(new)) = (states.get_mut(key), serde_json::from_str::<State>(text))
        else {
            return;
        };
        for (property, value) in &new {
            let has_changed = old.get(property).is_some_and(|old| old != value);
            // What becomes unknown is left out: standby does that to a dozen readings at once.
            if has_changed && !value.is_null() && !CLOCK_PROPERTIES.contains(&property.as_str()) {
                let shown = bare(value) + hold_note(property);
                self.log("state", &self.scene.topics.property(key, property), &shown);
            }
        }
        *old = new;
    }

    fn log(&self, kind: &str, topic: &str, text: &str) {
        if self.stage.get() == Stage::Live {
            let time = jiff::ZonedDateTime::now().strftime("%H:%M:%S").to_string();
            show_line(&format!("{time}  {kind:7}  {topic}  {text}"));
        }
    }

    fn introduce(&self) {
        let Scene { broker, topics, monitors, .. } = self.scene;
        terminal::print_line("");
        let width = monitors.iter().map(|monitor| monitor.key.len()).max().unwrap_or_default();
        for (monitor, state) in monitors.iter().zip(self.states.borrow().values()) {
            let values = SUMMARY_PROPERTIES.map(|property| {
                format!("{property} {:4}", state.get(property).map(bare).unwrap_or_default())
            });
            show_line(
                format!("  {:width$}  {:6}  {}", monitor.key, monitor.model, values.join("  "))
                    .trim_end(),
            );
        }
        let login = if broker.credentials.is_some() { " -u USER -P PASSWORD" } else { "" };
        let tls = if broker.tls.is_some() { " --tls-use-os-certs" } else { "" };
        terminal::print_line(&format!(
            "\nType a command here:\n{HELP}\n\nOr send one from any MQTT client:\n  \
             mosquitto_pub -h {} -p {}{login}{tls} -t {} -m 80\n",
            broker.host,
            broker.port,
            topics.set_property(&monitors[0].key, "backlight"),
        ));
    }

    /// Prints one property of a monitor, or all if `property` is empty.
    pub fn list(&self, key: &str, property: &str) -> Result<(), InputError> {
        let states = self.states.borrow();
        let all = states.get(key).into_iter().flatten();
        let chosen: Vec<_> =
            all.filter(|(name, _)| property.is_empty() || text::same(name, property)).collect();
        let width = chosen.iter().map(|(name, _)| name.len()).max().ok_or_else(|| {
            InputError::UnknownProperty { key: key.into(), property: property.into() }
        })?;
        let width = width.min(MAX_SHOWN_LEN);
        for (name, value) in chosen {
            show_line(&format!("  {key}  {name:width$}  {}", bare(value)));
        }
        Ok(())
    }
}

/// Cleans the text, which any client of the broker may have written.
fn show_line(text: &str) {
    terminal::print_line(&text::printable(text).take(MAX_SHOWN_LEN).collect::<String>());
}

fn hold_note(property: &str) -> &'static str {
    match property {
        "power" => "  (the protocol now asks for 15 s of quiet; the result follows)",
        "input" => "  (the protocol now asks for 10 s of quiet; the result follows)",
        _ => "",
    }
}

fn describe_result(payload: &str) -> String {
    let Ok(result) = serde_json::from_str::<Json>(payload) else { return payload.into() };
    let detail = if result["message"].is_null() { "value" } else { "message" };
    let parts = ["monitor", "property", detail].map(|field| &result[field]);
    let parts: Vec<_> = parts.into_iter().filter(|part| !part.is_null()).map(bare).collect();
    let separator = if detail == "message" { ": " } else { " " };
    format!("{}: {}", bare(&result["status"]), parts.join(separator))
}
