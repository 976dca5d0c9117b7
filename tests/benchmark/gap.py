"""Runs with monitors that need 600 ms between requests, at the default polling."""

import random
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from itertools import pairwise

from .audit import STATUS_READS
from .listener import Listener
from .stage import DEFAULT_SETTINGS_SECONDS, Contender, Layout, Stage, fresh
from .table import COMMAND_FLOOR

# The gap, the M551's thinking, and a usual request with its reply.
M551_SECONDS_PER_REQUEST = 0.605 + 0.150 + COMMAND_FLOOR / 2
DAILY = ("power", "input", "volume", "mute", "backlight")
BACKLIGHT = "0010"
# The reads of backlight, volume and mute.
DAILY_READS = (BACKLIGHT, "0062", "008D")
# Seconds before a lone command. By then the polls that the last two commands held back have caught
# up. The range is a whole period of the status.
LONE_PAUSES = (25, 30)
FOLLOWING_PAUSES = (0, 2)

# Returns when a run that has started its bridge may measure.
Wait = Callable[[Stage], None]


def m551s(links: int) -> Layout:
    return Layout(model="M551", links=links, settings=None)


@dataclass(frozen=True)
class FirstStart:
    seconds_to_daily: float
    seconds_to_all: float


def first_start(contender: Contender, seconds: float) -> FirstStart:
    """All properties are those that appear within `seconds`."""
    with fresh(m551s(1), contender) as stage:
        topic = stage.topics[0]
        listener = stage.listen(f"{topic}/+")
        stage.start(contender)
        daily = max(listener.arrival(f"{topic}/{name}") for name in DAILY)
        time.sleep(max(0, stage.started + seconds - time.monotonic()))
        last = max(history[0].time for history in list(listener.heard.values()) if history)
        return FirstStart(daily - stage.started, last - stage.started)


@dataclass(frozen=True)
class Steady:
    requests_per_second: float
    # Of the one read, on the one monitor, that was done least. 1 is what was configured.
    worst_share: float
    warnings: int


def steady(contender: Contender, layout: Layout, wait: Wait, seconds: float) -> Steady:
    """`requests_per_second` is for each link."""
    with fresh(layout, contender) as stage:
        stage.start(contender)
        wait(stage)
        start, before = time.monotonic(), stage.total("requests")
        time.sleep(seconds)
        rate = (stage.total("requests") - before) / (time.monotonic() - start) / layout.links
        worst = min(_worst_share(stage, link + 1, start) for link in range(layout.links))
        lines = stage.bridge.log.splitlines()
        return Steady(rate, worst, sum("WARN" in line or "cannot carry" in line for line in lines))


def _worst_share(stage: Stage, link: int, start: float) -> float:
    now = time.monotonic()
    requests = [request for request in stage.requests(link) if request.time >= start]
    periods = dict.fromkeys(STATUS_READS, stage.layout.status)
    periods |= dict.fromkeys(DAILY_READS, DEFAULT_SETTINGS_SECONDS)

    def share(monitor_id: int, read: str) -> float:
        times = [
            request.time
            for request in requests
            if request.monitor_id == monitor_id and request.message == read
        ]
        if len(times) < 2:
            return 0
        # A read that is overdue counts too, or one that had stopped would pass.
        span = max(times[-1], now - periods[read]) - times[0]
        return (len(times) - 1) * periods[read] / span

    return min(share(index + 1, read) for index in range(stage.layout.chain) for read in periods)


@dataclass(frozen=True)
class Waits:
    """Seconds from publishing a command until its write is on the wire."""

    lone: list[float]
    following: list[float]


def commands(contender: Contender, links: int, wait: Wait, seconds: float) -> Waits:
    """Each monitor gets a lone command, and another soon after its state, again and again."""
    with fresh(m551s(links), contender) as stage:
        listener = stage.listen(*(f"{topic}/backlight" for topic in stage.topics))
        stage.start(contender)
        for topic in stage.topics:
            listener.arrival(f"{topic}/backlight")
        wait(stage)
        end = time.monotonic() + seconds
        with ThreadPoolExecutor(links) as pool:
            each = list(pool.map(lambda link: _waits(stage, listener, link, end), range(links)))
        return Waits(
            lone=[wait for waits in each for wait in waits[0::2]],
            following=[wait for waits in each for wait in waits[1::2]],
        )


def _waits(stage: Stage, listener: Listener, link: int, end: float) -> list[float]:
    dice, topic = random.Random(link), stage.topics[link]
    sent: list[float] = []
    while not sent or time.monotonic() < end:
        for value, pauses in ((7, LONE_PAUSES), (8, FOLLOWING_PAUSES)):
            time.sleep(dice.uniform(*pauses))
            sent.append(listener.publish(f"{topic}/set/backlight", value))
            listener.arrival(f"{topic}/backlight", value, sent[-1], seconds=120)
    writes = []
    for write, after in pairwise(stage.requests(link + 1)):
        if write.is_write and write.message.startswith(BACKLIGHT):
            if after.message != BACKLIGHT:
                raise AssertionError(f"{write} was followed by {after}, not by its read-back")
            writes.append(write.time)
    return [max(0, written - asked) for asked, written in zip(sent, writes, strict=True)]
