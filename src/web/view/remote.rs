//! The remote control.

use maud::{Markup, html};

use super::controls::result;
use super::monitor::TabContext;
use super::parts::{card, hint, post};
use super::words;

/// Three keys to a row, each with its name and its label. An empty name leaves a gap.
const PAD: [(&str, &str); 30] = [
    ("power_on", "On"),
    ("input", "Input"),
    ("standby", "Standby"),
    ("display", "Display"),
    ("up", "▲"),
    ("menu", "Menu"),
    ("left", "◄"),
    ("set", "Set"),
    ("right", "►"),
    ("auto_setup", "Auto setup"),
    ("down", "▼"),
    ("exit", "Exit"),
    ("volume_down", "Volume −"),
    ("mute", "Mute"),
    ("volume_up", "Volume +"),
    ("channel_down", "Channel −"),
    ("", ""),
    ("channel_up", "Channel +"),
    ("1", "1"),
    ("2", "2"),
    ("3", "3"),
    ("4", "4"),
    ("5", "5"),
    ("6", "6"),
    ("7", "7"),
    ("8", "8"),
    ("9", "9"),
    ("", ""),
    ("0", "0"),
    ("enter", "Enter"),
];
const ARROWS: [&str; 4] = ["up", "down", "left", "right"];

pub(super) fn render(context: &TabContext<'_>) -> Markup {
    let Some(keys) = context.description.properties.get("key") else {
        return hint("This monitor takes no keys, or has not answered yet.");
    };
    let target = post("set", &[("key", context.key()), ("property", "key")]);
    let is_on_pad = |name: &str| PAD.iter().any(|(key, _)| *key == name);
    html! {
        div #cards .cards {
            (card("remote", "Remote control", html! {
                form #pad .pad data-post=(target) data-instant {
                    @for (name, label) in PAD {
                        @let is_arrow = ARROWS.contains(&name);
                        @if name.is_empty() {
                            span {}
                        } @else {
                            button.primary[is_arrow || name == "set"] name="value" value=(name)
                                aria-label=[is_arrow.then(|| words::spell(name))] { (label) }
                        }
                    }
                    (result(context.shared.commands.status(context.key(), "key").as_ref()))
                }
            }))
            (card("more-keys", "More keys", html! {
                form #more .pad data-post=(target) data-instant {
                    @for name in keys.options.iter().filter(|name| !is_on_pad(name)) {
                        button name="value" value=(name.as_str()) { (words::spell(name)) }
                    }
                }
                (hint("After a key that changes the input or the power, a monitor takes no other \
                       for 10 to 15 seconds."))
            }))
        }
    }
}
