"""Test hosts: network namespaces with no way out of the machine. They take root."""

import ctypes
import os
import shlex
import subprocess
import uuid
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path

from . import debian
from .process import Command, Process
from .rig import Rig

CLONE_NEWNET = 0x40000000


class Host:
    """A network namespace. It has only its own loopback, until it is connected to another."""

    def __init__(self, rig: Rig) -> None:
        debian.install("iproute2")
        if os.geteuid() != 0:
            raise RuntimeError("network namespaces take root")
        self.name = f"nec2mqtt-{uuid.uuid4().hex[:8]}"
        self._interface_count = 0
        subprocess.run(["ip", "netns", "add", self.name], check=True)
        rig.callback(subprocess.run, ["ip", "netns", "delete", self.name], check=True)
        self.ip("link set lo up")

    def ip(self, arguments: str) -> None:
        subprocess.run(["ip", "-netns", self.name, *arguments.split()], check=True)

    def connect(self, address: str, other: "Host", other_address: str) -> None:
        """Joins two hosts with a veth pair. A host's interfaces are named eth0, eth1 and so on."""
        near, far = self._new_interface(), other._new_interface()
        self.ip(f"link add {near} type veth peer name {far} netns {other.name}")
        for host, interface, own in ((self, near, address), (other, far, other_address)):
            host.ip(f"address add {own} dev {interface}")
            host.ip(f"link set {interface} up")

    @contextmanager
    def entered(self) -> Iterator[None]:
        """Sockets, threads and processes that this thread makes in the block stay on the host.

        The host has no way out, so nothing can be installed in the block.
        """
        with open("/proc/thread-self/ns/net") as outside, open(f"/run/netns/{self.name}") as inside:
            _enter(inside.fileno())
            try:
                yield
            finally:
                _enter(outside.fileno())

    def _new_interface(self) -> str:
        self._interface_count += 1
        return f"eth{self._interface_count - 1}"


def _enter(namespace: int) -> None:
    if ctypes.CDLL(None, use_errno=True).setns(namespace, CLONE_NEWNET) != 0:
        raise OSError(ctypes.get_errno(), "cannot enter a network namespace")


def with_files(folder: Path, files: Mapping[str, str]) -> Command:
    """A prefix for a command, which alone sees these texts at these paths, and an empty /run."""
    steps = ["mount -t tmpfs tmpfs /run"]
    for target, text in files.items():
        source = folder / Path(target).name
        source.write_text(text)
        steps.append(shlex.join(["mount", "--bind", str(source), target]))
    return _with_mounts(steps)


def with_dev(folder: Path) -> Command:
    """A prefix for a command, which sees `folder` as /dev, with our pseudo-terminals in it."""
    (folder / "pts").mkdir(exist_ok=True)
    steps = []
    for name in ("null", "urandom", "pts"):
        (folder / name).touch()
        steps.append(shlex.join(["mount", "--bind", f"/dev/{name}", str(folder / name)]))
    return _with_mounts([*steps, shlex.join(["mount", "--rbind", str(folder), "/dev"])])


def _with_mounts(steps: list[str]) -> Command:
    return ["unshare", "--mount", "sh", "-ec", "; ".join([*steps, 'exec "$@"']), "sh"]


def start_avahi(rig: Rig, host: Host, name: str) -> Process:
    """Debian's mDNS responder, which answers for NAME.local. It is unpacked, and so no service."""
    debian.install("libavahi-core7", "libdaemon0", "libdbus-1-3", "libexpat1", "libcap2")
    daemon = debian.unpack("avahi-daemon") / "usr/sbin/avahi-daemon"
    folder = rig.subfolder("avahi-files")
    settings = folder / "avahi.conf"
    settings.write_text(f"[server]\nhost-name={name}\nuse-ipv6=no\nenable-dbus=no\n")
    users = {"/etc/passwd": "avahi:x:0:0::/:/bin/false\n", "/etc/group": "avahi:x:0:\n"}
    options = ["--no-drop-root", "--no-chroot", "--no-rlimits", f"--file={settings}"]
    with host.entered():
        process = rig.process("avahi", [*with_files(folder, users), daemon, *options])
    process.until_logged("Server startup complete")
    return process
