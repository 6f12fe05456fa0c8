"""What a bound proves, in words. Figures are rounded so that they never claim more than is proven."""

import math
from typing import TYPE_CHECKING

from metroplan.core.wording import listed
from metroplan.planning.results.plan import Plan
from metroplan.problems.metro.line import Line

if TYPE_CHECKING:
    from metroplan.problems.metro.bound import Bound


def bound_sentence(proven: "Bound") -> str:
    plans = "plan" if proven.covers == "all plans" else "plan of full trips"
    return f"No {plans} has a z below {rounded_down(proven.bound)} at alpha {proven.alpha:g}."


def early_stop(proven: "Bound") -> str | None:
    """A warning that the bound is weak for want of time, or None if it is not."""
    if not proven.still_rising:
        return None
    return (
        f"The bound stopped long before it had settled, after {proven.seconds:.1f} s. It holds, and "
        "`metroplan bound` with more --seconds would probably raise it."
    )


def ignored_rules(line: Line) -> str | None:
    """What a bound leaves out of the line's rules and times. None if it uses them all."""
    fastest = (
        "The bound gives every trip the fastest time of any timing, at each section and stop. It covers the "
        "timings, but lies further below the best plan by about what they add."
    )
    return " ".join(filter(None, (_ignored_keys(line), fastest * bool(line.timings)))) or None


def _ignored_keys(line: Line) -> str | None:
    service = line.service
    is_set = {
        "max_bands": service.max_bands is not None,
        "max_profiles": service.max_profiles is not None,
        "grid_s": service.grid_s > 1,
        "max_gap_s": service.max_gap_s is not None,
        "handover_s": any(place.handover_s for place in line.places),
    }
    if not (keys := [key for key in is_set if is_set[key]]):
        return None
    return (
        f"The bound ignores {listed(keys)}. It still holds, but may lie further below the best plan that "
        "keeps every rule."
    )


def optimality(plan: Plan) -> str | None:
    """How near to optimal the plan is, or why its bound does not say. None if it has no bound."""
    if plan.bound is None:
        return None
    sentences = _gap_sentences(plan, plan.bound), early_stop(plan.bound), ignored_rules(plan.line)
    return " ".join(filter(None, sentences))


def _gap_sentences(plan: Plan, proven: "Bound") -> str:
    if plan.gap is not None:
        among = "" if proven.covers == "all plans" else " among plans of full trips"
        return f"This plan is within {percent_up(plan.gap)} % of optimal{among}. {bound_sentence(proven)}"
    if not plan.figures.feasible:
        reason = "This timetable breaks rules, so no gap is given."
    elif any(charge.adds_to for charge in plan.terms.values()):
        reason = "That leaves out the added terms, so no gap is given."
    else:
        reason = "Short trips may do better, so no gap is given. With --no-short-trips, there is one."
    return f"{bound_sentence(proven)} {reason}"


def percent_up(share: float) -> str:
    decimals = 2 if share < 0.1 else 1
    return f"{math.ceil(share * 10 ** (decimals + 2)) / 10**decimals:.{decimals}f}"


def rounded_down(z: float) -> str:
    return f"{math.floor(z):,}" if z >= 1000 else f"{math.floor(z * 100) / 100:.2f}"
