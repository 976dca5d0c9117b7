"""TLS, passwords and the ACL of docs/security.md, against Mosquitto."""

import re
import ssl
from urllib.parse import quote

import pytest

from support import wait
from support.bridge import config, nec2mqtt, write_config
from support.certificates import Authority
from support.net import HOST, free_port, http
from support.paths import ROOT

STATE, LOBBY = "nec2mqtt/bridge/state", "nec2mqtt/lobby"
SECRET = "Zq8xK"
PASSWORD = f"0123 {SECRET}@/#'\"é{SECRET}"
PAGE = (ROOT / "docs/security.md").read_text()


@pytest.fixture
def authority(rig):
    return Authority(rig.subfolder("authority"))


def tls_broker(rig, authority, settings="", **certificate):
    server = authority.issue("broker", **certificate)
    files = f"cafile {authority.certificate}\ncertfile {server.certificate}\nkeyfile {server.key}"
    broker = rig.broker(f"{files}\n{settings}")
    broker.url = f"mqtts://{HOST}:{broker.port}"
    return broker


def start(rig, broker, env=None, **mqtt):
    mqtt = {key: str(value) for key, value in mqtt.items()}
    return rig.bridge(config(broker, {"lobby": rig.simulator("BT421")}, mqtt=mqtt), env=env)


def assert_works(probe):
    probe.expect(f"{LOBBY}/availability", "online")
    probe.set(LOBBY, backlight=44)


def assert_kept_out(bridge, broker, cure):
    """It names the cure once, keeps trying, and never gets as far as MQTT."""
    bridge.until_logged(cure)
    wait.until("more attempts", lambda: broker.process.log.count("New connection") > 4)
    assert "New client connected" not in broker.process.log
    assert bridge.log.count(cure) == 1
    assert bridge.is_running


def test_a_private_ca(rig, authority):
    broker = tls_broker(rig, authority)
    start(rig, broker, ca_file=authority.certificate)
    assert_works(rig.probe(broker, tls=ssl.create_default_context(cafile=authority.certificate)))


def test_the_systems_roots(rig, authority):
    broker = tls_broker(rig, authority)
    start(rig, broker, env={"SSL_CERT_FILE": str(authority.certificate)})
    assert_works(rig.probe(broker, tls=ssl.create_default_context(cafile=authority.certificate)))


def test_a_client_certificate(rig, authority):
    broker = tls_broker(rig, authority, "require_certificate true\nuse_identity_as_username true")
    client, ca = authority.issue("sign"), authority.certificate
    start(rig, broker, ca_file=ca, cert_file=client.certificate, key_file=client.key)
    tls, own = ssl.create_default_context(cafile=ca), authority.issue("probe")
    tls.load_cert_chain(own.certificate, own.key)
    assert_works(rig.probe(broker, tls=tls))
    assert "u'sign'" in broker.process.log


def test_a_missing_client_certificate(rig, authority):
    broker = tls_broker(rig, authority, "require_certificate true")
    bridge = start(rig, broker, ca_file=authority.certificate)
    assert_kept_out(bridge, broker, "mqtt.cert_file")


def test_a_broker_that_no_public_root_vouches_for(rig, authority):
    broker = tls_broker(rig, authority)
    assert_kept_out(start(rig, broker), broker, "mqtt.ca_file")


def test_a_private_ca_replaces_the_systems_roots(rig, authority):
    broker = tls_broker(rig, authority)
    other = Authority(rig.subfolder("authority"))
    roots = {"SSL_CERT_FILE": str(authority.certificate)}
    assert_kept_out(start(rig, broker, roots, ca_file=other.certificate), broker, "mqtt.ca_file")


def test_a_certificate_for_another_host(rig, authority):
    broker = tls_broker(rig, authority, valid_for="DNS:broker.example")
    assert_kept_out(start(rig, broker, ca_file=authority.certificate), broker, "broker.example")


def test_no_fall_back_to_plain_text(rig, broker, authority):
    bridge = start(rig, broker, url=f"mqtts://{HOST}:{broker.port}", ca_file=authority.certificate)
    assert_kept_out(bridge, broker, "speak TLS")


def test_a_ca_with_a_plain_url_stops_the_start(rig, broker, authority):
    bridge = start(rig, broker, ca_file=authority.certificate)
    assert bridge.child.wait(wait.TIMEOUT) == 2
    assert "mqtts://" in bridge.log


