"""A site in a real Home Assistant. The tests share it, so each leaves alone what others assert."""

import socket
from types import SimpleNamespace

import pytest

from support import replacement, wait
from support.bridge import SLOW_POLL, config, pause_before_restart
from support.net import HOST

MODELS = {"lobby": "BT421", "old": "LCD4020", "outdoor": "X754HB", "modern": "M551"}
HOSTILE_NAME = '{{ 7 * 7 }} "Café" <b>'
HOSTILE_LABELS = {
    "HDMI": "{{ 7 * 7 }}",
    "HDMI2": 'Bob\'s "PC" \\ {% raw %}',
    "DisplayPort": "受付 🖥 }} {#",
    "DVI1": "007",
    "VGA": "[1, 2]",
}
INPUT_CODES = {"HDMI": "11", "HDMI2": "12", "DisplayPort": "0F", "DVI1": "03", "VGA": "01"}
NO_VALUE = ("unknown", "unavailable")

EVERY_MODEL = {
    "switch.{}_power": "on",
    "sensor.{}_power_mode": "on",
    "number.{}_backlight": "50",
    "select.{}_aspect": "full",
    "switch.{}_power_led": "on",
    "binary_sensor.{}_signal": "on",
    "binary_sensor.{}_out_of_range": "off",
    "binary_sensor.{}_problem": "off",
    "sensor.{}_diagnosis": "OK",
    "switch.{}_schedule_1": "off",
    "time.{}_schedule_1_on": "unknown",
}
BY_MODEL = {
    "lobby": {
        "select.{}_input": "DVI1",
        "number.{}_zoom": "100",
        "number.{}_h_zoom": "100",
        "number.{}_v_zoom": "100",
        "number.{}_h_position": "100",
        "number.{}_v_position": "100",
        "switch.{}_remote_lock": "off",
        "switch.{}_keypad_lock": "off",
        "number.{}_volume": None,
        "button.{}_key_menu": None,
    },
    "old": {
        "select.{}_input": "DVI1",
        "number.{}_volume": "30",
        "switch.{}_remote_lock": "off",
        "sensor.{}_temperature_3": None,
        "switch.{}_daylight_saving": None,
    },
    "outdoor": {
        "select.{}_input": "HDMI",
        "number.{}_color_temperature": "6500",
        "select.{}_picture_mode": "standard",
        "sensor.{}_fan_2": "on",
        "sensor.{}_fan_3": "off",
        "switch.{}_daylight_saving": "off",
    },
    "modern": {
        "select.{}_input": "HDMI",
        "select.{}_picture_mode": "native",
        "switch.{}_screen_mute": "off",
        "sensor.{}_fan_1": None,
        "number.{}_zoom": None,
    },
}
# Each of a BT421's 31 properties, as its entity's domain and first state. The clock runs, and None
# stands for any known state.
BT421 = {
    "power": ("switch", "on"),
    "power_mode": ("sensor", "on"),
    "input": ("select", "DVI1"),
    "signal": ("binary_sensor", "on"),
    "out_of_range": ("binary_sensor", "off"),
    "h_frequency": ("sensor", "47.77"),
    "v_frequency": ("sensor", "60"),
    "h_polarity": ("sensor", "positive"),
    "v_polarity": ("sensor", "positive"),
    "backlight": ("number", "50"),
    "aspect": ("select", "full"),
    "zoom": ("number", "100"),
    "h_zoom": ("number", "100"),
    "v_zoom": ("number", "100"),
    "h_position": ("number", "100"),
    "v_position": ("number", "100"),
    "remote_lock": ("switch", "off"),
    "keypad_lock": ("switch", "off"),
    "power_led": ("switch", "on"),
    "monitor_id": ("sensor", "1"),
    "diagnosis": ("sensor", "OK"),
    "problem": ("binary_sensor", "off"),
    "clock": ("sensor", None),
    "clock_drift": ("sensor", None),
    **{f"schedule_{number}": ("switch", "off") for number in range(1, 8)},
}


