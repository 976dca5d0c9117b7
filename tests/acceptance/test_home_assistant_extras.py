"""Dates, holidays, MAC addresses, failed commands and buttons, in a Home Assistant of their own."""

import json

import pytest

from ha_lab.instance import HomeAssistant
from support import wait
from support.bridge import SLOW_POLL, config
from support.paths import ROOT

BLUEPRINT = "command-failed.yaml"
VOLUME_STEPS = {"opcode": "0062", "options": {"quiet": 5, "loud": 80}, "action": True}


@pytest.fixture(scope="module")
def home_assistant(module_rig):
    instance = HomeAssistant(module_rig.subfolder("home-assistant"), module_rig.broker())
    instance.packages.mkdir()
    (instance.packages / "automations.yaml").write_text("automation: []")
    module_rig.callback(instance.stop)
    instance.start()
    return instance


def mac_of(simulator):
    return bytes.fromhex(simulator.monitor()["mac"]).hex(":")


def check_dates_and_holidays(ha, hall):
    ha.call("set_value", "time.hall_schedule_1_off", time="14:00:00")
    ha.call("set_value", "date.hall_schedule_1_date", date="2027-12-24")
    ha.expect("date.hall_schedule_1_date", "2027-12-24")
    assert hall.monitor()["schedule"][0].startswith("020E00000040001B0C18")
    ha.call("select_option", "select.hall_schedule_1_repeat", option="holidays")
    ha.expect("select.hall_schedule_1_repeat", "holidays")
    ha.expect("date.hall_schedule_1_date", "unknown")

    for holiday in ("12-24 to 12-26", "4th Thursday of November"):
        ha.call("set_value", "text.hall_holidays_add", value=holiday)
    ha.expect("sensor.hall_holidays", "2")
    ha.call("select_option", "select.hall_holidays_remove", option="4th thu of nov")
    ha.expect("sensor.hall_holidays", "1")
    listed = ha.entity("sensor.hall_holidays")["attributes"]["holidays"]
    assert listed == [{"date": "12-24", "until": "12-26"}]


def check_failed_commands(ha, shop, probe):
    def notes():
        return sorted(note["message"] for note in ha.ws("persistent_notification/get"))

    text = (ROOT / "examples/home-assistant" / BLUEPRINT).read_text()
    ha.ws("blueprint/save", domain="automation", path=BLUEPRINT, yaml=text)
    events = ["event.shop_command_failed", "event.wall_command_failed"]
    automation = {
        "alias": "Trial",
        "use_blueprint": {"path": BLUEPRINT, "input": {"events": events}},
    }
    (ha.packages / "automations.yaml").write_text(json.dumps({"automation": [automation]}))
    ha.ws("call_service", domain="automation", service="reload")
    ha.expect("automation.trial", "on")

    probe.set("nec2mqtt/shop", backlight=40)
    shop.console("unplug 1")
    ha.expect("switch.shop_power", "unavailable")
    assert ha.state(events[0]) == "unknown"
    reason = probe.command("nec2mqtt/shop", backlight=41)["backlight"]["message"]
    probe.publish("nec2mqtt/wall/set/volume", "10")
    expected = [f"Shop: backlight failed: {reason}", f"Wall (shop): volume failed: {reason}"]
    wait.until_equal("the notifications", notes, expected)
    fired = ha.entity(events[0])["attributes"]
    assert (fired["property"], fired["code"], fired["message"]) == ("backlight", "offline", reason)
    shop.console("plug 1")


def test_a_site_is_run_from_home_assistant(ha, rig):
    hall, shop = rig.simulator("P404"), rig.simulator("M751")
    probe = rig.probe(ha.broker)
    monitors = {
        "hall": {"address": hall.address, "controls": {"level": VOLUME_STEPS}},
        "shop": shop,
    }
    groups = {"wall": {"monitors": ["hall", "shop"]}}
    rig.bridge(config(ha.broker, monitors, groups=groups, poll=SLOW_POLL))
    ha.expect("sensor.hall_holidays", "0", 120)

    ha.call("press", "button.hall_identify")
    hall.expect("1095", 1)
    ha.call("press", "button.hall_level_loud")
    hall.expect("0062", 80)
    check_dates_and_holidays(ha, hall)
    check_failed_commands(ha, shop, probe)
    hall.expect("1095", 0)

    def connections():
        devices = ha.devices()
        return {name: devices[name]["connections"] for name in ("Hall", "Shop", "Wall")}

    own = {"Hall": [["mac", mac_of(hall)]], "Shop": [["mac", mac_of(shop)]], "Wall": []}
    wait.until_equal("the connections", connections, own)


def test_a_monitor_that_moves_to_a_new_key_is_not_merged_with_its_old_device(ha, rig):
    moved = rig.simulator("M751")
    bridge = rig.bridge(config(ha.broker, {"gate": moved}, mqtt={"base_topic": "north"}))
    ha.expect("sensor.gate_mac_address", mac_of(moved))
    wait.until("the connection", lambda: ha.devices()["Gate"]["connections"])
    bridge.stop()

    # The second bridge cannot know that the address is taken, so Home Assistant refuses it.
    ha.expected_warnings.append("Unable to register MQTT device")
    rig.bridge(config(ha.broker, {"cafe": moved}, mqtt={"base_topic": "south"}))
    ha.expect("sensor.cafe_mac_address", mac_of(moved))
    ha.call("set_value", "number.cafe_backlight", value=33)
    ha.expect("number.cafe_backlight", "33")
    entities = ha.entities()
    for entity in ("switch.{}_power", "sensor.{}_mac_address"):
        assert len({entities[entity.format(key)]["device_id"] for key in ("gate", "cafe")}) == 2
