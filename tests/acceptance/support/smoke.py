"""The smoke test: what every build must do, however it is shipped."""

from .probe import Probe
from .simulator import Simulator

BACKLIGHT = "0010"


def check(probe: Probe, simulator: Simulator) -> None:
    """The running bridge's `lobby` is announced, obeys a command, and shows a change by hand."""
    probe.expect("nec2mqtt/bridge/state", "online")
    probe.expect("nec2mqtt/lobby/availability", "online")
    probe.expect("nec2mqtt/lobby/power", "ON")
    probe.first("homeassistant/device/nec2mqtt_lobby/config")

    probe.set("nec2mqtt/lobby", backlight=37)
    simulator.expect(BACKLIGHT, 37)
    probe.expect("nec2mqtt/lobby/backlight", "37")

    simulator.console("signal 1 off")
    probe.expect("nec2mqtt/lobby/signal", "OFF")
