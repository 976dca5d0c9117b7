"""Starts the parts that a test needs, and stops them in reverse order."""

import ssl
import tempfile
from collections.abc import Mapping
from contextlib import ExitStack
from pathlib import Path

from .bridge import Bridge, Config
from .mosquitto import Mosquitto
from .paths import BINARY
from .probe import Probe
from .process import Command, Process
from .simulator import Simulator


class Rig(ExitStack):
    def __init__(self, folder: Path) -> None:
        super().__init__()
        self.folder = folder
        self.callback(self._print_logs)

    def broker(
        self,
        settings: str = "",
        *,
        users: Mapping[str, str] | None = None,
        acl: str | None = None,
        started: bool = True,
    ) -> Mosquitto:
        broker = Mosquitto(self.subfolder("broker"), settings, users=users, acl=acl)
        self.callback(broker.stop)
        if started:
            broker.start()
        return broker

    def probe(
        self,
        broker: Mosquitto,
        login: tuple[str, str] | None = None,
        tls: ssl.SSLContext | None = None,
    ) -> Probe:
        probe = Probe(broker.port, login, tls)
        self.callback(probe.close)
        return probe

    def simulator(self, *arguments: str, links: int = 1) -> Simulator:
        """Fails the test at its end if framing or pacing was breached."""
        simulator = Simulator(self.subfolder("simulator"), *arguments, links=links)
        self.callback(simulator.stop)
        self.callback(simulator.assert_no_breaches)
        return simulator

    def bridge(
        self,
        settings: Config,
        *arguments: str,
        env: Mapping[str, str] | None = None,
        program: Command = (BINARY,),
    ) -> Bridge:
        """Fails the test at its end if the bridge panicked."""
        bridge = Bridge(self.subfolder("bridge"), settings, *arguments, env=env, program=program)

        @self.callback
        def stop() -> None:
            bridge.stop()
            if "panicked at" in bridge.log:
                raise AssertionError("the bridge panicked")

        return bridge

    def process(self, name: str, command: Command, env: Mapping[str, str] | None = None) -> Process:
        """Any other program."""
        process = Process(command, self.subfolder(name) / f"{name}.log", env)
        self.callback(process.stop)
        return process

    def subfolder(self, name: str) -> Path:
        return Path(tempfile.mkdtemp(prefix=f"{name}-", dir=self.folder))

    def _print_logs(self) -> None:
        """Prints the end of each log, which pytest shows if the test failed."""
        for log in sorted(self.folder.glob("*/*.log")):
            if lines := log.read_text(errors="replace").splitlines():
                print(f"--- {log}", *(line[:400] for line in lines[-40:]), sep="\n")
