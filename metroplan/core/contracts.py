"""What a problem gives the framework: itself, and one or more encodings of its solutions."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass
from typing import Any, Generic, Protocol, TypeVar, runtime_checkable

import numpy as np
from numpy.typing import NDArray

from metroplan.core.errors import InputError

S = TypeVar("S")

Costs = tuple[float, ...]
Score = tuple[Costs, float]
"""A solution's costs, all minimised, and how far it is from feasible: 0 when it is feasible."""

_TAKES_NO_EDITS = "This encoding's cursor takes no edits. Give it `propose_edit` and `current_decoded`."


class Problem(Protocol):
    """One instance to solve. Any object with `family`, `name` and `cost_names` will do, such as a `Line`."""

    @property
    def family(self) -> str:
        """The kind of problem, such as "metro". It selects the encodings, repairs and terms that apply."""

    @property
    def name(self) -> str:
        """The name of this instance, as results show it."""

    @property
    def cost_names(self) -> tuple[str, ...]:
        """The names of the costs, all minimised, in the order in which a `Score` lists them."""


@dataclass(frozen=True)
class MoveKind:
    """A way to change a solution, and how often it deserves to be tried.

    Attributes:
        name: What the move does, in a word or two.
        weight: How often to try it, relative to the encoding's other kinds. Default 1.
        growth: +1 if the move adds to the solution, -1 if it removes, and otherwise 0 (the default).
        make: For a kind that `with_moves` adds to an encoding. `make(problem, decoded, rng)` returns an edit
            to the decoded solution, drawing only from the generator `rng`. Default None, for a kind that
            the encoding makes itself.
        urgency: A factor on the weight while a run through infeasible solutions is short of time. Give less
            than 1 to a kind that only refines, and more to one that gains much at once. Default 1.
    """

    name: str
    weight: float = 1.0
    growth: int = 0
    make: Callable[[Any, Any, np.random.Generator], Any] | None = None
    urgency: float = 1.0


@dataclass(frozen=True)
class Relaxation:
    """The scales by which a solver can put a price on violations, in place of refusing them.

    Attributes:
        step: What a typical change to a solution's structure is worth, in each of the problem's costs.
        violation: A violation that such a change may bring, and that a few small moves would mend.
        effort: How many plain moves one of the encoding's stands for, if each searches a little by itself.
        loose_share: The share of the budget over which the price should rise. The rest is for the finish.
        longest_walk: The evaluations beyond which a walk gains less than a fresh one would.
    """

    step: tuple[float, ...]
    violation: float
    effort: float = 1.0
    loose_share: float = 0.85
    longest_walk: float = math.inf


