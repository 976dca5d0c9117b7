//! Looks for monitors to add. One search runs at a time, and only what it found can be added.

use std::ops::Deref;
use std::path::Path;

use tokio::sync::watch;
use tokio::task::AbortHandle;

use super::error::ActionError;
use super::watched::Watched;
use crate::fleet::{Fleet, FleetSettings, MonitorConfig};
use crate::link::{Address, DEFAULT_PORT};
use crate::protocol::Destination;
use crate::scan::{self, Findings, Found, Ids, Range};

#[derive(Clone)]
pub(super) enum Target {
    Network(Range),
    /// Whatever answers at an address.
    Address(Address),
    /// These IDs, one after another. The search holds the link until it ends.
    Chain(Address, Ids),
    /// An ID on a link that the bridge is using. It cannot be tried before it is added.
    Untried(Address, Destination),
}

#[derive(Clone, Default)]
pub(super) struct SearchState {
    /// This is `None` before the first search.
    pub target: Option<Target>,
    pub findings: Findings,
    task: Option<AbortHandle>,
}

impl SearchState {
    pub fn is_running(&self) -> bool {
        self.task.is_some()
    }

    /// Whether the search is still using the link of what it has found.
    pub fn holds_link(&self) -> bool {
        self.is_running() && matches!(self.target, Some(Target::Chain(..)))
    }
}

pub(super) struct Search {
    fleet: Fleet,
    state: Watched<SearchState>,
}

impl Search {
    pub fn new(fleet: Fleet, changed: &watch::Sender<()>) -> Self {
        Self { fleet, state: Watched::new(changed) }
    }

    pub fn state(&self) -> impl Deref<Target = SearchState> {
        self.state.read()
    }

    /// What has been found and is not in the fleet yet.
    pub fn candidates(&self) -> Vec<Found> {
        let settings = self.fleet.settings();
        let mut found = self.state().findings.monitors.clone();
        found.retain(|found| configured_as(&settings, &found.address, found.id).is_none());
        found
    }

    pub fn candidate(&self, address: &Address, id: Destination) -> Result<Found, ActionError> {
        let mut candidates = self.candidates().into_iter();
        let found = candidates.find(|found| found.address == *address && found.id == id);
        found.ok_or(ActionError::NotFound)
    }

    /// Works out what to search from a network, an address or a serial port, and a list of IDs.
    pub fn target(&self, place: &str, ids: &str) -> Result<Target, ActionError> {
        let starts_with_digit = place.starts_with(|c: char| c.is_ascii_digit());
        if starts_with_digit && place.contains('/') {
            return Ok(Target::Network(place.parse()?));
        }
        let address = checked_address(place)?;
        let ids: Option<Ids> = match ids {
            "" => None,
            ids => Some(ids.parse().map_err(|_| ActionError::BadIds)?),
        };
        let settings = self.fleet.settings();
        let Some(neighbour) = monitor_on_link(&settings, &address) else {
            return Ok(match ids {
                Some(ids) => Target::Chain(address, ids),
                None => Target::Address(address),
            });
        };
        let Some(&[id]) = ids.as_ref().map(|ids| &ids.0[..]) else {
            return Err(ActionError::LinkInUse(neighbour.name.clone()));
        };
        match configured_as(&settings, &neighbour.address, id.into()) {
            Some(monitor) => Err(ActionError::AlreadyAdded(monitor.name.clone())),
            None => Ok(Target::Untried(neighbour.address.clone(), id.into())),
        }
    }

    pub fn start(&self, target: Target) {
        self.stop();
        let settings = self.fleet.settings();
        let in_use = settings.monitors.iter().map(|monitor| monitor.address.clone()).collect();
        let task = tokio::task::spawn_local(run(target.clone(), in_use, self.state.clone()));
        let started = SearchState {
            target: Some(target),
            findings: Findings::default(),
            task: Some(task.abort_handle()),
        };
        self.state.update(|state| *state = started);
    }

    pub fn stop(&self) {
        if let Some(task) = self.state.update(|state| state.task.take()) {
            task.abort();
        }
    }
}

async fn run(target: Target, in_use: Vec<Address>, state: Watched<SearchState>) {
    let show = |findings: &Findings| state.update(|state| state.findings = findings.clone());
    let findings = match target {
        Target::Network(range) => scan::network(range, DEFAULT_PORT, &in_use, show).await,
        Target::Address(address) => scan::address(&address, show).await,
        Target::Chain(address, ids) => scan::chain(&address, &ids.0, show).await,
        Target::Untried(address, id) => {
            let found = Found { address, id, model: None, serial: None, in_standby: false };
            Findings { monitors: vec![found], ..Findings::default() }
        }
    };
    state.update(|state| {
        state.findings = findings;
        state.task = None;
    });
}

/// A monitor of the fleet that is on this link, under whichever of a serial port's names.
pub(super) fn monitor_on_link<'a>(
    settings: &'a FleetSettings,
    address: &Address,
) -> Option<&'a MonitorConfig> {
    let device_of = |address: &Address| match address {
        Address::Serial(path) => Path::new(path).canonicalize().ok(),
        Address::Tcp { .. } => None,
    };
    let device = device_of(address);
    settings.monitors.iter().find(|monitor| {
        monitor.address == *address || (device.is_some() && device_of(&monitor.address) == device)
    })
}

fn configured_as<'a>(
    settings: &'a FleetSettings,
    address: &Address,
    id: Destination,
) -> Option<&'a MonitorConfig> {
    let mut on_link = settings.monitors.iter().filter(|monitor| monitor.address == *address);
    on_link.find(|monitor| monitor.id == id || monitor.id == Destination::All)
}

/// A visitor must not be able to make the bridge open just any file.
fn checked_address(text: &str) -> Result<Address, ActionError> {
    match text.parse()? {
        Address::Serial(path) if !path.starts_with("/dev/") || path.contains("..") => {
            Err(ActionError::NotADevice)
        }
        Address::Serial(path) => {
            Ok(Address::Serial(scan::stable_name(Path::new(&path)).to_string_lossy().into_owned()))
        }
        address => Ok(address),
    }
}
