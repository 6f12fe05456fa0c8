"""A run's solutions as a short text, which is saved in the same file as the run, and so never without it.

The text is JSON, compressed with LZMA, in base 85. What JSON lacks is an object with one key that names it.
"""

import base64
import json
import lzma
import pickle
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple

import cloudpickle
import numpy as np

from metroplan.core import InputError, Outcome, Problem, Scored
from metroplan.core.measured import plain_problem
from metroplan.core.registry import family_of, registry
from metroplan.storage.run_folder import report_corruption
from metroplan.tuning.records import Run

_COLLECTIONS: dict[str, Any] = {"tuple": tuple, "set": set, "frozenset": frozenset}


class Kept(NamedTuple):
    """What a run found, decoded, with the costs of each: its best solution alone, or else its front's."""

    encoding: str
    strategy: str
    costs: list[Sequence[float]]
    solutions: list[Any]
    eased_z: float | None = None


def packed(problem: Problem, outcome: Outcome, front: Sequence[Scored], population: Sequence[Scored]) -> str:
    """Empty if a solution is of a kind that cannot be saved, such as one that holds an open file."""
    pack = family_of(problem).pack
    points = [outcome.best, *front, *population]
    solutions = [outcome.encoding.decode(point.solution) for point in points]
    if pack:
        solutions = [pack(plain_problem(problem), solution) for solution in solutions]
    try:
        content = {
            "encoding": outcome.encoding_name,
            "strategy": outcome.strategy,
            "eased_z": outcome.eased_z,
            "packed_by": problem.family if pack else None,
            "front_size": len(front),
            "costs": [list(map(float, point.costs)) for point in points],
            "solutions": list(map(_as_json, solutions)),
        }
    except (pickle.PicklingError, TypeError, RecursionError):
        return ""
    text = json.dumps(content, separators=(",", ":"))
    return base64.b85encode(lzma.compress(text.encode(), preset=1)).decode()


def as_json(text: str) -> dict[str, Any]:
    return dict(json.loads(lzma.decompress(base64.b85decode(text))))


def unpacked(text: str, allow_pickle: bool = False, final_population: bool = False) -> Kept:
    """With `final_population`, the front is that of the population, if the run had one."""
    content = as_json(text)
    after_front = 1 + content["front_size"]
    rows = slice(1, after_front) if content["front_size"] else slice(1)
    if final_population and content["costs"][after_front:]:
        rows = slice(after_front, None)
    solutions = [_from_json(solution, allow_pickle) for solution in content["solutions"][rows]]
    if content["packed_by"] and (unpack := registry().problems.get(content["packed_by"]).unpack):
        solutions = list(map(unpack, solutions))
    costs = content["costs"][rows]
    return Kept(content["encoding"], content["strategy"], costs, solutions, content.get("eased_z"))


def kept_by(run: Run, folder: Path, final_population: bool, allow_pickle: bool = False) -> Kept:
    """What a run in the experiment's `folder` kept, or an error that says why there is nothing."""
    which = f"The run of {run.solver} on {run.line} with seed {run.seed}"
    if not run.kept and run.error is not None:
        raise InputError(f"{which} failed, so it has no solution. Choose another.")
    if not run.kept:
        raise InputError(
            f"{which} kept no solution: an earlier release made it, or its solutions cannot be saved. "
            "Make it again, with the same seed and budget."
        )
    with report_corruption(folder / "results"):
        return unpacked(run.kept, allow_pickle, final_population)


def _as_json(value: Any) -> Any:
    if isinstance(value, np.generic):
        value = value.item()
    kind = type(value)
    if value is None or kind in (bool, int, float, str):
        return value
    if kind is list:
        return list(map(_as_json, value))
    if kind in _COLLECTIONS.values():
        return {kind.__name__: list(map(_as_json, value))}
    if kind is dict:
        return {"dict": [[_as_json(key), _as_json(item)] for key, item in value.items()]}
    if kind is np.ndarray and value.dtype.kind in "biufU":
        return {"array": [value.dtype.str, value.shape, value.ravel().tolist()]}
    return {"pickle": base64.b64encode(cloudpickle.dumps(value)).decode()}


def _from_json(value: Any, allow_pickle: bool) -> Any:
    if isinstance(value, list):
        return [_from_json(item, allow_pickle) for item in value]
    if not isinstance(value, dict):
        return value
    ((kind, content),) = value.items()
    if kind == "array":
        dtype, shape, items = content
        return np.array(items, dtype=dtype).reshape(shape)
    if kind != "pickle":
        return {**_COLLECTIONS, "dict": dict}[kind](_from_json(content, allow_pickle))
    if not allow_pickle:
        raise InputError(
            "These solutions are objects that were pickled, and loading a pickle can run any code. "
            "If you trust the folder, give allow_pickle=True."
        )
    return pickle.loads(base64.b64decode(content))
