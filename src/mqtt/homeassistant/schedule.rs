//! The entities of one schedule slot. Each sends its own field, which the bridge merges.

use super::entity::{Entity, Platform, Text};
use super::template::{ENABLED, Options, command, state};
use crate::monitor::Described;

const LAST_INPUT: &str = "Last input";
/// The pattern with which the text field refuses a typing error. Python and JavaScript both run it.
const DAYS: &str = "^(([Mm]on|[Tt]ue|[Ww]ed|[Tt]hu|[Ff]ri|[Ss]at|[Ss]un)[a-z]*(-|[,; ]+|$))*$";

pub fn entities<'a>(slot: Entity<'a>, described: &'a Described) -> Vec<Entity<'a>> {
    // Enough slots start enabled for the working days and the weekend.
    let enabled_slots = if described.one_event { 4 } else { 2 };
    let number = slot.key.rsplit('_').next().and_then(|digits| digits.parse::<u8>().ok());
    let slot = Entity { disabled: number.is_none_or(|number| number > enabled_slots), ..slot };

    // A device's page sorts by name and cuts names short, so the times are called "start" and
    // "stop": "off" would sort before "on".
    let label = |field: &str| if field == "on" { "start" } else { "stop" };
    let time = |field: &str, other_field: &str, icon| {
        // A slot of one event holds only one time, so setting one clears the other.
        let clear_other =
            if described.one_event { format!(",'{other_field}':None") } else { String::new() };
        Entity {
            state_template: state(&format!("value_json.{field}"), "None"),
            command_template: command(&format!("'{field}':value.strftime('%H:%M'){clear_other}")),
            ..slot.sibling(Platform::Time, field, &format!("{} time", label(field)), icon)
        }
    };
    let clear = |field: &str, payload| {
        let key = format!("clear_{field}");
        let name = format!("{} time: clear", label(field));
        slot.sibling(Platform::Button, &key, &name, "clock-remove-outline").into_button(payload)
    };
    let repeats = ["once", "daily", "weekly"].into_iter();
    let repeats = repeats.chain(described.on_holidays.then_some("holidays"));
    let mut entities = vec![
        Entity { platform: Platform::Switch, state_template: Some(ENABLED.into()), ..slot.clone() },
        time("on", "off", "clock-start"),
        time("off", "on", "clock-end"),
        clear("on", r#"{"on":null}"#),
        clear("off", r#"{"off":null}"#),
        Entity {
            options: Some(repeats.map(Text::from).collect()),
            state_template: state("value_json.repeat", "None"),
            command_template: command("'repeat':value"),
            ..slot.sibling(Platform::Select, "repeat", "repeat", "repeat")
        },
        Entity {
            pattern: Some(DAYS),
            // A text entity would show `None` as a word.
            state_template: state("value_json.days|join(', ')", "''"),
            command_template: command("'days':value"),
            ..slot.sibling(Platform::Text, "days", "days", "calendar-week")
        },
        input(&slot, described),
    ];
    if described.one_event {
        entities.push(Entity {
            state_template: state("value_json.get('date')", "None"),
            command_template: command("'date':value.isoformat()"),
            ..slot.sibling(Platform::Date, "date", "date", "calendar")
        });
    }
    entities
}

fn input<'a>(slot: &Entity<'a>, described: &'a Described) -> Entity<'a> {
    let options = Options::new(described, Some(LAST_INPUT));
    let mut shown = options.to_shown("value_json.input");
    let mut name = options.to_name("value");
    let last = (!described.needs_input).then_some(LAST_INPUT);
    if let Some(last) = last {
        shown = format!("({shown} or '{last}')");
        name = format!("None if value=='{last}' else {name}");
    }
    Entity {
        options: Some(last.map(Text::from).into_iter().chain(options.into_shown()).collect()),
        state_template: state(&shown, "None"),
        command_template: command(&format!("'input':{name}")),
        ..slot.sibling(Platform::Select, "input", "input", "video-input-hdmi")
    }
}
