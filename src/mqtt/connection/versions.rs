//! One interface to rumqttc's two clients, of MQTT 3.1.1 and MQTT 5.

use std::collections::VecDeque;
use std::time::Duration;

use rumqttc::v5::mqttbytes::{QoS as QoS5, v5 as packet5};
use rumqttc::{NetworkOptions, Outgoing, Packet, QoS, v5};

use super::endpoint::Endpoint;
use super::fault::Fault;
use super::message::{Closed, Incoming, Message};
use super::redelivery::{Delivery, RecentDeliveries};
use super::sent::SentLog;
use crate::config::BrokerSettings;

const KEEP_ALIVE: Duration = Duration::from_secs(10);
const CONNECT_TIMEOUT_SECONDS: u64 = 10;
const MAX_INCOMING_LEN: u32 = 2 << 20;
/// This is the most that MQTT can carry.
const MAX_OUTGOING_LEN: usize = 268_435_455;
const MAX_QUEUED_REQUESTS: usize = 16;
const MAX_IN_FLIGHT: u16 = 100;

/// The sending half. Each call waits for room, which only [`super::Receiver::next`] makes.
#[derive(Clone)]
pub struct Sender {
    client: Client,
    sent: SentLog,
}

#[derive(Clone)]
enum Client {
    V3(rumqttc::AsyncClient),
    V5(v5::AsyncClient),
}

pub(super) enum EventLoop {
    V3(Box<rumqttc::EventLoop>),
    V5(Box<v5::EventLoop>),
}

pub(super) async fn open_v3(
    settings: &BrokerSettings,
    will: Option<Message>,
) -> Result<(Sender, EventLoop), Fault> {
    let Endpoint { host, transport } = Endpoint::find(settings).await?;
    let mut options = rumqttc::MqttOptions::new(&settings.client_id, host, settings.port);
    options
        .set_transport(transport)
        .set_keep_alive(KEEP_ALIVE)
        .set_inflight(MAX_IN_FLIGHT)
        .set_max_packet_size(MAX_INCOMING_LEN as usize, MAX_OUTGOING_LEN);
    if let Some(Message { topic, payload, retain, acknowledged }) = will {
        options.set_last_will(rumqttc::LastWill::new(topic, payload, qos3(acknowledged), retain));
    }
    if let Some(credentials) = &settings.credentials {
        options.set_credentials(&credentials.username, &credentials.password);
    }
    let (client, mut events) = rumqttc::AsyncClient::new(options, MAX_QUEUED_REQUESTS);
    events.set_network_options(network_options());
    events.poll().await?;
    Ok((Sender::new(Client::V3(client)), EventLoop::V3(Box::new(events))))
}

async fn options_v5(
    settings: &BrokerSettings,
    will: Option<Message>,
) -> Result<v5::MqttOptions, Fault> {
    let Endpoint { host, transport } = Endpoint::find(settings).await?;
    let mut options = v5::MqttOptions::new(&settings.client_id, host, settings.port);
    options
        .set_transport(transport)
        .set_keep_alive(KEEP_ALIVE)
        .set_outgoing_inflight_upper_limit(MAX_IN_FLIGHT)
        .set_max_packet_size(Some(MAX_INCOMING_LEN))
        .set_connection_timeout(CONNECT_TIMEOUT_SECONDS)
        .set_network_options(network_options());
    if let Some(Message { topic, payload, retain, acknowledged }) = will {
        let will = packet5::LastWill::new(topic, payload, qos5(acknowledged), retain, None);
        options.set_last_will(will);
    }
    if let Some(credentials) = &settings.credentials {
        options.set_credentials(&credentials.username, &credentials.password);
    }
    Ok(options)
}

