//! A range of IPv4 addresses that is small enough to scan.

use std::fmt;
use std::net::Ipv4Addr;
use std::str::FromStr;

use crate::interfaces;

/// A /20 has 4,096 addresses.
const MIN_PREFIX: u8 = 20;
/// A network up to this size is proposed whole.
const MIN_PROPOSED_PREFIX: u8 = 22;
/// A host on a larger network is offered this part of it, around its own address.
const PROPOSED_PREFIX: u8 = 24;
/// The interfaces behind which there are containers or virtual machines, and no monitors.
const VIRTUAL_INTERFACES: [&str; 7] = ["docker", "br-", "veth", "virbr", "podman", "cni", "hassio"];

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Range {
    /// The lowest address of the network.
    base: u32,
    prefix: u8,
}

#[derive(Debug, PartialEq, Eq, thiserror::Error)]
pub enum BadRange {
    #[error("write a network as an IPv4 address and a prefix length, as in 192.168.1.0/24")]
    Malformed,
    #[error("a scan takes at most 4,096 addresses; give a prefix length from {MIN_PREFIX} to 32")]
    TooLarge,
    #[error("no monitor can have an address in this range; give its LAN, as in 192.168.1.0/24")]
    NotUnicast,
}

impl Range {
    /// The range to propose to a host that has this address and prefix length.
    pub fn around(address: Ipv4Addr, prefix: u8) -> Option<Self> {
        let prefix = if prefix < MIN_PROPOSED_PREFIX { PROPOSED_PREFIX } else { prefix };
        Self::new(address, prefix).ok().filter(|range| range.prefix < 32)
    }

    fn new(address: Ipv4Addr, prefix: u8) -> Result<Self, BadRange> {
        if prefix > 32 {
            Err(BadRange::Malformed)
        } else if prefix < MIN_PREFIX {
            Err(BadRange::TooLarge)
        } else if !(1..224).contains(&address.octets()[0]) {
            Err(BadRange::NotUnicast)
        } else {
            Ok(Self { base: address.to_bits() & (u32::MAX << (32 - prefix)), prefix })
        }
    }

    /// The addresses that a host can have. A /31 or a /32 has no network or broadcast address.
    pub fn hosts(self) -> impl Iterator<Item = Ipv4Addr> {
        let size = 1 << (32 - self.prefix);
        let offsets = if size > 2 { 1..size - 1 } else { 0..size };
        offsets.map(move |offset| Ipv4Addr::from_bits(self.base + offset))
    }
}

impl FromStr for Range {
    type Err = BadRange;

    /// Any address of the network may stand before the slash, as `ip address` prints it.
    fn from_str(text: &str) -> Result<Self, BadRange> {
        let (address, prefix) = text.trim().split_once('/').ok_or(BadRange::Malformed)?;
        match (address.parse(), prefix.parse()) {
            (Ok(address), Ok(prefix)) => Self::new(address, prefix),
            _ => Err(BadRange::Malformed),
        }
    }
}

impl fmt::Display for Range {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}/{}", Ipv4Addr::from_bits(self.base), self.prefix)
    }
}

/// The networks that this machine is on. Listing them sends nothing.
pub fn own_networks() -> Vec<Range> {
    let mut ranges = Vec::new();
    for interface in interfaces::list() {
        let is_virtual = VIRTUAL_INTERFACES.iter().any(|start| interface.name.starts_with(start));
        if let Some(range) = Range::around(interface.address, interface.prefix)
            && !is_virtual
            && !interface.address.is_link_local()
            && !ranges.contains(&range)
        {
            ranges.push(range);
        }
    }
    ranges
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_range_has_its_hosts_and_no_other_address() {
        for (text, shown, count, first, last) in [
            ("192.0.2.77/24", "192.0.2.0/24", 254, "192.0.2.1", "192.0.2.254"),
            ("127.0.31.1/20", "127.0.16.0/20", 4094, "127.0.16.1", "127.0.31.254"),
            ("192.0.2.9/31", "192.0.2.8/31", 2, "192.0.2.8", "192.0.2.9"),
            (" 192.0.2.9/32 ", "192.0.2.9/32", 1, "192.0.2.9", "192.0.2.9"),
        ] {
            let range: Range = text.parse().unwrap();
            let hosts: Vec<_> = range.hosts().map(|host| host.to_string()).collect();
            assert_eq!(range.to_string(), shown);
            assert_eq!((hosts.len(), &*hosts[0], &*hosts[count - 1]), (count, first, last));
        }
    }

    #[test]
    fn a_wrong_range_is_refused_with_its_cause() {
        for text in ["", "192.0.2.0", "192.0.2/24", "192.0.2.0/33", "::1/128", "lobby/24"] {
            assert_eq!(text.parse::<Range>(), Err(BadRange::Malformed), "{text}");
        }
        for text in ["127.0.0.0/19", "0.0.0.0/0"] {
            assert_eq!(text.parse::<Range>(), Err(BadRange::TooLarge), "{text}");
        }
        for text in ["0.0.0.0/24", "224.0.0.0/24", "255.255.255.255/32"] {
            assert_eq!(text.parse::<Range>(), Err(BadRange::NotUnicast), "{text}");
        }
    }

    #[test]
    fn a_large_network_is_proposed_in_part_and_a_lone_address_not_at_all() {
        let around = |prefix| Range::around(Ipv4Addr::new(198, 51, 101, 7), prefix);
        assert_eq!(around(22).unwrap().to_string(), "198.51.100.0/22");
        assert_eq!(around(16).unwrap().to_string(), "198.51.101.0/24");
        assert_eq!((around(32), around(200)), (None, None));
    }
}
