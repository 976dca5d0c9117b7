//! The command line.

mod app;
mod check;
mod codes;
mod completions;
mod dashboard;
mod demo;
mod direct;
mod health;
mod http_get;
mod logging;
mod progress;
mod run;
mod scan;
mod service;
mod simulate;
mod terminal;

use std::borrow::Borrow;
use std::fmt::Display;
use std::path::PathBuf;
use std::process::ExitCode;

use clap::{Parser, Subcommand};
use tokio::signal::unix::{Signal, SignalKind, signal};

use crate::config::{self, Config};

#[derive(Parser)]
#[command(
    version,
    about,
    after_help = "Examples:
  nec2mqtt demo                       See it work, with no monitor and no broker
  nec2mqtt scan 192.168.1.0/24        Find your monitors
  nec2mqtt run --config config.yaml   Bridge them

`nec2mqtt COMMAND --help` has more."
)]
struct Arguments {
    #[command(subcommand)]
    command: Command,
}

#[derive(Subcommand)]
enum Command {
    /// Run the bridge
    Run(run::Arguments),
    /// Run the bridge as a Home Assistant app
    App(app::Arguments),
    /// Try the bridge on simulated monitors, with a broker of its own
    Demo(demo::Arguments),
    /// Validate the configuration and list its monitors, without connecting to anything
    Check(check::Arguments),
    /// Find the monitors on a network or a link, or list the serial ports
    Scan(scan::Arguments),
    /// Read a monitor's properties, without a broker
    Get(direct::get::Arguments),
    /// Set a monitor's properties, without a broker
    Set(direct::set::Arguments),
    /// List or search the operation codes, which `get` and `set` also take
    Codes(codes::Arguments),
    /// Print a monitor's settings and schedules as YAML
    Backup(direct::backup::Arguments),
    /// Write a backup to its monitor, or clone it to another
    Restore(direct::restore::Arguments),
    /// Record what a monitor answers to every read, changing nothing
    Report(direct::report::Arguments),
    /// Exit with 0 if the running bridge is healthy
    Health(health::Arguments),
    /// Print a Home Assistant dashboard, or media players, for the configured monitors
    Dashboard(dashboard::Arguments),
    /// Serve simulated monitors on a TCP port or a pseudo-terminal
    Simulate(simulate::Arguments),
    /// Print a script that completes these commands in a shell
    Completions(completions::Arguments),
}

#[derive(clap::Args)]
struct ConfigFile {
    /// The bridge's configuration file [default: $NEC2MQTT_CONFIG, else config.yaml]
    #[arg(short, long, value_name = "FILE")]
    config: Option<PathBuf>,
}

impl ConfigFile {
    fn load(&self) -> Result<Config, Failure> {
        config::load(self.config.as_deref()).map_err(Failure::usage)
    }
}

/// Why a command ended badly, in words for the user.
#[derive(Debug)]
enum Failure {
    /// The usage or the configuration is wrong. The exit status is 2.
    Usage(String),
    /// The exit status is 1.
    Failed(String),
}

impl Failure {
    fn usage(error: impl Display) -> Self {
        Self::Usage(error.to_string())
    }

    fn failed(error: impl Display) -> Self {
        Self::Failed(error.to_string())
    }
}

/// Joins several errors into one message. `main` puts `error: ` before the first line.
fn join_errors(errors: &[impl Borrow<str>]) -> String {
    errors.join("\n").replace('\n', "\nerror: ")
}

pub fn main() -> ExitCode {
    let arguments = Arguments::parse();
    let (status, message) = match dispatch(arguments.command) {
        Ok(()) => return ExitCode::SUCCESS,
        Err(Failure::Failed(message)) => (1, message),
        Err(Failure::Usage(message)) => (2, message),
    };
    terminal::eprint_line(&format!("error: {message}"));
    ExitCode::from(status)
}

fn dispatch(command: Command) -> Result<(), Failure> {
    match command {
        Command::Run(arguments) => run::run(arguments),
        Command::App(arguments) => app::run(arguments),
        Command::Demo(arguments) => demo::run(arguments),
        Command::Check(arguments) => check::run(arguments),
        Command::Scan(arguments) => scan::run(arguments),
        Command::Get(arguments) => direct::get::run(arguments),
        Command::Set(arguments) => direct::set::run(arguments),
        Command::Codes(arguments) => codes::run(arguments),
        Command::Backup(arguments) => direct::backup::run(arguments),
        Command::Restore(arguments) => direct::restore::run(arguments),
        Command::Report(arguments) => direct::report::run(arguments),
        Command::Health(arguments) => health::run(arguments),
        Command::Dashboard(arguments) => dashboard::run(arguments),
        Command::Simulate(arguments) => simulate::run(arguments),
        Command::Completions(arguments) => completions::run(arguments),
    }
}

/// Runs `work` on this one thread, where it may use `tokio::task::spawn_local`.
fn block_on<T>(work: impl Future<Output = Result<T, Failure>>) -> Result<T, Failure> {
    let runtime = tokio::runtime::Builder::new_current_thread()
        .enable_all()
        .max_blocking_threads(8)
        .build()
        .map_err(|error| Failure::Failed(format!("cannot start the runtime: {error}")))?;
    let outcome = tokio::task::LocalSet::new().block_on(&runtime, work);
    // A name look-up cannot be cancelled, and must not delay the exit.
    runtime.shutdown_background();
    outcome
}

fn listen_for(kind: SignalKind) -> Result<Signal, Failure> {
    signal(kind).map_err(|error| Failure::Failed(format!("cannot listen for signals: {error}")))
}

/// Resolves on Ctrl-C or SIGTERM. The handlers are in place once this returns.
fn stop_signal() -> Result<impl Future<Output = ()>, Failure> {
    let mut interrupt = listen_for(SignalKind::interrupt())?;
    let mut terminate = listen_for(SignalKind::terminate())?;
    Ok(async move {
        tokio::select! {
            _ = interrupt.recv() => {}
            _ = terminate.recv() => {}
        }
    })
}