class Encoding(ABC, Generic[S]):
    """A representation of solutions, with all that a solver may do to one.

    Solutions are values: no method changes one that it was given. Subclass this, write the abstract methods,
    and give the class as a run's `encoding`, or offer it through an `EncodingFactory`.

    Attributes:
        move_kinds: The kinds of move that `move` makes. Default: one kind.
        default_evaluations: The budget of a run that is given none, in evaluations. Default 20,000.
        front_budget: How many times that a search for a whole front is given. Default 3.
        relaxation: How a search may pass through infeasible solutions, if their costs mean something and
            good solutions lie beyond them. Default None: a search should keep to feasible ones.
        edit_type: The class of the edits that `apply_edit` takes. Default None: an edit is a whole solution.

    Example:
        >>> class Level(Encoding[int]):
        ...     def sample(self, rng): return int(rng.integers(100))
        ...     def move(self, solution, kind, token):
        ...         step = 1 if token % 2 else -1
        ...         return self.repair(solution + step), step
        ...     def crossover(self, first, second, rng): return (first + second) // 2, first
        ...     def mutate(self, solution, rng): return solution + int(rng.integers(-5, 6))
        ...     def repair(self, solution): return min(99, max(0, solution))
        ...     def evaluate(self, solution): return (solution, 99 - solution), 0.0
        ...     def key(self, solution): return solution
    """

    move_kinds: tuple[MoveKind, ...] = (MoveKind("move"),)
    default_evaluations: int = 20_000
    front_budget: float = 3.0
    relaxation: Relaxation | None = None
    edit_type: type | None = None

    @abstractmethod
    def sample(self, rng: np.random.Generator) -> S:
        """Return a random solution, not yet repaired, drawing only from the generator `rng`."""

    @abstractmethod
    def move(self, solution: S, kind: int, token: int) -> tuple[S, int]:
        """Make a neighbour of a solution.

        Args:
            solution: The solution to move from.
            kind: An index into `move_kinds`.
            token: A random whole number below 2**63. It is the only randomness, so a move can be replayed.

        Returns:
            The neighbour, and the move's attribute (see `Cursor.attribute`).
        """

    @abstractmethod
    def crossover(self, first: S, second: S, rng: np.random.Generator) -> tuple[S, S]:
        """Return two children of the parents `first` and `second`, not yet repaired. Draw only from `rng`."""

    @abstractmethod
    def mutate(self, solution: S, rng: np.random.Generator) -> S:
        """Return a changed copy of `solution`, not yet repaired. Draw only from `rng`."""

    @abstractmethod
    def repair(self, solution: S) -> S:
        """Return a solution near `solution`, and feasible if the encoding can promise that."""

    @abstractmethod
    def evaluate(self, solution: S) -> Score:
        """Return the costs of `solution`, and its violation, which is 0 if it is feasible.

        A cost that is not finite makes it infeasible. A solver's calls count against the budget.
        """

    @abstractmethod
    def key(self, solution: S) -> Hashable:
        """Return a hashable value that `solution` shares with equal solutions, to find duplicates by."""

    def guess(self, weights: Costs, rng: np.random.Generator) -> S:
        """Return a solution for a search to start from, not yet repaired. By default it is a `sample`.

        Args:
            weights: The weight of each cost, which a rule of thumb can suit its solution to.
            rng: The generator to draw from.
        """
        return self.sample(rng)

    def warm_up(self) -> None:
        """Do slow work, such as compiling, here: once a solver has accepted the encoding, off its clock."""

    def decode(self, solution: S) -> Any:
        """Return `solution` in the problem's own terms, which all its encodings share. Default: unchanged."""
        return solution

    def encode(self, decoded: Any) -> S:
        """Return the solution nearest to `decoded`, which is in the problem's own terms, to start from.

        Raises:
            InputError: The encoding does not override this method.
        """
        raise InputError("This encoding cannot start from a given solution. Leave out the start.")

    def apply_edit(self, solution: S, edit: Any) -> tuple[S, int]:
        """Make the neighbour that a solver or an added move has chosen for itself.

        Args:
            solution: The solution to change.
            edit: An instance of `edit_type`, or else the neighbour itself. The default takes only that.

        Returns:
            The neighbour, and an attribute as from `move`.
        """
        return edit, 0

    def repair_many(self, solutions: Sequence[S]) -> list[S]:
        """Return each of `solutions` repaired, in order. Override this if a batch can be done faster."""
        return [self.repair(solution) for solution in solutions]

    def evaluate_many(self, solutions: Sequence[S]) -> list[Score]:
        """Return the score of each of `solutions`, in order. Override this if a batch can be done faster."""
        return [self.evaluate(solution) for solution in solutions]

    def cursor(self, solution: S) -> "Cursor[S]":
        """A cursor that stands on `solution`. Override this to evaluate moves incrementally."""
        return FullCursor(self, solution)