@pytest.mark.parametrize("accepted", [True, False], ids=["right", "wrong"])
@pytest.mark.parametrize("source", ["password", "password_file", "url", "environment"])
def test_a_password_is_used_and_never_shown(rig, tmp_path, source, accepted):
    broker = rig.broker(users={"nec": PASSWORD if accepted else "another", "probe": "probe"})
    probe = rig.probe(broker, ("probe", "probe"))
    mqtt, env = {"username": "nec"}, {"RUST_LOG": "nec2mqtt=trace,rumqttc=trace"}
    match source:
        case "password":
            mqtt["password"] = PASSWORD
        case "password_file":
            (tmp_path / "password").write_text(f"{PASSWORD}\n", "utf-8")
            mqtt["password_file"] = str(tmp_path / "password")
        case "url":
            mqtt = {"url": f"mqtt://nec:{quote(PASSWORD, safe='')}@{HOST}:{broker.port}"}
        case "environment":
            env["NEC2MQTT_MQTT__PASSWORD"] = PASSWORD
    listen = f"{HOST}:{free_port()}"
    monitors = {"lobby": rig.simulator("BT421")}
    bridge = rig.bridge(config(broker, monitors, mqtt=mqtt, http={"listen": listen}), env=env)
    if accepted:
        assert_works(probe)
    else:
        bridge.until_logged("mqtt.password")

    check = nec2mqtt("check", "--config", bridge.config_path, env=env)
    health = nec2mqtt("health", "--config", bridge.config_path, env=env)
    assert (check.returncode, health.returncode) == (0, 0 if accepted else 1)
    metrics = http.open(f"http://{listen}/metrics").read().decode()
    bridge.stop()
    outputs = [check.stdout, check.stderr, health.stdout, health.stderr, metrics, bridge.log]
    assert SECRET not in repr([*outputs, probe.messages])


@pytest.mark.parametrize(
    "mqtt",
    [
        {"url": f"mqtt://nec:{SECRET}@{HOST}:99999"},
        {"url": f"mqtt://nec:{SECRET}/x@{HOST}"},
        {"url": f"http://nec:{SECRET}@{HOST}"},
        {"url": f"mqtt://{HOST}", "username": "nec", "pasword": SECRET},
        {"url": f"mqtt://{HOST}", "username": "nec", "password": [SECRET]},
    ],
)
def test_an_error_in_the_configuration_does_not_show_the_password(tmp_path, mqtt):
    path = write_config(tmp_path, {"mqtt": mqtt, "monitors": {"lobby": {"address": HOST}}})
    check = nec2mqtt("check", "--config", path)
    assert check.returncode == 2
    assert "mqtt." in check.stderr
    assert SECRET not in check.stdout + check.stderr


def acl_of_the_page():
    (acl,) = re.findall(r"```text\n(user nec2mqtt\n.*?)```", PAGE, re.DOTALL)
    return acl


def acl_broker(rig, acl):
    users = {"nec2mqtt": "bridge", "homeassistant": "home", "admin": "admin"}
    broker = rig.broker("log_type all", users=users, acl=f"{acl}\nuser admin\ntopic readwrite #\n")
    return broker, rig.probe(broker, ("admin", "admin"))


def test_the_acl_allows_all_that_the_bridge_does(rig):
    broker, admin = acl_broker(rig, acl_of_the_page())
    home = rig.probe(broker, ("homeassistant", "home"))
    login = {"username": "nec2mqtt", "password": "bridge"}
    lobby, hall = rig.simulator("BT421"), rig.simulator("BT421")
    groups = {"wall": {"monitors": ["lobby", "hall"]}}
    bridge = rig.bridge(config(broker, {"lobby": lobby, "hall": hall}, mqtt=login, groups=groups))
    home.until_settled(LOBBY)
    home.until_settled("nec2mqtt/hall")
    home.set(LOBBY, backlight=44)
    home.publish("nec2mqtt/wall/set/backlight", "45")
    hall.expect("0010", 45)
    home.publish(f"{LOBBY}/get", "")
    home.publish(f"{LOBBY}/get/zoom", "")
    home.first(f"{LOBBY}/result", lambda message: message.json["property"] == "zoom")

    admin.clear()
    home.publish("homeassistant/status", "online")
    admin.first("homeassistant/device/nec2mqtt_lobby/config")

    bridge.kill()
    home.expect(STATE, "offline")
    rig.bridge(config(broker, {"lobby": lobby}, mqtt=login))
    wait.until_equal("what is left", lambda: [t for t in admin.retained() if "hall" in t], [])
    assert re.findall(r"Denied .*", broker.process.log) == []


def test_the_acl_allows_no_more(rig):
    broker, admin = acl_broker(rig, acl_of_the_page())
    bridge = rig.probe(broker, ("nec2mqtt", "bridge"))
    home = rig.probe(broker, ("homeassistant", "home"))
    for topic in ["door/unlock", "homeassistant/status", "homeassistant/lock/door/config"]:
        bridge.publish(topic, "from the bridge")
    for topic in [f"{LOBBY}/power", STATE]:
        home.publish(topic, "from Home Assistant")
    admin.sync()
    assert admin.messages == []

    admin.publish("door/code", "1234")
    admin.publish("homeassistant/status", "online")
    bridge.first("homeassistant/status")
    assert bridge.on("door/code") == []


def test_the_pages_advisories_are_for_the_locked_versions():
    lock = (ROOT / "Cargo.lock").read_text()
    crates = set(re.findall(r"^\| RUSTSEC-\S+ \| (\S+) (\S+) \|", PAGE, re.MULTILINE))
    assert crates
    assert [
        crate for crate in crates if 'name = "{}"\nversion = "{}"'.format(*crate) not in lock
    ] == []
