//! `nec2mqtt dashboard`

use std::collections::HashMap;

use serde::Serialize;

use super::{ConfigFile, Failure, block_on, terminal};
use crate::catalog::{Access, Type};
use crate::config::{BrokerSettings, Config};
use crate::fleet::MonitorConfig;
use crate::monitor::{Described, Description, Monitor};
use crate::mqtt::homeassistant::{self, Device, Inventory};
use crate::mqtt::{self, Topics};

const POWER: (&str, Type) = ("power", Type::Switch);
const INPUT: (&str, Type) = ("input", Type::Option);

const EXAMPLES: &str = "\
It learns from the broker what each monitor has, so run the bridge first.

Examples:
  nec2mqtt dashboard > dashboard.yaml
  nec2mqtt dashboard --config /etc/nec2mqtt/config.yaml
  nec2mqtt dashboard --media-player > packages/nec2mqtt.yaml";

const DASHBOARD_NOTE: &str = "\
# From `nec2mqtt dashboard`. In Home Assistant, add a dashboard under Settings > Dashboards,
# edit it, and paste this into its raw configuration editor.";
const PACKAGE_NOTE: &str = "\
# From `nec2mqtt dashboard --media-player`. Save this as packages/nec2mqtt.yaml beside
# Home Assistant's configuration.yaml, and restart it. That file needs:
#   homeassistant:
#     packages: !include_dir_named packages";

#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Arguments {
    #[command(flatten)]
    config: ConfigFile,
    /// Print a package that makes each monitor and group a media player
    #[arg(long)]
    media_player: bool,
}

pub fn run(arguments: Arguments) -> Result<(), Failure> {
    let config = arguments.config.load()?;
    if config.discovery_prefix.is_none() {
        return Err(Failure::Usage(
            "homeassistant.enabled is false, so Home Assistant has no entities to show; \
             set it to true and restart the bridge"
                .into(),
        ));
    }
    block_on(async {
        let topics = Topics::new(&config.base_topic);
        // The bridge's own id would take its session away.
        let client_id = format!("nec2mqttdash{:08x}", fastrand::u32(..));
        let settings = BrokerSettings { client_id, ..config.mqtt.clone() };
        let wanted: Vec<_> =
            config.monitors.iter().map(|monitor| topics.info(&monitor.key)).collect();
        let infos = mqtt::read_retained(&settings, &wanted).await.map_err(Failure::failed)?;
        let devices = inventories(&config, &topics, &infos);
        if arguments.media_player {
            print(PACKAGE_NOTE, &homeassistant::media_players(&topics, &devices))
        } else {
            print(DASHBOARD_NOTE, &homeassistant::dashboard(&devices))
        }
    })
}

fn inventories<'a>(
    config: &'a Config,
    topics: &Topics,
    infos: &HashMap<String, Vec<u8>>,
) -> Vec<Inventory<'a>> {
    let of_group = description_of([POWER, INPUT]);
    let groups = config.groups.iter().map(|group| {
        let device = Device { key: &group.key, name: &group.name, is_group: true };
        Inventory::new(topics, device, &of_group)
    });
    let mut devices: Vec<_> = groups.collect();
    let mut unknown = Vec::new();
    for monitor in &config.monitors {
        let description = infos
            .get(&topics.info(&monitor.key))
            .and_then(|info| description_from_info(monitor, info));
        let description = description.unwrap_or_else(|| description_of([POWER]));
        if !description.properties.contains_key(INPUT.0) {
            unknown.push(&*monitor.key);
        }
        let device = Device { key: &monitor.key, name: &monitor.name, is_group: false };
        devices.push(Inventory::new(topics, device, &description));
    }
    if !unknown.is_empty() {
        terminal::eprint_line(&format!(
            "warning: only power is known of {}; start the bridge, switch the monitors on, \
             and run this again a minute later",
            unknown.join(", ")
        ));
    }
    devices
}

/// The topic does not say which entities start disabled, so it is read back as the bridge would.
fn description_from_info(monitor: &MonitorConfig, info: &[u8]) -> Option<Description> {
    let mut restored = Monitor::new(monitor.settings.clone());
    restored.restore(&serde_json::from_slice(info).ok()?, &serde_json::Map::new());
    Some(restored.describe())
}

fn description_of<const N: usize>(properties: [(&'static str, Type); N]) -> Description {
    let properties =
        properties.map(|(key, kind)| (key.into(), Described::new(kind, Access::ReadWrite)));
    Description { properties: properties.into(), ..Description::default() }
}

fn print(note: &str, document: &impl Serialize) -> Result<(), Failure> {
    // Home Assistant reads YAML 1.1, where a bare name such as `12:30` is a number.
    let options = serde_saphyr::ser_options! { quote_all: true, prefer_block_scalars: false };
    let yaml = serde_saphyr::to_string_with_options(document, options)
        .map_err(|error| Failure::Failed(format!("cannot write YAML: {error}")))?;
    terminal::print(&format!("{note}\n{yaml}"))
}
