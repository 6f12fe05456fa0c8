"""What a problem gives the framework: itself, and one or more encodings of its solutions."""

from abc import ABC, abstractmethod
from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from typing import Any, Generic, Protocol, TypeVar, runtime_checkable

import numpy as np
from numpy.typing import NDArray

from metroplan.core.errors import InputError

S = TypeVar("S")

Costs = tuple[float, ...]
Score = tuple[Costs, float]
"""A solution's costs, all minimised, and how far it is from feasible: 0 when it is feasible."""


class Problem(Protocol):
    """One instance to solve. Its `family` selects the encodings, repairs and terms that apply."""

    @property
    def family(self) -> str: ...

    @property
    def name(self) -> str: ...

    @property
    def cost_names(self) -> tuple[str, ...]: ...


@dataclass(frozen=True)
class MoveKind:
    """A way to change a solution, and how often it deserves to be tried.

    `growth` is +1 for a move that adds to the solution, -1 for one that removes, and otherwise 0.
    """

    name: str
    weight: float = 1.0
    growth: int = 0


class Encoding(ABC, Generic[S]):
    """A representation of solutions with all that a solver may do to one.

    Solutions are values: no method changes one that it was given.
    """

    move_kinds: tuple[MoveKind, ...] = (MoveKind("move"),)
    default_evaluations: int = 20_000

    @abstractmethod
    def sample(self, rng: np.random.Generator) -> S:
        """A random solution, not yet repaired."""

    @abstractmethod
    def move(self, solution: S, kind: int, token: int) -> tuple[S, int]:
        """A neighbour, and the move's attribute (see `Cursor.attribute`).

        `kind` indexes `move_kinds`. `token` is the move's only randomness, so a move can be replayed.
        """

    @abstractmethod
    def crossover(self, first: S, second: S, rng: np.random.Generator) -> tuple[S, S]:
        """Two children, not yet repaired."""

    @abstractmethod
    def mutate(self, solution: S, rng: np.random.Generator) -> S:
        """A changed copy, not yet repaired."""

    @abstractmethod
    def repair(self, solution: S) -> S:
        """A solution near this one, and feasible if the encoding can promise that."""

    @abstractmethod
    def evaluate(self, solution: S) -> Score:
        """Score a solution in full. Solvers call the search context instead, which counts."""

    @abstractmethod
    def key(self, solution: S) -> Hashable:
        """A value that equal solutions share."""

    def decode(self, solution: S) -> Any:
        """The solution in the problem's own terms, which every encoding of the problem shares."""
        return solution

    def encode(self, decoded: Any) -> S:
        """The solution nearest to a decoded one, for a search to start from."""
        raise InputError("This encoding cannot start from a given solution. Leave out the start.")

    def repair_many(self, solutions: Sequence[S]) -> list[S]:
        return [self.repair(solution) for solution in solutions]

    def evaluate_many(self, solutions: Sequence[S]) -> list[Score]:
        return [self.evaluate(solution) for solution in solutions]

    def cursor(self, solution: S) -> "Cursor[S]":
        """A cursor that stands on `solution`. Override this to evaluate moves incrementally."""
        return _FullCursor(self, solution)


class Cursor(ABC, Generic[S]):
    """Stands on one solution and scores its neighbours. Proposing a move drops one that was not kept."""

    @abstractmethod
    def propose(self, kind: int, token: int) -> Score:
        """Make the candidate that `Encoding.move` would, and score it as `Encoding.evaluate` would."""

    @abstractmethod
    def keep(self) -> None:
        """Step onto the candidate."""

    @abstractmethod
    def current(self) -> S:
        """The solution stood on."""

    @abstractmethod
    def candidate(self) -> S:
        """The solution last proposed."""

    @abstractmethod
    def decoded(self) -> Any:
        """The candidate, as `Encoding.decode` would give it."""

    @abstractmethod
    def attribute(self) -> int:
        """What the last move changed. A move with the negated attribute tends to undo it."""


class _FullCursor(Cursor[S]):
    def __init__(self, encoding: Encoding[S], solution: S) -> None:
        self._encoding = encoding
        self._current = self._candidate = solution
        self._attribute = 0

    def propose(self, kind: int, token: int) -> Score:
        self._candidate, self._attribute = self._encoding.move(self._current, kind, token)
        return self._encoding.evaluate(self._candidate)

    def keep(self) -> None:
        self._current = self._candidate

    def current(self) -> S:
        return self._current

    def candidate(self) -> S:
        return self._candidate

    def decoded(self) -> Any:
        return self._encoding.decode(self._candidate)

    def attribute(self) -> int:
        return self._attribute


Counts = NDArray[np.int64]


@dataclass(frozen=True)
class Slots:
    """A `SlotEncoding`'s slots: each one's bounds, the count that its load needs, and which are peaks."""

    lower: Counts
    upper: Counts
    needed: Counts
    peak: NDArray[np.bool_]


@runtime_checkable
class SlotEncoding(Protocol):
    """An encoding whose solution counts the units of supply in each slot, and that knows what is spare."""

    slots: Slots

    def spare(self, solution: Counts) -> NDArray[np.float64]:
        """The capacity that a slot's units leave unused, on average. NaN where a slot has none."""
