"""The Raspberry Pi's binaries under qemu-user, which cannot open a serial port."""

import pytest

from support import smoke, static_build
from support.bridge import config

pytestmark = pytest.mark.build


@pytest.mark.parametrize(
    ("processor", "emulator"),
    [
        # The oldest cores that each is meant for: the Pi 3's and the Pi 2's.
        ("arm64", ["qemu-aarch64-static", "-cpu", "cortex-a53"]),
        ("armv7", ["qemu-arm-static", "-cpu", "cortex-a7"]),
    ],
    ids=["arm64", "armv7"],
)
def test_smoke(rig, tmp_path, processor, emulator):
    binary = static_build.assemble(processor, tmp_path / "out")
    assert b"ld-linux" not in binary.read_bytes()[:4096], "it needs a dynamic loader"
    if static_build.ARM_AS_SHIPPED:
        assert sum(path.stat().st_size for path in binary.parent.rglob("*")) <= 10_000_000

    broker = rig.broker()
    probe = rig.probe(broker)
    lobby = rig.simulator("X754HB")
    settings = config(broker, {"lobby": lobby}, timezone="Europe/Berlin")
    bridge = rig.bridge(settings, program=[*emulator, binary])

    smoke.check(probe, lobby)
    assert bridge.stop() == 0
    probe.expect("nec2mqtt/bridge/state", "offline")
