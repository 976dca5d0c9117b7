use std::fmt::Write;
use std::time::Duration;

use tracing::level_filters::LevelFilter;

use super::*;
use crate::queue::GapSetting;

const BROKER: &str = "mqtt: {url: mqtt://broker.example}\n";
const LOBBY: &str = "monitors: {lobby: {address: lobby.example}}\n";

fn with_variables(text: &str, variables: &[(&str, &str)]) -> Result<Config, Error> {
    let mut document = Document::parse(text).map_err(hints::explain)?;
    let variables = variables.iter().map(|&(name, value)| (name.into(), value.into()));
    environment::apply(&mut document, variables.collect())?;
    from_document(&document, None)
}

#[track_caller]
fn assert_refused(outcome: Result<Config, Error>, expected: &str) {
    let message = outcome.expect_err(expected).to_string();
    assert!(message.contains(expected), "{message}\ndoes not have\n{expected}");
}

fn password(config: Config) -> String {
    config.mqtt.credentials.unwrap().password
}

#[test]
fn a_url_and_an_address_are_enough() {
    let config = from_yaml(&format!("{BROKER}monitors: {{front_desk: {{address: a}}}}")).unwrap();
    assert_eq!(config.mqtt.to_string(), "mqtt://broker.example:1883");
    assert_eq!((&*config.base_topic, &*config.mqtt.client_id), ("nec2mqtt", "nec2mqtt"));
    assert_eq!(config.discovery_prefix.as_deref(), Some("homeassistant"));
    assert_eq!((config.poll.status.as_secs(), config.poll.settings.as_secs()), (5, 60));
    assert_eq!(config.http, None);
    let monitor = &config.monitors[0];
    assert_eq!((&*monitor.name, &*monitor.id.to_string()), ("Front desk", "1"));
}

#[test]
fn every_key_reaches_the_result_in_file_order() {
    let config = from_yaml(
        "mqtt: {url: 'mqtt://u:old@b', password: new, base_topic: a/b, client_id: c}
homeassistant: {enabled: no}
poll: {status: 250ms, settings: 1.5 min}
timezone: Asia/Tokyo
http: {listen: 9742}
log: {level: DEBUG, format: json}
monitors:
  z: &z {address: /dev/ttyUSB0, id: 2, name: 受付, sync_clock: true, inputs: {HDMI: 1.50, DVI1: }}
  a: {<<: *z, id: 3, inputs: [VGA], controls: {my_gamma: {opcode: 0268, options: {2.2: 0x4}}}}
groups:
  wall: {monitors: [a, z], broadcast: true}",
    )
    .unwrap();
    assert_eq!((&*config.base_topic, &*config.mqtt.client_id), ("a/b", "c"));
    assert_eq!(config.discovery_prefix, None);
    assert_eq!((config.poll.status.as_millis(), config.poll.settings.as_secs()), (250, 90));
    assert_eq!(config.timezone.iana_name(), Some("Asia/Tokyo"));
    assert_eq!(config.http.unwrap().to_string(), "127.0.0.1:9742");
    assert_eq!(config.log, Log { level: LevelFilter::DEBUG, format: LogFormat::Json });
    let [z, a] = &config.monitors[..] else { panic!("not two monitors") };
    let inputs: Vec<_> = z.settings.inputs.iter().map(|i| (&*i.name, i.label.as_deref())).collect();
    assert_eq!(inputs, [("HDMI", Some("1.50")), ("DVI1", None)]);
    assert_eq!((&*a.name, &a.address, a.settings.sync_clock), ("受付", &z.address, true));
    assert_eq!((a.settings.inputs.len(), a.settings.controls.len()), (1, 1));
    let wall = crate::fleet::GroupConfig {
        key: "wall".into(),
        name: "Wall".into(),
        members: vec!["a".into(), "z".into()],
        broadcast: true,
    };
    assert_eq!(config.groups, [wall]);
    assert_eq!(password(config), "new");
}

