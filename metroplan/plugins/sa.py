"""Simulated annealing (Kirkpatrick, Gelatt and Vecchi 1983), fitted to the problem and to the budget.

A move that raises the value by Δ is kept with the chance exp(−Δ / T), while the temperature T falls through
`LEVELS` levels. A short budget is one anneal. A long one goes further as thermal cycling (Möbius and others
1997): the best solution is reheated and cooled again and again, each result is crossed with it, and a last,
cool anneal finishes it. If the encoding has a relaxation, there is one anneal that passes through infeasible
solutions, or a few if the relaxation asks for that.

The constants here were chosen by trial on metro lines.
"""

import math
from typing import Annotated, Any, NamedTuple

import numpy as np
from pydantic import Field

from metroplan.core import (
    Encoding,
    Problem,
    Relaxation,
    Search,
    SearchAlpha,
    Settings,
    Solver,
    Tune,
    hookimpl,
)
from metroplan.plugins.descent import descend
from metroplan.plugins.move_mix import MoveMix
from metroplan.plugins.pricing import SETTLING, WARMEST, Pricing, skipped_share
from metroplan.plugins.schedules import Schedule, even_schedule, relaxed_schedule

LEVELS = 100
_COOLEST_REHEAT, _CYCLE_END, _FINISH_START = 30, 82, 55
"""Levels. A cycle starts warm enough to change the structure, and leaves the coldest to the finish."""
_FINISH_SHARE = 0.25
"""Of the budget."""
_FEWEST_CYCLES = 3
"""Fewer would leave too little to choose among, so one slow anneal does better."""
_CROSSOVERS = 40


class AnnealingSettings(Settings):
    epsilon: Annotated[
        float, Field(ge=0, le=1, description="the chance that a move which resizes removes"), Tune(0.1, 0.9)
    ] = 0.5
    t_ini: Annotated[
        float | None,
        Field(gt=0, description="the starting temperature, in units of z; fitted if not given"),
        Tune(0.1, 10_000, log=True, relative="t_factor"),
    ] = None
    t_factor: Annotated[
        float,
        Field(gt=0, description="a factor on the starting temperature, which suits a problem of any scale"),
        Tune(0.01, 30, log=True),
    ] = 1.0
    cooling: Annotated[
        float,
        Field(gt=0, le=1, description=f"the factor from each of the {LEVELS} levels to the next"),
        Tune(0.85, 0.995),
    ] = 0.935
    cycle: Annotated[int, Field(ge=100, description="the evaluations that an anneal needs to settle")] = (
        SETTLING
    )
    search_alpha: SearchAlpha = None


class _Incumbent(NamedTuple):
    value: float
    solution: Any


