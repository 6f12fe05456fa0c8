"""Makes a pymoo algorithm from its class and a run's settings."""

import contextlib
import copy
import inspect
import io
import math
from collections.abc import Mapping
from typing import Any

import numpy as np
from pymoo.algorithms.base.genetic import GeneticAlgorithm
from pymoo.algorithms.moo.moead import MOEAD
from pymoo.util.ref_dirs import get_reference_directions

from metroplan.core import InputError
from metroplan.plugins.arrays import Floats
from metroplan.plugins.pymoo.settings import CHANCES, arguments_of

_USUAL_POPULATION = 100
"""For reference directions to be fitted to, and for a class that has no size of its own."""


def built(name: str, recipe: Any, settings: Mapping[str, Any], objectives: int) -> tuple[Any, dict[str, Any]]:
    """A new algorithm from a class or an instance, and the arguments that it was given.

    Both are deep copies, since pymoo's default arguments are objects that keep state from run to run.
    """
    if not isinstance(recipe, type):
        return copy.deepcopy(recipe), {}
    given = _arguments(name, recipe, settings, objectives)
    with contextlib.redirect_stdout(io.StringIO()):
        algorithm = recipe(**given)
        if isinstance(algorithm, GeneticAlgorithm) and algorithm.pop_size is None:
            algorithm = recipe(**given, pop_size=_USUAL_POPULATION)
    return copy.deepcopy((algorithm, given))


def _arguments(name: str, kind: type, settings: Mapping[str, Any], objectives: int) -> dict[str, Any]:
    declared = arguments_of(kind)
    # A class may hand a base's argument on to something that refuses it, so defaults are left unsaid.
    given = {
        key: value
        for key, value in settings.items()
        if key not in CHANCES and not _is_default(value, declared.get(key))
    }
    for key in given.keys() & {"ref_dirs", "ref_points"}:
        if not given[key] or any(len(row) != objectives for row in given[key]):
            raise InputError(f"{name}: each row of {key} needs {objectives} numbers, one for each objective.")
        given[key] = np.array(given[key], dtype=float)
    population = given.get("pop_size")
    # Some classes take their population's size from the directions, and refuse to be told it.
    if issubclass(kind, MOEAD) or any(base.__name__ == "CTAEA" for base in kind.__mro__):
        given.pop("pop_size", None)
        if "ref_dirs" in given and population not in (None, len(given["ref_dirs"])):
            raise InputError(
                f"{name} has one solution for each of its {len(given['ref_dirs'])} ref_dirs, and pop_size is "
                f"{population}. Leave out pop_size."
            )
    if "ref_points" in declared:
        declared.pop("ref_dirs", None)  # A base's argument, which the class works out from the points.
    if "ref_dirs" in declared and "ref_dirs" not in given:
        given["ref_dirs"] = _directions(objectives, settings.get("pop_size") or _USUAL_POPULATION)
    if missing := [key for key in declared if declared[key] is inspect.Parameter.empty and key not in given]:
        raise InputError(f"{name} needs {' and '.join(missing)}. Set that, or give it to pymoo_solver.")
    return given


def _is_default(value: Any, default: Any) -> bool:
    if value is None:
        return default is None or default is inspect.Parameter.empty
    plain = int | float | str
    return isinstance(value, plain) and isinstance(default, plain) and value == default


def _directions(objectives: int, population: int) -> Floats:
    """The finest even grid of reference directions that the population can fill."""
    parts = 1
    while math.comb(parts + objectives, objectives - 1) <= population:
        parts += 1
    return np.asarray(get_reference_directions("das-dennis", objectives, n_partitions=parts))