class Cursor(ABC, Generic[S]):
    """Holds a current solution and scores its neighbours, so that an encoding can do so incrementally.

    `Encoding.cursor` makes one. Proposing a move drops an earlier one that was not kept.
    """

    @abstractmethod
    def propose(self, kind: int, token: int) -> Score:
        """Make the candidate that `Encoding.move` would, from the current solution.

        Args:
            kind: An index into the encoding's `move_kinds`.
            token: The move's only randomness, a whole number below 2**63.

        Returns:
            The candidate's costs and violation, as `Encoding.evaluate` would give them.
        """

    @abstractmethod
    def keep(self) -> None:
        """Make the candidate the current solution."""

    @abstractmethod
    def current(self) -> S:
        """Return the current solution."""

    @abstractmethod
    def candidate(self) -> S:
        """The solution last proposed."""

    @abstractmethod
    def decoded(self) -> Any:
        """The candidate, as `Encoding.decode` would give it."""

    @abstractmethod
    def attribute(self) -> int:
        """What the last move changed. A move with the negated attribute tends to undo it."""

    def restart(self, solution: S) -> bool:
        """Stand on `solution` instead, if that is quicker than a new cursor. Returns whether it did."""
        return False

    def steer(self, weights: tuple[float, ...]) -> None:
        """Learn the `weights`, one for each cost, by which the solver judges candidates. A search calls this.

        A cursor whose moves search a little by themselves may aim them better for it. Its candidates then
        need no longer be those of `Encoding.move`.
        """

    def set_price(self, price: float) -> None:
        """As `steer`, for the `price` that a relaxed walk now charges for each unit of violation."""

    def propose_edit(self, edit: Any) -> Score:
        """As `propose`, for the candidate that `Encoding.apply_edit` would make with `edit`.

        Raises:
            InputError: The cursor does not override this method.
        """
        raise InputError(_TAKES_NO_EDITS)

    def current_decoded(self) -> Any:
        """The current solution, as `Encoding.decode` would give it, for edits to be chosen by.

        Raises:
            InputError: The cursor does not override this method.
        """
        raise InputError(_TAKES_NO_EDITS)


class FullCursor(Cursor[S]):
    """Scores each neighbour in full. A subclass may change `_score_candidate` to do so in another way."""

    def __init__(self, encoding: Encoding[S], solution: S) -> None:
        self._encoding = encoding
        self._current = self._candidate = solution
        self._attribute = 0

    def propose(self, kind: int, token: int) -> Score:
        self._candidate, self._attribute = self._encoding.move(self._current, kind, token)
        return self._score_candidate()

    def propose_edit(self, edit: Any) -> Score:
        self._candidate, self._attribute = self._encoding.apply_edit(self._current, edit)
        return self._score_candidate()

    def keep(self) -> None:
        self._current = self._candidate

    def current(self) -> S:
        return self._current

    def current_decoded(self) -> Any:
        return self._encoding.decode(self._current)

    def candidate(self) -> S:
        return self._candidate

    def decoded(self) -> Any:
        return self._encoding.decode(self._candidate)

    def attribute(self) -> int:
        return self._attribute

    def _score_candidate(self) -> Score:
        return self._encoding.evaluate(self._candidate)


class WrappingCursor(Cursor[S]):
    """Leaves all to the `inner` cursor. A subclass may change each score, in `_adjusted`."""

    def __init__(self, inner: Cursor[S]) -> None:
        self._inner = inner

    def propose(self, kind: int, token: int) -> Score:
        return self._adjusted(self._inner.propose(kind, token))

    def propose_edit(self, edit: Any) -> Score:
        return self._adjusted(self._inner.propose_edit(edit))

    def keep(self) -> None:
        self._inner.keep()

    def restart(self, solution: S) -> bool:
        return self._inner.restart(solution)

    def steer(self, weights: tuple[float, ...]) -> None:
        self._inner.steer(weights)

    def set_price(self, price: float) -> None:
        self._inner.set_price(price)

    def current(self) -> S:
        return self._inner.current()

    def current_decoded(self) -> Any:
        return self._inner.current_decoded()

    def candidate(self) -> S:
        return self._inner.candidate()

    def decoded(self) -> Any:
        return self._inner.decoded()

    def attribute(self) -> int:
        return self._inner.attribute()

    def _adjusted(self, score: Score) -> Score:
        return score


Counts = NDArray[np.int64]


@dataclass(frozen=True)
class Slots:
    """The slots of a `SlotEncoding`, such as the periods of a day. Each array has one entry a slot.

    Attributes:
        lower: The fewest units of supply, such as trips, that the slot may have.
        upper: The most units that it may have.
        needed: The units that its load needs.
        peak: Whether it is in a peak.
    """

    lower: Counts
    upper: Counts
    needed: Counts
    peak: NDArray[np.bool_]


@runtime_checkable
class SlotEncoding(Protocol):
    """An encoding whose solution counts the units of supply in each slot. `paper-sa` needs one.

    Attributes:
        slots: Each slot's bounds and needs.
    """

    slots: Slots

    def spare(self, solution: Counts) -> NDArray[np.float64]:
        """Return, by slot, the mean capacity that `solution` leaves unused. NaN where a slot has no units."""
