//! Carries out one request on the fleet. Dropping the future cancels it.

use std::fmt::Display;

use jiff::Timestamp;
use serde_json::{Value as Json, json};
use tracing::info;

use super::message::{ErrorKind, Progress, Work};
use super::readout::Readout;
use crate::backup::{self, Backup};
use crate::catalog::Access;
use crate::fleet::Fleet;
use crate::monitor::{Monitor, MonitorSettings};
use crate::mqtt::payload::{MAX_PROPERTIES, PayloadError};
use crate::queue::{CancelReason, CommandError, Operation, Outcome, Priority, Snapshot};
use crate::report;
use crate::text;
use crate::value::WallClock;

/// An error quotes this many characters of an unknown property's name.
const MAX_NAME_LEN: usize = 64;

#[derive(Debug, thiserror::Error)]
#[error("{message}")]
pub struct WorkError {
    pub kind: ErrorKind,
    pub message: String,
}

impl WorkError {
    fn new(kind: ErrorKind, error: impl Display) -> Self {
        Self { kind, message: error.to_string() }
    }

    fn removed() -> Self {
        Self::new(ErrorKind::Failed, CancelReason::Removed)
    }
}

impl From<backup::Error> for WorkError {
    fn from(error: backup::Error) -> Self {
        let is_in_file = matches!(error, backup::Error::File(_));
        Self::new(if is_in_file { ErrorKind::InvalidFile } else { ErrorKind::Failed }, error)
    }
}

pub async fn run(
    fleet: &Fleet,
    key: &str,
    work: Work,
    on_progress: impl Fn(Progress),
) -> Result<Json, WorkError> {
    fleet.monitor_key(key).map_err(|error| WorkError::new(ErrorKind::Invalid, error))?;
    let on_step = |backup::Progress { stage, done, total }| {
        on_progress(Progress { stage: stage.title().into(), done, total, in_standby: false });
    };
    Ok(match work {
        Work::Get { properties, identity } => json!(get(fleet, key, properties, &identity).await?),
        Work::Set { values } => {
            let sets = values.into_iter().map(|(name, value)| Operation::Set(name, value));
            let outcomes = run_command(fleet, key, sets.collect()).await?;
            json!(Readout::new(&snapshot(fleet, key)?, &outcomes))
        }
        Work::Backup => json!(backup::back_up(fleet, key, on_step).await?),
        Work::Restore { file, dry_run } => {
            let backup = Backup::parse(file.as_bytes()).map_err(backup::Error::File)?;
            if dry_run {
                json!(backup::preview(fleet, key, &backup, on_step).await?)
            } else {
                info!(monitor = key, "restoring a backup, as a request on the broker asks");
                json!(backup::restore(fleet, key, &backup, on_step).await?)
            }
        }
        Work::Report => {
            let on_read = |report::Progress { done, total, in_standby }| {
                on_progress(Progress { stage: "Reading".into(), done, total, in_standby });
            };
            let report = report::record(fleet, key, on_read).await;
            report.map_err(|error| WorkError::new(ErrorKind::Failed, error))?.to_json().into()
        }
        Work::Cancel => Json::Null,
    })
}

async fn get(
    fleet: &Fleet,
    key: &str,
    properties: Vec<String>,
    identity: &[String],
) -> Result<Readout, WorkError> {
    let wants_all = properties.is_empty() && identity.is_empty();
    let outcomes =
        run_command(fleet, key, properties.into_iter().map(Operation::Get).collect()).await?;
    if wants_all || !identity.is_empty() {
        submit(fleet, key, vec![Operation::Get("power".into())], Priority::Normal).await?;
        let mut updates = fleet.subscribe();
        while may_learn_more(&snapshot(fleet, key)?, identity) {
            updates.next().await;
        }
    }
    if wants_all {
        // Some of the bridge's values are a quarter of an hour old.
        let reads = reads_of_all_values(&snapshot(fleet, key)?.monitor);
        submit(fleet, key, reads, Priority::Background).await?;
    }
    Ok(Readout::new(&snapshot(fleet, key)?, &outcomes))
}

/// Whether the bridge is still finding out what the monitor has, and lacks some of what is wanted.
fn may_learn_more(snapshot: &Snapshot, identity: &[String]) -> bool {
    let monitor = &snapshot.monitor;
    let known = json!(monitor.describe());
    let lacks_some = identity.is_empty() || identity.iter().any(|field| known[field].is_null());
    let is_on = monitor.is_awake() && !monitor.in_power_save();
    snapshot.is_exploring && is_on && snapshot.availability.is_answering() && lacks_some
}

fn reads_of_all_values(monitor: &Monitor) -> Vec<Operation> {
    if monitor.in_standby() {
        return Vec::new();
    }
    monitor.values().map(|(property, _)| Operation::Get(property.key.to_string())).collect()
}

/// As on the command line, an operation that is wrong for every model keeps all from being sent.
async fn run_command(
    fleet: &Fleet,
    key: &str,
    operations: Vec<Operation>,
) -> Result<Vec<Outcome>, WorkError> {
    if operations.len() > MAX_PROPERTIES {
        let error = PayloadError::TooManyProperties(operations.len());
        return Err(WorkError::new(ErrorKind::Invalid, error));
    }
    let own = snapshot(fleet, key)?.monitor.settings().clone();
    let any_model = Monitor::new(MonitorSettings { profile: None, ..own });
    let settings = fleet.settings();
    let wall = WallClock { now: Timestamp::now(), zone: &settings.timezone };
    let errors: Vec<_> = operations
        .iter()
        .filter_map(|operation| validation_error(&any_model, operation, wall))
        .collect();
    if !errors.is_empty() {
        return Err(WorkError::new(ErrorKind::Invalid, errors.join("\n")));
    }
    submit(fleet, key, operations, Priority::Normal).await
}

/// Returns a line that says what is wrong with the operation, if anything is.
fn validation_error(
    monitor: &Monitor,
    operation: &Operation,
    wall: WallClock<'_>,
) -> Option<String> {
    let property = match monitor.property(operation.property().trim()) {
        Ok(property) => property,
        Err(unknown) => {
            let name: String = text::printable(operation.property()).take(MAX_NAME_LEN).collect();
            let error: CommandError = unknown.into();
            return Some(format!("{name}: {}", error.message()));
        }
    };
    let error: CommandError = match operation {
        Operation::Set(_, value) => match monitor.parse_command(&property, value, wall) {
            Ok(_) => return None,
            Err(error) => error.into(),
        },
        _ if property.access == Access::Write => CommandError::WriteOnly(property.key.clone()),
        _ => return None,
    };
    Some(format!("{}: {}", property.key, error.message()))
}

async fn submit(
    fleet: &Fleet,
    key: &str,
    operations: Vec<Operation>,
    priority: Priority,
) -> Result<Vec<Outcome>, WorkError> {
    let ticket = fleet.submit(key, operations, priority).map_err(|_| WorkError::removed())?;
    let mut ticket = ticket.cancelling_on_drop();
    let mut outcomes = Vec::new();
    while let Some(result) = ticket.next().await {
        outcomes.push(result.outcome);
    }
    Ok(outcomes)
}

fn snapshot(fleet: &Fleet, key: &str) -> Result<Snapshot, WorkError> {
    fleet.snapshot(key).ok_or_else(WorkError::removed)
}
