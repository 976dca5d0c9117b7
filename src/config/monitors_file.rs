//! `web.monitors_file`: the monitors and groups that were added on the page.
//!
//! It has only keys that the page can write back, so that rewriting it loses nothing.

use std::collections::HashSet;
use std::io::ErrorKind;
use std::path::Path;

use indexmap::IndexMap;
use serde::Deserialize;
use serde_json::Value as Json;

use super::error::{At, Error, Problem};
use super::{groups, hints, monitors, schema};
use crate::fleet::{DeviceKey, FleetSettings, GroupConfig, MonitorConfig};
use crate::yaml::{Document, Keyed, List, Section};

const FORMAT: &str = "1";
const HEADER: &str = "\
# The page of nec2mqtt rewrites this file. To give a monitor more settings, copy its lines into
# your own configuration, which then counts.
";

/// The file's entries by key. They are checked when they are merged.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct MonitorsFile {
    pub monitors: IndexMap<String, AddedMonitor>,
    pub groups: IndexMap<String, AddedGroup>,
}

#[derive(Clone, Debug, Default, PartialEq, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct AddedMonitor {
    pub name: Option<String>,
    pub address: Option<String>,
    pub id: Option<String>,
}

#[derive(Clone, Debug, Default, PartialEq)]
pub struct AddedGroup {
    pub name: Option<String>,
    pub monitors: Vec<String>,
}

/// What the file has added to a configuration, besides its monitors.
#[derive(Default)]
pub(super) struct Additions {
    pub groups: Vec<GroupConfig>,
    /// The keys of the added monitors and groups.
    pub keys: HashSet<DeviceKey>,
}

/// This is read first, since a newer file may have keys that are unknown here.
#[derive(Default, Deserialize)]
#[serde(default)]
struct Version {
    format: Option<String>,
}

#[derive(Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
struct Contents {
    #[serde(rename = "format")]
    _format: Option<String>,
    monitors: Keyed<Section<AddedMonitor>>,
    groups: Keyed<Section<GroupContents>>,
}

#[derive(Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
struct GroupContents {
    name: Option<String>,
    monitors: List,
}

impl MonitorsFile {
    /// A file that does not exist yet has no entries.
    pub fn read(path: &Path) -> Result<Self, Error> {
        Self::from_document(&read_document(path)?)
    }

    /// Adds the file's monitors to `monitors`, which holds the user's own.
    pub(super) fn load(
        path: &Path,
        monitors: &mut Vec<MonitorConfig>,
        own_group_keys: &[&str],
    ) -> Result<Additions, Error> {
        let document = read_document(path)?;
        let file = Self::from_document(&document)?;
        file.add_to(monitors, own_group_keys).map_err(|error| document.locate(error))
    }

    /// Adds the entries to the user's own settings, and returns the keys that it added.
    pub fn merge_into(&self, own: &mut FleetSettings) -> Result<HashSet<DeviceKey>, Error> {
        let own_group_keys: Vec<_> = own.groups.iter().map(|group| &*group.key).collect();
        let added = self.add_to(&mut own.monitors, &own_group_keys)?;
        groups::recheck(&own.groups, &own.monitors)?;
        own.groups.extend(added.groups);
        Ok(added.keys)
    }

    /// The whole file. It is read back first, so that nothing is stored that would stop the bridge.
    pub fn to_text(&self) -> Result<String, Error> {
        let text = format!("{HEADER}format: {FORMAT}\n{}", self.to_block());
        Self::from_document(&Document::parse(&text).map_err(hints::explain)?)?;
        Ok(text)
    }

    /// The `monitors` and `groups` sections, which fit a configuration too.
    pub fn to_block(&self) -> String {
        let field = |name: &str, value: &Option<String>| match value {
            Some(value) => format!("    {name}: {}\n", scalar(value)),
            None => String::new(),
        };
        let mut text = String::new();
        if !self.monitors.is_empty() {
            text += "monitors:\n";
        }
        for (key, AddedMonitor { name, address, id }) in &self.monitors {
            text += &format!("  {}:\n", scalar(key));
            text += &[field("name", name), field("address", address), field("id", id)].concat();
        }
        if !self.groups.is_empty() {
            text += "groups:\n";
        }
        for (key, AddedGroup { name, monitors }) in &self.groups {
            let members: Vec<_> = monitors.iter().map(|member| scalar(member)).collect();
            text += &format!("  {}:\n{}", scalar(key), field("name", name));
            text += &format!("    monitors: [{}]\n", members.join(", "));
        }
        text
    }

