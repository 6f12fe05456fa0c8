"""Finds one feasible regular plan for repair to fall back on, or says by rule why there is none."""

import functools
import heapq
from collections.abc import Iterator
from itertools import chain

import numpy as np

from metroplan.core import NoFeasiblePlanError
from metroplan.problems.metro.checker import assess
from metroplan.problems.metro.departures import full_trips
from metroplan.problems.metro.encodings import refusals
from metroplan.problems.metro.encodings.banding import as_bands
from metroplan.problems.metro.encodings.clock_face import clock_face_plans
from metroplan.problems.metro.encodings.feasibility import feasible_plan, has_feasible_plan
from metroplan.problems.metro.encodings.patterns import headways_of, spread
from metroplan.problems.metro.kernel.bands import kinds
from metroplan.problems.metro.kernel.bands.banded_line import BandedLine
from metroplan.problems.metro.kernel.bands.simulator import BandSimulator, RegularPlan
from metroplan.problems.metro.kernel.simulated_line import simulated_line
from metroplan.problems.metro.line import Line

_PROFILES_IF_FREE = 6
"""On a line that does not limit them, but whose trains must keep to fixed times if they are to turn."""
_DESCENTS = 4
_PATIENCE = 150
_WANDERS_EVERY = 4
"""Of the moves of a descent. They take as long as all the others."""


def feasible_regular_plan(line: Line, short_trips: bool) -> tuple[BandedLine, RegularPlan]:
    """A plan that keeps every rule, after the line that it is for. Or it raises `NoFeasiblePlanError`."""
    found = _search_line(line, short_trips)
    if isinstance(found, str):
        raise NoFeasiblePlanError(found)
    return found


def needs_bands(line: Line, short_trips: bool) -> bool:
    """Whether the line asks for a regular plan, or can be worked by no other that is found."""
    if line.limits_regularity:
        return True
    return not has_free_plan(line, short_trips) and not isinstance(_search_line(line, short_trips), str)


def has_free_plan(line: Line, short_trips: bool) -> bool:
    """Whether one is found that keeps every rule but `bands` and `profiles`."""
    return any(has_feasible_plan(simulated_line(line, short_trips=own)) for own in {False, short_trips})


def mended(
    banded: BandedLine, simulator: BandSimulator, plan: RegularPlan, patience: int, seed: int = 0
) -> tuple[RegularPlan, float]:
    """Descend on the violation, until it is gone or `patience` moves in a row have not lessened it."""
    least, failed = simulator.set_current(plan)[1], 0
    rng, usable = np.random.default_rng(seed), kinds.usable(banded.profiles, banded.simulated.short_trips)
    tries = 0
    while least and failed < patience:
        kind = usable[rng.integers(len(usable))] if tries % _WANDERS_EVERY else kinds.WANDER
        violation = simulator.try_move(kind, int(rng.integers(2**63)))[1]
        tries += 1
        failed = 0 if violation < 0.98 * least else failed + 1
        if violation < least:
            simulator.keep()
            least = violation
    return simulator.kept(), least


@functools.lru_cache(maxsize=2)
def _search_line(line: Line, short_trips: bool) -> tuple[BandedLine, RegularPlan] | str:
    """A refusal is kept too, since it takes longest."""
    simulated, service = simulated_line(line, short_trips=short_trips), line.service
    if reason := refusals.plain_obstacle(simulated) or refusals.too_few_tracks(simulated):
        return reason
    choices = [service.max_profiles or _PROFILES_IF_FREE]
    if service.max_bands and not service.max_profiles:
        choices.insert(0, 0)
    for profiles in choices:
        banded = BandedLine(line, short_trips, profiles)
        nearest, violation = _search(banded)
        if nearest and not violation:
            return banded, nearest
    try:
        if not has_free_plan(line, short_trips):
            feasible_plan(simulated)
    except NoFeasiblePlanError as error:
        return str(error)
    if nearest is None:
        return refusals.too_regular(line, None)
    banded.simulator.set_current(nearest)
    return refusals.too_regular(line, assess(line, banded.simulator.trips.timetable()))


def _search(banded: BandedLine) -> tuple[RegularPlan | None, float]:
    """The least infeasible of many simple plans, then of descents from the best few."""
    simulator, tried = banded.simulator, []
    for plan, violation in clock_face_plans(banded, simulator):
        if not violation:
            return plan, violation
        tried.append((plan, violation))
    starts = heapq.nsmallest(_DESCENTS, tried, key=lambda each: each[1])
    ended = []
    for seed, (plan, _) in enumerate(chain(_following_demand(banded), starts)):
        ended.append(mended(banded, simulator, plan, _PATIENCE, seed))
        if not ended[-1][1]:
            break
    return min(ended, key=lambda each: each[1], default=(None, np.inf))


def _following_demand(banded: BandedLine) -> Iterator[tuple[RegularPlan, float]]:
    """At one interval, the peak's stops may be too long for the quiet hours. These plans' differ less."""
    line, simulator = banded.line, banded.simulator
    simulated = simulated_line(line, short_trips=False)
    if not has_feasible_plan(simulated):
        simulated = banded.simulated
        free = [feasible_plan(simulated)] if has_feasible_plan(simulated) else []
    else:
        headways = headways_of(simulated)
        days = (
            spread(simulated, headways.edges, headways.guess(alpha, np.random.default_rng(0)))
            for alpha in (0.5, 0.1)
        )
        free = [feasible_plan(simulated), *(full_trips(line, *day) for day in days)]
    for trips in free:
        simulated.simulator.set_current(trips)
        if score := simulator.try_rough(as_bands(banded, simulated.simulator.kept(), None)):
            yield simulator.tried(), score[1]
