//! Adds, renames, groups and removes monitors. A change is checked, then saved, then applied.

use std::collections::HashSet;
use std::io;
use std::path::{Path, PathBuf};
use std::sync::{Mutex, MutexGuard, PoisonError};

use tracing::{info, warn};

use super::atomic_file;
use super::error::ActionError;
use crate::config::{AddedGroup, AddedMonitor, Config, MonitorsFile};
use crate::fleet::{DeviceKey, Diff, Fleet, FleetSettings, TooFewFiles};
use crate::link::Address;
use crate::protocol::Destination;

/// This leaves room for a number, within the limit on a key.
const MAX_KEY_STEM_LEN: usize = 48;

pub(super) struct NewMonitor {
    pub name: String,
    pub address: Address,
    pub id: Destination,
}

#[derive(Default)]
struct Added {
    file: Option<PathBuf>,
    /// The keys that come from the file. All others are the user's own.
    keys: HashSet<DeviceKey>,
}

pub(super) struct Editor {
    fleet: Fleet,
    added: Mutex<Added>,
    /// Held from reading the file to applying the change, so that no change undoes another.
    editing: tokio::sync::Mutex<()>,
}

impl Editor {
    pub fn new(fleet: Fleet) -> Self {
        Self { fleet, added: Mutex::default(), editing: tokio::sync::Mutex::default() }
    }

    pub fn apply(&self, config: Config) -> Result<Diff, TooFewFiles> {
        let file = config.web.monitors_file.clone();
        let keys = config.added_keys.clone();
        let diff = self.fleet.apply(config.into_fleet_settings())?;
        *self.added() = Added { file, keys };
        Ok(diff)
    }

    pub fn can_save(&self) -> bool {
        self.added().file.is_some()
    }

    pub fn is_added(&self, key: &str) -> bool {
        self.added().keys.contains(key)
    }

    pub async fn add(&self, monitors: Vec<NewMonitor>) -> Result<(), ActionError> {
        self.edit(|file| {
            self.insert(file, monitors);
            Ok(())
        })
        .await
    }

    /// The lines that add these monitors to the user's own configuration.
    pub fn block_to_paste(&self, monitors: Vec<NewMonitor>) -> String {
        let mut file = MonitorsFile::default();
        self.insert(&mut file, monitors);
        file.to_block()
    }

    /// The key stays, and with it the topics and Home Assistant's history.
    pub async fn rename(&self, key: &str, name: &str) -> Result<(), ActionError> {
        self.edit(|file| {
            self.monitor_in(file, key)?.name = Some(name.to_owned());
            Ok(())
        })
        .await
    }

    /// Gives a monitor another address and ID, under the same key.
    pub async fn relocate(&self, key: &str, to: NewMonitor) -> Result<(), ActionError> {
        self.edit(|file| {
            let monitor = self.monitor_in(file, key)?;
            monitor.address = Some(to.address.to_string());
            monitor.id = Some(to.id.to_string());
            Ok(())
        })
        .await
    }

    /// Makes a new group if `key` is `None`. Returns the group's key.
    pub async fn save_group(
        &self,
        key: Option<&str>,
        name: &str,
        monitors: Vec<String>,
    ) -> Result<String, ActionError> {
        if monitors.is_empty() {
            return Err(ActionError::NoMembers);
        }
        self.edit(|file| {
            let key = match key {
                Some(key) => self.check_added(key).map(|()| key.to_owned())?,
                None => free_key(name, "group", &self.taken_keys(file)),
            };
            file.groups.insert(key.clone(), AddedGroup { name: Some(name.to_owned()), monitors });
            Ok(key)
        })
        .await
    }

    /// Removes a monitor or a group. A group goes with its last member.
    pub async fn remove(&self, key: &str) -> Result<(), ActionError> {
        self.edit(|file| {
            self.check_added(key)?;
            file.monitors.shift_remove(key);
            file.groups.shift_remove(key);
            file.groups.retain(|_, group| {
                group.monitors.retain(|member| member != key);
                !group.monitors.is_empty()
            });
            Ok(())
        })
        .await
    }

