//! Clients of a shared port, with a fleet and simulated monitors behind it, on tokio's paused clock.

use std::time::Duration;

use serde_json::json;
use tokio::io::{AsyncReadExt, AsyncWriteExt};
use tokio::net::TcpStream;
use tokio::task::LocalSet;
use tokio::time::{sleep, timeout};

use super::inbox::{MAX_UNUSED_LEN, MAX_WAITING, Misuse};
use super::port::MAX_CLIENTS;
use super::relay::Router;
use super::*;
use crate::config;
use crate::link::now;
use crate::protocol::{Decoder, Destination, Frame, MonitorId, Opcode, Reply, Request};
use crate::queue::{Operation, Priority, Status};
use crate::simulator::Server;

const BACKLIGHT: Opcode = Opcode(0x0010);
const SWITCH_INPUT: Request = Request::Set(Opcode::INPUT, 4);
const ANY_PORT: &str = "127.0.0.1:0";

/// A chain of three, of which `left` and `right` are configured.
struct Rig {
    server: Server,
    fleet: Fleet,
    ports: SharedPorts,
}

struct Client {
    socket: TcpStream,
    decoder: Decoder,
}

fn with_rig(test: impl AsyncFnOnce(&Rig)) {
    let mut builder = tokio::runtime::Builder::new_current_thread();
    let runtime = builder.enable_all().start_paused(true).build().unwrap();
    LocalSet::new().block_on(&runtime, async {
        // The paused clock jumps to the next timer even while bytes wait in a socket.
        tokio::spawn(async {
            loop {
                sleep(Duration::from_millis(5)).await;
            }
        });
        let fleet = Fleet::new();
        let server = Server::loopback(&["BT421", "BT421", "BT421"]).unwrap();
        let rig = Rig { server, ports: SharedPorts::new(fleet.clone()), fleet };
        rig.configure(&format!("share: {{listen: '{ANY_PORT}'}}"), "");
        pause(10.0).await;
        test(&rig).await;
        rig.server.with_chain(|chain, _| {
            assert!(chain.audit.breaches().is_empty(), "{:?}", chain.audit.breaches());
        });
    });
}

async fn pause(seconds: f64) {
    sleep(Duration::from_secs_f64(seconds)).await;
}

fn id(number: u8) -> Destination {
    MonitorId::new(number).unwrap().into()
}

impl Rig {
    fn configure(&self, left: &str, right: &str) {
        let address = self.server.address();
        let config = config::from_yaml(&format!(
            "mqtt: {{url: mqtt://broker.example}}\nmonitors:\n  \
             left: {{address: '{address}', id: 1, {left}}}\n  \
             right: {{address: '{address}', id: 2, {right}}}"
        ));
        let config = config.unwrap();
        let shares = config.shares.clone();
        self.fleet.apply(config.into_fleet_settings()).unwrap();
        let errors = self.ports.apply(&shares);
        assert!(errors.is_empty(), "{errors:?}");
    }

    fn address_of(&self, listen: &str) -> SocketAddr {
        self.ports.ports.borrow()[&listen.parse().unwrap()].address()
    }

    async fn connect(&self) -> Client {
        Client::to(self.address_of(ANY_PORT)).await
    }

    /// What each simulated monitor holds.
    fn backlights(&self) -> Vec<u16> {
        let held = |monitor: &crate::simulator::Monitor| monitor.value(BACKLIGHT).unwrap();
        self.server.with_chain(|chain, _| chain.monitors().map(held).collect())
    }

    fn writes(&self) -> u64 {
        self.server.with_chain(|chain, _| chain.counts(MonitorId::FIRST).writes)
    }

    fn shown(&self, key: &str, property: &str) -> String {
        self.fleet.snapshot(key).unwrap().monitor.value(property).to_string()
    }
}

impl Client {
    async fn to(address: SocketAddr) -> Self {
        let socket = TcpStream::connect(address).await.unwrap();
        socket.set_nodelay(true).unwrap();
        Self { socket, decoder: Decoder::default() }
    }

    async fn send(&mut self, to: Destination, request: &Request) {
        self.socket.write_all(&request.to_frame(to).to_bytes()).await.unwrap();
    }

