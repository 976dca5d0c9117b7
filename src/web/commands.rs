//! Sends the page's commands, and keeps the latest result of each control for the views.

use std::collections::HashMap;
use std::time::Duration;

use indexmap::IndexMap;
use serde_json::Value as Json;
use tokio::sync::watch;
use tokio::time::Instant;

use super::error::ActionError;
use super::watched::Watched;
use crate::fleet::{CommandResult, Fleet, Ticket};
use crate::queue::{Operation, Priority, Scope};

/// The latest command is kept for this many controls.
const MAX_CONTROLS: usize = 256;
const SUCCESS_SHOWN: Duration = Duration::from_secs(4);
const FAILURE_SHOWN: Duration = Duration::from_secs(60);
/// A value that was read on request is not polled, so it is not shown for ever.
const VALUE_SHOWN: Duration = Duration::from_mins(10);
const MIN_REFRESH_INTERVAL: Duration = Duration::from_secs(60);
/// A group's result names this many members that failed.
const MAX_NAMED_FAILURES: usize = 3;

/// What a control shows of its latest command.
#[derive(Clone, Debug, PartialEq)]
pub(super) enum CommandStatus {
    /// The value that was asked for is null for a read.
    Pending(Json),
    Done,
    Failed(String),
}

struct Command {
    /// The result of an earlier command to the same control is told apart by this.
    number: u64,
    status: CommandStatus,
    /// What the monitor held when the command ended.
    value: Option<Json>,
    since: Instant,
}

/// A monitor's or group's key, and a property.
type ControlId = (String, String);

#[derive(Default)]
struct State {
    latest: IndexMap<ControlId, Command>,
    last_number: u64,
    refreshed_at: HashMap<String, Instant>,
}

pub(super) struct Commands {
    fleet: Fleet,
    state: Watched<State>,
}

impl Commands {
    pub fn new(fleet: Fleet, changed: &watch::Sender<()>) -> Self {
        Self { fleet, state: Watched::new(changed) }
    }

    /// An operation that a monitor's queue turns down at once is an error here.
    pub fn submit(&self, key: &str, operation: Operation) -> Result<(), ActionError> {
        let control = (key.to_owned(), operation.property().to_owned());
        let asked = match &operation {
            Operation::Set(_, value) => value.clone(),
            _ => Json::Null,
        };
        let mut ticket = self.fleet.submit(key, vec![operation], Priority::Normal)?;
        let first = ticket.try_next();
        if let Some(CommandResult { member: None, outcome, .. }) = &first
            && let Some(error) = outcome.status.error()
        {
            return Err(error.clone().into());
        }
        let number = self.state.update(|state| state.begin(control.clone(), asked));
        let state = self.state.clone();
        // The queue bounds the commands that wait, and with them these tasks.
        tokio::task::spawn_local(async move {
            let (status, value) = await_results(first, ticket).await;
            state.update(|state| {
                let command = state.latest.get_mut(&control);
                if let Some(command) = command.filter(|command| command.number == number) {
                    *command = Command { number, status, value, since: Instant::now() };
                }
            });
        });
        Ok(())
    }

    pub fn status(&self, key: &str, property: &str) -> Option<CommandStatus> {
        let state = self.state.read();
        let command = state.latest.get(&(key.to_owned(), property.to_owned()))?;
        let is_shown = match command.status {
            CommandStatus::Pending(_) => true,
            CommandStatus::Done => command.since.elapsed() < SUCCESS_SHOWN,
            CommandStatus::Failed(_) => command.since.elapsed() < FAILURE_SHOWN,
        };
        is_shown.then(|| command.status.clone())
    }

    /// The value from a recent command, for a property that is not polled.
    pub fn value(&self, key: &str, property: &str) -> Option<Json> {
        let state = self.state.read();
        let command = state.latest.get(&(key.to_owned(), property.to_owned()))?;
        command.value.clone().filter(|_| command.since.elapsed() < VALUE_SHOWN)
    }

    /// Reads a monitor again for someone who has come to look, since its set-up is seldom polled.
    pub fn refresh_if_stale(&self, key: &str) {
        self.state.update(|state| {
            state.refreshed_at.retain(|_, time| time.elapsed() < MIN_REFRESH_INTERVAL);
            if !state.refreshed_at.contains_key(key)
                && self.fleet.refresh(key, Scope::Everything).is_ok()
            {
                state.refreshed_at.insert(key.to_owned(), Instant::now());
            }
        });
    }
}

impl State {
    fn begin(&mut self, control: ControlId, asked: Json) -> u64 {
        self.last_number += 1;
        let value = self.latest.shift_remove(&control).and_then(|command| command.value);
        if self.latest.len() == MAX_CONTROLS {
            self.latest.shift_remove_index(0);
        }
        let status = CommandStatus::Pending(asked);
        let command = Command { number: self.last_number, status, value, since: Instant::now() };
        self.latest.insert(control, command);
        self.last_number
    }
}

async fn await_results(
    first: Option<CommandResult>,
    mut ticket: Ticket,
) -> (CommandStatus, Option<Json>) {
    let mut results = Vec::from_iter(first);
    while let Some(result) = ticket.next().await {
        results.push(result);
    }
    let describe = |result: &CommandResult| {
        let message = result.outcome.status.error()?.message();
        Some(match &result.member {
            Some(member) => format!("`{member}`: {message}"),
            None => message,
        })
    };
    let mut failures: Vec<_> = results.iter().filter_map(describe).collect();
    if failures.is_empty() {
        return (CommandStatus::Done, results.pop().map(|result| result.outcome.value));
    }
    if failures.len() > MAX_NAMED_FAILURES {
        let others = failures.split_off(MAX_NAMED_FAILURES).len();
        failures.push(format!("{others} more failed"));
    }
    (CommandStatus::Failed(failures.join(". ")), None)
}
