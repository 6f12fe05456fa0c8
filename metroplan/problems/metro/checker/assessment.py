"""A timetable's figures on each of a line's days, and the rules that it breaks."""

from collections import Counter
from dataclasses import dataclass, replace

import numpy as np

from metroplan.core.scored import checked_alpha
from metroplan.problems.metro.checker.calls import RULE_NAMES, Calls, Violation
from metroplan.problems.metro.checker.circulation import circulation_violations, with_inferred_blocks
from metroplan.problems.metro.checker.figures import Figures, Operation, at_alpha, mean_of
from metroplan.problems.metro.checker.movement import (
    held_s,
    movement_violations,
    needed_dwell_s,
    stops_too_short,
)
from metroplan.problems.metro.checker.passengers import Flows, passenger_flows
from metroplan.problems.metro.checker.queues import Queues
from metroplan.problems.metro.checker.regularity import Band, Regularity
from metroplan.problems.metro.checker.service import Longest, Pattern, longest_gap, longest_hold, patterns
from metroplan.problems.metro.demand import shares_of
from metroplan.problems.metro.line import Line
from metroplan.problems.metro.timetable import Timetable


@dataclass(frozen=True, eq=False)
class DayAssessment:
    """What a timetable gives on one of a line's days.

    Attributes:
        name: The day's name.
        weight: How much it counts in the mean, against the other days' weights.
        figures: That day's costs and totals. `feasible` overlooks stops too short only for other days.
        flows: That day's passengers at each call.
    """

    name: str
    weight: float
    figures: Figures
    flows: Flows


@dataclass(frozen=True, eq=False)
class Assessment:
    """What the checker finds in a timetable. Made by `check`.

    Attributes:
        timetable: The timetable, with its blocks, inferred if need be, and its trains numbered.
        figures: Its costs and totals, as the mean over the days by weight.
        violations: Each time that it breaks a rule, by rule and then by time.
        flows: The passengers at each call, likewise.
        blocks_inferred: Whether the timetable came without blocks.
        days: Each of the line's days, with its `name`, `weight`, `figures` and `flows`.
        longest_gap: The longest time between two full trips that leave any station in one direction, with
            its `seconds`, `station`, `time` and `trip`. None if neither direction has two full trips.
        longest_hold: The most that one trip is held in all, likewise, at the station where it loses most.
            None if no trip is held.
        patterns: The trips by where they start and end, each with its `first` and `last` station and `count`.
        bands: Every `Band`, up before down and then by time.
    """

    timetable: Timetable
    figures: Figures
    violations: tuple[Violation, ...]
    flows: Flows
    blocks_inferred: bool
    days: tuple[DayAssessment, ...] = ()
    longest_gap: Longest | None = None
    longest_hold: Longest | None = None
    patterns: tuple[Pattern, ...] = ()
    bands: tuple[Band, ...] = ()

    @property
    def worst_day(self) -> DayAssessment:
        """The day with the highest z."""
        days = self.days or (DayAssessment("demand", 1.0, self.figures, self.flows),)
        return max(days, key=lambda day: day.figures.z)

    def at(self, alpha: float) -> "Assessment":
        """The same assessment, with z at another weight.

        Args:
            alpha: The weight of the operator's cost, from 0 to 1.
        """
        checked_alpha(alpha)
        days = tuple(replace(day, figures=at_alpha(day.figures, alpha)) for day in self.days)
        return replace(self, figures=at_alpha(self.figures, alpha), days=days)

    def broken_rules(self) -> dict[str, int]:
        """How often each rule is broken, for those that are."""
        return dict(Counter(violation.rule for violation in self.violations))


def assess(line: Line, timetable: Timetable, alpha: float = 0.5) -> Assessment:
    checked_alpha(alpha)
    inferred = not timetable.has_blocks
    if inferred:
        timetable = with_inferred_blocks(line, timetable)
    calls = Calls(line, timetable)
    queues = [Queues(day.demand, len(line.stations), day.scale) for day in line.days]
    flows = [passenger_flows(line, calls, day) for day in queues]
    dwells_s = np.array([needed_dwell_s(line, calls, day) for day in flows])
    regularity = Regularity(line, timetable)
    violations = [
        *movement_violations(line, calls, dwells_s),
        *circulation_violations(line, timetable),
        *regularity.violations(),
    ]
    violations.sort(key=lambda violation: (RULE_NAMES.index(violation.rule), violation.time))

    operation = Operation(line, timetable, calls)
    keeps_other_rules = all(violation.rule == "dwell" for violation in violations)
    days = []
    for day, queued, carried, dwell_s in zip(line.days, queues, flows, dwells_s, strict=True):
        feasible = keeps_other_rules and not len(stops_too_short(calls, dwell_s))
        figures = operation.figures(carried, queued.total, alpha, feasible)
        figures = replace(figures, bands=regularity.bands, profiles=regularity.profiles)
        days.append(DayAssessment(day.name, day.weight, figures, carried))
    shares = shares_of(line.days)
    mean = at_alpha(mean_of([day.figures for day in days], shares, feasible=not violations), alpha)
    return Assessment(
        timetable.with_trains(line),
        mean,
        tuple(violations),
        mean_of(flows, shares),
        inferred,
        tuple(days),
        longest_gap(line, calls),
        longest_hold(calls, held_s(line, calls, dwells_s)),
        patterns(line, calls),
        regularity.table,
    )
