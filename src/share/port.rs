//! One listening socket: who is let in, and who has to make room.

use std::cell::{Cell, RefCell};
use std::future::poll_fn;
use std::io;
use std::net::SocketAddr;
use std::rc::{Rc, Weak};
use std::task::Poll;
use std::time::Duration;

use tokio::net::{TcpListener, TcpStream};
use tokio::task::{JoinHandle, spawn_local};
use tokio::time::{Instant, sleep};
use tracing::{debug, info, warn};

use super::client::{self, LastRequest};
use super::relay::Router;
use crate::config::ShareSettings;
use crate::fleet::Fleet;

pub(super) const MAX_CLIENTS: usize = 16;
const PAUSE_AFTER_ERROR: Duration = Duration::from_millis(250);
/// A client that keeps coming back must not fill the log.
const WARNING_INTERVAL: Duration = Duration::from_secs(60);

pub(super) struct Port {
    /// Tasks hold only weak handles, so that the socket is closed as soon as this is dropped.
    state: Rc<State>,
    _acceptor: Task,
}

struct State {
    fleet: Fleet,
    listener: TcpListener,
    settings: RefCell<ShareSettings>,
    /// Oldest first.
    clients: RefCell<Vec<Client>>,
    last_warning: Cell<Option<Instant>>,
}

struct Client {
    address: SocketAddr,
    last_request: Rc<LastRequest>,
    task: Task,
}

/// A task that ends when this is dropped.
struct Task(JoinHandle<()>);

impl Drop for Task {
    fn drop(&mut self) {
        self.0.abort();
    }
}

impl Port {
    pub fn open(fleet: Fleet, settings: ShareSettings) -> io::Result<Self> {
        let listener = std::net::TcpListener::bind(settings.listen)?;
        listener.set_nonblocking(true)?;
        info!(monitor = &*settings.monitor, "sharing its link on {}", listener.local_addr()?);
        let state = Rc::new(State {
            fleet,
            listener: TcpListener::from_std(listener)?,
            settings: RefCell::new(settings),
            clients: RefCell::default(),
            last_warning: Cell::default(),
        });
        let acceptor = Task(spawn_local(accept(Rc::downgrade(&state))));
        Ok(Self { state, _acceptor: acceptor })
    }

    /// Disconnects the clients that are no longer allowed, or all if the monitor is another one.
    pub fn configure(&self, settings: ShareSettings) {
        let is_same_monitor = self.state.settings.borrow().monitor == settings.monitor;
        let may_stay = |client: &Client| is_same_monitor && settings.allows(client.address.ip());
        self.state.clients.borrow_mut().retain(may_stay);
        self.state.settings.replace(settings);
    }

    #[cfg(test)]
    pub fn address(&self) -> SocketAddr {
        self.state.listener.local_addr().unwrap()
    }
}

async fn accept(port: Weak<State>) {
    loop {
        let accepted = poll_fn(|context| match port.upgrade() {
            Some(port) => port.listener.poll_accept(context),
            None => Poll::Pending,
        });
        match accepted.await {
            Ok((socket, address)) => {
                let Some(port) = port.upgrade() else { return };
                port.admit(socket, address);
            }
            Err(error) => {
                debug!("cannot accept a connection on a shared port: {error}");
                sleep(PAUSE_AFTER_ERROR).await;
            }
        }
    }
}

impl State {
    fn admit(self: &Rc<Self>, socket: TcpStream, address: SocketAddr) {
        let settings = self.settings.borrow();
        if !settings.allows(address.ip()) {
            return self.warn(address, "it is refused, since `share.allow` does not list it");
        }
        self.make_room();
        debug!(monitor = &*settings.monitor, "{address} has connected to the shared port");
        socket.set_nodelay(true).ok();
        let router = Router { fleet: self.fleet.clone(), owner: settings.monitor.clone() };
        let last_request = Rc::new(LastRequest::default());
        let (port, last) = (Rc::downgrade(self), Rc::clone(&last_request));
        let task = Task(spawn_local(async move {
            if let Err(cause) = client::serve(socket, &router, &last).await
                && let Some(port) = port.upgrade()
            {
                port.warn(address, &format!("it is disconnected, since {cause}"));
            }
        }));
        self.clients.borrow_mut().push(Client { address, last_request, task });
    }

    /// Disconnects the quietest client of a full port. One that has never sent a request goes
    /// first, so that idle connections lock nobody out.
    fn make_room(&self) {
        let mut clients = self.clients.borrow_mut();
        clients.retain(|client| !client.task.0.is_finished());
        if clients.len() >= MAX_CLIENTS
            && let Some(index) = (0..clients.len()).min_by_key(|&i| clients[i].last_request.get())
        {
            let cause = format!("it is disconnected, as the quietest of {MAX_CLIENTS} clients");
            self.warn(clients.remove(index).address, &cause);
        }
    }

    fn warn(&self, client: SocketAddr, what: &str) {
        let settings = self.settings.borrow();
        let (monitor, client) = (&*settings.monitor, client.ip().to_canonical());
        let now = Instant::now();
        if self.last_warning.get().is_none_or(|last| now >= last + WARNING_INTERVAL) {
            self.last_warning.set(Some(now));
            warn!(monitor, "a client at {client} on the shared port: {what}");
        } else {
            debug!(monitor, "a client at {client} on the shared port: {what}");
        }
    }
}
