//! The Supervisor's API. Fields that are not named here are ignored.

use std::io;
use std::net::Ipv4Addr;
use std::str::FromStr;

use serde::Deserialize;
use serde::de::DeserializeOwned;
use url::Url;

use crate::cli::http_get::{self, Response};
use crate::config::{BrokerSettings, Credentials, Tls, TlsError};
use crate::scan::Range;
use crate::text;

/// The Supervisor's `host:port`.
#[derive(Clone, Debug)]
pub struct SupervisorUrl(String);

#[derive(Debug, thiserror::Error)]
#[error("write http://host or http://host:port")]
pub struct BadUrl;

impl FromStr for SupervisorUrl {
    type Err = BadUrl;

    fn from_str(text: &str) -> Result<Self, BadUrl> {
        let url = Url::parse(text).map_err(|_| BadUrl)?;
        match (url.scheme(), url.host_str(), url.port_or_known_default(), url.path()) {
            ("http", Some(host), Some(port), "/") => Ok(Self(format!("{host}:{port}"))),
            _ => Err(BadUrl),
        }
    }
}

pub(super) struct Supervisor {
    pub url: SupervisorUrl,
    pub token: Option<String>,
}

/// No message quotes a successful answer, which may hold the broker's password.
#[derive(Debug, thiserror::Error)]
pub(super) enum SupervisorError {
    #[error(
        "SUPERVISOR_TOKEN is not set, so this is not running as a Home Assistant app; elsewhere, \
         use `nec2mqtt run`"
    )]
    NoToken,
    #[error("the Supervisor does not answer ({0}); it may be restarting")]
    Unreachable(io::Error),
    #[error(
        "no broker is running. Install and start the Mosquitto broker app, and add the MQTT \
         integration when Home Assistant offers it. For a broker elsewhere, give its URL on this \
         app's Configuration tab"
    )]
    NoBroker,
    #[error("the Supervisor is not ready; it says {0}")]
    NotReady(String),
    #[error("the Supervisor refuses this app, and says {0}; restart the app, or else rebuild it")]
    Refused(String),
    #[error("the Supervisor's answer cannot be read; look for an update of this app")]
    Unreadable,
    #[error(transparent)]
    Tls(#[from] TlsError),
}

#[derive(Deserialize)]
struct Success<T> {
    data: T,
}

#[derive(Deserialize)]
struct Refusal {
    message: String,
}

#[derive(Deserialize)]
struct MqttService {
    host: String,
    port: u16,
    #[serde(default)]
    ssl: bool,
    username: Option<String>,
    password: Option<String>,
}

#[derive(Deserialize)]
struct NetworkInfo {
    interfaces: Vec<Interface>,
}

#[derive(Deserialize)]
struct Interface {
    connected: bool,
    primary: bool,
    ipv4: Option<Ipv4>,
}

#[derive(Deserialize)]
struct Ipv4 {
    /// As in `192.0.2.10/24`.
    address: Vec<String>,
}

#[derive(Deserialize)]
struct AppInfo {
    slug: String,
}

impl Supervisor {
    pub async fn broker(&self, client_id: &str) -> Result<BrokerSettings, SupervisorError> {
        let MqttService { host, port, ssl, username, password } =
            self.get("/services/mqtt").await?;
        let password = password.unwrap_or_default();
        Ok(BrokerSettings {
            host: host.to_ascii_lowercase(),
            port,
            credentials: username.map(|username| Credentials { username, password }),
            tls: ssl.then(|| Tls::new(None, None)).transpose()?,
            client_id: client_id.to_owned(),
        })
    }

    /// The host's networks, with the primary one first. The app's own container is on none of them.
    pub async fn networks(&self) -> Result<Vec<Range>, SupervisorError> {
        self.get("/network/info").await.map(ranges)
    }

    /// The address of this app's page in Home Assistant.
    pub async fn page_url(&self) -> Result<String, SupervisorError> {
        let AppInfo { slug } = self.get("/addons/self/info").await?;
        Ok(format!("homeassistant://app/{slug}"))
    }

