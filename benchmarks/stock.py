"""What a user would otherwise pick, set up as its own documentation advises, on our full evaluation."""

import random
import time
from typing import Any

import numpy as np
from pymoo.algorithms.moo.nsga2 import NSGA2
from pymoo.algorithms.soo.nonconvex.ga import GA
from pymoo.core.problem import Problem
from pymoo.optimize import minimize
from pymoo.termination.max_time import TimeBasedTermination
from simanneal import Annealer

from metroplan import Line
from metroplan.core import Scored
from metroplan.core.fronts.archive import PairArchive
from metroplan.problems.metro.encodings import DeparturesEncoding, ShortTripsEncoding
from metroplan.problems.metro.encodings.patterns import resampled, spread

_STEP_S = 1800


class HeadwayProblem(Problem):  # type: ignore[misc]
    """pymoo's stock operators want a vector of fixed length: here, a headway for each half hour."""

    def __init__(self, line: Line, objectives: int) -> None:
        service = line.service
        self.encoding, self.archive = DeparturesEncoding(line), PairArchive()
        self.edges = np.append(np.arange(service.start, service.end, _STEP_S), service.end).astype(float)
        bounds = {"xl": service.min_headway_s, "xu": service.max_headway_s}
        super().__init__(n_var=len(self.edges) - 1, n_obj=objectives, n_ieq_constr=1, **bounds)

    def _evaluate(self, vectors: Any, out: dict[str, Any], *_: Any, **__: Any) -> None:
        days = [spread(self.encoding.simulated, self.edges, headways) for headways in vectors]
        scores = self.encoding.evaluate_many(days)
        for day, (costs, violation) in zip(days, scores, strict=True):
            if not violation and self.archive.admits(costs):
                self.archive.add(Scored(day, costs, 0, sum(costs) / 2))
        both = np.array([costs for costs, _ in scores])
        out["F"] = both if self.n_obj == 2 else both.mean(axis=1)
        out["G"] = np.array([violation for _, violation in scores])


def stock_pymoo(line: Line, objectives: int, seconds: float, seed: int) -> HeadwayProblem:
    """The GA at α = 0.5, or NSGA-II. The problem's archive holds the best of the whole run."""
    problem = HeadwayProblem(line, objectives)
    algorithm = (NSGA2 if objectives == 2 else GA)(pop_size=100, eliminate_duplicates=True)
    minimize(problem, algorithm, TimeBasedTermination(seconds), seed=seed)
    return problem


class DepartureAnnealer(Annealer):  # type: ignore[misc]
    """Shifts a departure, bends a stretch of the day, or adds or removes a trip with its neighbours."""

    copy_strategy = "method"
    updates = 0

    def __init__(self, line: Line, seed: int) -> None:
        self.encoding, self.rng = DeparturesEncoding(line), np.random.default_rng(seed)
        self.most_trips = line.most_trips
        super().__init__(self.encoding.repair(self.encoding.sample(self.rng)))

    def move(self) -> None:
        count, choice = self.state.shape[1], random.random()
        centre, reach = random.randrange(count), int(2 * 16 ** random.random())
        if choice < 0.5:
            self.state[random.randrange(2), centre] += round(random.gauss(0, 15))
        elif choice < 0.8:
            tent = (1 - abs(np.arange(count) - centre) / reach).clip(0)
            self.state[random.choice([[0], [1], [0, 1]])] += (random.gauss(0, 30) * tent).astype(np.int32)
        else:
            low, high = max(centre - reach, 0), centre + reach + 1
            stretch = self.state[:, low:high]
            spaced = [resampled(row, stretch.shape[1] + (1 if choice < 0.9 else -1)) for row in stretch]
            self.state = np.hstack([self.state[:, :low], spaced, self.state[:, high:]])[:, : self.most_trips]

    def energy(self) -> float:
        costs, violation = self.encoding.evaluate(self.state)
        return sum(costs) / 2 + 1000 * violation

    def update(self, *_: Any, **__: Any) -> None:
        pass


class TripListAnnealer(Annealer):  # type: ignore[misc]
    """For a line with short trips. It is given our own moves, since no stock move keeps trains balanced."""

    copy_strategy = "method"
    updates = 0

    def __init__(self, line: Line, seed: int) -> None:
        self.encoding = ShortTripsEncoding(line)
        self.weights = [kind.weight for kind in self.encoding.move_kinds]
        self.simulator = self.encoding.simulated.new_simulator()
        super().__init__(self.encoding.repair(self.encoding.sample(np.random.default_rng(seed))))
        self.score = self.encoding.evaluate(self.state)

    def move(self) -> None:
        """simanneal restores a copy of the state after a rejection, so each move starts with a full run."""
        self.simulator.set_current(self.encoding.unpacked(self.state))
        kind = random.choices(range(len(self.weights)), self.weights)[0]
        self.score = self.simulator.try_move(kind, random.getrandbits(63))
        self.state, self.scored = self.encoding.packed(self.simulator.tried()), True

    def energy(self) -> float:
        costs, violation = (
            self.score if vars(self).pop("scored", False) else self.encoding.evaluate(self.state)
        )
        return sum(costs) / 2 + 1000 * violation

    def update(self, *_: Any, **__: Any) -> None:
        pass


def stock_simanneal(line: Line, seconds: float, seed: int) -> float:
    """z at α = 0.5. `auto` finds the temperatures off the clock, and the steps are fitted to the time."""
    random.seed(seed)
    annealer = (TripListAnnealer if line.allows_short_trips else DepartureAnnealer)(line, seed)
    start = annealer.state.copy()
    schedule = annealer.auto(minutes=seconds / 60, steps=500)
    annealer.state, began = start.copy(), time.perf_counter()
    annealer.set_schedule({**schedule, "steps": 5000, "updates": 0})
    annealer.anneal()
    annealer.state, annealer.steps = start, round(5000 * seconds / (time.perf_counter() - began))
    return float(annealer.anneal()[1])
