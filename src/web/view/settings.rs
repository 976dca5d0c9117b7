//! A monitor's settings, grouped as its own menu groups them.

use maud::{Markup, html};

use super::controls::code_of;
use super::monitor::{TabContext, category};
use super::parts::{action_button, card, hint};
use crate::catalog::{Access, Category, Code, Menu, Type};

pub(super) fn render(context: &TabContext<'_>) -> Markup {
    let settings = context.properties(|_, described| {
        category(described) != Category::Daily
            && described.access != Access::Read
            && matches!(described.kind, Type::Switch | Type::Number | Type::Option | Type::Action)
    });
    let settings: Vec<_> =
        settings.into_iter().map(|property| (property, menu_of(context, property))).collect();
    let menus = Menu::ALL.iter().map(|menu| (Some(menu.key), menu.name)).chain([(None, "Other")]);
    html! {
        @if settings.is_empty() { (hint("The monitor has not told of any settings yet.")) }
        div #cards .cards {
            @for (key, title) in menus {
                @let listed = settings.iter().filter(|(_, menu)| *menu == key);
                @if listed.clone().next().is_some() {
                    @let rows = context.rows(listed.map(|(property, _)| *property));
                    (card(&format!("menu-{}", key.unwrap_or("other")), title, rows))
                }
            }
        }
        div #refresh .buttons {
            span.hint { "Every other setting is under Codes." }
            (action_button("Read again", "refresh", &[("key", context.key())]))
        }
    }
}

/// The key of the menu that has a property.
fn menu_of(context: &TabContext<'_>, property: &str) -> Option<&'static str> {
    // This one has a command of its own, and so no code.
    let name = if property == "power_save_mode" { "power_save" } else { property };
    let known = context.snapshot.monitor.property(property).ok()?;
    code_of(&known).or_else(|| Code::named(name)).map(|code| code.menu.key)
}