@pytest.fixture(scope="module")
def site(module_rig, home_assistant):
    ha, before = home_assistant, len(home_assistant.complaints())
    models = {**MODELS, "desk": "BT421", "labelled": "X754HB"}
    links = {"lobby": ["--pty"]}
    simulators = {
        key: module_rig.simulator(model, *links.get(key, [])) for key, model in models.items()
    }
    wall = module_rig.simulator("BT421:1", "BT421:2")
    monitors = {
        **simulators,
        "labelled": {
            "address": simulators["labelled"].address,
            "name": HOSTILE_NAME,
            "inputs": HOSTILE_LABELS,
        },
        "left": {"address": wall.address, "id": 1},
        "right": {"address": wall.address, "id": 2},
    }
    simulators["labelled"].console("serial 1 {{1+1}}")
    groups = {"wall": {"monitors": ["left", "right"]}}
    settings = config(ha.broker, monitors, groups=groups, poll=SLOW_POLL)
    site = SimpleNamespace(**simulators, wall=wall, settings=settings, rig=module_rig)
    site.probe = module_rig.probe(ha.broker)
    site.bridge = module_rig.bridge(settings)
    for key in monitors:
        site.probe.until_settled(f"nec2mqtt/{key}")
    ha.expect("time.modern_schedule_1_on", "unknown")
    assert ha.complaints()[before:] == []
    yield site
    site.bridge.stop()
    ha.forget_devices()


def slot(simulator, number=1):
    return simulator.monitor()["schedule"][number - 1]


def expect_slot(simulator, start, number=1):
    """Waits until the slot's fields begin with this hex."""
    start = start.replace(" ", "")
    wait.until_equal(f"slot {number}", lambda: slot(simulator, number)[: len(start)], start)


def expect_input(simulator, code, monitor_id=1):
    wait.until_equal("the input", lambda: simulator.monitor(monitor_id)["input"], code)


def lasting_states(ha):
    entities = ha.entities()
    return {
        entity: state
        for entity, state in ha.states().items()
        if entity in entities and "clock" not in entity
    }


def expect_states(ha, expected):
    def differences():
        return dict(set(lasting_states(ha).items()) ^ set(expected.items()))

    wait.until_equal("the difference", differences, {})


def lan_firmware_reply(simulator):
    with socket.create_connection((HOST, simulator.port), wait.TIMEOUT) as connection:
        connection.sendall(b"\x010A0A08\x02CA0201\x03\x08\r")
        with connection.makefile(newline="\r", encoding="latin-1") as replies:
            return replies.readline()


@pytest.fixture
def forgotten_afterwards(home_assistant):
    """Name it first, so that it runs when the bridges have stopped and the log is checked."""
    yield
    home_assistant.forget_devices()


