//! A monitor's LAN port.

use std::io;
use std::net::SocketAddr;
use std::pin::Pin;
use std::task::{Context, Poll, ready};
use std::time::{Duration, Instant};

use tokio::io::{AsyncRead, ReadBuf};
use tokio::net::{TcpListener, TcpSocket, TcpStream};

use super::{Connections, LinkFault, Port, now};
use crate::simulator::Chain;

/// A monitor closes a connection that has been idle for this long (section 3.2).
const IDLE_LIMIT: Duration = Duration::from_secs(15 * 60);
/// Several clients are allowed, so that a second tool can look at what the first one wrote.
const MAX_CLIENTS: usize = 8;
const BACKLOG: u32 = 16;
/// The pause after a failure to listen or accept, as when file descriptors have run out.
const RETRY_PAUSE: Duration = Duration::from_millis(100);

/// What meets a new connection. Each kind keeps the port from being taken by others.
enum Acceptor {
    Listening(TcpListener),
    /// A socket that is bound and not listening, so that the kernel refuses connections.
    Refusing {
        _socket: TcpSocket,
    },
    /// A listener whose queue is full, so that the kernel ignores whoever comes next.
    Ignoring {
        _listener: TcpListener,
        _filler: std::net::TcpStream,
    },
}

struct Client {
    stream: TcpStream,
    last_received: Instant,
    /// The monitor has dropped this connection without telling the client.
    half_open: bool,
}

pub struct Tcp {
    address: SocketAddr,
    acceptor: Option<Acceptor>,
    retry_at: Option<Instant>,
    /// Replies go to the last client in this list, which is the one that spoke last.
    clients: Vec<Client>,
    fault: Option<LinkFault>,
    idle_limit: Duration,
    accepted: u64,
}

impl Tcp {
    pub fn listen(address: SocketAddr) -> io::Result<Self> {
        let listener = bind(address)?.listen(BACKLOG)?;
        Ok(Self {
            address: listener.local_addr()?,
            acceptor: Some(Acceptor::Listening(listener)),
            retry_at: None,
            clients: Vec::new(),
            fault: None,
            idle_limit: IDLE_LIMIT,
            accepted: 0,
        })
    }

    /// Replaces the acceptor, unless it is already the kind that `fault` calls for.
    fn update_acceptor(&mut self, fault: Option<LinkFault>) -> io::Result<()> {
        let fits = match fault {
            Some(LinkFault::Refuse) => matches!(self.acceptor, Some(Acceptor::Refusing { .. })),
            Some(LinkFault::Hang) => matches!(self.acceptor, Some(Acceptor::Ignoring { .. })),
            _ => matches!(self.acceptor, Some(Acceptor::Listening(_))),
        };
        if fits {
            return Ok(());
        }
        self.acceptor = None;
        let socket = bind(self.address)?;
        self.acceptor = Some(match fault {
            Some(LinkFault::Refuse) => Acceptor::Refusing { _socket: socket },
            Some(LinkFault::Hang) => Acceptor::Ignoring {
                _listener: socket.listen(0)?,
                _filler: std::net::TcpStream::connect_timeout(&self.address, RETRY_PAUSE)?,
            },
            _ => Acceptor::Listening(socket.listen(BACKLOG)?),
        });
        Ok(())
    }

    fn leave_clients_half_open(&mut self) {
        for client in &mut self.clients {
            client.half_open = true;
        }
    }

    fn poll_accept(&mut self, context: &mut Context) -> Poll<()> {
        let (Some(Acceptor::Listening(listener)), None) = (&self.acceptor, self.retry_at) else {
            return Poll::Pending;
        };
        let Ok((stream, _)) = ready!(listener.poll_accept(context)) else {
            self.retry_at = Some(now() + RETRY_PAUSE);
            return Poll::Ready(());
        };
        self.accepted += 1;
        if self.fault != Some(LinkFault::Close) && stream.set_nodelay(true).is_ok() {
            if self.clients.len() == MAX_CLIENTS {
                self.clients.remove(0);
            }
            self.clients.push(Client { stream, last_received: now(), half_open: false });
        }
        Poll::Ready(())
    }
}

impl Port for Tcp {
    fn address(&self) -> String {
        self.address.to_string()
    }

    fn poll_input(&mut self, context: &mut Context, chain: &mut Chain) -> Poll<()> {
        let mut buffer = [0; 256];
        for index in 0..self.clients.len() {
            let mut buffer = ReadBuf::new(&mut buffer);
            let client = &mut self.clients[index];
            let Poll::Ready(read) = Pin::new(&mut client.stream).poll_read(context, &mut buffer)
            else {
                continue;
            };
            if read.is_err() || buffer.filled().is_empty() {
                let was_served = !self.clients.remove(index).half_open;
                if was_served && index == self.clients.len() {
                    chain.hang_up();
                }
            } else if !client.half_open {
                client.last_received = now();
                chain.receive(client.last_received, buffer.filled());
                self.clients[index..].rotate_left(1);
            }
            return Poll::Ready(());
        }
        self.poll_accept(context)
    }

    fn write(&mut self, bytes: &[u8]) {
        if let Some(client) = self.clients.last().filter(|client| !client.half_open) {
            // A broken connection shows in the next read.
            let _ = client.stream.try_write(bytes);
        }
    }

    fn set_fault(&mut self, fault: Option<LinkFault>, chain: &mut Chain) -> io::Result<()> {
        match fault {
            Some(LinkFault::Unplug) => {
                return Err(io::Error::other("only a pseudo-terminal can be unplugged; try hang"));
            }
            Some(LinkFault::Drop | LinkFault::Refuse | LinkFault::Close) => self.clients.clear(),
            Some(LinkFault::HalfOpen | LinkFault::Hang) => self.leave_clients_half_open(),
            None => {}
        }
        if fault.is_some() {
            chain.hang_up();
        }
        self.fault = fault;
        Ok(())
    }

    fn run_timers(&mut self, now: Instant, chain: &mut Chain) -> Option<Instant> {
        let lan_is_up = chain.lan_is_up(now);
        if !lan_is_up {
            self.leave_clients_half_open();
        }
        self.retry_at.take_if(|retry_at| *retry_at <= now);
        if self.update_acceptor(if lan_is_up { self.fault } else { Some(LinkFault::Hang) }).is_err()
        {
            self.retry_at = Some(now + RETRY_PAUSE);
        }
        let limit = self.idle_limit;
        let idle_at = |client: &Client| (!client.half_open).then(|| client.last_received + limit);
        self.clients.retain(|client| idle_at(client).is_none_or(|idle_at| idle_at > now));
        let idle = self.clients.iter().filter_map(idle_at);
        idle.chain(self.retry_at).chain(chain.lan_returns_at(now)).min()
    }

    fn set_idle_limit(&mut self, limit: Duration) {
        self.idle_limit = limit;
    }

    fn connections(&self) -> Connections {
        Connections { open: self.clients.len(), accepted: self.accepted }
    }
}

fn bind(address: SocketAddr) -> io::Result<TcpSocket> {
    let socket = if address.is_ipv4() { TcpSocket::new_v4() } else { TcpSocket::new_v6() }?;
    socket.set_reuseaddr(true)?;
    socket.bind(address)?;
    Ok(socket)
}
