"""What a stop and a start of the bridge leave on the broker."""

import json
import signal

import pytest

from support import wait
from support.bridge import SLOW_POLL, config, pause_before_restart
from support.relay import CuttingRelay, ReplayingRelay, StallingRelay

STATE, LOBBY, HALL = "nec2mqtt/bridge/state", "nec2mqtt/lobby", "nec2mqtt/hall"
MARKER = "nec2mqtt/bridge/sync"
DISCOVERY = "homeassistant/device/nec2mqtt_lobby/config"
GLOW = {"glow": {"opcode": "02BE", "options": {"bright": 1, "dark": 2}}}

SENSORS = ["room_light", *(f"{kind}_{n}" for kind in ("temperature", "fan") for n in (1, 2, 3))]


def until_quiet(probe, simulator, *devices):
    for device in devices:
        probe.until_settled(device)
    simulator.until_polled(12)
    probe.sync()


def mentions(retained, word):
    return sorted(topic for topic, payload in retained.items() if word in topic or word in payload)


@pytest.mark.parametrize("stop", [signal.SIGTERM, signal.SIGINT], ids=["SIGTERM", "SIGINT"])
def test_a_stop_publishes_offline_and_exits_in_time(rig, broker, probe, stop):
    bridge = rig.bridge(config(broker, {"lobby": rig.simulator("BT421")}))
    probe.until_settled(LOBBY)
    bridge.child.send_signal(stop)
    assert bridge.child.wait(timeout=2) == 0
    probe.expect(STATE, "offline")
    assert probe.retained()[STATE] == "offline"
    assert " WARN " not in bridge.log


def test_a_stop_does_not_wait_for_a_stalled_broker(rig, broker, probe):
    bridge = rig.bridge(config(broker, {"lobby": rig.simulator("BT421")}))
    probe.until_settled(LOBBY)
    broker.process.freeze()
    bridge.child.terminate()
    try:
        assert bridge.child.wait(timeout=2) == 0
    finally:
        broker.process.thaw()


def without_connections(message):
    """Each start tells Home Assistant the MAC address again, in a config that is not retained."""
    if not message.topic.endswith("/mac-address/config"):
        return message.text
    config = message.json
    config["dev"].pop("cns", None)
    return json.dumps(config, separators=(",", ":"), ensure_ascii=False)


def news(probe, before):
    """The topics and the fields of the state that have had another value than before."""
    found = {
        (message.topic.removeprefix(f"{LOBBY}/"), message.text)
        for message in probe.messages
        if message.topic not in (STATE, LOBBY, MARKER)
        and without_connections(message) != before.get(message.topic)
    }
    old = json.loads(before[LOBBY])
    for state in (message.json for message in probe.on(LOBBY)):
        assert state.keys() == old.keys()
        found |= {(key, str(value)) for key, value in state.items() if value != old[key]}
    return {(name, text) for name, text in found if not name.startswith("clock")}


@pytest.mark.parametrize("model", ["BT421", "LCD4020", "X754HB", "M551"])
def test_a_restart_by_sigkill_removes_nothing_and_flashes_nothing(rig, broker, probe, model):
    monitor = rig.simulator(model)
    settings = config(broker, {"lobby": monitor}, poll=SLOW_POLL)
    bridge = rig.bridge(settings)
    probe.until_settled(LOBBY)

    for power in ("on", "off"):
        monitor.console(f"power 1 {power}")
        probe.expect(f"{LOBBY}/power", power.upper())
        monitor.until_polled(4)
        bridge.kill()
        probe.expect(STATE, "offline")
        before = probe.retained()
        probe.clear()

        pause_before_restart()
        bridge = rig.bridge(settings)
        probe.expect(STATE, "online")
        monitor.until_polled(8)
        probe.sync()
        # What a sensor said to the last process may be days old, so it is unknown until read.
        assert news(probe, before) <= {(sensor, "None") for sensor in SENSORS}


def test_a_removed_monitor_and_group_leave_the_broker(rig, broker, probe):
    lobby, hall = rig.simulator("BT421"), rig.simulator("BT421")
    groups = {"wall": {"monitors": ["lobby", "hall"]}}
    bridge = rig.bridge(config(broker, {"lobby": lobby, "hall": hall}, groups=groups))
    until_quiet(probe, lobby, LOBBY, HALL)
    bridge.stop()
    before = probe.retained()
    assert "homeassistant/device/nec2mqtt_hall/config" in before
    assert "homeassistant/device/nec2mqtt_wall/config" in before

    rig.bridge(config(broker, {"lobby": lobby}))
    for key in ("hall", "wall"):
        wait.until_equal(f"what is left of {key}", lambda k=key: mentions(probe.retained(), k), [])
    assert set(probe.retained()) == {t for t in before if "hall" not in t and "wall" not in t}


def test_a_removed_control_leaves_the_broker(rig, broker, probe):
    monitor = rig.simulator("BT421")
    bridge = rig.bridge(config(broker, {"lobby": {"address": monitor.address, "controls": GLOW}}))
    probe.expect(f"{LOBBY}/glow", "bright")
    until_quiet(probe, monitor, LOBBY)
    bridge.stop()

    rig.bridge(config(broker, {"lobby": monitor}))
    probe.expect(f"{LOBBY}/glow", "")
    wait.until_equal(
        "what names it", lambda: set(mentions(probe.retained(), "glow")) - {DISCOVERY}, set()
    )


