"""`nec2mqtt run`, and the commands that end by themselves."""

import subprocess
import time
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import yaml

from .mosquitto import Mosquitto
from .paths import BINARY
from .process import Command, Process, environment
from .simulator import Simulator

Config = dict[str, Any]
# Models that need a gap between requests have no time for more status polls than the default.
SLOW_POLL = {"status": "5s", "settings": "5s"}


def pause_before_restart() -> None:
    """Waits as a supervisor does. A new process cannot know of a gap that the last one began."""
    time.sleep(1)


def config(
    broker: Mosquitto, monitors: Mapping[str, Simulator | Config], **sections: Any
) -> Config:
    """A configuration that polls often. A simulator stands for its monitor with ID 1."""
    return {
        "poll": {"status": "1s", "settings": "5s"},
        "monitors": {
            key: {"address": monitor.address} if isinstance(monitor, Simulator) else monitor
            for key, monitor in monitors.items()
        },
        **sections,
        "mqtt": {"url": broker.url, **sections.get("mqtt", {})},
    }


def write_config(folder: Path, settings: Config) -> Path:
    path = folder / "config.yaml"
    path.write_text(yaml.safe_dump(settings, allow_unicode=True, sort_keys=False), "utf-8")
    return path


def nec2mqtt(
    *arguments: str | Path, env: Mapping[str, str] | None = None
) -> subprocess.CompletedProcess[str]:
    return subprocess.run(
        [BINARY, *arguments],
        env=environment(env),
        stdin=subprocess.DEVNULL,
        capture_output=True,
        text=True,
        timeout=120,
    )


class Bridge(Process):
    """`program` replaces the binary under test, for example with an emulator and another build."""

    def __init__(
        self,
        folder: Path,
        settings: Config,
        *arguments: str,
        env: Mapping[str, str] | None = None,
        program: Command = (BINARY,),
    ) -> None:
        self.config_path = write_config(folder, settings)
        command = [*program, "run", "--config", self.config_path, *arguments]
        super().__init__(command, folder / "bridge.log", env)
