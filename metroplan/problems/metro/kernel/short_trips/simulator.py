"""The short-trip kernel as Python sees it."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numpy as np

from metroplan.core import Score
from metroplan.core.arrays import Ints
from metroplan.problems.metro.kernel.compiler import entry_point
from metroplan.problems.metro.kernel.records import Int32s, Records
from metroplan.problems.metro.kernel.short_trips.circulation import LISTS_A_PLACE
from metroplan.problems.metro.kernel.short_trips.moves import make_move
from metroplan.problems.metro.kernel.short_trips.respacing import new_springs
from metroplan.problems.metro.kernel.short_trips.simulation import simulate
from metroplan.problems.metro.kernel.short_trips.tables import ZonedLine
from metroplan.problems.metro.kernel.short_trips.workspace import DRAFT, keep_tried, new_plans, new_rows

TripList = Int32s
"""A row for each trip: its first station, its last, and its target departure. The up trips come first, and
each direction's are in the order in which they pass the stations that they share."""

_entry_points: dict[tuple[Callable[..., Any], int], Callable[..., Any]] = {}


def _compiled(function: Callable[..., Any], lanes: int, *arguments: Any, later: tuple[int, ...] = ()) -> Any:
    """`function` compiled once for these lanes, with `arguments` bound. `later` stands for the rest."""
    if (function, lanes) not in _entry_points:
        _entry_points[function, lanes] = entry_point(function, *arguments, *later)
    return partial(_entry_points[function, lanes], *arguments)


class TripSimulator:
    """Holds a current plan, and tries others against it. It serves one thread at a time.

    `try_move(kind, token)` scores a plan, and `keep()` makes it the current one. The other methods describe
    the plan last tried.
    """

    def __init__(self, line: ZonedLine) -> None:
        self._line = line
        self._plans = plans = new_plans(line)
        self._rows = rows = new_rows(line, len(plans.passages))
        self.most_trips = most = plans.draft.shape[1]
        """In one direction."""
        self._state, last = plans.state[0], line.queues.platforms.shape[1] - 1
        self._stations = np.array([line.places["station"][0], last - line.places["station"][1]], np.int32)
        self._place_of = np.full((2, last + 1), -1)
        self._place_of[[[0], [1]], self._stations] = np.arange(self._stations.shape[1])
        lists = np.zeros((line.places.shape[1], LISTS_A_PLACE, 4 * most + 4), np.int32)
        simulated = line.rules, line.places, line.queues, line.passengers, plans, rows, lists
        self._simulate: Callable[[], Score] = _compiled(simulate, rows.aboard["value"].shape[1], *simulated)
        moved = line.rules, line.places, line.zone_demand, plans, *new_springs(most)
        self._make_move = _compiled(make_move, 0, *moved, later=(0, 0))
        self.keep: Callable[[], None] = _compiled(keep_tried, 0, plans, rows.free_rows)

    def try_move(self, kind: int, token: int) -> Score:
        self._make_move(kind, token)
        return self._simulate()

    def set_current(self, trips: TripList) -> Score:
        """Simulate a plan in full, and keep it. Compiled code checks no bounds, so it is checked here."""
        if trips.ndim != 2 or trips.shape[1] != 3 or not np.isin(trips[:, :2], self._stations).all():
            raise ValueError("A list of trips has rows of two places and a time. Repair it first.")
        up = trips[:, 0] < trips[:, 1]
        for direction, own in enumerate((trips[up], trips[~up])):
            ends = self._place_of[direction, own[:, :2]]
            if not 1 <= len(own) <= self.most_trips or (ends[:, 0] == ends[:, 1]).any():
                raise ValueError(
                    f"Each direction has 1 to {self.most_trips} trips between two places. Repair them."
                )
            draft, self._plans.counts[DRAFT, direction] = self._plans.draft[direction, : len(own)], len(own)
            draft["first"], draft["last"] = ends.T
            draft["departure"], draft["source"] = own[:, 2], -1
        score = self._simulate()
        self.keep()
        return score

    def kept(self) -> TripList:
        """The current plan, with the times at which its trips do leave."""
        return self._listed(self._plans.trips[self._state["kept"]], self._state["kept"])

    def targets(self) -> TripList:
        return self._listed(self._plans.draft, DRAFT)

    def departures(self) -> TripList:
        return self._listed(self._plans.trips[self._state["tried"]], self._state["tried"])

    def attribute(self) -> int:
        return int(self._state["attribute"])

    def unserved(self) -> float:
        return float(self._state["unserved"])

    def calls(self, direction: int) -> Iterator[tuple[Ints, Ints, Ints, int]]:
        """For each trip: its stations, arrivals and departures, and its train's trip before, or -1."""
        tried, run_s = self._state["tried"], self._line.queues.platforms["run_s"][direction].astype(np.int64)
        for trip in self._plans.trips[tried, direction, : self._plans.counts[tried, direction]]:
            first, last = self._line.places["station"][direction, [trip["first"], trip["last"]]]
            leaving = self._rows.signals["departure"][trip["row"], first:last].astype(np.int64)
            arrivals, stations = (
                np.append(leaving[0], leaving + run_s[first:last]),
                np.arange(first, last + 1),
            )
            route = len(run_s) - 1 - stations if direction else stations
            yield route, arrivals, np.append(leaving, arrivals[-1]), int(trip["previous"])

    def _listed(self, trips: Records, plan: int) -> TripList:
        ups, downs = self._plans.counts[plan].tolist()
        cells = trips.view(np.int32).reshape(2, self.most_trips, -1)
        listed: TripList = np.concatenate([cells[0, :ups, :3], cells[1, :downs, :3]])
        listed[:ups, :2], listed[ups:, :2] = (
            self._stations[0][listed[:ups, :2]],
            self._stations[1][listed[ups:, :2]],
        )
        return listed
