//! Serves a chain on a TCP port or a pseudo-terminal.

mod pty;
mod tcp;

use std::future::poll_fn;
use std::io;
use std::net::{Ipv4Addr, SocketAddr};
use std::path::PathBuf;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::task::{Context, Poll};
use std::time::{Duration, Instant};

use tokio::sync::Notify;
use tokio::task::JoinHandle;

use super::{Chain, MonitorSpec};
use pty::Pty;
use tcp::Tcp;

#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum)]
#[value(rename_all = "snake_case")]
pub enum LinkFault {
    /// Closes the open connections, once.
    Drop,
    /// The open connections fall silent for good and stay open. New ones work.
    HalfOpen,
    /// Closes the open connections and refuses new ones.
    Refuse,
    /// Closes the open connections, and each new one as soon as it is accepted.
    Close,
    /// The open connections fall silent, and new ones get no answer.
    Hang,
    /// The pseudo-terminal vanishes, like a USB adapter that is pulled.
    Unplug,
}

/// The TCP port or pseudo-terminal through which a controller reaches a chain.
trait Port: Send {
    fn address(&self) -> String;
    /// Passes received bytes to `chain`. It is ready after any event, also one without bytes.
    fn poll_input(&mut self, context: &mut Context, chain: &mut Chain) -> Poll<()>;
    /// Sends `bytes`. What the controller has no room for is lost, as on a serial line.
    fn write(&mut self, bytes: &[u8]);
    /// Starts a fault, or ends it for `None`.
    fn set_fault(&mut self, fault: Option<LinkFault>, chain: &mut Chain) -> io::Result<()>;
    /// Does what is due, and says when to call again.
    fn run_timers(&mut self, _now: Instant, _chain: &mut Chain) -> Option<Instant> {
        None
    }
    fn set_idle_limit(&mut self, _limit: Duration) {}
    fn connections(&self) -> Connections {
        Connections::default()
    }
}

#[derive(Clone, Copy, Debug, Default, serde::Serialize)]
pub struct Connections {
    pub open: usize,
    pub accepted: u64,
}

struct Link {
    chain: Chain,
    port: Box<dyn Port>,
}

impl Link {
    /// Sends what is due, and returns when more is due.
    fn flush(&mut self) -> Option<Instant> {
        let now = now();
        while let Some(bytes) = self.chain.poll(now) {
            self.port.write(&bytes);
        }
        let port_deadline = self.port.run_timers(now, &mut self.chain);
        port_deadline.into_iter().chain(self.chain.next_deadline()).min()
    }
}

struct Shared {
    link: Mutex<Link>,
    changed: Notify,
}

impl Shared {
    fn lock(&self) -> MutexGuard<'_, Link> {
        self.link.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

/// A chain that is being served, until this is dropped. It needs a tokio runtime.
pub struct Server {
    shared: Arc<Shared>,
    task: JoinHandle<()>,
    started: Instant,
}

impl Server {
    /// Monitors such as `["BT421", "M551:2"]` on a free loopback port.
    pub fn loopback(monitors: &[&str]) -> io::Result<Self> {
        let specs: Result<Vec<MonitorSpec>, _> = monitors.iter().map(|spec| spec.parse()).collect();
        let chain = specs.and_then(|specs| Chain::new(&specs, now())).map_err(io::Error::other)?;
        Self::tcp(chain, (Ipv4Addr::LOCALHOST, 0).into())
    }

    pub fn tcp(chain: Chain, address: SocketAddr) -> io::Result<Self> {
        Ok(Self::start(chain, Box::new(Tcp::listen(address)?)))
    }

    /// `symlink` gives the terminal a name that survives replugging.
    pub fn pty(chain: Chain, symlink: Option<PathBuf>) -> io::Result<Self> {
        Ok(Self::start(chain, Box::new(Pty::open(symlink)?)))
    }

    /// The port's address, written as a monitor's `address` is in the configuration.
    pub fn address(&self) -> String {
        self.shared.lock().port.address()
    }

    /// Reads or changes the chain. `change` is also given the time.
    pub fn with_chain<T>(&self, change: impl FnOnce(&mut Chain, Instant) -> T) -> T {
        self.with_link(|link| change(&mut link.chain, now()))
    }

    /// Starts a fault, or ends it for `None`. The change has taken effect when this returns.
    pub fn set_fault(&self, fault: Option<LinkFault>) -> io::Result<()> {
        self.with_link(|link| link.port.set_fault(fault, &mut link.chain))
    }

    /// How long a TCP connection may be idle before it is closed.
    pub fn set_idle_limit(&self, limit: Duration) {
        self.with_link(|link| link.port.set_idle_limit(limit));
    }

    pub fn connections(&self) -> Connections {
        self.shared.lock().port.connections()
    }

    pub fn started(&self) -> Instant {
        self.started
    }

    fn start(chain: Chain, port: Box<dyn Port>) -> Self {
        let link = Mutex::new(Link { chain, port });
        let shared = Arc::new(Shared { link, changed: Notify::new() });
        Self { task: tokio::spawn(serve(Arc::clone(&shared))), shared, started: now() }
    }

    fn with_link<T>(&self, change: impl FnOnce(&mut Link) -> T) -> T {
        let mut link = self.shared.lock();
        let outcome = change(&mut link);
        link.flush();
        self.shared.changed.notify_one();
        outcome
    }
}

impl Drop for Server {
    fn drop(&mut self) {
        self.task.abort();
    }
}

async fn serve(shared: Arc<Shared>) {
    loop {
        let deadline = shared.lock().flush();
        let input = poll_fn(|context| {
            let Link { chain, port } = &mut *shared.lock();
            port.poll_input(context, chain)
        });
        let due = async {
            match deadline {
                Some(deadline) => tokio::time::sleep_until(deadline.into()).await,
                None => std::future::pending().await,
            }
        };
        tokio::select! {
            () = input => {}
            () = due => {}
            () = shared.changed.notified() => {}
        }
    }
}

/// tokio's clock, which a test can pause.
fn now() -> Instant {
    tokio::time::Instant::now().into_std()
}
