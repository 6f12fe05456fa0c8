"""The `departures` encoding: every trip's own time."""

from collections.abc import Callable, Hashable, Sequence

import numpy as np

from metroplan.core import Cursor, Encoding, InputError, Score
from metroplan.core.arrays import Ints
from metroplan.problems.metro.departures import Departures
from metroplan.problems.metro.encodings.feasibility import feasible_day
from metroplan.problems.metro.encodings.patterns import Headways, resampled, spread
from metroplan.problems.metro.encodings.simulation_model import SimulationModel, model_of
from metroplan.problems.metro.kernel.full_trips import MOVE_KINDS, TargetDepartures
from metroplan.problems.metro.line import Line
from metroplan.tables.clock import LATEST_S

_EVALUATIONS_ON_DAYS = 320_000
"""A move costs more on several days, and further moves would only fit the plan closer to those days."""
_THINNINGS = 12
_MUTATIONS = [number for number, kind in enumerate(MOVE_KINDS) if not kind.name.startswith("nudge")]


class DeparturesEncoding(Encoding[TargetDepartures]):
    """A solution holds target departure times. Each trip leaves as near its target as the rules allow."""

    move_kinds = MOVE_KINDS
    default_evaluations = 800_000
    front_budget = 0.9

    def __init__(self, line: Line) -> None:
        if len(line.days) > 1:
            self.default_evaluations, self.front_budget = _EVALUATIONS_ON_DAYS, 1.5
        self._model = model_of(line)
        self._fallback = feasible_day(self._model)
        self.headways = Headways(self._model)

    def sample(self, rng: np.random.Generator) -> TargetDepartures:
        return spread(self._model, self.headways.edges, self.headways.draw(rng))

    def move(self, solution: TargetDepartures, kind: int, token: int) -> tuple[TargetDepartures, int]:
        simulator = self._model.simulator
        simulator.set_current(solution)
        simulator.try_move(kind, token)
        return simulator.targets(), simulator.attribute()

    def crossover(
        self, first: TargetDepartures, second: TargetDepartures, rng: np.random.Generator
    ) -> tuple[TargetDepartures, TargetDepartures]:
        """One parent's morning with the other's evening, cut where both directions stay equal in trips."""
        times = rng.permutation(first[0])
        mine, theirs = (np.array([row.searchsorted(times) for row in parent]) for parent in (first, second))
        if not self._model.far_depot:
            mine[1], theirs[1] = mine[0], theirs[0]
        level = (mine[0] - theirs[0] == mine[1] - theirs[1]) & (theirs[0] > 0) & (mine[0] > 0)
        if not level.any():
            return first, second
        cuts = list(zip(first, second, mine[:, level.argmax()], theirs[:, level.argmax()], strict=True))
        return (
            np.array([np.concatenate([a[:i], b[j:]]) for a, b, i, j in cuts]),
            np.array([np.concatenate([b[:j], a[i:]]) for a, b, i, j in cuts]),
        )

    def mutate(self, solution: TargetDepartures, rng: np.random.Generator) -> TargetDepartures:
        """A few of the larger moves."""
        simulator = self._model.simulator
        simulator.set_current(self._normalised(*solution))
        for _ in range(rng.geometric(0.5)):
            simulator.try_move(_MUTATIONS[rng.integers(len(_MUTATIONS))], int(rng.integers(2**63)))
            simulator.keep()
        return simulator.departures()

    def repair(self, solution: TargetDepartures) -> TargetDepartures:
        return self.repair_many([solution])[0]

    def repair_many(self, solutions: Sequence[TargetDepartures]) -> list[TargetDepartures]:
        simulated = self._model.simulate_many([self._normalised(*solution) for solution in solutions])
        return [self._widen_headways(day) if violation else day for day, (_, violation) in simulated]

    def evaluate(self, solution: TargetDepartures) -> Score:
        return self._model.simulator.set_current(solution)

    def evaluate_many(self, solutions: Sequence[TargetDepartures]) -> list[Score]:
        return [score for _, score in self._model.simulate_many(solutions)]

    def key(self, solution: TargetDepartures) -> Hashable:
        return solution.tobytes()

    def decode(self, solution: TargetDepartures) -> Departures:
        self.evaluate(solution)
        return self._model.departures(self._model.simulator.departures())

    def encode(self, decoded: Departures) -> TargetDepartures:
        if not (len(decoded.up) and len(decoded.down)):
            raise InputError(
                "The starting timetable needs a trip from each terminal. Add one, or leave it out."
            )
        return self._normalised(*(decoded if self._model.ways[0] else decoded[::-1]))

    def cursor(self, solution: TargetDepartures) -> Cursor[TargetDepartures]:
        return _DeparturesCursor(self._model, solution)

    def _normalised(
        self, outward: Ints | TargetDepartures, back: Ints | TargetDepartures
    ) -> TargetDepartures:
        """In order, equal in number, and no more than fit in a day."""
        count = min(max(len(outward), len(back)), self._model.line.most_trips)
        if not len(outward) == len(back) == count:
            outward, back = resampled(outward, count), resampled(back, count)
        return np.sort([outward, back]).clip(0, LATEST_S).astype(np.int32)

    def _widen_headways(self, day: TargetDepartures) -> TargetDepartures:
        """Keep the pattern, but open the closest headways step by step until the day is feasible."""
        service, edges = self._model.line.service, self.headways.edges
        gaps = np.diff(day[0], append=day[0, -1] + service.max_headway_s)
        headways = np.interp((edges[:-1] + edges[1:]) / 2, day[0] + gaps / 2, gaps)
        for least in np.geomspace(service.min_headway_s, service.max_headway_s, _THINNINGS):
            targets = spread(self._model, edges, headways.clip(least, service.max_headway_s))
            if not self.evaluate(targets)[1]:
                return self._model.simulator.departures()
        return self._fallback.copy()


class _DeparturesCursor(Cursor[TargetDepartures]):
    # Bound straight to the compiled code: a method in between would add a tenth to a small move.
    propose: Callable[[int, int], Score] = None  # type: ignore[assignment]
    keep: Callable[[], None] = None  # type: ignore[assignment]

    def __init__(self, model: SimulationModel, solution: TargetDepartures) -> None:
        self._model = model
        self._simulator = model.new_simulator()
        self._simulator.set_current(solution)
        self.propose, self.keep = self._simulator.try_move, self._simulator.keep

    def restart(self, solution: TargetDepartures) -> bool:
        self._simulator.set_current(solution)
        return True

    def current(self) -> TargetDepartures:
        return self._simulator.kept()

    def candidate(self) -> TargetDepartures:
        return self._simulator.targets()

    def decoded(self) -> Departures:
        return self._model.departures(self._simulator.departures())

    def attribute(self) -> int:
        return self._simulator.attribute()
