//! `nec2mqtt set`

use serde_json::{Value as Json, json};

use super::{Ending, MonitorArguments, bridge, table};
use crate::cli::{Failure, block_on, terminal};
use crate::monitor::MonitorSettings;
use crate::mqtt::payload::{self, PayloadError};
use crate::mqtt::requests::{OperationResult, Readout, Work};
use crate::queue::{Operation, STANDBY_ADVICE, Snapshot};
use crate::value::Value;

const EXAMPLES: &str = r#"Examples:
  nec2mqtt set lobby.example power=on input=dvi2 backlight=70
  nec2mqtt set /dev/ttyUSB0 --id 2 volume=+5 clock=now
  nec2mqtt set lobby.example red_gain=90 0x02E3=1
  nec2mqtt set lobby.example 'schedule_1={"enabled": true, "repeat": "daily", "on": "8:30", "off": "18:00"}'

Each value is read back. After a power or input change it waits out the monitor's 15 or 10 s."#;

const NO_FORCE_BY_BRIDGE: &str = "--force does not go with --bridge, since no hazardous write may \
                                  come from the broker; stop the bridge, and give the address";

#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Arguments {
    #[command(flatten)]
    monitor: MonitorArguments,
    /// Values are written as in MQTT. Power on goes first, then input, and power off last.
    #[arg(value_name = "PROPERTY=VALUE", required = true, value_parser = parse_assignment)]
    assignments: Vec<(String, Json)>,
    /// Also write a hazardous code, such as a reset. `nec2mqtt codes hazard` lists them.
    #[arg(long)]
    force: bool,
    /// Print a JSON list of the results
    #[arg(long)]
    json: bool,
}

#[derive(Debug, thiserror::Error)]
enum BadAssignment {
    #[error("write PROPERTY=VALUE, as in backlight=70")]
    NoValue,
    #[error(transparent)]
    Value(#[from] PayloadError),
}

fn parse_assignment(text: &str) -> Result<(String, Json), BadAssignment> {
    let (name, value) = text.split_once('=').ok_or(BadAssignment::NoValue)?;
    Ok((name.to_owned(), payload::bare(value.as_bytes())?))
}

pub fn run(arguments: Arguments) -> Result<(), Failure> {
    block_on(set(arguments))
}

async fn set(Arguments { monitor, assignments, force, json }: Arguments) -> Result<(), Failure> {
    if force && monitor.bridge {
        return Err(Failure::usage(NO_FORCE_BY_BRIDGE));
    }
    if let Some(bridge) = monitor.bridge()? {
        let readout = bridge.call(Work::Set { values: assignments }).await?;
        print(&readout, json)?;
        let any_failed = readout.results.iter().any(|result| result.code.is_some());
        return if any_failed { bridge::exit_result(&readout) } else { Ok(()) };
    }
    let direct =
        monitor.open_with(MonitorSettings { allows_hazards: force, ..Default::default() })?;
    let session = &direct.session;
    let sets = assignments.into_iter().map(|(name, value)| Operation::Set(name, value));
    let mut writes = direct.submit(sets.collect())?;
    let work = async {
        writes.finish().await;
        // The monitor may still need its "save settings".
        session.fleet.idle().await;
    };
    let ending = session.run(work, || session.show_wait_for_monitor()).await?;

    let outcomes = writes.outcomes();
    print(&Readout::new(&direct.snapshot(), outcomes), json)?;
    let any_failed = outcomes.iter().any(|outcome| outcome.status.error().is_some());
    if any_failed || ending == Ending::Interrupted {
        return direct.exit_result(outcomes, ending);
    }
    warn_of_silence(&direct.snapshot());
    Ok(())
}

fn print(readout: &Readout, as_json: bool) -> Result<(), Failure> {
    if as_json {
        terminal::print(&format!("{}\n", readout.results.iter().map(to_json).collect::<Json>()))
    } else {
        let rows = readout.successes().map(|result| (&*result.property, &result.value));
        terminal::print(&table(rows))
    }
}

fn to_json(
    OperationResult { property, status, value, code, message, .. }: &OperationResult,
) -> Json {
    json!({"property": property, "status": status, "value": value, "code": code, "message": message})
}

/// Warns if the monitor fell silent after it had taken every value.
fn warn_of_silence(Snapshot { monitor, availability, .. }: &Snapshot) {
    let is_off = *monitor.value("power") == Value::Switch(false);
    if is_off && !monitor.value("power_mode").is_known() {
        terminal::eprint_line(&format!(
            "warning: the monitor switched off and fell silent, so it cannot be switched on from \
             here; {STANDBY_ADVICE}"
        ));
    } else if availability.offline_cause().is_some() {
        terminal::eprint_line(
            "warning: the monitor then fell silent, and may not have saved its settings",
        );
    }
}
