"""Each scenario repeats a run for each bridge, and turns the results into rows.

Latencies are pooled over the runs. For memory, CPU and single times, nec2mqtt's worst run stands
against the best of the others.
"""

import threading
import time
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field, replace
from enum import Enum, auto
from statistics import median, quantiles
from typing import TypeVar

from support.paths import BINARY

from . import backup, builds, gap, runs
from .audit import LEAST_SHARE, Polling
from .stage import BASELINE, OURS, Contender, Layout, Stage
from .table import (
    COMMAND_FLOOR,
    STATUS_FLOOR,
    Heading,
    Row,
    Target,
    duration,
    megabytes,
    percent,
    plain,
)

T = TypeVar("T")
Results = dict[Contender, list[T]]
Rows = Iterator[Row | Heading]
# So rarely that only the status is polled.
HOURLY = 3600


@dataclass(frozen=True)
class Sizes:
    runs: int = 3
    chain: int = 8
    commands: int = 160
    slider_values: int = 100
    idle_seconds: float = 65
    page_seconds: float = 30
    fleet: int = 1000
    fleet_status: int = 5
    fleet_seconds: float = 20
    reloads: int = 1000
    backup_model: str = "P404"
    gap_links: int = 12
    # The median of n lone commands' waits is out by about 0.6 s / sqrt(n), so nec2mqtt gets many.
    # With so many links, the baseline would disturb the other scenarios.
    gap_links_for_our_commands: int = 96
    gap_chain: int = 4
    # The first reading, and the quarter of `poll.setup` after it in which setup is not polled.
    gap_settling_seconds: float = 345
    # What a monitor lacks is asked for once in ten minutes, so a shorter time gives uneven shares.
    gap_seconds: float = 600
    first_start_seconds: float = 150
    # A first start is timed only once the other runs have started their processes.
    first_start_delay: float = 20


QUICK = Sizes(
    runs=1,
    chain=2,
    commands=2,
    slider_values=10,
    idle_seconds=1,
    page_seconds=0,
    fleet=3,
    fleet_status=1,
    fleet_seconds=1,
    reloads=10,
    backup_model="BT421",
    gap_links=1,
    gap_links_for_our_commands=1,
    gap_chain=2,
    gap_settling_seconds=0,
    gap_seconds=1,
    first_start_seconds=0,
    first_start_delay=0,
)


