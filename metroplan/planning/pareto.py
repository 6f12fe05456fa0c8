"""`pareto`: the plans that trade passengers' cost against the operator's."""

from collections.abc import Mapping, Sequence
from typing import Any

from metroplan.core import Observer, Repair, Solver, Term, optimise, with_objectives
from metroplan.core.fronts.filter import DEFAULT_MAX_UNSERVED
from metroplan.core.parallel.forks import map_on_cores
from metroplan.core.parallel.interruption import deferred_interrupt
from metroplan.core.parts import EncodingLike, solver_class
from metroplan.planning.check import check
from metroplan.planning.outcomes import checked_assessment, encoding_for, numbered, point_of
from metroplan.planning.results.front import Front, Point, front_objectives, measured_among
from metroplan.planning.results.search_record import SearchRecord
from metroplan.planning.results.shared_track import warn_of_shared_track
from metroplan.planning.results.timing_steps import warn_of_steep_timings
from metroplan.problems.metro.files import DEFAULT_LINE, load_line
from metroplan.problems.metro.line import OBJECTIVES, Line
from metroplan.problems.metro.timetable import Timetable
from metroplan.storage.run_folder import PathLike


def pareto(
    line: Line | PathLike = DEFAULT_LINE,
    *,
    solver: str | type[Solver] = "nsga2",
    settings: Mapping[str, Any] | None = None,
    encoding: EncodingLike | None = None,
    short_trips: bool = True,
    objectives: str | Sequence[str] | None = None,
    polish: bool = True,
    max_unserved: float = DEFAULT_MAX_UNSERVED,
    points: int | None = None,
    seed: int = 0,
    evaluations: int | None = None,
    seconds: float | None = None,
    baseline: Timetable | PathLike | None = None,
    terms: Sequence[str | Term] = (),
    repairs: Sequence[str | Repair] = (),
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
        encoding: How a plan is written down for the search: "departures", "short-trips", "frequency",
            "regular" or "regular-short-trips". An `EncodingFactory` or an `Encoding` class will do too.
            The default is the first that suits the line and that the solver accepts.
        short_trips: Whether trips may start and end between the terminals, on a line with a turnback or
            a depot there. The default is True.
        objectives: What to minimise: two or more names, as a sequence or with commas. Each is
            "passenger_cost", "operator_cost", "fleet", a figure such as "waiting_min", or a term, which is
            then neither added to a cost nor a constraint. With the fleet, `Front.fleet_sizes` says what one
            more train buys. The default is the two costs.
        polish: With "nsga2", whether to give most of the budget to local search from its points.
            The default is True.
        max_unserved: Plans are left out if they leave more than this share of demand unserved, beyond
            the least that any plan found leaves. The default is 0.001, which is 0.1 %.
        points: The most plans to keep, 2 or more. The default is 100, and up to two more for each fleet size.
        seed: Seeds the search's random numbers. The default is 0.
        evaluations: The budget, as a number of plans scored. The same seed then gives the same result.
            With neither this nor `seconds`, the solver's default budget applies.
        seconds: The budget in seconds, in place of `evaluations`.
        baseline: A timetable to compare with, such as today's, or the path of one. It is scored and
            kept beside the result, and does not affect the search. The default is none.
        terms: The added costs and constraints, each a plugin's name or a `Term`. The default is none.
        repairs: The repair steps, each a plugin's name or a `Repair`. The default is none.
        observers: Functions that are called with a `Progress` about ten times a second.

    Returns:
        A `Front`, whose every plan has passed the checker.

    Raises:
        InputError: A file, name or setting is wrong.
        NoFeasiblePlanError: No plan was found that keeps every rule.
        ScoreMismatchError: A plan, scored again or checked, has other costs than the search recorded.

    Example:
        >>> front = metroplan.pareto("xian-line1", points=30, evaluations=300_000)
        >>> plan = front.pick(max_fleet=20)
    """
    line = load_line(line)
    warn_of_shared_track(line)
    warn_of_steep_timings(line)
    names = front_objectives(line.cost_names if objectives is None else objectives)
    line = line.with_objectives(Line.cost_names)
    today = None if baseline is None else check(line, baseline)
    # The search minds both costs whatever is shown, since serving nobody does well in most figures.
    own = OBJECTIVES if "fleet" in names else Line.cost_names
    posed = with_objectives(line, [*own, *measured_among(names)], terms)
    method = solver_class(solver).configured(settings or {})
    outcome = optimise(
        posed,
        solver,
        settings=settings,
        encoding=encoding_for(line.with_objectives(own), method, encoding, short_trips),
        seed=seed,
        evaluations=evaluations,
        seconds=seconds,
        front=True,
        polish=polish and method.wants_polish,
        max_unserved=max_unserved,
        points="fitted" if points is None else points,
        front_costs=names,
        terms=terms,
        repairs=repairs,
        observers=observers,
    )

    def checked(row: int) -> Point:
        scored = outcome.front[row]
        assessment, departures = checked_assessment(posed, outcome, scored, 0.5, terms)
        recorded = dict(zip(posed.cost_names, scored.costs, strict=True))
        return point_of(line, assessment, departures, terms, recorded)

    with deferred_interrupt() as pressed:
        # The first builds the checker's queues, which the workers then inherit.
        found = [checked(0), *map_on_cores(checked, range(1, len(outcome.front)))]
    record = SearchRecord.of(outcome, repairs, pressed.is_set())
    least_unserved = outcome.least_unserved * line.planned_demand.total
    return Front(line, numbered(found), record, max_unserved, least_unserved, today, names)
