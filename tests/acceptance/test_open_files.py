"""More links than the limit on open files allows."""

from support import wait
from support.bridge import config
from support.paths import BINARY

LINKS = 40


def start(rig, limits):
    simulator = rig.simulator(links=LINKS)
    monitors = {f"screen_{n}": {"address": at} for n, at in enumerate(simulator.addresses)}
    program = ("prlimit", f"--nofile={limits}", BINARY)
    return simulator, rig.bridge(config(rig.broker(), monitors), program=program)


def test_the_bridge_raises_its_own_limit(rig):
    simulator, _ = start(rig, "20:200")
    wait.until_equal("the open links", lambda: simulator.console("totals")["connected"], LINKS)


def test_a_hard_limit_that_is_too_low_stops_it_with_the_cure(rig):
    _, bridge = start(rig, "20:30")
    assert bridge.child.wait(wait.TIMEOUT) == 1
    assert "40 links need 104 open files, but the limit is 30" in bridge.log
    assert "LimitNOFILE=" in bridge.log
