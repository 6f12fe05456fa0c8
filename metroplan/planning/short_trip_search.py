"""How `solve` and `pareto` choose between short trips and full ones.

Where short trips are allowed, `solve` first searches full trips alone, exactly as it would without them, and
goes on from that plan. So on the default budget, allowing short trips never gives a worse plan.
"""

from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import replace

from metroplan.core import (
    Budget,
    InputError,
    Milestone,
    NoFeasiblePlanError,
    Observer,
    Outcome,
    Progress,
    Solver,
)
from metroplan.core.choosing import EncodingLike
from metroplan.core.registry import registry
from metroplan.problems.metro.departures import Departures
from metroplan.problems.metro.line import Line
from metroplan.problems.metro.plugin import SHORT_TRIPS

_FULL_TRIPS_SHARE, _FULL_TRIPS_SHARE_BY_DEFAULT = 0.04, 0.3
"""Of a given budget, and of the progress bar on the default budget."""
_ENOUGH_EVALUATIONS, _ENOUGH_S = 30_000, 1.0
"""What a good plan of full trips needs. Of a small budget it gets up to half, to be safe to fall back on."""
_LEAST_EVALUATIONS = 2


def encoding_for(
    line: Line, solver: Solver, encoding: EncodingLike | None, short_trips: bool
) -> EncodingLike | None:
    """The encoding to search, or None for the solver's default."""
    if short_trips or not line.allows_short_trips:
        return encoding
    if encoding == SHORT_TRIPS:
        raise InputError("--no-short-trips and the short-trips encoding conflict. Leave out one of them.")
    if encoding:
        return encoding
    table = registry().encodings
    names = [name for name in table.names(line.family) if name != SHORT_TRIPS]
    accepted = (name for name in names if solver.accepts(table.get(name, line.family).build(line)))
    return next(accepted, names[0])


def searches_short_trips(line: Line, solver: Solver) -> bool:
    """Whether the solver's default on this line is the short-trips encoding."""
    return line.allows_short_trips and solver.accepts(
        registry().encodings.get(SHORT_TRIPS, line.family).build(line)
    )


def full_then_short(
    line: Line,
    search: Callable[..., Outcome],
    solver: Solver,
    budget: Budget | None,
    start: Departures | None,
    observers: Sequence[Observer],
) -> Outcome:
    """The two searches as one outcome. `search` is `optimise`, with what they share already bound."""
    whole = {"evaluations": budget and budget.evaluations, "seconds": budget and budget.seconds}
    if budget and (budget.evaluations or _LEAST_EVALUATIONS) < _LEAST_EVALUATIONS:
        return search(encoding=SHORT_TRIPS, start=start, observers=observers, **whole)
    share = _share_for_full_trips(budget)
    trips = start and start.trips(line)
    has_short = trips is not None and bool(
        (abs(trips.terminus - trips.origin) < len(line.stations) - 1).any()
    )
    try:
        first = search(
            encoding=encoding_for(line, solver, None, short_trips=False),
            evaluations=budget and budget.evaluations and max(int(budget.evaluations * share), 1),
            seconds=budget and budget.seconds and budget.seconds * share,
            start=start if start and len(start.up) and len(start.down) else None,
            observers=[_shifted(observer, 0, share, None) for observer in observers],
        )
    except NoFeasiblePlanError:
        return search(encoding=SHORT_TRIPS, start=start, observers=observers, **whole)
    if first.interrupted:
        return replace(first, budget=budget or first.budget)
    try:
        second = search(
            encoding=SHORT_TRIPS,
            evaluations=budget and budget.evaluations and budget.evaluations - first.evaluations,
            seconds=budget and budget.seconds and budget.seconds * (1 - share),
            start=start if has_short else first.encoding.decode(first.best.solution),
            observers=[_shifted(observer, share, 1 - share, first) for observer in observers],
        )
    except KeyboardInterrupt:
        return replace(first, budget=budget or first.budget, interrupted=True)
    except NoFeasiblePlanError:
        return replace(first, budget=budget or first.budget)
    return _joined(first, second, budget)


def _share_for_full_trips(budget: Budget | None) -> float:
    if budget is None:
        return _FULL_TRIPS_SHARE_BY_DEFAULT
    enough = _ENOUGH_S / budget.seconds if budget.seconds else _ENOUGH_EVALUATIONS / (budget.evaluations or 1)
    return max(_FULL_TRIPS_SHARE, min(enough, 0.5))


def _shifted(observer: Observer, began: float, share: float, before: Outcome | None) -> Observer:
    def observe(progress: Progress) -> None:
        evaluations, seconds, spent, z = progress
        if before:
            evaluations, seconds = evaluations + before.evaluations, seconds + before.seconds
            z = before.best.value if z is None else min(z, before.best.value)
        observer(Progress(evaluations, seconds, began + share * spent, z))

    return observe


def _joined(first: Outcome, second: Outcome, budget: Budget | None) -> Outcome:
    later = [
        Milestone(evaluations + first.evaluations, seconds + first.seconds, z)
        for evaluations, seconds, z in second.history
        if z < first.best.value
    ]
    return replace(
        second if second.best.value < first.best.value else first,
        budget=budget or Budget(sum(outcome.budget.evaluations or 0 for outcome in (first, second))),
        evaluations=first.evaluations + second.evaluations,
        seconds=first.seconds + second.seconds,
        history=[*first.history, *later],
        tally=dict(Counter(first.tally) + Counter(second.tally)),
        interrupted=second.interrupted,
    )
