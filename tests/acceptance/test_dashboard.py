"""The dashboard, the media players and the blueprints, in a Home Assistant of their own."""

import json
import re
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from types import SimpleNamespace

import pytest
import yaml

from ha_lab import browser
from ha_lab.instance import HomeAssistant
from support import wait
from support.bridge import SLOW_POLL, Bridge, config, nec2mqtt, write_config
from support.mosquitto import Mosquitto
from support.net import HOST, free_port
from support.paths import ROOT
from support.probe import Probe
from support.simulator import Simulator

MODELS = {"lobby": "X754HB", "east-wing": "BT421", "cafe": "M551", "shop": "X754HB"}
NAME = "12:30 {{ 1 / 0 }} 'Café' 東"
LABEL = 'Bob\'s "{{ PC }}" {% \\ é📺'
DAYS = ["mon", "tue", "wed", "thu", "fri", "sat", "sun"]


@dataclass
class Site:
    broker: Mosquitto
    probe: Probe
    bridge: Bridge
    monitors: dict[str, Simulator]

    def generate(self, *arguments):
        done = nec2mqtt("dashboard", "--config", self.bridge.config_path, *arguments)
        assert (done.returncode, done.stderr) == (0, "")
        return done.stdout


@pytest.fixture(scope="module")
def site(module_rig):
    broker = module_rig.broker()
    monitors = {key: module_rig.simulator(model) for key, model in MODELS.items()}
    groups = {"wall": {"monitors": ["lobby", "shop"]}}
    settings = config(broker, monitors, groups=groups, poll=SLOW_POLL)
    settings["monitors"]["lobby"]["inputs"] = {"HDMI": "Signage player", "DisplayPort": LABEL}
    settings["monitors"]["cafe"]["name"] = NAME
    site = Site(broker, module_rig.probe(broker), module_rig.bridge(settings), monitors)
    for key in monitors:
        site.probe.until_settled(f"nec2mqtt/{key}")
    return site


@pytest.fixture(scope="module")
def home_assistant(module_rig, site):
    instance = HomeAssistant(module_rig.subfolder("home-assistant"), site.broker)
    instance.packages.mkdir()
    (instance.packages / "nec2mqtt.yaml").write_text(site.generate("--media-player"), "utf-8")
    (instance.packages / "automations.yaml").write_text("automation: []")
    module_rig.callback(instance.stop)
    instance.start()
    instance.expect("switch.lobby_power", "on")
    assert instance.complaints() == []
    return instance


@pytest.fixture
def automate(ha):
    """Makes the only automation, from a blueprint."""

    def load(automations):
        (ha.packages / "automations.yaml").write_text(json.dumps({"automation": automations}))
        ha.ws("call_service", domain="automation", service="reload")

    def use(blueprint, **inputs):
        text = (ROOT / "examples/home-assistant" / blueprint).read_text()
        ha.ws("blueprint/save", domain="automation", path=blueprint, yaml=text, allow_override=True)
        load([{"alias": "Trial", "use_blueprint": {"path": blueprint, "input": inputs}}])
        ha.expect("automation.trial", "on")

    yield use
    load([])


def entities_in(dashboard):
    return set(re.findall(r"entity: '(.*)'", dashboard))


def expect_attribute(ha, entity, name, value):
    wait.until_equal(name, lambda: ha.entity(entity)["attributes"].get(name), value)


def test_the_dashboard_shows_what_each_monitor_has_and_nothing_else(site, ha):
    shown = entities_in(site.generate())
    wait.until_equal("what is missing or disabled", lambda: shown - set(ha.states()), set())
    assert {
        "switch.wall_power",
        "select.wall_input",
        "number.east_wing_backlight",
        "binary_sensor.east_wing_signal",
        "number.lobby_volume",
        "sensor.lobby_temperature_3",
        "time.lobby_schedule_2_on",
        "time.cafe_schedule_4_off",
    } <= shown
    assert not {"number.east_wing_volume", "time.lobby_schedule_3_on"} & shown


