"""What `solve` and `pareto` do around their run: choose the encoding, and check what it found."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import cast

from metroplan.core import InputError, Outcome, Problem, Scored, Solver, Term
from metroplan.core.confirmation import confirm_checked
from metroplan.core.measured import plain_problem
from metroplan.core.parts import (
    EncodingLike,
    choose_encoding,
    encoding_factory,
    extras_for,
    name_of,
    plain_factory,
)
from metroplan.planning.results.front import Point, measured_among
from metroplan.planning.results.plan import Charge, costs_with
from metroplan.problems.metro.checker import Assessment
from metroplan.problems.metro.departures import Departures
from metroplan.problems.metro.experiments import costs_of, passed_assessment
from metroplan.problems.metro.line import Line
from metroplan.problems.metro.plugin import WITH_SHORT_TRIPS


def encoding_for(
    line: Line, solver: Solver, encoding: EncodingLike | None, short_trips: bool
) -> EncodingLike | None:
    """What to give `optimise`. Without `short_trips`, the default is the next that the solver accepts."""
    if short_trips or not line.allows_short_trips:
        return encoding
    name = None if encoding is None else plain_factory(line, encoding_factory(line, encoding)).name
    if name in WITH_SHORT_TRIPS:
        raise InputError(f"--no-short-trips and the {name} encoding conflict. Leave out one of them.")
    return encoding or choose_encoding(line, solver, None, passing_over=WITH_SHORT_TRIPS).factory


def checked_assessment(
    posed: Problem, outcome: Outcome, scored: Scored, alpha: float, terms: Sequence[str | Term] = ()
) -> tuple[Assessment, Departures]:
    """The checker's assessment of a solution, which must keep every rule and cost what the run recorded."""
    departures = outcome.encoding.decode(scored.solution)
    assessment = passed_assessment(cast(Line, plain_problem(posed)), departures, alpha)
    confirm_checked(scored, departures, costs_of(assessment), extras_for(posed, terms), outcome.encoding_name)
    return assessment, departures


def term_charges(line: Line, departures: Departures, terms: Sequence[str | Term]) -> dict[str, Charge]:
    if not terms:
        return {}
    extras = extras_for(line, terms)
    amounts = extras.measure(departures)
    return {term.name: Charge(amounts[term.name], term.adds_to) for term in extras.terms}


def point_of(
    line: Line,
    assessment: Assessment,
    departures: Departures,
    terms: Sequence[str | Term],
    recorded: Mapping[str, float],
) -> Point:
    """Not yet `numbered`. `recorded` has the costs that the run gave it, by name."""
    measured = {name: float(recorded[name]) for name in measured_among(list(recorded))}
    added = [term for term in terms if name_of(term) not in measured]
    figures, charges = assessment.figures, term_charges(line, departures, added)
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
        measured=measured,
    )


def numbered(points: Iterable[Point]) -> tuple[Point, ...]:
    """In a front's order."""
    ordered = sorted(points, key=lambda point: (point.operator_cost, point.fleet))
    return tuple(replace(point, number=number) for number, point in enumerate(ordered, 1))
