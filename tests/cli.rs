//! The real program, on its own simulator.

use std::io::{BufRead, BufReader, Read, Write};
use std::net::TcpListener;
use std::process::{Child, Command, Stdio};
use std::sync::mpsc::{Receiver, channel};
use std::thread;
use std::time::Duration;

use nix::sys::signal::{Signal, kill};
use nix::unistd::Pid;
use serde_json::{Value as Json, json};

/// Only a failing test waits this long.
const TIMEOUT: Duration = Duration::from_secs(60);

fn program(words: &str) -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_nec2mqtt"));
    command.env_clear().args(words.split_whitespace());
    command
}

#[derive(Debug)]
struct Ended {
    status: Option<i32>,
    out: String,
    err: String,
}

fn run(words: &str) -> Ended {
    Running::start(program(words)).end()
}

impl Ended {
    #[track_caller]
    fn succeeds(self) -> String {
        assert_eq!(self.status, Some(0), "{self:?}");
        self.out
    }

    #[track_caller]
    fn json(self) -> Json {
        serde_json::from_str(&self.succeeds()).unwrap()
    }

    #[track_caller]
    fn fails(&self, status: i32, saying: &[&str]) {
        assert_eq!(self.status, Some(status), "{self:?}");
        assert!(saying.iter().all(|words| self.err.contains(words)), "{self:?}");
    }
}

struct Lines(Receiver<String>);

impl Lines {
    fn of(stream: impl Read + Send + 'static) -> Self {
        let (sender, lines) = channel();
        let mut stream = BufReader::new(stream).lines().map_while(Result::ok);
        thread::spawn(move || stream.try_for_each(|line| sender.send(line)));
        Self(lines)
    }

    /// The next line that has `part`.
    #[track_caller]
    fn until(&self, part: &str) -> String {
        let mut seen = Vec::new();
        while let Ok(line) = self.0.recv_timeout(TIMEOUT) {
            if line.contains(part) {
                return line;
            }
            seen.push(line);
        }
        panic!("no {part:?} in {seen:#?}");
    }

    fn rest(&self) -> String {
        std::iter::from_fn(|| self.0.recv_timeout(TIMEOUT).ok()).map(|line| line + "\n").collect()
    }
}

struct Running {
    child: Child,
    out: Lines,
    err: Lines,
}

impl Running {
    fn start(mut command: Command) -> Self {
        command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped());
        let mut child = command.spawn().unwrap();
        let (out, err) = (child.stdout.take().unwrap(), child.stderr.take().unwrap());
        Self { child, out: Lines::of(out), err: Lines::of(err) }
    }

    fn type_in(&mut self, line: &str) {
        writeln!(self.child.stdin.as_mut().unwrap(), "{line}").unwrap();
    }

    fn signal(&self, signal: Signal) {
        kill(Pid::from_raw(self.child.id().try_into().unwrap()), signal).unwrap();
    }

    /// Waits for the process to end. One that hangs is killed, and has no status.
    fn end(mut self) -> Ended {
        let (out, err) = (self.out.rest(), self.err.rest());
        self.child.kill().unwrap();
        Ended { status: self.child.wait().unwrap().code(), out, err }
    }
}

impl Drop for Running {
    fn drop(&mut self) {
        self.child.kill().ok();
        self.child.wait().ok();
    }
}

struct Simulator {
    process: Running,
    address: String,
}

impl Simulator {
    fn tcp(monitors: &str) -> Self {
        Self::start(&format!("{monitors} --listen 127.0.0.1:0"))
    }

    fn start(words: &str) -> Self {
        let process = Running::start(program(&format!("simulate {words}")));
        Self { address: process.out.until(""), process }
    }

    /// Runs a console command, which must succeed.
    fn console(&mut self, line: &str) -> Json {
        self.process.type_in(line);
        let answer: Json = serde_json::from_str(&self.process.out.until("")).unwrap();
        assert_eq!(answer["ok"], true, "{answer}");
        answer
    }

    /// Starts a command in which `@` is the simulator's address.
    fn spawn(&self, words: &str) -> Running {
        Running::start(program(&words.replace('@', &self.address)))
    }

    fn run(&self, words: &str) -> Ended {
        self.spawn(words).end()
    }