def test_every_card_is_drawn_and_a_switch_works(site, ha):
    dashboard = yaml.safe_load(site.generate())
    titles = [view["title"] for view in dashboard["views"]]
    assert titles == ["Overview", "Lobby", "East wing", NAME, "Shop"]
    ha.ws("lovelace/dashboards/create", url_path="nec-monitors", title="Monitors")
    ha.ws("lovelace/config/save", url_path="nec-monitors", config=dashboard)

    with browser.visit(ha, "/nec-monitors/overview") as page:
        for view in dashboard["views"]:
            page.goto(f"{ha.url}/nec-monitors/{view['path']}")
            cards = [card for section in view["sections"] for card in section["cards"]]
            for kind in {card["type"] for card in cards}:
                count = sum(card["type"] == kind for card in cards)
                drawn = page.locator(f"hui-{kind}-card ha-card")
                wait.until_equal(f"the {kind} cards of {view['path']}", drawn.count, count)
            assert page.locator("hui-error-card, hui-warning, hui-warning-element").count() == 0
        page.locator("hui-tile-card", has_text="Screen mute").locator("ha-control-switch").click()
        site.monitors["shop"].expect("10B6", 1)


def test_a_monitor_works_as_a_tv(site, ha):
    lobby, player = site.monitors["lobby"], "media_player.lobby"
    ha.expect(player, "on")
    expect_attribute(ha, player, "source_list", ["Signage player", LABEL])
    expect_attribute(ha, player, "source", "Signage player")

    ha.call("volume_set", player, volume_level=0.42)
    lobby.expect("0062", 42)
    expect_attribute(ha, player, "volume_level", 0.42)
    for step in ("volume_up", "volume_up", "volume_up", "volume_down"):
        ha.call(step, player)
    expect_attribute(ha, player, "volume_level", 0.52)
    for muted, code in ((True, 1), (False, 2)):
        ha.call("volume_mute", player, is_volume_muted=muted)
        lobby.expect("008D", code)
        expect_attribute(ha, player, "is_volume_muted", muted)

    ha.call("select_source", player, source=LABEL)
    site.probe.expect("nec2mqtt/lobby/input", "DisplayPort")
    expect_attribute(ha, player, "source", LABEL)
    for action, state in (("turn_off", "off"), ("turn_on", "on")):
        ha.call(action, player)
        ha.expect(player, state)
        assert lobby.monitor()["power"] == {"off": "standby", "on": "on"}[state]


def test_each_player_has_its_name_and_the_features_of_its_monitor(ha):
    volume_set = 4
    players = [ha.entity(id)["attributes"] for id in ha.states() if id.startswith("media_player.")]
    has_volume = {
        it["friendly_name"]: bool(it["supported_features"] & volume_set) for it in players
    }
    assert has_volume == {
        "Wall": False,
        "Lobby": True,
        "East wing": False,
        NAME: True,
        "Shop": True,
    }
    name = ha.entity("sensor.cafe_volume_level")["attributes"]["friendly_name"]
    assert name == f"{NAME} volume level"


def hours(opens_in, closes_in):
    """Inputs for times that are so many seconds from now, on the day on which it opens."""
    opens, closes = (datetime.now(UTC) + timedelta(seconds=s) for s in (opens_in, closes_in))
    return {"opens": f"{opens:%X}", "closes": f"{closes:%X}", "days": [DAYS[opens.weekday()]]}


def test_opening_hours_switch_a_monitor_on_and_off(site, ha, automate):
    site.monitors["east-wing"].console("power 1 off")
    ha.expect("switch.east_wing_power", "off")
    automate("opening-hours.yaml", power=["switch.east_wing_power"], **hours(15, 30))
    ha.expect("switch.east_wing_power", "on")
    ha.expect("switch.east_wing_power", "off")


