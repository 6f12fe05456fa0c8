"""Offers an operator to every solver, as one more move of the line's usual encoding."""

import numpy as np

from metroplan import Departures, Edit, Line
from metroplan.core import EncodingFactory, MoveKind, hookimpl, with_moves
from metroplan_alns import operators
from metroplan_alns.day import Day


def relieve(line: Line, departures: Departures, rng: np.random.Generator) -> Edit:
    return operators.relocate(Day(line, departures), rng.random)


@hookimpl
def metroplan_encodings() -> list[EncodingFactory]:
    return [with_moves([MoveKind("relieve", 3, make=relieve)], name="with-relief", family="metro")]
