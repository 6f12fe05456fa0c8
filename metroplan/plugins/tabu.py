"""Tabu search, on the attributes that the encoding gives its moves."""

import math
from collections import Counter
from collections.abc import Iterator
from itertools import islice
from typing import Annotated

from pydantic import Field

from metroplan.core import INFEASIBLE, Move, Search, SearchAlpha, Settings, Solver, Tune, Walk, hookimpl


class TabuSettings(Settings):
    tenure: Annotated[
        int,
        Field(ge=1, description="steps for which undoing a move is tabu, give or take half"),
        Tune(1, 100, True),
    ] = 10
    candidates: Annotated[
        int, Field(ge=1, description="the most moves tried in one step"), Tune(2, 200, log=True)
    ] = 20
    patience: Annotated[
        int, Field(ge=1, description="steps without a new best before diversifying"), Tune(20, 5000, log=True)
    ] = 500
    kick: Annotated[int, Field(ge=0, description="moves forced when diversifying"), Tune(0, 10)] = 2
    search_alpha: SearchAlpha = None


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
        elite = search.start()
        walk, moves, memory = search.walk(elite), search.moves(), Memory()
        record, improved_at = walk.value, 0
        while True:
            memory.step += 1
            if self._choose(search, walk, moves, memory, record):
                self._take(search, walk, memory)
            if walk.value < record:
                elite, record, improved_at = walk.solution(), walk.value, memory.step
            elif memory.step - improved_at >= self.settings.patience:
                walk, improved_at = search.walk(elite), memory.step
                self._diversify(search, walk, moves, memory)

    def _choose(
        self, search: Search, walk: Walk, moves: Iterator[Move], memory: Memory, record: float
    ) -> bool:
        """Leave the walk on the best admissible move of a candidate list, which a gain ends early."""
        chosen, least = None, math.inf
        for move in islice(moves, self.settings.candidates):
            value = walk.try_move(move)
            if value >= least or value == walk.value or walk.value < INFEASIBLE <= value:
                continue
            if memory.is_tabu(walk.attribute()):
                search.tally["aspirations" if value < record else "refused_as_tabu"] += 1
                if value >= record:
                    continue
            if value < walk.value:
                return True
            chosen, least = move, value
        if chosen is not None:
            walk.try_move(chosen)
        return chosen is not None

    def _take(self, search: Search, walk: Walk, memory: Memory) -> None:
        memory.remember(walk.attribute(), round(self.settings.tenure * (0.5 + search.rng.random())))
        walk.keep()

    def _diversify(self, search: Search, walk: Walk, moves: Iterator[Move], memory: Memory) -> None:
        """Force the moves, good or bad, whose attributes have changed least often."""
        search.tally["diversifications"] += 1
        for _ in range(self.settings.kick):
            feasible = [
                (memory.uses[abs(walk.attribute())], value, move)
                for move in islice(moves, self.settings.candidates)
                if (value := walk.try_move(move)) < INFEASIBLE and value != walk.value
            ]
            if feasible:
                walk.try_move(min(feasible)[2])
                self._take(search, walk, memory)


@hookimpl
def metroplan_solvers() -> list[type[Solver]]:
    return [TabuSearch]
