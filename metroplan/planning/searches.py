"""`solve`, `pareto` and `check`."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from metroplan.core import InputError, NoFeasiblePlanError, Observer, Outcome, Scored, Solver, optimise
from metroplan.core.front_geometry import non_dominated, thinned
from metroplan.core.interruption import deferred_interrupt
from metroplan.core.run import extras_for, solver_class
from metroplan.planning.front import Front, Point
from metroplan.planning.plan import Charge, Plan, costs_with
from metroplan.planning.record import SearchRecord
from metroplan.planning.unserved_filter import DEFAULT_MAX_UNSERVED, FewUnserved
from metroplan.problems.metro.checker import Assessment, assess
from metroplan.problems.metro.files import DEFAULT_LINE, load_line, read_timetable
from metroplan.problems.metro.line import Line
from metroplan.problems.metro.timetable import Departures, Timetable
from metroplan.storage.run_folder import PathLike

DEFAULT_POINTS = 100


def check(line: Line | PathLike, timetable: Timetable | PathLike, *, alpha: float = 0.5) -> Assessment:
    """Score any timetable of the line, and list the rules that it breaks."""
    line = load_line(line)
    return assess(
        line, timetable if isinstance(timetable, Timetable) else read_timetable(timetable, line), alpha
    )


def solve(
    line: Line | PathLike = DEFAULT_LINE,
    *,
    solver: str | type[Solver] = "sa",
    settings: Mapping[str, Any] | None = None,
    encoding: str | None = None,
    alpha: float = 0.5,
    seed: int = 0,
    evaluations: int | None = None,
    seconds: float | None = None,
    start: Timetable | PathLike | None = None,
    baseline: Timetable | PathLike | None = None,
    terms: Sequence[str] = (),
    repairs: Sequence[str] = (),
    observers: Sequence[Observer] = (),
) -> Plan:
    """The best plan that a solver finds for z = α × operator cost + (1 − α) × passenger cost.

    The budget is `evaluations`, which repeats from a seed, or `seconds`. The plan is never worse than a
    feasible `start`. A `baseline` is scored and kept beside it. Ctrl-C returns the best so far, with
    `search.interrupted` set. Raises `InputError` or `NoFeasiblePlanError`.
    """
    line = load_line(line)
    given, today = (None if other is None else check(line, other, alpha=alpha) for other in (start, baseline))
    outcome = optimise(
        line,
        solver,
        settings=settings,
        encoding=encoding,
        alpha=alpha,
        seed=seed,
        evaluations=evaluations,
        seconds=seconds,
        start=given and Departures.of(given.timetable, line),
        terms=terms,
        repairs=repairs,
        observers=observers,
    )
    with deferred_interrupt() as pressed:
        found = _checked(line, outcome, outcome.best, alpha)
    record = SearchRecord.of(outcome, tuple(repairs), pressed.is_set())
    plan = Plan(line, found, record, _charges(line, found, terms), today)
    # A start may hold or link its trains in ways that no encoding can write down.
    if given and given.figures.feasible:
        unchanged = replace(plan, assessment=given, terms=_charges(line, given, terms))
        allowed = all(charge.adds_to or charge.amount <= 0 for charge in unchanged.terms.values())
        if allowed and unchanged.objective < plan.objective:
            return unchanged
    return plan


def pareto(
    line: Line | PathLike = DEFAULT_LINE,
    *,
    solver: str | type[Solver] = "nsga2",
    settings: Mapping[str, Any] | None = None,
    encoding: str | None = None,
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
    """Up to `points` plans that trade passenger cost against operator cost, from one budget.

    A solver for one weight, such as `sa`, sweeps α. With `nsga2`, `polish` gives most of the budget to local
    search from its points. Plans that leave more than `max_unserved`, a share of demand, unserved beyond
    the least found are left out. The rest is as for `solve`.
    """
    if points < 2:
        raise InputError(f"points is {points}. Give 2 or more.")
    line = load_line(line)
    today = None if baseline is None else check(line, baseline)
    focus = FewUnserved(line, max_unserved)
    outcome = optimise(
        line,
        solver,
        settings=settings,
        encoding=encoding,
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
        found = [_point(line, _checked(line, outcome, outcome.front[row], 0.5), terms) for row in chosen]
    record = SearchRecord.of(outcome, tuple(repairs), pressed.is_set())
    # The checker's sums differ from the kernel's in the last digits, which can settle a tie.
    rows = non_dominated(np.array([(point.passenger_cost, point.operator_cost) for point in found]))
    numbered = tuple(replace(found[row], number=number) for number, row in enumerate(rows, 1))
    return Front(line, numbered, record, max_unserved, focus.least, today)


def _checked(line: Line, outcome: Outcome, scored: Scored, alpha: float) -> Assessment:
    from metroplan.problems.metro.encodings import model_of

    assessment = assess(line, model_of(line).timetable(outcome.encoding.decode(scored.solution)), alpha)
    for violation in assessment.violations[:1]:
        raise NoFeasiblePlanError(
            f"The {outcome.encoding_name} encoding took a plan for feasible that breaks `{violation.rule}`: "
            f"{violation.trip} at {violation.station} {violation.message}. Report this to its authors."
        )
    return assessment


def _charges(line: Line, assessment: Assessment, terms: Sequence[str]) -> dict[str, Charge]:
    extras = extras_for(line, terms)
    amounts = extras.measure(Departures.of(assessment.timetable, line))
    return {term.name: Charge(amounts[term.name], term.adds_to) for term in extras.terms}


def _point(line: Line, assessment: Assessment, terms: Sequence[str]) -> Point:
    figures, charges = assessment.figures, _charges(line, assessment, terms)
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
