//! Maps each type of property to its entities.

use super::entity::{Availability, Category, Entity, Platform};
use super::template::{ENABLED, Options};
use super::{holidays, ids, mac, schedule};
use crate::catalog::{self, Access, Key, Type};
use crate::monitor::Described;
use crate::mqtt::Topics;
use crate::text;

/// The keys that operate the monitor's menu, with their icons. Only these start enabled.
const MENU_KEYS: [(&str, &str); 7] = [
    ("menu", "menu"),
    ("up", "chevron-up"),
    ("down", "chevron-down"),
    ("left", "chevron-left"),
    ("right", "chevron-right"),
    ("set", "check"),
    ("exit", "keyboard-return"),
];

/// A template for text such as "last Sun of Mar 02:00 to last Sun of Oct 03:00, +01:00".
const DAYLIGHT_SAVING_RULE: &str = "\
    {%set r=value_json if value_json is defined else None%}\
    {%if r and r.shift and None not in r.start.values() and None not in r.end.values()%}\
    {%for e in (r.start,r.end)%}\
    {{{1:'1st',2:'2nd',3:'3rd',4:'4th'}.get(e.week,'last')}} {{e.day|title}} of \
    {{'JanFebMarAprMayJunJulAugSepOctNovDec'[e.month*3-3:e.month*3]}} {{e.time}}\
    {{' to ' if loop.first else ', '}}\
    {%endfor%}{{r.shift}}\
    {%else%}None{%endif%}";

/// Turns a result into an event if it is an error. Home Assistant ignores an empty text.
const FAILED_COMMAND: &str = "\
    {%if value_json is defined and value_json.status=='error'%}{%set r=value_json%}\
    {{{'event_type':'failed','property':r.property,'code':r.code,'message':r.message,\
    'monitor':r.get('monitor')}|to_json}}{%endif%}";

/// Adds the property's entities to `entities`. Their keys and platforms depend only on what
/// `Announced` holds, so that they can still be named after the property has been removed. An
/// action's buttons also depend on its options, so each of them is announced by itself.
pub fn add_entities<'a>(
    topics: &Topics,
    device_key: &str,
    key: &'a str,
    described: &'a Described,
    entities: &mut Vec<Entity<'a>>,
) {
    let hints = described.hints.as_deref();
    let entity = Entity {
        key: key.into(),
        name: match &*described.name {
            "" => text::title(key).into(),
            name => name.into(),
        },
        icon: hints.and_then(|hints| hints.icon.as_deref()),
        category: hints.and_then(|hints| match hints.category {
            catalog::Category::Daily => None,
            catalog::Category::Setup => Some(Category::Config),
            catalog::Category::Diagnostic => Some(Category::Diagnostic),
        }),
        disabled: hints.is_some_and(|hints| hints.disabled_by_default),
        device_class: hints.and_then(|hints| hints.class.as_deref()),
        unit: described.unit.as_deref(),
        state_topic: Some(topics.property(device_key, key)),
        command_topic: Some(topics.set_property(device_key, key)),
        ..Entity::default()
    };
    match (described.kind, described.access) {
        (Type::Switch, Access::Read) => {
            entities.push(Entity { platform: Platform::BinarySensor, ..entity.read_only() });
        }
        (Type::Switch, _) => entities.push(Entity { platform: Platform::Switch, ..entity }),
        (Type::Number, Access::Read) => entities.push(measurement(entity)),
        (Type::Number, _) => entities.push(Entity {
            platform: Platform::Number,
            min: described.min.as_ref(),
            max: described.max.as_ref(),
            step: described.step.as_ref(),
            ..entity
        }),
        (Type::Option, _) => entities.push(choice(entity, described)),
        (Type::Text, _) if key == mac::SENSOR_KEY => entities.push(mac::sensor(topics, device_key)),
        (Type::Text, _) => entities.push(entity.read_only()),
        (Type::Clock, _) => entities.extend(clock(entity)),
        (Type::DaylightSaving, _) => entities.extend(daylight_saving(entity)),
        (Type::Schedule, _) => entities.extend(schedule::entities(entity, described)),
        (Type::Holidays, _) => entities.extend(holidays::entities(entity, described)),
        (Type::Identify, _) => entities.push(entity.into_button("ON")),
        (Type::Key, _) => entities.extend(Key::all().map(|key| key_button(&entity, key))),
        // An action without options comes from `Announced`, and stands for the one button `key`.
        (Type::Action, _) if described.options.is_empty() => entities.push(entity.into_button("")),
        (Type::Action, _) => {
            entities.extend(described.options.iter().map(|option| action_button(&entity, option)))
        }
    }
}

