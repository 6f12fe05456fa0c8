"""The optional keys that an imported line.toml offers as comments, with the operator's own counts."""

import math
from typing import NamedTuple

from metroplan.planning.results.fragility import advised_reserve
from metroplan.problems.metro.checker.calls import Calls, is_full
from metroplan.problems.metro.checker.regularity import Regularity
from metroplan.problems.metro.checker.service import longest_gap
from metroplan.problems.metro.line import Line
from metroplan.problems.metro.regular_rules import REGULAR_HANDOVER_S
from metroplan.problems.metro.timetable import Timetable

OFFERED_KEYS = ("max_bands", "max_profiles", "grid_s", "max_gap_s", "max_hold_s", "handover_s", "reserve")
"""They are keys of `[service]`, and no feed gives them."""


class Offer(NamedTuple):
    value: float | None
    note: str


HANDOVER = Offer(REGULAR_HANDOVER_S, "how long a train keeps its track after it has left")


def offers_for(line: Line, timetable: Timetable) -> dict[str, Offer]:
    """For each of the `OFFERED_KEYS`. The values are those of `--regular`."""
    regular = line.with_regular_rules().service
    # With max_profiles, a band would also end wherever the operator's times change by a second.
    counted = Regularity(line.with_changes(max_profiles=None), timetable)
    gap = longest_gap(line, Calls(line, timetable))
    grid_s = math.gcd(*(trip.start for trip in timetable.trips if is_full(line, trip)))
    its_grid = f"the operator's keep to {grid_s} s" if grid_s else "the operator's show none"
    its_gap = f"the operator's longest is {gap.seconds} s" if gap else "the operator has too few to tell"
    offers = (
        Offer(
            regular.max_bands,
            f"runs of equal intervals; the operator has {counted.bands}, counted without max_profiles",
        ),
        Offer(
            regular.max_profiles, f"sets of running and stopping times; the operator has {counted.profiles}"
        ),
        Offer(regular.grid_s, f"full trips leave at a multiple of this; {its_grid}"),
        Offer(regular.max_gap_s, f"between full trips, at every station; {its_gap}"),
        Offer(regular.max_hold_s, "how long a trip may be held in all; max_profiles needs room for that"),
        HANDOVER,
        Offer(
            advised_reserve(line.with_changes(reserve=0)),
            "plan for a day with this share more passengers too",
        ),
    )
    return dict(zip(OFFERED_KEYS, offers, strict=True))