#[test]
fn text_that_looks_like_something_else_stays_as_typed() {
    let file =
        |password| format!("mqtt:\n  url: b\n  username: u\n  password: {password}\n{LOBBY}");
    for typed in ["0123", "1.50", "1e3", "0x1F", "no", "true", ".inf", "12:30", "a#b"] {
        assert_eq!(password(from_yaml(&file(typed)).unwrap()), typed);
    }
    for typed in ["0123", "true", "null", "[a]", "{a}", "\"a\"", " a, b "] {
        let config = with_variables(&file("old"), &[("MQTT__PASSWORD", typed)]).unwrap();
        assert_eq!(password(config), typed);
    }
}

#[test]
fn a_wrong_setting_is_named_with_its_line_and_a_hint() {
    for (line, expected) in [
        ("pol: {}", "line 3: pol: unknown key; did you mean `poll`?"),
        ("address: a", "line 3: address: unknown key; check its indentation"),
        ("poll:\n  staus: 5s", "line 4: poll.staus: unknown key; did you mean `status`?"),
        ("poll:\n\tstatus: 5s", "line 4: YAML allows no tab"),
        ("poll:\n\u{A0} status: 5s", "line 4: the line is indented with no-break"),
        ("poll:\r\u{A0} status: 5s", "line 4: the line is indented with no-break"),
        ("poll:\n  status:\u{A0}5s\n  settings: 1m", "line 4: a no-break or wide space follows"),
        ("timezone\u{FF1A}UTC", "line 3: the key ends with a wide colon"),
        ("```", "line 3: this is a Markdown code fence"),
        ("home: {}", "did you mean `homeassistant`?"),
        ("poll:\n  status:5s", "line 3: poll: expected `key: value` lines"),
        ("mqtt: {}", "line 3: `mqtt` is already on line 1"),
        ("poll: {status: 5}", "line 3: poll.status: must be a time"),
        ("poll: {status: 99ms}", "from 100ms to 24h"),
        ("poll: {settings: 25h}", "from 100ms to 24h"),
        ("poll: {setup: 15}", "line 3: poll.setup: must be a time"),
        ("poll: {settings: -5s}", "from 100ms to 24h"),
        ("timezone: Berlin", "line 3: timezone: is not a time zone"),
        ("http: {listen: pi}", "http.listen: must be an IP address and a port"),
        ("log: {level: loud}", "log.level: must be error"),
        ("homeassistant: {enabled: maybe}", "homeassistant.enabled: must be true or false"),
        ("homeassistant: {discovery_prefix: a/#}", "wildcards"),
        ("homeassistant: {discovery_prefix: a/}", "empty level"),
        ("homeassistant: {discovery_prefix: nec2mqtt}", "the same as mqtt.base_topic"),
        ("groups: {lobby: {monitors: [lobby]}}", "line 3: groups.lobby: a monitor has this key"),
        ("groups: {all: {monitors: [loby]}}", "no monitor `loby`; did you mean `lobby`?"),
        ("groups: {all: {monitors: [lobby, lobby]}}", "listed twice"),
        ("groups: {all: }", "groups.all.monitors: there are none"),
        ("---\npoll: {}", "line 4: a second document"),
        ("\"\\e[2J\": 1", "\\u{1b}[2J: unknown key"),
    ] {
        assert_refused(from_yaml(&format!("{BROKER}{LOBBY}{line}\n")), expected);
    }
}

