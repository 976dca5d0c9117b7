//! Reads retained messages for the command line, on a connection that publishes nothing.

use std::collections::HashMap;
use std::time::Duration;

use tokio::time::timeout;

use super::fault::Fault;
use super::retained::{MAX_TOPICS_PER_REQUEST, RetainedReader, Stored};
use super::session::{self, Version};
use crate::config::BrokerSettings;

/// No marker ends the read, so a slow broker gets this long to send its stored messages.
const READ_WINDOW: Duration = Duration::from_secs(1);
/// How long the broker gets for each answer.
const ANSWER_TIMEOUT: Duration = Duration::from_secs(5);

#[derive(Debug, thiserror::Error)]
#[error("cannot read from the broker at {settings}: {}", fault.explain(settings))]
pub struct ReadError {
    settings: Box<BrokerSettings>,
    fault: Fault,
}

/// Connects, and returns the payloads of those `topics` that have one.
///
/// It only reads: it sends no marker, and leaves no will.
pub async fn read_retained(
    settings: &BrokerSettings,
    topics: &[String],
) -> Result<HashMap<String, Vec<u8>>, ReadError> {
    let found = connect_and_read(settings, topics).await;
    found.map_err(|fault| ReadError { settings: Box::new(settings.clone()), fault })
}

async fn connect_and_read(
    settings: &BrokerSettings,
    topics: &[String],
) -> Result<HashMap<String, Vec<u8>>, Fault> {
    let (sender, mut receiver) =
        with_timeout(Box::pin(session::open(settings, None, Version::V3))).await?;
    let mut found = HashMap::new();
    let keep = |stored: Stored| {
        if topics.contains(&stored.topic) {
            found.insert(stored.topic, stored.payload);
        }
    };
    // No marker is sent, so this topic serves only for the closing request.
    let unused_topic =
        topics.first().map_or_else(|| "sync".into(), |topic| format!("{topic}/sync"));
    let mut reader = RetainedReader::new(&sender, &mut receiver, &unused_topic, keep);
    for batch in topics.chunks(MAX_TOPICS_PER_REQUEST) {
        with_timeout(reader.subscribe(batch, false)).await?;
    }
    if reader.any_refused() {
        return Err(Fault::NotAuthorised);
    }
    with_timeout(reader.read_for(READ_WINDOW)).await?;
    if sender.disconnect().await.is_ok() {
        with_timeout(receiver.next()).await.ok();
    }
    Ok(found)
}

async fn with_timeout<T>(
    step: impl Future<Output = Result<T, impl Into<Fault>>>,
) -> Result<T, Fault> {
    timeout(ANSWER_TIMEOUT, step).await.or(Err(Fault::Silent))?.map_err(Into::into)
}
