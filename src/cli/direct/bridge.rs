//! `--bridge`: a monitor that is reached through the running bridge.

use serde::de::DeserializeOwned;

use super::Verbosity;
use crate::cli::progress::ProgressLine;
use crate::cli::{Failure, join_errors, stop_signal};
use crate::config::{BrokerSettings, Config};
use crate::mqtt::Topics;
use crate::mqtt::requests::{self, CallError, ErrorKind, Readout, Work};

pub struct BridgedMonitor {
    broker: BrokerSettings,
    topics: Topics,
    key: String,
    pub progress: ProgressLine,
}

/// How a request has ended, short of a result.
pub enum BridgeFailure {
    Interrupted,
    /// An entry of the backup that was sent is wrong.
    InFile(String),
    Other(Failure),
}

impl BridgedMonitor {
    pub fn new(config: Config, key: String, verbosity: Verbosity) -> Self {
        let progress = verbosity.start_log();
        progress.show_only_on_terminal();
        Self { broker: config.mqtt, topics: Topics::new(&config.base_topic), key, progress }
    }

    pub async fn call<T: DeserializeOwned>(&self, work: Work) -> Result<T, BridgeFailure> {
        self.call_watching(work, |_| {}).await
    }

    /// Shows the progress, and also hands it to `watch`.
    pub async fn call_watching<T: DeserializeOwned>(
        &self,
        work: Work,
        mut watch: impl FnMut(&requests::Progress),
    ) -> Result<T, BridgeFailure> {
        let on_progress = |progress: Option<requests::Progress>| match progress {
            Some(progress) => {
                watch(&progress);
                let detail = format!("{} of {}", progress.done, progress.total);
                self.progress.show(&progress.stage, &detail);
            }
            None => self.progress.show("The bridge is waiting for the monitor", &self.key),
        };
        let stop = stop_signal().map_err(BridgeFailure::Other)?;
        let result = tokio::select! {
            result = requests::call(&self.broker, &self.topics, &self.key, work, on_progress) => {
                result.map_err(BridgeFailure::from)
            }
            () = stop => Err(BridgeFailure::Interrupted),
        };
        self.progress.clear();
        result
    }
}

/// How a `get` or a `set` ends. Each failed operation has its own error, unless the monitor is
/// offline and all have failed: that is said once.
pub fn exit_result(readout: &Readout) -> Result<(), Failure> {
    let errors = readout
        .results
        .iter()
        .filter_map(|result| Some(format!("{}: {}", result.property, result.message.as_ref()?)));
    let errors: Vec<_> = errors.collect();
    match &readout.offline {
        Some(cause) if errors.len() == readout.results.len() => {
            Err(Failure::Failed(format!("the monitor is offline: {cause}")))
        }
        _ if errors.is_empty() => Ok(()),
        _ => Err(Failure::Failed(join_errors(&errors))),
    }
}

impl From<CallError> for BridgeFailure {
    fn from(error: CallError) -> Self {
        match error {
            CallError::Refused { kind: ErrorKind::InvalidFile, message } => Self::InFile(message),
            CallError::Refused { kind: ErrorKind::Invalid, message } => {
                Self::Other(Failure::Usage(join_errors(&[message])))
            }
            CallError::TooLarge => Self::Other(Failure::usage(error)),
            _ => Self::Other(Failure::failed(error)),
        }
    }
}

impl From<BridgeFailure> for Failure {
    fn from(failure: BridgeFailure) -> Self {
        match failure {
            BridgeFailure::Interrupted => Self::failed("interrupted"),
            BridgeFailure::InFile(message) => Self::Usage(message),
            BridgeFailure::Other(failure) => failure,
        }
    }
}
