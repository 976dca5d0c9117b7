//! What can be typed into the demo.

use std::future::pending;

use super::client::Client;
use super::scene::Scene;
use super::screen::Screen;
use crate::cli::terminal::{self, MAX_LINE_LEN};
use crate::mqtt::Closed;
use crate::text;

pub const HELP: &str = r#"  lobby backlight 80                     set a property
  cafe {"volume": 20, "mute": "ON"}      or several
  signs power off                        both monitors, as a group
  pull lobby                             pull its video cable; `plug lobby` puts it back
  lobby                                  show all that it has
  quit                                   or Ctrl-C"#;

/// Why a typed line is not carried out.
#[derive(Debug, thiserror::Error)]
pub enum InputError {
    #[error("a line has {MAX_LINE_LEN} bytes at most")]
    TooLong,
    #[error("{} is not {keys}; type `help` for examples", text::quoted(.name))]
    UnknownKey { name: String, keys: String },
    #[error("{} is no property; type `{key}` for them", text::quoted(.property))]
    BadProperty { key: String, property: String },
    #[error("{key} has no property {}; type `{key}` for them", text::quoted(.property))]
    UnknownProperty { key: String, property: String },
    #[error("not sent: {0}")]
    NotSent(#[from] Closed),
}

/// Returns on `quit`. The demo outlasts standard input.
pub async fn serve(scene: &Scene, client: &Client<'_>, screen: &Screen<'_>) {
    let mut lines = terminal::typed_lines();
    // What is piped in comes before the bridge listens.
    screen.ready().await;
    while let Some(line) = lines.recv().await {
        let (word, rest) = first_word(&line);
        let outcome = match word.to_lowercase().as_str() {
            _ if line.len() > MAX_LINE_LEN => Err(InputError::TooLong),
            "" => Ok(()),
            "quit" | "exit" | "q" => return,
            "help" | "?" => {
                terminal::print_line(HELP);
                Ok(())
            }
            verb @ ("pull" | "plug") => key_for(scene, rest).map(|key| {
                scene.members(&key).for_each(|monitor| monitor.set_signal(verb == "plug"))
            }),
            _ => show_or_set(scene, client, screen, word, rest).await,
        };
        if let Err(error) = outcome {
            terminal::eprint_line(&error.to_string());
        }
    }
    pending().await
}

async fn show_or_set(
    scene: &Scene,
    client: &Client<'_>,
    screen: &Screen<'_>,
    name: &str,
    command: &str,
) -> Result<(), InputError> {
    let key = key_for(scene, name)?;
    let (property, value) = first_word(command);
    let sent = if command.starts_with('{') {
        client.send(&scene.topics.set(&key), command).await
    } else if value.is_empty() {
        return scene.members(&key).try_for_each(|monitor| screen.list(&monitor.key, property));
    } else if property.chars().all(|c| c.is_ascii_alphanumeric() || matches!(c, '_' | '-')) {
        client.send(&scene.topics.set_property(&key, property), value).await
    } else {
        return Err(InputError::BadProperty { key, property: property.into() });
    };
    Ok(sent?)
}

fn key_for(scene: &Scene, name: &str) -> Result<String, InputError> {
    scene.key_for(name).ok_or_else(|| {
        let keys = text::either(scene.keys());
        InputError::UnknownKey { name: name.into(), keys }
    })
}

/// `backlight=80` is read as `backlight 80`.
fn first_word(text: &str) -> (&str, &str) {
    let text = text.trim();
    let (word, rest) = text.split_once([' ', '\t', '=']).unwrap_or((text, ""));
    (word, rest.trim_start())
}
