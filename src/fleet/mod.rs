//! The core: links, monitors and groups, by key. Everything that a user meets is its client.
//!
//! A client changes what there is with [`Fleet::apply`], reads snapshots, learns of changes through
//! a [`Subscription`], and sends commands with [`Fleet::submit`].

mod clients;
mod command;
mod directory;
mod group;
mod links;
mod reservation;
mod settings;
mod subscription;
#[cfg(test)]
mod tests;

use std::collections::HashSet;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError, Weak};
use std::time::Instant;

use serde_json::{Map, Value as Json};

use self::clients::{Clients, Recipient};
pub use self::command::{CommandResult, Ticket};
use self::directory::{Directory, Route};
pub use self::group::{GROUP_PROPERTIES, GroupSnapshot};
use self::links::Links;
pub use self::links::TooFewFiles;
pub use self::reservation::{Reservation, ReserveError};
pub use self::settings::{DeviceKey, Diff, FleetSettings, GroupConfig, MonitorConfig, Polling};
pub use self::subscription::{Change, Commands, Subscription, Update};
use crate::link::Link;
use crate::monitor::Description;
use crate::queue::{
    CancelReason, Command, CommandId, Event, Input, LinkFault, Operation, Priority, Scope,
    Snapshot, Stats, TracedFrame,
};
use crate::text;

/// A cheap handle. The links close when the last handle, ticket and subscription are dropped.
#[derive(Clone)]
pub struct Fleet {
    state: Arc<Mutex<State>>,
}

/// The fleet's lock is taken before a link's or a subscription's, and never across an `await`.
struct State {
    directory: Directory,
    links: Links,
    clients: Clients,
    /// The monitors that have a [`Reservation`].
    reserved: HashSet<DeviceKey>,
}

#[derive(Debug, PartialEq, Eq, thiserror::Error)]
#[error("there is no monitor or group {}{}", text::quoted(.key), did_you_mean(.nearest))]
pub struct UnknownKey {
    key: String,
    nearest: Option<String>,
}

fn did_you_mean(nearest: &Option<String>) -> String {
    nearest.as_ref().map(|key| format!("; did you mean `{key}`?")).unwrap_or_default()
}

impl Fleet {
    /// An empty fleet. Its links will run on the tokio runtime that this is called in.
    pub fn new() -> Self {
        let state = Arc::new_cyclic(|state| {
            let links = Links::new(WeakFleet(state.clone()));
            Mutex::new(State {
                directory: Directory::default(),
                links,
                clients: Clients::default(),
                reserved: HashSet::new(),
            })
        });
        Self { state }
    }

    /// Makes the fleet what `settings` say. Monitors that are unchanged notice nothing, and after
    /// an error nothing has changed. Start-up is this on an empty fleet.
    pub fn apply(&self, settings: FleetSettings) -> Result<Diff, TooFewFiles> {
        self.state().apply(Arc::new(settings))
    }

    pub fn settings(&self) -> Arc<FleetSettings> {
        Arc::clone(self.state().directory.settings())
    }

    /// A monitor at this moment. Drop the snapshot soon, or the next change copies the monitor.
    pub fn snapshot(&self, key: &str) -> Option<Snapshot> {
        self.state().directory.route(key)?.snapshot()
    }

    pub fn group_snapshot(&self, key: &str) -> Option<GroupSnapshot> {
        self.state().directory.group_snapshot(key)
    }

    pub fn stats(&self, key: &str) -> Option<Stats> {
        let state = self.state();
        let route = state.directory.route(key)?;
        route.link.stats(route.id)
    }

    /// Why a monitor's link cannot be opened, if it cannot.
    pub fn link_fault(&self, key: &str) -> Option<LinkFault> {
        self.state().directory.route(key)?.link.fault()
    }

    /// Whether a link's task has panicked, in a build where that does not end the process.
    pub fn has_dead_link(&self) -> bool {
        self.state().links.has_dead_task()
    }

    /// The subscription gets the changes from now on.
    pub fn subscribe(&self) -> Subscription {
        let mut state = self.state();
        let settings = Arc::clone(state.directory.settings());
        Subscription::new(self.clone(), settings, state.clients.add_subscriber())
    }

    /// Sends operations to a monitor, or to each member of a group. An operation that is turned
    /// down without asking the monitor has its result in the ticket when this returns.
    pub fn submit(
        &self,
        key: &str,
        operations: Vec<Operation>,
        priority: Priority,
    ) -> Result<Ticket, UnknownKey> {
        let (sender, results) = tokio::sync::mpsc::unbounded_channel();
        let id = self.state().submit(key, operations, priority, Recipient::Ticket(sender))?;
        Ok(Ticket::new(self.clone(), id, results))
    }

    /// Reads a monitor now, or each member of a group.
    pub fn refresh(&self, key: &str, scope: Scope) -> Result<(), UnknownKey> {
        self.state().send_to_members(key, |route| Input::Refresh(route.id, scope))
    }

    pub fn cancel_refresh(&self, key: &str) -> Result<(), UnknownKey> {
        self.state().send_to_members(key, |route| Input::CancelRefresh(route.id))
    }

