"""The static binaries. `python -m support.static_build` builds them ahead of the tests."""

import os
import shutil
import subprocess
import tempfile
from pathlib import Path

from . import debian
from .paths import ROOT, cache_lock
from .process import LOW_PRIORITY

# Debian's name for the processor, its C compiler, and Rust's target.
ARM = {
    "arm64": ("arm64", "gcc-aarch64-linux-gnu", "aarch64-unknown-linux-gnu"),
    "armv7": ("armhf", "gcc-arm-linux-gnueabihf", "armv7-unknown-linux-gnueabihf"),
}
# Debian's compiler is half as fast as rustup's, so by default the ARM builds are not optimised.
ARM_AS_SHIPPED = os.environ.get("NEC2MQTT_TEST_ARM") == "shipped"
UNOPTIMISED = {
    "CARGO_PROFILE_DIST_OPT_LEVEL": "0",
    "CARGO_PROFILE_DIST_LTO": "off",
    "CARGO_PROFILE_DIST_CODEGEN_UNITS": "4",
}


def assemble(processor: str, folder: Path) -> Path:
    """Fills the folder as the Dockerfile's first stage does, and returns the binary in it."""
    env = dict(os.environ)
    if processor in ARM:
        install_cross_tools()
        env |= {} if ARM_AS_SHIPPED else UNOPTIMISED
    script = ROOT / "docker/assemble.sh"
    subprocess.run([*LOW_PRIORITY, script, processor, folder], env=env, check=True)
    return folder / "nec2mqtt"


def install_cross_tools() -> None:
    """For both processors at once, since each run of apt is slow."""
    packages = ["qemu-user-static"]
    for architecture, compiler, target in ARM.values():
        _add_architecture(architecture)
        packages += [compiler, f"libc6-dev:{architecture}"]
        if not _rust_has(target):
            _refuse_to_shadow_rustc(target)
            packages += ["rustc-web", f"libstd-rust-web-dev:{architecture}"]
    debian.install(*packages)


def _add_architecture(architecture: str) -> None:
    if architecture in _output("dpkg", "--print-foreign-architectures").split():
        return
    if os.geteuid() != 0:
        raise RuntimeError(f"first run: sudo dpkg --add-architecture {architecture}")
    with cache_lock("apt"):
        subprocess.run(["dpkg", "--add-architecture", architecture], check=True)
        debian.forget_lists()


def _rust_has(target: str) -> bool:
    libraries = _output("rustc", "--print", "target-libdir", "--target", target)
    return any(Path(libraries).glob("libstd-*.rlib"))


def _refuse_to_shadow_rustc(target: str) -> None:
    """Debian's compiler must not become the one that everything else is built with."""
    for folder in os.get_exec_path():
        if Path(folder).resolve() == Path("/usr/bin"):
            raise RuntimeError(f"put rustc before /usr/bin in PATH, or: rustup target add {target}")
        if shutil.which("rustc", path=folder):
            return


def _output(*command: str) -> str:
    return subprocess.check_output(command, text=True).strip()


if __name__ == "__main__":
    install_cross_tools()
    for name in ("amd64", *ARM):
        with tempfile.TemporaryDirectory() as scratch:
            assemble(name, Path(scratch))