@dataclass
class Benchmark:
    sizes: Sizes
    release: Contender | None
    # Set once no scenario needs the processor any more.
    is_quiet: threading.Event = field(default_factory=threading.Event)
    # For each run: whose it was, and how it polled.
    audits: list[tuple[str, Polling]] = field(default_factory=list)
    # Of commands on a chain whose status is polled.
    latencies: dict[Contender, list[float]] = field(default_factory=dict)
    _fleets: Results[runs.Fleet] = field(default_factory=dict)

    @property
    def versions(self) -> list[Contender]:
        return [OURS, self.release] if self.release else [OURS]

    @property
    def contenders(self) -> list[Contender]:
        return [*self.versions, BASELINE]

    def chain(self) -> Rows:
        """Commands on a chain of 8 BT421s, and the memory that takes."""

        def run(contender: Contender, seed: int, settings: int | None) -> runs.Commands:
            layout = replace(self._chain_layout(), settings=settings)
            result = runs.commands(contender, layout, self.sizes.commands, seed)
            self.audits.append((f"chain, {contender.name}", result.polling))
            return result

        def repeat(settings: int | None, contenders: list[Contender]) -> Results[runs.Commands]:
            return self._at_once(lambda who, seed: run(who, seed, settings), contenders)

        with ThreadPoolExecutor(2) as pool:
            begun = pool.submit(repeat, None, self.versions)
            status_only = repeat(HOURLY, self.contenders)
            defaults = begun.result() | {BASELINE: status_only[BASELINE]}
        self.latencies = {each: _pooled(status_only[each]) for each in (OURS, BASELINE)}

        yield Heading(f"A chain of {self.sizes.chain} BT421s, status every 2 s")
        for polled, results in (("Status alone", status_only), ("Default settings", defaults)):
            times = {each: median(_pooled(results[each])) for each in results}
            holds = times[OURS] <= 1.15 * COMMAND_FLOOR and times[OURS] < times[BASELINE]
            work = f"{polled}: command to confirmed state, median"
            yield Row(work, duration, times, Target("1.15 ×, and ahead", holds), COMMAND_FLOOR)
            times = {each: _p95(_pooled(results[each])) for each in results}
            target = Target("1.6 ×", times[OURS] <= 1.6 * COMMAND_FLOOR)
            yield Row("The same, 95th percentile", duration, times, target, COMMAND_FLOOR)
        both = {each: status_only[each] + defaults[each] for each in defaults}
        peaks = _worst_and_best(both, lambda run: run.peak_bytes)
        yield Row("Peak memory", megabytes, peaks, Target("8 MB", peaks[OURS] <= 8e6))

    def page(self) -> Rows:
        """The memory for that chain with the page open."""
        peak = runs.page(self._chain_layout(), self.sizes.page_seconds)
        work = "Peak memory with the page open"
        yield Row(work, megabytes, {OURS: peak}, Target("10 MB", peak <= 10e6))

    def slider(self) -> Rows:
        """A slider's 100 values in a second, on that chain."""
        values = self.sizes.slider_values
        results = self._at_once(lambda who, _: runs.slider(who, self._chain_layout(), values))
        times = _worst_and_best(results, float)
        target = Target("2.2 ×", times[OURS] <= 2.2 * COMMAND_FLOOR)
        work = f"A slider's {values} values: last message to final state"
        yield Row(work, duration, times, target, COMMAND_FLOOR)

    def idle(self) -> Rows:
        """What is published for that chain while nothing changes."""
        seconds = self.sizes.idle_seconds
        results = self._at_once(lambda who, _: runs.idle(who, self._chain_layout(), seconds))
        for contender, each in results.items():
            self.audits += [(f"idle, {contender.name}", run.polling) for run in each]
        counts = _worst_and_best(results, lambda run: run.messages)
        work = f"Messages in {seconds:g} s without a change, the clock aside"
        yield Row(work, plain, counts, Target("None", counts[OURS] == 0))

    def reload(self) -> Rows:
        """1,000 reloads on that chain, each of which replaces a monitor, its link and its group."""
        count = self.sizes.reloads
        growth = runs.reloads(self._chain_layout(), count)
        work = f"Growth in memory over {count:,} reloads"
        yield Row(work, megabytes, {OURS: growth}, Target("0.1 MB", growth <= 0.1e6))

    def m551(self) -> Rows:
        """An M551 with its gap: the share of its link, the waits of commands, and a first start."""
        links, seconds, wait = self.sizes.gap_links, self.sizes.gap_seconds, self._wait_until_steady

        def first_start(contender: Contender) -> gap.FirstStart:
            self.is_quiet.wait()
            time.sleep(self.sizes.first_start_delay)
            return gap.first_start(contender, self.sizes.first_start_seconds)

        def commands(contender: Contender) -> gap.Waits:
            count = self.sizes.gap_links_for_our_commands if contender is OURS else links
            return gap.commands(contender, count, wait, seconds)

        with ThreadPoolExecutor(3 * len(self.contenders)) as pool:
            begun = {
                each: (
                    pool.submit(gap.steady, each, gap.m551s(links), wait, seconds),
                    pool.submit(commands, each),
                    pool.submit(first_start, each),
                )
                for each in self.contenders
            }
        steady = {each: futures[0].result() for each, futures in begun.items()}
        waits = {each: futures[1].result() for each, futures in begun.items()}
        starts = {each: futures[2].result() for each, futures in begun.items()}

        yield Heading("An M551, with its gap and 150 ms of thinking, at the default polling")
        cost = gap.M551_SECONDS_PER_REQUEST
        shares = _each(steady, lambda run: run.requests_per_second * cost)
        work = "Share of the link that polling takes"
        yield Row(work, percent, shares, Target("65%", shares[OURS] <= 0.65))
        yield from _rates_and_warnings(steady)
        times = _each(waits, lambda run: median(run.lone))
        work = "A lone command's wait for the wire, median"
        yield Row(work, duration, times, Target("200 ms", times[OURS] <= 0.2))
        times = _each(waits, lambda run: median(run.following))
        work = "The same, within 2 s of another's result"
        yield Row(work, duration, times, Target("50 ms", times[OURS] <= 0.05))
        times = _each(starts, lambda run: run.seconds_to_daily)
        work = "First start to power, input, volume, mute and backlight"
        yield Row(work, duration, times, Target("10 s", times[OURS] <= 10))
        times = _each(starts, lambda run: run.seconds_to_all)
        work = "First start to all its properties"
        yield Row(work, duration, times, Target("90 s", times[OURS] <= 90))

    def p401(self) -> Rows:
        """A chain of four P401s, each with its gap."""
        layout = Layout(model="P401", chain=self.sizes.gap_chain, settings=None)

        def run(contender: Contender) -> gap.Steady:
            return gap.steady(contender, layout, self._wait_until_steady, self.sizes.gap_seconds)

        with ThreadPoolExecutor(len(self.versions)) as pool:
            steady = dict(zip(self.versions, pool.map(run, self.versions), strict=True))
        yield Heading(f"A chain of {layout.chain} P401s, at the default polling")
        yield from _rates_and_warnings(steady)

    def start(self) -> Rows:
        """From the start of the process to a BT421's first state."""
        times = _worst_and_best(self._in_turn(runs.start, self.contenders), float)
        yield Heading("One monitor without a gap")
        work = "Start to power, input and timing published"
        yield Row(work, duration, times, Target("1.5 s", times[OURS] <= 1.5), STATUS_FLOOR)

    def backup(self) -> Rows:
        """A backup at 9600 baud, and commands meanwhile."""
        layout = Layout(model=self.sizes.backup_model, settings=None)
        with ThreadPoolExecutor(1) as pool:
            counts = pool.submit(backup.requests_ahead_of_commands, layout)
            run = backup.direct(layout)
        target = Target("1.2 ×", run.seconds <= 1.2 * run.seconds_on_the_wire)
        work = f"Backup of a {layout.model}, against the time of its bytes"
        yield Row(work, duration, {OURS: run.seconds}, target, run.seconds_on_the_wire)
        most = max(counts.result())
        work = "Most requests that a command waits for meanwhile"
        yield Row(work, plain, {OURS: most}, Target("1", most <= 1))

    def fleet(self) -> Rows:
        """1,000 BT421s on their own sockets, and a restart of Home Assistant."""
        contenders = [*self._versions_for_fleets(), BASELINE]
        fleets = self._in_turn(lambda who: self._fleet(who, self.sizes.fleet), contenders)
        self._fleets = fleets
        yield Heading(f"{self.sizes.fleet:,} BT421s, status every 5 s and all settings every 60 s")
        peaks = _worst_and_best(fleets, _peak)
        yield Row("Peak memory", megabytes, peaks, Target("16 MB", peaks[OURS] <= 16e6))
        times = _worst_and_best(fleets, _cpu_for_each_request)
        target = Target("A third of the baseline's", times[OURS] <= times[BASELINE] / 3)
        yield Row("CPU for each request", duration, times, target)
        yield Row("Share of one core", percent, _worst_and_best(fleets, _load))
        yield Row("Start to all settings published", duration, _worst_and_best(fleets, _start))
        yield Row("Answer to Home Assistant's restart", duration, _worst_and_best(fleets, _answer))
        times = _worst_and_best(fleets, _slowest_command)
        target = Target("Ahead of the baseline", times[OURS] < times[BASELINE])
        yield Row("Slowest command meanwhile", duration, times, target)

    def scale(self) -> Rows:
        """10,000 BT421s, against the best run with 1,000. The baseline would need more cores."""
        small, large = self.sizes.fleet, 10 * self.sizes.fleet
        smaller = self._fleets.get(OURS) or [self._fleet(OURS, small)]
        fleets = {each: self._fleet(each, large) for each in self._versions_for_fleets()}

        def target(measure: Callable[[runs.Fleet], float]) -> Target:
            least, figure = min(map(measure, smaller)), measure(fleets[OURS])
            factor = f"{figure / least:.1f}" if least else "?"
            return Target(f"11 × that of {small:,}; is {factor} ×", figure <= 11 * least)

        yield Heading(f"{large:,} BT421s")
        yield Row("Peak memory", megabytes, _each(fleets, _peak), target(_peak))
        yield Row("Share of one core", percent, _each(fleets, _load), target(_load))
        yield Row("Start to all settings published", duration, _each(fleets, _start))
        work = "Answer to Home Assistant's restart"
        yield Row(work, duration, _each(fleets, _answer), target(_answer))
        yield Row("Slowest command meanwhile", duration, _each(fleets, _slowest_command))

    def size(self) -> Rows:
        """The binary, which is all of the image but its licences."""
        sizes: dict[Contender, float] = {
            each: each.binary.stat().st_size for each in self._versions_for_fleets() if each.binary
        }
        yield Heading("Size and build")
        yield Row("The binary", megabytes, sizes, Target("10 MB", BINARY.stat().st_size <= 10e6))

    def build(self) -> Rows:
        """The README's first command, with nothing built. `--quick` leaves it out."""
        seconds = builds.seconds_to_build_demo()
        work = "`cargo run -- demo` from a fresh clone, on two cores"
        yield Row(work, duration, {OURS: seconds}, Target("120 s", seconds <= 120))

    def _chain_layout(self) -> Layout:
        return Layout(chain=self.sizes.chain, status=2)

    def _versions_for_fleets(self) -> list[Contender]:
        """A debug build of the release shows nothing where the processor or the size counts."""
        return [
            each
            for each in self.versions
            if each is OURS or (each.binary and not builds.is_debug_build(each.binary))
        ]

    def _fleet(self, contender: Contender, links: int) -> runs.Fleet:
        layout = Layout(links=links, status=self.sizes.fleet_status)
        result = runs.fleet(contender, layout, self.sizes.fleet_seconds)
        self.audits.append((f"{links:,} monitors, {contender.name}", result.polling))
        return result

    def _wait_until_steady(self, stage: Stage) -> None:
        self.is_quiet.wait()
        time.sleep(max(0, stage.started + self.sizes.gap_settling_seconds - time.monotonic()))

    def _at_once(
        self, run: Callable[[Contender, int], T], contenders: list[Contender] | None = None
    ) -> Results[T]:
        """For runs that wait for their wire, and hardly use the processor."""
        contenders, seeds = contenders or self.contenders, range(self.sizes.runs)
        with ThreadPoolExecutor(len(contenders) * len(seeds)) as pool:
            begun = {each: [pool.submit(run, each, seed) for seed in seeds] for each in contenders}
        return {each: [run.result() for run in begun[each]] for each in contenders}

    def _in_turn(self, run: Callable[[Contender], T], contenders: list[Contender]) -> Results[T]:
        rounds = [{each: run(each) for each in contenders} for _ in range(self.sizes.runs)]
        return {each: [results[each] for results in rounds] for each in contenders}


