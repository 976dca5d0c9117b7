//! The probe meets simulated chains on a stopped clock. The rest meets them on loopback.

use std::io;
use std::net::{Ipv4Addr, SocketAddr};
use std::time::Duration;

use tokio::time::{Instant, sleep, sleep_until};

use super::network::merge;
use super::probe::{Probed, Wire, probe};
use super::{Findings, Found, Remark};
use crate::link::{Address, now};
use crate::protocol::{Destination, MonitorId, Noise, PowerMode};
use crate::simulator::{Broadcast, Chain, Model, Quirk, Server};

const TIME_ALLOWED: Duration = Duration::from_secs(8);

impl Wire for &mut Chain {
    async fn send(&mut self, bytes: &[u8]) -> io::Result<()> {
        Chain::receive(self, now(), bytes);
        Ok(())
    }

    /// The pieces of a chain at wire speed fit any buffer.
    async fn receive(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        loop {
            if let Some(bytes) = self.poll(now()) {
                buffer[..bytes.len()].copy_from_slice(&bytes);
                return Ok(bytes.len());
            }
            sleep_until(self.next_deadline().unwrap_or(now() + TIME_ALLOWED).into()).await;
        }
    }
}

/// Something that is no monitor, and counts the requests that it gets.
struct Device {
    answer: fn(&[u8]) -> Vec<u8>,
    unread: Vec<u8>,
    requests: usize,
}

impl Wire for &mut Device {
    async fn send(&mut self, bytes: &[u8]) -> io::Result<()> {
        self.requests += 1;
        self.unread = (self.answer)(bytes);
        Ok(())
    }

    async fn receive(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if self.unread.is_empty() {
            sleep(2 * TIME_ALLOWED).await;
        }
        let bytes = std::mem::take(&mut self.unread);
        buffer[..bytes.len()].copy_from_slice(&bytes);
        Ok(bytes.len())
    }
}

fn id(number: u8) -> MonitorId {
    MonitorId::new(number).unwrap()
}

fn at(host: &str) -> Address {
    host.parse().unwrap()
}

fn chain(specs: &[&str]) -> Chain {
    let specs: Vec<_> = specs.iter().map(|spec| spec.parse().unwrap()).collect();
    let mut chain = Chain::new(&specs, now()).unwrap();
    chain.set_wire_speed(true);
    chain
}

async fn probe_in_time(wire: impl Wire) -> Probed {
    let deadline = Instant::now() + TIME_ALLOWED;
    let probed = probe(&at("lobby.example"), wire, deadline).await;
    assert!(Instant::now() <= deadline + Duration::from_millis(1));
    probed
}

fn ids(probed: &Probed) -> Vec<String> {
    probed.monitors.iter().map(|monitor| monitor.id.to_string()).collect()
}

#[tokio::test(start_paused = true)]
async fn every_model_is_found_with_any_id_on_or_in_standby_and_no_rule_is_broken() {
    for model in Model::names() {
        for (number, in_standby) in [(1, false), (26, true), (64, false), (100, true)] {
            let mut chain = chain(&[&format!("{model}:{number}")]);
            if in_standby {
                chain.monitor_mut(id(number)).unwrap().set_power(now(), PowerMode::Standby);
                sleep(Duration::from_secs(60)).await;
            }
            let probed = probe_in_time(&mut chain).await;
            let [found] = &probed.monitors[..] else { panic!("{model}:{number}") };
            assert_eq!((found.id, found.in_standby), (id(number).into(), in_standby), "{model}");
            assert!(in_standby || found.model.is_some() && found.serial.is_some(), "{found:?}");
            assert_eq!(probed.remark, None);
            assert_eq!(chain.audit.breach_count(), 0, "{:?}", chain.audit.breaches());
            assert_eq!(chain.counts(id(number)).writes, 0);
        }
    }
}

#[tokio::test(start_paused = true)]
async fn a_monitor_with_a_habit_is_found() {
    for (quirk, shown_id) in
        [(Quirk::DropsTooSoonForChain, "37"), (Quirk::Slow, "37"), (Quirk::StarSource, "all")]
    {
        let mut chain = chain(&["BT421:37"]);
        chain.habits_mut(id(37)).unwrap().add(quirk).unwrap();
        let probed = probe_in_time(&mut chain).await;
        assert_eq!(ids(&probed), [shown_id], "{quirk:?}");
        assert_eq!(probed.monitors[0].model.as_deref(), Some("BT421"), "{quirk:?}");
    }
    for quirk in [Quirk::StandbyNull, Quirk::StandbyPowerOnly, Quirk::StandbyModeZero] {
        let mut chain = chain(&["BT421:37"]);
        chain.habits_mut(id(37)).unwrap().add(quirk).unwrap();
        chain.monitor_mut(id(37)).unwrap().set_power(now(), PowerMode::Standby);
        sleep(Duration::from_secs(60)).await;
        assert_eq!(ids(&probe_in_time(&mut chain).await), ["37"], "{quirk:?}");
    }
}

