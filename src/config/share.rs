//! The `share` section of a monitor: a port on which other programs reach its link.

use std::net::{IpAddr, SocketAddr};

use ipnet::{IpNet, Ipv4Net};

use super::error::{At, Error, Problem};
use super::{schema, values};
use crate::fleet::{DeviceKey, MonitorConfig};
use crate::yaml::{Keyed, Section};

/// An IPv4-mapped IPv6 address has this many bits before the IPv4 address.
const MAPPED_PREFIX_LEN: u8 = 96;

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct ShareSettings {
    /// The monitor whose link is shared. It is also the one that answers `*`.
    pub monitor: DeviceKey,
    pub listen: SocketAddr,
    /// This is empty only if `listen` is loopback, and then every client is let in.
    pub allow: Vec<IpNet>,
}

impl ShareSettings {
    pub fn allows(&self, client: IpAddr) -> bool {
        // A socket on `[::]` shows an IPv4 client as an IPv4-mapped address.
        let client = client.to_canonical();
        self.allow.is_empty() || self.allow.iter().any(|range| range.contains(&client))
    }
}

pub(super) fn shares(
    section: &Keyed<Section<schema::Monitor>>,
    monitors: &[MonitorConfig],
) -> Result<Vec<ShareSettings>, Error> {
    // What the page has added must not keep the bridge from starting, so it is not judged here.
    let own: Vec<_> =
        monitors.iter().filter(|monitor| section.contains_key(&*monitor.key)).collect();
    let mut shares: Vec<(ShareSettings, &MonitorConfig)> = Vec::new();
    for &monitor in &own {
        let key = &*monitor.key;
        let Some(entry) = section.get(key).and_then(|entry| entry.share.as_ref()) else { continue };
        let share = share(entry, monitor, &own).at("share").at(key)?;
        match shares.iter().find(|(other, _)| other.listen == share.listen) {
            None => shares.push((share, monitor)),
            // A YAML anchor gives each monitor of a chain the same section.
            Some((other, owner))
                if owner.address == monitor.address && other.allow == share.allow => {}
            Some((other, _)) => {
                let problem = Problem::ShareTaken { other: other.monitor.to_string() };
                return Err(problem.at("listen").under("share").under(key));
            }
        }
    }
    Ok(shares.into_iter().map(|(share, _)| share).collect())
}

fn share(
    entry: &schema::Share,
    monitor: &MonitorConfig,
    monitors: &[&MonitorConfig],
) -> Result<ShareSettings, Error> {
    let listen = entry.listen.as_deref().ok_or(Problem::BadShareAddress).at("listen")?;
    let listen =
        values::listen_address(listen).map_err(|_| Problem::BadShareAddress).at("listen")?;
    let spelt = listen.to_string();
    if let Some(looped) = monitors.iter().find(|other| other.address.to_string() == spelt) {
        return Err(Problem::ShareIsMonitor { other: looped.key.to_string() }.at("listen"));
    }
    let allow: Result<Vec<_>, _> = entry.allow.0.iter().map(|text| range(text)).collect();
    let allow = allow.at("allow")?;
    if allow.is_empty() && !listen.ip().to_canonical().is_loopback() {
        return Err(Problem::NoAllow.at("allow"));
    }
    Ok(ShareSettings { monitor: monitor.key.clone(), listen, allow })
}

