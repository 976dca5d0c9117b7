//! Picks what to publish next: a removal, a result, a change, or state that is due again.
//!
//! State is kept as marks, and read when its turn comes. So the outbox stays small while the broker
//! is away, and nothing stale is sent afterwards.
//!
//! A large fleet's state is repeated in batches, each when the broker has read the one before.
//! Otherwise megabytes would wait in the sockets' buffers, and each result behind them. The wait
//! also gives the links' tasks their turn.

use std::collections::VecDeque;
use std::future::pending;

use indexmap::IndexMap;
use tokio::time::sleep_until;

use super::documents::Uncleared;
use super::first_readings::{FirstReadings, is_unread};
use super::homeassistant::Device;
use super::publisher::{Published, Publisher};
use super::restore::Restored;
use crate::fleet::{Change, DeviceKey, Diff, Fleet, Subscription, Update};
use crate::link::now;

/// A batch ends with the device that takes it to this many bytes.
const BATCH_LEN: usize = 64 << 10;
/// Up to this many devices are repeated without waiting for the broker, since they delay nothing.
const MAX_UNBATCHED_REPEATS: usize = 16;

pub(super) struct Outbox<'a> {
    pub publisher: Publisher<'a>,
    fleet: Fleet,
    updates: Subscription,
    /// The monitors and groups of the subscription's settings.
    devices: IndexMap<DeviceKey, Entry>,
    /// The devices that have left the fleet, and whose topics are still to be cleared.
    removed: VecDeque<(DeviceKey, Entry)>,
    /// The devices that are due although they have not changed, as after Home Assistant's restart.
    repeats: VecDeque<DeviceKey>,
    is_repeats_turn: bool,
    batch: Batch,
    first_readings: FirstReadings,
    bridge_info_is_due: bool,
    online_is_due: bool,
    uncleared: Option<Uncleared>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Batch {
    Filling { len: usize },
    AwaitingBroker,
}

#[derive(Default)]
struct Entry {
    name: String,
    is_group: bool,
    /// What has changed since it was last published.
    due: Option<Change>,
    published: Published,
}

impl<'a> Outbox<'a> {
    pub fn new(publisher: Publisher<'a>, fleet: Fleet, updates: Subscription) -> Self {
        let added = updates.settings().keys().cloned().collect();
        let mut outbox = Self {
            publisher,
            fleet,
            updates,
            devices: IndexMap::new(),
            removed: VecDeque::new(),
            repeats: VecDeque::new(),
            is_repeats_turn: false,
            batch: Batch::Filling { len: 0 },
            first_readings: FirstReadings::default(),
            bridge_info_is_due: false,
            online_is_due: false,
            uncleared: None,
        };
        outbox.on_reconfigured(Diff { added, ..Diff::default() });
        outbox
    }

    /// Takes up the fleet's present settings, and returns the subscription that has them.
    pub fn catch_up(&mut self) -> &Subscription {
        if let Some(diff) = self.updates.take_reconfiguration() {
            self.on_reconfigured(diff);
        }
        &self.updates
    }

    pub fn on_restored(&mut self, restored: Restored) {
        self.publisher.clear(restored.stale_topics);
        self.uncleared = restored.uncleared;
        for (key, announced) in restored.announced {
            if let Some(entry) = self.devices.get_mut(key.as_str()).filter(|entry| !entry.is_group)
            {
                entry.published = Published::restored(announced);
            }
            // An address that two monitors have told must be known as such before either is published.
            if let Some(mac) = self.fleet.snapshot(&key).and_then(|snapshot| snapshot.monitor.mac())
            {
                self.publisher.mac_owners.claim(mac, &key);
            }
        }
    }

    /// Forgets what the broker has been sent, so that nothing is left out as a duplicate.
    pub fn forget_messages(&mut self) {
        self.devices.values_mut().for_each(|entry| entry.published.forget_messages());
    }

    /// Makes everything due, beginning with the bridge itself and ending with its `online`.
    pub fn repeat_all(&mut self) {
        self.publisher.bridge_discovery();
        self.bridge_info_is_due = true;
        self.online_is_due = true;
        self.devices.values_mut().for_each(|entry| entry.due = Some(Change::Description));
        self.requeue_due();
    }

