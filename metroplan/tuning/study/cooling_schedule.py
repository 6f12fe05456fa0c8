"""Keeps an annealer's schedule the same length while its temperatures are tuned.

A solver such as `paper-sa` stops once it has cooled below `t_min`. Left alone, a trial that starts hot or
cools slowly would make more moves than the rest, and could win by that alone.
"""

import math
import sys
from collections.abc import Collection, Mapping
from typing import Any

_SHAPE = ("t_ini", "cooling", "moves_per_level")


def ends_by_temperature(defaults: Mapping[str, Any], tuned: Collection[str], fixed: Collection[str]) -> bool:
    """Whether the tuned settings would change the schedule's length, and `t_min` is free to hold it."""
    values = [defaults.get(name) for name in (*_SHAPE, "t_min")]
    declared = all(isinstance(value, int | float) and value > 0 for value in values)
    free = "t_min" not in (*tuned, *fixed)
    return declared and free and defaults["cooling"] < 1 and any(name in tuned for name in _SHAPE)


def matching_t_min(defaults: Mapping[str, Any], params: Mapping[str, Any]) -> dict[str, float]:
    """The `t_min` with which `params` make as many moves as the defaults."""
    t_ini, cooling, moves_per_level = ({**defaults, **params}[name] for name in _SHAPE)
    if None in (t_ini, cooling, moves_per_level):
        return {}
    levels = math.ceil(_levels(defaults) * defaults["moves_per_level"] / moves_per_level)
    # The last level is the first below t_min. Half a step up from it, rounding cannot add or drop one.
    return {"t_min": max(t_ini * cooling ** (levels - 1.5), sys.float_info.min)}


def _levels(settings: Mapping[str, Any]) -> int:
    steps = math.log(settings["t_min"] / settings["t_ini"], settings["cooling"])
    return max(1, math.floor(steps) + 2)