#[tokio::test(start_paused = true)]
async fn a_chain_is_followed_whoever_answers_the_star_and_a_long_one_is_pointed_out() {
    for broadcast in [Broadcast::None, Broadcast::First, Broadcast::All] {
        let mut short = chain(&["P401", "M551"]);
        short.broadcast = broadcast;
        let probed = probe_in_time(&mut short).await;
        assert_eq!((ids(&probed), probed.remark), (vec!["1".into(), "2".into()], None));
        assert_eq!(short.audit.breach_count(), 0, "{:?}", short.audit.breaches());

        let mut long = chain(&["BT421"; 9]);
        long.broadcast = broadcast;
        let remark = probe_in_time(&mut long).await.remark;
        assert_eq!(remark, Some(Remark::LongChain(at("lobby.example"))), "{broadcast:?}");
    }
}

#[tokio::test(start_paused = true)]
async fn another_device_is_named_for_what_it_sends_and_is_then_left_alone() {
    let address = at("lobby.example");
    let noise = |noise| Remark::Noise { address: address.clone(), noise };
    let projector: fn(&[u8]) -> Vec<u8> = |_| vec![0xA1, 0x30, 0x01, 0x10, 0x02, 0x00, 0x00, 0xE4];
    for (answer, remark, max_requests) in [
        (projector, noise(Noise::Unreadable), 1),
        (|_| b"ERR\r\n".to_vec(), noise(Noise::SharpText), 1),
        (|_| b"HTTP/1.1 400 Bad Request\r\n".to_vec(), noise(Noise::Text), 1),
        (|request| request.to_vec(), Remark::Echo(address.clone()), 10),
        (|_| Vec::new(), Remark::Silent(address.clone()), 10),
    ] {
        let mut device = Device { answer, unread: Vec::new(), requests: 0 };
        let probed = probe_in_time(&mut device).await;
        assert_eq!((probed.monitors, probed.remark), (Vec::new(), Some(remark)));
        assert!(device.requests <= max_requests, "{}", device.requests);
    }
}

#[test]
fn a_monitor_that_is_found_twice_is_listed_at_its_own_address() {
    let found = |host, number, serial: &str| Found {
        address: at(host),
        id: Destination::One(id(number)),
        model: Some("M751".into()),
        serial: Some(serial.into()),
        in_standby: false,
    };
    let probes = [
        vec![found("a", 1, "A1"), found("a", 2, "B2")],
        vec![found("b", 2, "B2")],
        vec![found("c", 1, "0000")],
        vec![found("d", 1, "0000")],
        vec![found("e", 1, "A1")],
    ]
    .map(|monitors| Probed { monitors, remark: None });
    let mut findings = Findings::default();
    merge(probes.iter(), &mut findings);
    assert_eq!(findings.monitors, [0, 1, 2, 3].map(|index| probes[index].monitors[0].clone()));
    let same = |kept, other| Remark::SameMonitor { kept: at(kept), other: at(other) };
    assert_eq!(findings.remarks, [same("b", "a"), same("a", "e")]);
}

/// Only Linux has more than one loopback address.
#[cfg(target_os = "linux")]
#[tokio::test]
async fn a_network_scan_finds_each_monitor_and_leaves_those_in_use_alone() {
    let serve = |spec, host, port| {
        Server::tcp(chain(&[spec]), (Ipv4Addr::new(127, 0, 0, host), port).into()).unwrap()
    };
    let by_name = serve("BT421", 1, 0);
    let port = by_name.address().parse::<SocketAddr>().unwrap().port();
    let by_address = serve("BT421", 9, port);
    let others = [serve("M551:77", 20, port), serve("P401", 254, port)];
    let in_use = [at(&format!("localhost:{port}")), at(&by_address.address())];

    let mut steps = Vec::new();
    let range = "127.0.0.0/24".parse().unwrap();
    let findings = super::network(range, port, &in_use, |so_far| steps.push(so_far.done)).await;
    let addresses = findings.monitors.iter().map(|monitor| monitor.address.to_string());
    assert_eq!(Vec::from_iter(addresses), others.each_ref().map(Server::address));
    assert_eq!(steps, Vec::from_iter(0..=252));
    assert_eq!((by_name.connections().accepted, by_address.connections().accepted), (0, 0));
}

#[tokio::test]
async fn one_address_is_scanned_for_any_id_or_for_given_ones() {
    let servers = [(); 3].map(|()| Server::loopback(&["BT421:100"]).unwrap());
    let [first, second, third] = servers.each_ref().map(|server| at(&server.address()));
    let (present, absent) = ([id(100)], [id(1)]);
    let (any, given, wrong) = tokio::join!(
        super::address(&first, |_| {}),
        super::chain(&second, &present, |_| {}),
        super::chain(&third, &absent, |_| {}),
    );
    for findings in [any, given] {
        assert_eq!(findings.monitors[0].id, id(100).into());
        assert_eq!((findings.done, findings.total), (1, 1));
    }
    assert_eq!(wrong.remarks, [Remark::NoSuchId(third)]);
}