#[test]
fn a_wrong_monitor_is_named_with_its_line_and_a_hint() {
    for (line, expected) in [
        ("b:", "line 4: monitors.b.address: is missing"),
        ("b: {address: 'http://b'}", "line 4: monitors.b.address: the only scheme"),
        ("b: {address: b, id: 101}", "monitors.b.id: a monitor ID is a number from 1 to 100"),
        ("b: {address: 'A:7142'}", "line 4: monitors.b.id: `a-1` already has ID 1 at a:7142"),
        ("b: {address: a, id: all}", "monitors.b.id: `all` is for a lone monitor"),
        ("b: {address: b, gap: 600}", "line 4: monitors.b.gap: must be auto, or a time from 0ms"),
        ("b: {address: b, gap: 5001ms}", "from 0ms to 5s"),
        ("b: {address: b, gap: -1ms}", "from 0ms to 5s"),
        (
            "b: {address: b, gap: auto}\n  c: {address: b, id: 2, gap: 0ms}",
            "line 5: monitors.c.gap: `c` and `b` give different gaps, but share the link to b:7142",
        ),
        ("Lobby: {address: b}", "monitors.Lobby: a key is made of"),
        ("bridge: {address: b}", "reserved"),
        ("a_1: {address: b}", "differs from `a-1` only in"),
        ("b: {address: b, name: \"a\\nb\"}", "monitors.b.name: has a control character"),
        ("b: {address: b, profile: nonesuch}", "line 4: monitors.b.profile: "),
        ("b: {address: b, inputs: [nonesuch]}", "line 4: monitors.b.inputs.nonesuch: "),
        ("b: {address: b, inputs: {HDMI: PC, VGA: pc}}", "VGA: this label already means HDMI"),
        ("b: {address: b, inputs: {HDMI: vga, VGA: }}", "HDMI: this label already means another"),
        ("b: {address: b, inputs: {HDMI: DVI 2}}", "HDMI: this label already means another"),
        ("b: {address: b, inputs: {HDMI: 0x0F}}", "HDMI: this label already means another"),
        ("b: {address: b, inputs: {HDMI: Last}}", "the last input, in a schedule"),
        ("b: {address: b, inputs: [HDMI, HDMI1]}", "HDMI1: is the same input as `HDMI`"),
        ("b: {address: b, inputs: [dp, 0x0f]}", "0x0f: is the same input as `dp`"),
        ("b: {address: b, profile: p401, inputs: [HDMI, 0x04]}", "the same input as `HDMI`"),
        ("b: {address: b, inputs: {HDMI: None}}", "unknown input"),
        ("b: {address: b, controls: {c: {opcod: 0268}}}", "did you mean `opcode`?"),
        ("b: {address: b, controls: {c: {opcode: x}}}", "line 4: monitors.b.controls.c"),
        (
            "b: {address: a, id: 2}\ngroups: {g: {monitors: [b], broadcast: true}}",
            "line 5: groups.g.broadcast: would also reach `a-1`",
        ),
    ] {
        let text = format!("{BROKER}monitors:\n  a-1: {{address: a}}\n  {line}\n");
        assert_refused(from_yaml(&text), expected);
    }
}

#[test]
fn inputs_and_labels_that_cannot_be_confused_are_accepted() {
    for rest in [
        "inputs: {HDMI: HDMI 1, 0x88: Compute module}",
        "inputs: [HDMI, 0x04]",
        "profile: m551, inputs: {HDMI: TV}",
    ] {
        from_yaml(&format!("{BROKER}monitors: {{b: {{address: b, {rest}}}}}")).expect(rest);
    }
}

#[test]
fn no_error_shows_a_password() {
    for mqtt in [
        "mqtt://u:secret@b",
        "{url: 'mqtt://u:secret@b:x'}",
        "{url: 'mqtt://u:secret@b', ca_file: ca.pem}",
        "{url: b, password: secret}",
        "{url: b, username: u, pasword: secret}",
        "{url: b, username: u, password:secret}",
        "{url: b, username: u, password secret}",
        "{url: b, username: u, password: a,secret}",
        "{url: b, username: u, password: *secret}",
        "{url: b, username: u, password: &secret}",
        "{url: b, username: u, password: !secret}",
        "{url: b, username: u, password: [secret]}",
        "{url: b, username: u, password: {secret}}",
        "{url: b, username: u, password: \"secret}",
        "{url: b, username: u, password_file: secret}",
        "{url: 'mqtts://b', key_file: '-----BEGIN secret'}",
        "\n  url: b\n  password secret\n  username: u",
    ] {
        let message = from_yaml(&format!("mqtt: {mqtt}\n{LOBBY}")).expect_err(mqtt).to_string();
        assert!(!message.contains("secret"), "{message}");
    }
}

