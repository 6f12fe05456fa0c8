"""The `departures` encoding: every trip's own time."""

import importlib
import math
from collections.abc import Sequence
from itertools import product

import numpy as np

from metroplan.core import CappedWeights, InputError
from metroplan.core.arrays import Ints
from metroplan.core.parallel.threads import in_shares
from metroplan.problems.metro.departures import Departures, TripEnds, full_trips
from metroplan.problems.metro.encodings.feasibility import feasible_plan
from metroplan.problems.metro.encodings.patterns import (
    TargetDepartures,
    ceilings_s,
    headways_of,
    resampled,
    spread,
)
from metroplan.problems.metro.encodings.simulated import TripEncoding, fleet_budget
from metroplan.problems.metro.kernel.moves.full_trips.kinds import MOVE_KINDS
from metroplan.problems.metro.kernel.simulated_line import simulated_line
from metroplan.problems.metro.line import Line
from metroplan.tables.clock import LATEST_S

_EVALUATIONS_ON_DAYS = 320_000
"""A move costs more on several days, and further moves would only fit the plan closer to those days."""
_THINNINGS = 12
_MUTATIONS = [number for number, kind in enumerate(MOVE_KINDS) if not kind.name.startswith("nudge")]


class DeparturesEncoding(TripEncoding):
    """A solution holds target departure times. Each trip leaves as near its target as the rules allow."""

    move_kinds = MOVE_KINDS
    default_evaluations = 800_000
    front_budget = 0.9

    def __init__(self, line: Line) -> None:
        if len(line.days) > 1:
            self.default_evaluations, self.front_budget = _EVALUATIONS_ON_DAYS, 1.5
        self.front_budget += fleet_budget(line)
        self.simulated = simulated_line(line, short_trips=False)
        self._fallback = self.packed(feasible_plan(self.simulated))
        self.headways = headways_of(self.simulated)
        self._rationed: dict[tuple[float, int], TargetDepartures] = {}

    def unpacked(self, solution: TargetDepartures) -> TripEnds:
        if solution.ndim != 2 or len(solution) != 2:
            raise ValueError(
                f"Targets have a row each way, not the shape {solution.shape}. Repair them first."
            )
        return full_trips(self.simulated.line, solution[0], solution[1])

    def packed(self, trips: TripEnds) -> TargetDepartures:
        return trips.departure.reshape(2, -1).astype(np.int32)

    def sample(self, rng: np.random.Generator) -> TargetDepartures:
        return spread(self.simulated, self.headways.edges, self.headways.draw(rng))

    def warm_up(self) -> None:
        line = self.simulated.line
        if line.trains.max_fleet or "fleet" in line.cost_names:
            importlib.import_module("metroplan.problems.metro.encodings.rationing")

    def guess(self, weights: tuple[float, ...], rng: np.random.Generator) -> TargetDepartures:
        """By the square-root rule, or if that needs too many trains, by rationing them."""
        line, both = self.simulated.line, weights[0] + weights[1]
        alpha = weights[1] / both if both > 0 else 0.5
        day = spread(self.simulated, self.headways.edges, self.headways.guess(alpha, rng))
        fleet = line.trains.max_fleet or math.inf
        if isinstance(weights, CappedWeights) and line.cost_names[weights.cost_index :] == ("fleet",):
            fleet = min(fleet, weights.ceiling)
        if fleet == math.inf or self.simulated.fleet_of(self.unpacked(day)) <= fleet:
            return day
        # Late, since SciPy's optimiser is slow to load.
        from metroplan.problems.metro.encodings.rationing import rationed

        case = round(alpha, 1), int(fleet)
        if case not in self._rationed:
            fitting = rationed(self.headways, *case)
            self._rationed[case] = self._fallback if fitting is None else fitting
        return self._rationed[case].copy()

    def crossover(
        self, first: TargetDepartures, second: TargetDepartures, rng: np.random.Generator
    ) -> tuple[TargetDepartures, TargetDepartures]:
        """One parent's morning with the other's evening, cut where both directions stay equal in trips."""
        out = self.simulated.outward
        times = rng.permutation(first[out])
        mine, theirs = (np.array([row.searchsorted(times) for row in parent]) for parent in (first, second))
        if self.simulated.one_depot:
            mine[1 - out], theirs[1 - out] = mine[out], theirs[out]
        level = (mine[0] - theirs[0] == mine[1] - theirs[1]) & (theirs[out] > 0) & (mine[out] > 0)
        if not level.any():
            return first, second
        cuts = list(zip(first, second, mine[:, level.argmax()], theirs[:, level.argmax()], strict=True))
        return (
            np.array([np.concatenate([a[:i], b[j:]]) for a, b, i, j in cuts]),
            np.array([np.concatenate([b[:j], a[i:]]) for a, b, i, j in cuts]),
        )

    def mutate(self, solution: TargetDepartures, rng: np.random.Generator) -> TargetDepartures:
        """A few of the larger moves."""
        simulator = self.simulated.simulator
        simulator.set_current(self.unpacked(self._normalised(*solution)))
        for _ in range(rng.geometric(0.5)):
            simulator.try_move(_MUTATIONS[rng.integers(len(_MUTATIONS))], int(rng.integers(2**63)))
            simulator.keep()
        return self.packed(simulator.kept())

    def repair(self, solution: TargetDepartures) -> TargetDepartures:
        day, violation = self._as_run(self._normalised(*solution))
        return self._evened_out(day) if violation else day

    def repair_many(self, solutions: Sequence[TargetDepartures]) -> list[TargetDepartures]:
        return in_shares(lambda share: list(map(self.repair, share)), solutions)

    def encode(self, decoded: Departures) -> TargetDepartures:
        if not (len(decoded.up) and len(decoded.down)):
            raise InputError(
                "The starting timetable needs a trip from each terminal. Add one, or leave it out."
            )
        return self._normalised(decoded.up, decoded.down)

    def _as_run(self, targets: TargetDepartures) -> tuple[TargetDepartures, float]:
        """The times at which the trips do leave, and the violation."""
        violation = self.evaluate(targets)[1]
        return self.packed(self.simulated.simulator.kept()), violation

    def _normalised(self, up: Ints | TargetDepartures, down: Ints | TargetDepartures) -> TargetDepartures:
        """In order, equal in number, and no more than fit in a day."""
        count = min(max(len(up), len(down)), self.simulated.line.most_trips)
        if not len(up) == len(down) == count:
            up, down = resampled(up, count), resampled(down, count)
        return np.sort([up, down]).clip(0, LATEST_S).astype(np.int32)

    def _evened_out(self, day: TargetDepartures) -> TargetDepartures:
        """Keep the pattern, but open the closest headways and close the widest until the day is feasible."""
        shortest_s, longest_s = self.simulated.headway_range_s
        edges = self.headways.edges
        times = day[self.simulated.outward]
        gaps = np.diff(times, append=times[-1] + longest_s)
        headways = np.interp((edges[:-1] + edges[1:]) / 2, times + gaps / 2, gaps)
        floors_s = np.geomspace(shortest_s, longest_s, _THINNINGS)
        for least_s, most_s in product(floors_s, ceilings_s(self.simulated)):
            targets = spread(self.simulated, edges, headways.clip(min(least_s, most_s), most_s))
            evened, violation = self._as_run(targets)
            if not violation:
                return evened
        return self._fallback.copy()
