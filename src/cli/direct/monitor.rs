//! One monitor that is named on the command line: opening it, and reporting its failures.

use std::env;
use std::fmt::Display;
use std::path::PathBuf;

use jiff::tz::TimeZone;

use super::bridge::BridgedMonitor;
use super::{DirectSession, Ending, Verbosity};
use crate::catalog::Profile;
use crate::cli::{Failure, join_errors};
use crate::config;
use crate::fleet::{DeviceKey, FleetSettings, MonitorConfig, Polling, Ticket};
use crate::link::{Address, DEFAULT_PORT};
use crate::monitor::MonitorSettings;
use crate::protocol::Destination;
use crate::queue::{GapSetting, OfflineCause, Operation, Outcome, Priority, Scope, Snapshot};

#[derive(clap::Args)]
pub struct MonitorArguments {
    /// A host, host:port or serial device; with --bridge, the monitor's key
    address: Address,
    /// The monitor's ID, 1 to 100, or `all` for a lone monitor of unknown ID
    #[arg(long, default_value = "1")]
    id: Destination,
    /// The monitor's family, if its model name does not lead to the right one
    #[arg(long, value_name = "NAME", default_value = "auto")]
    profile: String,
    /// For the clock and daylight saving, as in Europe/Berlin [default: $TZ, else the system's]
    #[arg(long, value_name = "ZONE")]
    timezone: Option<String>,
    /// Go through the running bridge, by its broker, so that it need not be stopped
    #[arg(long, conflicts_with_all = ["id", "profile", "timezone"])]
    pub bridge: bool,
    /// That bridge's configuration file [default: $NEC2MQTT_CONFIG, else config.yaml]
    #[arg(short, long, value_name = "FILE", requires = "bridge")]
    config: Option<PathBuf>,
    #[command(flatten)]
    verbosity: Verbosity,
}

/// A session with one monitor, which is read only on demand.
pub struct DirectMonitor {
    pub session: DirectSession,
    pub key: DeviceKey,
    address: Address,
    id: Destination,
}

/// A command that has been submitted, and its outcomes so far in the order in which they came.
pub struct Submitted {
    ticket: Ticket,
    outcomes: Vec<Outcome>,
}

impl MonitorArguments {
    /// The way through the running bridge, if `--bridge` asks for it.
    pub fn bridge(&self) -> Result<Option<BridgedMonitor>, Failure> {
        if !self.bridge {
            return Ok(None);
        }
        // Every key also reads as a host's name, or as a port such as `com1`.
        let key = match &self.address {
            Address::Tcp { host, port: DEFAULT_PORT } => host.clone(),
            address => address.to_string(),
        };
        let config = config::load(self.config.as_deref()).map_err(Failure::usage)?;
        Ok(Some(BridgedMonitor::new(config, key, self.verbosity)))
    }

    /// Call this inside `block_on`. The link is not opened before the caller's next `await`.
    pub fn open(&self) -> Result<DirectMonitor, Failure> {
        self.open_with(MonitorSettings::default())
    }

    /// The profile in `settings` is replaced by that of the arguments.
    pub fn open_with(&self, settings: MonitorSettings) -> Result<DirectMonitor, Failure> {
        let key = DeviceKey::from(self.id.to_string());
        let monitor = MonitorConfig {
            key: key.clone(),
            name: key.to_string(),
            address: self.address.clone(),
            id: self.id,
            gap: GapSetting::Auto,
            settings: MonitorSettings { profile: self.profile()?, ..settings },
        };
        let settings = FleetSettings {
            monitors: vec![monitor],
            groups: Vec::new(),
            polling: Polling::OnDemand,
            timezone: self.timezone()?,
        };
        let session = DirectSession::open(settings, self.verbosity)?;
        Ok(DirectMonitor { session, key, address: self.address.clone(), id: self.id })
    }