#[test]
fn variables_override_the_file_and_add_to_it() {
    let config = with_variables(
        "mqtt: {url: a, username: u, password_file: gone}\nmonitors: {a-1: {address: a, id: 5}}",
        &[
            ("MQTT__URL", "mqtt://b"),
            ("MQTT__PASSWORD", "p"),
            ("MQTT__USERNAME", ""),
            ("MONITORS__A_1__ID", "7"),
            ("MONITORS__B__ADDRESS", "b"),
            ("MONITORS__B__INPUTS__HDMI", "Player"),
            ("GROUPS__ALL__MONITORS", "b, a-1"),
            ("CONFIG", "config.yaml"),
            ("PORT", "tcp://127.0.0.1:9742"),
            ("SERVICE_HOST", "127.0.0.1"),
            ("MQTT_PORT_1883_TCP", "tcp://127.0.0.1:1883"),
        ],
    )
    .unwrap();
    assert_eq!(config.mqtt.host, "b");
    assert_eq!(config.monitors[0].id.to_string(), "7");
    assert_eq!(config.monitors[1].settings.inputs[0].name, "HDMI");
    assert_eq!(config.groups[0].members, ["b".into(), "a-1".into()]);
    assert_eq!(password(config), "p");
}

#[test]
fn a_wrong_variable_is_named() {
    for (name, expected) in [
        ("MQTT__ULR", "NEC2MQTT_MQTT__ULR: mqtt.ulr: unknown key; did you mean `url`?"),
        ("MQTT_URL", "NEC2MQTT_MQTT_URL: put two underscores"),
        ("TIME_ZONE", "did you mean `timezone`?"),
        ("MONITORS__LOBBY__ID", "NEC2MQTT_MONITORS__LOBBY__ID: monitors.lobby.id: "),
        (
            "MONITORS__LOBY__NAME",
            "NEC2MQTT_MONITORS__LOBY__NAME: monitors.loby.address: is missing",
        ),
    ] {
        assert_refused(with_variables(&format!("{BROKER}{LOBBY}"), &[(name, "x")]), expected);
    }
}

#[test]
fn a_key_from_another_bridge_gets_a_hint_of_what_to_write() {
    let url = "`url: mqtt://broker.example:1883`";
    for (keys, expected) in [
        ("broker: b", url),
        ("server: 'mqtt://b'", url),
        ("host: b, port: 1883", url),
        ("url: b, port: 1883", url),
        ("url: b, user: u", "mqtt.user: unknown key; write `username`"),
        ("url: b, passwd: hunter2", "write `password`"),
        ("url: b, clientId: c", "write `client_id`"),
        ("url: b, topic_prefix: t", "write `base_topic`"),
        ("url: b, tls: true", "mqtts://"),
        ("url: b, ca: ca.pem", "write `ca_file`"),
        ("url: b, certfile: c.pem", "write `cert_file`"),
        ("url: b, key: c.key", "write `key_file`"),
        ("url: b, reject_unauthorized: false", "always checked"),
        ("url: b, keepalive: 60", "remove it"),
        ("url: b, discovery: true", "`homeassistant`"),
        ("url: b, password: !secret hunter2", "line 1: !secret is not supported; give"),
        ("url: b, password: !secret hunter2", "password_file"),
        ("url: b, password: !env_var hunter2", "NEC2MQTT_MQTT__PASSWORD"),
        ("url: '${MQTT_URL}'", "mqtt.url: variables are not expanded"),
        ("url: '!secret server'", "mqtt.url: !secret is not supported"),
    ] {
        let error = from_yaml(&format!("mqtt: {{{keys}}}\n{LOBBY}")).expect_err(keys);
        assert!(!error.to_string().contains("hunter2"), "{error}");
        assert_refused(Err(error), expected);
    }
    let address = "`address: lobby.example:7142`";
    for (rest, expected) in [
        ("monitors: {a: {host: a, port: 7142}}", address),
        ("monitors: {a: {address: a, port: 7142}}", address),
        ("monitors: {a: {ip: 192.0.2.1}}", address),
        ("monitors: {a: 192.0.2.1}", "`address: lobby.example`"),
        ("monitors: {a: {device: /dev/ttyUSB0}}", "`address: /dev/ttyUSB0`"),
        ("monitors: {a: {address: '${HOST}'}}", "address: variables are not expanded"),
        ("monitors: {a: {address: a, baudrate: 9600}}", "always 9600"),
        ("monitors: {a: {address: a, friendly_name: A}}", "write `name`"),
        ("monitors: {a: {address: a, monitor_id: 2}}", "write `id`"),
        ("monitors: {a: {address: a, scan_interval: 5}}", "`poll`"),
        ("monitors: [{name: a, address: a}]", "give each monitor a key"),
        ("monitors: !include monitors.yaml", "line 2: !include is not supported; paste"),
        ("devices: {a: {address: a}}", "line 2: devices: unknown key; write `monitors`"),
        ("serial: {port: /dev/ttyUSB0}", "`address: /dev/ttyUSB0`"),
        ("homeassistant: true", "`enabled: true`"),
        ("homeassistant: {discovery_topic: ha}", "write `discovery_prefix`"),
        ("log_level: debug", "`log: {level: debug}`"),
        ("mqtt_host: b", url),
        ("groups: {g: {members: [a]}}", "write `monitors`"),
    ] {
        assert_refused(from_yaml(&format!("{BROKER}{rest}")), expected);
    }
    assert_refused(from_yaml(&format!("mqtt: mqtt://b\n{LOBBY}")), url);
    assert_refused(with_variables(LOBBY, &[("MQTT__HOST", "b")]), url);
}

