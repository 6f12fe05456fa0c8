"""What the framework asks of a line: a fingerprint, the checker's word on a result, and ways to keep one."""

import hashlib
from collections.abc import Iterable, Mapping
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from metroplan.core import InputError, NoFeasiblePlanError, Term
from metroplan.problems.metro.demand import Demand
from metroplan.problems.metro.departures import (
    Departures,
    TripEnds,
    departures_listing,
    profiles_of,
    with_profiles,
)
from metroplan.problems.metro.files import write_timetable
from metroplan.problems.metro.files.line_file import suite_names
from metroplan.problems.metro.files.line_writer import stated_settings
from metroplan.problems.metro.line import FIGURES, OBJECTIVES, Line
from metroplan.problems.metro.suite import record_for
from metroplan.problems.metro.suite.catalogue import PREFIX
from metroplan.problems.metro.timed_lines import timing_columns, timing_numbers

if TYPE_CHECKING:
    from metroplan.problems.metro.checker import Assessment


def line_sources(source: Any) -> list[Any]:
    """The suite, or a half of it, stands for each of its lines. Any other source stands for itself."""
    return [PREFIX + name for name in suite_names(source)] or [source]


def reference_values(line: Line, alpha: float) -> tuple[float | None, float | None]:
    """The best known z and its bound, for a line of the suite that is unchanged."""
    record = record_for(line, alpha)
    return (None, None) if record is None else (record.best_known, record.bound)


def passed_assessment(line: Line, departures: Departures, alpha: float = 0.5) -> "Assessment":
    """The checker's assessment of a plan that a search took for feasible. Raises if a rule is broken."""
    from metroplan.problems.metro.checker import assess
    from metroplan.problems.metro.kernel.simulated_line import timetable_of

    if not isinstance(departures, Departures):
        raise InputError(
            f"The encoding decodes to {type(departures).__name__}. Make it give a metroplan.Departures."
        )
    assessment = assess(line, timetable_of(line, departures), alpha)
    for violation in assessment.violations[:1]:
        raise NoFeasiblePlanError(
            f"The encoding took a plan for feasible that breaks `{violation.rule}`: {violation.trip} at "
            f"{violation.station} {violation.message}. Report this to its authors."
        )
    return assessment


def costs_of(assessment: "Assessment") -> dict[str, float]:
    """All that a front may minimise, by the checker."""
    longest = {"longest_gap_s": assessment.longest_gap, "longest_hold_s": assessment.longest_hold}
    totals = {
        name: getattr(assessment.figures, name) for name in (*OBJECTIVES, *FIGURES) if name not in longest
    }
    totals |= {name: found.seconds if found else 0 for name, found in longest.items()}
    return {name: float(total) for name, total in totals.items()}


def figure_terms() -> tuple[Term, ...]:
    return tuple(Term(name, "A figure of the plan.", "metro", partial(_figure, name)) for name in FIGURES)


def _figure(name: str, line: Line, departures: Departures) -> float:
    from metroplan.problems.metro.simulated_figures import simulated_figure

    return simulated_figure(name, line, departures)


def checked_costs(line: Line, departures: Departures) -> dict[str, float]:
    return costs_of(passed_assessment(line, departures))


def unserved_share(line: Line, departures: Departures) -> float:
    from metroplan.problems.metro.kernel.simulated_line import simulate

    return float(simulate(line, departures)[0].unserved() / (line.planned_demand.total or 1))


def packed_departures(line: Line, departures: Departures) -> dict[str, Any]:
    """Times go as the steps between them, which are small and alike, and so compress well."""
    profiles = {} if (fixed := profiles_of(departures)) is None else {"profiles": fixed}
    if not departures.lists_ends:
        return {
            "up": np.diff(departures.up, prepend=0),
            "down": np.diff(departures.down, prepend=0),
            **profiles,
        }
    origin, terminus, departure = departures.trips(line)
    steps = np.diff(departure, prepend=0)
    return {
        "origin": origin,
        "terminus": terminus,
        "steps": steps,
        "stations": len(line.stations),
        **profiles,
    }


def unpacked_departures(data: Mapping[str, Any]) -> Departures:
    if "up" in data:
        departures = Departures(data["up"].cumsum(), data["down"].cumsum())
    else:
        trips = TripEnds(data["origin"], data["terminus"], data["steps"].cumsum())
        departures = departures_listing(trips, data["stations"], Departures)
    return with_profiles(departures, data.get("profiles"))


def write_plan(line: Line, departures: Departures, path: Path) -> None:
    """Call by call, so that it does not depend on how a later release runs trains."""
    write_timetable(Path(f"{path}.csv"), passed_assessment(line, departures).timetable, line.names)


def line_fingerprint(line: Line) -> dict[str, Any]:
    """What the first release lacks appears only where it is used, so that its experiments still resume."""
    tables = {"service": line.service, "trains": line.trains, "costs": line.costs}
    fingerprint = {
        f"{name}.{key}": value
        for name, table in tables.items()
        for key, value in stated_settings(table).items()
    }
    fingerprint["the stations"] = _checksum([line.km, line.running_s(True), line.running_s(False)])
    if any(station.dwell_base_s is not None for station in line.stations):
        fingerprint["the stations' dwell_base_s"] = _checksum([line.dwell_base_s])
    if any(station.dwell_back_s is not None for station in line.stations):
        fingerprint["the stations' dwell_back_s"] = _checksum([line.base_dwell_s(up=False)])
    for number in timing_numbers(line)[1:]:
        fingerprint[f"entry {number} of [[timings]]"] = _checksum(timing_columns(line, number))
    for turnback in line.turnbacks:
        fingerprint[f"the turnback at {turnback.station}"] = [
            f"{key} = {value}" for key, value in turnback if key != "station" and value is not None
        ]
    if not (days := line.demand.days):
        return fingerprint | {"the demand": _demand_checksum(line.demand)}
    return fingerprint | {
        "days.name": [day.name for day in days],
        "days.weight": [float(day.weight) for day in days],
        "days.scale": [float(day.scale) for day in days],
        "days.demand": [_demand_checksum(day.demand) for day in days],
    }


def _demand_checksum(demand: Demand) -> str:
    return _checksum((demand.start, demand.end, demand.origin, demand.destination, demand.passengers))


def _checksum(columns: Iterable[np.ndarray]) -> str:
    digest = hashlib.sha256()
    for column in columns:
        digest.update(column.astype("<f8").tobytes())
    return f"checksum {digest.hexdigest()[:12]}"