@pytest.mark.parametrize(
    ("opens_in", "closes_in", "is_opening_day", "wanted"),
    [
        pytest.param(-1, 1, True, "on", id="open"),
        pytest.param(-1, 1, False, "off", id="a day of rest"),
        pytest.param(-2, -1, True, "off", id="after closing"),
        pytest.param(-23, 0.5, True, "on", id="open since yesterday"),
        pytest.param(-0.5, 23, True, "on", id="open until tomorrow"),
        pytest.param(0.5, 24 - 0.5, True, "off", id="between two nights"),
    ],
)
def test_a_monitor_that_comes_back_is_put_right(
    site, ha, automate, opens_in, closes_in, is_opening_day, wanted
):
    inputs = hours(opens_in * 3600, closes_in * 3600)
    if not is_opening_day:
        inputs["days"] = [day for day in DAYS if day not in inputs["days"]]
    # A stand-in, since a real power command would hold the monitor for 15 s in each case.
    key = "stand_in"
    switch = {"state_topic": f"{key}/state", "command_topic": f"{key}/set", "name": key}
    switch["availability_topic"] = f"{key}/availability"
    site.probe.publish(f"{key}/availability", "offline", retain=True)
    site.probe.publish(f"homeassistant/switch/{key}/config", switch)
    ha.expect(f"switch.{key}", "unavailable")
    automate("opening-hours.yaml", power=[f"switch.{key}"], **inputs)
    site.probe.clear()
    site.probe.publish(f"{key}/state", "OFF" if wanted == "on" else "ON", retain=True)
    site.probe.publish(f"{key}/availability", "online", retain=True)
    site.probe.expect(f"{key}/set", wanted.upper())


@pytest.fixture
def pair(site, ha, rig):
    """A group of two monitors that are on, under a bridge and a name of their own."""
    name = f"pair{len(ha.devices())}"
    monitors = {f"{name}_{side}": rig.simulator("BT421") for side in ("left", "right")}
    groups = {name: {"monitors": list(monitors)}}
    settings = config(site.broker, monitors, groups=groups, mqtt={"base_topic": name})
    bridge = rig.bridge(settings)
    for key in (*monitors, name):
        ha.expect(f"switch.{key}_power", "on")
    left, right = monitors.values()
    switch = f"switch.{name}_power"
    return SimpleNamespace(
        name=name, switch=switch, left=left, right=right, bridge=bridge, settings=settings
    )


def test_a_group_that_is_partly_off_is_switched_off_at_closing_time(ha, automate, pair):
    pair.left.console("power 1 off")
    ha.expect(pair.switch, "unknown")
    automate("opening-hours.yaml", power=[pair.switch], **hours(-3600, 15))
    ha.expect(pair.switch, "off")
    assert pair.right.monitor()["power"] == "standby"


def test_a_group_that_is_switched_off_in_opening_hours_stays_off(site, ha, automate, pair):
    automate("opening-hours.yaml", power=[pair.switch], **hours(-3600, 3600))
    # With one monitor off first, the group is sure to pass through unknown.
    pair.left.console("power 1 off")
    ha.expect(pair.switch, "unknown")
    ha.call("turn_off", pair.switch)
    site.probe.first(
        f"{pair.name}/{pair.name}/result", lambda result: result.json["monitor"].endswith("right")
    )
    assert site.probe.history(f"{pair.name}/{pair.name}/set/power") == ["OFF"]
    assert ha.state(pair.switch) == "off"


def test_a_group_that_comes_back_partly_off_is_put_right(ha, automate, pair, rig):
    automate("opening-hours.yaml", power=[pair.switch], **hours(-3600, 3600))
    pair.bridge.stop()
    ha.expect(pair.switch, "unavailable")
    pair.left.console("power 1 off")
    rig.bridge(pair.settings)
    wait.until_equal("the left monitor", lambda: pair.left.monitor()["power"], "on")