#[test]
fn the_sections_that_the_user_names_keep_their_order() {
    let config = with_variables(
        &format!(
            "{BROKER}monitors:
  z: {{address: z, inputs: {{VGA: , HDMI: }}, controls: {{
    y: {{opcode: 0268, options: {{b: 1, 01: 2, 1: 3}}}}, x: {{opcode: 0269}}}}}}
  m: {{address: m}}
groups: {{w: {{monitors: z}}, g: {{monitors: 'z, m'}}}}"
        ),
        &[("MONITORS__A__ADDRESS", "a"), ("MONITORS__Z__INPUTS__DVI1", "PC")],
    )
    .unwrap();
    assert!(config.monitors.iter().map(|monitor| &*monitor.key).eq(["z", "m", "a"]));
    assert!(config.groups.iter().map(|group| &*group.key).eq(["w", "g"]));
    let settings = &config.monitors[0].settings;
    assert!(settings.inputs.iter().map(|input| &*input.name).eq(["VGA", "HDMI", "DVI1"]));
    assert!(settings.controls.iter().map(|control| &*control.key).eq(["y", "x"]));
    let crate::catalog::Kind::Choice(choice) = &settings.controls[0].kind else { panic!() };
    assert!(choice.codes.keys().eq(["b", "01", "1"]));
}

#[test]
fn each_way_to_write_a_merge_or_an_alias_keeps_the_text() {
    for merge in ["<<: *a", "'<<': *a", "!!merge <<: *a", "<<: [*a, {name: other}]"] {
        let text = format!(
            "# Café 受付\r\n{BROKER}monitors:\n  a: &a\n    name: &n 01.50  # é\n    address: a
  b:\n    {merge}\n    id: 2\n  c: {{address: c, name: *n }}\n---\n"
        );
        let config = from_yaml(&text).expect(merge);
        assert!(config.monitors.iter().map(|monitor| &*monitor.name).eq(["01.50"; 3]));
    }
}

#[test]
fn a_key_that_looks_like_something_else_stays_as_typed() {
    let keys = ["null", "true", "01", "1", "0x1", "1e3"];
    let mut text = format!("{BROKER}monitors:\n  !!int 7: {{address: a}}\n");
    for key in keys {
        writeln!(text, "  {key}: {{address: m{key}}}").unwrap();
    }
    let config = from_yaml(&text).unwrap();
    assert_eq!(&*config.monitors[0].key, "7");
    assert!(config.monitors[1..].iter().map(|monitor| &*monitor.key).eq(keys));
}

#[test]
fn a_key_without_a_value_counts_as_absent_and_a_list_is_no_section() {
    let empty = "poll:\nlog: ~\ngroups:\nmonitors: {a: {address: a, id: , inputs: , controls: }}";
    assert_eq!(from_yaml(&format!("{BROKER}{empty}")).unwrap().poll, PollPeriods::default());
    assert_refused(from_yaml(&format!("{BROKER}{LOBBY}poll: [5s]")), "poll: expected `key: v");
    assert_refused(from_yaml("- a"), "not a list");
}

#[test]
fn two_readings_are_equal_unless_a_setting_differs() {
    let read = |password, code| {
        let mqtt = format!("mqtt: {{url: 'mqtts://b', username: u, password: {password}}}");
        let controls = format!("{{c: {{opcode: 0268, options: {{a: {code}}}}}}}");
        from_yaml(&format!("{mqtt}\nmonitors: {{a: {{address: a, controls: {controls}}}}}"))
            .unwrap()
    };
    let config = read("hunter2", "1");
    assert_eq!(config, read("hunter2", "0x1"));
    assert_ne!(config.mqtt, read("other", "1").mqtt);
    assert_ne!(config.monitors, read("hunter2", "2").monitors);
    assert!(!format!("{config:?}").contains("hunter2"));
}

