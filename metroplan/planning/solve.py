"""`solve`: the best plan for one weighting of the two costs."""

import logging
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from metroplan.core import InputError, NoFeasiblePlanError, Observer, Outcome, Repair, Solver, Term, optimise
from metroplan.core.parallel.interruption import deferred_interrupt
from metroplan.core.parts import EncodingLike, solver_class
from metroplan.planning.check import check
from metroplan.planning.outcomes import checked_assessment, encoding_for, term_charges
from metroplan.planning.results.plan import Plan
from metroplan.planning.results.search_record import SearchRecord
from metroplan.planning.results.shared_track import warn_of_shared_track
from metroplan.planning.results.timing_steps import warn_of_steep_timings
from metroplan.problems.metro.departures import Departures
from metroplan.problems.metro.files import DEFAULT_LINE, load_line
from metroplan.problems.metro.line import Line
from metroplan.problems.metro.timetable import Timetable
from metroplan.storage.run_folder import PathLike

log = logging.getLogger(__name__)


def solve(
    line: Line | PathLike = DEFAULT_LINE,
    *,
    solver: str | type[Solver] = "sa",
    settings: Mapping[str, Any] | None = None,
    encoding: EncodingLike | None = None,
    short_trips: bool = True,
    alpha: float = 0.5,
    seed: int = 0,
    evaluations: int | None = None,
    seconds: float | None = None,
    restarts: int = 1,
    start: Timetable | PathLike | None = None,
    baseline: Timetable | PathLike | None = None,
    terms: Sequence[str | Term] = (),
    repairs: Sequence[str | Repair] = (),
    observers: Sequence[Observer] = (),
    bound: bool = False,
) -> Plan:
    """Find the plan with the least z = α × operator cost + (1 − α) × passenger cost.

    Ctrl-C returns the best plan so far, with `plan.search.interrupted` set.

    Args:
        line: A `Line`, the path of a line.toml or of its folder, or the name of a built-in line.
            The default is "xian-line1".
        solver: A solver's name, as `metroplan plugins` lists them, or a `Solver` class. The default
            is "sa", simulated annealing.
        settings: The solver's settings by name, such as `{"cooling": 0.92}`. The default is its own.
        encoding: How a plan is written down for the search: "departures", "short-trips", "frequency",
            "regular" or "regular-short-trips". An `EncodingFactory` or an `Encoding` class will do too.
            The default is the first that suits the line and that the solver accepts.
        short_trips: Whether trips may start and end between the terminals, on a line with a turnback or
            a depot there. The default is True.
        alpha: The weight α of the operator's cost, from 0 to 1. The default is 0.5.
        seed: Seeds the search's random numbers. The default is 0.
        evaluations: The budget, as a number of plans scored. The same seed then gives the same result.
            With neither this nor `seconds`, the solver's default budget applies.
        seconds: The budget in seconds, in place of `evaluations`.
        restarts: How many independent searches to run side by side, with the seeds from `seed` on. Each has
            the whole budget, and the best plan is kept. The default is 1.
        start: A timetable to improve on, or the path of one or of a run folder. If it is feasible, the
            plan is never worse than it, unless `repairs` change it. By default the search makes a guess.
        baseline: A timetable to compare with, such as today's, or the path of one. It is scored and
            kept beside the result, and does not affect the search. The default is none.
        terms: The added costs and constraints, each a plugin's name or a `Term`. The default is none.
        repairs: The repair steps, each a plugin's name or a `Repair`. The default is none.
        observers: Functions that are called with a `Progress` about ten times a second.
        bound: Whether to go on to prove how near to optimal the plan is, in `plan.bound` and `plan.gap`.
            That takes up to 60 s beyond the budget. The default is False.

    Returns:
        A `Plan` that has passed the checker. Nothing is written until `plan.save(folder)`.

    Raises:
        InputError: A file, name or setting is wrong.
        NoFeasiblePlanError: No plan was found that keeps every rule. The message names the rule.
        ScoreMismatchError: A plan, scored again or checked, has other costs than the search recorded.

    Example:
        >>> plan = metroplan.solve("xian-line1", alpha=0.3, evaluations=100_000)
        >>> plan.figures.z, plan.figures.fleet
    """
    line = load_line(line)
    warn_of_shared_track(line)
    warn_of_steep_timings(line)
    given, today = (None if other is None else check(line, other, alpha=alpha) for other in (start, baseline))
    method = solver_class(solver).configured(settings or {})
    begun = None if given is None else Departures.of(given.timetable, line)
    unchanged = None
    # A start may hold or link its trains in ways that no encoding can write down. It has had no repair.
    may_stand = given and given.figures.feasible and (short_trips or not given.figures.short_trips)
    if given and begun is not None and may_stand and not repairs:
        unsearched = SearchRecord.of_no_search(method, seed, evaluations, seconds)
        unchanged = _if_allowed(
            Plan(line, given, unsearched, term_charges(line, begun, terms), baseline=today)
        )
    try:
        outcome = optimise(
            line,
            solver,
            settings=settings,
            encoding=encoding_for(line, method, encoding, short_trips),
            alpha=alpha,
            seed=seed,
            evaluations=evaluations,
            seconds=seconds,
            restarts=restarts,
            start=begun,
            terms=terms,
            repairs=repairs,
            observers=observers,
        )
    except NoFeasiblePlanError as error:
        if unchanged is None:
            raise
        log.warning("The start keeps every rule, but the search could not improve on it. %s", error)
        plan = unchanged
    else:
        plan = replace(_checked_plan(line, outcome, alpha, terms, repairs, short_trips), baseline=today)
        if unchanged and unchanged.objective < plan.objective:
            plan = replace(unchanged, search=plan.search)
    if bound:
        from metroplan.planning.bound import with_bound  # Late, as it loads Numba.

        return with_bound(plan, short_trips=short_trips)
    return plan


def _if_allowed(plan: Plan) -> Plan | None:
    """The plan, if it keeps the terms' constraints."""
    within = all(charge.adds_to or charge.amount <= 0 for charge in plan.terms.values())
    return plan if within else None


def _checked_plan(
    line: Line,
    outcome: Outcome,
    alpha: float,
    terms: Sequence[str | Term],
    repairs: Sequence[str | Repair],
    short_trips: bool,
) -> Plan:
    with deferred_interrupt() as pressed:
        found, departures = checked_assessment(line, outcome, outcome.best, alpha, terms)
        charges = term_charges(line, departures, terms)
    if found.figures.short_trips and not short_trips:
        raise InputError(
            f"The {outcome.encoding_name} encoding made short trips, which were ruled out. Allow them, "
            "or choose another encoding."
        )
    record = SearchRecord.of(outcome, repairs, pressed.is_set())
    return Plan(line, found, record, charges)
