//! A fleet that lives for one command, and waits out the monitors' holds before it exits.

use std::cell::Cell;
use std::convert::Infallible;
use std::time::{Duration, Instant};

use tokio::time::{sleep, sleep_until};
use tracing::level_filters::LevelFilter;

use crate::cli::progress::{LatestStep, ProgressLine};
use crate::cli::{Failure, logging, stop_signal};
use crate::fleet::{Fleet, FleetSettings};
use crate::link;
use crate::queue::CancelReason;

const PROGRESS_INTERVAL: Duration = Duration::from_millis(100);
/// A wait for the monitor that is longer than this is a hold, and not the gap between packets.
const MAX_GAP: Duration = Duration::from_millis(650);
/// A shorter wait is not shown.
const MIN_SHOWN_WAIT: Duration = Duration::from_secs(2);
/// How long cancelled work gets to clean up: enough for a few requests on a link with a gap.
const CLEANUP_TIMEOUT: Duration = Duration::from_secs(3);

#[derive(clap::Args, Clone, Copy)]
pub struct Verbosity {
    /// Show each frame that is sent or received
    #[arg(short, long)]
    verbose: bool,
}

pub struct DirectSession {
    pub fleet: Fleet,
    pub progress: ProgressLine,
    /// When the session began, or its last hold ended.
    waiting_since: Cell<Instant>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Ending {
    Finished,
    Interrupted,
}

impl Verbosity {
    /// Returns the form of progress that can share the terminal with the log.
    pub fn start_log(self) -> ProgressLine {
        // The command reports faults itself, so the log stays quiet unless it is asked for.
        logging::init_text(if self.verbose { LevelFilter::DEBUG } else { LevelFilter::ERROR });
        if self.verbose { ProgressLine::in_lines() } else { ProgressLine::new() }
    }
}

impl DirectSession {
    /// Call this inside `block_on`. No link is opened before the caller's next `await`.
    pub fn open(settings: FleetSettings, verbosity: Verbosity) -> Result<Self, Failure> {
        let progress = verbosity.start_log();
        let fleet = Fleet::new();
        fleet.apply(settings).map_err(Failure::failed)?;
        Ok(Self { fleet, progress, waiting_since: Cell::new(link::now()) })
    }

    /// Runs `work` until it ends or Ctrl-C is pressed, and calls `show_progress` now and then.
    /// Then fails what is unfinished, and waits out the holds, which the next program cannot know of.
    pub async fn run(
        &self,
        work: impl Future<Output = ()>,
        show_progress: impl Fn(),
    ) -> Result<Ending, Failure> {
        let ending = tokio::select! {
            () = work => Ending::Finished,
            () = stop_signal()? => Ending::Interrupted,
            never = repeat(show_progress) => match never {},
        };
        self.close(ending).await
    }

    /// As [`Self::run`], for long work that is cancelled by dropping it, and then cleans up. It is
    /// quiet unless standard error is a terminal. Returns `None` after Ctrl-C.
    pub async fn run_steps<T>(
        &self,
        work: impl Future<Output = T>,
        latest_step: &LatestStep,
    ) -> Result<Option<T>, Failure> {
        self.progress.show_only_on_terminal();
        let show_progress = || match latest_step.get() {
            Some(step) if self.hold_left().is_none() => self.progress.show_step(step),
            _ => self.show_wait_for_monitor(),
        };
        let result = tokio::select! {
            result = work => Some(result),
            () = stop_signal()? => None,
            never = repeat(show_progress) => match never {},
        };
        // What the work has sent to clean up must go out before the fleet is shut down.
        tokio::select! {
            () = self.fleet.idle() => {}
            () = sleep(CLEANUP_TIMEOUT) => {}
        }
        self.close(if result.is_some() { Ending::Finished } else { Ending::Interrupted }).await?;
        Ok(result)
    }

    async fn close(&self, ending: Ending) -> Result<Ending, Failure> {
        let second_signal = stop_signal()?;
        self.fleet.shutdown(CancelReason::BySender);
        if ending == Ending::Interrupted && self.hold_left().is_some() {
            self.progress.print_line("Stopping when the hold is over; Ctrl-C again stops now.");
        }
        let ending = tokio::select! {
            () = self.wait_until_quiet() => ending,
            () = second_signal => Ending::Interrupted,
            never = repeat(|| self.show_hold()) => match never {},
        };
        self.progress.clear();
        Ok(ending)
    }

    /// Resolves when `condition` holds. It is tested after each change in the fleet.
    pub async fn until(&self, condition: impl Fn() -> bool) {
        let mut updates = self.fleet.subscribe();
        while !condition() {
            updates.next().await;
        }
    }

    /// Shows a hold at once, and any other wait when it has lasted a while.
    pub fn show_wait(&self, stage: &str, detail: impl FnOnce(Duration) -> String) {
        let waited = link::now() - self.waiting_since.get();
        if self.hold_left().is_some() {
            self.waiting_since.set(link::now());
            self.show_hold();
        } else if waited >= MIN_SHOWN_WAIT {
            self.progress.show(stage, &detail(waited));
        }
    }

    pub fn show_wait_for_monitor(&self) {
        self.show_wait("Waiting for the monitor", |waited| format!("{} s", waited.as_secs()));
    }

    async fn wait_until_quiet(&self) {
        self.fleet.idle().await;
        // A late reply can move the end of a gap.
        while let Some(end) = self.fleet.quiet_until().filter(|end| *end > link::now()) {
            sleep_until(end.into()).await;
        }
    }

    fn show_hold(&self) {
        if let Some(left) = self.hold_left() {
            let detail = format!("{:.0} s left", left.as_secs_f32());
            self.progress.show("Holding, since the monitor must now be left alone", &detail);
        }
    }

    fn hold_left(&self) -> Option<Duration> {
        let left = self.fleet.quiet_until()?.saturating_duration_since(link::now());
        Some(left).filter(|left| *left > MAX_GAP)
    }
}

async fn repeat(show_progress: impl Fn()) -> Infallible {
    loop {
        show_progress();
        sleep(PROGRESS_INTERVAL).await;
    }
}
