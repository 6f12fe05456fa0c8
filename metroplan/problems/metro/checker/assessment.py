"""A timetable's figures, equations (45-51), and the rules that it breaks."""

from collections import Counter
from dataclasses import dataclass, replace

import numpy as np

from metroplan.core.scored import checked_alpha
from metroplan.problems.metro.checker.calls import RULES, Calls, Violation
from metroplan.problems.metro.checker.circulation import (
    blocks_of,
    circulation_violations,
    fleet_growth,
    with_inferred_blocks,
)
from metroplan.problems.metro.checker.movement import movement_violations
from metroplan.problems.metro.checker.passengers import Flows, passenger_flows
from metroplan.problems.metro.line import Line
from metroplan.problems.metro.timetable import Timetable


@dataclass(frozen=True)
class Figures:
    """A timetable's costs and totals. Costs are in the currency of the line's unit costs.

    Attributes:
        feasible: Whether the timetable breaks no rule.
        alpha: The weight of the operator's cost in `z`.
        z: alpha × z3 + (1 − alpha) × (z1 + z2).
        z1: The cost of passengers' time and fares.
        z2: The cost of the passengers who never board.
        z3: The operator's cost, of train minutes and trains.
        waiting_min: All passengers' waiting, in minutes.
        riding_min: All passengers' time on board, in minutes.
        passenger_km: The distance that all passengers travel.
        served: The passengers who board.
        unserved: The passengers who never board.
        trips: The number of trips, both ways.
        connections: How often a train goes on from one trip to another without a visit to a depot.
        depot_moves: The exits from depots and the entries to them.
        fleet: The number of trains needed.
    """

    feasible: bool
    alpha: float
    z: float
    z1: float
    z2: float
    z3: float
    waiting_min: float
    riding_min: float
    passenger_km: float
    served: float
    unserved: float
    trips: int
    connections: int
    depot_moves: int
    fleet: int

    @property
    def passenger_cost(self) -> float:
        """z1 + z2."""
        return self.z1 + self.z2

    @property
    def operator_cost(self) -> float:
        """z3."""
        return self.z3


@dataclass(frozen=True, eq=False)
class Assessment:
    """What the checker finds in a timetable. Made by `check`.

    Attributes:
        timetable: The timetable, with its blocks, inferred if need be, and its trains numbered.
        figures: Its costs and totals.
        violations: Each time that it breaks a rule, by rule and then by time.
        flows: The passengers at each call.
        blocks_inferred: Whether the timetable came without blocks.
    """

    timetable: Timetable
    figures: Figures
    violations: tuple[Violation, ...]
    flows: Flows
    blocks_inferred: bool

    def at(self, alpha: float) -> "Assessment":
        """The same assessment, with z at another weight.

        Args:
            alpha: The weight of the operator's cost, from 0 to 1.
        """
        z = checked_alpha(alpha) * self.figures.z3 + (1 - alpha) * self.figures.passenger_cost
        return replace(self, figures=replace(self.figures, alpha=alpha, z=z))

    def broken_rules(self) -> dict[str, int]:
        """How often each rule is broken, for those that are."""
        return dict(Counter(violation.rule for violation in self.violations))


def assess(line: Line, timetable: Timetable, alpha: float = 0.5) -> Assessment:
    checked_alpha(alpha)
    inferred = not timetable.has_blocks
    if inferred:
        timetable = with_inferred_blocks(line, timetable)
    calls = Calls(line, timetable)
    flows = passenger_flows(line, calls)
    violations = [*movement_violations(line, calls, flows), *circulation_violations(line, timetable)]
    violations.sort(key=lambda violation: (RULES.index(violation.rule), violation.time))

    blocks = blocks_of(timetable)
    connections = len(timetable.trips) - len(blocks)
    fleet = len(fleet_growth(line, blocks))
    unserved = max(0.0, line.demand.total - flows.served)
    train_s = (
        int((calls.arrival - np.roll(calls.departure, 1))[~calls.first].sum())
        + line.service.turnaround_s * connections
        + (line.trains.depot_exit_s + line.trains.depot_entry_s) * len(blocks)
    )
    costs = line.costs
    z1 = (
        costs.passenger_per_min * (flows.waiting_min + flows.riding_min)
        + costs.fare_per_km * flows.passenger_km
    )
    z2 = costs.unserved_passenger * unserved
    z3 = costs.train_per_min * train_s / 60 + costs.train_per_day * fleet
    figures = Figures(
        feasible=not violations,
        alpha=alpha,
        z=alpha * z3 + (1 - alpha) * (z1 + z2),
        z1=z1,
        z2=z2,
        z3=z3,
        waiting_min=flows.waiting_min,
        riding_min=flows.riding_min,
        passenger_km=flows.passenger_km,
        served=flows.served,
        unserved=unserved,
        trips=len(timetable.trips),
        connections=connections,
        depot_moves=2 * len(blocks),
        fleet=fleet,
    )
    return Assessment(timetable.with_trains(line), figures, tuple(violations), flows, inferred)
