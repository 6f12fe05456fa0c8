"""`bound`: a z that no plan can go below, for a line or beside a plan."""

import logging
from collections.abc import Sequence
from dataclasses import replace

from metroplan.core import InputError, Observer
from metroplan.planning.results.plan import Plan
from metroplan.problems.metro.bound import Bound as Bound
from metroplan.problems.metro.bound import lower_bound
from metroplan.problems.metro.files import DEFAULT_LINE, load_line
from metroplan.problems.metro.line import Line
from metroplan.storage.run_folder import PathLike

log = logging.getLogger(__name__)


def bound(
    line: Line | PathLike = DEFAULT_LINE,
    *,
    alpha: float = 0.5,
    seconds: float | None = None,
    iterations: int | None = None,
    observers: Sequence[Observer] = (),
) -> Bound:
    """Prove a lower bound on z = α × operator cost + (1 − α) × passenger cost. It needs no plan.

    Ctrl-C returns the bound so far, which is also proven, with `interrupted` set.

    Args:
        line: A `Line`, the path of a line.toml or of its folder, or the name of a built-in line.
            The default is "xian-line1".
        alpha: The weight α of the operator's cost, from 0 to 1. The default is 0.5.
        seconds: The most time to spend, in seconds. The default is 60. It ends sooner if the bound has
            stopped rising. Setting up and the step in hand are always finished.
        iterations: The budget as a number of steps, in place of `seconds`, so that the result repeats.
        observers: Functions that are called with a `Progress`, whose `z` is the bound so far.

    Returns:
        A `Bound`. Its `covers` says whether it holds for "all plans", or only for those of "full trips".

    Raises:
        InputError: The line, the weight or the budget is wrong, or full trips cannot work the line.

    Example:
        >>> proven = metroplan.bound("xian-line1", alpha=0.3, seconds=10)
        >>> proven.bound, proven.covers
    """
    return lower_bound(load_line(line), alpha, seconds=seconds, iterations=iterations, observers=observers)


def with_bound(plan: Plan, *, short_trips: bool, observers: Sequence[Observer] = ()) -> Plan:
    """The plan with a bound beside it. If none can be had, the log says why, and the plan is not lost.

    `short_trips` is whether the search was allowed them.
    """
    if plan.search.interrupted:
        log.warning("No bound was sought, as the search was interrupted. `metroplan bound` gives one.")
        return plan
    try:
        proven = bound(plan.line, alpha=plan.figures.alpha, observers=observers)
    except KeyboardInterrupt:
        log.warning("Interrupted before any bound was proven.")
        return replace(plan, search=replace(plan.search, interrupted=True))
    except (InputError, MemoryError) as error:
        log.warning("The plan has no bound. %s", str(error) or "There was too little memory to prove one.")
        return plan
    covered = proven.covers == "all plans" or not plan.figures.short_trips
    if covered and proven.bound > plan.figures.z * (1 + 1e-9):
        log.error(
            "ERROR: the bound, %r, is above this checked plan's z, %r. It is wrong, and is left out. "
            "Please report this, with the line.",
            proven.bound,
            plan.figures.z,
        )
        return plan
    return replace(plan, bound=proven, full_trips_only=not short_trips)