/// Reads one address, or a range. An IPv4-mapped one becomes IPv4, as clients' addresses do.
fn range(text: &str) -> Result<IpNet, Problem> {
    let text = text.trim();
    let range = text.parse::<IpNet>().ok().or_else(|| text.parse::<IpAddr>().ok().map(IpNet::from));
    let range = range.ok_or_else(|| Problem::BadRange(text.to_owned()))?;
    if let IpNet::V6(range) = range
        && let Some(address) = range.addr().to_ipv4_mapped()
        && let Some(prefix_len) = range.prefix_len().checked_sub(MAPPED_PREFIX_LEN)
        && let Ok(range) = Ipv4Net::new(address, prefix_len)
    {
        return Ok(range.into());
    }
    Ok(range)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::config::from_yaml;

    fn shares_of(monitors: &str) -> Result<Vec<ShareSettings>, String> {
        let config =
            from_yaml(&format!("mqtt: {{url: mqtt://broker.example}}\nmonitors:\n{monitors}"));
        config.map(|config| config.shares).map_err(|error| error.to_string())
    }

    fn lobby(share: &str) -> Result<Vec<ShareSettings>, String> {
        shares_of(&format!("  lobby:\n    address: lobby.example\n    share: {share}\n"))
    }

    #[test]
    fn a_client_is_judged_by_its_address_in_either_spelling() {
        let allow = "[192.0.2.0/25, 198.51.100.7, '2001:db8::/32', '::ffff:203.0.113.0/120']";
        let share = &lobby(&format!("{{listen: '[::]:7142', allow: {allow}}}")).unwrap()[0];
        for client in
            ["192.0.2.9", "::ffff:192.0.2.9", "198.51.100.7", "2001:db8::1", "203.0.113.4"]
        {
            assert!(share.allows(client.parse().unwrap()), "{client}");
        }
        for client in ["192.0.2.128", "::ffff:192.0.2.128", "198.51.100.8", "127.0.0.1", "::1"] {
            assert!(!share.allows(client.parse().unwrap()), "{client}");
        }
        let all_ipv6 = &lobby("{listen: '[::]:7142', allow: '::/0'}").unwrap()[0];
        assert!(!all_ipv6.allows("::ffff:192.0.2.9".parse().unwrap()));
    }

    #[test]
    fn only_loopback_needs_no_allow() {
        for listen in ["127.0.0.1:7142", "'[::1]:7142'", "7142"] {
            let shares = lobby(&format!("{{listen: {listen}}}")).unwrap();
            assert!(shares[0].allows("127.0.0.1".parse().unwrap()));
        }
        for (share, expected) in [
            ("{listen: 0.0.0.0:7142}", "share.allow: is needed"),
            ("{listen: '[::]:7142', allow: []}", "share.allow: is needed"),
            ("{listen: 7142, allow: [192.0.2.0/33]}", "`192.0.2.0/33` is no"),
            ("{listen: 7142, allow: [panel.example]}", "`panel.example` is no"),
            ("{allow: [192.0.2.1]}", "share.listen: must be"),
            ("{listen: 7142, alow: []}", "did you mean `allow`"),
        ] {
            let message = lobby(share).unwrap_err();
            assert!(message.contains(expected), "{message}");
        }
    }

    #[test]
    fn a_monitor_that_the_page_saved_at_a_shared_port_does_not_stop_the_next_start() {
        let folder = tempfile::tempdir().unwrap();
        let file = folder.path().join("monitors.yaml");
        std::fs::write(&file, "format: 1\nmonitors: {found: {address: '127.0.0.1:7142'}}").unwrap();
        let own = "  lobby: {address: /dev/ttyUSB0, share: {listen: 7142}}\n";
        let shares = shares_of(&format!("{own}web: {{monitors_file: '{}'}}", file.display()));
        assert_eq!(shares.unwrap().len(), 1);
    }

    #[test]
    fn a_port_belongs_to_one_link() {
        let left = "  left: &wall {address: /dev/ttyUSB0, share: {listen: 7142}}\n";
        let chain = shares_of(&format!("{left}  right: {{<<: *wall, id: 2}}\n")).unwrap();
        assert_eq!((chain.len(), &*chain[0].monitor), (1, "left"));
        for (other, expected) in [
            ("{<<: *wall, address: /dev/ttyUSB1}", "`left` shares this port already"),
            ("{address: '127.0.0.1:7142'}", "is the address of `right`"),
        ] {
            let message = shares_of(&format!("{left}  right: {other}\n")).unwrap_err();
            assert!(message.contains(expected), "{message}");
        }
    }
}
