//! `nec2mqtt check`

use indexmap::IndexSet;

use super::terminal::column_width;
use super::{ConfigFile, Failure, terminal};
use crate::config::{Config, ShareSettings};
use crate::queue::GapSetting;

#[derive(clap::Args)]
#[command(after_help = "Examples:
  nec2mqtt check                                    config.yaml, with the environment over it
  nec2mqtt check --config /etc/nec2mqtt/site.yaml   Another file")]
pub struct Arguments {
    #[command(flatten)]
    config: ConfigFile,
}

pub fn run(arguments: Arguments) -> Result<(), Failure> {
    let config = arguments.config.load()?;
    let mut sections = vec![summary(&config), monitor_table(&config)];
    if !config.groups.is_empty() {
        sections.push(group_table(&config));
    }
    sections.extend(fixed_gaps(&config));
    sections.extend(shared_ports(&config));
    sections.push("The configuration is valid.\n".into());
    terminal::print(&sections.join("\n"))
}

fn summary(config: &Config) -> String {
    let Config { mqtt, poll, .. } = config;
    let user = mqtt.credentials.as_ref().map(|login| format!(", user {}", login.username));
    let rows = [
        ("Broker:", format!("{mqtt}, client id {}{}", mqtt.client_id, user.unwrap_or_default())),
        ("Base topic:", config.base_topic.clone()),
        ("Discovery:", config.discovery_prefix.as_deref().unwrap_or("off").into()),
        ("Polling:", format!("status every {:?}, settings every {:?}", poll.status, poll.settings)),
        ("", format!("setup every {:?}", poll.setup)),
        ("Time zone:", config.timezone.iana_name().unwrap_or("the system's").into()),
        ("HTTP:", config.http.map_or("off".into(), |address| address.to_string())),
    ];
    let page = config.web.listen.map(|address| ("Page:", format!("http://{address}/")));
    rows.into_iter().chain(page).map(|(label, value)| format!("{label:12} {value}\n")).collect()
}

fn monitor_table(config: &Config) -> String {
    let rows = config.monitors.iter().map(|monitor| {
        let address = monitor.address.to_string();
        [monitor.key.to_string(), address, monitor.id.to_string(), monitor.name.clone()]
    });
    table(["MONITOR", "ADDRESS", "ID", "NAME"], rows.collect())
}

fn shared_ports(config: &Config) -> Option<String> {
    let line = |share: &ShareSettings| {
        let ranges: Vec<_> = share.allow.iter().map(ToString::to_string).collect();
        let clients = if ranges.is_empty() { "this machine".into() } else { ranges.join(", ") };
        format!("The link of {} is shared on {}, with {clients}.\n", share.monitor, share.listen)
    };
    (!config.shares.is_empty()).then(|| config.shares.iter().map(line).collect())
}

fn group_table(config: &Config) -> String {
    let rows = config.groups.iter().map(|group| {
        let broadcast = if group.broadcast { "yes" } else { "no" };
        [group.key.to_string(), group.members.join(", "), broadcast.into(), group.name.clone()]
    });
    table(["GROUP", "MONITORS", "BROADCAST", "NAME"], rows.collect())
}

/// Lists the links whose gap is not `auto`, if there are any.
fn fixed_gaps(config: &Config) -> Option<String> {
    let mut lines = IndexSet::new();
    for monitor in &config.monitors {
        if let GapSetting::Fixed(gap) = monitor.gap {
            let millis = gap.as_millis();
            lines.insert(format!(
                "Gap:         {millis}ms between packets to {}\n",
                monitor.address
            ));
        }
    }
    (!lines.is_empty()).then(|| lines.into_iter().collect())
}

/// The last column is not padded. It is for the name, whose width on a terminal is not its length.
fn table(header: [&str; 4], mut rows: Vec<[String; 4]>) -> String {
    rows.insert(0, header.map(String::from));
    let widths = [0, 1, 2].map(|column| column_width(rows.iter().map(|row| &*row[column])));
    let mut text = String::new();
    for [padded @ .., last] in &rows {
        for (cell, width) in padded.iter().zip(widths) {
            text += &format!("{cell:width$}  ");
        }
        text += &format!("{last}\n");
    }
    text
}
