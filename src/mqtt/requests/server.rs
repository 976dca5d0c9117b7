//! The bridge's side: it runs each request as a task, until that ends or is cancelled.

use std::cell::RefCell;
use std::collections::HashMap;
use std::time::Duration;

use serde::Deserialize;
use serde_json::Value as Json;
use tokio::task::{AbortHandle, JoinSet};
use tokio::time::sleep;
use tracing::{debug, warn};

use super::message::{ErrorKind, MAX_ID_LEN, MAX_REQUEST_LEN, Request, Response, State, Work};
use super::work::{self, WorkError};
use crate::fleet::Fleet;
use crate::mqtt::{Message, Sender};
use crate::text;

/// This is enough to clone one monitor to a whole video wall at once.
const MAX_RUNNING: usize = 16;
/// Refusals wait for the broker too. Beyond this many tasks, a request gets no response.
const MAX_TASKS: usize = 2 * MAX_RUNNING;
/// The parser's message may quote the request.
const MAX_REFUSAL_LEN: usize = 290;
const PROGRESS_INTERVAL: Duration = Duration::from_millis(500);

/// Serves the requests of one session with the broker. Dropping it cancels the requests, since their callers'
/// wills would no longer arrive.
pub struct RequestServer {
    fleet: Fleet,
    sender: Sender,
    response_topic: String,
    tasks: JoinSet<()>,
    running: HashMap<String, AbortHandle>,
}

struct Responder {
    sender: Sender,
    topic: String,
    id: String,
}

impl RequestServer {
    pub fn new(fleet: Fleet, sender: Sender, response_topic: String) -> Self {
        Self { fleet, sender, response_topic, tasks: JoinSet::new(), running: HashMap::new() }
    }

    /// Must be called on a `LocalSet`.
    pub fn on_message(&mut self, payload: &[u8]) {
        while self.tasks.try_join_next().is_some() {}
        self.running.retain(|_, task| !task.is_finished());
        // An empty message is how a retained request is cleared.
        if payload.is_empty() {
            return;
        }
        let Some((id, json)) = parse_with_id(payload) else {
            return warn!(
                "a request is ignored: it must be a JSON object of at most 256 KiB, with an `id` \
                 of at most {MAX_ID_LEN} characters"
            );
        };
        match Request::deserialize(json) {
            Ok(Request { work: Work::Cancel, .. }) => {
                if let Some(task) = self.running.remove(&id) {
                    task.abort();
                }
            }
            _ if self.running.contains_key(&id) => debug!(id, "ignoring a repeated request"),
            _ if self.tasks.len() >= MAX_TASKS => debug!(id, "ignoring a request in a flood"),
            Ok(_) if self.running.len() >= MAX_RUNNING => {
                let message =
                    format!("the bridge is running {MAX_RUNNING} requests; try again later");
                self.refuse(id, ErrorKind::Failed, message);
            }
            Ok(request) => {
                let serving = serve(self.fleet.clone(), self.responder(id.clone()), request);
                self.running.insert(id, self.tasks.spawn_local(serving));
            }
            Err(error) => {
                let message =
                    format!("the bridge cannot read the request, and may need an update: {error}");
                self.refuse(
                    id,
                    ErrorKind::Invalid,
                    text::printable(&message).take(MAX_REFUSAL_LEN).collect(),
                );
            }
        }
    }

    /// The caller of `on_message` must not wait for room to publish, which only it can make.
    fn refuse(&mut self, id: String, code: ErrorKind, message: String) {
        let responder = self.responder(id);
        self.tasks.spawn_local(async move { responder.send(State::Error { code, message }).await });
    }

    fn responder(&self, id: String) -> Responder {
        Responder { sender: self.sender.clone(), topic: self.response_topic.clone(), id }
    }
}

fn parse_with_id(payload: &[u8]) -> Option<(String, Json)> {
    if payload.len() > MAX_REQUEST_LEN {
        return None;
    }
    let json: Json = serde_json::from_slice(payload).ok()?;
    let id = json["id"].as_str().filter(|id| id.chars().count() <= MAX_ID_LEN)?.to_owned();
    Some((id, json))
}

async fn serve(fleet: Fleet, responder: Responder, request: Request) {
    let latest = RefCell::new(None);
    // These also tell the caller that the bridge is still there.
    let reporting = async {
        loop {
            let progress = latest.borrow().clone();
            responder.send(State::Running { progress }).await;
            sleep(PROGRESS_INTERVAL).await;
        }
    };
    let on_progress = |progress| *latest.borrow_mut() = Some(progress);
    let result = tokio::select! {
        biased;
        result = work::run(&fleet, &request.monitor, request.work, on_progress) => result,
        never = reporting => never,
    };
    let state = match result {
        Ok(result) => State::Done { result },
        Err(WorkError { kind, message }) => State::Error { code: kind, message },
    };
    responder.send(state).await;
}

impl Responder {
    /// A response goes at QoS 0, since it is of no use in a later session. If publishing fails, the
    /// session is over, and its receiver says why.
    async fn send(&self, state: State) {
        let response = Response { id: self.id.clone(), state };
        let payload = serde_json::to_vec(&response).unwrap_or_default();
        let message =
            Message { topic: self.topic.clone(), payload, retain: false, acknowledged: false };
        self.sender.publish(message).await.ok();
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_limit_of_an_id_is_in_characters() {
        let parse = |id: String| parse_with_id(format!(r#"{{"id": "{id}"}}"#).as_bytes());
        assert!(parse("é".repeat(MAX_ID_LEN)).is_some());
        assert!(parse("e".repeat(MAX_ID_LEN + 1)).is_none());
    }
}