pub(super) async fn open_v5(
    settings: &BrokerSettings,
    will: Option<Message>,
) -> Result<(Sender, EventLoop), Fault> {
    let (client, mut events) =
        v5::AsyncClient::new(options_v5(settings, will).await?, MAX_QUEUED_REQUESTS);
    events.poll().await?;
    // The broker may ask for rarer pings, or none, but we need them to notice a stall.
    if !(Duration::from_secs(1)..=KEEP_ALIVE).contains(&events.options.keep_alive()) {
        events.options.set_keep_alive(KEEP_ALIVE);
    }
    Ok((Sender::new(Client::V5(client)), EventLoop::V5(Box::new(events))))
}

/// The size of the largest packet that a broker takes.
#[derive(Clone, Copy)]
pub(super) enum PacketLimit {
    Bytes(usize),
    Unlimited,
    /// The broker has no MQTT 5, or could not be asked.
    Unknown,
}

/// Connects briefly with MQTT 5, whose CONNACK carries the broker's limit.
pub(super) async fn ask_packet_limit(settings: &BrokerSettings) -> PacketLimit {
    let Ok(options) = options_v5(settings, None).await else { return PacketLimit::Unknown };
    let (_client, mut events) = v5::AsyncClient::new(options, 1);
    let Ok(v5::Event::Incoming(packet5::Packet::ConnAck(answer))) = events.poll().await else {
        return PacketLimit::Unknown;
    };
    match answer.properties.and_then(|properties| properties.max_packet_size) {
        Some(bytes) => PacketLimit::Bytes(bytes as usize),
        None => PacketLimit::Unlimited,
    }
}

fn network_options() -> NetworkOptions {
    let mut options = NetworkOptions::new();
    options.set_connection_timeout(CONNECT_TIMEOUT_SECONDS).set_tcp_nodelay(true);
    options
}

fn qos3(acknowledged: bool) -> QoS {
    if acknowledged { QoS::AtLeastOnce } else { QoS::AtMostOnce }
}

fn qos5(acknowledged: bool) -> QoS5 {
    if acknowledged { QoS5::AtLeastOnce } else { QoS5::AtMostOnce }
}

impl Sender {
    fn new(client: Client) -> Self {
        Self { client, sent: SentLog::default() }
    }

    pub(super) fn sent_log(&self) -> &SentLog {
        &self.sent
    }

    /// A message at QoS 1 is kept for [`super::Resender`] until the broker acknowledges it, even
    /// if this call fails or is cancelled.
    pub async fn publish(&self, message: Message) -> Result<(), Closed> {
        self.sent.record_publish(&message);
        let Message { topic, payload, retain, acknowledged } = message;
        match &self.client {
            Client::V3(client) => {
                client.publish(topic, qos3(acknowledged), retain, payload).await.or(Err(Closed))
            }
            Client::V5(client) => {
                client.publish(topic, qos5(acknowledged), retain, payload).await.or(Err(Closed))
            }
        }
    }

    /// Whether the broker has yet to acknowledge a message at QoS 1 on this topic.
    pub fn is_unacknowledged(&self, topic: &str) -> bool {
        self.sent.is_unacknowledged(topic)
    }

    /// Resolves when the broker has acknowledged any message since the last call. Cancel safe.
    pub async fn next_acknowledgement(&self) {
        self.sent.next_acknowledgement().await;
    }

    /// Subscribes to one or more filters in one request.
    pub async fn subscribe(&self, filters: Vec<String>, acknowledged: bool) -> Result<(), Closed> {
        self.sent.record_subscribe(&filters);
        match &self.client {
            Client::V3(client) => {
                let filter = |path| rumqttc::SubscribeFilter::new(path, qos3(acknowledged));
                client.subscribe_many(filters.into_iter().map(filter)).await.or(Err(Closed))
            }
            Client::V5(client) => {
                let filter = |path| packet5::Filter::new(path, qos5(acknowledged));
                client.subscribe_many(filters.into_iter().map(filter)).await.or(Err(Closed))
            }
        }
    }

    pub async fn unsubscribe(&self, filter: String) -> Result<(), Closed> {
        match &self.client {
            Client::V3(client) => client.unsubscribe(filter).await.or(Err(Closed)),
            Client::V5(client) => client.unsubscribe(filter).await.or(Err(Closed)),
        }
    }

