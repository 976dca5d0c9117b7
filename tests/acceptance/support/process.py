"""A child process with its output in a file."""

import os
import signal
import subprocess
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import TypeVar

from . import wait

T = TypeVar("T")
Command = Sequence[str | Path]
# A prefix for a compiler, which then takes only the time that other tests leave.
LOW_PRIORITY = ("nice", "-n", "19")


def environment(extra: Mapping[str, str] | None = None) -> dict[str, str]:
    """Our environment, less what would configure the bridge behind a test's back."""
    ignored = ("NEC2MQTT_", "RUST_LOG")
    inherited = {name: value for name, value in os.environ.items() if not name.startswith(ignored)}
    return {**inherited, "TZ": "UTC", **(extra or {})}


class Process:
    def __init__(self, command: Command, log: Path, env: Mapping[str, str] | None = None) -> None:
        self.log_path = log
        with open(log, "ab") as output:
            self.child = subprocess.Popen(
                command,
                cwd=log.parent,
                env=environment(env),
                stdin=subprocess.DEVNULL,
                stdout=output,
                stderr=output,
            )

    @property
    def log(self) -> str:
        """Standard output and standard error so far."""
        return self.log_path.read_text(errors="replace")

    @property
    def is_running(self) -> bool:
        return self.child.poll() is None

    @property
    def resident_kib(self) -> int:
        status = Path(f"/proc/{self.child.pid}/status").read_text()
        return int(status.partition("VmRSS:")[2].split()[0])

    def until(
        self, what: str, condition: Callable[[], T | None], seconds: float = wait.TIMEOUT
    ) -> T:
        """Like `wait.until`, but gives up if the process exits."""

        def checked() -> T | None:
            was_running = self.is_running
            if not (value := condition()) and not was_running:
                raise RuntimeError(
                    f"exit status {self.child.returncode} before {what}:\n{self.log}"
                )
            return value

        return wait.until(what, checked, seconds)

    def until_logged(self, text: str, seconds: float = wait.TIMEOUT) -> None:
        self.until(f"{text!r} in {self.log_path.name}", lambda: text in self.log, seconds)

    def freeze(self) -> None:
        self.child.send_signal(signal.SIGSTOP)

    def thaw(self) -> None:
        self.child.send_signal(signal.SIGCONT)

    def stop(self) -> int:
        """Sends SIGTERM, and returns the exit status."""
        self.child.terminate()
        self.thaw()
        try:
            return self.child.wait(wait.TIMEOUT)
        finally:
            self.kill()

    def kill(self) -> None:
        self.child.kill()
        self.child.wait()