    /// The monitors by ID, having checked that no rule was broken.
    #[track_caller]
    fn monitors(&mut self) -> Json {
        let mut report = self.console("report");
        assert_eq!(report["breaches"], json!([]));
        report["monitors"].take()
    }
}

/// Runs the cases at once. They mostly wait, and so need no core each.
fn in_parallel(cases: &[fn()]) {
    thread::scope(|scope| cases.iter().for_each(|case| drop(scope.spawn(case))));
}

#[test]
fn every_subcommand_has_examples_in_its_help() {
    let help = run("--help").succeeds();
    let listed = help.lines().skip_while(|line| *line != "Commands:").skip(1);
    let names: Vec<_> = listed.map_while(|line| line.split_whitespace().next()).collect();
    assert!(names.contains(&"scan"), "{help}");
    for name in names.into_iter().filter(|name| *name != "help") {
        let help = run(&format!("{name} --help")).succeeds();
        let examples = help.split_once("Examples:").unwrap_or_default().1;
        assert!(examples.contains(&format!("nec2mqtt {name}")), "{help}");
    }
}

#[test]
fn wrong_usage_exits_2_and_never_reaches_the_wire() {
    let mut simulator = Simulator::tcp("BT421");
    for (words, hint) in [
        ("get @ bakclight", "did you mean `backlight`?"),
        ("get @ key", "can only be set"),
        ("get @ --id 101", "1 to 100"),
        ("get @ --profile nothing", "bt421"),
        ("get http://@", "tcp://"),
        ("set @", "PROPERTY=VALUE"),
        ("set @ backlight", "as in backlight=70"),
        ("set @ backlight=70 power=maybe", "ON, OFF or toggle"),
        ("set @ schedule_1={\"on\":", "not valid JSON"),
        ("set @ clock=now --timezone Mars", "Europe/Berlin"),
        ("scan @ --ids 4-2", "1-4,9"),
        ("demo --mqtt http://@", "mqtt://host"),
    ] {
        let ended = simulator.run(words);
        ended.fails(2, &[hint]);
        assert_eq!(ended.out, "");
    }
    assert_eq!(simulator.console("report")["connections"]["accepted"], 0);
}

#[test]
fn get_reads_everything_or_only_what_is_named() {
    let mut simulator = Simulator::start("BT421 X754HB:2 --pty");
    simulator.console("set 2 0062 17");
    simulator.console("temperature 2 2 -7.5");

    let all = simulator.run("get @ --id 2 --json").json();
    assert_eq!((&all["model"], &all["id"]), (&json!("X754HB"), &json!(2)));
    assert_eq!((&all["volume"], &all["temperature_2"]), (&json!(17), &json!(-7.5)));
    assert_eq!(all["schedule_7"]["enabled"], false);

    assert_eq!(simulator.run("get @ input").succeeds(), "DVI1\n");
    assert_eq!(simulator.monitors()["1"]["requests"], 3, "power, model and input");
    assert_eq!(
        simulator.run("get @ Backlight model").succeeds(),
        "backlight  50\nmodel      BT421\n"
    );

    let lacking = simulator.run("get @ volume power --json");
    lacking.fails(1, &["no property `volume`", "zoom"]);
    assert_eq!(lacking.out, "{\"power\":\"ON\"}\n");
    assert_eq!(simulator.monitors()["2"]["writes"], 0);
}

#[test]
fn set_gives_a_result_for_each_property() {
    let mut simulator = Simulator::tcp("X754HB:9");
    let ended = simulator.run("set @ --id all backlight=800 volume=+5 --json");
    ended.fails(1, &["backlight takes 0 to 100"]);
    let results: Json = serde_json::from_str(&ended.out).unwrap();
    assert_eq!((&results[0]["status"], &results[0]["code"]), (&json!("error"), &json!("invalid")));
    let done =
        json!({"property": "volume", "status": "ok", "value": 35, "code": null, "message": null});
    assert_eq!(results[1], done);
    let values = &simulator.monitors()["9"]["values"];
    assert_eq!((&values["0010"], &values["0062"]), (&json!(50), &json!(35)));
}

