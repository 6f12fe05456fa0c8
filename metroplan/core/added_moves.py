"""Moves that a plugin adds to an encoding, so that every solver makes them among the encoding's own."""

import copy
from collections.abc import Sequence
from functools import partial
from typing import Any, cast

import numpy as np

from metroplan.core.contracts import Cursor, Encoding, MoveKind, Problem, Score, WrappingCursor
from metroplan.core.errors import InputError
from metroplan.core.extensions import EncodingFactory
from metroplan.core.parts import BuiltEncoding, EncodingLike, encoding_factory
from metroplan.core.registry import registry


def with_moves(
    moves: Sequence[MoveKind], *, name: str, family: str, encoding: EncodingLike | None = None
) -> EncodingFactory:
    """Make an encoding that has moves of your own beside those of another.

    Whatever tries an encoding's moves or mutates its solutions then uses them, in proportion to their
    weights. They are scored incrementally if the encoding's own are.

    Args:
        moves: The kinds of move to add, each with a function `make`. The weights of a line's own moves add up
            to about 100.
        name: The new encoding's name.
        family: The family of problems that it is for, such as "metro".
        encoding: The encoding to add them to, as a name, a factory or a class. Default: the problem's usual
            one, which for a line is the one that `solve` would choose.

    Returns:
        A factory to give as a run's `encoding`, or to offer through the hook `metroplan_encodings`.

    Raises:
        InputError: A kind has no `make`, or its weight is not above 0.

    Example:
        >>> def delay(line, departures, rng):
        ...     row = int(rng.integers(len(departures.trips(line).departure)))
        ...     return metroplan.Edit(shift={row: 30})
        >>> encoding = with_moves([MoveKind("delay", 10, make=delay)], name="with-delay", family="metro")
        >>> plan = metroplan.solve(solver="tabu", encoding=encoding)
    """
    added = tuple(moves)
    if not added or not all(isinstance(kind, MoveKind) and kind.make and kind.weight > 0 for kind in added):
        raise InputError(f"{name}: give a list of MoveKinds, each with a `make` and a weight above 0.")
    # Plugins call this while they are being loaded, so the other encoding is looked up only by a run.
    base = partial(_base_factory, encoding, name)
    description = f"Adds the moves {', '.join(kind.name for kind in added)} to another encoding."
    return EncodingFactory(
        name, description, family, partial(_build, base, added), partial(_suits, base), extends=base
    )


def _base_factory(encoding: EncodingLike | None, name: str, problem: Problem) -> EncodingFactory:
    if encoding is not None:
        return encoding_factory(problem, encoding)
    table = registry().encodings
    for factory in (table.get(each, problem.family) for each in table.names(problem.family)):
        if not factory.extends and (factory.suits is None or factory.suits(problem)):
            return factory
    raise InputError(f"{name}: no encoding of {problem.name} is installed. Give with_moves an `encoding`.")


def _suits(base: Any, problem: Problem) -> bool:
    suits = base(problem).suits
    return suits is None or bool(suits(problem))


def _build(base: Any, added: tuple[MoveKind, ...], problem: Problem) -> Encoding[Any]:
    """The result is of a subclass of the other encoding's class, so that solvers accept it alike."""
    plain = BuiltEncoding.of(base(problem), problem).encoding
    extended = copy.copy(plain)
    if not isinstance(plain, _WithMoves):
        subclass = type(type(plain).__name__, (_WithMoves, type(plain)), {})
        object.__setattr__(extended, "__class__", subclass)
    vars(extended).update(move_kinds=(*plain.move_kinds, *added), _problem_of_moves=problem)
    return extended


class _WithMoves(Encoding[Any]):
    """Goes ahead of an encoding's own class, and takes over the kinds of move that have a `make`."""

    _problem_of_moves: Problem

    def move(self, solution: Any, kind: int, token: int) -> tuple[Any, int]:
        make = self.move_kinds[kind].make
        if make is None:
            return cast(Any, super()).move(solution, kind, token)  # type: ignore[no-any-return]
        edit = make(self._problem_of_moves, self.decode(solution), _TokenRng().seeded(token))
        return self.apply_edit(solution, edit)

    def mutate(self, solution: Any, rng: np.random.Generator) -> Any:
        """A genetic algorithm makes no moves, so an added one stands in for its share of the mutations."""
        weights = np.array([kind.weight for kind in self.move_kinds])
        kind = int(rng.choice(len(weights), p=weights / weights.sum()))
        if self.move_kinds[kind].make is None:
            return cast(Any, super()).mutate(solution, rng)
        return self.move(self.repair(solution), kind, int(rng.integers(2**63)))[0]

    def cursor(self, solution: Any) -> Cursor[Any]:
        return _CursorWithMoves(super().cursor(solution), self._problem_of_moves, self.move_kinds)


class _CursorWithMoves(WrappingCursor[Any]):
    def __init__(self, inner: Cursor[Any], problem: Problem, kinds: Sequence[MoveKind]) -> None:
        super().__init__(inner)
        self._problem = problem
        self._makers = [kind.make for kind in kinds]
        self._rng = _TokenRng()
        self._decoded: Any = None

    def propose(self, kind: int, token: int) -> Score:
        make = self._makers[kind]
        if make is None:
            return self._inner.propose(kind, token)
        return self._inner.propose_edit(make(self._problem, self.current_decoded(), self._rng.seeded(token)))

    def keep(self) -> None:
        self._inner.keep()
        self._decoded = None

    def restart(self, solution: Any) -> bool:
        self._decoded = None
        return self._inner.restart(solution)

    def current_decoded(self) -> Any:
        if self._decoded is None:
            self._decoded = self._inner.current_decoded()
        return self._decoded


class _TokenRng:
    """One generator, set anew from each token. Making a new one would take as long as the move."""

    def __init__(self) -> None:
        self._generator = np.random.Generator(np.random.PCG64(0))
        self._state: Any = self._generator.bit_generator.state

    def seeded(self, token: int) -> np.random.Generator:
        self._state["state"]["state"] = token
        self._generator.bit_generator.state = self._state
        return self._generator
