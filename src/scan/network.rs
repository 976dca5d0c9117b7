//! Probing many addresses side by side.

use std::collections::{BTreeMap, HashMap, HashSet};
use std::net::{IpAddr, Ipv4Addr};
use std::time::Duration;

use tokio::task::JoinSet;
use tokio::time::{Instant, timeout, timeout_at};

use super::probe::{Probed, probe};
use super::{Findings, Range, Remark};
use crate::link::{Address, Port};
use crate::names;
use crate::queue::LinkFault;

/// A /24 takes one round. More would overflow the kernel's table of neighbours on a large range.
const MAX_PROBES: usize = 256;
/// The scan still runs with this many, where few files may be open.
const MIN_PROBES: usize = 16;
/// Open files for all but the links and the probes.
const SPARE_FILES: usize = 64;
/// Some firewalls accept a connection to any address, and each would get a remark.
const MAX_REMARKS: usize = 32;
/// These three keep a /24 under ten seconds. A connection has time for a second SYN or ARP request.
const LOOKUP_TIMEOUT: Duration = Duration::from_millis(1500);
const CONNECT_TIMEOUT: Duration = Duration::from_millis(2500);
const PROBE_TIMEOUT: Duration = Duration::from_secs(8);

/// Finds the monitors that listen on `port` in `range`. The addresses `in_use` are left alone, as
/// a second client would break the pacing of the first.
pub async fn network(
    range: Range,
    port: u16,
    in_use: &[Address],
    mut on_progress: impl FnMut(&Findings),
) -> Findings {
    let skipped = resolve(in_use, port).await;
    let hosts: Vec<_> = range.hosts().filter(|&host| !skipped.contains(&host.into())).collect();
    let max_probes = max_probes(in_use.len());
    let mut findings = Findings { total: hosts.len(), ..Findings::default() };
    on_progress(&findings);

    let mut hosts = hosts.into_iter();
    let mut probes = JoinSet::new();
    let mut answered = BTreeMap::new();
    loop {
        for host in hosts.by_ref().take(max_probes - probes.len()) {
            probes.spawn(async move { (host, probe_host(host, port).await) });
        }
        let Some(joined) = probes.join_next().await else { return findings };
        if let Ok((host, Some(probed))) = joined {
            answered.insert(host, probed);
            merge(answered.values(), &mut findings);
        }
        findings.done += 1;
        on_progress(&findings);
    }
}

/// Finds the monitor at one address or serial port whatever its ID, and those that follow it.
pub async fn address(address: &Address, mut on_progress: impl FnMut(&Findings)) -> Findings {
    let mut findings = Findings { total: 1, ..Findings::default() };
    on_progress(&findings);
    match Port::open(address).await {
        Ok(port) => {
            let probed = probe(address, port, Instant::now() + PROBE_TIMEOUT).await;
            merge([&probed].into_iter(), &mut findings);
        }
        Err(fault) => findings.remarks.push(Remark::Link(fault)),
    }
    findings.done = 1;
    on_progress(&findings);
    findings
}

/// `None` if nothing listens there.
async fn probe_host(host: Ipv4Addr, port: u16) -> Option<Probed> {
    let deadline = Instant::now() + PROBE_TIMEOUT;
    let address = Address::Tcp { host: host.to_string(), port };
    // The futures are boxed, so that a task is no larger than the step that it is at.
    match timeout(CONNECT_TIMEOUT, Box::pin(Port::open(&address))).await.ok()? {
        Ok(port) => Some(Box::pin(probe(&address, port, deadline)).await),
        Err(LinkFault::Refused(_) | LinkFault::Unreachable(_)) => None,
        Err(fault) => Some(Probed { monitors: Vec::new(), remark: Some(Remark::Link(fault)) }),
    }
}

/// Lists each monitor once. On a LAN chain a monitor also answers through the one before it, more
/// slowly, so the address is kept at which it was the first to answer.
pub(super) fn merge<'a>(probes: impl Iterator<Item = &'a Probed> + Clone, findings: &mut Findings) {
    let ranked = probes.clone().flat_map(|probed| probed.monitors.iter().enumerate());
    let mut earliest = HashMap::new();
    for (rank, monitor) in ranked.clone() {
        if let Some(identity) = monitor.identity() {
            let best = earliest.entry(identity).or_insert((rank, &monitor.address));
            if rank < best.0 {
                *best = (rank, &monitor.address);
            }
        }
    }

    findings.monitors.clear();
    findings.remarks = probes.filter_map(|probed| probed.remark.clone()).collect();
    for (_, monitor) in ranked {
        match monitor.identity().and_then(|identity| earliest.get(&identity)) {
            Some(&(_, kept)) if *kept != monitor.address => {
                let (kept, other) = (kept.clone(), monitor.address.clone());
                findings.remarks.push(Remark::SameMonitor { kept, other });
            }
            _ => findings.monitors.push(monitor.clone()),
        }
    }
    if findings.remarks.len() > MAX_REMARKS {
        let left_out = findings.remarks.split_off(MAX_REMARKS).len();
        findings.remarks.push(Remark::More(left_out));
    }
    for chain in findings.monitors.chunk_by_mut(|a, b| a.address == b.address) {
        chain.sort_by_key(|monitor| monitor.id.id());
    }
}

/// The hosts among `addresses` that have this port. A name that is slow to resolve is left out.
async fn resolve(addresses: &[Address], port: u16) -> HashSet<IpAddr> {
    let mut hosts = HashSet::new();
    let mut lookups = JoinSet::new();
    for address in addresses.iter().collect::<HashSet<_>>() {
        if let Address::Tcp { host, port: own_port } = address.clone()
            && own_port == port
        {
            if let Ok(host) = host.parse() {
                hosts.insert(host);
            } else {
                lookups.spawn(async move { names::lookup(&host).await });
            }
        }
    }
    let deadline = Instant::now() + LOOKUP_TIMEOUT;
    while let Ok(Some(found)) = timeout_at(deadline, lookups.join_next()).await {
        hosts.extend(found.into_iter().flatten().flat_map(names::Resolved::into_addresses));
    }
    hosts
}

fn max_probes(links: usize) -> usize {
    let taken = links + SPARE_FILES;
    let limit = rlimit::increase_nofile_limit((taken + MAX_PROBES) as u64).unwrap_or_default();
    let limit = usize::try_from(limit).unwrap_or(usize::MAX);
    limit.saturating_sub(taken).clamp(MIN_PROBES, MAX_PROBES)
}