class Phase(Enum):
    """When a scenario runs."""

    # One after another, first.
    ALONE = auto()
    # Side by side, after those. They wait for their wires, and hardly use the processor.
    TOGETHER = auto()
    # As `TOGETHER`, but the bridges start at once, since they take minutes to settle.
    SETTLING = auto()


@dataclass(frozen=True)
class Scenario:
    run: Callable[[Benchmark], Iterable[Row | Heading]]
    phase: Phase


# In the order of the table.
SCENARIOS = {
    scenario.run.__name__: scenario
    for scenario in (
        Scenario(Benchmark.chain, Phase.TOGETHER),
        Scenario(Benchmark.page, Phase.TOGETHER),
        Scenario(Benchmark.slider, Phase.TOGETHER),
        Scenario(Benchmark.idle, Phase.TOGETHER),
        Scenario(Benchmark.reload, Phase.ALONE),
        Scenario(Benchmark.m551, Phase.SETTLING),
        Scenario(Benchmark.p401, Phase.SETTLING),
        Scenario(Benchmark.start, Phase.ALONE),
        Scenario(Benchmark.backup, Phase.TOGETHER),
        Scenario(Benchmark.fleet, Phase.ALONE),
        Scenario(Benchmark.scale, Phase.ALONE),
        Scenario(Benchmark.size, Phase.ALONE),
        Scenario(Benchmark.build, Phase.ALONE),
    )
}