def test_a_bt421_that_follows_its_manual_shows_everything_and_obeys(forgotten_afterwards, ha, rig):
    monitors = {
        "serial": rig.simulator("BT421", "--wire-speed", "--pty"),
        "lan": rig.simulator("BT421", "--wire-speed"),
    }
    # Section 13.1 of the manual fixes the type in this reply at 00, though 01 was asked for.
    assert "\x02CB020000" in lan_firmware_reply(monitors["lan"])
    probe = rig.probe(ha.broker)
    rig.bridge(config(ha.broker, monitors, mqtt={"base_topic": "manual"}, poll={}))

    expected = {
        f"{domain}.{key}_{name}": state
        for key in monitors
        for name, (domain, state) in BT421.items()
    }
    wait.until_equal("the missing entities", lambda: expected.keys() - ha.entities().keys(), set())
    for key in monitors:
        assert probe.on(f"manual/{key}/info")[-1].json["properties"].keys() == BT421.keys()
    assert len(BT421) == 31
    # Home Assistant reloads the integration 30 s after an entity is enabled, and then shows it.
    for entity, entry in ha.entities().items():
        if entity in expected and entry["disabled_by"]:
            ha.ws("config/entity_registry/update", entity_id=entity, disabled_by=None)

    def wrong_states():
        states = ha.states()
        known = {name: states[name] for name in states if states[name] not in NO_VALUE}
        return {
            entity: states.get(entity)
            for entity, state in expected.items()
            if entity not in known or state not in (None, known[entity])
        }

    wait.until_equal("the wrong states", wrong_states, {}, 120)

    for key in monitors:
        ha.call("set_value", f"number.{key}_backlight", value=72)
        ha.call("set_value", f"time.{key}_schedule_1_on", time="08:30:00")
        ha.call("set_value", f"time.{key}_schedule_1_off", time="18:45:00")
        ha.call("set_value", f"text.{key}_schedule_1_days", value="mon-fri")
        ha.call("select_option", f"select.{key}_schedule_1_repeat", option="weekly")
        ha.call("select_option", f"select.{key}_schedule_1_input", option="DVI2")
        ha.call("turn_on", f"switch.{key}_schedule_1")
        ha.call("select_option", f"select.{key}_input", option="DVI2")
    for key, simulator in monitors.items():
        simulator.expect("0010", 72)
        expect_slot(simulator, "081E 122D 04 1F 06")
        expect_input(simulator, "04")
        ha.expect(f"number.{key}_backlight", "72")
        ha.expect(f"switch.{key}_schedule_1", "on")
        ha.expect(f"time.{key}_schedule_1_off", "18:45:00")
        ha.expect(f"select.{key}_input", "DVI2")
    for state, mode in [("off", "standby"), ("on", "on")]:
        for key in monitors:
            ha.call(f"turn_{state}", f"switch.{key}_power")
        for key, simulator in monitors.items():
            ha.expect(f"switch.{key}_power", state)
            assert simulator.monitor()["power"] == mode
    for key in monitors:
        # The result follows the hold, so the last power command has been read back by now.
        probe.first(f"manual/{key}/result", lambda result: result.json["value"] == "ON")
        assert "error" not in [result.json["status"] for result in probe.on(f"manual/{key}/result")]
        assert "offline" not in probe.history(f"manual/{key}/availability")


@pytest.mark.parametrize("key", MODELS)
def test_each_model_has_its_device_and_entities(ha, site, key):
    for entity, state in {**EVERY_MODEL, **BY_MODEL[key]}.items():
        ha.expect(entity.format(key), state)
    devices, entities = ha.devices(), ha.entities()
    device = devices[key.capitalize()]
    assert (device["manufacturer"], device["model"]) == ("NEC", MODELS[key])
    assert device["serial_number"] == getattr(site, key).monitor()["serial"]
    assert device["via_device_id"] == devices["nec2mqtt bridge"]["id"]

    own = {name: entry for name, entry in entities.items() if entry["device_id"] == device["id"]}
    assert [name for name in own if not name.partition(".")[2].startswith(f"{key}_")] == []
    assert [
        name for name, state in ha.states().items() if name in own and state == "unavailable"
    ] == []
    assert own[f"switch.{key}_power"]["entity_category"] is None
    assert own[f"select.{key}_aspect"]["entity_category"] == "config"
    assert own[f"sensor.{key}_h_frequency"]["entity_category"] == "diagnostic"
    assert own[f"sensor.{key}_h_polarity"]["disabled_by"] == "integration"


def test_firmware_ranges_and_options_come_from_the_monitor(ha, site):
    assert ha.devices()["Lobby"]["sw_version"] == "1.002AB (LAN 1.000AA)"
    assert ha.entity("select.lobby_input")["attributes"]["options"] == ["DVI1", "DVI2"]
    assert ha.entity("number.old_sharpness")["attributes"]["max"] == 106
    assert ha.entity("number.modern_sharpness")["attributes"]["max"] == 10
    assert ha.entity("sensor.outdoor_temperature_1")["attributes"]["device_class"] == "temperature"


