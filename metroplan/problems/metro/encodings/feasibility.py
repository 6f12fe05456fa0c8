"""Finds one feasible day for repair to fall back on, or explains by rule why there is none."""

import functools
import itertools
from collections.abc import Iterator

import numpy as np

from metroplan.core import NoFeasiblePlanError
from metroplan.problems.metro.checker import Assessment, assess
from metroplan.problems.metro.encodings.simulation_model import SimulationModel
from metroplan.problems.metro.kernel import MOVE_KINDS, Simulator, TargetDepartures
from metroplan.tables.clock import clock

_HEADWAYS = 24
_HEADWAYS_FOR_FLEET = 3
_DESCENTS = 4
_MOVES_A_DESCENT = 4000


@functools.lru_cache(maxsize=1)
def feasible_day(model: SimulationModel) -> TargetDepartures:
    """The sparsest regular service that keeps every rule. Raises `NoFeasiblePlanError` if none is found."""
    line = model.line
    if reason := _contradiction(model):
        raise NoFeasiblePlanError(f"No plan can keep every rule. {reason}")
    day, violation = _search(model, 0, _HEADWAYS)
    if violation:
        raise NoFeasiblePlanError(_explain(model, day))
    most = line.trains.max_fleet
    while most is not None and (fleet := _assess(model, day).figures.fleet) > most:
        day, violation = _search(model, fleet - 1, _HEADWAYS_FOR_FLEET)
        if violation:
            raise NoFeasiblePlanError(
                f"No plan keeps rule `fleet`: trains.max_fleet is {most}, too few for a train every "
                f"{line.service.max_headway_s} s. The least that would do is {fleet}. "
                "Raise max_fleet or service.max_headway_s."
            )
    return day


def _contradiction(model: SimulationModel) -> str | None:
    service = model.line.service
    if service.min_headway_s > service.max_headway_s:
        return (
            f"`min_headway` and `max_headway` conflict: service.min_headway_s is {service.min_headway_s}, "
            f"above max_headway_s, {service.max_headway_s}. Lower the one or raise the other."
        )
    if (last := min(model.last_departures)) < service.start:
        return (
            f"`window`: service lasts {clock(service.end - service.start)}, and "
            f"{'one trip' if model.far_depot else 'a round trip from the one depot'} takes at least "
            f"{clock(service.end - last)}. Start it sooner or end it later."
        )
    if not model.far_depot and model.least_layover_s > service.max_layover_s:
        return (
            f"`turnaround`: trains must turn at the terminal with no depot, but service.turnaround_s "
            f"{'plus recovery_s ' * bool(service.recovery_s)}is {model.least_layover_s}, above "
            f"max_layover_s, {service.max_layover_s}. Raise max_layover_s."
        )
    return None


def _explain(model: SimulationModel, day: TargetDepartures) -> str:
    service = model.line.service
    if not model.far_depot and model.least_layover_s > service.terminal_tracks * service.max_headway_s:
        return (
            f"No plan keeps rule `terminal`: a train every {service.max_headway_s} s, each standing for "
            f"{model.least_layover_s} s, needs more tracks than service.terminal_tracks, which is "
            f"{service.terminal_tracks}. Add a track, shorten turnaround_s or raise max_headway_s."
        )
    firsts = {v.rule: v for v in reversed(_assess(model, day).violations) if v.rule != "fleet"}
    faults = [f"\n  `{v.rule}`: {v.trip} at {v.station}, {v.time}, {v.message}" for v in firsts.values()]
    return (
        f"No plan was found that keeps every rule. Ease those that the nearest one breaks:{''.join(faults)}"
    )


def _assess(model: SimulationModel, day: TargetDepartures) -> Assessment:
    return assess(model.line, model.timetable(model.departures(day)))


def _search(model: SimulationModel, max_fleet: int, headways: int) -> tuple[TargetDepartures, float]:
    """The least infeasible of many regular services, then of descents from the best few."""
    rules = model.network.rules.copy()
    rules["max_fleet"] = max_fleet
    simulator = Simulator(model.network._replace(rules=rules), model.line.most_trips)
    tried = []
    for targets in _regular_services(model, headways):
        violation = simulator.set_current(targets)[1]
        if not violation:
            return simulator.departures(), 0.0
        tried.append((targets, violation))
    rng = np.random.default_rng(0)
    ended = []
    for targets, _ in sorted(tried, key=lambda day: day[1])[:_DESCENTS]:
        ended.append(_descend(simulator, targets, rng))
        if not ended[-1][1]:
            break
    return min(ended, key=lambda day: day[1])


def _regular_services(model: SimulationModel, headways: int) -> Iterator[TargetDepartures]:
    service, longest = model.line.service, model.line.service.max_headway_s
    gaps = np.geomspace(longest, service.min_headway_s, _HEADWAYS)[:headways].round()
    leads = np.linspace(0, longest, 4)
    for gap, lead in itertools.product(dict.fromkeys(gaps.tolist()), leads):
        fits = max(int((model.last_departures[0] - service.start - lead) // gap) + 1, 1)
        # The return that turns at once comes first, since it needs the fewest trains.
        turned = (
            lead + model.trip_s[0] + model.least_layover_s + np.linspace(0, gap, 8, endpoint=False)
        ) % gap
        backs = service.start + turned if model.far_depot else [-np.inf]
        for back, count in itertools.product(backs, (fits, min(fits + 1, model.line.most_trips))):
            steps = gap * np.arange(count)
            yield np.array([service.start + lead + steps, (back + steps).clip(0)], dtype=np.int32)


def _descend(
    simulator: Simulator, targets: TargetDepartures, rng: np.random.Generator
) -> tuple[TargetDepartures, float]:
    least, best = simulator.set_current(targets)[1], simulator.departures()
    kinds, tokens = (rng.integers(top, size=_MOVES_A_DESCENT).tolist() for top in (len(MOVE_KINDS), 2**63))
    for move in zip(kinds, tokens, strict=True):
        if (violation := simulator.try_move(*move)[1]) <= least:
            simulator.keep()
            least, best = violation, simulator.departures()
            if not least:
                break
    return best, least
