"""The kernel as Python sees it."""

from collections.abc import Callable, Sequence
from functools import partial

import numpy as np

from metroplan.core import Score
from metroplan.problems.metro.kernel.day import ASKED, LINKS, Times, new_day
from metroplan.problems.metro.kernel.entries import AFRESH, AS_ASKED, entries
from metroplan.problems.metro.kernel.network import Network, Records
from metroplan.problems.metro.line import Floats, Ints

Wishes = Times
"""The wished departure times of the outward trips (row 0) and as many returns (row 1), in order."""


class Simulator:
    """Stands on one day, and tries others against it. It serves one thread at a time.

    `try_move(kind, token)` and `try_wishes` score a day, and `keep()` steps onto it. The other methods
    describe the day last tried.
    """

    def __init__(self, network: Network, most_trips: int) -> None:
        self._network = network
        self._day = day = new_day(network, most_trips)
        self._asked = day.lists[ASKED]
        self._asked_count, self._attribute = day.state["asked_count"], day.state["attribute"]
        self._tried = day.state["tried"]
        self.try_move: Callable[[int, int], Score] = partial(entries().attempt, network, day)
        self.keep: Callable[[], None] = partial(entries().keep, day)

    def stand_on(self, wishes: Wishes) -> Score:
        """Simulate a day in full, and keep it."""
        self._ask(wishes)
        return self.try_move(AFRESH, 0)

    def try_wishes(self, wishes: Wishes) -> Score:
        self._ask(wishes)
        return self.try_move(AS_ASKED, 0)

    def settle_many(self, days: Sequence[Wishes]) -> list[tuple[Wishes, Score]]:
        """Each day's departures and score, in full. Other threads run meanwhile."""
        counts = np.array([self._count(wishes) for wishes in days], dtype=np.int64)
        batch, scores = np.zeros((len(days), 2, counts.max(initial=0)), np.int32), np.zeros((len(days), 3))
        for row, wishes in zip(batch, days, strict=True):
            row[:, : wishes.shape[1]] = wishes
        entries().settle_batch(self._network, self._day, batch, counts, scores)
        return [
            (row[:, :count].copy(), ((passenger, operator), violation))
            for row, count, (passenger, operator, violation) in zip(
                batch, counts, scores.tolist(), strict=True
            )
        ]

    def kept(self) -> Wishes:
        """The departures of the day stood on."""
        state = self._day.state[0]
        departures: Wishes = self._day.trips["departure"][state["kept"], :, : state["kept_count"]].copy()
        return departures

    def wishes(self) -> Wishes:
        wishes: Wishes = self._asked[:, : self._asked_count[0]].copy()
        return wishes

    def attribute(self) -> int:
        return int(self._attribute[0])

    def departures(self) -> Wishes:
        departures: Wishes = self._trips()["departure"].copy()
        return departures

    def unserved(self) -> float:
        return float(self._day.state["unserved"][0])

    def peak_loads(self) -> Floats:
        """Each trip's load at its fullest section."""
        loads: Floats = self._trips()["peak_load"].astype(np.float64)
        return loads

    def call_times(self) -> tuple[Ints, Ints]:
        """Arrivals and departures, by direction, trip and place."""
        departures = self._day.calls["departure"][self._trips()["row"]].astype(np.int64)
        arrivals = departures.copy()
        arrivals[..., 1:] = departures[..., :-1] + self._network.platforms["run_s"][:, None, :-1]
        return arrivals, departures

    def links(self) -> Times:
        """For each trip, that of the other direction whose train it takes, or -1 if one leaves the depot."""
        links = self._day.lists[LINKS, :, : self._asked_count[0]].copy()
        if not self._network.rules["far_depot"][0]:
            links[1] = np.arange(links.shape[1])
        return links

    def _trips(self) -> Records:
        return self._day.trips[self._tried[0], :, : self._asked_count[0]]

    def _ask(self, wishes: Wishes) -> None:
        self._asked_count[0] = count = self._count(wishes)
        self._asked[:, :count] = wishes

    def _count(self, wishes: Wishes) -> int:
        """Compiled code checks no bounds, so all that enters it is checked here."""
        most = self._asked.shape[1]
        if wishes.ndim != 2 or len(wishes) != 2 or not 1 <= wishes.shape[1] <= most:
            raise ValueError(
                f"Wishes have the shape (2, 1 to {most}), not {wishes.shape}. Repair them first."
            )
        return int(wishes.shape[1])
