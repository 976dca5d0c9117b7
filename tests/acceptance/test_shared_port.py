"""NEC's SDK reaches monitors through the running bridge, and the broker shows what it did."""

import signal
import socket
from concurrent.futures import ThreadPoolExecutor

import pytest
from nec_pd_sdk.nec_pd_sdk import NECPD

from support import wait
from support.bridge import config, write_config
from support.net import HOST, free_port, is_listening

LEFT, RIGHT = "nec2mqtt/left", "nec2mqtt/right"
BACKLIGHT, CONTRAST, INPUT = 0x0010, 0x0012, 0x0060
# So slow that only the bridge's following of a write can publish it in time.
RARELY = {"status": "10m", "settings": "10m"}
READ_POWER = b"\x010A0A06\x0201D6\x03t\r"


def connect(rig, port, monitor_id=1):
    sdk = NECPD.from_ip_address(HOST, port)
    rig.callback(sdk.close)
    sdk.helper_set_destination_monitor_id(monitor_id)
    return sdk


@pytest.mark.parametrize("link", [(), ("--pty",)], ids=["tcp", "serial"])
def test_the_sdk_works_through_the_bridge_and_the_topics_follow(rig, broker, probe, link):
    simulator = rig.simulator("BT421:1", "X754HB:2", *link)
    port = free_port()
    monitors = {
        "left": {"address": simulator.address, "share": {"listen": f"{HOST}:{port}"}},
        "right": {"address": simulator.address, "id": 2},
    }
    rig.bridge(config(broker, monitors, poll=RARELY))
    probe.until_settled(LEFT)
    probe.until_settled(RIGHT)
    left, right = connect(rig, port), connect(rig, port, 2)

    def read_often(sdk):
        return {sdk.command_model_name_read() for _ in range(20)}

    with ThreadPoolExecutor() as pool:
        assert list(pool.map(read_often, [left, right])) == [{"BT421"}, {"X754HB"}]

    assert right.command_set_parameter(CONTRAST, 23).result == 0
    probe.expect(f"{RIGHT}/contrast", "23")
    connect(rig, port, "all").command_set_parameter(BACKLIGHT, 31)
    probe.expect(f"{LEFT}/backlight", "31")
    probe.expect(f"{RIGHT}/backlight", "31")
    probe.set(LEFT, backlight=44)
    assert left.command_get_parameter(BACKLIGHT).current_value == 44

    # The SDK keeps no hold. It gets "busy", tries again by itself, and then gets its answer.
    left.command_set_parameter(INPUT, 4)
    probe.expect(f"{LEFT}/input", "DVI2")
    assert left.command_get_parameter(INPUT).current_value == 4
    right.command_power_status_set(4)
    probe.expect(f"{RIGHT}/power", "OFF")


def test_the_gap_is_kept_for_the_sdk(rig, broker, probe):
    simulator = rig.simulator("M551")
    port = free_port()
    left = {"address": simulator.address, "share": {"listen": f"{HOST}:{port}"}}
    rig.bridge(config(broker, {"left": left}, poll=RARELY))
    probe.expect(f"{LEFT}/availability", "online")
    sdk = connect(rig, port)
    for value in (11, 12, 13):
        sdk.command_set_parameter(BACKLIGHT, value)
        assert sdk.command_get_parameter(BACKLIGHT).current_value == value
    probe.expect(f"{LEFT}/backlight", "13")


def is_served(port, source):
    with socket.create_connection((HOST, port), wait.TIMEOUT, (source, 0)) as client:
        try:
            client.sendall(READ_POWER)
            return b"0200D6" in client.recv(100)
        except ConnectionError:
            return False


def test_allow_is_enforced_and_a_reload_changes_it(rig, broker, probe):
    simulator = rig.simulator("BT421")
    port = free_port()

    def settings(**share):
        return config(broker, {"left": {"address": simulator.address, **share}})

    def reload(**share):
        write_config(bridge.config_path.parent, settings(**share))
        bridge.child.send_signal(signal.SIGHUP)

    bridge = rig.bridge(settings(share={"listen": f"{HOST}:{port}", "allow": ["127.0.0.2"]}))
    probe.expect(f"{LEFT}/availability", "online")
    assert (is_served(port, "127.0.0.2"), is_served(port, "127.0.0.3")) == (True, False)
    bridge.until_logged("127.0.0.3 on the shared port: it is refused")

    reload(share={"listen": f"{HOST}:{port}", "allow": ["127.0.0.3/32"]})
    wait.until("the new client", lambda: is_served(port, "127.0.0.3"))
    assert not is_served(port, "127.0.0.2")
    reload()
    wait.until("the port to close", lambda: not is_listening(port))
    assert probe.history(f"{LEFT}/availability").count("online") == 1