class Annealing(Solver):
    """Simulated annealing that fits its temperature to the problem and its schedule to the budget."""

    name = "sa"
    settings: AnnealingSettings = AnnealingSettings()

    def idle_settings(self, problem: Problem, encoding: Encoding[Any]) -> dict[str, str]:
        idle = super().idle_settings(problem, encoding)
        if not any(kind.growth for kind in encoding.move_kinds):
            idle["epsilon"] = "no move adds or removes"
        return idle

    def run(self, search: Search) -> None:
        search.steer(self.settings.search_alpha)
        mix = MoveMix(search, self.settings.epsilon)
        walk, budget, rises = descend(search, search.start(), mix.moves())
        best = _Incumbent(walk.value, walk.solution())
        cycles = budget / self.settings.cycle

        relaxation = search.relaxation
        declared = _declared_temperature(search, relaxation) if relaxation else 0.0
        t_ini = self.settings.t_ini or declared or _fitted_temperature(rises, cycles)
        t_ini *= self.settings.t_factor
        temperatures = [t_ini * self.settings.cooling**level for level in range(LEVELS)]
        if relaxation and t_ini:
            self._anneal_relaxed(search, relaxation, best.solution, budget, mix, temperatures)
            return

        if cycles >= _FEWEST_CYCLES:
            for done in range(int(cycles * (1 - _FINISH_SHARE))):
                warmest = search.rng.integers(_COOLEST_REHEAT) if done else 0
                walk = search.walk(best.solution)
                _anneal(
                    search, 1 / (cycles - done), mix, even_schedule(walk, temperatures[warmest:_CYCLE_END])
                )
                best = _recombine(search, best, _Incumbent(walk.value, walk.solution()))
            temperatures = temperatures[_FINISH_START:]
        _anneal(search, 1.0, mix, even_schedule(search.walk(best.solution), temperatures))

    def _anneal_relaxed(
        self,
        search: Search,
        relaxation: Relaxation,
        start: Any,
        budget: float,
        mix: MoveMix,
        temperatures: list[float],
    ) -> None:
        """Share a `budget` of evaluations among anneals through infeasible solutions.

        An anneal keeps something of its start's structure, for better or worse. So the first is from `start`,
        the second is from a fresh guess, and each of the rest begins as the best so far began.
        """
        settlings = budget / self.settings.cycle
        anneals = _relaxed_anneals(settlings * SETTLING / relaxation.longest_walk)
        skipped = skipped_share(settlings * SETTLING / anneals, relaxation)
        # A low temperature must not make violations cheap, or the walk would never be rid of them.
        rise = max(temperatures[0], _declared_temperature(search, relaxation))
        ends: list[tuple[float, bool]] = []
        for done in range(anneals):
            from_guess = min(ends)[1] if done > 1 else done == 1
            if done:
                # The last anneal's finish has taught the mix to refine, which would not suit a fresh start.
                mix = MoveMix(search, self.settings.epsilon)
            first = search.guess() if from_guess else start
            pricing = Pricing(search, first, rise, budget / anneals, skipped)
            _anneal(search, 1 / (anneals - done), mix, relaxed_schedule(pricing, temperatures))
            ends.append((pricing.walk.value, from_guess))


def _declared_temperature(search: Search, relaxation: Relaxation) -> float:
    return WARMEST * search.weigh(relaxation.step)


def _fitted_temperature(rises: list[float], cycles: float) -> float:
    """Warm enough to keep the larger moves at times, or cooler if the budget is too short to settle."""
    if not rises:
        return 0.0
    return 0.3 * float(np.quantile(rises, 0.75)) * math.sqrt(min(1, cycles / _FEWEST_CYCLES))


def _relaxed_anneals(walks: float) -> int:
    """For a budget of so many of the longest walks. Beyond four, it makes them slower as well as more."""
    return max(round(min(walks, 2 * math.sqrt(walks))), 1)


def _anneal(search: Search, share: float, mix: MoveMix, schedule: Schedule) -> None:
    """Spend `share` of what is left of the budget on Metropolis's rule, in blocks of one temperature."""
    began = search.evaluations
    with search.stage(share):
        while True:
            level = schedule(search.progress)
            walk = level.walk
            # Blocks start small, so that even a short anneal meets several temperatures.
            block = min(level.moves, 8 + (search.evaluations - began) // 10)
            achieved = [0.0] * len(search.encoding.move_kinds)
            # Keeping a rise below T × an exponential variate is that rule, and lets the draws be made ahead.
            thresholds = search.rng.exponential(level.temperature, block).tolist()
            for threshold, move in zip(thresholds, mix.moves(level.hurry), strict=False):
                rise = walk.try_move(move) - walk.value
                if rise <= threshold:
                    walk.keep()
                    achieved[move[0]] += abs(rise)
            if level.adapts_mix:
                mix.learn(block, achieved)


def _recombine(search: Search, first: _Incumbent, second: _Incumbent) -> _Incumbent:
    """The better of two solutions, with whatever parts of the other improve it."""
    best, other = (first, second) if first.value <= second.value else (second, first)
    for _ in range(_CROSSOVERS):
        children = search.encoding.crossover(best.solution, other.solution, search.rng)
        for child in search.evaluate_many(search.repair(children)):
            if child.value < best.value:
                best = _Incumbent(child.value, child.solution)
    return best


@hookimpl
def metroplan_solvers() -> list[type[Solver]]:
    return [Annealing]