    async fn edit<T>(
        &self,
        change: impl FnOnce(&mut MonitorsFile) -> Result<T, ActionError>,
    ) -> Result<T, ActionError> {
        let _editing = self.editing.lock().await;
        let path = self.added().file.clone().ok_or(ActionError::NoMonitorsFile)?;
        // The file is read anew, so that an edit by hand is kept, and a broken file is left alone.
        let old = MonitorsFile::read(&path)?;
        let mut new = old.clone();
        let result = change(&mut new)?;
        self.merged(&new)?;
        write(&path, &new).await?;
        // A reload may have changed the user's own settings during the write.
        if let Err(error) = self.apply_file(&new) {
            if let Err(cause) = write(&path, &old).await {
                warn!("{} holds a change that is not in effect: {cause}", path.display());
            }
            return Err(error);
        }
        info!("saved {}, which was changed on the page", path.display());
        Ok(result)
    }

    fn apply_file(&self, file: &MonitorsFile) -> Result<(), ActionError> {
        let (settings, keys) = self.merged(file)?;
        self.fleet.apply(settings)?;
        self.added().keys = keys;
        Ok(())
    }

    /// The user's own settings with the file's, and the keys of the latter.
    fn merged(
        &self,
        file: &MonitorsFile,
    ) -> Result<(FleetSettings, HashSet<DeviceKey>), ActionError> {
        let mut settings = FleetSettings::clone(&self.fleet.settings());
        settings.monitors.retain(|monitor| !self.is_added(&monitor.key));
        settings.groups.retain(|group| !self.is_added(&group.key));
        let keys = file.merge_into(&mut settings)?;
        Ok((settings, keys))
    }

    fn insert(&self, file: &mut MonitorsFile, monitors: Vec<NewMonitor>) {
        let mut taken = self.taken_keys(file);
        for NewMonitor { name, address, id } in monitors {
            let key = free_key(&name, "monitor", &taken);
            taken.insert(key.clone());
            let entry = AddedMonitor {
                name: Some(name),
                address: Some(address.to_string()),
                id: Some(id.to_string()),
            };
            file.monitors.insert(key, entry);
        }
    }

    /// The keys in use, spelt as in an entity's id.
    fn taken_keys(&self, file: &MonitorsFile) -> HashSet<String> {
        let settings = self.fleet.settings();
        let in_file = file.monitors.keys().chain(file.groups.keys()).map(String::as_str);
        let keys = settings.keys().map(|key| &**key).chain(in_file).chain(["bridge"]);
        keys.map(|key| key.replace('-', "_")).collect()
    }

    fn monitor_in<'a>(
        &self,
        file: &'a mut MonitorsFile,
        key: &str,
    ) -> Result<&'a mut AddedMonitor, ActionError> {
        self.check_added(key)?;
        file.monitors.get_mut(key).ok_or(ActionError::Gone)
    }

    fn check_added(&self, key: &str) -> Result<(), ActionError> {
        if self.is_added(key) {
            Ok(())
        } else if self.fleet.settings().keys().any(|own| **own == *key) {
            Err(ActionError::OwnConfiguration(key.to_owned()))
        } else {
            Err(ActionError::Gone)
        }
    }

    fn added(&self) -> MutexGuard<'_, Added> {
        self.added.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

/// Writes on another thread, since a memory card can take seconds, and the links must not wait.
async fn write(path: &Path, file: &MonitorsFile) -> Result<(), ActionError> {
    let text = file.to_text()?;
    let target = path.to_owned();
    let written = tokio::task::spawn_blocking(move || atomic_file::replace(&target, &text)).await;
    let written = written.unwrap_or_else(|failure| Err(io::Error::other(failure)));
    written.map_err(|cause| ActionError::Write { path: path.to_owned(), cause })
}

/// Makes `front_desk` of "Front desk", or `front_desk_2` if that is taken.
fn free_key(name: &str, fallback: &str, taken: &HashSet<String>) -> String {
    let name = name.to_ascii_lowercase();
    let words = name.split(|c: char| !c.is_ascii_alphanumeric()).filter(|word| !word.is_empty());
    let mut stem = words.collect::<Vec<_>>().join("_");
    stem.truncate(MAX_KEY_STEM_LEN);
    let stem = if stem.is_empty() { fallback } else { stem.trim_end_matches('_') };
    let mut key = stem.to_owned();
    let mut number = 1;
    while taken.contains(&key) {
        number += 1;
        key = format!("{stem}_{number}");
    }
    key
}
