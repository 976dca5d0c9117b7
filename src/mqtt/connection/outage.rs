//! Decides, from the faults so far, how long to wait before reconnecting and what to log.

use std::time::Duration;

use super::fault::Fault;
use super::session::{Lost, STABLE_AFTER};
use super::versions::PacketLimit;
use crate::backoff::Backoff;
use crate::config::BrokerSettings;

const FIRST_DELAY: Duration = Duration::from_millis(200);
const MAX_DELAY: Duration = Duration::from_secs(5);
/// The delay after an oversize message that the broker would only send again.
const OVERSIZE_DELAY: Duration = Duration::from_secs(45);
/// This many short sessions in a row are one fault, not several.
const FLAPPING_SESSIONS: u32 = 3;
const MAX_LOGGED_FAULTS: usize = 8;

/// The history of failed attempts and lost sessions. It lasts as long as its connector.
pub(super) struct Outage {
    backoff: Backoff,
    retry_delay: Duration,
    /// Consecutive sessions that ended before they were stable.
    short_sessions: u32,
    /// The size of the largest packet that those sessions sent.
    largest_packet: usize,
    needs_diagnosis: bool,
    /// The causes of failed attempts that have been logged since the last session.
    logged: Vec<Fault>,
    oversize: Oversize,
}

/// What is known of incoming messages that are over our limit.
#[derive(PartialEq)]
enum Oversize {
    NeverSeen,
    /// The broker is asked to withhold such messages.
    Withheld,
    /// The broker was asked, and the last session still ended in one.
    Unavoidable,
}

impl Outage {
    pub fn new() -> Self {
        Self {
            backoff: Backoff::new(FIRST_DELAY, MAX_DELAY, fastrand::Rng::new()),
            retry_delay: Duration::ZERO,
            short_sessions: 0,
            largest_packet: 0,
            needs_diagnosis: false,
            logged: Vec::new(),
            oversize: Oversize::NeverSeen,
        }
    }

    /// How long to wait before the next attempt.
    pub fn retry_delay(&self) -> Duration {
        self.retry_delay
    }

    /// Whether the broker must be told our limit on incoming packets, which takes MQTT 5.
    pub fn needs_size_limit(&self) -> bool {
        self.oversize != Oversize::NeverSeen
    }

    /// Whether the next session is likely to end at once, like the last ones.
    pub fn is_flapping(&self) -> bool {
        self.short_sessions >= FLAPPING_SESSIONS || self.oversize == Oversize::Unavoidable
    }

    pub fn on_connected(&mut self) {
        self.logged.clear();
    }

    /// Records a failed attempt, and returns a warning if its cause is new.
    pub fn on_failed(&mut self, fault: Fault, settings: &BrokerSettings) -> Option<String> {
        self.retry_delay = self.backoff.next_delay();
        self.short_sessions = 0;
        self.largest_packet = 0;
        if self.logged.contains(&fault) || self.logged.len() == MAX_LOGGED_FAULTS {
            return None;
        }
        let warning = format!("waiting for the broker at {settings}: {}", fault.explain(settings));
        self.logged.push(fault);
        Some(warning)
    }

    /// Records the end of a session, and returns a warning unless it would repeat one.
    pub fn on_lost(
        &mut self,
        lost: Lost,
        lasted: Duration,
        settings: &BrokerSettings,
    ) -> Option<String> {
        let was_stable = lasted >= STABLE_AFTER;
        let is_oversize = matches!(lost.fault, Fault::Oversize(_));
        if was_stable {
            self.backoff.reset();
        }
        if self.oversize == Oversize::Unavoidable && (was_stable || !is_oversize) {
            self.oversize = Oversize::Withheld;
        }
        if was_stable || is_oversize {
            self.short_sessions = 0;
            self.largest_packet = 0;
        } else {
            self.short_sessions = self.short_sessions.saturating_add(1);
            self.largest_packet = self.largest_packet.max(lost.largest_packet);
        }
        let cause = if is_oversize {
            self.on_oversize(&lost.fault, was_stable)
        } else {
            self.on_other_loss(&lost.fault)
        };
        self.retry_delay = match self.oversize {
            Oversize::Unavoidable => OVERSIZE_DELAY,
            _ => self.backoff.next_delay(),
        };
        cause.map(|cause| format!("lost the broker at {settings}: {cause}"))
    }

    fn on_oversize(&mut self, fault: &Fault, was_stable: bool) -> Option<String> {
        match self.oversize {
            Oversize::NeverSeen => {
                self.oversize = Oversize::Withheld;
                Some(format!(
                    "{fault}; reconnecting with MQTT 5, so that it withholds such messages"
                ))
            }
            // A retained message would have come at the start of the session.
            Oversize::Withheld if was_stable => Some(fault.to_string()),
            Oversize::Withheld => {
                self.oversize = Oversize::Unavoidable;
                Some(format!(
                    "{fault}, and it has no MQTT 5 to withhold it; clear that retained message \
                     under our topics (mosquitto_pub -r -n -t TOPIC), or limit the size of \
                     messages in the broker. Trying again about once a minute"
                ))
            }
            Oversize::Unavoidable => None,
        }
    }

    fn on_other_loss(&mut self, fault: &Fault) -> Option<String> {
        match self.short_sessions {
            ..FLAPPING_SESSIONS => Some(fault.to_string()),
            FLAPPING_SESSIONS if *fault == Fault::Closed => {
                self.needs_diagnosis = true;
                None
            }
            FLAPPING_SESSIONS => {
                Some(format!("each connection ends soon after it begins: {fault}"))
            }
            _ => None,
        }
    }

