"""A plan's day as the kernel runs it, call by call: what a term or a move can see beyond the departures."""

from functools import cached_property
from typing import cast

import numpy as np

from metroplan.core import InputError
from metroplan.core.arrays import Floats, Ints
from metroplan.core.measured import plain_problem
from metroplan.problems.metro.demand import shares_of
from metroplan.problems.metro.departures import Departures, TripEnds, profiles_of
from metroplan.problems.metro.kernel import workspace
from metroplan.problems.metro.kernel.simulated_line import needs_short_trips, simulated_line
from metroplan.problems.metro.line import Line


class Simulation:
    """The times, loads and waits of a plan. It is quick enough to make for every move of a search.

    Only the trips that differ from the plan last asked about are simulated, and each array is made when it
    is first read. An array of times is indexed by trip and station, and is NaN where the trip does not call.
    An array of passengers is indexed by day, trip and station, and is 0 there. Trips are in the order of
    `departures.trips(line)`, and stations in that of `Line.names`.

    Args:
        line: The line.
        departures: The plan, as a term or an added move is given it.

    Raises:
        InputError: The trips cannot be run at all, as when a direction has none.

    Example:
        >>> def standing(line, departures):
        ...     day = metroplan.Simulation(line, departures)
        ...     return day.mean((day.load - 240).clip(0)).sum()
    """

    def __init__(self, line: Line, departures: Departures) -> None:
        if not isinstance(departures, Departures):
            raise InputError(f"departures is a {type(departures).__name__}. Give a metroplan.Departures.")
        line = cast(Line, plain_problem(line))  # A solver's `search.problem` may have further objectives.
        trips = departures.trips(line)
        self._line = line
        self._listing = np.array(trips, np.int64)
        self._profiles = profiles_of(departures)
        self._ups = int(np.count_nonzero(trips.origin < trips.terminus))
        if (self._listing[0, : self._ups] > self._listing[1, : self._ups]).any():
            raise InputError("A down trip is listed before an up trip. List the up trips first.")
        self._simulated = simulated_line(line, short_trips=needs_short_trips(line, trips))
        try:
            self._records = self._simulated.viewer.showing(self._listing, self._profiles).trip_records()
        except ValueError as error:
            raise InputError(f"These trips cannot be simulated. {error}") from None

    @cached_property
    def trips(self) -> TripEnds:
        """Each trip's ends, and the time at which it does leave."""
        return TripEnds(
            self._listing[0].copy(), self._listing[1].copy(), self._records["departure"].astype(np.int64)
        )

    @cached_property
    def next_trip(self) -> Ints:
        """For each trip, the row of the one that its train works next, or -1 if it goes to a depot."""
        rows: Ints = self._records["next"].astype(np.int64)
        rows[: self._ups] += self._ups * (rows[: self._ups] >= 0)
        return rows

    @cached_property
    def arrival(self) -> Floats:
        """When each trip arrives, in seconds from midnight. At its first station, that is when it leaves."""
        return self._times(workspace.ARRIVAL)

    @cached_property
    def departure(self) -> Floats:
        """When each trip leaves. At its last station, that is when it arrives."""
        return self._times(workspace.DEPARTURE)

    @cached_property
    def held_s(self) -> Floats:
        """The seconds for which a trip stands beyond its needed dwell, by trip and station, or else 0."""
        return self._times(workspace.HELD_S)

    @cached_property
    def boarding(self) -> Floats:
        """The passengers who board."""
        return self._passengers(workspace.BOARDING)

    @cached_property
    def alighting(self) -> Floats:
        """The passengers who alight."""
        return self._passengers(workspace.ALIGHTING)

    @cached_property
    def load(self) -> Floats:
        """The passengers on board as the trip leaves."""
        return self._passengers(workspace.LOAD)

    @cached_property
    def waiting_min(self) -> Floats:
        """The minutes that those who board have waited, in all."""
        return self._passengers(workspace.WAITING_S) / 60

    def mean(self, by_day: Floats) -> Floats:
        """The mean over the days by weight, of an array `by_day` whose first index is the day."""
        if len(by_day) == 1:
            return np.asarray(by_day[0])
        return np.tensordot(shares_of(self._line.days), by_day, 1)

    def _times(self, field: int) -> Floats:
        return self._logged(field)[:, :, 0]

    def _passengers(self, field: int) -> Floats:
        return self._logged(field)[:, :, : len(self._line.days)].transpose(2, 0, 1)

    def _logged(self, field: int) -> Floats:
        # Another plan may have been shown since this one, which then runs again in other rows.
        return self._simulated.viewer.showing(self._listing, self._profiles).logged(field)
