"""The `short-trips` encoding: every trip's own ends and time."""

from contextlib import suppress
from functools import cached_property

import numpy as np

from metroplan.core import InputError, NoFeasiblePlanError, Relaxation
from metroplan.problems.metro.departures import Departures, TripEnds
from metroplan.problems.metro.encodings.balancing import (
    PackedTrips,
    balanced,
    imbalance_codes,
    terminal_times,
)
from metroplan.problems.metro.encodings.departures import DeparturesEncoding
from metroplan.problems.metro.encodings.feasibility import feasible_plan, mended
from metroplan.problems.metro.encodings.regular_services import circling_service
from metroplan.problems.metro.encodings.simulated import TripEncoding, fleet_budget, worth_of_trips
from metroplan.problems.metro.kernel.moves.short_trips.kinds import MOVE_KINDS
from metroplan.problems.metro.kernel.simulated_line import SimulatedLine, simulated_line
from metroplan.problems.metro.line import Line

_EVALUATIONS_ON_DAYS = 160_000
_MENDABLE_S = 200.0
_MUTATION_ATTEMPTS = 8
_PATIENCE = 24


class ShortTripsEncoding(TripEncoding):
    """A solution lists each trip's first station, last station and target time. Blocks follow from those."""

    move_kinds = MOVE_KINDS
    default_evaluations = 400_000

    def __init__(self, line: Line) -> None:
        if len(line.days) > 1:
            self.default_evaluations = _EVALUATIONS_ON_DAYS
        self.front_budget += fleet_budget(line)
        self.relaxation = Relaxation(worth_of_trips(line, 1), _MENDABLE_S)
        self._line = line

    @cached_property
    def simulated(self) -> SimulatedLine:  # type: ignore[override]
        """Built late, since a solver may yet refuse the encoding."""
        return simulated_line(self._line, short_trips=True)

    def unpacked(self, solution: PackedTrips) -> TripEnds:
        if solution.ndim != 2 or solution.shape[1] != 3:
            raise ValueError("A list of trips has rows of two places and a time. Repair it first.")
        return TripEnds(*solution.T)

    def packed(self, trips: TripEnds) -> PackedTrips:
        return np.array(trips, np.int32).T.copy()

    def warm_up(self) -> None:
        self.evaluate(self._fallback)
        if self._full_trips:
            self._full_trips.warm_up()

    def sample(self, rng: np.random.Generator) -> PackedTrips:
        """Full trips that follow the demand, or a regular service if those cannot work the line."""
        if self._full_trips:
            return self._from_full_trips(self._full_trips, self._full_trips.sample(rng))
        headway_s = rng.uniform(*self.simulated.headway_range_s)
        return self.packed(circling_service(self.simulated, headway_s, rng))

    def guess(self, weights: tuple[float, ...], rng: np.random.Generator) -> PackedTrips:
        if self._full_trips:
            return self._from_full_trips(self._full_trips, self._full_trips.guess(weights, rng))
        return self.sample(rng)

    def crossover(
        self, first: PackedTrips, second: PackedTrips, rng: np.random.Generator
    ) -> tuple[PackedTrips, PackedTrips]:
        """One parent's morning with the other's evening, cut where both have their trains alike."""
        times = rng.permutation(terminal_times(self.simulated, first))
        lags = np.array([0, rng.uniform(-1, 1) * self.simulated.usual_s.max()])
        ways, cuts, codes = [], [], []
        for parent in (first, second):
            ways.append([parent[(parent[:, 0] < parent[:, 1]) == up] for up in (True, False)])
            clocks = (np.maximum.accumulate(terminal_times(self.simulated, way)) for way in ways[-1])
            cuts.append([clock.searchsorted(times + lag) for clock, lag in zip(clocks, lags, strict=True)])
            sums = (np.append(0, imbalance_codes(self._line, way).cumsum()) for way in ways[-1])
            codes.append(sum(own[cut] for own, cut in zip(sums, cuts[-1], strict=True)))
        level = (codes[0] == codes[1]) & (np.min(cuts, axis=(0, 1)) > 0)
        if not level.any():
            return first, second
        parts = list(zip(*ways, *np.array(cuts)[:, :, level.argmax()], strict=True))
        return (
            np.concatenate([part for a, b, i, j in parts for part in (a[:i], b[j:])]),
            np.concatenate([part for a, b, i, j in parts for part in (b[:j], a[i:])]),
        )

    def mutate(self, solution: PackedTrips, rng: np.random.Generator) -> PackedTrips:
        """A few moves, each the first of several tries that breaks no rule further."""
        simulator = self.simulated.simulator
        violation = simulator.set_current(self.unpacked(balanced(self.simulated, solution)))[1]
        for _ in range(rng.geometric(0.5)):
            for _ in range(_MUTATION_ATTEMPTS):
                kind, token = int(rng.integers(len(MOVE_KINDS))), int(rng.integers(2**63))
                if simulator.try_move(kind, token)[1] <= violation:
                    simulator.keep()
                    break
        return self.packed(simulator.kept())

    def repair(self, solution: PackedTrips) -> PackedTrips:
        """Balance the trains and mend the times. Failing that, run the trips from the terminals in full."""
        runnable = self.unpacked(balanced(self.simulated, solution))
        trips, violation = mended(self.simulated.simulator, runnable, _PATIENCE)
        if not violation:
            return self.packed(trips)
        if self._full_trips:
            return self._from_full_trips(self._full_trips, self._full_trips.encode(self.departures(trips)))
        return self._fallback.copy()

    def encode(self, decoded: Departures) -> PackedTrips:
        trips = self.packed(decoded.trips(self._line))
        if len({*(trips[:, 0] < trips[:, 1])}) < 2:
            raise InputError("The starting timetable needs a trip each way. Add one, or leave it out.")
        return balanced(self.simulated, trips)

    @cached_property
    def _full_trips(self) -> DeparturesEncoding | None:
        with suppress(NoFeasiblePlanError):
            return DeparturesEncoding(self._line)
        return None

    @cached_property
    def _fallback(self) -> PackedTrips:
        if self._full_trips:
            return self.sample(np.random.default_rng(0))
        return self.packed(feasible_plan(self.simulated))

    def _from_full_trips(self, encoding: DeparturesEncoding, solution: PackedTrips) -> PackedTrips:
        return self.packed(encoding.unpacked(encoding.repair(solution)))
