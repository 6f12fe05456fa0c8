"""Which algorithms pymoo has, and what each can work on."""

import importlib
import re
from pathlib import Path

from metroplan.core import InputError

_ON_ANY_ENCODING = frozenset({
    "GeneticAlgorithm", "GA", "NSGA2", "NSGA3", "UNSGA3", "RNSGA2", "RNSGA3", "SMSEMOA", "SPEA2", "AGEMOEA",
    "AGEMOEA2", "MOEAD", "ParallelMOEAD", "CTAEA", "RVEA",
})  # fmt: skip
"""These reach a solution only through their operators. The others do arithmetic on it."""

_FAMILIES = ("moo", "soo/nonconvex")
_CLASS = re.compile(r"^class (\w+)\((?![^)]*(?:Survival|Selection|Output|Termination|Mating))", re.MULTILINE)


def algorithm_named(name: str) -> type:
    """pymoo's class of this name, in any case. Only its own module is imported, since some are slow."""
    from pymoo.core.algorithm import Algorithm

    homes = _homes()
    for found in (own for own in homes if own.casefold() == name.casefold()):
        try:
            kind: type = getattr(importlib.import_module(homes[found]), found)
        except Exception as error:  # pymoo raises a bare Exception for a missing package.
            raise InputError(f"pymoo:{found} cannot be loaded: {error}") from None
        if issubclass(kind, Algorithm):
            return kind
        del homes[found]
        break
    raise InputError.unknown("pymoo algorithm", name, [own for own in homes if own[:2].isupper()])


def takes_any_operators(kind: type) -> bool:
    """A class from outside pymoo is taken to be like its nearest base in pymoo."""
    return next(base for base in kind.__mro__ if is_pymoos(base)).__name__ in _ON_ANY_ENCODING


def is_multi_objective(kind: type) -> bool:
    """A class that stands straight on pymoo's bases is given every cost."""
    return not any(base.__module__.startswith("pymoo.algorithms.soo") for base in kind.__mro__)


def is_pymoos(kind: type) -> bool:
    return kind.__module__.startswith("pymoo.")


def _homes() -> dict[str, str]:
    import pymoo

    root = Path(pymoo.__file__).parent / "algorithms"
    return {
        name: f"pymoo.algorithms.{family.replace('/', '.')}.{path.stem}"
        for family in _FAMILIES
        for path in sorted((root / family).glob("*.py"))
        for name in _CLASS.findall(path.read_text(encoding="utf-8"))
    }
