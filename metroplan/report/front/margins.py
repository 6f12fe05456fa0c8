"""What more operator cost buys for passengers, along a front."""

from typing import NamedTuple

import numpy as np

from metroplan.core.fronts.geometry import non_dominated
from metroplan.planning.results.front import Front, Point

LEAST_STEP = 0.02
"""Next-door points can differ by a single depot move, which says little of the front's slope."""


class Step(NamedTuple):
    """From one point to a dearer one."""

    start: Point
    end: Point

    @property
    def extra_cost(self) -> float:
        return self.end.operator_cost - self.start.operator_cost

    @property
    def minutes_saved(self) -> float:
        """Of waiting and riding. It can be below 0 where the step serves more passengers."""
        return self.start.waiting_min + self.start.riding_min - self.end.waiting_min - self.end.riding_min

    @property
    def minutes_per_unit(self) -> float:
        return self.minutes_saved / self.extra_cost

    @property
    def newly_served(self) -> float:
        return self.start.unserved - self.end.unserved

    @property
    def cost_saved_per_unit(self) -> float:
        return (self.start.passenger_cost - self.end.passenger_cost) / self.extra_cost


def step_from(front: Front, point: Point) -> Step | None:
    """To the first point that costs `LEAST_STEP` more, or else to the dearest. None from the dearest.

    Where the fleet is an objective, the step is along the best plans that need no more trains. Where a term
    or a figure is one, there is none, since a dearer plan may have spent on that.
    """
    if point.measured:
        return None
    points = list(front.points)
    if front.fleet_sizes:
        points = [other for other in points if other.fleet <= point.fleet]
        costs = np.array([(other.passenger_cost, other.operator_cost) for other in points])
        points = [points[row] for row in non_dominated(costs)]
    dearer = [other for other in points if other.operator_cost > point.operator_cost]
    if not dearer:
        return None
    enough = point.operator_cost + LEAST_STEP * abs(point.operator_cost)
    return Step(point, next((other for other in dearer if other.operator_cost >= enough), dearer[-1]))
