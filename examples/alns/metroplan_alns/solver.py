"""Adaptive large neighbourhood search (Ropke and Pisinger 2006), finished by `sa`."""

import math
import random
from typing import Annotated, Any

from pydantic import Field

from metroplan import Edit, Line
from metroplan.core import Encoding, Search, Settings, Solver, Tune, hookimpl
from metroplan_alns import operators
from metroplan_alns.day import Day
from metroplan_alns.operators import Operator

SEGMENT = 100
"""Moves between two changes of the operators' weights."""
LEAST_WEIGHT = 0.05


class AlnsSettings(Settings):
    temperature: Annotated[
        float, Field(gt=0, description="at the start, as a share of z"), Tune(1e-6, 1e-3, log=True)
    ] = 2e-5
    reaction: Annotated[
        float, Field(ge=0, le=1, description="how fast the operators' weights follow success"), Tune(0, 1)
    ] = 0.1
    finish: Annotated[float, Field(ge=0, le=1, description="sa's share of the budget"), Tune(0, 1)] = 0.3


class Alns(Solver):
    """Removes, inserts, shifts and recuts trips, each as often as it has lately paid."""

    name = "alns"
    settings: AlnsSettings = AlnsSettings()
    needs = "an encoding that takes edits"

    def accepts(self, encoding: Encoding[Any]) -> bool:
        return encoding.edit_type is Edit

    def run(self, search: Search) -> None:
        chosen = [operators.remove, operators.insert, operators.relocate, operators.shift_run]
        if any(kind.name == "recut" for kind in search.encoding.move_kinds):
            chosen.append(operators.recut)
        with search.stage(1 - self.settings.finish):
            self.adapt(search, chosen)
        search.run("sa", settings={"t_factor": 0.1}, start=search.best and search.best.solution)

    def adapt(self, search: Search, chosen: list[Operator]) -> None:
        """Anneal with these operators until the budget ends the loop."""
        line: Line = search.problem
        walk = search.walk(search.start())
        day = Day(line, walk.decoded())
        weights = dict.fromkeys(chosen, 1.0)
        while True:
            temperature = self.settings.temperature * walk.value * (1 - search.progress)
            segment = random.choices(chosen, [weights[each] + LEAST_WEIGHT for each in chosen], k=SEGMENT)
            gains = dict.fromkeys(chosen, 0)
            for operator in segment:
                rise = walk.try_edit(operator(day, random.random)) - walk.value
                if rise and rise < -temperature * math.log(1 - random.random()):
                    gains[operator] += rise < 0
                    walk.keep()
                    day = Day(line, walk.decoded())
            for operator in set(segment):
                success = gains[operator] / segment.count(operator)
                weights[operator] += self.settings.reaction * (success - weights[operator])


@hookimpl
def metroplan_solvers() -> list[type[Solver]]:
    return [Alns]
