"""What the rules imply for the full trips of one direction, before time is cut into a grid."""

import numpy as np

from metroplan.core import InputError
from metroplan.core.arrays import Floats
from metroplan.problems.metro.bound.proof.costs import Costs
from metroplan.problems.metro.bound.proof.periods import most_at_doors, periods_of
from metroplan.problems.metro.demand import shares_of
from metroplan.problems.metro.line import Line

# The checker's own tolerances.
_DWELL_TOLERANCE_S, _ROUNDING_NOISE_S = 1e-6, 1e-9
_SPARE_S = 1e-3


class Route:
    """One direction of a line.

    Attributes:
        running_s: Each section's least running time.
        dwell_s: Each station's least dwell, which is 0 at the terminals.
        fastest_s: The least time from leaving the origin to leaving each station, or reaching the last.
        earliest: No trip leaves before this.
        latest: No trip is anywhere after this shifted time.
        first_by: The first trip leaves by this time.
        last_from: The last trip leaves at this time or later.
        most_held_s: The most time that a trip can lose beyond the dwell of the day that needs longest.
        most_delay_s: The most that it can have lost in all, by each station.
        layover_s: The least time between two trips of a train.
        busy_after_s: The least time from a trip's end to its train's next trip, perhaps by way of a depot.
        trip_cost: The least that a trip costs the operator, with the turn or depot visit after it.
        ride_cost: The cost of the fare and the fastest ride, for a passenger of each period.
        fixed_cost: Those costs for all passengers, and the cost of those who come too late for any train.
    """

    def __init__(self, line: Line, costs: Costs, up: bool) -> None:
        service, stations = line.service, len(line.stations)
        self.line, self.costs, self.up, self.shares = line, costs, up, shares_of(line.days)
        self.from_depot, self.to_depot = (end in line.depots for end in (0, stations - 1)[:: 1 if up else -1])
        self.running_s, self.dwell_s, self.fastest_s = _least_times(line, up)
        self.length_s, self.layover_s = float(self.fastest_s[-1]), service.turnaround_s + service.recovery_s

        back_s = float(_least_times(line, not up)[2][-1]) + self.layover_s
        self.earliest = service.start + (0 if self.from_depot else back_s)
        self.latest = service.end - self.length_s - (0 if self.to_depot else back_s)
        if self.latest < self.earliest:
            raise InputError(
                "No full trip, with its way back to a depot, fits in the day. Make the day longer."
            )
        self.periods = periods = periods_of(line, up, self.fastest_s, self.latest)

        # `holding` rounds each needed dwell up. Any day may be the slowest at a stop, so the days add up.
        self.most_held_s = service.max_hold_s + (stations - 2) * (1 + _DWELL_TOLERANCE_S) + _SPARE_S
        at_doors = np.sum([most_at_doors(periods, d, line.trains.capacity) for d in range(len(line.days))], 0)
        self.most_delay_s: Floats = self.most_held_s + service.dwell_per_passenger_s * at_doors
        self.most_delay_s[0] = 0
        self.longest_s = self.length_s + float(self.most_delay_s[-1])
        self.first_by: float = service.start + service.max_headway_s
        self.last_from: float = service.end - service.max_headway_s - self.longest_s

        visit_s = line.trains.depot_exit_s + line.trains.depot_entry_s if self.to_depot else np.inf
        self.busy_after_s = min(self.layover_s, visit_s)
        self.trip_cost = costs.train_second * float(self.running_s.sum() + min(service.turnaround_s, visit_s))
        km, boards = line.km[:: 1 if up else -1], periods.platform[:, None]
        ride_s = self.fastest_s - self.dwell_s - self.fastest_s[boards]
        self.ride_cost: Floats = (periods.mix * (ride_s + costs.fare_per_km * abs(km - km[boards]))).sum(1)
        self.fixed_cost = float(
            (self.shares[periods.day] * periods.size * self.ride_cost).sum()
            + costs.unserved * self.shares @ periods.too_late
        )


def routes_of(line: Line, costs: Costs) -> tuple[Route, Route]:
    """Up and down. Raises `InputError` where full trips plainly cannot work the line."""
    if not {0, len(line.stations) - 1} & set(line.depots):
        raise InputError(
            "The bound covers plans of full trips only, and they cannot work this line: neither terminal has "
            "a depot. Add a terminal to trains.depots."
        )
    routes = Route(line, costs, True), Route(line, costs, False)
    for out, back in (routes, routes[::-1]):
        if not out.to_depot:  # `span` does not hold there, but every train turns within max_layover_s.
            turn_s = out.longest_s + line.service.max_layover_s
            back.first_by, out.last_from = out.first_by + turn_s, back.last_from - turn_s
            if out.layover_s > line.service.max_layover_s:
                raise InputError(
                    "Full trips cannot work this line: no train can turn at the terminal without a depot, as "
                    "turnaround_s + recovery_s is above max_layover_s. Raise service.max_layover_s."
                )
    return routes


def _least_times(line: Line, up: bool) -> tuple[Floats, Floats, Floats]:
    along = slice(None, None, 1 if up else -1)
    running_s = np.ceil(np.diff(np.cumsum(np.append(0, line.running_s(up)))) - _ROUNDING_NOISE_S)[along]
    dwell_s = line.base_dwell_s(up)[along] - _DWELL_TOLERANCE_S
    if not line.service.dwell_per_passenger_s:
        dwell_s = np.ceil(dwell_s)
    dwell_s[[0, -1]] = 0
    return running_s, dwell_s, (np.append(0, running_s) + dwell_s).cumsum()
