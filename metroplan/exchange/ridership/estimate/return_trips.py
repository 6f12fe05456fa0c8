"""Where passengers go, if only their entries were counted: to where they later, or earlier, come in.

benchmarks/estimate_error.py compares this assumption with two others.
"""

import numpy as np

from metroplan.core.arrays import Floats
from metroplan.tables.clock import HOUR_S

_STAY_H, _STAY_DEVIATION_H = 9, 2
"""The time from a trip out to the trip back is taken for a working day: a bell curve with these figures."""
_ANY_TIME = 0.001
"""The weight of the whole day's entries, so that any station in use can be a destination at any time."""


def destination_weights(came: Floats, step: int) -> Floats:
    """How strongly each station draws passengers, from entries by period of `step` seconds and station."""
    day = came.sum(axis=0)
    if not _holds_trips_back(came, step):
        return np.broadcast_to(day, came.shape)
    hour = np.arange(len(came)) * step / HOUR_S
    deviations = (abs(hour - hour[:, None]) - _STAY_H) / _STAY_DEVIATION_H
    weights: Floats = np.exp(-(deviations**2) / 2) @ came + _ANY_TIME * day
    return weights


def describe_assumption(came: Floats, step: int) -> str:
    if _holds_trips_back(came, step):
        return (
            "No exits were counted, so it assumes that passengers come back the way they went: they go to "
            f"stations in proportion to the entries there about {_STAY_H} hours later or earlier, and each "
            "station's exits over the day equal its entries."
        )
    return (
        "No exits were counted, so it assumes that each station's exits equal its entries. These counts "
        "cover only part of a day, and in one peak that is seldom so: give a whole day's if you can."
    )


def _holds_trips_back(came: Floats, step: int) -> bool:
    counted = np.flatnonzero(came.sum(axis=1))
    return bool((counted[-1] + 1 - counted[0]) * step > _STAY_H * HOUR_S)
