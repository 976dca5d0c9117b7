"""The Dockerfile's last stage, around the binary that its first stage would build."""

import os
import re
import subprocess
from datetime import datetime, timedelta
from pathlib import Path
from zoneinfo import ZoneInfo

import pytest
import yaml

from support import debian, smoke, static_build, wait
from support.bridge import config, write_config
from support.image import Image
from support.net import HOST, free_port
from support.paths import ROOT

pytestmark = pytest.mark.build

USER = 65532
# Its offset is no whole hour, so it is never mistaken for the machine's own.
ZONE = "Asia/Kathmandu"


@pytest.fixture(scope="module")
def image(tmp_path_factory):
    stage = tmp_path_factory.mktemp("stage")
    static_build.assemble("amd64", stage / "out")
    store = tmp_path_factory.mktemp("store")
    return Image(store, ROOT / "docker/Dockerfile", f"--build-context=build={stage}")


@pytest.fixture
def container(image):
    container = image.container()
    # With no network of its own, the image's fixed port could be taken.
    container.env["NEC2MQTT_HTTP__LISTEN"] = f"{HOST}:{free_port()}"
    return container


def check_local_time(probe, simulator):
    probe.set("nec2mqtt/lobby", clock="now")
    clock = datetime.fromisoformat(simulator.monitor()["clock"]).replace(tzinfo=ZoneInfo(ZONE))
    assert abs(clock - datetime.now(ZoneInfo(ZONE))) < timedelta(minutes=5)


def test_it_is_small_and_nothing_in_it_is_its_users_to_change(image, container):
    files = container.files()
    assert {name for name in files if not name.startswith("licenses/")} == {"nec2mqtt"}
    assert sum(file.st_size for file in files.values()) <= 10_000_000
    assert image.config["User"] == f"{USER}:{USER}"
    for path in [container.root, *container.root.rglob("*")]:
        assert (path.stat().st_uid, path.stat().st_mode & 0o022) == (0, 0), path


def test_it_carries_its_licences(container):
    licences = {path.name: path.read_text() for path in (container.root / "licenses").iterdir()}
    assert set(licences) == {"LICENSE-APACHE", "LICENSE-MIT", "crates.txt", "glibc.txt"}
    assert re.search(r"libc6-dev \d.*LESSER GENERAL", licences["glibc.txt"], re.DOTALL)
    assert "Mozilla Public License" in licences["crates.txt"]
    assert "==== rumqttc " in licences["crates.txt"]
    assert "==== mqtt5 " not in licences["crates.txt"], "the embedded broker is built in"


def test_its_health_check_needs_no_setting(image):
    assert "NEC2MQTT_HTTP__LISTEN=127.0.0.1:9742" in image.config["Env"]


def test_smoke_by_environment_alone(rig, broker, probe, container):
    lobby = rig.simulator("X754HB")
    container.env |= {
        "NEC2MQTT_MQTT__URL": f"mqtt://localhost:{broker.port}",
        "NEC2MQTT_MONITORS__LOBBY__ADDRESS": lobby.address,
        "TZ": ZONE,
    }
    assert not container.is_healthy()
    before = container.files().keys()

    bridge = rig.process("container", container.command())
    smoke.check(probe, lobby)
    check_local_time(probe, lobby)
    assert container.is_healthy()
    assert container.files().keys() == before

    broker.stop()
    wait.until("the health check to fail", lambda: not container.is_healthy())
    broker.start()
    wait.until("the health check to pass", container.is_healthy)
    probe.expect("nec2mqtt/bridge/state", "online")
    bridge.stop()
    probe.expect("nec2mqtt/bridge/state", "offline")


def test_the_mounts_of_the_compose_file_carry_a_serial_port_through_replugging(
    rig, broker, probe, container, tmp_path
):
    debian.install("tzdata")
    by_id = rig.subfolder("by-id")
    by_id.chmod(0o755)
    lobby = rig.simulator("X754HB", "--pty", "--symlink", str(by_id / "adapter"))
    settings = config(broker, {"lobby": {"address": "/serial/adapter"}})
    service = yaml.safe_load((ROOT / "docker/compose.yaml").read_text())["services"]["nec2mqtt"]
    container.mounts = {
        write_config(tmp_path, settings): f"{service['volumes'][0]['target']}:ro",
        Path("/usr/share/zoneinfo", ZONE): "/etc/localtime:ro",
        Path("/dev/pts"): "/dev/pts:ro",
        by_id: "/serial:ro",
    }
    os.chown(by_id / "adapter", USER, USER)

    rig.process("container", container.command())
    smoke.check(probe, lobby)
    check_local_time(probe, lobby)

    lobby.console("link unplug")
    probe.expect("nec2mqtt/lobby/availability", "offline")
    lobby.console("link up")
    os.chown(by_id / "adapter", USER, USER)
    probe.expect("nec2mqtt/lobby/availability", "online")


def test_the_trials_own_command_and_variables(rig, broker, probe, image, container):
    services = yaml.safe_load((ROOT / "docker/compose.trial.yaml").read_text())["services"]
    chain = f"{HOST}:{free_port()}"
    hosts = {"0.0.0.0:7142": chain, "monitors:7142": chain, "mqtt://mosquitto:1883": broker.url}
    arguments = [hosts.get(word, word) for word in services["monitors"]["command"]]
    variables = {name: hosts.get(to, to) for name, to in services["bridge"]["environment"].items()}
    # Nothing here may reach past loopback, whatever the file comes to say.
    assert arguments[arguments.index("--listen") + 1] == chain
    assert {to for name, to in variables.items() if name.endswith(("URL", "ADDRESS"))} == {
        chain,
        broker.url,
    }

    rig.process("monitors", image.container().command(*arguments)).until_logged(chain)
    container.env |= variables
    rig.process("bridge", container.command())

    for monitor in ("lobby", "window"):
        probe.expect(f"nec2mqtt/{monitor}/power", "ON")
    probe.publish("nec2mqtt/signs/set/backlight", "41")
    for monitor in ("lobby", "window"):
        probe.expect(f"nec2mqtt/{monitor}/backlight", "41")


def test_the_first_stage_is_given_the_source_and_nothing_else(tmp_path):
    dockerfile = tmp_path / "Dockerfile"
    dockerfile.write_text("FROM scratch\nCOPY . /\n")
    container = Image(tmp_path, dockerfile).container()

    listing = ["cargo", "package", "--list", "--allow-dirty"]
    packaged = set(subprocess.check_output(listing, cwd=ROOT, text=True).splitlines())
    source = packaged - {".cargo_vcs_info.json", "Cargo.toml.orig"}
    assert container.files().keys() == source | {"docker/assemble.sh", "docker/build-static.sh"}
    # Cargo refuses a manifest that names a test or a benchmark whose file is not there.
    metadata = ["cargo", "metadata", "--no-deps", "--format-version=1"]
    subprocess.run(metadata, cwd=container.root, stdout=subprocess.DEVNULL, check=True)
