//! Serves one connection. It has one request in the queue at a time, so clients take turns.

use std::cell::Cell;
use std::time::{Duration, Instant};

use tokio::io::{AsyncRead, AsyncReadExt, AsyncWrite, AsyncWriteExt};
use tokio::time::{sleep_until, timeout};

use super::inbox::{Inbox, Misuse};
use super::relay::{Relay, Router};
use crate::link::now;
use crate::protocol::Frame;

/// A request that cannot be sent in this time is not sent. The vendor's SDK gives up after 7 s.
const MAX_WAIT: Duration = Duration::from_secs(6);
/// A script may close its side straight after a request. What it sent gets this long to go out.
const MAX_WAIT_AFTER_CLOSE: Duration = Duration::from_millis(1500);
/// A monitor closes an idle connection after the same time.
const MAX_IDLE: Duration = Duration::from_mins(15);
const WRITE_TIMEOUT: Duration = Duration::from_secs(1);

/// When a client last sent a request for a monitor that is there.
pub(super) type LastRequest = Cell<Option<Instant>>;

/// Returns when the client has gone. The connection is read all the while, since a request that
/// lay in the socket's buffer would seem newer than it is.
pub(super) async fn serve(
    mut socket: impl AsyncRead + AsyncWrite + Unpin,
    router: &Router,
    last_request: &LastRequest,
) -> Result<(), Misuse> {
    let connected = now();
    let mut closed: Option<Instant> = None;
    let mut inbox = Inbox::default();
    let mut current: Option<Relay> = None;
    let mut buffer = [0; 512];
    let is_served = |frame: &Frame| !router.targets(frame).is_empty();
    loop {
        current.take_if(|relay| relay.is_finished());
        if current.is_none() {
            current = inbox.pop().map(|request| Relay::start(router, request));
        }
        let deadline = match &mut current {
            Some(relay) => cancel_if_late(relay, &inbox, closed),
            None if closed.is_some() => return Ok(()),
            None => Some(last_request.get().unwrap_or(connected) + MAX_IDLE),
        };
        tokio::select! {
            read = socket.read(&mut buffer), if closed.is_none() => match read {
                Ok(0) => closed = Some(now()),
                Ok(len) => {
                    inbox.receive(now(), &buffer[..len], is_served)?;
                    if let Some(newest) = inbox.newest() {
                        last_request.set(Some(newest.at));
                    }
                }
                // A client that closes with a reply unread resets the connection.
                Err(_) => closed = Some(now()),
            },
            reply = async { current.as_mut()?.advance().await }, if current.is_some() => {
                if let Some(reply) = reply {
                    let written = timeout(WRITE_TIMEOUT, socket.write_all(&reply.to_bytes())).await;
                    match written {
                        Ok(Ok(())) => {}
                        Ok(Err(_)) => closed = closed.or(Some(now())),
                        Err(_) => return Err(Misuse::NotReading),
                    }
                }
            }
            () = sleep_until(deadline.unwrap_or(connected).into()), if deadline.is_some() => {
                if current.is_none() {
                    return Ok(());
                }
            }
        }
    }
}

/// Cancels a request that its client no longer waits for. Otherwise returns when that will be so.
///
/// The link's task cannot run between the start of a relay and this, so a request that has grown
/// old in the inbox is never sent.
fn cancel_if_late(relay: &mut Relay, inbox: &Inbox, closed: Option<Instant>) -> Option<Instant> {
    let mut deadline = relay.request.at + MAX_WAIT;
    if let Some(closed) = closed {
        deadline = deadline.min(closed + MAX_WAIT_AFTER_CLOSE);
    }
    if inbox.has_retry_of(&relay.request) {
        relay.abandon();
    } else if now() >= deadline {
        relay.cancel();
    }
    (!relay.is_cancelled()).then_some(deadline)
}