def test_actions_change_every_model(ha, site):
    inputs = {
        "lobby": ("DVI2", "04"),
        "old": ("HDMI", "11"),
        "outdoor": ("DisplayPort", "0F"),
        "modern": ("HDMI2", "12"),
    }
    for key in MODELS:
        ha.call("set_value", f"number.{key}_backlight", value=72)
        ha.call("select_option", f"select.{key}_aspect", option="normal")
        ha.call("turn_off", f"switch.{key}_power_led")
    for key, (name, _) in inputs.items():
        for opcode, value in {"0010": 72, "0270": 1, "02BE": 2}.items():
            getattr(site, key).expect(opcode, value)
        ha.expect(f"number.{key}_backlight", "72")
        ha.expect(f"switch.{key}_power_led", "off")
        ha.call("select_option", f"select.{key}_input", option=name)
    for key, (name, code) in inputs.items():
        expect_input(getattr(site, key), code)
        ha.expect(f"select.{key}_input", name)


def test_the_power_switch_does_not_bounce(ha, site, rig):
    probe = rig.probe(ha.broker)
    probe.clear()
    ha.call("turn_off", "switch.desk_power")
    ha.expect("switch.desk_power", "off", seconds=10)
    assert site.desk.monitor()["power"] == "standby"
    ha.call("turn_on", "switch.desk_power")
    ha.expect("switch.desk_power", "on")
    assert site.desk.monitor()["power"] == "on"
    assert probe.history("nec2mqtt/desk/power") == ["OFF", "ON"]
    assert probe.history("nec2mqtt/desk/availability") == []


def test_a_dragged_slider_ends_on_its_last_value(ha, site):
    for value in range(20, 41):
        ha.call("set_value", "number.modern_volume", value=value)
    ha.expect("number.modern_volume", "40")
    assert len([write for write in site.modern.writes() if write.startswith("0062")]) < 21


def test_buttons(ha, site):
    site.outdoor.console("clock 1 2020-01-01T00:00")
    ha.call("press", "button.outdoor_refresh")
    wait.until("the drift", lambda: float(ha.state("sensor.outdoor_clock_drift")) < -1e6)
    ha.call("press", "button.outdoor_sync_clock")
    wait.until("no drift", lambda: abs(float(ha.state("sensor.outdoor_clock_drift"))) <= 1)
    ha.call("press", "button.outdoor_key_menu")
    wait.until("the key", lambda: "C210002003" in site.outdoor.writes())


def test_daylight_saving(ha, site):
    site.outdoor.console("dst 1 --rule 3,5,1,2,0,10,5,1,3,0,0")
    rule = "last Sun of Mar 02:00 to last Sun of Oct 03:00, +01:00"
    ha.expect("sensor.outdoor_daylight_saving_rule", rule)
    ha.call("turn_on", "switch.outdoor_daylight_saving")
    ha.expect("switch.outdoor_daylight_saving", "on")
    assert site.outdoor.monitor()["dst"]["enabled"]


def test_a_change_at_the_monitor_shows(ha, site):
    for line in ["set 1 0012 17", "timing 1 4777 5994", "diagnosis 1 80", "fan 1 1 2"]:
        site.outdoor.console(line)
    ha.expect("number.outdoor_contrast", "17")
    ha.expect("sensor.outdoor_h_frequency", "47.77")
    ha.expect("binary_sensor.outdoor_problem", "on")
    ha.expect("sensor.outdoor_fan_1", "error")

    site.outdoor.console("signal 1 off")
    ha.expect("binary_sensor.outdoor_signal", "off")
    ha.expect("sensor.outdoor_h_frequency", "unknown")
    site.outdoor.console("power 1 power_save")
    ha.expect("sensor.outdoor_power_mode", "power_save")
    assert ha.state("switch.outdoor_power") == "on"
    site.outdoor.console("power 1 off")
    ha.expect("switch.outdoor_power", "off")

    for line in ["power 1 on", "signal 1 on", "diagnosis 1"]:
        site.outdoor.console(line)
    ha.expect("binary_sensor.outdoor_problem", "off")
    site.probe.until_settled("nec2mqtt/outdoor")


def test_values_that_no_table_names_show_as_codes(ha, site):
    site.outdoor.console("input 1 99")
    site.outdoor.console("set 1 021A 99")
    site.outdoor.console("schedule 1 2 0800183C98")
    ha.expect("select.outdoor_input", "0x99")
    ha.expect("select.outdoor_picture_mode", "0x63")
    ha.expect("select.outdoor_schedule_2_input", "0x98")