    /// Whether the broker keeps closing sessions, and [`Self::diagnose`] has yet to say why.
    pub fn needs_diagnosis(&self) -> bool {
        self.needs_diagnosis
    }

    /// Returns the warning for a broker that keeps closing sessions. MQTT 3.1.1 gives no reason,
    /// and the two usual ones are a packet over the broker's limit and a duplicate client id.
    pub fn diagnose(&mut self, limit: PacketLimit, settings: &BrokerSettings) -> String {
        self.needs_diagnosis = false;
        let sent = self.largest_packet;
        let duplicate = format!(
            "most likely because a second client has our client id `{}`; stop the other bridge, \
             or give each its own mqtt.base_topic and mqtt.client_id",
            settings.client_id
        );
        let raise = "raise its limit (max_packet_size in Mosquitto) to 262144 or more";
        let cause = match limit {
            PacketLimit::Bytes(limit) if sent > limit => format!(
                "because it takes packets of at most {limit} bytes and we sent one of {sent}; {raise}"
            ),
            PacketLimit::Bytes(_) | PacketLimit::Unlimited => duplicate,
            PacketLimit::Unknown => {
                format!("{duplicate}. If instead it refuses a packet of {sent} bytes, {raise}")
            }
        };
        format!(
            "lost the broker at {settings}: it keeps closing the connection soon after accepting \
             it, {cause}"
        )
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const BRIEF: Duration = Duration::from_secs(1);

    fn settings() -> BrokerSettings {
        BrokerSettings::from_url("mqtt://broker.local", "sign").unwrap()
    }

    fn lose(outage: &mut Outage, fault: Fault, lasted: Duration) -> Option<String> {
        outage.on_lost(Lost { fault, largest_packet: 43_000 }, lasted, &settings())
    }

    #[test]
    fn each_cause_is_logged_once_in_each_outage() {
        let mut outage = Outage::new();
        assert!(outage.on_failed(Fault::Refused, &settings()).unwrap().contains("refused"));
        assert!(outage.on_failed(Fault::NameNotFound, &settings()).unwrap().contains("mDNS"));
        assert_eq!(outage.on_failed(Fault::Refused, &settings()), None);
        outage.on_connected();
        assert!(outage.on_failed(Fault::Refused, &settings()).is_some());
    }

    #[test]
    fn the_delay_grows_to_its_cap_and_only_a_stable_session_resets_it() {
        let mut outage = Outage::new();
        assert_eq!(outage.retry_delay(), Duration::ZERO);
        for _ in 0..100 {
            outage.on_failed(Fault::Refused, &settings());
        }
        lose(&mut outage, Fault::Closed, BRIEF);
        assert!((MAX_DELAY / 2..=MAX_DELAY).contains(&outage.retry_delay()));
        lose(&mut outage, Fault::Closed, STABLE_AFTER);
        assert!(outage.retry_delay() <= FIRST_DELAY);
    }

    #[test]
    fn a_run_of_short_sessions_is_diagnosed_once() {
        let mut outage = Outage::new();
        let mut warnings = Vec::new();
        for _ in 0..50 {
            warnings.extend(lose(&mut outage, Fault::Closed, BRIEF));
            if outage.needs_diagnosis() {
                warnings.push(outage.diagnose(PacketLimit::Unlimited, &settings()));
            }
        }
        assert_eq!(warnings.len(), 3);
        assert!(warnings[2].contains("client id `sign`"));
        assert!(outage.is_flapping());
        assert!(lose(&mut outage, Fault::Closed, STABLE_AFTER).is_some());
        assert!(!outage.is_flapping());
    }

    #[test]
    fn the_diagnosis_blames_the_size_only_where_it_can_be_the_cause() {
        for (limit, blames_size, blames_id) in [
            (PacketLimit::Bytes(10_240), true, false),
            (PacketLimit::Bytes(50_000), false, true),
            (PacketLimit::Unknown, true, true),
        ] {
            let mut outage = Outage::new();
            lose(&mut outage, Fault::Closed, BRIEF);
            let warning = outage.diagnose(limit, &settings());
            assert_eq!(warning.contains("43000"), blames_size, "{warning}");
            assert_eq!(warning.contains("client id"), blames_id, "{warning}");
        }
    }

    #[test]
    fn the_diagnosis_does_not_blame_a_packet_from_before_the_broker_was_away() {
        let mut outage = Outage::new();
        lose(&mut outage, Fault::Closed, BRIEF);
        outage.on_failed(Fault::Refused, &settings());
        outage.on_lost(Lost { fault: Fault::Closed, largest_packet: 100 }, BRIEF, &settings());
        let warning = outage.diagnose(PacketLimit::Bytes(10_240), &settings());
        assert!(!warning.contains("43000"), "{warning}");
    }

    #[test]
    fn an_oversize_message_that_cannot_be_withheld_is_retried_rarely() {
        let mut outage = Outage::new();
        let oversize = |outage: &mut Outage| lose(outage, Fault::Oversize(3 << 20), BRIEF);
        assert!(oversize(&mut outage).unwrap().contains("reconnecting with MQTT 5"));
        assert!(outage.needs_size_limit());
        assert!(outage.retry_delay() <= FIRST_DELAY);
        assert!(oversize(&mut outage).unwrap().contains("clear that retained message"));
        assert_eq!(oversize(&mut outage), None);
        assert_eq!(outage.retry_delay(), OVERSIZE_DELAY);
        lose(&mut outage, Fault::Closed, STABLE_AFTER);
        assert!(outage.retry_delay() <= FIRST_DELAY);
    }
}