@pytest.mark.parametrize("other", ["annex", "nec2mqtt_annex", "nec2mqtt/annex"])
def test_the_topics_of_another_bridge_are_never_touched(rig, broker, probe, other):
    theirs = rig.simulator("BT421")
    neighbour = rig.bridge(config(broker, {"hall": theirs}, mqtt={"base_topic": other}))
    until_quiet(probe, theirs, f"{other}/hall")
    neighbour.stop()
    probe.publish("homeassistant/device/stranger/config", "{}", retain=True)
    probe.publish("nec2mqtt/notes/shopping", "milk", retain=True)
    foreign = probe.retained()
    probe.clear()

    ours = rig.simulator("BT421")
    bridge = rig.bridge(config(broker, {"hall": ours}))
    until_quiet(probe, ours, HALL)
    bridge.stop()
    rig.bridge(config(broker, {"lobby": ours}))
    probe.expect(f"{HALL}/power", "")
    until_quiet(probe, ours, LOBBY)

    assert {message.topic for message in probe.messages} & set(foreign) == set()


def run_with_two_monitors(rig, broker, probe, **mqtt):
    """Leaves `lobby` in standby and `hall` on the broker. Returns the lobby and its properties."""
    lobby, hall = rig.simulator("BT421"), rig.simulator("BT421")
    groups = {"wall": {"monitors": ["lobby", "hall"]}}
    bridge = rig.bridge(config(broker, {"lobby": lobby, "hall": hall}, groups=groups, mqtt=mqtt))
    probe.until_settled(LOBBY)
    probe.until_settled(HALL)
    lobby.console("power 1 off")
    probe.expect(f"{LOBBY}/power", "OFF")
    bridge.stop()
    probe.clear()
    pause_before_restart()
    return lobby, properties(probe)


def properties(probe):
    return set(json.loads(probe.retained()[f"{LOBBY}/info"])["properties"])


def assert_only_the_lobby_is_left(probe, its_properties):
    probe.expect(STATE, "online")
    assert properties(probe) == its_properties
    retained = probe.retained()
    assert mentions(retained, "hall") + mentions(retained, "wall") == []
    assert MARKER not in retained


@pytest.mark.parametrize(
    ("topic", "seconds"),
    [("nec2mqtt/bridge/info", 0.25), ("nec2mqtt/bridge/info", 4), (f"{HALL}/info", 4)],
)
def test_a_stall_while_retained_topics_are_read_loses_nothing(rig, broker, probe, topic, seconds):
    lobby, before = run_with_two_monitors(rig, broker, probe)
    relay = StallingRelay(broker.port, topic, seconds)
    rig.callback(relay.close)
    bridge = rig.bridge(config(broker, {"lobby": lobby}, mqtt={"url": relay.url}))
    assert_only_the_lobby_is_left(probe, before)
    assert relay.has_stalled
    assert " WARN " not in bridge.log


def test_a_broker_that_replays_without_the_retain_flag_is_read_too(rig, broker, probe):
    lobby, before = run_with_two_monitors(rig, broker, probe)
    stored = {topic: text.encode() for topic, text in probe.retained().items()}
    relay = ReplayingRelay(broker.port, stored, echoes=False)
    rig.callback(relay.close)
    rig.bridge(config(broker, {"lobby": lobby}, mqtt={"url": relay.url}))
    assert_only_the_lobby_is_left(probe, before)


def test_removals_that_a_dropped_connection_lost_are_sent_again(rig, broker, probe):
    lobby, before = run_with_two_monitors(rig, broker, probe)
    relay = CuttingRelay(broker.port, lambda packet: packet.is_retained and not packet.payload)
    rig.callback(relay.close)
    rig.bridge(config(broker, {"lobby": lobby}, mqtt={"url": relay.url}))
    assert_only_the_lobby_is_left(probe, before)
    assert relay.cut_connection


def test_without_the_end_marker_nothing_is_cleared_until_a_start_that_has_it(rig):
    everything = "topic readwrite #\n"
    acl = f"user free\n{everything}user limited\n{everything}topic deny {MARKER}\n"
    broker = rig.broker(users={"free": "word", "limited": "word"}, acl=acl)
    probe = rig.probe(broker, ("free", "word"))
    free, limited = ({"username": name, "password": "word"} for name in ("free", "limited"))
    lobby, before = run_with_two_monitors(rig, broker, probe, **free)
    topics = set(probe.retained())

    for _ in range(2):
        bridge = rig.bridge(config(broker, {"lobby": lobby}, mqtt=limited))
        probe.expect(STATE, "online")
        assert MARKER in bridge.log
        assert properties(probe) == before
        assert set(probe.retained()) == topics
        bridge.stop()
        probe.clear()
        pause_before_restart()

    rig.bridge(config(broker, {"lobby": lobby}, mqtt=free))
    assert_only_the_lobby_is_left(probe, before)
