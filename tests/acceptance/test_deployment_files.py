"""The files whose real runners are absent: compose, the release workflow and the systemd unit."""

import os
import re
import subprocess
import tomllib

import pytest
import yaml

from support import debian, smoke
from support.bridge import config, nec2mqtt
from support.net import HOST, free_port
from support.paths import BINARY, ROOT

WORKFLOW = ".github/workflows/release.yml"
UNIT = (ROOT / "docker/nec2mqtt.service").read_text()


@pytest.mark.parametrize(
    ("file", "schema"),
    [
        ("docker/compose.yaml", "compose-spec"),
        ("docker/compose.trial.yaml", "compose-spec"),
        (WORKFLOW, "github-workflows"),
    ],
)
def test_it_fits_its_schema(file, schema):
    command = ["check-jsonschema", "--builtin-schema", f"vendor.{schema}", ROOT / file]
    subprocess.run(command, check=True)


def test_the_workflows_scripts_pass_shellcheck():
    steps = yaml.safe_load((ROOT / WORKFLOW).read_text())["jobs"]["release"]["steps"]
    scripts = [step["run"] for step in steps if "run" in step]
    assert scripts
    for script in scripts:
        subprocess.run(["shellcheck", "--shell=bash", "-"], input=script, text=True, check=True)


def test_the_image_is_built_with_the_rust_that_the_crate_asks_for():
    version = tomllib.loads((ROOT / "Cargo.toml").read_text())["package"]["rust-version"]
    assert f" rust:{version}-" in (ROOT / "docker/Dockerfile").read_text()


ARMV7, ARM64 = "armv7-unknown-linux-gnueabihf", "aarch64-unknown-linux-gnu"


def run_with_stubs(folder, command, stubs, **variables):
    """Runs a command with these programs replaced by lines of shell."""
    for name, line in stubs.items():
        (folder / name).write_text(f"#!/bin/sh\n{line}\n")
        (folder / name).chmod(0o755)
    env = {"PATH": f"{folder}:{os.defpath}", **variables}
    return subprocess.run(command, env=env, capture_output=True, text=True)


@pytest.mark.parametrize(
    ("platform", "target"),
    [
        ("amd64/", "x86_64-unknown-linux-gnu"),
        ("arm64/", ARM64),
        ("arm64/v8", ARM64),
        ("arm/v7", ARMV7),
        pytest.param("arm/v8", ARMV7, id="a 32-bit system on a 64-bit kernel"),
        ("arm/v6", None),
        ("386/", None),
    ],
)
def test_the_dockerfile_chooses_the_target(tmp_path, platform, target):
    dockerfile = (ROOT / "docker/Dockerfile").read_text().replace("\\\n", "")
    script = re.findall(r"^RUN (.*)", dockerfile, re.MULTILINE)[0]
    architecture, variant = platform.split("/")
    stubs = {"dpkg": ":", "apt-get": ":", "rustup": 'echo "$@"'}
    done = run_with_stubs(
        tmp_path, ["sh", "-c", script], stubs, TARGETARCH=architecture, TARGETVARIANT=variant
    )
    assert (done.returncode, done.stdout) == ((0, f"target add {target}\n") if target else (1, ""))


@pytest.mark.parametrize(
    ("kernel", "system_bits", "target"),
    [
        ("x86_64", 64, "x86_64-unknown-linux-gnu"),
        ("aarch64", 64, ARM64),
        ("aarch64", 32, ARMV7),
        ("armv8l", 32, ARMV7),
        ("armv7l", 32, ARMV7),
        ("armv6l", 32, None),
        ("x86_64", 32, None),
    ],
)
def test_a_static_build_is_for_the_system_and_not_its_kernel(tmp_path, kernel, system_bits, target):
    (tmp_path / "libstd-0.rlib").touch()
    stubs = {"uname": f"echo {kernel}", "getconf": f"echo {system_bits}", "cargo": ":"}
    stubs["rustc"] = f"echo {tmp_path}"
    for system in ("x86_64-linux-gnu", "aarch64-linux-gnu", "arm-linux-gnueabihf"):
        stubs[f"{system}-gcc"] = ":"
    done = run_with_stubs(tmp_path, [ROOT / "docker/build-static.sh"], stubs, CARGO_TARGET_DIR="/t")
    expected = (0, f"/t/{target}/dist/nec2mqtt\n") if target else (2, "")
    assert (done.returncode, done.stdout) == expected


def test_no_page_asks_for_a_terminal_in_the_container_that_mounts_dev():
    """With a terminal and a read-only /dev, some releases of runc do not start the container."""
    pages = [ROOT / "README.md", *ROOT.glob("docs/*.md"), *ROOT.glob("docker/*.yaml")]
    text = "\n".join(page.read_text() for page in pages)
    commands = re.findall(r"docker compose\b[^`\n]* run [^`\n]*", text)
    assert commands
    assert [command for command in commands if "-T" not in command.split()] == []


def systemd_analyze(*arguments):
    debian.install("systemd")
    result = subprocess.run(["systemd-analyze", *arguments], capture_output=True, text=True)
    assert result.returncode == 0, result.stdout + result.stderr
    return result


def test_the_unit_is_valid_and_confined(tmp_path):
    unit = tmp_path / "nec2mqtt.service"
    unit.write_text(UNIT.replace("/usr/local/bin/nec2mqtt", str(BINARY)))
    # An unknown key is only a warning.
    assert "nec2mqtt" not in systemd_analyze("verify", unit).stderr
    systemd_analyze("security", "--offline=true", "--threshold=20", unit)


def system_calls(names):
    calls = {name for name in names if not name.startswith("@")}
    for group in set(names) - calls:
        _, *lines = systemd_analyze("syscall-filter", group).stdout.splitlines()
        calls |= system_calls([line.strip() for line in lines if line and "#" not in line])
    return calls


def test_the_unit_allows_all_that_the_bridge_asks_of_the_kernel(rig, broker, probe, tmp_path):
    debian.install("strace")
    lobby, window = rig.simulator("X754HB", "--pty"), rig.simulator("BT421")
    monitors = {"lobby": lobby, "window": {"address": f"localhost:{window.port}"}}
    settings = config(broker, monitors, http={"listen": f"{HOST}:{free_port()}"})
    trace = tmp_path / "trace"
    # With -D the bridge is our child, so it gets our signal.
    bridge = rig.bridge(settings, program=["strace", "-D", "-f", "-o", trace, BINARY])
    smoke.check(probe, lobby)
    probe.expect("nec2mqtt/window/availability", "online")
    assert nec2mqtt("health", "--config", bridge.config_path).returncode == 0
    assert bridge.stop() == 0

    allowed, denied = re.findall(r"^SystemCallFilter=~?(.*)", UNIT, re.MULTILINE)
    used = set(re.findall(r"^\d+ +(\w+)\(", trace.read_text(), re.MULTILINE))
    assert {"connect", "ioctl"} <= used
    assert used <= system_calls(allowed.split()) - system_calls(denied.split())

    (families,) = re.findall(r"^RestrictAddressFamilies=(.*)", UNIT, re.MULTILINE)
    assert set(re.findall(r" socket\((\w+)", trace.read_text())) <= set(families.split())
