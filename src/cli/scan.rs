//! `nec2mqtt scan`

use std::cell::RefCell;
use std::collections::HashSet;
use std::fmt::Write;
use std::net::Ipv4Addr;
use std::path::Path;
use std::str::FromStr;

use serde_json::json;

use super::direct::{DirectSession, Ending, Verbosity};
use super::progress::ProgressLine;
use super::{Failure, block_on, terminal};
use crate::fleet::FleetSettings;
use crate::link::{Address, BadAddress, DEFAULT_PORT};
use crate::protocol::MonitorId;
use crate::scan::{self, BadRange, ChainScan, Findings, Found, Ids, Range, Remark};
use crate::text;

const LINK_CAUSES: &str = "Check
  - that a serial cable is crossed (null-modem), and in the monitor's RS-232C in
  - that the monitor's external control is set to this link, LAN or RS-232
  - that it has mains power, and that its LAN stays on in standby";

const NETWORK_CAUSES: &str = "Check
  - that this machine can reach that network; `nec2mqtt scan` lists its own
  - the address in the monitor's network menu: some come set to 192.168.0.10, and not to DHCP
  - that the monitor's external control is set to LAN
  - that it has mains power, and that its LAN stays on in standby";

const EXAMPLES: &str = "\
Examples:
  nec2mqtt scan                                     List the serial ports and the networks
  nec2mqtt scan 192.168.1.0/24                      Search a network, in under 10 s
  nec2mqtt scan /dev/ttyUSB0                        Try every ID, which takes 50 s
  nec2mqtt scan lobby.example --ids 1-4,9           Try these
  nec2mqtt scan lobby.example --ids 1 >> config.yaml

Ctrl-C ends a scan early, and prints what it has found.";

#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Arguments {
    /// A network such as 192.168.1.0/24, or a host, host:port or serial device
    address: Option<Target>,
    /// The IDs to try at one address, as numbers and ranges [default: 1-100]
    #[arg(long, alias = "id", value_name = "LIST", requires = "address")]
    ids: Option<Ids>,
    /// The port to try on a network [default: 7142]
    #[arg(long, value_name = "N", requires = "address", value_parser = clap::value_parser!(u16).range(1..))]
    port: Option<u16>,
    #[command(flatten)]
    verbosity: Verbosity,
}

#[derive(Clone)]
enum Target {
    Network(Range),
    Link(Address),
}

