"""A timetable's figures, equations (45-51), on one day and as the mean of several."""

from collections.abc import Sequence
from dataclasses import dataclass, fields, replace
from itertools import pairwise
from typing import Any, TypeVar

import numpy as np

from metroplan.core.arrays import Floats
from metroplan.problems.metro.checker.calls import Calls, is_full
from metroplan.problems.metro.checker.circulation import blocks_of, fleet_growth, turnaround_s
from metroplan.problems.metro.checker.passengers import Flows
from metroplan.problems.metro.line import Line
from metroplan.problems.metro.timetable import Timetable

T = TypeVar("T", bound="Figures | Flows")


@dataclass(frozen=True)
class Figures:
    """A timetable's costs and totals. Costs are in the currency of the line's unit costs.

    On a line with several days, each is the mean over the days by weight.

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
        crowded_min: The minutes ridden by the passengers above `comfortable_load`.
        short_trips: The trips that do not run from one terminal to the other.
        bands: The bands of the direction that has more, as timetabled.
        profiles: The sets of running and stopping times of the direction that has more, as timetabled.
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
    crowded_min: float = 0.0
    short_trips: int = 0
    bands: int = 0
    profiles: int = 0

    @property
    def passenger_cost(self) -> float:
        """z1 + z2."""
        return self.z1 + self.z2

    @property
    def operator_cost(self) -> float:
        """z3."""
        return self.z3


class Operation:
    """What the trains of a timetable do and cost, whoever rides them."""

    def __init__(self, line: Line, timetable: Timetable, calls: Calls) -> None:
        self.line = line
        blocks = blocks_of(timetable)
        self.trips, self.blocks = len(timetable.trips), len(blocks)
        self.short_trips = sum(not is_full(line, trip) for trip in timetable.trips)
        self.fleet = len(fleet_growth(line, blocks))
        train_s = (
            int((calls.arrival - np.roll(calls.departure, 1))[~calls.first].sum())
            + sum(turnaround_s(line, before.terminus) for block in blocks for before, _ in pairwise(block))
            + (line.trains.depot_exit_s + line.trains.depot_entry_s) * len(blocks)
        )
        self.cost = line.costs.train_per_min * train_s / 60 + line.costs.train_per_day * self.fleet

    def figures(self, flows: Flows, passengers: float, alpha: float, feasible: bool) -> Figures:
        """The figures of a day on which `passengers` come, and travel as `flows` says."""
        costs = self.line.costs
        unserved = max(0.0, passengers - flows.served)
        z1 = (
            costs.passenger_per_min * (flows.waiting_min + flows.riding_min)
            + costs.fare_per_km * flows.passenger_km
            + costs.crowding_per_min * flows.crowded_min
        )
        z2 = costs.unserved_passenger * unserved
        return Figures(
            feasible=feasible,
            alpha=alpha,
            z=alpha * self.cost + (1 - alpha) * (z1 + z2),
            z1=z1,
            z2=z2,
            z3=self.cost,
            waiting_min=flows.waiting_min,
            riding_min=flows.riding_min,
            passenger_km=flows.passenger_km,
            served=flows.served,
            unserved=unserved,
            trips=self.trips,
            connections=self.trips - self.blocks,
            depot_moves=2 * self.blocks,
            fleet=self.fleet,
            crowded_min=flows.crowded_min,
            short_trips=self.short_trips,
        )


def at_alpha(figures: Figures, alpha: float) -> Figures:
    return replace(figures, alpha=alpha, z=alpha * figures.z3 + (1 - alpha) * figures.passenger_cost)


def mean_of(days: Sequence[T], shares: Floats, **given: Any) -> T:
    """The mean by weight of each field that is not `given`. What all days agree on stays exact."""

    def mean(name: str) -> Any:
        values = [getattr(day, name) for day in days]
        if all(np.array_equal(value, values[0]) for value in values[1:]):
            return values[0]
        return sum(share * value for share, value in zip(shares.tolist(), values, strict=True))

    means = {field.name: mean(field.name) for field in fields(days[0]) if field.name not in given}
    return replace(days[0], **means, **given)
