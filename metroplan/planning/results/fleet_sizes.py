"""What one more train buys, read from a front."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from metroplan.core.arrays import Floats
from metroplan.core.fronts.geometry import best_by_level


class FleetSize(NamedTuple):
    """The best plans that need no more than some number of trains. An entry of `Front.fleet_sizes`.

    The changes are from the entry before, for each train added. They are None in the first entry.

    Attributes:
        fleet: The number of trains.
        point: The number of the best point for passengers, which `pick(max_fleet=fleet)` gives.
        passenger_cost: That point's passenger cost.
        operator_cost: That point's operator cost.
        z_point: The number of the point with the least z at α = 0.5.
        z: That point's z.
        passenger_saving: The fall in `passenger_cost`.
        minutes_saved: The fall in that point's minutes of waiting and riding.
        operator_extra: The rise in `operator_cost`.
        z_saving: The fall in `z`.
    """

    fleet: int
    point: int
    passenger_cost: float
    operator_cost: float
    z_point: int
    z: float
    passenger_saving: float | None = None
    minutes_saved: float | None = None
    operator_extra: float | None = None
    z_saving: float | None = None


def fleet_sizes(costs: Floats, minutes: Sequence[float]) -> tuple[FleetSize, ...]:
    """`costs` has a row a point, in their order: passenger cost, operator cost and fleet."""
    passenger, operator, fleets = costs.T
    z = (passenger + operator) / 2
    sizes: list[FleetSize] = []
    for fleet, row, z_row in zip(
        np.unique(fleets), best_by_level(passenger, fleets), best_by_level(z, fleets), strict=True
    ):
        size = FleetSize(
            int(fleet), row + 1, float(passenger[row]), float(operator[row]), z_row + 1, float(z[z_row])
        )
        if sizes:
            before = sizes[-1]
            added = size.fleet - before.fleet
            size = size._replace(
                passenger_saving=(before.passenger_cost - size.passenger_cost) / added,
                minutes_saved=(minutes[before.point - 1] - minutes[row]) / added,
                operator_extra=(size.operator_cost - before.operator_cost) / added,
                z_saving=(before.z - size.z) / added,
            )
        sizes.append(size)
    return tuple(sizes)
