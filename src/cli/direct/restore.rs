//! `nec2mqtt restore`

use std::fmt::Display;
use std::fs::File;
use std::io::{self, Read};
use std::path::{Path, PathBuf};

use serde_json::Value as Json;

use super::MonitorArguments;
use super::bridge::{BridgeFailure, BridgedMonitor};
use crate::backup::{self, Backup, Difference, MAX_FILE_LEN, Summary, Verdict};
use crate::cli::progress::LatestStep;
use crate::cli::terminal::{self, bare, column_width};
use crate::cli::{Failure, block_on};
use crate::mqtt::requests::Work;
use crate::{text, yaml};

const EXAMPLES: &str = "\
Examples:
  nec2mqtt restore lobby.example lobby.yaml --dry-run    What differs
  nec2mqtt restore lobby.example lobby.yaml
  nec2mqtt restore spare.example lobby.yaml              A clone
  nec2mqtt restore --bridge spare lobby.yaml             The same, while the bridge runs

It never writes a hazardous code or an action. If it is interrupted, run it again.";

const INTERRUPTED: &str = "interrupted; run it again to restore the rest";

#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Arguments {
    #[command(flatten)]
    monitor: MonitorArguments,
    /// What `nec2mqtt backup` printed, or - for standard input
    file: PathBuf,
    /// List the differences, and change nothing
    #[arg(long)]
    dry_run: bool,
    /// Print one JSON object
    #[arg(long)]
    json: bool,
}

pub fn run(arguments: Arguments) -> Result<(), Failure> {
    let path = &arguments.file;
    let bytes = read(path).map_err(|error| in_file(path, format!("cannot read it: {error}")))?;
    let backup = Backup::parse(&bytes).map_err(|error| in_file(path, error))?;
    let summary = match arguments.monitor.bridge()? {
        Some(bridge) => block_on(restore_by_bridge(&arguments, &bridge, &bytes))?,
        None => block_on(restore(&arguments, &backup))?,
    };
    if arguments.json {
        terminal::print(&(serde_json::to_string(&summary).unwrap_or_default() + "\n"))?;
    } else {
        terminal::print(&describe(&summary, arguments.dry_run))?;
    }
    exit_result(&summary)
}

/// Reads one byte more than a backup may have, so that a longer file is refused unread.
fn read(path: &Path) -> io::Result<Vec<u8>> {
    let source: Box<dyn Read> =
        if path == "-" { Box::new(io::stdin()) } else { Box::new(File::open(path)?) };
    let mut bytes = Vec::new();
    source.take(MAX_FILE_LEN as u64 + 1).read_to_end(&mut bytes)?;
    Ok(bytes)
}

fn in_file(path: &Path, error: impl Display) -> Failure {
    let error = error.to_string();
    let separator = if error.starts_with("line ") { "," } else { ":" };
    Failure::Usage(format!("{}{separator} {error}", path.display()))
}

async fn restore(arguments: &Arguments, backup: &Backup) -> Result<Summary, Failure> {
    let direct = arguments.monitor.open()?;
    let (fleet, latest_step) = (&direct.session.fleet, LatestStep::default());
    let on_progress = |progress: backup::Progress| latest_step.set(Some(progress.into()));
    let work = async {
        if arguments.dry_run {
            backup::preview(fleet, &direct.key, backup, on_progress).await
        } else {
            backup::restore(fleet, &direct.key, backup, on_progress).await
        }
    };
    match direct.session.run_steps(work, &latest_step).await? {
        None => Err(Failure::failed(INTERRUPTED)),
        Some(Err(backup::Error::File(error))) => Err(in_file(&arguments.file, error)),
        Some(summary) => summary.map_err(|error| direct.explain_failure(error)),
    }
}

async fn restore_by_bridge(
    arguments: &Arguments,
    bridge: &BridgedMonitor,
    bytes: &[u8],
) -> Result<Summary, Failure> {
    let file = yaml::decode(bytes).map_err(|error| in_file(&arguments.file, error))?;
    let summary = bridge.call(Work::Restore { file, dry_run: arguments.dry_run }).await;
    summary.map_err(|failure| match failure {
        BridgeFailure::Interrupted => Failure::failed(INTERRUPTED),
        BridgeFailure::InFile(error) => in_file(&arguments.file, error),
        BridgeFailure::Other(failure) => failure,
    })
}

fn describe(summary: &Summary, is_dry_run: bool) -> String {
    let written = match is_dry_run {
        true => (Verdict::WouldWrite, "Would write"),
        false => (Verdict::Written, "Written"),
    };
    let mut lines = summary.notes.clone();
    let mut counts = Vec::new();
    for (verdict, heading) in
        [written, (Verdict::Failed, "Did not take"), (Verdict::LeftOut, "Left out")]
    {
        let differences: Vec<_> = summary.with_verdict(verdict).collect();
        if verdict == written.0 || !differences.is_empty() {
            counts.push(format!("{heading}: {}.", differences.len()));
        }
        if !differences.is_empty() {
            let width = column_width(differences.iter().map(|difference| &*difference.setting));
            lines.push(format!("{heading}:"));
            lines.extend(differences.iter().map(|difference| row(difference, width)));
        }
    }
    lines.push(format!("{} Already the same: {}.", counts.join(" "), summary.unchanged));
    lines.iter().map(|line| text::printable(line).chain(['\n']).collect::<String>()).collect()
}

fn row(Difference { setting, from, to, reason, .. }: &Difference, width: usize) -> String {
    let change = match (from, to) {
        (Json::Null, _) => bare(to),
        (Json::Object(_), Json::Object(_)) => changed_fields("", from, to).join(", "),
        _ => format!("{} -> {}", bare(from), bare(to)),
    };
    let reason = reason.as_ref().map(|reason| format!(": {reason}")).unwrap_or_default();
    format!("  {setting:width$}  {change}{reason}")
}

/// Two whole schedules would hide what differs between them.
fn changed_fields(path: &str, from: &Json, to: &Json) -> Vec<String> {
    let Json::Object(fields) = to else {
        let (from, to) = (bare(from), bare(to));
        return Vec::from_iter((!text::same(&from, &to)).then(|| format!("{path} {from} -> {to}")));
    };
    let changes = fields.iter().flat_map(|(name, value)| {
        let name = name.to_lowercase();
        changed_fields(format!("{path}.{name}").trim_start_matches('.'), &from[&name], value)
    });
    changes.collect()
}

fn exit_result(summary: &Summary) -> Result<(), Failure> {
    let failed: Vec<_> =
        summary.with_verdict(Verdict::Failed).map(|failed| &*failed.setting).collect();
    match (&summary.error, failed.len()) {
        (Some(error), _) => Err(Failure::Failed(format!("{error}. Run the restore again."))),
        (None, 0) => Ok(()),
        (None, 1) => Err(Failure::Failed(format!("{} did not take", failed[0]))),
        (None, count) => Err(Failure::Failed(format!("{count} settings did not take"))),
    }
}

#[cfg(test)]
mod tests {
    use serde_json::json;

    use super::*;

    #[test]
    fn of_a_structure_only_the_fields_that_differ_are_shown() {
        let difference = Difference {
            setting: "daylight_saving".into(),
            from: json!({"enabled": true, "start": {"month": 3, "week": 2}}),
            to: json!({"Enabled": "TRUE", "start": {"month": "3", "week": "last"}}),
            verdict: Verdict::WouldWrite,
            reason: None,
        };
        assert_eq!(row(&difference, 0), "  daylight_saving  start.week 2 -> last");
    }
}
