"""Waiting on real programs."""

import time
from collections.abc import Callable
from typing import TypeVar

T = TypeVar("T")

# Far above what anything takes, since the machine may be compiling meanwhile.
TIMEOUT = 60.0
STEP = 0.05


def until(what: str, condition: Callable[[], T | None], seconds: float = TIMEOUT) -> T:
    """The condition's first true value."""
    deadline = time.monotonic() + seconds
    while not (value := condition()):
        if time.monotonic() > deadline:
            raise TimeoutError(f"waited {seconds:g} s for {what}")
        time.sleep(STEP)
    return value


def until_equal(
    what: str, read: Callable[[], object], expected: object, seconds: float = TIMEOUT
) -> None:
    """Like `until`, but a failure shows the last value read."""
    deadline = time.monotonic() + seconds
    while (value := read()) != expected:
        if time.monotonic() > deadline:
            raise TimeoutError(f"after {seconds:g} s, {what} is {value!r}, not {expected!r}")
        time.sleep(STEP)
