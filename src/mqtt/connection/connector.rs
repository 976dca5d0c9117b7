//! Connects to the broker, and retries for as long as that takes.

use std::pin::Pin;

use tokio::time::{Instant, sleep};
use tracing::{debug, info, warn};

use super::fault::Fault;
use super::message::Message;
use super::outage::Outage;
use super::session::{self, Lost, Receiver, Version};
use super::versions::{self, Sender};
use crate::config::BrokerSettings;

/// Returns the broker's settings for the next attempt, and waits for as long as there are none.
pub type BrokerLookup = Box<dyn Fn() -> Pin<Box<dyn Future<Output = BrokerSettings>>>>;

pub struct Connector {
    settings: BrokerSettings,
    lookup: Option<BrokerLookup>,
    will: Message,
    outage: Outage,
    connected_at: Instant,
}

impl Connector {
    pub fn new(settings: BrokerSettings, will: Message) -> Self {
        Self { settings, lookup: None, will, outage: Outage::new(), connected_at: Instant::now() }
    }

    /// With a lookup, the settings are replaced before each attempt.
    pub fn with_lookup(self, lookup: Option<BrokerLookup>) -> Self {
        Self { lookup, ..self }
    }

    /// Tries until the broker accepts us. The session is clean: it has no subscriptions.
    pub async fn connect(&mut self) -> (Sender, Receiver) {
        if self.outage.needs_diagnosis() {
            let limit = Box::pin(versions::ask_packet_limit(&self.settings)).await;
            warn!("{}", self.outage.diagnose(limit, &self.settings));
        }
        let (sender, mut receiver) = loop {
            sleep(self.outage.retry_delay()).await;
            if let Some(lookup) = &self.lookup {
                self.settings = lookup().await;
            }
            // The attempt is boxed, or every caller's future would hold its event loops.
            match Box::pin(self.attempt()).await {
                Ok(session) => break session,
                Err(fault) => {
                    debug!("no connection to the broker: {fault}");
                    if let Some(warning) = self.outage.on_failed(fault, &self.settings) {
                        warn!("{warning}");
                    }
                }
            }
        };
        self.connected_at = Instant::now();
        self.outage.on_connected();
        if self.outage.is_flapping() {
            receiver.log_when_stable();
        } else {
            info!("connected to the broker at {}", self.settings);
        }
        (sender, receiver)
    }

    /// Records how the last session ended.
    pub fn lost(&mut self, lost: Lost) {
        debug!("the session with the broker ended: {lost}");
        let lasted = self.connected_at.elapsed();
        if let Some(warning) = self.outage.on_lost(lost, lasted, &self.settings) {
            warn!("{warning}");
        }
    }

    async fn attempt(&self) -> Result<(Sender, Receiver), Fault> {
        let open = |will, version| Box::pin(session::open(&self.settings, will, version));
        // Every broker has MQTT 3.1.1, but only MQTT 5 can tell one our packet size limit.
        if self.outage.needs_size_limit() {
            match open(Some(&self.will), Version::V5).await {
                // These are the ways in which brokers refuse a version that they do not know.
                Err(Fault::WrongVersion | Fault::NotMqtt | Fault::Closed) => {}
                outcome => return outcome,
            }
        }
        match open(Some(&self.will), Version::V3).await {
            Err(Fault::Closed) => {}
            outcome => return outcome,
        }
        // MQTT 3.1.1 has no code for refusing a will, so a broker just hangs up, as a wrong port
        // does. A connection without the will tells the two apart.
        if open(None, Version::V3).await.is_err() {
            return Err(Fault::Closed);
        }
        // The broker may only now have started, so the will gets a second try.
        match open(Some(&self.will), Version::V3).await {
            Err(Fault::Closed) => Err(Fault::WillRefused),
            outcome => outcome,
        }
    }
}
