//! One plain HTTP request, to the bridge itself or to Home Assistant's Supervisor.

use std::io::{self, ErrorKind};
use std::net::{IpAddr, Ipv4Addr, Ipv6Addr, SocketAddr};
use std::time::Duration;

use tokio::io::{AsyncReadExt, AsyncWriteExt};
use tokio::net::TcpStream;
use tokio::time::timeout;

const TIMEOUT: Duration = Duration::from_secs(3);
const MAX_RESPONSE_LEN: u64 = 256 * 1024;

pub struct Response {
    /// `None` if the answer is not HTTP.
    pub status: Option<u16>,
    pub body: String,
}

/// `authority` is `host:port`. The request is HTTP/1.0, whose answer comes without chunks and ends
/// with the connection.
pub async fn get(authority: &str, path: &str, token: Option<&str>) -> io::Result<Response> {
    let login = token.map(|token| format!("Authorization: Bearer {token}\r\n")).unwrap_or_default();
    let request = format!("GET {path} HTTP/1.0\r\nHost: {authority}\r\n{login}\r\n");
    let mut answer = Vec::new();
    let exchange = async {
        let mut socket = TcpStream::connect(authority).await?;
        socket.write_all(request.as_bytes()).await?;
        socket.take(MAX_RESPONSE_LEN).read_to_end(&mut answer).await
    };
    timeout(TIMEOUT, exchange).await.map_err(|_| ErrorKind::TimedOut)??;

    let answer = String::from_utf8_lossy(&answer);
    let (head, body) = answer.split_once("\r\n\r\n").unwrap_or_default();
    let status = head.split(' ').nth(1).and_then(|status| status.parse().ok());
    Ok(Response { status, body: body.to_owned() })
}

/// A server that listens on every address is reached on loopback.
pub fn reachable(listen: SocketAddr) -> SocketAddr {
    match listen.ip() {
        IpAddr::V4(Ipv4Addr::UNSPECIFIED) => (Ipv4Addr::LOCALHOST, listen.port()).into(),
        IpAddr::V6(Ipv6Addr::UNSPECIFIED) => (Ipv6Addr::LOCALHOST, listen.port()).into(),
        _ => listen,
    }
}