    /// Gives the publisher the next thing to publish. Returns whether there was anything to do.
    pub fn step(&mut self) -> bool {
        if self.removed.is_empty() {
            self.catch_up();
        }
        if self.first_readings.expire(&self.fleet, now()) {
            self.requeue_due();
        }
        if let Some((key, entry)) = self.removed.pop_front() {
            let device = Device { key: &key, name: &entry.name, is_group: entry.is_group };
            self.publisher.removal(device, &entry.published);
        } else if self.bridge_info_is_due {
            // This follows the removals. If the bridge stops before, its next start clears them.
            self.bridge_info_is_due = false;
            self.publisher.bridge_info(self.updates.settings(), self.uncleared.clone());
        } else if self.online_is_due && self.repeats.is_empty() && self.first_readings.is_empty() {
            // An earlier `online` would make Home Assistant show retained values as current.
            self.online_is_due = false;
            self.publisher.bridge_state("online");
        } else {
            // Updates and repeats take turns, so that neither waits for all of the other.
            self.is_repeats_turn = !self.is_repeats_turn;
            return (self.is_repeats_turn && self.next_repeat())
                || self.next_update()
                || self.next_repeat();
        }
        true
    }

    /// Whether the next batch of repeats waits for the broker to acknowledge the marker.
    pub fn awaits_broker(&self) -> bool {
        self.batch == Batch::AwaitingBroker
    }

    pub fn on_broker_caught_up(&mut self) {
        self.batch = Batch::Filling { len: 0 };
    }

    /// Resolves when there may be something new to do. Cancel safe.
    pub async fn wait(&mut self) {
        let deadline = self.first_readings.next_deadline();
        let timer = async {
            match deadline {
                Some(deadline) => sleep_until(deadline.into()).await,
                None => pending().await,
            }
        };
        tokio::select! {
            biased;
            update = self.updates.next() => self.on_update(update),
            () = timer => {}
        }
    }

    /// Gives the publisher the last results and `offline`. The state no longer matters.
    pub fn finish(&mut self) {
        while let Some(update) = self.updates.try_next() {
            if let Update::Result(result) = update {
                self.publisher.result(&result);
            }
        }
        self.publisher.bridge_state("offline");
    }

    fn next_update(&mut self) -> bool {
        let Some(update) = self.updates.try_next() else { return false };
        self.on_update(update);
        true
    }

    fn next_repeat(&mut self) -> bool {
        let Batch::Filling { len } = self.batch else { return false };
        let Some(key) = self.repeats.pop_front() else { return false };
        let len_before = self.publisher.ready_len();
        self.publish_due(&key);
        let len = len + self.publisher.ready_len() - len_before;
        self.batch = if self.repeats.len() <= MAX_UNBATCHED_REPEATS {
            Batch::Filling { len: 0 }
        } else if len < BATCH_LEN {
            Batch::Filling { len }
        } else {
            self.publisher.marker();
            Batch::AwaitingBroker
        };
        true
    }

    fn on_update(&mut self, update: Update) {
        match update {
            Update::Reconfigured(diff) => self.on_reconfigured(diff),
            Update::Changed(key, change) => {
                if let Some(entry) = self.devices.get_mut(&key) {
                    entry.due = entry.due.max(Some(change));
                    self.publish_due(&key);
                }
            }
            Update::Result(result) => self.publisher.result(&result),
        }
    }

    fn on_reconfigured(&mut self, Diff { added, removed, changed }: Diff) {
        let mut old = std::mem::take(&mut self.devices);
        for key in removed {
            self.first_readings.remove(&key);
            self.removed.extend(old.swap_remove_entry(&key));
        }
        let settings = self.updates.settings();
        let monitors = settings.monitors.iter().map(|monitor| (&monitor.key, &monitor.name, false));
        let groups = settings.groups.iter().map(|group| (&group.key, &group.name, true));
        self.devices.reserve_exact(settings.keys().count());
        for (key, name, is_group) in monitors.chain(groups) {
            let entry = old.swap_remove(key).unwrap_or_default();
            self.devices.insert(key.clone(), Entry { name: name.clone(), is_group, ..entry });
        }
        for key in &changed {
            // Its address or ID may now be another monitor's, whose values it then takes over.
            if let Some(entry) = self.devices.get_mut(key) {
                entry.published.forget_restored_values();
            }
        }
        for key in added.into_iter().chain(changed) {
            if let Some(snapshot) = self.fleet.snapshot(&key) {
                self.first_readings.add(&key, &snapshot, now());
            }
        }
        self.bridge_info_is_due = true;
        self.requeue_due();
    }

