"""The encoding as a solver sees it: every call that gives a score is paid for from the budget."""

import inspect
from collections.abc import Sequence
from operator import attrgetter, methodcaller
from types import MethodType
from typing import Any, NoReturn, Protocol, Self, cast

import numpy as np

from metroplan.core.contracts import Costs, Cursor, Encoding, Score
from metroplan.core.errors import InputError
from metroplan.core.scored import Scored

_FREE = frozenset(dir(Encoding)) - {"evaluate", "evaluate_many", "cursor"}
"""These may simulate, as a repair does, but they tell the solver no score."""


class _Scorer(Protocol):
    """What the stand-in asks of its `Search`."""

    def evaluate(self, solution: Any) -> Scored: ...

    def evaluate_many(self, solutions: Sequence[Any]) -> list[Scored]: ...

    def _counted_cursor(self, solution: Any) -> Cursor[Any]: ...

    def _guess(self, weights: Costs, rng: np.random.Generator) -> Any: ...

    def _just_scored(self, solution: Any) -> bool: ...


def counted(encoding: Encoding[Any], search: _Scorer) -> Encoding[Any]:
    """A stand-in for `encoding` that passes the same `isinstance` checks, and scores through `search`."""
    # A check against a protocol looks for attributes without calling `__getattr__`, so each is declared.
    members: dict[str, Any] = {
        name: property(methodcaller("__getattr__", name))
        for name in dir(encoding)
        if not name.startswith("_") and name not in vars(_CountedEncoding)
    }
    if "spare" in members:
        members["spare"] = _spare
    members["__class__"] = property(attrgetter("_counted_encoding.__class__"))
    stand_in = type(type(encoding).__name__, (_CountedEncoding,), members)
    return cast(Encoding[Any], stand_in(encoding, search))


class _CountedEncoding:
    _counted_encoding: Any
    _counted_search: _Scorer

    def __init__(self, encoding: Encoding[Any], search: _Scorer) -> None:
        vars(self).update(_counted_encoding=encoding, _counted_search=search)

    def evaluate(self, solution: Any) -> Score:
        point = self._counted_search.evaluate(solution)
        return point.costs, point.violation

    def evaluate_many(self, solutions: Sequence[Any]) -> list[Score]:
        return [(point.costs, point.violation) for point in self._counted_search.evaluate_many(solutions)]

    def cursor(self, solution: Any) -> Cursor[Any]:
        return self._counted_search._counted_cursor(solution)

    def guess(self, weights: Costs, rng: np.random.Generator) -> Any:
        return self._counted_search._guess(weights, rng)

    def __getattr__(self, name: str) -> Any:
        member = getattr(self._counted_encoding, name)
        if name not in _FREE and inspect.ismethod(member) and member.__self__ is self._counted_encoding:
            # A method that the encoding adds runs on the stand-in, so its calls to `evaluate` count too.
            return MethodType(member.__func__, self)
        return member

    def __setattr__(self, name: str, value: Any) -> None:
        setattr(self._counted_encoding, name, value)

    def __copy__(self) -> Self:
        return self

    def __deepcopy__(self, _: object) -> Self:
        return self

    def __reduce_ex__(self, _: object) -> NoReturn:
        raise InputError(
            "search.encoding cannot be pickled, since its evaluations elsewhere would go uncounted. "
            "Score a batch with search.evaluate_many."
        )


def _spare(self: _CountedEncoding, solution: Any) -> Any:
    """`spare` reads a simulation, which is paid for unless the solution was the last to be scored."""
    if not self._counted_search._just_scored(solution):
        self.evaluate(solution)
    return self._counted_encoding.spare(solution)
