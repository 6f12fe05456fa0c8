"""The `short-trips` encoding: every trip's own ends and time."""

from collections.abc import Callable, Hashable
from contextlib import suppress
from functools import cached_property

import numpy as np

from metroplan.core import Cursor, Encoding, InputError, NoFeasiblePlanError, Relaxation, Score
from metroplan.problems.metro.departures import Departures
from metroplan.problems.metro.encodings.balancing import balanced, imbalance_codes
from metroplan.problems.metro.encodings.departures import DeparturesEncoding
from metroplan.problems.metro.encodings.short_trip_feasibility import feasible_trips, mended, regular_service
from metroplan.problems.metro.encodings.short_trip_model import ShortTripModel, short_trip_model_of
from metroplan.problems.metro.kernel.short_trips import MOVE_KINDS, TripList
from metroplan.problems.metro.line import Line

_EVALUATIONS_ON_DAYS = 160_000
_MENDABLE_S = 200.0
_PASSENGERS_SHARE = 0.02
"""Of a trip's cost. It keeps a search moving where the operator's cost has no weight."""
_MUTATION_ATTEMPTS = 8
_PATIENCE = 24


class ShortTripsEncoding(Encoding[TripList]):
    """A solution lists each trip's first station, last station and target time. Blocks follow from those."""

    move_kinds = MOVE_KINDS
    default_evaluations = 400_000

    def __init__(self, line: Line) -> None:
        if len(line.days) > 1:
            self.default_evaluations = _EVALUATIONS_ON_DAYS
        trip_cost = line.costs.train_per_min * float(line.running_s(True).sum()) / 60
        self.relaxation = Relaxation((_PASSENGERS_SHARE * trip_cost, trip_cost), _MENDABLE_S)
        self._line = line

    def warm_up(self) -> None:
        self.evaluate(self._fallback)

    def sample(self, rng: np.random.Generator) -> TripList:
        """Full trips that follow the demand, or a regular service if those cannot work the line."""
        if self._full_trips:
            return self._from_full_trips(self._full_trips, self._full_trips.sample(rng))
        service = self._line.service
        return regular_service(self._model, rng.uniform(service.min_headway_s, service.max_headway_s), rng)

    def move(self, solution: TripList, kind: int, token: int) -> tuple[TripList, int]:
        simulator = self._model.simulator
        simulator.set_current(solution)
        simulator.try_move(kind, token)
        return simulator.targets(), simulator.attribute()

    def crossover(
        self, first: TripList, second: TripList, rng: np.random.Generator
    ) -> tuple[TripList, TripList]:
        """One parent's morning with the other's evening, cut where both have their trains alike."""
        times = rng.permutation(self._model.terminal_times(first))
        lags = np.array([0, rng.uniform(-1, 1) * self._model.usual_s.max()])
        ways, cuts, codes = [], [], []
        for parent in (first, second):
            ways.append([parent[(parent[:, 0] < parent[:, 1]) == up] for up in (True, False)])
            clocks = (np.maximum.accumulate(self._model.terminal_times(way)) for way in ways[-1])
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

    def mutate(self, solution: TripList, rng: np.random.Generator) -> TripList:
        """A few moves, each the first of several tries that breaks no rule further."""
        simulator = self._model.simulator
        violation = simulator.set_current(balanced(self._model, solution))[1]
        for _ in range(rng.geometric(0.5)):
            for _ in range(_MUTATION_ATTEMPTS):
                if (
                    simulator.try_move(int(rng.integers(len(MOVE_KINDS))), int(rng.integers(2**63)))[1]
                    <= violation
                ):
                    simulator.keep()
                    break
        return simulator.kept()

    def repair(self, solution: TripList) -> TripList:
        """Balance the trains and mend the times. Failing that, run the trips from the terminals in full."""
        trips, violation = mended(self._model.simulator, balanced(self._model, solution), _PATIENCE)
        if violation and self._full_trips:
            departures = self._model.departures(trips)
            return self._from_full_trips(self._full_trips, self._full_trips.encode(departures))
        return self._fallback.copy() if violation else trips

    def evaluate(self, solution: TripList) -> Score:
        return self._model.simulator.set_current(solution)

    def key(self, solution: TripList) -> Hashable:
        return solution.tobytes()

    def decode(self, solution: TripList) -> Departures:
        self.evaluate(solution)
        return self._model.departures(self._model.simulator.departures())

    def encode(self, decoded: Departures) -> TripList:
        trips = self._model.trip_list(decoded)
        if len({*(trips[:, 0] < trips[:, 1])}) < 2:
            raise InputError("The starting timetable needs a trip each way. Add one, or leave it out.")
        return balanced(self._model, trips)

    def cursor(self, solution: TripList) -> Cursor[TripList]:
        return _ShortTripsCursor(self._model, solution)

    @cached_property
    def _model(self) -> ShortTripModel:
        return short_trip_model_of(self._line)

    @cached_property
    def _full_trips(self) -> DeparturesEncoding | None:
        with suppress(NoFeasiblePlanError):
            return DeparturesEncoding(self._line)
        return None

    @cached_property
    def _fallback(self) -> TripList:
        return self.sample(np.random.default_rng(0)) if self._full_trips else feasible_trips(self._model)

    def _from_full_trips(self, encoding: DeparturesEncoding, solution: TripList) -> TripList:
        return self._model.trip_list(encoding.decode(encoding.repair(solution)))


class _ShortTripsCursor(Cursor[TripList]):
    # Bound straight to the simulator, since a method in between would slow every move.
    propose: Callable[[int, int], Score] = None  # type: ignore[assignment]
    keep: Callable[[], None] = None  # type: ignore[assignment]

    def __init__(self, model: ShortTripModel, solution: TripList) -> None:
        self._model = model
        self._simulator = model.new_simulator()
        self._simulator.set_current(solution)
        self.propose, self.keep = self._simulator.try_move, self._simulator.keep

    def restart(self, solution: TripList) -> bool:
        self._simulator.set_current(solution)
        return True

    def current(self) -> TripList:
        return self._simulator.kept()

    def candidate(self) -> TripList:
        return self._simulator.targets()

    def decoded(self) -> Departures:
        return self._model.departures(self._simulator.departures())

    def attribute(self) -> int:
        return self._simulator.attribute()