    /// `None` if nothing comes for as long as the vendor's SDK waits.
    async fn reply(&mut self) -> Option<(Destination, Reply)> {
        let frame = async {
            loop {
                if let Some(frame) = self.decoder.push(self.socket.read_u8().await.unwrap()) {
                    break frame;
                }
            }
        };
        let frame: Frame = timeout(Duration::from_secs(7), frame).await.ok()?;
        Some(Reply::from_frame(&frame).unwrap())
    }

    /// Returns who answered.
    async fn ask(&mut self, to: Destination, request: &Request) -> Destination {
        self.send(to, request).await;
        let (from, reply) = self.reply().await.unwrap();
        assert!(reply.answers(request), "{reply:?} to {request:?}");
        from
    }

    async fn is_closed(&mut self) -> bool {
        timeout(Duration::from_secs(1), self.socket.read_to_end(&mut Vec::new())).await.is_ok()
    }
}

#[test]
fn a_frame_goes_to_its_id_and_the_state_follows() {
    with_rig(async |rig| {
        let before = rig.backlights();
        let mut client = rig.connect().await;
        assert_eq!(client.ask(id(2), &Request::Set(BACKLIGHT, 12)).await, id(2));
        pause(1.0).await;
        assert_eq!(rig.shown("right", "backlight"), "12");
        assert_eq!(rig.backlights(), [before[0], 12, before[2]]);

        // The third monitor is on the cable, and not in the configuration.
        client.send(id(3), &Request::Set(BACKLIGHT, 13)).await;
        assert_eq!(client.reply().await, None);
        assert_eq!(client.ask(Destination::All, &Request::Set(BACKLIGHT, 14)).await, id(1));
        assert_eq!(client.ask(Destination::All, &Request::ReadPower).await, id(1));
        assert_eq!(client.reply().await, None);
        assert_eq!(rig.backlights(), [14, 14, before[2]]);
        assert_eq!([rig.shown("left", "backlight"), rig.shown("right", "backlight")], ["14"; 2]);
    });
}

#[test]
fn each_client_gets_its_own_replies_in_order() {
    with_rig(async |rig| {
        let requests = [Request::ReadModel, Request::ReadSerial, Request::Get(BACKLIGHT)];
        let mut clients = [rig.connect().await, rig.connect().await, rig.connect().await];
        let script = |first: usize| requests.iter().cycle().skip(first).take(9);
        for (index, client) in clients.iter_mut().enumerate() {
            for request in script(index) {
                client.send(id(1), request).await;
            }
        }
        for (index, client) in clients.iter_mut().enumerate() {
            for request in script(index) {
                assert!(client.reply().await.unwrap().1.answers(request));
            }
        }
    });
}

#[test]
fn a_request_waits_for_the_hold_or_gets_the_null_reply() {
    with_rig(async |rig| {
        let mut client = rig.connect().await;
        client.ask(id(1), &SWITCH_INPUT).await;
        let hold_began = now();
        client.ask(id(2), &Request::ReadPower).await;
        assert!(now() - hold_began < Duration::from_secs(1));

        client.send(id(1), &Request::Set(BACKLIGHT, 1)).await;
        assert_eq!(client.reply().await, Some((id(1), Reply::Null)));
        client.ask(id(1), &Request::ReadPower).await;
        assert!(now() - hold_began > Duration::from_secs(9));
        assert_eq!((rig.writes(), &*rig.shown("left", "input")), (1, "DVI2"));
    });
}

#[test]
fn nothing_is_sent_late_for_a_client_that_has_gone_or_tried_again() {
    with_rig(async |rig| {
        let mut staying = rig.connect().await;
        staying.ask(id(1), &SWITCH_INPUT).await;
        pause(6.0).await;
        let mut leaving = rig.connect().await;
        leaving.send(id(1), &Request::Set(BACKLIGHT, 1)).await;
        leaving.send(id(1), &Request::Set(BACKLIGHT, 2)).await;
        drop(leaving);
        for _ in 0..3 {
            staying.send(id(1), &Request::Set(BACKLIGHT, 3)).await;
            pause(1.0).await;
        }
        assert!(matches!(staying.reply().await, Some((_, Reply::Set(_)))));
        assert_eq!(staying.reply().await, None);
        assert_eq!((rig.writes(), rig.backlights()[0]), (2, 3));
    });
}

