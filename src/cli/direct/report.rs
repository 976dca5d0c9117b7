//! `nec2mqtt report`

use super::MonitorArguments;
use super::bridge::BridgedMonitor;
use crate::cli::progress::{LatestStep, Step};
use crate::cli::{Failure, block_on, terminal};
use crate::mqtt::requests::{self, Work};
use crate::report::{self, Progress, Report};

const EXAMPLES: &str = "\
Examples:
  nec2mqtt report lobby.example > report.json        Switch the monitor on first
  nec2mqtt report /dev/ttyUSB0 --id 2 > report.json
  nec2mqtt simulate --report report.json             Play it back

It changes nothing, and masks the serial number, network addresses and names. It takes from half a
minute to ten, by the model. Please attach the file to an issue: it is how models get tested.";

const STANDBY_NOTICE: &str = "The monitor is in standby, and answers next to nothing. For a full \
                              report, switch it on and run this again.";

#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Arguments {
    #[command(flatten)]
    monitor: MonitorArguments,
}

pub fn run(Arguments { monitor }: Arguments) -> Result<(), Failure> {
    let json = match monitor.bridge()? {
        Some(bridge) => block_on(record_by_bridge(&bridge))?,
        None => block_on(record(&monitor))?,
    };
    terminal::print(&json)
}

async fn record(monitor: &MonitorArguments) -> Result<String, Failure> {
    let direct = monitor.open()?;
    let session = &direct.session;
    let latest_step = LatestStep::default();
    let on_progress = |Progress { done, total, in_standby }| {
        if latest_step.replace(Some(Step { stage: "Reading", done, total })).is_none() && in_standby
        {
            session.progress.print_line(STANDBY_NOTICE);
        }
    };
    let work = report::record(&session.fleet, &direct.key, on_progress);
    let report = session.run_steps(work, &latest_step).await?;
    let report = report.ok_or_else(|| Failure::failed("interrupted"))?;
    Ok(report.map_err(|error| direct.explain_failure(error))?.to_json())
}

async fn record_by_bridge(bridge: &BridgedMonitor) -> Result<String, Failure> {
    let mut has_warned = false;
    let watch = |progress: &requests::Progress| {
        if progress.in_standby && !has_warned {
            has_warned = true;
            bridge.progress.print_line(STANDBY_NOTICE);
        }
    };
    let json: String = bridge.call_watching(Work::Report, watch).await?;
    // A quick report may end before its first progress is published.
    if !has_warned && Report::parse(json.as_bytes()).is_ok_and(|report| report.standby) {
        bridge.progress.print_line(STANDBY_NOTICE);
    }
    Ok(json)
}