pub fn refresh_button(topics: &Topics, device_key: &str) -> Entity<'static> {
    Entity {
        key: "refresh".into(),
        platform: Platform::Button,
        name: "Refresh".into(),
        icon: Some("refresh"),
        category: Some(Category::Diagnostic),
        command_topic: Some(topics.get(device_key)),
        ..Entity::default()
    }
}

/// The event stays available while its monitor is offline, since commands fail then too.
pub fn command_failed_event(topics: &Topics, device_key: &str) -> Entity<'static> {
    Entity {
        // This cannot clash with a property's key, which never has a `-`.
        key: "command-failed".into(),
        platform: Platform::Event,
        name: "Command failed".into(),
        icon: Some("alert-circle-outline"),
        category: Some(Category::Diagnostic),
        event_types: Some(&["failed"]),
        state_topic: Some(topics.result(device_key)),
        state_template: Some(FAILED_COMMAND.into()),
        availability: Some([Availability { topic: topics.bridge_state() }]),
        ..Entity::default()
    }
}

fn measurement(entity: Entity<'_>) -> Entity<'_> {
    let (state_class, decimals) = match entity.device_class {
        Some("duration") => ("total_increasing", Some(0)),
        Some("frequency") => ("measurement", Some(2)),
        _ => ("measurement", None),
    };
    Entity { state_class: Some(state_class), decimals, ..entity.read_only() }
}

fn choice<'a>(entity: Entity<'a>, described: &'a Described) -> Entity<'a> {
    let options = Options::new(described, None);
    let template = |expression: String| format!("{{{{{expression}}}}}").into();
    let select = Entity {
        platform: Platform::Select,
        state_template: options.has_labels().then(|| template(options.to_shown("value"))),
        command_template: options.has_labels().then(|| template(options.to_name("value"))),
        options: Some(options.into_shown().collect()),
        ..entity
    };
    if described.access != Access::Read {
        return select;
    }
    // Home Assistant refuses an enum with no options.
    let options = select.options.clone().filter(|options| !options.is_empty());
    Entity {
        platform: Platform::Sensor,
        device_class: options.is_some().then_some("enum"),
        options,
        command_template: None,
        ..select.read_only()
    }
}

fn clock(entity: Entity<'_>) -> [Entity<'_>; 2] {
    let sync = Entity {
        key: "sync_clock".into(),
        name: "Clock: set to now".into(),
        icon: Some("clock-check-outline"),
        category: Some(Category::Config),
        disabled: false,
        ..entity.clone().into_button("now")
    };
    // The sensor is plain text and not a timestamp, because the monitor's clock has no time zone.
    let state_template = Some("{{value|replace('T',' ')}}".into());
    [Entity { state_template, ..entity.read_only() }, sync]
}

fn daylight_saving(entity: Entity<'_>) -> [Entity<'_>; 3] {
    let rule = entity.sibling(Platform::Sensor, "rule", "rule", "calendar-range").read_only();
    let auto = entity.sibling(Platform::Button, "auto", "from time zone", "map-clock-outline");
    [
        Entity { platform: Platform::Switch, state_template: Some(ENABLED.into()), ..entity },
        Entity { state_template: Some(DAYLIGHT_SAVING_RULE.into()), ..rule },
        auto.into_button("auto"),
    ]
}

fn key_button<'a>(entity: &Entity<'a>, key: Key) -> Entity<'a> {
    let icon = MENU_KEYS.iter().find(|(name, _)| *name == key.name).map(|(_, icon)| *icon);
    let name = key.name.replace('_', " ");
    let button = entity.sibling(Platform::Button, key.name, &name, icon.unwrap_or("remote"));
    Entity { disabled: icon.is_none(), ..button.into_button(key.name) }
}

fn action_button<'a>(entity: &Entity<'a>, option: &'a str) -> Entity<'a> {
    let name = option.replace('_', " ");
    let button = entity.sibling(Platform::Button, option, &name, "gesture-tap-button");
    Entity { key: ids::action_key(&entity.key, option).into(), ..button.into_button(option) }
}