#[test]
fn the_clock_is_set_in_the_given_time_zone() {
    let simulator = Simulator::tcp("BT421");
    simulator.run("set @ clock=now --timezone Asia/Tokyo --profile bt421").succeeds();
    let drift = simulator.run("get @ clock_drift --timezone UTC --profile bt421 --json").json();
    assert!((539..=541).contains(&drift["clock_drift"].as_i64().unwrap()), "{drift}");
}

#[test]
fn a_command_that_follows_at_once_breaks_no_hold() {
    fn after_power() {
        let mut simulator = Simulator::start("BT421 --standby --pty");
        simulator.run("set @ backlight=70").fails(1, &["in standby"]);
        let ended = simulator.run("set @ backlight=70 power=on");
        assert!(ended.err.contains("s left"), "{ended:?}");
        assert_eq!(ended.succeeds(), "power      ON\nbacklight  70\n");
        assert_eq!(simulator.monitors()["1"]["values"]["0010"], 70);
    }
    // A key is not read back, so only the exit waits for its hold.
    fn after_a_key() {
        let mut simulator = Simulator::tcp("X754HB");
        simulator.run("set @ key=power").succeeds();
        assert_eq!(simulator.run("get @ power").succeeds(), "OFF\n");
        simulator.monitors();
    }
    fn after_ctrl_c() {
        let mut simulator = Simulator::tcp("BT421");
        let set = simulator.spawn("set @ input=dvi2 backlight=70");
        set.err.until("s left");
        set.signal(Signal::SIGINT);
        set.end().fails(1, &["input: sent, but not confirmed", "backlight: interrupted"]);
        assert_eq!(simulator.run("get @ input").succeeds(), "DVI2\n");
        assert_eq!(simulator.monitors()["1"]["values"]["0010"], 50);
    }
    fn after_a_save_on_a_model_with_a_gap() {
        let mut simulator = Simulator::tcp("LCD4020");
        simulator.run("set @ backlight=20").succeeds();
        assert_eq!(simulator.run("get @ backlight").succeeds(), "20\n");
        let monitor = &simulator.monitors()["1"];
        assert_eq!((&monitor["saves"], &monitor["unsaved"]), (&json!(1), &json!(false)));
    }
    fn unless_ctrl_c_is_pressed_twice() {
        let mut simulator = Simulator::tcp("BT421");
        let set = simulator.spawn("set @ power=off");
        set.err.until("s left");
        set.signal(Signal::SIGINT);
        set.err.until("Ctrl-C again");
        set.signal(Signal::SIGINT);
        set.end().fails(1, &["interrupted"]);
        simulator.run("get @ power");
        assert_eq!(simulator.console("report")["breaches"][0]["rule"], "power_hold");
    }
    in_parallel(&[
        after_power,
        after_a_key,
        after_ctrl_c,
        after_a_save_on_a_model_with_a_gap,
        unless_ctrl_c_is_pressed_twice,
    ]);
}

#[test]
fn silence_gets_its_likely_causes() {
    fn from(words: &str) {
        let ended = Simulator::start("BT421:7 --pty").run(words);
        ended.fails(1, &["ID", "crossed", "RS-232", "mains power"]);
        assert_eq!((&*ended.out, ended.err.matches("crossed").count()), ("", 1));
    }
    in_parallel(&[
        || from("get @"),
        || from("get @ power input"),
        || from("set @ input=dvi2 backlight=70"),
        || from("scan @ --ids 1-3"),
    ]);
}

#[test]
fn bytes_that_are_no_reply_are_told_from_silence() {
    fn from(words: &str) {
        let ended = Simulator::start("BT421 --pty --habit wrong_baud").run(words);
        ended.fails(1, &["baud rate to 9600"]);
        assert!(!ended.err.contains("scan"), "{ended:?}");
    }
    in_parallel(&[|| from("get @ power"), || from("set @ backlight=70")]);
}

#[test]
fn verbose_shows_the_frames_and_leaves_the_output_alone() {
    let simulator = Simulator::tcp("BT421");
    for words in ["get @ power", "set @ backlight=70", "scan @ --ids 1"] {
        let plain = simulator.run(words);
        let verbose = simulator.run(&format!("{words} -v"));
        assert!(!plain.err.contains("<SOH>"), "{plain:?}");
        for frame in ["sent <SOH>0A0A06<STX>01D6<ETX>", "received <SOH>00AB12"] {
            assert!(verbose.err.contains(frame), "{verbose:?}");
        }
        assert_eq!(verbose.succeeds(), plain.succeeds());
    }
}