def test_hostile_labels_and_names_stay_text(ha, site):
    assert ha.devices()[HOSTILE_NAME]["serial_number"] == "{{1+1}}"
    options = ha.entity("select.labelled_input")["attributes"]["options"]
    assert options == list(HOSTILE_LABELS.values())
    for name, label in HOSTILE_LABELS.items():
        site.labelled.console(f"input 1 {INPUT_CODES[name]}")
        ha.expect("select.labelled_input", label)
        ha.call("select_option", "select.labelled_schedule_1_input", option=label)
        expect_slot(site.labelled, f"183C 183C {INPUT_CODES[name]}")
        ha.expect("select.labelled_schedule_1_input", label)
    ha.call("select_option", "select.labelled_input", option=HOSTILE_LABELS["HDMI2"])
    expect_input(site.labelled, "12")


@pytest.mark.parametrize(
    ("key", "source", "code"), [("lobby", "DVI2", "04"), ("old", "HDMI", "03")]
)
def test_a_schedule_is_edited(ha, site, key, source, code):
    simulator, name = getattr(site, key), f"{key}_schedule_1"
    ha.call("set_value", f"time.{name}_on", time="08:30:00")
    ha.call("set_value", f"time.{name}_off", time="18:45:00")
    ha.call("set_value", f"text.{name}_days", value="mon, Wed-fri")
    ha.call("select_option", f"select.{name}_repeat", option="weekly")
    ha.call("select_option", f"select.{name}_input", option=source)
    ha.call("turn_on", f"switch.{name}")
    expect_slot(simulator, f"081E 122D {code} 1D 06")
    ha.expect(f"switch.{name}", "on")
    ha.expect(f"time.{name}_on", "08:30:00")
    ha.expect(f"time.{name}_off", "18:45:00")
    ha.expect(f"text.{name}_days", "mon, wed, thu, fri")
    ha.expect(f"select.{name}_repeat", "weekly")
    ha.expect(f"select.{name}_input", source)

    ha.call("press", f"button.{name}_clear_off")
    ha.call("turn_off", f"switch.{name}")
    expect_slot(simulator, f"081E 183C {code} 1D 02")
    ha.expect(f"time.{name}_off", "unknown")


def test_a_slot_of_one_event_is_edited(ha, site):
    ha.call("set_value", "time.modern_schedule_2_on", time="07:00:00")
    ha.call("select_option", "select.modern_schedule_2_repeat", option="daily")
    ha.call("select_option", "select.modern_schedule_2_input", option="HDMI2")
    ha.call("turn_on", "switch.modern_schedule_2")
    expect_slot(site.modern, "01 0700 12", number=2)
    ha.expect("switch.modern_schedule_2", "on")

    ha.call("set_value", "time.modern_schedule_2_off", time="22:15:00")
    ha.call("select_option", "select.modern_schedule_2_input", option="Last input")
    expect_slot(site.modern, "02 160F 00", number=2)
    ha.expect("time.modern_schedule_2_on", "unknown")
    ha.expect("time.modern_schedule_2_off", "22:15:00")
    ha.expect("select.modern_schedule_2_input", "Last input")


def test_a_group(ha, site):
    ha.expect("select.wall_input", "DVI1")
    ha.call("select_option", "select.wall_input", option="DVI2")
    ha.call("turn_off", "switch.wall_power")
    for monitor_id, key in [(1, "left"), (2, "right")]:
        ha.expect(f"switch.{key}_power", "off")
        monitor = site.wall.monitor(monitor_id)
        assert (monitor["power"], monitor["input"]) == ("standby", "04")
    ha.expect("switch.wall_power", "off")


