"""A pymoo algorithm's settings, read from the arguments of its class."""

import inspect
from collections.abc import Mapping
from typing import Annotated, Any

import numpy as np
from pydantic import Field, create_model

from metroplan.core import InputError, Settings, Tune, When
from metroplan.plugins.pymoo.catalogue import is_pymoos, takes_any_operators

CHANCES = ("crossover_prob", "mutation_prob")

_OURS_TO_SET = frozenset({
    "self", "seed", "termination", "verbose", "save_history", "return_least_infeasible", "display", "output",
    "evaluator", "advance_after_initial_infill", "x0", "parallelize",
})  # fmt: skip
_SIZED_BY = frozenset({"pop_per_ref_point", "n_elites"})
"""A class with one of these works out its own `pop_size`."""
_COUNT = Annotated[int | None, Field(ge=1, le=100_000)]
_ROWS = list[list[float]] | None
_NUMBER = Annotated[float | None, Field(description="pymoo's argument")]
_POPULATION = Field(ge=4, le=100_000, description="solutions a generation"), Tune(10, 300, log=True)
_KNOWN: dict[str, Any] = {
    "n_offsprings": _COUNT,
    "n_neighbors": Annotated[int, Field(ge=2), Tune(2, 40)],
    "prob_neighbor_mating": Annotated[float, Field(ge=0, le=1), Tune(0, 1)],
    "ref_dirs": _ROWS,
    "ref_points": _ROWS,
    "pop_per_ref_point": _COUNT,
}
_CHANCE = Annotated[float | None, Field(ge=0, le=1), Tune(0.1, 1)]
_PASSED_ON = {"DE": {"F": None, "CR": None}}
"""Arguments that a class takes in `**kwargs` for one of its parts."""
_AFTER_RESTARTS = When("restarts", bool)
_CONDITIONS = {"CMAES": dict.fromkeys(("bipop", "incpopsize", "restart_from_best"), _AFTER_RESTARTS)}
_IGNORED = {"MOEAD": ("n_offsprings",), "NelderMead": ("init_simplex_scale",)}
"""Arguments that these very classes take and never read."""


def ignored_by(kind: type) -> dict[str, str]:
    names = _IGNORED.get(kind.__name__, ()) if is_pymoos(kind) else ()
    return dict.fromkeys(names, f"pymoo's {kind.__name__} does not read it")


def arguments_of(kind: type) -> dict[str, Any]:
    """The class's arguments with their defaults, and those of its bases as far as `**kwargs` reaches."""
    found: dict[str, Any] = {}
    for base in kind.__mro__[:-1]:
        if "__init__" not in vars(base):
            continue
        declared = inspect.signature(vars(base)["__init__"]).parameters.values()
        own = {p.name: p.default for p in declared if p.kind not in (p.VAR_KEYWORD, p.VAR_POSITIONAL)}
        found = {**own, **_PASSED_ON.get(base.__name__, {}), **found}
        if not any(p.kind is p.VAR_KEYWORD for p in declared):
            break
    return {name: default for name, default in found.items() if name not in _OURS_TO_SET}


def check_options(name: str, kind: type, arguments: Mapping[str, Any], options: Mapping[str, Any]) -> None:
    """pymoo would pass over an unknown argument in silence."""
    for option in options:
        if option not in arguments and not (option in CHANCES and takes_any_operators(kind)):
            raise InputError.unknown("argument", option, arguments, where=name)


def settings_model(kind: type, arguments: Mapping[str, Any], options: Mapping[str, Any]) -> type[Settings]:
    """With pymoo's defaults. A setting that is None is left to pymoo."""
    fields: dict[str, Any] = {}
    for key, default in arguments.items():
        default = None if default is inspect.Parameter.empty else default
        if hasattr(options.get(key), "do"):
            continue  # An operator in place of a flag, as `eliminate_duplicates` allows.
        if key == "pop_size":
            if not _SIZED_BY & arguments.keys():
                fields[key] = (Annotated[int if default else int | None, *_POPULATION], default)
        elif key in _KNOWN:
            fields[key] = (_KNOWN[key], default)
        elif type(default) in (bool, int, float, str) and default not in (np.inf, -np.inf):
            # pymoo writes some real numbers as whole ones, so a whole default does not forbid a fraction.
            fields[key] = (int | float if type(default) is int else type(default), default)
        elif default is None and any(key in _PASSED_ON.get(base.__name__, ()) for base in kind.__mro__):
            fields[key] = (_NUMBER, None)
    for base in kind.__mro__:
        for key, condition in _CONDITIONS.get(base.__name__, {}).items():
            if key in fields and condition.setting in fields:
                fields[key] = (Annotated[fields[key][0], condition], fields[key][1])
    if takes_any_operators(kind):
        fields |= dict.fromkeys(CHANCES, (_CHANCE, None))
    model: type[Settings] = create_model(f"{kind.__name__}Settings", __base__=Settings, **fields)
    return model


def settings_among(options: Mapping[str, Any], model: type[Settings]) -> dict[str, Any]:
    """Those of the options that are settings, with arrays as lists."""
    given = {key: value for key, value in options.items() if key in model.model_fields}
    return {key: value.tolist() if isinstance(value, np.ndarray) else value for key, value in given.items()}
