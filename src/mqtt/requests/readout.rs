//! All that `get` and `set` print, in a form that can cross the broker.

use serde::{Deserialize, Serialize};
use serde_json::{Value as Json, json};

use crate::queue::{CommandError, Outcome, Snapshot};

#[derive(Debug, Serialize, Deserialize)]
pub struct Readout {
    /// The results are in the order in which the operations ended.
    pub results: Vec<OperationResult>,
    /// What `NAME/info` has besides the properties.
    pub identity: Json,
    /// Each property with its value. It is empty unless the power state is known.
    pub values: Vec<(String, Json)>,
    pub in_standby: bool,
    /// Why the monitor is offline, if it is.
    pub offline: Option<String>,
}

#[derive(Debug, Serialize, Deserialize)]
pub struct OperationResult {
    /// The operation's place in the request.
    pub index: usize,
    pub property: String,
    pub status: String,
    pub value: Json,
    pub code: Option<String>,
    pub message: Option<String>,
}

impl Readout {
    pub fn new(Snapshot { monitor, availability, .. }: &Snapshot, outcomes: &[Outcome]) -> Self {
        let mut identity = json!(monitor.describe());
        if let Some(fields) = identity.as_object_mut() {
            fields.remove("properties");
        }
        let values = if monitor.value("power").is_known() {
            monitor
                .values()
                .map(|(property, value)| (property.key.to_string(), json!(value)))
                .collect()
        } else {
            Vec::new()
        };
        Self {
            results: outcomes.iter().map(OperationResult::new).collect(),
            identity,
            values,
            in_standby: monitor.in_standby(),
            offline: availability.offline_cause().map(ToString::to_string),
        }
    }

    pub fn successes(&self) -> impl Iterator<Item = &OperationResult> + Clone {
        self.results.iter().filter(|result| result.status == "ok")
    }
}

impl OperationResult {
    fn new(Outcome { index, property, status, value, .. }: &Outcome) -> Self {
        Self {
            index: *index,
            property: property.to_string(),
            status: status.name().into(),
            value: value.clone(),
            code: status.error().map(|error| error.code().into()),
            message: status.error().map(CommandError::message),
        }
    }
}