def test_a_silent_monitor_is_unavailable(ha, site):
    site.lobby.console("unplug 1")
    ha.expect("switch.lobby_power", "unavailable")
    ha.expect("time.lobby_schedule_1_on", "unavailable")
    assert ha.state("switch.modern_power") == "on"
    site.lobby.console("plug 1")
    ha.expect("switch.lobby_power", "on")
    site.probe.until_settled("nec2mqtt/lobby")


def test_a_killed_bridge_is_unavailable_and_returns_as_it_was(ha, site):
    # The wall is in standby by now. A new bridge could not know of a hold that still ran.
    for key in ("left", "right"):
        site.probe.set(f"nec2mqtt/{key}", power="OFF")
    site.probe.set("nec2mqtt/labelled", backlight=51)
    ha.expect("number.labelled_backlight", "51")
    states, registry = lasting_states(ha), ha.entities()

    site.bridge.kill()
    ha.expect("binary_sensor.nec2mqtt_bridge_connection", "off")
    ha.expect("switch.lobby_power", "unavailable")
    ha.expect("switch.wall_power", "unavailable")
    pause_before_restart()
    site.bridge = site.rig.bridge(site.settings)
    ha.expect("switch.lobby_power", "on")
    site.modern.until_polled()
    for key in MODELS:
        site.probe.until_settled(f"nec2mqtt/{key}")
    expect_states(ha, states)
    assert ha.entities() == registry


def test_home_assistant_restarts_on_a_broker_that_has_lost_everything(ha, site):
    states = lasting_states(ha)
    ha.stop()
    # The bridge stays connected, so only the birth message can tell it.
    for topic in site.probe.retained():
        site.probe.publish(topic, "", retain=True)
    ha.start()
    expect_states(ha, states)
    ha.call("set_value", "number.lobby_backlight", value=33)
    site.lobby.expect("0010", 33)


def test_a_monitor_first_met_in_standby_gets_the_rest_when_it_wakes(ha, site, rig):
    asleep = rig.simulator("X754HB", "--standby")
    rig.bridge(config(ha.broker, {"asleep": asleep}, mqtt={"base_topic": "dormitory"}))
    ha.expect("switch.asleep_power", "off")
    assert ha.state("number.asleep_volume") is None
    ha.call("turn_on", "switch.asleep_power")
    ha.expect("number.asleep_volume", "30")
    wait.until("its last entity", lambda: "time.asleep_schedule_7_off" in ha.entities())


def test_a_monitor_stays_when_it_is_replaced_by_one_with_fewer_properties(ha, rig):
    # This release refuses the move that an older one needs, and then removes the entity as usual.
    ha.expected_warnings.append("homeassistant/device/swap_porch/config first")
    replacement.check(ha, rig)


def test_a_removed_monitor_group_and_control_leave(ha, site, rig):
    shop, gone = rig.simulator("BT421"), rig.simulator("BT421")
    glow = {"glow": {"opcode": "02BE", "options": {"bright": 1, "dark": 2}}}
    monitors = {"shop": {"address": shop.address, "controls": glow}, "gone": gone}
    groups, annex = {"floor": {"monitors": ["shop", "gone"]}}, {"base_topic": "annex"}
    neighbours = set(ha.entities())
    bridge = rig.bridge(config(ha.broker, monitors, groups=groups, mqtt=annex))
    ha.expect("select.shop_glow", "bright")
    ha.expect("switch.floor_power", "on")
    for key in monitors:
        site.probe.until_settled(f"annex/{key}")
        ha.expect(f"select.{key}_schedule_2_repeat", "once")
        wait.until("its last entity", lambda k=key: f"time.{k}_schedule_7_off" in ha.entities())
    bridge.stop()
    ha.expect("switch.shop_power", "unavailable")
    before = set(ha.entities())

    rig.bridge(config(ha.broker, {"shop": shop}, mqtt=annex))
    kept = {name for name in before if not any(w in name for w in ("gone_", "floor_", "_glow"))}
    wait.until_equal("the difference", lambda: set(ha.entities()) ^ kept, set())
    wait.until_equal("the devices left", lambda: {"Gone", "Floor"} & set(ha.devices()), set())
    assert neighbours < kept
    ha.expect("switch.shop_power", "on")
