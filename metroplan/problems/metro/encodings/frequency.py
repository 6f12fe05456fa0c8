"""The `frequency` encoding, the paper's: a number of evenly spaced trips in each period."""

from collections.abc import Iterator, Sequence
from itertools import product

import numpy as np

from metroplan.core import Cursor, MoveKind, Score, Slots
from metroplan.core.arrays import Floats, Ints
from metroplan.core.contracts import FullCursor
from metroplan.problems.metro.departures import Departures, TripEnds
from metroplan.problems.metro.encodings.departures import DeparturesEncoding
from metroplan.problems.metro.encodings.patterns import TargetDepartures, ceilings_s, flows
from metroplan.problems.metro.encodings.simulated import SimulatedEncoding
from metroplan.problems.metro.line import Line

_ADD, _REMOVE, _TRANSFER = range(3)
_THINNINGS = 16
_LAST_TRIPS = 3


class FrequencyEncoding(SimulatedEncoding[Ints]):
    """A solution counts each period's trips, the same in both directions. It is a `SlotEncoding`.

    Trips too late to finish within the day do not run. With one depot, each train returns once it has turned.
    """

    move_kinds = (MoveKind("add", 2, growth=1), MoveKind("remove", 2, growth=-1), MoveKind("transfer", 1))
    default_evaluations = 20_000

    def __init__(self, line: Line) -> None:
        self._departures = DeparturesEncoding(line)
        self.simulated = self._departures.simulated
        service = line.service
        self._edges = np.append(np.arange(service.start, service.end, service.period_s), service.end)
        self._lengths = np.diff(self._edges)
        self.slots = self._slots(line)
        # Where even spacing cannot keep the rules, the fewest trips stand for a day that does.
        self._fewest = self._departures.repair(self._evenly_spaced(self.slots.lower))

    def unpacked(self, solution: Ints) -> TripEnds:
        fewest = (solution == self.slots.lower).all()
        return self._departures.unpacked(self._fewest if fewest else self._evenly_spaced(solution))

    def spare(self, solution: Ints) -> Floats:
        """The mean, over each period's trips, of the seats left at the trip's fullest section."""
        simulator, periods = self.simulated.simulator, len(solution)
        simulator.set_current(self.unpacked(solution))
        period = np.searchsorted(self._edges[1:-1], simulator.kept().departure, side="right").reshape(2, -1)
        if self.simulated.one_depot:
            period[:] = period[self.simulated.outward]
        seats = self.simulated.line.trains.capacity - simulator.peak_loads()
        trips = np.bincount(period.ravel(), minlength=periods)
        spare: Floats = np.bincount(period.ravel(), seats, periods) / np.where(trips, trips, np.nan)
        return spare

    def sample(self, rng: np.random.Generator) -> Ints:
        headways = self._departures.headways
        trips = np.append(0, (np.diff(headways.edges) / headways.draw(rng)).cumsum())
        counts: Ints = np.diff(np.interp(self._edges, headways.edges, trips)).round().astype(np.int64)
        return counts

    def move(self, solution: Ints, kind: int, token: int) -> tuple[Ints, int]:
        counts, attribute = solution.copy(), 0
        for change in {_ADD: [1], _REMOVE: [-1], _TRANSFER: [-1, 1]}[kind]:
            free = np.flatnonzero(solution < self.slots.upper if change > 0 else solution > self.slots.lower)
            if len(free):
                token, choice = divmod(token, len(free))
                counts[free[choice]] += change
                attribute = change * (int(free[choice]) + 1)
        return counts, attribute

    def crossover(self, first: Ints, second: Ints, rng: np.random.Generator) -> tuple[Ints, Ints]:
        mine = rng.random(len(first)) < 0.5
        return np.where(mine, first, second), np.where(mine, second, first)

    def mutate(self, solution: Ints, rng: np.random.Generator) -> Ints:
        chosen = rng.random(len(solution)) < 1 / len(solution)
        chosen[rng.integers(len(solution))] = True
        mutant: Ints = solution + chosen * rng.choice([-1, 1], len(solution))
        return mutant

    def repair(self, solution: Ints) -> Ints:
        return self.repair_many([solution])[0]

    def repair_many(self, solutions: Sequence[Ints]) -> list[Ints]:
        bounded = [np.round(s).clip(self.slots.lower, self.slots.upper).astype(np.int64) for s in solutions]
        scores = self.evaluate_many(bounded)
        return [
            self._evened_out(s) if violation else s for s, (_, violation) in zip(bounded, scores, strict=True)
        ]

    def encode(self, decoded: Departures) -> Ints:
        """A period's count is its length over its mean headway, since its last trips may not have run."""
        outward = self._departures.encode(decoded)[self.simulated.outward]
        period = np.searchsorted(self._edges[1:-1], outward, side="right")
        counts = np.bincount(period, minlength=len(self._lengths))
        if counts[period[-1]] > 1:
            counts[period[-1]] = round(
                self._lengths[period[-1]] / max(np.diff(outward[period == period[-1]]).mean(), 1)
            )
        return counts

    def cursor(self, solution: Ints) -> Cursor[Ints]:
        return _FrequencyCursor(self, solution)

    def _slots(self, line: Line) -> Slots:
        service, edges = line.service, self._edges
        shortest_s, longest_s = self.simulated.headway_range_s
        lower = -(-self._lengths // longest_s)
        upper = np.maximum(self._lengths // shortest_s, lower)
        no_delay = np.zeros(len(line.stations))
        busiest = np.maximum(*(flows(line, up, edges.astype(float), no_delay)[1] for up in (True, False)))
        needed = np.ceil(busiest / line.trains.capacity - 1e-9).clip(lower, upper).astype(np.int64)
        peak = np.zeros(len(lower), dtype=bool)
        for start, end in service.peaks:
            peak |= (edges[:-1] < end) & (edges[1:] > start)
        return Slots(lower, upper, needed, peak)

    def _evenly_spaced(self, counts: Ints) -> TargetDepartures:
        period = np.repeat(np.arange(len(counts)), counts)
        within = np.arange(len(period)) - (counts.cumsum() - counts)[period]
        times = self._edges[period] + within * self._lengths[period] // counts[period]
        fit = min(
            np.searchsorted(times, min(self.simulated.last_departures), "right"),
            self.simulated.line.most_trips,
        )
        targets = np.array([times[:fit], times[:fit]], dtype=np.int32)
        if self.simulated.one_depot:
            targets[1 - self.simulated.outward] = 0  # As soon as the train has turned.
        return targets

    def _evened_out(self, counts: Ints) -> Ints:
        """Thin the busiest periods and fill the quietest, by as little as makes the day feasible."""
        floors = [np.ceil(self._lengths / most_s).astype(np.int64) for most_s in ceilings_s(self.simulated)]
        tried = {counts.tobytes()}
        for thinner, floor in product(self._ever_thinner(counts), floors):
            evened: Ints = thinner.clip(floor, self.slots.upper)
            if evened.tobytes() not in tried and not self.evaluate(evened)[1]:
                return evened
            tried.add(evened.tobytes())
        return self.slots.lower.copy()

    def _ever_thinner(self, counts: Ints) -> Iterator[Ints]:
        """First the last trips get room to finish, and then a limit on all periods falls."""
        lower, upper = self.slots.lower, self.slots.upper
        last = np.searchsorted(self._edges[1:-1], min(self.simulated.last_departures), side="right")
        for fewer in range(min(counts[last] - lower[last], _LAST_TRIPS) + 1):
            yield counts - fewer * (np.arange(len(counts)) == last)
        for share in np.linspace(1, 0, _THINNINGS)[1:]:
            yield np.minimum(counts, lower + (share * (upper - lower)).astype(np.int64))


class _FrequencyCursor(FullCursor[Ints]):
    """The moves are made in Python, and the simulator runs only the trips that they change."""

    _encoding: FrequencyEncoding

    def __init__(self, encoding: FrequencyEncoding, solution: Ints) -> None:
        super().__init__(encoding, solution)
        self._simulator = encoding.simulated.lend_simulator(self)
        self._simulator.set_current(encoding.unpacked(solution))

    def _score_candidate(self) -> Score:
        return self._simulator.try_trips(self._encoding.unpacked(self._candidate))

    def keep(self) -> None:
        super().keep()
        self._simulator.keep()

    def decoded(self) -> Departures:
        return self._encoding.departures(self._simulator.tried())
