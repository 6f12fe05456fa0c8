"""Tabu search (Glover and Laguna 1997), on the attributes that the encoding gives its moves.

Each step draws a list of candidate moves, and takes the best that is not tabu. A list that is short for the
problem pushes the walk uphill before it has found the way down, so the lists grow through the run. If the
encoding has a relaxation, the walk passes through infeasible solutions at the same prices as that of `sa`.

The constants here were chosen by trial on metro lines and on tours.
"""

import math
from collections import Counter
from collections.abc import Iterator
from itertools import islice
from typing import Annotated, NamedTuple

import numpy as np
from pydantic import Field

from metroplan.core import INFEASIBLE, Move, Search, SearchAlpha, Settings, Solver, Tune, Walk, hookimpl
from metroplan.plugins.descent import descend
from metroplan.plugins.move_mix import MoveMix
from metroplan.plugins.pricing import WARMEST, Pricing, skipped_share

_SHORTEST_LIST, _LONGEST_LIST = 20, 1000
_FEWEST_STEPS = 100
"""No list is so long that the budget would not last for this many."""
_GOOD_ENOUGH, _WORST_RISE = 0.07, 0.25
"""At first, as shares of what a change of structure is worth."""
_NARROWING = 1, 0.1, 0.001
"""The factor on those two at the start, at the end of the loose part, and at the end."""
_BLOCK = 256
"""The most evaluations between two looks at the budget."""
_KICK_CANDIDATES = 20


class TabuSettings(Settings):
    tenure: Annotated[
        int,
        Field(ge=1, description="steps for which undoing a move is tabu, give or take half"),
        Tune(1, 100, True),
    ] = 10
    candidates: Annotated[
        int | None,
        Field(ge=1, description="the most moves tried in one step; it grows through the run if not given"),
        Tune(2, 2000, log=True),
    ] = None
    patience: Annotated[
        int, Field(ge=1, description="steps without a new best before diversifying"), Tune(20, 5000, log=True)
    ] = 500
    kick: Annotated[int, Field(ge=0, description="moves forced when diversifying"), Tune(0, 10)] = 2
    search_alpha: SearchAlpha = None


class CandidateList(NamedTuple):
    """A step tries `length` moves at most. It takes the first whose rise is below `good_enough`, which is
    Glover's aspiration plus, or else the best if its rise is below `worst_rise`."""

    length: int
    good_enough: float
    worst_rise: float


class Memory:
    """Short-term: what may not be undone yet. Long-term: how often each attribute has changed."""

    def __init__(self) -> None:
        self.step = 0
        self.uses: Counter[int] = Counter()
        self._tabu_until: dict[int, int] = {}

    def is_tabu(self, attribute: int) -> bool:
        return self._tabu_until.get(attribute, -1) >= self.step

    def remember(self, attribute: int, tenure: int) -> None:
        self.uses[abs(attribute)] += 1
        self._tabu_until[-attribute] = self.step + tenure


class TabuSearch(Solver):
    """Tabu search with candidate lists, aspiration, and diversification by long-term memory."""

    name = "tabu"
    settings: TabuSettings = TabuSettings()

    def run(self, search: Search) -> None:
        search.steer(self.settings.search_alpha)
        walk, budget, _ = descend(search, search.start(), search.moves())
        elite, record = walk.solution(), walk.value
        worth = search.weigh(search.relaxation.step) if search.relaxation else 0.0
        skipped = skipped_share(budget, search.relaxation)
        pricing = Pricing(search, elite, WARMEST * worth, budget, skipped) if worth else None
        block = pricing.block if pricing else _BLOCK
        memory, mix, moves = Memory(), MoveMix(search), search.moves()
        began, improved_at = search.evaluations, 0
        while True:
            progress = search.progress
            candidates = self._candidate_list(skipped, progress, budget, worth, pricing)
            if pricing:
                walk = pricing.walk_at(progress)
                moves = mix.moves(pricing.hurry(progress))
            # While violations are cheap, a walk is meant to stay away from its best for long.
            may_return = not pricing or progress > pricing.loose_share
            block_end = search.evaluations + min(block, 8 + (search.evaluations - began) // 10)
            while search.evaluations < block_end:
                memory.step += 1
                if self._choose(search, walk, moves, candidates, memory, record):
                    self._take(search, walk, memory)
                if walk.value < record and not (pricing and pricing.walk.violation):
                    elite, record, improved_at = walk.solution(), walk.value, memory.step
                elif may_return and memory.step - improved_at >= self.settings.patience:
                    improved_at = memory.step
                    walk.try_edit(elite)
                    walk.keep()
                    self._diversify(search, walk, moves, memory, candidates.worst_rise)

    def _candidate_list(
        self, skipped: float, progress: float, budget: float, worth: float, pricing: Pricing | None
    ) -> CandidateList:
        """`worth` is that of a change of structure. If the encoding does not say, there is no `pricing`."""
        along = skipped + (1 - skipped) * progress
        fitted = min(_SHORTEST_LIST * (_LONGEST_LIST / _SHORTEST_LIST) ** along, budget / _FEWEST_STEPS)
        length = self.settings.candidates or max(int(fitted), 1)
        if not pricing:
            return CandidateList(length, 0.0, math.inf)
        first, middle, last = np.log(_NARROWING)
        factors = first + skipped * (middle - first), middle, last
        scale = worth * math.exp(np.interp(progress, [0, pricing.loose_share, 1], factors))
        return CandidateList(length, _GOOD_ENOUGH * scale, _WORST_RISE * scale)

    def _choose(
        self,
        search: Search,
        walk: Walk,
        moves: Iterator[Move],
        candidates: CandidateList,
        memory: Memory,
        record: float,
    ) -> bool:
        """Whether some candidate may be taken. If so, it is the move that the walk tried last."""
        chosen, least = None, walk.value + candidates.worst_rise
        for move in islice(moves, candidates.length):
            value = walk.try_move(move)
            if value >= least or value == walk.value or walk.value < INFEASIBLE <= value:
                continue
            if memory.is_tabu(walk.attribute()):
                search.tally["aspirations" if value < record else "refused_as_tabu"] += 1
                if value >= record:
                    continue
            if value < walk.value + candidates.good_enough:
                return True
            chosen, least = move, value
        if chosen is not None:
            walk.try_move(chosen)
        return chosen is not None

    def _take(self, search: Search, walk: Walk, memory: Memory) -> None:
        memory.remember(walk.attribute(), round(self.settings.tenure * (0.5 + search.rng.random())))
        walk.keep()

    def _diversify(
        self, search: Search, walk: Walk, moves: Iterator[Move], memory: Memory, worst_rise: float
    ) -> None:
        """Force the moves, good or bad, whose attributes have changed least often."""
        search.tally["diversifications"] += 1
        for _ in range(self.settings.kick):
            feasible = [
                (memory.uses[abs(walk.attribute())], value, move)
                for move in islice(moves, _KICK_CANDIDATES)
                if (value := walk.try_move(move)) < min(INFEASIBLE, walk.value + worst_rise)
                and value != walk.value
            ]
            if feasible:
                walk.try_move(min(feasible)[2])
                self._take(search, walk, memory)


@hookimpl
def metroplan_solvers() -> list[type[Solver]]:
    return [TabuSearch]