    async fn get<T: DeserializeOwned>(&self, path: &str) -> Result<T, SupervisorError> {
        let token = self.token.as_deref().ok_or(SupervisorError::NoToken)?;
        let response = http_get::get(&self.url.0, path, Some(token)).await;
        parse_response(response.map_err(SupervisorError::Unreachable)?)
    }
}

fn parse_response<T: DeserializeOwned>(
    Response { status, body }: Response,
) -> Result<T, SupervisorError> {
    if status == Some(200) {
        let success = serde_json::from_str::<Success<T>>(&body);
        return success.map(|success| success.data).map_err(|_| SupervisorError::Unreadable);
    }
    // A missing or wrong token is refused in plain text.
    let message = serde_json::from_str(&body).map_or(body, |refusal: Refusal| refusal.message);
    Err(match status {
        None => SupervisorError::Unreadable,
        Some(400) if message == "Service not enabled" => SupervisorError::NoBroker,
        Some(401 | 403) => SupervisorError::Refused(text::quoted(message.trim())),
        Some(_) => SupervisorError::NotReady(text::quoted(message.trim())),
    })
}

fn ranges(NetworkInfo { mut interfaces }: NetworkInfo) -> Vec<Range> {
    interfaces.retain(|interface| interface.connected);
    interfaces.sort_by_key(|interface| !interface.primary);
    let mut ranges = Vec::new();
    for own in
        interfaces.into_iter().filter_map(|interface| interface.ipv4).flat_map(|ip| ip.address)
    {
        if let Some((address, prefix)) = own.split_once('/')
            && let (Ok(address), Ok(prefix)) = (address.parse::<Ipv4Addr>(), prefix.parse())
            && let Some(range) = Range::around(address, prefix)
            && !ranges.contains(&range)
        {
            ranges.push(range);
        }
    }
    ranges
}

#[cfg(test)]
mod tests {
    use super::*;

    fn answer<T: DeserializeOwned>(status: u16, body: &str) -> Result<T, SupervisorError> {
        parse_response(Response { status: Some(status), body: body.to_owned() })
    }

    #[test]
    fn each_refusal_has_its_own_advice_and_no_password_is_quoted() {
        for (status, body, expected) in [
            (400, r#"{"result":"error","message":"Service not enabled"}"#, "Mosquitto"),
            (400, r#"{"result":"error","message":"System is not ready"}"#, "is not ready; it says"),
            (403, r#"{"result":"error","message":"No access to mqtt service!"}"#, "No access"),
            (401, "401: Unauthorized", "refuses this app"),
            (200, r#"{"data":{"host":"a","port":"secret"}}"#, "cannot be read"),
            (200, "<html>", "cannot be read"),
        ] {
            let error = answer::<MqttService>(status, body).err().unwrap().to_string();
            assert!(error.contains(expected) && !error.contains("secret"), "{error}");
        }
        let bare = answer::<MqttService>(200, r#"{"data":{"host":"a","port":1,"later":[]}}"#);
        assert!(bare.unwrap().username.is_none());
    }

    #[test]
    fn the_connected_networks_are_proposed_with_the_primary_one_first() {
        let body = r#"{"result":"ok","data":{"interfaces":[
            {"connected":true,"primary":false,"ipv4":{"address":["198.51.100.9/16","nonsense"]}},
            {"connected":false,"primary":false,"ipv4":{"address":["203.0.113.1/24"]}},
            {"connected":true,"primary":false,"ipv4":null},
            {"connected":true,"primary":true,"ipv4":{"address":["192.0.2.10/24","192.0.2.11/24"]}}
        ]}}"#;
        let shown: Vec<_> =
            ranges(answer(200, body).unwrap()).iter().map(Range::to_string).collect();
        assert_eq!(shown, ["192.0.2.0/24", "198.51.100.0/24"]);
    }
}
