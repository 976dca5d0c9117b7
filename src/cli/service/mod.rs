//! The running bridge: a fleet and its clients, from start-up through each reload to shutdown.

mod startup_settings;
#[cfg(test)]
mod tests;

use std::convert::Infallible;
use std::fmt::Display;
use std::net::SocketAddr;
use std::time::Duration;

use tokio::net::TcpListener;
use tokio::task::JoinSet;
use tokio::time::{Instant, timeout, timeout_at};
use tracing::{error, info, warn};

use self::startup_settings::StartupSettings;
use super::Failure;
use crate::config::{self, Config};
use crate::fleet::{DeviceKey, Fleet, TooFewFiles};
use crate::queue::CancelReason;
use crate::share::SharedPorts;
use crate::web::{Access, Page};
use crate::{http, mqtt};

/// At shutdown, a request in flight and a pending save get this long.
const DRAIN_TIMEOUT: Duration = Duration::from_millis(800);
/// The whole shutdown gets this long. The bridge promises to exit within two seconds.
const SHUTDOWN_TIMEOUT: Duration = Duration::from_millis(1500);
/// The log names this many keys of each kind after a reload.
const MAX_LOGGED_KEYS: usize = 10;

pub struct Service {
    fleet: Fleet,
    /// Each configuration is applied through the page, which must know what was added on it.
    page: Page,
    started_with: StartupSettings,
    mqtt: mqtt::Client,
    shared_ports: SharedPorts,
    /// Dropping the set stops the servers.
    servers: JoinSet<()>,
}

impl Service {
    /// Must run on a `LocalSet`.
    pub async fn start(config: Config) -> Result<Self, Failure> {
        Self::start_with(config, Page::new(Fleet::new())).await
    }

    /// Starts on the fleet of a page, which the caller may be serving already.
    pub async fn start_with(config: Config, page: Page) -> Result<Self, Failure> {
        Self::start_with_lookup(config, page, None).await
    }

    /// A lookup takes the place of the configuration's broker.
    pub async fn start_with_lookup(
        config: Config,
        page: Page,
        lookup: Option<mqtt::BrokerLookup>,
    ) -> Result<Self, Failure> {
        let started_with = StartupSettings::of(&config);
        let status_listener = listen(config.http, "http.listen").await?;
        let page_listener = listen(config.web.listen, "web.listen").await?;
        let access = Access::of(&config.web);
        let monitors = config.monitors.len();
        let fleet = page.fleet().clone();
        let shared_ports = SharedPorts::new(fleet.clone());
        if let Some(error) = shared_ports.apply(&config.shares).first() {
            return Err(Failure::failed(error));
        }
        page.apply(config).map_err(Failure::failed)?;
        let version = env!("CARGO_PKG_VERSION");
        info!(version, monitors, base_topic = started_with.base_topic, "starting");

        let mqtt = mqtt::Client::start(fleet.clone(), started_with.mqtt_client(lookup));
        page.set_broker(mqtt.connected());
        let mut servers = JoinSet::new();
        if let Some(listener) = status_listener {
            let status = http::Status { fleet: fleet.clone(), broker_connected: mqtt.connected() };
            servers.spawn_local(http::serve(listener, status));
        }
        if let Some(listener) = page_listener {
            if let Ok(address) = listener.local_addr() {
                info!("the page is at http://{address}/");
            }
            servers.spawn_local(page.clone().serve(listener, access));
        }
        Ok(Self { fleet, page, started_with, mqtt, shared_ports, servers })
    }

    /// Applies the configuration that has just been read, as far as that needs no restart. A
    /// configuration that cannot be read or applied changes nothing.
    pub fn reload(&self, config: Result<Config, config::Error>) {
        match config.map(|config| self.apply(config)) {
            Ok(Ok(())) => self.page.set_notice(None),
            Ok(Err(cause)) => self.report_failed_reload(&cause),
            Err(cause) => self.report_failed_reload(&cause),
        }
    }

    /// A reload that leaves it to the caller to report an error.
    pub fn apply(&self, config: Config) -> Result<(), TooFewFiles> {
        let need_restart = self.started_with.differences(&StartupSettings::of(&config));
        let shares = config.shares.clone();
        let diff = self.page.apply(config)?;
        for cause in self.shared_ports.apply(&shares) {
            error!("{cause}");
        }
        info!(
            added = key_list(&diff.added),
            removed = key_list(&diff.removed),
            changed = key_list(&diff.changed),
            "reloaded the configuration"
        );
        if !need_restart.is_empty() {
            warn!("a change to {} takes effect only after a restart", need_restart.join(", "));
        }
        Ok(())
    }

    /// Whether a new service would apply more of `config` than a reload. Neither can change the
    /// log's settings, which last as long as the process.
    pub fn needs_restart(&self, config: &Config) -> bool {
        let differences = self.started_with.differences(&StartupSettings::of(config));
        differences.iter().any(|key| *key != "log")
    }

    /// Ends the service, and leaves its fleet and its page running for the next.
    pub async fn stop_clients(mut self) {
        // The next service opens the same ports, and a task that is only aborted still holds them.
        self.servers.shutdown().await;
        timeout(SHUTDOWN_TIMEOUT, self.mqtt.stop()).await.ok();
    }

    fn report_failed_reload(&self, cause: &dyn Display) {
        error!("the configuration is not reloaded: {cause}");
        self.page.set_notice(Some(format!("The configuration is not reloaded: {cause}")));
    }

    /// Never resolves. It passes on a panic of a task that the bridge cannot do without.
    pub async fn supervise(&mut self) -> Infallible {
        self.mqtt.supervise().await
    }

    pub async fn run_until(mut self, stop: impl Future<Output = ()>) {
        tokio::select! {
            never = self.supervise() => match never {},
            () = stop => self.shut_down().await,
        }
    }

    /// Fails the unfinished commands, and publishes their results and `offline`.
    pub async fn shut_down(self) {
        let deadline = Instant::now() + SHUTDOWN_TIMEOUT;
        drop(self.shared_ports);
        self.fleet.shutdown(CancelReason::Stopping);
        timeout(DRAIN_TIMEOUT, self.fleet.idle()).await.ok();
        timeout_at(deadline, self.mqtt.stop()).await.ok();
        info!("stopped");
    }
}

/// Opens the port that the configuration gives at `key`, if it gives one.
async fn listen(address: Option<SocketAddr>, key: &str) -> Result<Option<TcpListener>, Failure> {
    let Some(address) = address else { return Ok(None) };
    TcpListener::bind(address).await.map(Some).map_err(|error| {
        Failure::Failed(format!(
            "cannot listen on {address} for {key}: {error}; choose a free port on this machine"
        ))
    })
}

/// The first keys and a count of the rest. An empty list is `None`, which the log leaves out.
fn key_list(keys: &[DeviceKey]) -> Option<String> {
    match keys.split_at_checked(MAX_LOGGED_KEYS) {
        _ if keys.is_empty() => None,
        Some((first, rest)) if !rest.is_empty() => {
            Some(format!("{} and {} more", first.join(", "), rest.len()))
        }
        _ => Some(keys.join(", ")),
    }
}