    /// Gives another turn to all that are due, such as those that waited for a first reading.
    fn requeue_due(&mut self) {
        let due = self.devices.iter().filter(|(_, entry)| entry.due.is_some());
        self.repeats = due.map(|(key, _)| key.clone()).collect();
    }

    /// A monitor that awaits its first reading stays due, and so does a group with such a member.
    fn publish_due(&mut self, key: &str) {
        let Some(entry) = self.devices.get_mut(key) else { return };
        let Some(change) = entry.due else { return };
        let device = Device { key, name: &entry.name, is_group: entry.is_group };
        if entry.is_group {
            let Some(group) = self.fleet.group_snapshot(key) else { return };
            if !self.first_readings.is_empty() && group.members.iter().any(is_unread) {
                return;
            }
            self.publisher.group(device, &mut entry.published, &group, change);
            entry.due = None;
        } else {
            let Some(snapshot) = self.fleet.snapshot(key) else { return };
            let was_awaited = self.first_readings.contains(key);
            if was_awaited && is_unread(&snapshot) {
                return;
            }
            self.publisher.monitor(device, &mut entry.published, &snapshot, change);
            entry.due = None;
            self.first_readings.remove(key);
            if was_awaited && self.first_readings.is_empty() {
                self.requeue_due();
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use std::time::Duration;

    use super::*;
    use crate::config;
    use crate::fleet::FleetSettings;
    use crate::mqtt::namespace::Namespace;

    /// Their port is missing, so they are all offline.
    async fn fleet_of_100() -> (Fleet, FleetSettings) {
        let folder = tempfile::tempdir().unwrap();
        let port = folder.path().join("missing");
        let mut yaml = String::from("mqtt: {url: 'mqtt://127.0.0.1'}\nmonitors:\n");
        for id in 1..=100 {
            yaml += &format!("  screen_{id}: {{address: '{}', id: {id}}}\n", port.display());
        }
        let settings = config::from_yaml(&yaml).unwrap().into_fleet_settings();
        let fleet = Fleet::new();
        fleet.apply(settings.clone()).unwrap();
        tokio::time::sleep(Duration::from_secs(1)).await;
        (fleet, settings)
    }

    /// The topics of all that the outbox has to publish now, and the bytes that it amounts to.
    fn drain(outbox: &mut Outbox<'_>) -> (Vec<String>, usize) {
        while outbox.step() {}
        let len = outbox.publisher.ready_len();
        (outbox.publisher.messages.drain(..).map(|message| message.topic).collect(), len)
    }

    #[tokio::test(start_paused = true)]
    async fn repeats_go_in_batches_and_a_change_goes_between_them() {
        let (fleet, mut settings) = fleet_of_100().await;
        let namespace = Namespace::new("n", Some("homeassistant".into()));
        let mut outbox = Outbox::new(Publisher::new(&namespace), fleet.clone(), fleet.subscribe());
        outbox.repeat_all();
        let (mut topics, len) = drain(&mut outbox);
        assert_eq!(topics.last().unwrap(), "n/bridge/sync");
        assert!(outbox.awaits_broker() && len < BATCH_LEN * 5 / 4, "{len}");

        settings.monitors[99].name = "Last".into();
        fleet.apply(settings).unwrap();
        let (changed, _) = drain(&mut outbox);
        assert!(changed.contains(&"n/screen_100/info".into()), "{changed:?}");
        assert!(!changed.contains(&"n/screen_99/info".into()), "{changed:?}");

        while outbox.awaits_broker() {
            outbox.on_broker_caught_up();
            topics.extend(drain(&mut outbox).0);
        }
        assert_eq!(topics.iter().filter(|topic| topic.ends_with("/availability")).count(), 99);
        assert_eq!(topics.last().unwrap(), "n/bridge/state");
    }

    #[tokio::test(start_paused = true)]
    async fn a_change_does_not_wait_for_everything_to_be_repeated() {
        let (fleet, mut settings) = fleet_of_100().await;
        let namespace = Namespace::new("n", None);
        let mut outbox = Outbox::new(Publisher::new(&namespace), fleet.clone(), fleet.subscribe());
        outbox.repeat_all();
        settings.monitors[99].name = "Last".into();
        fleet.apply(settings).unwrap();
        while outbox.step() {}

        let topics = outbox.publisher.messages.iter().map(|message| &*message.topic);
        let infos: Vec<_> = topics.filter(|topic| topic.ends_with("/info")).collect();
        assert_eq!(infos.len(), 101);
        assert!(infos[..3].contains(&"n/screen_100/info"), "{infos:?}");
    }
}