#[test]
fn a_link_that_cannot_be_opened_says_why() {
    let mut simulator = Simulator::tcp("BT421");
    simulator.console("link refuse");
    for words in ["get @", "set @ power=on", "scan @"] {
        simulator.run(words).fails(1, &["refuses the connection"]);
        run(&words.replace('@', "/nonexistent/tty")).fails(1, &["does not exist"]);
    }
}

#[test]
fn scan_finds_what_is_there() {
    fn and_check_accepts_its_block() {
        let mut simulator = Simulator::start("BT421 M551:3 Z9:100 X754HB:5 --pty --wire-speed");
        simulator.console("power 5 off");
        let block = simulator.run("scan @ --ids 1-5,100").succeeds();
        for line in ["monitor_1:  # BT421", "# M551", "monitor_5:  # in standby", "# Z9, which"] {
            assert!(block.contains(line), "{block}");
        }
        let monitors = simulator.monitors();
        assert!(monitors.as_object().unwrap().values().all(|monitor| monitor["writes"] == 0));

        let directory = tempfile::tempdir().unwrap();
        let file = directory.path().join("config.yaml");
        std::fs::write(&file, format!("mqtt:\n  url: mqtt://127.0.0.1\n{block}")).unwrap();
        let mut check = program("check --config");
        check.arg(file);
        let listed = Running::start(check).end().succeeds();
        let rows = listed.lines().filter(|line| line.contains(&simulator.address));
        let ids: Vec<_> = rows.filter_map(|row| row.split_whitespace().nth(2)).collect();
        assert_eq!(ids, ["1", "3", "5", "100"]);
    }
    fn though_it_answers_after_the_time_out() {
        let mut simulator = Simulator::tcp("BT421:2");
        simulator.console("lateness 0.8");
        simulator.console("mix late=1");
        assert!(simulator.run("scan @ --ids 1-4").succeeds().contains("monitor_2:  # BT421"));
    }
    fn until_ctrl_c() {
        let simulator = Simulator::tcp("BT421:2");
        let scan = simulator.spawn("scan @");
        scan.err.until("Found ID 2: BT421");
        scan.signal(Signal::SIGINT);
        let address = &simulator.address;
        let block =
            format!("monitors:\n  monitor_2:  # BT421\n    address: \"{address}\"\n    id: 2\n");
        assert_eq!(scan.end().succeeds(), block);
    }
    fn or_says_that_it_is_noise() {
        let mut simulator = Simulator::tcp("BT421");
        simulator.console("mix corrupt=1");
        simulator.run("scan @ --ids 1").fails(1, &["for ID 1 is no reply"]);
    }
    in_parallel(&[
        and_check_accepts_its_block,
        though_it_answers_after_the_time_out,
        until_ctrl_c,
        or_says_that_it_is_noise,
    ]);
}

#[test]
fn scan_alone_lists_devices_and_says_what_to_do_next() {
    let ended = run("scan");
    assert!(ended.err.contains("nec2mqtt scan "), "{ended:?}");
    assert!(ended.succeeds().lines().all(|line| line.starts_with("/dev/")));
}

#[test]
fn text_from_a_monitor_stays_text() {
    let mut simulator = Simulator::tcp("BT421");
    simulator.console("name 1 A\x1b[2J\x07B");
    simulator.console("serial 1 \x1b]0;title\x07");
    for words in ["get @ model serial", "get @ model --json", "scan @ --ids 1"] {
        let Ended { out, err, .. } = simulator.run(words);
        assert!(out.contains("[2J"), "{out:?}");
        assert!(!(out + &err).contains(|c: char| c.is_control() && c != '\n'));
    }
}

#[test]
fn the_demo_stops_while_its_broker_is_not_answering() {
    let silent = TcpListener::bind("127.0.0.1:0").unwrap();
    let demo = Running::start(program(&format!("demo --mqtt {}", silent.local_addr().unwrap())));
    demo.out.until("base topic nec2mqtt-demo");
    demo.signal(Signal::SIGTERM);
    demo.end().succeeds();
}

