//! Subscribes, and reads the messages that the broker has stored for those subscriptions.
//!
//! MQTT does not mark the last retained message, and silence may be a stall. So the reader sends
//! a marker to itself: a broker delivers in order, and the marker returns after all the rest.

use std::future::pending;
use std::time::Duration;

use tokio::time::sleep;

use super::message::{Closed, Incoming, Message};
use super::session::{Lost, Receiver};
use super::versions::Sender;

/// Some brokers send stored messages a while after they answer a subscription. ioBroker's takes
/// 200 ms.
const REPLAY_WINDOW: Duration = Duration::from_millis(400);
/// How long the marker gets to return. It counts from the broker's answer to a later request, so
/// that a stall does not use it up.
const MARKER_TIMEOUT: Duration = Duration::from_secs(2);
/// A broker drops what overflows its queue for a client: 1,000 messages in Mosquitto.
pub(super) const MAX_TOPICS_PER_REQUEST: usize = 128;

/// A message that arrived while a [`RetainedReader`] was reading.
pub struct Stored {
    pub topic: String,
    pub payload: Vec<u8>,
    /// The retain flag, which some brokers leave off.
    pub retained: bool,
}

/// Whether all the retained messages of a read are known to have arrived.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ReadEnd {
    Confirmed,
    /// The broker answers, but did not return the marker.
    Unconfirmed,
}

/// Drives a session until the stored messages are in. Its methods are not cancel safe.
pub struct RetainedReader<'a, F> {
    sender: &'a Sender,
    receiver: &'a mut Receiver,
    on_message: F,
    marker_topic: &'a str,
    /// The marker's payload, until it has returned.
    awaited_marker: Option<Vec<u8>>,
    any_refused: bool,
}

impl<'a, F: FnMut(Stored)> RetainedReader<'a, F> {
    pub fn new(
        sender: &'a Sender,
        receiver: &'a mut Receiver,
        marker_topic: &'a str,
        on_message: F,
    ) -> Self {
        Self {
            sender,
            receiver,
            on_message,
            marker_topic,
            awaited_marker: None,
            any_refused: false,
        }
    }

    /// Whether the broker has refused a subscription.
    pub fn any_refused(&self) -> bool {
        self.any_refused
    }

    /// Returns when the broker has answered. Stored messages may still be on their way.
    pub async fn subscribe(&mut self, filters: &[String], acknowledged: bool) -> Result<(), Lost> {
        let sender = self.sender;
        for batch in filters.chunks(MAX_TOPICS_PER_REQUEST) {
            let request = sender.subscribe(batch.to_vec(), acknowledged);
            self.exchange(request, Until::Subscribed).await?;
        }
        Ok(())
    }

    /// Reads what the broker replays for the subscriptions so far. It publishes nothing.
    pub async fn read_replays(&mut self) -> Result<(), Lost> {
        self.read_for(REPLAY_WINDOW).await
    }

    /// Reads for `window`, and then until the broker has answered one more request.
    pub(super) async fn read_for(&mut self, window: Duration) -> Result<(), Lost> {
        self.round_trip_after(window, Until::Unsubscribed).await
    }

    /// Subscribes to `topics`, and reads until the marker returns or is given up. That covers the
    /// replays of earlier subscriptions too.
    pub async fn read(&mut self, topics: &[String]) -> Result<ReadEnd, Lost> {
        let (sender, marker_topic) = (self.sender, self.marker_topic);
        // The marker is at the QoS of the topics, since order is kept only within one QoS.
        self.subscribe(&[marker_topic.to_owned()], false).await?;
        self.subscribe(topics, false).await?;

        // A random payload tells this marker from an old one, or from another client's.
        let payload = format!("sync-{:016x}", fastrand::u64(..)).into_bytes();
        self.awaited_marker = Some(payload.clone());
        let marker =
            Message { topic: marker_topic.to_owned(), payload, retain: false, acknowledged: false };
        let send_marker = async {
            sleep(REPLAY_WINDOW).await;
            sender.publish(marker).await?;
            // The answer to this shows that the broker has seen the marker. ioBroker's does not
            // echo a client's own message, but replays it for this new subscription.
            sender.subscribe(vec![marker_topic.to_owned()], false).await
        };
        self.exchange(send_marker, Until::Subscribed).await?;
        if self.awaited_marker.is_some() {
            self.round_trip_after(MARKER_TIMEOUT, Until::MarkerOrUnsubscribed).await?;
        }
        Ok(match self.awaited_marker.take() {
            None => ReadEnd::Confirmed,
            Some(_) => ReadEnd::Unconfirmed,
        })
    }

    /// Ends a wait with a request that every broker answers. Unlike a bare timer, its answer
    /// comes after whatever a stall has held up.
    async fn round_trip_after(&mut self, delay: Duration, until: Until) -> Result<(), Lost> {
        let (sender, marker_topic) = (self.sender, self.marker_topic);
        let request = async {
            sleep(delay).await;
            sender.unsubscribe(marker_topic.to_owned()).await
        };
        self.exchange(request, until).await
    }

    /// Sends `requests` while it receives, since only receiving moves their bytes.
    async fn exchange(
        &mut self,
        requests: impl Future<Output = Result<(), Closed>>,
        until: Until,
    ) -> Result<(), Lost> {
        let send = async {
            // If a request fails, the receiver says why.
            requests.await.ok();
            pending().await
        };
        tokio::select! {
            biased;
            never = send => never,
            end = self.receive(until) => end,
        }
    }

    async fn receive(&mut self, until: Until) -> Result<(), Lost> {
        loop {
            let is_last = match self.receiver.next().await? {
                Incoming::Message { topic, payload, .. } if topic == self.marker_topic => {
                    let returned = self.awaited_marker.take_if(|marker| *marker == payload);
                    returned.is_some() && until == Until::MarkerOrUnsubscribed
                }
                Incoming::Message { topic, payload, retained } => {
                    (self.on_message)(Stored { topic, payload, retained });
                    false
                }
                Incoming::Subscribed { refused } => {
                    self.any_refused |= refused;
                    until == Until::Subscribed
                }
                Incoming::Unsubscribed => until != Until::Subscribed,
                Incoming::Disconnected => false,
            };
            if is_last {
                return Ok(());
            }
        }
    }
}

/// The packet that ends an exchange.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Until {
    Subscribed,
    Unsubscribed,
    MarkerOrUnsubscribed,
}