    fn from_document(document: &Document) -> Result<Self, Error> {
        let outline = document.outline();
        if outline.is_null() {
            return Ok(Self::default());
        }
        let version: Version = document.extract().map_err(hints::explain)?;
        match version.format.as_deref() {
            Some(FORMAT) => {}
            Some(_) => return Err(document.locate(Problem::UnknownFormat.at("format"))),
            None => return Err(document.locate(Problem::NoFormat.at("format"))),
        }
        let mut contents: Contents = document.extract().map_err(hints::explain)?;
        outline.get("monitors").restore_order(&mut contents.monitors);
        outline.get("groups").restore_order(&mut contents.groups);
        let monitors = contents.monitors.0.into_iter().map(|(key, Section(entry))| (key, entry));
        let groups = contents.groups.0.into_iter().map(|(key, Section(entry))| {
            (key, AddedGroup { name: entry.name, monitors: entry.monitors.0 })
        });
        Ok(Self { monitors: monitors.collect(), groups: groups.collect() })
    }

    fn add_to(
        &self,
        monitors: &mut Vec<MonitorConfig>,
        own_group_keys: &[&str],
    ) -> Result<Additions, Error> {
        let added = self.new_monitors(monitors, own_group_keys).at("monitors")?;
        let mut keys: HashSet<_> = added.iter().map(|monitor| monitor.key.clone()).collect();
        monitors.extend(added);
        monitors::check_keys(monitors.iter().map(|monitor| &*monitor.key)).at("monitors")?;
        monitors::check_ids(monitors).at("monitors")?;

        // A group that has been copied into the user's own configuration counts there.
        let groups = self.groups.iter().filter(|(key, _)| !own_group_keys.contains(&key.as_str()));
        let section = groups.map(|(key, AddedGroup { name, monitors })| {
            let monitors = List(monitors.clone());
            let group = schema::Group { monitors, name: name.clone(), broadcast: None };
            (key.clone(), Section(group))
        });
        let groups = groups::groups(&Section(section.collect()), monitors).at("groups")?;
        let group_keys = groups.iter().map(|group| &*group.key);
        monitors::check_keys(own_group_keys.iter().copied().chain(group_keys)).at("groups")?;
        keys.extend(groups.iter().map(|group| group.key.clone()));
        Ok(Additions { groups, keys })
    }

    /// The monitors, but for those that have been copied into the user's own configuration.
    fn new_monitors(
        &self,
        own: &[MonitorConfig],
        own_group_keys: &[&str],
    ) -> Result<Vec<MonitorConfig>, Error> {
        let mut added = Vec::new();
        for (key, entry) in &self.monitors {
            let AddedMonitor { name, address, id } = entry.clone();
            let entry = schema::Monitor { name, address, id, ..schema::Monitor::default() };
            let mut monitor = monitors::monitor(key, &entry, Path::new("")).at(key)?;
            let namesake = own.iter().find(|other| other.key == monitor.key);
            if namesake.is_some_and(|own| own.address == monitor.address && own.id == monitor.id) {
                continue;
            }
            if namesake.is_some() || own_group_keys.contains(&key.as_str()) {
                return Err(Problem::KeyInConfig.at(key));
            }
            if let Some(neighbour) = own.iter().find(|other| other.address == monitor.address) {
                monitor.gap = neighbour.gap;
            }
            added.push(monitor);
        }
        Ok(added)
    }
}

fn read_document(path: &Path) -> Result<Document, Error> {
    match path.metadata() {
        Err(error) if error.kind() == ErrorKind::NotFound => Ok(Document::default()),
        _ => Document::read(path).map_err(hints::explain),
    }
}

/// Writes text so that YAML reads it back unchanged. A JSON string is a YAML scalar too.
fn scalar(text: &str) -> String {
    let is_plain = |byte: u8| byte.is_ascii_alphanumeric() || b"_./".contains(&byte);
    if !text.is_empty() && text.bytes().all(is_plain) && !text.eq_ignore_ascii_case("null") {
        text.to_owned()
    } else {
        Json::from(text).to_string()
    }
}
