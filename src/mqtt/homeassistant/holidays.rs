//! The entities of the list of holidays. One text field would be too short for the whole list.

use super::entity::{Entity, Platform, Text};
use super::template::{command, state};
use crate::monitor::Described;

const LIST: &str = "{{{'holidays':value_json if value_json is defined else None}|to_json}}";

/// A count with the list as an attribute, a field that adds one, and a choice that removes one.
pub fn entities<'a>(list: Entity<'a>, described: &'a Described) -> [Entity<'a>; 3] {
    // These keys have a `-`, since `holidays_add` could be the key of a user's control.
    let add = Entity {
        key: "holidays-add".into(),
        state_template: Some("{{''}}".into()),
        command_template: command("'add':value"),
        ..list.sibling(Platform::Text, "add", "add", "calendar-plus")
    };
    let remove = Entity {
        key: "holidays-remove".into(),
        options: Some(described.options.iter().map(|holiday| Text::from(&**holiday)).collect()),
        state_template: Some("{{None}}".into()),
        command_template: command("'remove':value"),
        ..list.sibling(Platform::Select, "remove", "remove", "calendar-minus")
    };
    let count = Entity {
        state_template: state("value_json|length", "None"),
        attributes_topic: list.state_topic.clone(),
        attributes_template: Some(LIST),
        ..list.read_only()
    };
    [count, add, remove]
}
