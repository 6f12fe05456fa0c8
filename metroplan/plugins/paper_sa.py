"""The search of Zhou and Oldache (2021), Algorithms 1, 2 and 5. docs/model.md lists what had to change."""

import math
from collections.abc import Iterator
from itertools import repeat
from typing import Annotated, Any, cast

import numpy as np
from pydantic import Field

from metroplan.core import (
    Encoding,
    Problem,
    Search,
    SearchAlpha,
    Settings,
    SlotEncoding,
    Slots,
    Solver,
    Tune,
    hookimpl,
)
from metroplan.plugins.arrays import Counts


class PaperSettings(Settings):
    epsilon: Annotated[
        float, Field(ge=0, le=1, description="the chance that a move removes a trip"), Tune(0.05, 0.95)
    ] = 0.6
    t_ini: Annotated[
        float,
        Field(gt=0, description="the starting temperature, in units of z"),
        Tune(100, 100_000, log=True, relative="t_share"),
    ] = 7600
    t_share: Annotated[
        float | None,
        Field(gt=0, description="scales t_ini, and t_min with it, to this share of the first plan's z"),
        Tune(1e-5, 0.1, log=True),
    ] = None
    cooling: Annotated[
        float, Field(gt=0, lt=1, description="the factor between levels"), Tune(0.7, 0.995)
    ] = 0.95
    t_min: Annotated[float, Field(gt=0, description="the search ends after a level below this")] = 3000
    moves_per_level: Annotated[int, Field(ge=1, description="the moves at each temperature")] = 10
    search_alpha: SearchAlpha = None


class PaperAnnealing(Solver):
    """The paper's annealer, as the baseline: 200 moves that each add or remove a trip, by spare seats."""

    name = "paper-sa"
    settings: PaperSettings = PaperSettings()

    def accepts(self, encoding: Encoding[Any]) -> bool:
        return isinstance(encoding, SlotEncoding)

    def idle_settings(self, problem: Problem, encoding: Encoding[Any]) -> dict[str, str]:
        return {}  # Even with a lone cost, `search_alpha` shapes the first solution.

    def run(self, search: Search) -> None:
        settings, encoding = self.settings, cast(SlotEncoding, search.encoding)
        search.steer(settings.search_alpha)
        start = (
            search.start()
            if search.has_start
            else search.repair([_initial_counts(encoding.slots, search)])[0]
        )
        current = search.evaluate(start)
        spare, bad_slot = encoding.spare(start), None
        scale = self._scale(search.weigh(current.costs))
        for temperature in self._temperatures():
            change = -1 if search.rng.random() < settings.epsilon else 1
            if (slot := _choose_slot(encoding.slots, current.solution, spare, change, bad_slot)) is None:
                change = -change
                if (slot := _choose_slot(encoding.slots, current.solution, spare, change, bad_slot)) is None:
                    bad_slot = None
                    continue
            counts = current.solution.copy()
            counts[slot] += change
            tried = search.evaluate(counts)
            search.tally["tried_add" if change > 0 else "tried_remove"] += 1
            rise = tried.value - current.value
            if rise <= 0 or search.rng.random() < math.exp(-rise / (scale * temperature)):
                current, spare, bad_slot = tried, encoding.spare(counts), None
                search.tally["added" if change > 0 else "removed"] += 1
            else:
                bad_slot = slot

    def _scale(self, first_z: float) -> float:
        """What every temperature is multiplied by."""
        if self.settings.t_share is None or not 0 < abs(first_z) < math.inf:
            return 1.0
        return self.settings.t_share * abs(first_z) / self.settings.t_ini

    def _temperatures(self) -> Iterator[float]:
        """One for each move. A level's temperature is compared with `t_min` once the level is done."""
        temperature = self.settings.t_ini
        while True:
            yield from repeat(temperature, self.settings.moves_per_level)
            if temperature < self.settings.t_min:
                return
            temperature *= self.settings.cooling


def _initial_counts(slots: Slots, search: Search) -> Counts:
    """Algorithm 1: peaks full; elsewhere enough for the load, and each further trip with probability α."""
    optional = search.rng.binomial(slots.upper - slots.needed, search.alpha)
    return np.where(slots.peak, slots.upper, slots.needed + optional)


def _choose_slot(slots: Slots, counts: Counts, spare: Any, change: int, bad_slot: int | None) -> int | None:
    """Remove where most is spare, and add where least is."""
    free = (counts < slots.upper if change > 0 else counts > slots.lower) & ~np.isnan(spare)
    if bad_slot is not None:
        free[bad_slot] = False
    return int(np.where(free, spare * change, np.inf).argmin()) if free.any() else None


@hookimpl
def metroplan_solvers() -> list[type[Solver]]:
    return [PaperAnnealing]
