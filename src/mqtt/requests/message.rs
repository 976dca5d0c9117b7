//! The payloads of `bridge/request` and `bridge/response`.

use serde::{Deserialize, Serialize};
use serde_json::Value as Json;

/// This is room for the largest backup as a JSON string.
pub const MAX_REQUEST_LEN: usize = 256 * 1024;
pub const MAX_ID_LEN: usize = 64;

#[derive(Debug, Serialize, Deserialize)]
pub struct Request {
    /// The caller chooses the ID, and each response repeats it.
    pub id: String,
    #[serde(default, skip_serializing_if = "String::is_empty")]
    pub monitor: String,
    #[serde(flatten)]
    pub work: Work,
}

#[derive(Debug, Serialize, Deserialize)]
#[serde(tag = "command", rename_all = "snake_case")]
pub enum Work {
    /// Reads the named values, or all that the monitor has if both lists are empty.
    Get {
        #[serde(default)]
        properties: Vec<String>,
        /// Fields of `NAME/info`, such as `serial`, to wait for.
        #[serde(default)]
        identity: Vec<String>,
    },
    Set {
        values: Vec<(String, Json)>,
    },
    Backup,
    Restore {
        file: String,
        #[serde(default)]
        dry_run: bool,
    },
    Report,
    /// Ends the request that has the same ID.
    Cancel,
}

#[derive(Debug, Serialize, Deserialize)]
pub struct Response {
    pub id: String,
    #[serde(flatten)]
    pub state: State,
}

#[derive(Debug, Serialize, Deserialize)]
#[serde(tag = "status", rename_all = "snake_case")]
pub enum State {
    Running { progress: Option<Progress> },
    Done { result: Json },
    Error { code: ErrorKind, message: String },
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Progress {
    pub stage: String,
    pub done: usize,
    pub total: usize,
    /// Whether the monitor is in standby. Only a report continues then, so only it sets this.
    pub in_standby: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum ErrorKind {
    /// The request is wrong, and nothing has been written.
    Invalid,
    /// The backup in the request is wrong, and nothing has been written.
    InvalidFile,
    Failed,
}
