"""`cargo install`, and what the installed binary does away from the checkout."""

import os
import shutil
import subprocess
import uuid
from pathlib import Path

import pytest

from support import smoke
from support.bridge import config
from support.paths import ROOT
from support.process import LOW_PRIORITY

pytestmark = pytest.mark.build


def run(*command, **options):
    subprocess.run(command, check=True, **options)


def install(root, *source):
    """Reuses the checkout's dependencies, and leaves the checkout's own binary alone."""
    shared = Path(os.environ.get("CARGO_TARGET_DIR", ROOT / "target")).resolve()
    env = {**os.environ, "CARGO_BUILD_BUILD_DIR": str(shared), "CARGO_INCREMENTAL": "0"}
    # A setting of its own keeps this build of the crate apart from the checkout's.
    apart = "--config=profile.dev.package.nec2mqtt.codegen-units=4"
    options = ["--locked", "--debug", apart, "--root", root, "--target-dir", root / "target"]
    command = [*LOW_PRIORITY, "cargo", "install", "--color=never", *options, *source]
    result = subprocess.run(command, env=env, cwd=root.parent, capture_output=True, text=True)
    assert result.returncode == 0, result.stderr
    assert "Compiling nec2mqtt" in result.stderr
    return root / "bin/nec2mqtt"


def from_an_archive(tmp_path):
    options = ["--locked", "--no-verify", "--allow-dirty", "--target-dir", tmp_path]
    run("cargo", "package", *options, cwd=ROOT)
    (crate,) = tmp_path.glob("package/*.crate")
    # The archive's own times are fixed and old, so cargo would take an earlier build for this one.
    run("tar", "--extract", "--touch", "--file", crate, cwd=tmp_path)
    source = tmp_path / crate.stem
    binary = install(tmp_path / "root", "--path", source)
    shutil.rmtree(source)
    return binary


def from_a_git_url(tmp_path):
    """The repository holds the checkout as it is now, committed or not."""
    repository = tmp_path / f"nec2mqtt-test-{uuid.uuid4().hex}"
    git = ["git", f"--git-dir={repository}", f"--work-tree={ROOT}"]
    identity = ["-c", "user.name=test", "-c", "user.email=test@localhost"]
    run("git", "init", "--quiet", "--bare", repository)
    run(*git, "add", "--all", cwd=ROOT)
    run(*git, *identity, "commit", "--quiet", "--no-gpg-sign", "--message=Snapshot", cwd=ROOT)
    try:
        return install(tmp_path / "root", "--git", repository.as_uri(), "nec2mqtt")
    finally:
        cargo_home = Path(os.environ.get("CARGO_HOME", Path.home() / ".cargo"))
        for copy in cargo_home.glob(f"git/*/{repository.name}-*"):
            shutil.rmtree(copy)


@pytest.mark.parametrize("installed", [from_an_archive, from_a_git_url])
def test_the_installed_binary_runs_the_demo_and_the_bridge(rig, tmp_path, installed):
    binary = installed(tmp_path)

    demo = rig.process("demo", [binary, "demo"])
    demo.until_logged("Type a command here")
    assert demo.stop() == 0

    broker = rig.broker()
    probe = rig.probe(broker)
    lobby = rig.simulator("X754HB")
    rig.bridge(config(broker, {"lobby": lobby}), program=[binary])
    smoke.check(probe, lobby)