def test_a_dark_or_faulty_monitor_is_reported(site, ha, automate):
    def notes():
        return {note["message"] for note in ha.ws("persistent_notification/get")}

    def expect_notes(*messages):
        wait.until_equal("the notifications", notes, set(messages), 120)
        ha.ws("call_service", domain="persistent_notification", service="dismiss_all")

    shop = site.monitors["shop"]
    automate(
        "dark-or-faulty.yaml",
        signals=["binary_sensor.shop_signal", "binary_sensor.cafe_signal"],
        problems=["binary_sensor.shop_problem", "binary_sensor.shop_out_of_range"],
        patience={"seconds": 3},
    )
    site.monitors["cafe"].console("power 1 off")
    ha.expect("switch.cafe_power", "off")
    shop.console("signal 1 off")
    expect_notes("Shop is on, but has no signal.")
    shop.console("signal 1 out_of_range")
    expect_notes("Shop has a signal that it cannot show.")
    shop.console("signal 1 on")
    shop.console("diagnosis 1 80")
    ha.expect("binary_sensor.shop_problem", "on")
    diagnosis = site.probe.first(
        "nec2mqtt/shop/diagnosis", lambda it: it.text not in ("OK", "None")
    )
    expect_notes(f"Shop reports a fault: {diagnosis.text}.")
    shop.console("unplug 1")
    expect_notes("Shop is out of reach.")
    shop.console("plug 1")


def test_the_alert_needs_only_a_signal_sensor(automate):
    automate("dark-or-faulty.yaml", signals=["binary_sensor.lobby_signal"])


def test_the_command_leaves_the_bridge_and_the_broker_alone(site, ha):
    site.generate()
    site.probe.sync()
    assert site.probe.retained()["nec2mqtt/bridge/state"] == "online"
    assert "WARN" not in "".join(line for line in site.bridge.log.splitlines() if "broker" in line)


def test_a_monitor_that_the_broker_knows_nothing_of_gets_its_power_switch(broker, probe, tmp_path):
    monitors = {key: {"address": f"{HOST}:{port}"} for port, key in enumerate(["a", "b"], 1)}
    probe.publish("nec2mqtt/b/info", "not JSON", retain=True)
    probe.clear()
    done = nec2mqtt("dashboard", "--config", write_config(tmp_path, config(broker, monitors)))
    assert done.returncode == 0
    assert "only power is known of a, b; start the bridge" in done.stderr
    assert entities_in(done.stdout) == {"switch.a_power", "switch.b_power"}
    probe.sync()
    assert probe.messages == []


def test_more_monitors_than_a_broker_queues_are_all_read(broker, probe, tmp_path):
    keys = [f"m{number}" for number in range(1, 1501)]
    input = {"type": "option", "access": "read_write"}
    info = {"model": "BT421", "profile": "bt421", "properties": {"input": input}}
    for key in keys:
        probe.publish(f"nec2mqtt/{key}/info", info, retain=True)
    monitors = {key: {"address": f"{HOST}:{key[1:]}"} for key in keys}
    done = nec2mqtt("dashboard", "--config", write_config(tmp_path, config(broker, monitors)))
    assert (done.returncode, done.stderr) == (0, "")
    assert {f"select.{key}_input" for key in keys} <= entities_in(done.stdout)


@pytest.mark.parametrize(
    ("enabled", "status", "message"),
    [(True, 1, "check that the broker runs"), (False, 2, "homeassistant.enabled is false")],
)
def test_what_stands_in_the_way_is_named(tmp_path, enabled, status, message):
    settings = {
        "mqtt": {"url": f"mqtt://{HOST}:{free_port()}"},
        "homeassistant": {"enabled": enabled},
        "monitors": {"lobby": {"address": HOST}},
    }
    done = nec2mqtt("dashboard", "--config", write_config(tmp_path, settings))
    assert (done.returncode, done.stdout) == (status, "")
    assert message in done.stderr
