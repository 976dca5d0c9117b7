//! What a posted form does. Its field `do` names the action.

use serde_json::{Map, Value as Json, json};

use super::Shared;
use super::editor::NewMonitor;
use super::error::ActionError;
use super::fields::Fields;
use super::jobs::Work;
use super::search::monitor_on_link;
use super::view::{self, View};
use crate::backup::Backup;
use crate::queue::{Operation, Scope};
use crate::scan::Found;

/// What the script does after an action has succeeded.
#[derive(Default)]
pub(super) struct Done {
    pub message: Option<String>,
    /// A relative link to follow.
    pub go: Option<String>,
}

impl Done {
    fn say(message: &str) -> Self {
        Self { message: Some(message.to_owned()), go: None }
    }

    fn go(view: &View) -> Self {
        Self { message: None, go: Some(view.link()) }
    }
}

pub(super) async fn run(shared: &Shared, form: &Fields) -> Result<Done, ActionError> {
    let Shared { fleet, editor, commands, search, identify, jobs, .. } = shared;
    let key = form.text("key");
    let property = form.text("property").to_owned();
    match form.text("do") {
        "set" => commands.submit(key, Operation::Set(property, form.text("value").into()))?,
        "get" => commands.submit(key, Operation::Get(property))?,
        "schedule" => {
            let held = fleet.snapshot(key).map(|snapshot| json!(snapshot.monitor.value(&property)));
            let changes = schedule_changes(form, &held.unwrap_or_default());
            if changes.is_empty() {
                return Ok(Done::say("Nothing has changed."));
            }
            commands.submit(key, Operation::Set(property, changes.into()))?;
        }
        "clear_schedule" => {
            let cleared = json!({"enabled": false, "on": null, "off": null});
            commands.submit(key, Operation::Set(property, cleared))?;
        }
        "holiday" => {
            let change = if form.has("remove") { "remove" } else { "add" };
            let payload = json!({change: form.text(change)});
            commands.submit(key, Operation::Set("holidays".into(), payload))?;
        }
        "refresh" => {
            fleet.refresh(key, Scope::Everything)?;
            return Ok(Done::say("Reading the monitor again."));
        }

        "backup" => jobs.start(key, Work::Backup)?,
        "preview" => {
            let backup = Backup::parse(form.get("file").unwrap_or_default().as_bytes())?;
            jobs.start(key, Work::Preview(backup.into()))?;
        }
        "restore" => jobs.restore(key, form.text("job"))?,
        "report" => jobs.start(key, Work::Report)?,
        "dismiss" => jobs.dismiss(key),

        "search" => {
            let target = search.target(form.text("place"), form.text("ids"))?;
            identify.release().await;
            search.start(target);
        }
        "stop_search" => search.stop(),
        "identify" => {
            let found = candidate(shared, form)?;
            if let Some(monitor) = monitor_on_link(&fleet.settings(), &found.address) {
                return Err(ActionError::LinkInUse(monitor.name.clone()));
            }
            release_links(shared).await;
            identify.start(found).await?;
        }
        "add" => {
            let monitor = found_monitor(shared, form)?;
            release_links(shared).await;
            editor.add(vec![monitor]).await?;
            return Ok(after_adding(shared));
        }
        "add_all" => {
            release_links(shared).await;
            editor.add(view::proposals(shared)).await?;
            return Ok(after_adding(shared));
        }
        "relocate" => {
            let monitor = found_monitor(shared, form)?;
            release_links(shared).await;
            editor.relocate(key, monitor).await?;
            return Ok(Done::go(&View::monitor(key)));
        }
        "rename" => {
            editor.rename(key, form.text("name")).await?;
            return Ok(Done::say("Renamed."));
        }
        "save_group" => {
            let members = form.all("member").map(str::to_owned).collect();
            let saved = editor.save_group(form.get("key"), form.text("name"), members).await?;
            return Ok(Done::go(&View::Group { key: saved }));
        }
        "remove" => {
            editor.remove(key).await?;
            jobs.dismiss(key);
            return Ok(Done::go(&View::home()));
        }
        _ => return Err(ActionError::UnknownAction),
    }
    Ok(Done::default())
}

fn candidate(shared: &Shared, form: &Fields) -> Result<Found, ActionError> {
    shared.search.candidate(&form.text("address").parse()?, form.text("monitor_id").parse()?)
}

fn found_monitor(shared: &Shared, form: &Fields) -> Result<NewMonitor, ActionError> {
    let Found { address, id, .. } = candidate(shared, form)?;
    Ok(NewMonitor { name: form.text("name").to_owned(), address, id })
}

/// Closes the links that the page has opened beside the fleet's.
async fn release_links(shared: &Shared) {
    let holds_link = shared.search.state().holds_link();
    if holds_link {
        shared.search.stop();
    }
    shared.identify.release().await;
}

/// The list of found monitors stays while it has more to add, or may get more. It gets a link even
/// so, since it may have been shown in place of an empty fleet.
fn after_adding(shared: &Shared) -> Done {
    let is_running = shared.search.state().is_running();
    if is_running || !shared.search.candidates().is_empty() {
        Done { go: Some(View::Add.link()), ..Done::say("Added.") }
    } else {
        Done::go(&View::home())
    }
}

/// The fields of a schedule's form that differ from the slot. The rest is not written, since a
/// slot can hold more than the form shows.
fn schedule_changes(form: &Fields, held: &Json) -> Map<String, Json> {
    let optional = |name| Some(form.text(name)).filter(|text| !text.is_empty());
    let mut fields = vec![
        ("enabled", json!(form.has("enabled"))),
        ("repeat", json!(form.text("repeat"))),
        ("input", json!(optional("input"))),
    ];
    match form.get("event") {
        Some(event) => {
            let time_if = |wanted| json!(optional("time").filter(|_| event == wanted));
            fields.extend([("on", time_if("on")), ("off", time_if("off"))]);
        }
        None => fields.extend([("on", json!(optional("on"))), ("off", json!(optional("off")))]),
    }
    match (form.text("repeat"), optional("date")) {
        ("once", Some(date)) => fields.push(("date", json!(date))),
        ("once" | "weekly", _) => fields.push(("days", form.all("day").collect())),
        _ => {}
    }
    fields.retain(|(name, value)| held[name] != *value);
    // Days alone would make the slot a weekly one.
    if fields.iter().any(|(name, _)| *name == "days") {
        fields.push(("repeat", json!(form.text("repeat"))));
    }
    fields.into_iter().map(|(name, value)| (name.to_owned(), value)).collect()
}
