//! Has a monitor that was found, and is not in the fleet yet, show its ID on its screen.

use std::time::Duration;

use tokio::sync::{Mutex, oneshot, watch};
use tokio::task::JoinHandle;
use tokio::time::{sleep_until, timeout};

use super::commands::CommandStatus;
use super::error::ActionError;
use super::watched::Watched;
use crate::fleet::{Fleet, FleetSettings, MonitorConfig};
use crate::link::Address;
use crate::monitor::MonitorSettings;
use crate::protocol::Destination;
use crate::queue::{CancelReason, GapSetting, Operation, Priority};
use crate::scan::Found;

const KEY: &str = "found";
/// The queue would take the ID off after 15 seconds, but the link is to be closed by then.
const SHOWN: Duration = Duration::from_secs(12);
/// A monitor that has stopped answering gets this long before its link is simply closed.
const RELEASE_TIMEOUT: Duration = Duration::from_secs(5);

type Latest = Option<(Address, Destination, CommandStatus)>;

struct Running {
    /// Dropping this takes the ID off the screen.
    keep_shown: oneshot::Sender<()>,
    task: JoinHandle<()>,
}

pub(super) struct Identify {
    latest: Watched<Latest>,
    running: Mutex<Option<Running>>,
}

impl Identify {
    pub fn new(changed: &watch::Sender<()>) -> Self {
        Self { latest: Watched::new(changed), running: Mutex::default() }
    }

    /// `Done` means that the ID is on the screen now.
    pub fn status(&self, found: &Found) -> Option<CommandStatus> {
        let (address, id, status) = self.latest.read().clone()?;
        (address == found.address && id == found.id).then_some(status)
    }

    pub async fn start(&self, found: Found) -> Result<(), ActionError> {
        let mut running = self.running.lock().await;
        self.end(running.take()).await;
        let monitor = MonitorConfig {
            key: KEY.into(),
            name: KEY.into(),
            address: found.address.clone(),
            id: found.id,
            gap: GapSetting::Auto,
            settings: MonitorSettings::default(),
        };
        let fleet = Fleet::new();
        fleet.apply(FleetSettings { monitors: vec![monitor], ..FleetSettings::default() })?;
        let (keep_shown, released) = oneshot::channel();
        let task = tokio::task::spawn_local(show(fleet, found, self.latest.clone(), released));
        *running = Some(Running { keep_shown, task });
        Ok(())
    }

    /// Resolves once the link is free, since a monitor takes one client at a time.
    pub async fn release(&self) {
        self.end(self.running.lock().await.take()).await;
    }

    async fn end(&self, running: Option<Running>) {
        let Some(Running { keep_shown, mut task }) = running else { return };
        drop(keep_shown);
        if timeout(RELEASE_TIMEOUT, &mut task).await.is_err() {
            task.abort();
        }
        self.latest.update(Option::take);
    }
}

async fn show(
    fleet: Fleet,
    found: Found,
    latest: Watched<Latest>,
    released: oneshot::Receiver<()>,
) {
    let set_status = |status| {
        latest.update(|latest| *latest = Some((found.address.clone(), found.id, status)));
    };
    set_status(CommandStatus::Pending(true.into()));
    let status = set_identify(&fleet, true).await;
    set_status(status.clone());
    if status == CommandStatus::Done {
        timeout(SHOWN, released).await.ok();
        set_identify(&fleet, false).await;
        latest.update(Option::take);
    }
    fleet.shutdown(CancelReason::BySender);
    fleet.idle().await;
    if let Some(end) = fleet.quiet_until() {
        sleep_until(end.into()).await;
    }
}

async fn set_identify(fleet: &Fleet, on: bool) -> CommandStatus {
    let operation = Operation::Set("identify".into(), on.into());
    let result = match fleet.submit(KEY, vec![operation], Priority::Normal) {
        Ok(mut ticket) => ticket.next().await,
        Err(error) => return CommandStatus::Failed(error.to_string()),
    };
    match result.as_ref().and_then(|result| result.outcome.status.error()) {
        Some(error) if matches!(error.code(), "unknown_property" | "refused") => {
            CommandStatus::Failed("this monitor cannot show its ID".into())
        }
        Some(error) => CommandStatus::Failed(error.message()),
        None => CommandStatus::Done,
    }
}
