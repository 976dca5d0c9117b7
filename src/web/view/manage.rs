//! Backing up, renaming and removing a monitor.

use maud::{Markup, html};

use super::job;
use super::monitor::TabContext;
use super::parts::{card, hint, post};

pub(super) fn render(context: &TabContext<'_>) -> Markup {
    html! {
        (job::render(context))
        div #cards .cards {
            (job::buttons(context))
            (card("name", "Name", name(context)))
        }
    }
}

fn name(context: &TabContext<'_>) -> Markup {
    let key = context.key();
    let name = &context.config.name;
    if !context.shared.editor.is_added(key) {
        return own_configuration_hint("monitor");
    }
    html! {
        form #rename .inline data-post=(post("rename", &[("key", key)])) {
            input name="name" required maxlength="200" value=(name) aria-label="Name";
            button.primary { "Rename" }
        }
        (hint(&format!(
            "Its key stays `{key}`, so its topics, its entities and their history stay too."
        )))
        (remove_button(key, &format!(
            "Remove “{name}”? Its entities leave Home Assistant. The monitor keeps its settings."
        )))
    }
}

pub(super) fn remove_button(key: &str, question: &str) -> Markup {
    html! {
        form #remove .buttons data-post=(post("remove", &[("key", key)])) data-confirm=(question) {
            button.danger { "Remove" }
        }
    }
}

pub(super) fn own_configuration_hint(what: &str) -> Markup {
    hint(&format!(
        "This {what} is in your own configuration, which the page never rewrites. Rename or \
         remove it there."
    ))
}
