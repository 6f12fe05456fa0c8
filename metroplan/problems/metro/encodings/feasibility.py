"""Finds one feasible day for repair to fall back on, or explains by rule why there is none."""

import functools
import itertools
import math
from collections.abc import Iterator

import numpy as np

from metroplan.core import NoFeasiblePlanError
from metroplan.problems.metro.checker import Assessment, assess
from metroplan.problems.metro.encodings.simulation_model import SimulationModel
from metroplan.problems.metro.kernel.full_trips import MOVE_KINDS, Simulator, TargetDepartures
from metroplan.problems.metro.kernel.rules import NO_LIMIT
from metroplan.problems.metro.line import Line
from metroplan.tables.clock import clock

_ALLOW_SHORT_TRIPS = (
    "Short trips need the short-trips encoding, which is the default for sa, tabu and nsga2 unless you give "
    "--no-short-trips."
)
_HEADWAYS = 24
_HEADWAYS_FOR_FLEET = 3
_DESCENTS = 4
_MOVES_A_DESCENT = 4000


@functools.lru_cache(maxsize=1)
def feasible_day(model: SimulationModel) -> TargetDepartures:
    """The sparsest regular service that keeps every rule. Raises `NoFeasiblePlanError` if none is found."""
    line = model.line
    if not (line.places[0].depot or line.places[-1].depot):
        raise NoFeasiblePlanError(
            "Full trips alone cannot work this line, since no terminal has a depot: every train must "
            f"start and end its day with a short trip. {_ALLOW_SHORT_TRIPS}"
        )
    if reason := contradiction(line) or _day_too_short(model):
        raise NoFeasiblePlanError(f"No plan can keep every rule. {reason}")
    day, violation = _search(model, 0, _HEADWAYS, sized=False)
    if violation:
        raise NoFeasiblePlanError(_explain(model, day))
    most = min(line.trains.max_fleet or math.inf, _room(line, terminals_only=True))
    while (fleet := _assess(model, day).figures.fleet) > most:
        day, violation = (
            _search(model, fleet - 1, _HEADWAYS_FOR_FLEET, sized=False) if fleet > 1 else (day, 1)
        )
        if violation:
            raise NoFeasiblePlanError(too_few_trains(line, fleet, terminals_only=True))
    if line.trains.depot_capacity and model.simulator.set_current(day)[1]:
        day, violation = _search(model, line.trains.max_fleet or 0, _HEADWAYS, sized=True)
        if violation:
            raise NoFeasiblePlanError(
                nearest_faults(_assess(model, day)) + f"\n{_ALLOW_SHORT_TRIPS}" * line.allows_short_trips
            )
    return day


def too_few_trains(line: Line, least_fleet: int, terminals_only: bool = False) -> str | None:
    """Why the line cannot have `least_fleet` trains, if it cannot."""
    need = (
        f"too few for a train every {line.service.max_headway_s} s. The least that would do is {least_fleet}."
    )
    if least_fleet > (line.trains.max_fleet or math.inf):
        return (
            f"No plan keeps rule `fleet`: trains.max_fleet is {line.trains.max_fleet}, {need} Raise "
            "max_fleet or service.max_headway_s."
        )
    if least_fleet > (room := _room(line, terminals_only)):
        unused = room < _room(line, terminals_only=False)
        return (
            f"No plan {'of full trips ' * unused}keeps rule `stabling`: by trains.depot_capacity the depots "
            f"{'at the terminals ' * unused}hold {room:.0f} trains, {need} Raise depot_capacity or "
            f"service.max_headway_s.{f' {_ALLOW_SHORT_TRIPS}' * unused}"
        )
    return None


def _room(line: Line, terminals_only: bool) -> float:
    places = (line.places[0], line.places[-1]) if terminals_only else line.places
    return sum(math.inf if p.depot_capacity is None else p.depot_capacity for p in places if p.depot)


def contradiction(line: Line) -> str | None:
    """What keeps any plan, with short trips or without, from keeping the rules."""
    service = line.service
    if service.min_headway_s > service.max_headway_s:
        return (
            f"`min_headway` and `max_headway` conflict: service.min_headway_s is {service.min_headway_s}, "
            f"above max_headway_s, {service.max_headway_s}. Lower the one or raise the other."
        )
    least_s = service.turnaround_s + service.recovery_s
    if not (line.places[0].depot and line.places[-1].depot) and least_s > service.max_layover_s:
        return (
            f"`turnaround`: trains must turn at the terminal with no depot, but service.turnaround_s "
            f"{'plus recovery_s ' * bool(service.recovery_s)}is {least_s}, above max_layover_s, "
            f"{service.max_layover_s}. Raise max_layover_s."
        )
    return None


def _day_too_short(model: SimulationModel) -> str | None:
    service = model.line.service
    if (last := min(model.last_departures)) < service.start:
        return (
            f"`window`: service lasts {clock(service.end - service.start)}, and "
            f"{'one trip' if model.far_depot else 'a round trip from the one depot'} takes at least "
            f"{clock(service.end - last)}. Start it sooner or end it later."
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
    return nearest_faults(_assess(model, day), ignoring=("fleet", "stabling"))


def nearest_faults(nearest: Assessment, ignoring: tuple[str, ...] = ()) -> str:
    firsts = {v.rule: v for v in reversed(nearest.violations) if v.rule not in ignoring}
    faults = [f"\n  `{v.rule}`: {v.trip} at {v.station}, {v.time}, {v.message}" for v in firsts.values()]
    return (
        f"No plan was found that keeps every rule. Ease those that the nearest one breaks:{''.join(faults)}"
    )


def _assess(model: SimulationModel, day: TargetDepartures) -> Assessment:
    return assess(model.line, model.timetable(model.departures(day)))


def _search(
    model: SimulationModel, max_fleet: int, headways: int, sized: bool
) -> tuple[TargetDepartures, float]:
    """The least infeasible of many regular services, then of descents from the best few.

    Unless `sized`, the depots hold any number of trains.
    """
    rules = model.network.rules.copy()
    rules["max_fleet"] = max_fleet
    platforms = model.network.platforms.copy()
    if not sized:
        platforms["depot_capacity"] = NO_LIMIT
    simulator = Simulator(model.network._replace(rules=rules, platforms=platforms), model.line.most_trips)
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
