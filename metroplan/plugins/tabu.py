"""Tabu search, on the attributes that the encoding gives its moves."""

import math
from collections import Counter
from collections.abc import Iterator
from itertools import islice
from typing import Annotated

from pydantic import Field

from metroplan.core import INFEASIBLE, Move, Search, SearchAlpha, Settings, Solver, Tune, Walk, hookimpl
from metroplan.plugins.pricing import WARMEST, Pricing, skipped_share

N0, N1, G, GEND, DIV, SK, NT, DIV0, ASP, AEND, PK = 20, 1000, 0.25, 0.1, 0.85, 1, 100, 0, 0, 0.1, 1
X = lambda n, d: globals()[n]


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
        kinds = search.encoding.move_kinds
        moves = [search.moves([float(k == kind) for k in range(len(kinds))]) for kind in range(len(kinds))]
        due = [0.0 if k.weight else math.inf for k in kinds]
        elite = search.start()
        walk, memory = search.walk(elite), Memory()
        began = search.evaluations
        with search.stage(0.015):
            for move in search.moves():
                if walk.try_move(move) <= walk.value:
                    walk.keep()
        total = (search.evaluations - began) / 0.015 + 1
        elite = walk.solution()
        record, improved_at = walk.value, 0
        pricing = None
        worth = search.weigh(search.relaxation.step) if search.relaxation else 0
        skipped = skipped_share(total / 40000)
        if worth:
            pricing = Pricing(search, elite, WARMEST * worth, skipped)
        look = 0
        self.asp = 0
        if not PK:
            moves = [search.moves()] * len(kinds)
        n0, n1, guard, gend = X("N0", 20), X("N1", 1000), X("G", 0.25), X("GEND", 0.1)
        limit = math.inf
        div = X("DIV", 0.85)
        while True:
            if search.evaluations >= look:
                look = search.evaluations + min(256, 8 + (search.evaluations - began) // 10)
                p = search.progress
                t = skipped * X("SK", 1) + (1 - skipped * X("SK", 1)) * p
                n = self.settings.candidates or max(1, int(min(n0 * (n1 / n0) ** t, total / X("NT", 100))))
                if pricing:
                    walk = pricing.walk_at(p)
                    limit = (
                        guard * worth * gend ** (t / 0.85) * (1 if p < 0.85 else 0.01 ** ((p - 0.85) / 0.15))
                    )
                    self.asp = (
                        ASP
                        * worth
                        * AEND ** min(t / 0.85, 1)
                        * (1 if p < 0.85 else 0.01 ** ((p - 0.85) / 0.15))
                    )
            memory.step += 1
            kind = due.index(min(due))
            before = search.evaluations
            if self._choose(search, walk, islice(moves[kind], n), memory, record, limit):
                self._take(search, walk, memory)
            due[kind] += (search.evaluations - before) / kinds[kind].weight
            if walk.value < record and not getattr(walk, "violation", 0):
                elite, record, improved_at = walk.solution(), walk.value, memory.step
            elif memory.step - improved_at >= self.settings.patience and p > (
                div if pricing else X("DIV0", 0)
            ):
                improved_at = memory.step
                walk.try_edit(elite)
                walk.keep()
                if not pricing:
                    self._diversify(search, walk, search.moves(), memory)

    def _choose(self, search, walk, moves, memory, record, limit) -> bool:
        chosen, least = None, walk.value + limit
        for move in moves:
            value = walk.try_move(move)
            if value >= least or value == walk.value or walk.value < INFEASIBLE <= value:
                continue
            if memory.is_tabu(walk.attribute()):
                search.tally["aspirations" if value < record else "refused_as_tabu"] += 1
                if value >= record:
                    continue
            if value < walk.value + self.asp:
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
                for move in islice(moves, 20)
                if (value := walk.try_move(move)) < INFEASIBLE and value != walk.value
            ]
            if feasible:
                walk.try_move(min(feasible)[2])
                self._take(search, walk, memory)


@hookimpl
def metroplan_solvers() -> list[type[Solver]]:
    return [TabuSearch]
