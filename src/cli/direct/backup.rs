//! `nec2mqtt backup`

use super::MonitorArguments;
use crate::backup::{self, Captured};
use crate::cli::progress::LatestStep;
use crate::cli::{Failure, block_on, terminal};
use crate::mqtt::requests::Work;
use crate::text;

const EXAMPLES: &str = "\
Examples:
  nec2mqtt backup lobby.example > lobby.yaml
  nec2mqtt backup /dev/ttyUSB0 --id 2 > left.yaml
  nec2mqtt backup --bridge lobby > lobby.yaml

The monitor must be on. `nec2mqtt restore` writes the file back, or to another monitor.";

#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Arguments {
    #[command(flatten)]
    monitor: MonitorArguments,
}

pub fn run(arguments: Arguments) -> Result<(), Failure> {
    block_on(async { print(&back_up(&arguments.monitor).await?) })
}

async fn back_up(monitor: &MonitorArguments) -> Result<Captured, Failure> {
    if let Some(bridge) = monitor.bridge()? {
        return Ok(bridge.call(Work::Backup).await?);
    }
    let direct = monitor.open()?;
    let latest_step = LatestStep::default();
    let work = backup::back_up(&direct.session.fleet, &direct.key, |progress| {
        latest_step.set(Some(progress.into()))
    });
    let captured = direct.session.run_steps(work, &latest_step).await?;
    let captured = captured.ok_or_else(|| Failure::failed("interrupted"))?;
    captured.map_err(|error| direct.explain_failure(error))
}

fn print(Captured { yaml, unanswered, warnings }: &Captured) -> Result<(), Failure> {
    terminal::print(yaml)?;
    for warning in warnings {
        terminal::eprint_line(&format!("warning: {warning}"));
    }
    if unanswered.is_empty() {
        return Ok(());
    }
    Err(Failure::Failed(format!(
        "the backup may be incomplete, since the monitor gave no reply for {}; check the link",
        text::either(unanswered)
    )))
}