#[derive(Debug, thiserror::Error)]
enum BadTarget {
    #[error(transparent)]
    Network(#[from] BadRange),
    #[error(transparent)]
    Link(#[from] BadAddress),
}

impl FromStr for Target {
    type Err = BadTarget;

    fn from_str(text: &str) -> Result<Self, BadTarget> {
        if text.starts_with(|c: char| c.is_ascii_digit()) && text.contains('/') {
            Ok(Self::Network(text.parse()?))
        } else {
            Ok(Self::Link(text.parse()?))
        }
    }
}

pub fn run(Arguments { address, ids, port, verbosity }: Arguments) -> Result<(), Failure> {
    match address {
        None => list_ports_and_networks(),
        Some(Target::Network(_)) if ids.is_some() => {
            Err(Failure::usage("--ids is for one address; a scan of a network finds any ID"))
        }
        Some(Target::Link(_)) if port.is_some() => {
            Err(Failure::usage("--port is for a network; for one address, write host:port"))
        }
        Some(Target::Network(range)) => {
            block_on(scan_network(range, port.unwrap_or(DEFAULT_PORT), verbosity))
        }
        Some(Target::Link(address)) => {
            block_on(scan_chain(&address, &ids.unwrap_or_else(Ids::all), verbosity))
        }
    }
}

fn list_ports_and_networks() -> Result<(), Failure> {
    let ports = scan::serial_ports();
    let mut lines = String::new();
    for port in &ports {
        lines.extend(text::printable(&port.to_string_lossy()).chain(['\n']));
    }
    terminal::print(&lines)?;
    terminal::eprint_line(if ports.is_empty() {
        "No serial port is found; plug the adapter in and, in a container, pass the device through.\n\
         For a monitor on the LAN, give its address: nec2mqtt scan HOST"
    } else {
        "To find the monitors on a serial port or the LAN: nec2mqtt scan ADDRESS"
    });
    for range in scan::own_networks() {
        terminal::eprint_line(&format!(
            "To search a network that this machine is on: nec2mqtt scan {range}"
        ));
    }
    Ok(())
}

async fn scan_network(range: Range, port: u16, verbosity: Verbosity) -> Result<(), Failure> {
    let session = DirectSession::open(FleetSettings::default(), verbosity)?;
    let latest = RefCell::new(Findings::default());
    let work = async {
        let locate = |found: &Found| format!("{}, ID {}", found.address, found.id);
        let on_progress =
            |findings: &Findings| record_findings(&latest, findings, &session.progress, locate);
        scan::network(range, port, &[], on_progress).await;
    };
    let show_progress = || {
        let Findings { monitors, done, total, .. } = &*latest.borrow();
        if *total > 0 {
            let detail = format!("{done} of {total} addresses done, {} found", monitors.len());
            session.progress.show(&format!("Searching {range}"), &detail);
        }
    };
    let ending = session.run(work, show_progress).await?;

    let findings = latest.take();
    for remark in &findings.remarks {
        terminal::eprint_line(&format!("note: {remark}"));
    }
    if findings.monitors.is_empty() {
        let silence = format!("no monitor answers on port {port} in {range}. {NETWORK_CAUSES}");
        return Err(nothing_found(ending, silence));
    }
    terminal::print(&config_block(&findings.monitors, |found| network_key(found, &findings)))
}

async fn scan_chain(address: &Address, ids: &Ids, verbosity: Verbosity) -> Result<(), Failure> {
    let session = DirectSession::open(ChainScan::settings(address, &ids.0), verbosity)?;
    let scan = ChainScan { address, ids: &ids.0, fleet: &session.fleet };
    let latest = RefCell::new(Findings::default());
    let work = async {
        let locate = |found: &Found| format!("ID {}", found.id);
        scan.run(|findings| record_findings(&latest, findings, &session.progress, locate)).await;
    };
    let ending = session
        .run(work, || show_chain_progress(&ids.0, &latest.borrow(), &session.progress))
        .await?;

    let findings = latest.take();
    let mut link_fault = None;
    for remark in findings.remarks {
        match remark {
            Remark::Link(fault) => link_fault = Some(fault),
            other => terminal::eprint_line(&format!("warning: {other}")),
        }
    }
    if !findings.monitors.is_empty() {
        terminal::print(&config_block(&findings.monitors, |found| {
            format!("monitor_{}", found.id)
        }))?;
    }
    match link_fault {
        Some(fault) => Err(Failure::failed(fault)),
        None if findings.monitors.is_empty() => {
            Err(nothing_found(ending, explain_silence(address, ids)))
        }
        None => Ok(()),
    }
}

/// Keeps the findings, so that Ctrl-C can print them, and announces each monitor that is new.
fn record_findings(
    latest: &RefCell<Findings>,
    findings: &Findings,
    progress: &ProgressLine,
    locate: impl Fn(&Found) -> String,
) {
    let earlier = latest.replace(findings.clone());
    let known: HashSet<_> = earlier.monitors.iter().collect();
    for found in findings.monitors.iter().filter(|found| !known.contains(found)) {
        progress.print_line(&format!("Found {}: {}", locate(found), found.summary()));
    }
}

/// A stage is ten IDs, so that a log gets a line now and then.
fn show_chain_progress(ids: &[MonitorId], findings: &Findings, progress: &ProgressLine) {
    let done = findings.done;
    if let Some([first, .., last] | [first @ last]) = ids.chunks(10).nth(done / 10) {
        let detail = format!("{done} of {} done, {} found", ids.len(), findings.monitors.len());
        progress.show(&format!("Trying IDs {first} to {last}"), &detail);
    }
}

/// A key from the address, such as `monitor_1_50` for 192.168.1.50, and the ID on a chain. Two
/// bytes tell all the addresses of a range apart.
fn network_key(found: &Found, findings: &Findings) -> String {
    let mut key = String::from("monitor");
    if let Address::Tcp { host, .. } = &found.address
        && let Ok([_, _, third, fourth]) = host.parse::<Ipv4Addr>().map(|host| host.octets())
    {
        write!(key, "_{third}_{fourth}").ok();
    }
    if findings.monitors.iter().any(|other| other.address == found.address && other != found) {
        write!(key, "_id{}", found.id).ok();
    }
    key
}

fn config_block(monitors: &[Found], key: impl Fn(&Found) -> String) -> String {
    let mut block = String::from("monitors:\n");
    for found in monitors {
        // A JSON string is a YAML string.
        let address = json!(match &found.address {
            Address::Serial(path) => scan::stable_name(Path::new(path)).display().to_string(),
            // Without a dot, a host could be taken for a serial port such as COM3.
            Address::Tcp { host, port: DEFAULT_PORT } if host.contains('.') => host.clone(),
            Address::Tcp { .. } => found.address.to_string(),
        });
        writeln!(block, "  {}:  # {}", key(found), found.summary()).ok();
        writeln!(block, "    address: {address}\n    id: {}", found.id).ok();
    }
    block
}

fn nothing_found(ending: Ending, silence: String) -> Failure {
    match ending {
        Ending::Interrupted => Failure::failed("interrupted before a monitor was found"),
        Ending::Finished => Failure::Failed(silence),
    }
}

fn explain_silence(address: &Address, ids: &Ids) -> String {
    let mut message = format!("no monitor answers at {address}. {LINK_CAUSES}");
    if *ids != Ids::all() {
        message += "\n  - its ID: without --ids, all are tried";
    }
    message
}