def _rates_and_warnings(steady: dict[Contender, gap.Steady]) -> Rows:
    shares = _each(steady, lambda run: run.worst_share)
    target = Target(f"{LEAST_SHARE:.0%}", shares[OURS] >= LEAST_SHARE)
    yield Row(
        "Rate of the slowest status or daily poll, of that configured", percent, shares, target
    )
    counts = _each(steady, lambda run: run.warnings)
    counts.pop(BASELINE, None)
    yield Row("Warnings in the log", plain, counts, Target("None", counts[OURS] == 0))


def _each(results: dict[Contender, T], measure: Callable[[T], float]) -> dict[Contender, float]:
    return {contender: measure(result) for contender, result in results.items()}


def _worst_and_best(results: Results[T], measure: Callable[[T], float]) -> dict[Contender, float]:
    best = {contender: min(map(measure, each)) for contender, each in results.items()}
    return best | {OURS: max(map(measure, results[OURS]))}


def _pooled(results: list[runs.Commands]) -> list[float]:
    return [latency for run in results for latency in run.latencies]


def _p95(latencies: list[float]) -> float:
    return quantiles(latencies, n=20, method="inclusive")[-1]


def _peak(run: runs.Fleet) -> float:
    return run.peak_bytes


def _cpu_for_each_request(run: runs.Fleet) -> float:
    return run.polling.cpu_seconds / run.polling.requests


def _load(run: runs.Fleet) -> float:
    return run.polling.cpu_seconds / run.polling.seconds


def _start(run: runs.Fleet) -> float:
    return run.seconds_to_read_all


def _answer(run: runs.Fleet) -> float:
    return run.seconds_to_answer_restart


def _slowest_command(run: runs.Fleet) -> float:
    return max(run.latencies_meanwhile)