    /// Keeps a monitor's latest frames for the next minute, and tells subscribers of each.
    pub fn trace(&self, key: &str) -> Result<(), UnknownKey> {
        self.state().send_to_members(key, |route| Input::Trace(route.id))
    }

    /// The frames that [`Self::trace`] has kept, oldest first.
    pub fn traced_frames(&self, key: &str) -> Vec<TracedFrame> {
        let state = self.state();
        let route = state.directory.route(key);
        route.map(|route| route.link.traced_frames(route.id)).unwrap_or_default()
    }

    /// Fills in what has not been read of a monitor yet from what was known of it earlier.
    pub fn restore(&self, key: &str, description: &Description, values: &Map<String, Json>) {
        self.state().restore(key, description, values);
    }

    /// Fails every command and stops polling. Pending saves are still sent, until [`Self::idle`].
    pub fn shutdown(&self, reason: CancelReason) {
        let mut state = self.state();
        for link in state.links.all() {
            state.send(&link, Input::Shutdown(reason));
        }
    }

    /// Resolves when each link has had a moment with nothing in flight and nothing left to send.
    /// A link that polls has none before [`Self::shutdown`].
    pub async fn idle(&self) {
        let links = self.state().links.all();
        for link in links {
            link.idle().await;
        }
    }

    /// When the last hold or gap ends. From then on another program may use the links.
    pub fn quiet_until(&self) -> Option<Instant> {
        self.state().links.all().iter().filter_map(|link| link.quiet_until()).max()
    }

    fn cancel(&self, command: CommandId) {
        let mut state = self.state();
        for link in state.clients.links_of(command) {
            state.send(&link, Input::Cancel(command));
        }
    }

    fn state(&self) -> MutexGuard<'_, State> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

/// What a link's task holds of its fleet. A full handle would keep the fleet alive for ever.
#[derive(Clone)]
struct WeakFleet(Weak<Mutex<State>>);

impl WeakFleet {
    fn with_state<T>(&self, action: impl FnOnce(&mut State) -> T) -> Option<T> {
        let fleet = Fleet { state: self.0.upgrade()? };
        Some(action(&mut fleet.state()))
    }
}

impl State {
    fn apply(&mut self, settings: Arc<FleetSettings>) -> Result<Diff, TooFewFiles> {
        if settings == *self.directory.settings() {
            return Ok(Diff::default());
        }
        let diff = Diff::between(self.directory.settings(), &settings);
        let predecessors = self.directory.predecessors(&settings);
        self.links.configure(&settings)?;
        self.directory = Directory::new(settings, &self.links);

        self.clients.on_reconfigured(&self.directory, &diff);
        for link in self.links.all() {
            self.deliver_events(&link);
        }
        // A monitor in standby tells next to nothing, so it keeps what was known of it.
        for (key, monitor) in predecessors {
            self.restore(&key, &monitor.describe(), &monitor.values_as_json());
        }
        // A monitor whose settings have changed has a new lane, which defers nothing.
        for key in self.reserved.clone() {
            self.send_to_members(&key, |route| Input::DeferSave(route.id, true)).ok();
        }
        Ok(diff)
    }

    fn submit(
        &mut self,
        key: &str,
        mut operations: Vec<Operation>,
        priority: Priority,
        recipient: Recipient,
    ) -> Result<CommandId, UnknownKey> {
        let (target, routes) = self.directory.resolve(key)?;
        if let Some(group) = self.directory.group_snapshot(key) {
            operations.iter_mut().for_each(|operation| group.resolve_toggle(operation));
        }
        let id = self.clients.add_command(target, &routes, operations.len(), recipient);
        let broadcast = self.directory.group(key).is_some_and(|group| group.broadcast);
        let command = Command { id, operations, priority, broadcast };
        for route in routes {
            self.send(&route.link, Input::Submit(route.id, &command));
        }
        Ok(id)
    }

    fn restore(&mut self, key: &str, description: &Description, values: &Map<String, Json>) {
        if let Some(Route { link, id }) = self.directory.route(key).cloned() {
            self.send(&link, Input::Restore { id, description, values });
        }
    }

    fn send_to_members(
        &mut self,
        key: &str,
        input: impl Fn(&Route) -> Input<'static>,
    ) -> Result<(), UnknownKey> {
        let (_, routes) = self.directory.resolve(key)?;
        for route in routes {
            self.send(&route.link, input(&route));
        }
        Ok(())
    }

    fn send(&mut self, link: &Link, input: Input<'_>) {
        link.handle(input);
        self.deliver_events(link);
    }

    fn deliver_events(&mut self, link: &Link) {
        while let Some((key, event)) = link.next_event() {
            self.on_event(key, event);
        }
    }

    fn on_event(&mut self, monitor: DeviceKey, event: Event) {
        let change = match event {
            Event::Outcome(outcome) => return self.clients.on_outcome(monitor, outcome),
            Event::Activity => Change::Activity,
            Event::Availability => Change::Values,
            Event::Changed(changes) if changes.description => Change::Description,
            Event::Changed(_) => Change::Values,
        };
        self.clients.mark_with_groups(&self.directory, &monitor, change);
    }
}