    /// Ends the session after all that was sent before. The broker then discards the will.
    pub async fn disconnect(&self) -> Result<(), Closed> {
        match &self.client {
            Client::V3(client) => client.disconnect().await.or(Err(Closed)),
            Client::V5(client) => client.disconnect().await.or(Err(Closed)),
        }
    }
}

impl EventLoop {
    pub async fn poll(
        &mut self,
        recent: &mut RecentDeliveries,
        sent: &SentLog,
    ) -> Result<Option<Incoming>, Fault> {
        Ok(match self {
            Self::V3(events) => from_v3(events.poll().await?, recent, sent),
            Self::V5(events) => from_v5(events.poll().await?, recent, sent),
        })
    }

    /// Takes the packets that rumqttc had read, but not yet handed over, when it failed.
    pub fn unread(&mut self, recent: &mut RecentDeliveries, sent: &SentLog) -> VecDeque<Incoming> {
        match self {
            Self::V3(events) => events
                .state
                .events
                .drain(..)
                .filter_map(|event| from_v3(event, recent, sent))
                .collect(),
            Self::V5(events) => events
                .state
                .events
                .drain(..)
                .filter_map(|event| from_v5(event, recent, sent))
                .collect(),
        }
    }
}

fn from_v3(
    event: rumqttc::Event,
    recent: &mut RecentDeliveries,
    sent: &SentLog,
) -> Option<Incoming> {
    use rumqttc::Event;
    match event {
        Event::Incoming(Packet::Publish(publish)) => {
            let delivery = Delivery {
                packet_id: publish.pkid,
                marked_duplicate: publish.dup,
                topic: publish.topic.as_bytes(),
                payload: &publish.payload,
            };
            recent.is_new(delivery).then(|| Incoming::Message {
                topic: publish.topic,
                payload: publish.payload.to_vec(),
                retained: publish.retain,
            })
        }
        Event::Incoming(Packet::SubAck(answer)) => Some(Incoming::Subscribed {
            refused: answer.return_codes.contains(&rumqttc::SubscribeReasonCode::Failure),
        }),
        Event::Outgoing(Outgoing::Publish(packet_id)) => {
            sent.on_written(packet_id);
            None
        }
        Event::Incoming(Packet::PubAck(answer)) => {
            sent.on_acknowledged(answer.pkid);
            None
        }
        Event::Incoming(Packet::UnsubAck(_)) => Some(Incoming::Unsubscribed),
        Event::Outgoing(Outgoing::Disconnect) => Some(Incoming::Disconnected),
        _ => None,
    }
}

fn from_v5(event: v5::Event, recent: &mut RecentDeliveries, sent: &SentLog) -> Option<Incoming> {
    use packet5::{Packet, SubscribeReasonCode::Success};
    use v5::Event;
    match event {
        Event::Incoming(Packet::Publish(publish)) => {
            let delivery = Delivery {
                packet_id: publish.pkid,
                marked_duplicate: publish.dup,
                topic: &publish.topic,
                payload: &publish.payload,
            };
            recent.is_new(delivery).then(|| Incoming::Message {
                topic: String::from_utf8_lossy(&publish.topic).into_owned(),
                payload: publish.payload.to_vec(),
                retained: publish.retain,
            })
        }
        Event::Incoming(Packet::SubAck(answer)) => Some(Incoming::Subscribed {
            refused: !answer.return_codes.iter().all(|code| matches!(code, Success(_))),
        }),
        Event::Outgoing(Outgoing::Publish(packet_id)) => {
            sent.on_written(packet_id);
            None
        }
        Event::Incoming(Packet::PubAck(answer)) => {
            sent.on_acknowledged(answer.pkid);
            None
        }
        Event::Incoming(Packet::UnsubAck(_)) => Some(Incoming::Unsubscribed),
        Event::Outgoing(Outgoing::Disconnect) => Some(Incoming::Disconnected),
        _ => None,
    }
}