#[test]
fn setup_follows_settings_unless_it_is_given() {
    for (poll, expected) in [
        ("", (60, 900)),
        ("settings: 2m", (120, 120)),
        ("setup: 1h", (60, 3600)),
        ("settings: 2m, setup: 10s", (120, 10)),
    ] {
        let poll = from_yaml(&format!("{BROKER}{LOBBY}poll: {{{poll}}}")).unwrap().poll;
        assert_eq!((poll.settings.as_secs(), poll.setup.as_secs()), expected);
    }
}

#[test]
fn a_gap_holds_for_the_whole_link() {
    let config = from_yaml(&format!(
        "{BROKER}monitors:
  a: {{address: chain}}
  b: {{address: chain, id: 2, gap: 600ms}}
  c: {{address: 'chain:7142', id: 3, gap: 0.6s}}
  d: {{address: d, gap: 0ms}}
  e: {{address: e, gap: Auto}}
  f: {{address: f}}"
    ))
    .unwrap();
    let gaps: Vec<_> = config.monitors.iter().map(|monitor| monitor.gap).collect();
    let [long, none] = [600, 0].map(|millis| GapSetting::Fixed(Duration::from_millis(millis)));
    assert_eq!(gaps, [long, long, long, none, GapSetting::Auto, GapSetting::Auto]);
}

#[test]
fn each_base_topic_has_its_own_plain_client_id() {
    let id = |base| from_yaml(&format!("mqtt: {{url: b, base_topic: {base}}}\n{LOBBY}")).unwrap();
    let [dash, slash, dot] = ["a-b", "a/b", "a.b"].map(|base| id(base).mqtt.client_id);
    assert_eq!(dash, "a-b");
    assert!(slash.starts_with("a-b-") && dot.starts_with("a-b-") && slash != dot);
}

#[test]
fn what_is_past_a_limit_is_refused() {
    assert_refused(from_yaml(&"[".repeat(100_000)), "nested deeper");
    assert_refused(from_yaml(&"- ".repeat(100_000)), "nested deeper");
    assert_refused(from_yaml("a: &a [*a]"), "its own anchor");
    let mut laughs = "a0: &a0 [ha]\n".to_owned();
    for n in 1..12 {
        writeln!(laughs, "a{n}: &a{n} [{}]", format!("*a{},", n - 1).repeat(9)).unwrap();
    }
    assert_refused(from_yaml(&laughs), "aliases expand");
}

#[test]
fn ten_thousand_monitors_are_within_the_limits() {
    let mut text =
        format!("{BROKER}monitors:\n  m: &m {{address: m, inputs: {{HDMI: A, VGA: B}}}}\n");
    for n in 1..10_000 {
        writeln!(text, "  m{n}: {{<<: *m, address: m{n}, id: 1, name: Sign {n}}}").unwrap();
    }
    assert_eq!(from_yaml(&text).unwrap().monitors.len(), 10_000);
}

#[test]
fn expose_takes_names_and_bare_codes_and_explains_the_rest() {
    let exposing = |list: &str| {
        from_yaml(&format!("{BROKER}monitors:\n  lobby:\n    address: a\n    expose: {list}\n"))
    };
    let config = exposing("[Red Gain, 0x001A, gamma, red_gain]").unwrap();
    let settings = &config.monitors[0].settings;
    let keys: Vec<_> = settings.exposed.iter().map(|property| &*property.key).collect();
    assert_eq!(keys, ["red_gain", "0x001a", "gamma"]);
    assert!(!settings.allows_hazards);

    assert_refused(exposing("[overscam]"), "did you mean `overscan`?");
    assert_refused(exposing("[0016]"), "give a code such as 0x0016");
    assert_refused(exposing("[factory_reset]"), "`factory_reset` resets settings");
    assert_refused(exposing(&format!("[{}]", ["hdr"; 501].join(", "))), "limit of 500");
}
