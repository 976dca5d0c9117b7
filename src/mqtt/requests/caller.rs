//! The caller's side: one connection, one request, and its responses.

use std::time::Duration;

use serde::de::DeserializeOwned;
use serde_json::Value as Json;
use tokio::time::timeout;
use tracing::debug;

use super::message::{ErrorKind, MAX_REQUEST_LEN, Progress, Request, Response, State, Work};
use crate::config::BrokerSettings;
use crate::mqtt::Topics;
use crate::mqtt::connection::{BrokerError, Incoming, Message, Receiver, connect_once};
use crate::text;

/// A bridge responds at once, so this is only the broker's time.
const FIRST_RESPONSE_TIMEOUT: Duration = Duration::from_secs(5);
/// A bridge that works responds twice a second.
const NEXT_RESPONSE_TIMEOUT: Duration = Duration::from_secs(10);
const DISCONNECT_TIMEOUT: Duration = Duration::from_secs(1);

#[derive(Debug, thiserror::Error)]
pub enum CallError {
    #[error(transparent)]
    Broker(#[from] BrokerError),
    #[error(
        "no bridge answers at {broker}; check that one is running with this configuration, and that \
         the broker lets this user write {} and read {}",
        .topics.request(), .topics.response()
    )]
    NoBridge { broker: Box<BrokerSettings>, topics: Topics },
    #[error("the bridge has stopped answering, and may have done part of the work; see its log")]
    BridgeLost,
    #[error("the request is over the limit of 256 KiB")]
    TooLarge,
    #[error("the bridge's result cannot be read; use the same release for both")]
    Unreadable,
    /// Each line of the message is one error.
    #[error("{message}")]
    Refused { kind: ErrorKind, message: String },
}

/// Has the running bridge do `work`. Dropping the future closes the connection, whose will then
/// cancels the work, just as when the caller is killed or cut off.
pub async fn call<T: DeserializeOwned>(
    broker: &BrokerSettings,
    topics: &Topics,
    monitor: &str,
    work: Work,
    mut on_progress: impl FnMut(Option<Progress>),
) -> Result<T, CallError> {
    let id = format!("{:012x}", fastrand::u64(..1 << 48));
    let message = |monitor: &str, work| {
        let request = Request { id: id.clone(), monitor: monitor.to_owned(), work };
        let payload = serde_json::to_vec(&request).unwrap_or_default();
        Message { topic: topics.request(), payload, retain: false, acknowledged: true }
    };
    let request = message(monitor, work);
    if request.payload.len() > MAX_REQUEST_LEN {
        return Err(CallError::TooLarge);
    }
    // With the bridge's own client ID, this connection would end the bridge's. Every broker takes
    // one of 23 letters and digits.
    let settings = BrokerSettings { client_id: format!("nec2mqttcli{id}"), ..broker.clone() };
    let will = message("", Work::Cancel);
    let (sender, mut receiver) = connect_once(&settings, &will, topics.response()).await?;
    debug!("{} < {}", request.topic, String::from_utf8_lossy(&request.payload));
    // If this fails, the receiver says why.
    sender.publish(request).await.ok();

    let mut has_responded = false;
    let result = loop {
        let wait = if has_responded { NEXT_RESPONSE_TIMEOUT } else { FIRST_RESPONSE_TIMEOUT };
        let next = next_response(&mut receiver, &settings, &id);
        let state = match timeout(wait, next).await {
            Ok(state) => state?,
            Err(_) if has_responded => return Err(CallError::BridgeLost),
            Err(_) => {
                return Err(CallError::NoBridge {
                    broker: Box::new(settings),
                    topics: topics.clone(),
                });
            }
        };
        has_responded = true;
        match state {
            State::Running { progress } => on_progress(progress),
            State::Done { result } => break T::deserialize(result).or(Err(CallError::Unreadable)),
            State::Error { code, message } => {
                break Err(CallError::Refused { kind: code, message });
            }
        }
    };
    if sender.disconnect().await.is_ok() {
        let closed = async {
            while receiver.next().await.is_ok_and(|next| next != Incoming::Disconnected) {}
        };
        timeout(DISCONNECT_TIMEOUT, closed).await.ok();
    }
    result
}

/// Other callers' responses come on the same topic.
async fn next_response(
    receiver: &mut Receiver,
    settings: &BrokerSettings,
    id: &str,
) -> Result<State, CallError> {
    loop {
        let incoming = receiver.next().await.map_err(|lost| BrokerError::new(settings, lost))?;
        if let Incoming::Message { topic, payload, .. } = incoming
            && let Ok(mut json) = serde_json::from_slice::<Json>(&payload)
            && json["id"] == id
        {
            make_printable(&mut json);
            debug!("{topic} > {json}");
            let response: Response = serde_json::from_value(json).or(Err(CallError::Unreadable))?;
            return Ok(response.state);
        }
    }
}

/// A response ends up on a terminal, and the bridge is not the only one who can publish.
fn make_printable(json: &mut Json) {
    match json {
        Json::String(string) => {
            let lines: Vec<String> =
                string.split('\n').map(|line| text::printable(line).collect()).collect();
            *string = lines.join("\n");
        }
        Json::Array(items) => items.iter_mut().for_each(make_printable),
        Json::Object(fields) => {
            for (name, mut value) in std::mem::take(fields) {
                make_printable(&mut value);
                fields.insert(text::printable(&name).collect(), value);
            }
        }
        Json::Null | Json::Bool(_) | Json::Number(_) => {}
    }
}

#[cfg(test)]
mod tests {
    use serde_json::json;

    use super::*;

    #[test]
    fn no_text_of_a_response_can_drive_a_terminal() {
        let mut json = json!({"a\u{9B}": [{"\u{202E}": "one\n\u{1B}two"}, 7]});
        make_printable(&mut json);
        assert_eq!(json, json!({"a\u{FFFD}": [{"\u{FFFD}": "one\n\u{FFFD}two"}, 7]}));
    }
}
