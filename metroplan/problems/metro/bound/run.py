"""Runs the ascent within a budget, and keeps the best bound that is certified on the way."""

import functools
import math
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from dataclasses import dataclass
from itertools import islice
from time import perf_counter
from typing import Literal

import numpy as np

from metroplan.core import Progress
from metroplan.core.budget import check_budget
from metroplan.core.parallel.interruption import heeding_signals, refuse_new_work
from metroplan.core.parallel.threads import thread_count
from metroplan.core.scored import checked_alpha
from metroplan.core.tracker import Observer
from metroplan.problems.metro.bound.ascent.climb import climb
from metroplan.problems.metro.bound.proof.fastest import with_fastest_times
from metroplan.problems.metro.bound.proof.relaxation import Mapper
from metroplan.problems.metro.demand import Demand
from metroplan.problems.metro.line import Line, Station
from metroplan.problems.metro.settings import Service, Trains, UnitCosts

DEFAULT_SECONDS = 60.0
_REPORT_EVERY_S = 0.1
_SETTLED = 2e-5
"""A run ends early once a whole stage has changed the bound by less than this share."""
_STILL_RISING = 0.02
"""A run stopped long before it settled if its bound rose by this share in about the last half of its time."""


@dataclass(frozen=True)
class Bound:
    """A proved lower bound on z. Made by `metroplan.bound`.

    Attributes:
        bound: No feasible plan that it covers has a lower z.
        alpha: The weight of the operator's cost in z.
        seconds: The time that it took, without compiling.
        covers: "all plans", or "full trips" on a line that allows short trips, where a plan that has short
            trips may cost less.
        iterations: The steps that were taken. Asking for as many gives the same bound.
        interrupted: Whether Ctrl-C ended the run.
        still_rising: Whether it stopped long before it had settled, so that more time would probably raise
            the bound. It is False for a run that release 0.2 saved.
    """

    bound: float
    alpha: float
    seconds: float
    covers: Literal["all plans", "full trips"]
    iterations: int
    interrupted: bool
    still_rising: bool = False


def lower_bound(
    line: Line,
    alpha: float,
    *,
    seconds: float | None = None,
    iterations: int | None = None,
    observers: Sequence[Observer] = (),
) -> Bound:
    """Proves that no feasible plan of full trips has a z below some number.

    A larger budget never gives a lower bound. `metroplan.bound` explains the arguments.
    """
    checked_alpha(alpha)
    if seconds is not None or iterations is not None:
        check_budget("iterations", iterations, seconds)
    run, interrupted = _Run(seconds or DEFAULT_SECONDS, iterations, observers), True
    refuse_new_work()
    with suppress(KeyboardInterrupt), heeding_signals(), ThreadPoolExecutor(2, "metroplan-bound") as pool:
        _compile()
        run.climb(with_fastest_times(line), alpha, pool.map if thread_count() > 1 else map)
        interrupted = False
    with suppress(KeyboardInterrupt):
        run.report(run.share if interrupted else 1.0)
    covers: Literal["all plans", "full trips"] = "full trips" if line.allows_short_trips else "all plans"
    return Bound(run.best, alpha, run.seconds, covers, run.steps, interrupted, run.still_rising)


class _Run:
    def __init__(self, seconds: float, iterations: int | None, observers: Sequence[Observer]) -> None:
        self._most_s, self._most_steps, self._observers = seconds, iterations, observers
        self._began: float | None = None
        self.steps, self.best = 0, 0.0  # No cost is negative, so 0 is proved from the start.
        self._after_stages: list[float] = []
        self._settled = False

    @property
    def seconds(self) -> float:
        return 0.0 if self._began is None else perf_counter() - self._began

    @property
    def share(self) -> float:
        return min(1.0, self.steps / self._most_steps if self._most_steps else self.seconds / self._most_s)

    @property
    def still_rising(self) -> bool:
        if self._settled:
            return False
        if len(self._after_stages) < 2:
            return True  # The first stage is too coarse to judge by.
        # Each later stage takes about half of the time so far.
        return self.best - self._after_stages[-2] > _STILL_RISING * self.best

    def climb(self, line: Line, alpha: float, mapper: Mapper) -> None:
        self._began, next_report, last_stage = perf_counter(), 0.0, math.inf
        for steps, iterate in enumerate(climb(line, alpha, mapper)):
            if iterate.worth_certifying:
                proved = iterate.relaxation.certify(iterate.multipliers, mapper)
                self.best = max(self.best, proved)
            self.steps = steps
            if iterate.ends_stage:
                self._after_stages.append(self.best)
                self._settled = abs(proved - last_stage) <= _SETTLED * self.best + 1e-9
                last_stage = proved
            if self._settled or self.share >= 1:
                return
            if self.seconds >= next_report:
                next_report = self.seconds + _REPORT_EVERY_S
                self.report(self.share)

    def report(self, share: float) -> None:
        for observer in self._observers:
            observer(Progress(self.steps, self.seconds, share, self.best))


@functools.cache
def _compile() -> None:
    """Takes one step on a line of two stations, so that compiling is off the clock."""
    service = Service(
        start=0,
        end=1200,
        min_headway_s=120,
        max_headway_s=600,
        turnaround_s=60,
        terminal_tracks=1,
        dwell_base_s=0,
        dwell_per_passenger_s=1,
    )
    times, stations = np.array([[0], [600]], np.int32), np.array([[0], [1]], np.int16)
    line = Line(
        "two stations",
        (Station("A", 0), Station("B", 1, 60, 60)),
        Demand(times[0], times[1], stations[0], stations[1], np.ones(1)),
        service,
        Trains(capacity=1, depots=("A",), depot_exit_s=0, depot_entry_s=0),
        UnitCosts(passenger_per_min=1, fare_per_km=0, unserved_passenger=60, train_per_min=1),
    )
    for iterate in islice(climb(line, 0.5), 2):
        iterate.relaxation.certify(iterate.multipliers)
