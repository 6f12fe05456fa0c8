"""Finds one feasible plan for repair to fall back on, or says by rule why there is none."""

import functools

import numpy as np

from metroplan.core import NoFeasiblePlanError
from metroplan.problems.metro.checker import Assessment, assess
from metroplan.problems.metro.departures import TripEnds
from metroplan.problems.metro.encodings import refusals
from metroplan.problems.metro.encodings.regular_services import regular_services
from metroplan.problems.metro.kernel.simulated_line import SimulatedLine
from metroplan.problems.metro.kernel.simulator import Simulator

_DESCENTS = 4
_PATIENCE = 1500
_PATIENCE_WITH_EACH = 8
"""Short trips do not wait for their trains, so even a sound service needs a few turnarounds mended."""
_MOVES_A_DRAW = 64


def feasible_plan(simulated: SimulatedLine) -> TripEnds:
    """A sparse service that keeps every rule. Raises `NoFeasiblePlanError` if none is found."""
    found = _plan_or_refusal(simulated)
    if isinstance(found, str):
        raise NoFeasiblePlanError(found)
    return found


def has_feasible_plan(simulated: SimulatedLine) -> bool:
    return not isinstance(_plan_or_refusal(simulated), str)


@functools.lru_cache(maxsize=2)
def _plan_or_refusal(simulated: SimulatedLine) -> TripEnds | str:
    """A refusal is kept too, since it takes longest."""
    if reason := refusals.plain_obstacle(simulated):
        return reason
    nearest, violation = _search(simulated, simulated.simulator)
    if not violation:
        return nearest
    eased, trains = nearest, simulated.line.trains
    if trains.max_fleet or trains.depot_capacity:
        eased, violation = _search(simulated, simulated.eased_simulator(max_fleet=None))
    if violation:
        faults = refusals.nearest_faults(_assess(simulated, eased), ignoring=("fleet", "stabling"))
        return refusals.too_few_tracks(simulated) or faults
    # It is the trains that are too few. Take away one after another, to learn how many would do.
    while (fleet := _assess(simulated, eased).figures.fleet) > refusals.most_trains(simulated):
        if fleet > 1:
            eased, violation = _search(simulated, simulated.eased_simulator(max_fleet=fleet - 1))
        if fleet == 1 or violation:
            return refusals.too_few_trains(simulated, fleet)
    if not simulated.simulator.set_current(eased)[1]:
        return eased
    faults = refusals.nearest_faults(_assess(simulated, nearest))
    if simulated.line.allows_short_trips and not simulated.short_trips:
        faults += f"\n{refusals.ALLOW_SHORT_TRIPS}"
    return faults


def mended(simulator: Simulator, trips: TripEnds, patience: int, seed: int = 0) -> tuple[TripEnds, float]:
    """Descend on the violation, until it is gone or `patience` moves in a row have not lessened it."""
    least, failed = simulator.set_current(trips)[1], 0
    rng = np.random.default_rng(seed) if least and patience else None
    while rng and least and failed < patience:
        for move in _draw_moves(simulator, rng):
            violation = simulator.try_move(*move)[1]
            failed = 0 if violation < 0.995 * least else failed + 1
            # A long descent drifts across plateaus. A short one changes no more than it must.
            if violation < least or (violation == least and patience > _MOVES_A_DRAW):
                simulator.keep()
                least = violation
            if not least or failed >= patience:
                break
    return simulator.kept(), least


def _draw_moves(simulator: Simulator, rng: np.random.Generator) -> list[tuple[int, int]]:
    """Half are of the kind `mend`, if there is one."""
    names = [kind.name for kind in simulator.move_kinds]
    mending = rng.random(_MOVES_A_DRAW) < 0.5
    kinds = rng.integers(len(names), size=_MOVES_A_DRAW)
    if "mend" in names:
        kinds[mending] = names.index("mend")
    return list(zip(kinds.tolist(), rng.integers(2**63, size=_MOVES_A_DRAW).tolist(), strict=True))


def _search(simulated: SimulatedLine, simulator: Simulator) -> tuple[TripEnds, float]:
    """The least infeasible of many regular services, then of descents from the best few."""
    tried = []
    for trips in regular_services(simulated):
        tried.append(mended(simulator, trips, _PATIENCE_WITH_EACH if simulated.short_trips else 0))
        if not tried[-1][1]:
            return tried[-1]
    ended = []
    for seed, (trips, _) in enumerate(sorted(tried, key=lambda plan: plan[1])[:_DESCENTS]):
        ended.append(mended(simulator, trips, _PATIENCE, seed))
        if not ended[-1][1]:
            break
    return min(ended, key=lambda plan: plan[1])


def _assess(simulated: SimulatedLine, trips: TripEnds) -> Assessment:
    simulated.simulator.set_current(trips)
    return assess(simulated.line, simulated.simulator.timetable())
