//! Accepts connections for a router, and limits their number, their time and their heads.
//!
//! `axum::serve` has none of these limits, so hyper is driven from here.

use std::future::pending;
use std::net::SocketAddr;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

use axum::Router;
use hyper::Request;
use hyper::body::Incoming;
use hyper::server::conn::http1;
use hyper::service::{Service, service_fn};
use hyper_util::rt::TokioIo;
use hyper_util::service::TowerToHyperService;
use tokio::net::{TcpListener, TcpStream};
use tokio::task::{self, AbortHandle, JoinSet};
use tokio::time::sleep;
use tracing::debug;

/// How long a request and its answer may take. Prometheus gives up after the same time.
const EXCHANGE_TIMEOUT: Duration = Duration::from_secs(10);
const PAUSE_AFTER_ERROR: Duration = Duration::from_millis(250);

#[derive(Clone, Copy)]
pub struct Limits {
    /// The most open connections that are not streams.
    pub connections: usize,
    /// The most open streams. They are counted apart, so that a flood of requests cuts none of them.
    pub streams: usize,
    /// The most bytes in a request's line and headers.
    pub head_len: usize,
    /// Whether a client that has stopped sending still gets its answer. Without this, the end of
    /// a stream's client is noticed at once.
    pub half_close: bool,
}

/// The connection that a request came on. It is among the extensions of each request.
#[derive(Clone)]
pub struct Connection {
    pub peer: SocketAddr,
    is_stream: Arc<AtomicBool>,
}

impl Connection {
    /// Lets the answer last for as long as the client listens.
    pub fn keep_as_stream(&self) {
        self.is_stream.store(true, Ordering::Relaxed);
    }

    fn is_stream(&self) -> bool {
        self.is_stream.load(Ordering::Relaxed)
    }
}

/// Answers one request on each connection, for ever. It must run on a `LocalSet`, and dropping it
/// closes the connections.
pub async fn serve(listener: TcpListener, router: Router, limits: Limits) {
    let mut tasks = JoinSet::new();
    let mut open = Vec::<(AbortHandle, Connection)>::new();
    loop {
        let (socket, peer) = match listener.accept().await {
            Ok(accepted) => accepted,
            Err(error) => {
                debug!("cannot accept an HTTP connection: {error}");
                sleep(PAUSE_AFTER_ERROR).await;
                continue;
            }
        };
        while tasks.try_join_next().is_some() {}
        open.retain(|(task, _)| !task.is_finished());
        // The oldest give way, so slow clients cannot keep a prompt one waiting. Nor can the
        // streams that a proxy holds open after their browsers have left.
        close_oldest(&mut open, limits.connections - 1, |connection| !connection.is_stream());
        close_oldest(&mut open, limits.streams, Connection::is_stream);
        let connection = Connection { peer, is_stream: Arc::default() };
        let exchange = serve_connection(socket, connection.clone(), router.clone(), limits);
        open.push((tasks.spawn_local(exchange), connection));
        // A request that is already here is answered before a burst can push it out.
        task::yield_now().await;
    }
}

/// Closes connections of one kind, from the oldest on, until `keep` are left.
fn close_oldest(
    open: &mut Vec<(AbortHandle, Connection)>,
    keep: usize,
    is_of_kind: fn(&Connection) -> bool,
) {
    let count = open.iter().filter(|(_, connection)| is_of_kind(connection)).count();
    let of_kind = open.extract_if(.., |(_, connection)| is_of_kind(connection));
    of_kind.take(count.saturating_sub(keep)).for_each(|(task, _)| task.abort());
}

async fn serve_connection(
    socket: TcpStream,
    connection: Connection,
    router: Router,
    limits: Limits,
) {
    // A stream's small events must not wait for the acknowledgement of earlier ones.
    socket.set_nodelay(true).ok();
    let router = TowerToHyperService::new(router);
    let service = service_fn(|mut request: Request<Incoming>| {
        request.extensions_mut().insert(connection.clone());
        router.call(request)
    });
    let exchange = http1::Builder::new()
        .keep_alive(false)
        .half_close(limits.half_close)
        .max_buf_size(limits.head_len)
        .serve_connection(TokioIo::new(socket), service);
    let time_is_up = async {
        sleep(EXCHANGE_TIMEOUT).await;
        if connection.is_stream() {
            pending::<()>().await;
        }
    };
    tokio::select! {
        ended = exchange => if let Err(error) = ended {
            debug!("an HTTP request failed: {error}");
        },
        () = time_is_up => debug!("an HTTP client was too slow"),
    }
}