#[test]
fn a_script_that_closes_its_side_at_once_is_served() {
    with_rig(async |rig| {
        let mut client = rig.connect().await;
        client.send(id(1), &Request::Set(BACKLIGHT, 5)).await;
        client.socket.shutdown().await.unwrap();
        assert!(matches!(client.reply().await, Some((_, Reply::Set(_)))));
        assert!(client.is_closed().await);
    });
}

#[test]
fn silent_and_babbling_clients_harm_nobody() {
    with_rig(async |rig| {
        let mut controller = rig.connect().await;
        controller.ask(id(1), &Request::ReadPower).await;
        let mut silent = Vec::new();
        for _ in 0..2 * MAX_CLIENTS {
            silent.push(rig.connect().await);
        }
        assert!(silent[0].is_closed().await && !silent[2 * MAX_CLIENTS - 1].is_closed().await);

        let frame = |to, request: Request| request.to_frame(to).to_bytes();
        for babble in [
            vec![b'x'; MAX_UNUSED_LEN + 1],
            frame(id(1), Request::ReadModel).repeat(4 * MAX_WAITING),
            frame(id(9), Request::ReadModel).repeat(MAX_UNUSED_LEN / 10),
            [b"POST / HTTP/1.1\r\n\r\n".to_vec(), frame(id(1), SWITCH_INPUT)].concat(),
        ] {
            let mut babbler = rig.connect().await;
            babbler.socket.write_all(&babble).await.unwrap();
            let set = vec![Operation::Set("backlight".into(), json!("+1"))];
            let mut ticket = rig.fleet.submit("left", set, Priority::Normal).unwrap();
            let outcome = ticket.next().await.unwrap().outcome;
            assert!(outcome.status == Status::Ok && outcome.took < Duration::from_secs(1));
            assert!(babbler.is_closed().await);
            controller.ask(id(1), &Request::ReadPower).await;
        }
        assert_eq!(rig.shown("left", "input"), "DVI1");
    });
}

#[test]
fn a_client_that_does_not_read_is_dropped() {
    with_rig(async |rig| {
        let (mut near, far) = tokio::io::duplex(16);
        let router = Router { fleet: rig.fleet.clone(), owner: "left".into() };
        near.write_all(&Request::ReadPower.to_frame(id(1)).to_bytes()).await.unwrap();
        let last_request = client::LastRequest::default();
        assert_eq!(client::serve(far, &router, &last_request).await, Err(Misuse::NotReading));
    });
}

#[test]
fn a_reload_opens_changes_and_closes_ports_and_leaves_the_others_alone() {
    with_rig(async |rig| {
        let left = format!("share: {{listen: '{ANY_PORT}'}}");
        let right = |allow| format!("share: {{listen: '127.0.0.2:0', allow: [{allow}]}}");
        let mut steady = rig.connect().await;

        rig.configure(&left, &right("127.0.0.0/8"));
        let address = rig.address_of("127.0.0.2:0");
        let mut other = Client::to(address).await;
        assert_eq!(other.ask(Destination::All, &Request::ReadPower).await, id(2));

        rig.configure(&left, &right("192.0.2.0/24"));
        assert!(other.is_closed().await);
        let mut refused = Client::to(address).await;
        refused.send(id(1), &Request::Set(BACKLIGHT, 1)).await;
        assert!(refused.is_closed().await);
        assert_eq!(rig.writes(), 0);

        rig.configure(&left, "");
        std::net::TcpListener::bind(address).expect("the port is free at once");
        steady.ask(id(1), &Request::ReadPower).await;
        rig.configure("", "");
        assert!(steady.is_closed().await);
    });
}

#[test]
fn a_port_that_is_taken_is_named() {
    with_rig(async |rig| {
        let listen = rig.server.address().parse().unwrap();
        let errors =
            rig.ports.apply(&[ShareSettings { monitor: "left".into(), listen, allow: vec![] }]);
        assert!(errors[0].to_string().contains("for monitors.left.share.listen"), "{errors:?}");
    });
}
