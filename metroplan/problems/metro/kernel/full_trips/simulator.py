"""The kernel as Python sees it."""

from collections.abc import Callable, Sequence
from functools import partial

import numpy as np

from metroplan.core import Score
from metroplan.core.arrays import Floats, Ints
from metroplan.problems.metro.kernel.full_trips.entry_points import IN_FULL, INCREMENTAL, entry_points
from metroplan.problems.metro.kernel.full_trips.network import Network
from metroplan.problems.metro.kernel.full_trips.workspace import LINKS, TARGETS, new_workspace
from metroplan.problems.metro.kernel.records import Int32s, Records

TargetDepartures = Int32s
"""The target departure times of the outward trips (row 0) and as many returns (row 1), in order."""


class Simulator:
    """Holds a current plan, and tries others against it. It serves one thread at a time.

    `try_move(kind, token)` and `try_targets` score a plan, and `keep()` makes it the current one. The
    other methods describe the plan last tried.
    """

    def __init__(self, network: Network, most_trips: int) -> None:
        self._network = network
        self._work = work = new_workspace(network, most_trips)
        self._targets = work.lists[TARGETS]
        self._target_count, self._attribute = work.state["target_count"], work.state["attribute"]
        self._tried = work.state["tried"]
        self._compiled = entry_points(network.lanes)
        self.try_move: Callable[[int, int], Score] = partial(self._compiled.attempt, network, work)
        self.keep: Callable[[], None] = partial(self._compiled.keep, work)

    def set_current(self, targets: TargetDepartures) -> Score:
        """Simulate a plan in full, and keep it."""
        self._set_targets(targets)
        return self.try_move(IN_FULL, 0)

    def try_targets(self, targets: TargetDepartures) -> Score:
        self._set_targets(targets)
        return self.try_move(INCREMENTAL, 0)

    def simulate_many(self, plans: Sequence[TargetDepartures]) -> list[tuple[TargetDepartures, Score]]:
        """Each plan's departures and score, in full. Other threads run meanwhile."""
        counts = np.array([self._count(targets) for targets in plans], dtype=np.int64)
        batch, scores = np.zeros((len(plans), 2, counts.max(initial=0)), np.int32), np.zeros((len(plans), 3))
        for row, targets in zip(batch, plans, strict=True):
            row[:, : targets.shape[1]] = targets
        self._compiled.simulate_batch(self._network, self._work, batch, counts, scores)
        return [
            (row[:, :count].copy(), ((passenger, operator), violation))
            for row, count, (passenger, operator, violation) in zip(
                batch, counts, scores.tolist(), strict=True
            )
        ]

    def kept(self) -> TargetDepartures:
        """The departures of the current plan."""
        state = self._work.state[0]
        departures: TargetDepartures = self._work.trips["departure"][
            state["kept"], :, : state["kept_count"]
        ].copy()
        return departures

    def targets(self) -> TargetDepartures:
        targets: TargetDepartures = self._targets[:, : self._target_count[0]].copy()
        return targets

    def attribute(self) -> int:
        return int(self._attribute[0])

    def departures(self) -> TargetDepartures:
        departures: TargetDepartures = self._trips()["departure"].copy()
        return departures

    def unserved(self) -> float:
        return float(self._work.state["unserved"][0])

    def peak_loads(self) -> Floats:
        """Each trip's load at its fullest section."""
        loads: Floats = self._trips()["peak_load"].astype(np.float64)
        return loads

    def call_times(self) -> tuple[Ints, Ints]:
        """Arrivals and departures, by direction, trip and place."""
        departures = self._work.calls["departure"][self._trips()["row"]].astype(np.int64)
        arrivals = departures.copy()
        arrivals[..., 1:] = departures[..., :-1] + self._network.platforms["run_s"][:, None, :-1]
        return arrivals, departures

    def links(self) -> Int32s:
        """For each trip, that of the other direction whose train it takes, or -1 if one leaves the depot."""
        links = self._work.lists[LINKS, :, : self._target_count[0]].copy()
        if not self._network.rules["far_depot"][0]:
            links[1] = np.arange(links.shape[1])
        return links

    def _trips(self) -> Records:
        return self._work.trips[self._tried[0], :, : self._target_count[0]]

    def _set_targets(self, targets: TargetDepartures) -> None:
        self._target_count[0] = count = self._count(targets)
        self._targets[:, :count] = targets

    def _count(self, targets: TargetDepartures) -> int:
        """Compiled code checks no bounds, so all that enters it is checked here."""
        most = self._targets.shape[1]
        if targets.ndim != 2 or len(targets) != 2 or not 1 <= targets.shape[1] <= most:
            raise ValueError(
                f"Targets have the shape (2, 1 to {most}), not {targets.shape}. Repair them first."
            )
        return int(targets.shape[1])
