"""`pareto`: the plans that trade passengers' cost against the operator's."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from metroplan.core import InputError, Observer, Solver, optimise
from metroplan.core.front_geometry import non_dominated, thinned
from metroplan.core.interruption import deferred_interrupt
from metroplan.core.run import solver_class
from metroplan.planning.checking import check
from metroplan.planning.front import Front, Point
from metroplan.planning.outcomes import checked_assessment, term_charges
from metroplan.planning.plan import costs_with
from metroplan.planning.record import SearchRecord
from metroplan.planning.short_trip_search import encoding_for
from metroplan.planning.unserved_filter import DEFAULT_MAX_UNSERVED, UnservedFilter
from metroplan.problems.metro.checker import Assessment
from metroplan.problems.metro.files import DEFAULT_LINE, load_line
from metroplan.problems.metro.line import Line
from metroplan.problems.metro.timetable import Timetable
from metroplan.storage.run_folder import PathLike

DEFAULT_POINTS = 100


def pareto(
    line: Line | PathLike = DEFAULT_LINE,
    *,
    solver: str | type[Solver] = "nsga2",
    settings: Mapping[str, Any] | None = None,
    encoding: str | None = None,
    short_trips: bool = True,
    polish: bool = True,
    max_unserved: float = DEFAULT_MAX_UNSERVED,
    points: int = DEFAULT_POINTS,
    seed: int = 0,
    evaluations: int | None = None,
    seconds: float | None = None,
    baseline: Timetable | PathLike | None = None,
    terms: Sequence[str] = (),
    repairs: Sequence[str] = (),
    observers: Sequence[Observer] = (),
) -> Front:
    """Find the plans that trade passenger cost against operator cost, on one budget.

    Ctrl-C returns the front so far, with `front.search.interrupted` set.

    Args:
        line: A `Line`, the path of a line.toml or of its folder, or the name of a built-in line.
            The default is "xian-line1".
        solver: A solver's name or a `Solver` class. The default is "nsga2". A solver for one weight,
            such as "sa", is run at eleven values of α in turn.
        settings: The solver's settings by name, such as `{"cooling": 0.92}`. The default is its own.
        encoding: How a plan is written down for the search: "short-trips", "departures" or "frequency".
            The default is the first that suits the line and that the solver accepts.
        short_trips: Whether trips may start and end between the terminals, on a line with a turnback or
            a depot there. The default is True.
        polish: With "nsga2", whether to give most of the budget to local search from its points.
            The default is True.
        max_unserved: Plans are left out if they leave more than this share of demand unserved, beyond
            the least that any plan found leaves. The default is 0.001, which is 0.1 %.
        points: The most plans to keep, 2 or more. The default is 100.
        seed: Seeds the search's random numbers. The default is 0.
        evaluations: The budget, as a number of plans scored. The same seed then gives the same result.
            With neither this nor `seconds`, the solver's default budget applies.
        seconds: The budget in seconds, in place of `evaluations`.
        baseline: A timetable to compare with, such as today's, or the path of one. It is scored and
            kept beside the result, and does not affect the search. The default is none.
        terms: The names of plugins' added costs and constraints to apply. The default is none.
        repairs: The names of plugins' repair steps to apply. The default is none.
        observers: Functions that are called with a `Progress` about ten times a second.

    Returns:
        A `Front`, whose every plan has passed the checker.

    Raises:
        InputError: A file, name or setting is wrong.
        NoFeasiblePlanError: No plan was found that keeps every rule.

    Example:
        >>> front = metroplan.pareto("xian-line1", points=30, evaluations=300_000)
        >>> plan = front.pick(max_fleet=20)
    """
    if points < 2:
        raise InputError(f"points is {points}. Give 2 or more.")
    line = load_line(line)
    today = None if baseline is None else check(line, baseline)
    focus = UnservedFilter(line, max_unserved)
    outcome = optimise(
        line,
        solver,
        settings=settings,
        encoding=encoding_for(line, solver_class(solver).configured(settings or {}), encoding, short_trips),
        seed=seed,
        evaluations=evaluations,
        seconds=seconds,
        front=True,
        polish=polish and solver_class(solver).wants_polish,
        focus=focus,
        terms=terms,
        repairs=repairs,
        observers=observers,
    )
    with deferred_interrupt() as pressed:
        chosen = thinned(np.array([scored.costs for scored in outcome.front]), points)
        found = [
            _point(line, checked_assessment(line, outcome, outcome.front[row], 0.5), terms) for row in chosen
        ]
    record = SearchRecord.of(outcome, tuple(repairs), pressed.is_set())
    # The checker's sums differ from the kernel's in the last digits, which can settle a tie.
    rows = non_dominated(np.array([(point.passenger_cost, point.operator_cost) for point in found]))
    numbered = tuple(replace(found[row], number=number) for number, row in enumerate(rows, 1))
    return Front(line, numbered, record, max_unserved, focus.least, today)


def _point(line: Line, assessment: Assessment, terms: Sequence[str]) -> Point:
    figures, charges = assessment.figures, term_charges(line, assessment, terms)
    return Point(
        0,
        *costs_with(figures, charges),
        trips=figures.trips,
        fleet=figures.fleet,
        unserved=figures.unserved,
        waiting_min=figures.waiting_min,
        riding_min=figures.riding_min,
        terms=charges,
        timetable=assessment.timetable,
    )
