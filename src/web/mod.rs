//! The page: a client of the fleet for people with a browser.
//!
//! The server renders every `view`. A browser holds one `stream`, on which it gets its view anew
//! whenever that changes, and posts forms to `actions`. An action returns at once. What takes time
//! is state here (`commands`, `search`, `identify`, `jobs`), and so its progress and result are
//! just part of a view.

mod actions;
mod atomic_file;
mod commands;
mod editor;
mod error;
mod fields;
mod guard;
mod identify;
mod jobs;
mod routes;
mod search;
mod stream;
#[cfg(test)]
mod tests;
mod view;
mod watched;

use std::sync::Arc;

use tokio::net::TcpListener;
use tokio::sync::watch;

use self::commands::Commands;
use self::editor::Editor;
pub use self::guard::Access;
use self::identify::Identify;
use self::jobs::Jobs;
use self::search::Search;
use self::watched::Watched;
use crate::config::Config;
use crate::fleet::{Diff, Fleet, TooFewFiles};
use crate::http::server::{self, Limits};
use crate::scan::Range;

/// A head may carry the cookies of every other program on the same host.
const LIMITS: Limits =
    Limits { connections: 32, streams: 16, head_len: 32 * 1024, half_close: false };

/// A cheap handle. It costs next to nothing until it is served.
#[derive(Clone)]
pub struct Page {
    shared: Arc<Shared>,
}

struct Shared {
    fleet: Fleet,
    bridge: Watched<BridgeState>,
    editor: Editor,
    commands: Commands,
    search: Search,
    identify: Identify,
    jobs: Jobs,
    /// Wakes the streams when the page's own state changes.
    changed: watch::Sender<()>,
}

/// What the page is told of the program around it.
#[derive(Default)]
struct BridgeState {
    notice: Option<String>,
    broker_connected: Option<watch::Receiver<bool>>,
    /// The networks to propose, if not those of this machine's own interfaces.
    networks: Option<Vec<Range>>,
}

impl Page {
    pub fn new(fleet: Fleet) -> Self {
        let changed = watch::Sender::new(());
        let shared = Shared {
            bridge: Watched::new(&changed),
            editor: Editor::new(fleet.clone()),
            commands: Commands::new(fleet.clone(), &changed),
            search: Search::new(fleet.clone(), &changed),
            identify: Identify::new(&changed),
            jobs: Jobs::new(fleet.clone(), &changed),
            changed,
            fleet,
        };
        Self { shared: Arc::new(shared) }
    }

    pub fn fleet(&self) -> &Fleet {
        &self.shared.fleet
    }

    /// Makes the fleet what `config` says, and notes which of it may be changed on the page.
    pub fn apply(&self, config: Config) -> Result<Diff, TooFewFiles> {
        self.shared.editor.apply(config)
    }

    /// Shows this text at the top of every view, until it is replaced.
    pub fn set_notice(&self, notice: Option<String>) {
        self.shared.bridge.update(|bridge| bridge.notice = notice);
    }

    pub fn set_broker(&self, connected: watch::Receiver<bool>) {
        self.shared.bridge.update(|bridge| bridge.broker_connected = Some(connected));
    }

    /// Proposes these networks for a search. A container's own network is not the monitors'.
    pub fn set_networks(&self, networks: Vec<Range>) {
        self.shared.bridge.update(|bridge| bridge.networks = Some(networks));
    }

    /// Answers for ever. It must run on a `LocalSet`.
    pub async fn serve(self, listener: TcpListener, access: Access) {
        server::serve(listener, routes::router(self.shared, access), LIMITS).await;
    }
}
