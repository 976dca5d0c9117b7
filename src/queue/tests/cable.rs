//! The socket between a queue and a simulated chain. The queue decides when it opens and closes.

use std::io::ErrorKind;
use std::net::{Ipv4Addr, SocketAddr};
use std::time::{Duration, Instant};

use crate::queue::{Input, LinkFault, Queue};
use crate::simulator::Chain;

const CONNECT_TIMEOUT: Duration = Duration::from_millis(3500);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Outage {
    /// A refused connection, or an adapter that has been pulled.
    Refused,
    /// A power cut: the socket is left half open, and connecting hangs.
    Unreachable,
    /// Connections are accepted, and closed at once.
    Closing,
    /// Connections are accepted, and carry nothing.
    Mute,
}

#[derive(Clone, Copy, Default, PartialEq, Eq)]
enum Socket {
    #[default]
    Closed,
    /// The attempt to connect hangs, and times out at this instant.
    Connecting(Instant),
    Open,
    HalfOpen,
}

#[derive(Clone, Default)]
pub struct Cable {
    pub outage: Option<Outage>,
    /// The next frame meets a socket that the monitor has closed.
    pub stale: bool,
    pub connections: u32,
    socket: Socket,
}

fn address() -> SocketAddr {
    (Ipv4Addr::LOCALHOST, 7142).into()
}

impl Cable {
    pub fn next_deadline(&self) -> Option<Instant> {
        match self.socket {
            Socket::Connecting(until) => Some(until),
            _ => None,
        }
    }

    pub fn is_open(&self) -> bool {
        matches!(self.socket, Socket::Open | Socket::HalfOpen)
    }

    fn current_outage(&self, now: Instant, chain: &Chain) -> Option<Outage> {
        self.outage.or((!chain.lan_is_up(now)).then_some(Outage::Unreachable))
    }

    /// Hands over what the monitors have sent, and breaks the socket as the outage demands.
    pub fn update(&mut self, now: Instant, queue: &mut Queue, chain: &mut Chain) {
        while let Some(bytes) = chain.poll(now) {
            if self.socket == Socket::Open {
                queue.handle(now, Input::Received(&bytes));
            }
        }
        match (self.socket, self.current_outage(now, chain)) {
            (_, Some(Outage::Refused | Outage::Closing)) if self.is_open() => {
                self.reset(now, queue, chain);
            }
            (Socket::Open, Some(_)) => self.leave_half_open(chain),
            (Socket::Connecting(until), _) if until <= now => {
                self.socket = Socket::Closed;
                queue.handle(now, Input::ConnectFailed(LinkFault::Unreachable(address())));
            }
            _ => {}
        }
    }

    pub fn connect(&mut self, now: Instant, queue: &mut Queue, chain: &Chain) {
        assert!(self.socket == Socket::Closed, "a link was opened twice");
        match self.current_outage(now, chain) {
            Some(Outage::Refused) => {
                queue.handle(now, Input::ConnectFailed(LinkFault::Refused(address())));
            }
            Some(Outage::Unreachable) => self.socket = Socket::Connecting(now + CONNECT_TIMEOUT),
            _ => {
                self.socket = Socket::Open;
                self.connections += 1;
                queue.handle(now, Input::Connected);
            }
        }
    }

    pub fn disconnect(&mut self, chain: &mut Chain) {
        self.socket = Socket::Closed;
        chain.hang_up();
    }

    pub fn send(&mut self, now: Instant, queue: &mut Queue, chain: &mut Chain, bytes: &[u8]) {
        assert!(self.is_open(), "a frame was sent on a closed link");
        if std::mem::take(&mut self.stale) {
            self.reset(now, queue, chain);
        } else if self.socket == Socket::Open {
            chain.receive(now, bytes);
        }
    }

    pub fn leave_half_open(&mut self, chain: &mut Chain) {
        if self.socket == Socket::Open {
            self.socket = Socket::HalfOpen;
            chain.hang_up();
        }
    }

    /// The monitor's end closes the socket.
    pub fn reset(&mut self, now: Instant, queue: &mut Queue, chain: &mut Chain) {
        self.disconnect(chain);
        queue.handle(now, Input::Disconnected(ErrorKind::ConnectionReset));
    }
}
