"""Late acceptance hill climbing."""

from collections import deque
from typing import Annotated

from pydantic import Field

from metroplan.core import Search, Settings, Solver, Tune, hookimpl


class LateAcceptanceSettings(Settings):
    memory: Annotated[
        int, Field(ge=1, description="how many moves back to compare with"), Tune(1, 2000, log=True)
    ] = 50


class LateAcceptance(Solver):
    """Keeps a move that is no worse than now, or than some moves ago."""

    name = "late-acceptance"
    settings: LateAcceptanceSettings = LateAcceptanceSettings()

    def run(self, search: Search) -> None:
        walk = search.walk(search.start())
        past = deque([walk.value], maxlen=self.settings.memory)
        for move in search.moves():  # The budget ends this loop.
            if walk.try_move(move) <= max(walk.value, past[0]):
                walk.keep()
            past.append(walk.value)


@hookimpl
def metroplan_solvers() -> list[type[Solver]]:
    return [LateAcceptance]