    fn profile(&self) -> Result<Option<&'static Profile>, Failure> {
        let name = Some(self.profile.trim()).filter(|name| !name.eq_ignore_ascii_case("auto"));
        name.map(Profile::named).transpose().map_err(Failure::usage)
    }

    fn timezone(&self) -> Result<TimeZone, Failure> {
        let (source, zone) = match &self.timezone {
            Some(name) => ("--timezone", TimeZone::get(name.trim())),
            None if env::var_os("TZ").is_some_and(|name| !name.is_empty()) => {
                ("TZ", TimeZone::try_system())
            }
            None => return Ok(TimeZone::system()),
        };
        zone.map_err(|_| {
            Failure::Usage(format!("{source} is not a time zone; write one like Europe/Berlin"))
        })
    }
}

impl DirectMonitor {
    pub fn snapshot(&self) -> Snapshot {
        self.session.fleet.snapshot(&self.key).expect("the monitor stays in its own fleet")
    }

    pub fn refresh(&self, scope: Scope) -> Result<(), Failure> {
        self.session.fleet.refresh(&self.key, scope).map_err(Failure::failed)
    }

    /// An operation that is wrong for every model is a usage error, and then none is sent.
    pub fn submit(&self, operations: Vec<Operation>) -> Result<Submitted, Failure> {
        let ticket = self.session.fleet.submit(&self.key, operations, Priority::Normal);
        let mut submitted =
            Submitted { ticket: ticket.map_err(Failure::failed)?, outcomes: Vec::new() };
        match list_errors(submitted.outcomes()) {
            Some(errors) => {
                submitted.ticket.cancel();
                Err(Failure::Usage(errors))
            }
            None => Ok(submitted),
        }
    }

    /// How the command ends. Each failed operation has its own error, unless the monitor never
    /// answered: that is said once.
    pub fn exit_result(&self, outcomes: &[Outcome], ending: Ending) -> Result<(), Failure> {
        let stats = self.session.fleet.stats(&self.key);
        let has_answered = stats.is_some_and(|stats| stats.replies > 0);
        let message = match (list_errors(outcomes), self.snapshot().availability.offline_cause()) {
            (Some(errors), _) if has_answered => errors,
            _ if ending == Ending::Interrupted => "interrupted".into(),
            (_, Some(cause)) => self.explain(cause),
            (Some(errors), None) => errors,
            (None, None) => return Ok(()),
        };
        Err(Failure::Failed(message))
    }

    /// A monitor that is offline explains any error of long work better than that error does.
    pub fn explain_failure(&self, error: impl Display) -> Failure {
        match self.snapshot().availability.offline_cause() {
            Some(cause) => Failure::Failed(self.explain(cause)),
            None => Failure::failed(error),
        }
    }

    fn explain(&self, cause: &OfflineCause) -> String {
        let Self { address, id, .. } = self;
        match cause {
            OfflineCause::Link(fault) => fault.to_string(),
            OfflineCause::Silent(_) => {
                format!("ID {id} at {address}: {cause}. `nec2mqtt scan {address}` finds the IDs")
            }
            _ => format!("ID {id} at {address}: {cause}"),
        }
    }
}

impl Submitted {
    /// Resolves when every operation has its outcome. Cancel safe.
    pub async fn finish(&mut self) {
        while let Some(result) = self.ticket.next().await {
            self.outcomes.push(result.outcome);
        }
    }

    pub fn outcomes(&mut self) -> &[Outcome] {
        while let Some(result) = self.ticket.try_next() {
            self.outcomes.push(result.outcome);
        }
        &self.outcomes
    }
}

/// A line for each outcome that is an error, if there is any.
fn list_errors(outcomes: &[Outcome]) -> Option<String> {
    let line = |outcome: &Outcome| {
        Some(format!("{}: {}", outcome.property, outcome.status.error()?.message()))
    };
    let lines: Vec<_> = outcomes.iter().filter_map(line).collect();
    (!lines.is_empty()).then(|| join_errors(&lines))
}