#[cfg(not(feature = "embedded-broker"))]
#[test]
fn without_a_broker_of_its_own_the_demo_asks_for_one() {
    run("demo").fails(2, &["--mqtt"]);
}

#[cfg(feature = "embedded-broker")]
#[test]
fn the_demo_obeys_what_is_typed_and_outlasts_its_input() {
    let mut demo = Running::start(program("demo"));
    for line in ["kitchen", "lobby a/# 1", "lobby backlight 800", "signs backlight 80", "pull cafe"]
    {
        demo.type_in(line);
    }
    demo.child.stdin.take();
    assert!(demo.out.until("BT421").contains("power ON"));
    let hint = demo.out.until("mosquitto_pub -h 127.0.0.1");
    assert!(hint.ends_with("-t nec2mqtt/lobby/set/backlight -m 80"), "{hint}");
    demo.err.until("`kitchen` is not lobby, cafe or signs");
    demo.err.until("`a/#` is no property");
    let mut missing = vec!["takes 0 to 100", "nec2mqtt/cafe/backlight  80", "cafe/signal  OFF"];
    while !missing.is_empty() {
        let line = demo.out.until("");
        missing.retain(|part| !line.contains(part));
    }
    demo.signal(Signal::SIGINT);
    demo.end().succeeds();
}

#[tokio::test]
async fn on_a_given_broker_the_demo_leaves_nothing_and_takes_nothing() {
    use mqtt5::broker::config::{BrokerConfig, StorageBackend, StorageConfig};
    use mqtt5::broker::server::MqttBroker;

    let storage = StorageConfig::new().with_backend(StorageBackend::Memory);
    let config = BrokerConfig::new().with_bind_address(([127, 0, 0, 1], 0)).with_storage(storage);
    let mut broker = MqttBroker::with_config(config).await.unwrap();
    let port = broker.local_addr().unwrap().port();
    tokio::spawn(async move { broker.run().await });

    let others = ["homeassistant/device/nec2mqtt_lobby/config", "nec2mqtt/lobby/power"];
    let check = move || {
        retained(port, &others);
        let mut demo = Running::start(program(&format!("demo --mqtt mqtt://127.0.0.1:{port}")));
        demo.type_in("lobby schedule_7 {\"on\": \"8:30\"}");
        demo.out.until("nec2mqtt-demo/demo_lobby/result  ok");
        let has_times = |topics: &[String]| topics.iter().any(|topic| topic.contains("/time/"));
        let during =
            (0..100).map(|_| retained(port, &[])).find(|topics| has_times(topics)).unwrap();
        assert!(during.contains(&"nec2mqtt-demo/demo_cafe/power".into()), "{during:?}");
        demo.signal(Signal::SIGTERM);
        let ended = demo.end();
        assert_eq!((ended.status, &*ended.err), (Some(0), ""));
        assert_eq!(retained(port, &[]), others);
    };
    tokio::task::spawn_blocking(check).await.unwrap();
}

/// Retains something on each of `more`, and returns all retained topics in order.
fn retained(port: u16, more: &[&str]) -> Vec<String> {
    use rumqttc::{Client, Event, MqttOptions, Packet, QoS};

    let mut options = MqttOptions::new("test", "127.0.0.1", port);
    options.set_max_packet_size(1 << 20, 1 << 20);
    let (client, mut connection) = Client::new(options, 8);
    more.iter().for_each(|topic| client.publish(*topic, QoS::AtMostOnce, true, "{}").unwrap());
    client.subscribe("#", QoS::AtMostOnce).unwrap();
    let mut topics = Vec::new();
    for event in connection.iter() {
        match event.unwrap() {
            Event::Incoming(Packet::SubAck(_)) => {
                client.publish("mark", QoS::AtMostOnce, false, "").unwrap();
            }
            Event::Incoming(Packet::Publish(message)) if message.topic == "mark" => break,
            Event::Incoming(Packet::Publish(message)) if message.retain => {
                topics.push(message.topic)
            }
            _ => {}
        }
    }
    topics.sort();
    topics
}
