"""What plugins offer besides solvers, and how a run applies the terms and repairs that were asked for."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from metroplan.core.contracts import Cursor, Encoding, Problem, Score, WrappingCursor
from metroplan.core.errors import InputError, unknown
from metroplan.core.measured import plain_problem


@dataclass(frozen=True)
class ProblemFamily:
    """A kind of problem, which a plugin offers through the hook `metroplan_problems`.

    Attributes:
        name: What `load_problem` calls the family.
        description: One line, which `metroplan plugins` shows.
        load: `load(source, **options)` makes an instance whose `family` is `name`.
        expand: `expand(source)` lists the sources that one stands for, such as a suite's members. Default:
            each stands for itself. This and the rest are optional.
        save: `save(problem, folder)` keeps a copy in an experiment's folder. Default: none is kept.
        fingerprint: `fingerprint(problem)` gives, by name, JSON values that change when the instance does.
            Default: a checksum of the object and its code.
        check: `check(problem, decoded)` scores a solution without the encoding, and gives its costs by name.
            It raises a `MetroplanError` if a rule is broken. Default: the encoding scores it again.
        excess: `excess(problem, decoded)` filters a front: a point stays if this measure is within
            `max_unserved` of the least of any point. Default: every point stays.
        synthetic: `synthetic(problem)` says whether its title must call its demand synthetic. Default: no.
        reference_values: `reference_values(problem, alpha)` gives the best known z, and a proven lower bound
            on the z of every feasible solution. Either may be None. `compare` reports gaps to them. Default:
            neither is known.
        known_front: `known_front(problem)` gives the costs of its true or best known front, a row for each
            point, or None. `compare` can judge fronts against it. Default: none is known.
        pack: `pack(problem, decoded)` gives a solution as plain data, for an experiment to keep: numbers,
            text, NumPy arrays, and lists, tuples and dicts of those. Default: the decoded solution itself.
        unpack: `unpack(data)` gives the decoded solution back from what `pack` gave.
        write: `write(problem, decoded, path)` writes a solution that beats the best known to a file that
            stands alone. It adds its own suffix to `path`, and needs solutions that are plain data, or
            `pack`. Default: the packed solution, as JSON.
        figures: Amounts that a front may take as objectives, by name, each as a `Term`. If `check` gives
            one too, the two must agree. Default: none.
    """

    name: str
    description: str
    load: Callable[..., Problem]
    expand: Callable[[Any], list[Any]] | None = None
    save: Callable[[Any, Any], object] | None = None
    fingerprint: Callable[[Any], dict[str, Any]] | None = None
    check: Callable[[Any, Any], dict[str, float]] | None = None
    excess: Callable[[Any, Any], float] | None = None
    synthetic: Callable[[Any], bool] | None = None
    reference_values: Callable[[Any, float], tuple[float | None, float | None]] | None = None
    known_front: Callable[[Any], Any] | None = None
    pack: Callable[[Any, Any], Any] | None = None
    unpack: Callable[[Any], Any] | None = None
    write: Callable[[Any, Any, Any], object] | None = None
    figures: "tuple[Term, ...]" = ()


@dataclass(frozen=True)
class EncodingFactory:
    """An encoding, which a plugin offers through the hook `metroplan_encodings`.

    A solver defaults to the first registered encoding that it accepts.

    Attributes:
        name: What a run gives as its `encoding`.
        description: One line, which `metroplan plugins` shows.
        family: The family of problems that it encodes, such as "metro".
        build: `build(problem)` makes the `Encoding` for one instance.
        suits: `suits(problem)` says whether it is of use for an instance. By default it suits them all.
        starts_from: A simpler encoding, as a name, a factory or a class. A run for one solution searches that
            first, and goes on from its best, which this one's `encode` must keep whole. Default: none.
        extends: `extends(problem)` gives the factory to which `with_moves` has added moves, and whose
            `starts_from` then holds for this one. Default: none.
        eases: `eases(problem)` gives a problem with fewer rules, for `starts_from` to search instead.
            Its best solution is then only a start, which `encode` and `repair` may change. If it gives None,
            that stage is left out. Default: the stage searches the problem itself.
    """

    name: str
    description: str
    family: str
    build: Callable[[Any], Encoding[Any]]
    suits: Callable[[Any], bool] | None = None
    starts_from: "str | EncodingFactory | type[Encoding[Any]] | None" = None
    extends: "Callable[[Any], EncodingFactory] | None" = None
    eases: Callable[[Any], Problem | None] | None = None


@dataclass(frozen=True)
class Term:
    """An added cost or constraint, offered through `metroplan_terms`. It applies only to runs that name it.

    A front that names it among its `objectives` minimises the amount instead, as a cost of its own.

    Attributes:
        name: What a run lists in its `terms`.
        description: One line, which `metroplan plugins` shows.
        family: The family of problems that it applies to, such as "metro".
        measure: `measure(problem, decoded)` gives a finite amount for a decoded solution.
        adds_to: The one of the problem's `cost_names` that the amount is added to, in that cost's unit.
            With None, the default, the term is a constraint, broken when the amount is above 0.

    Example:
        >>> cap = Term("cap", "At most 40 of it.", "level", lambda problem, level: level - 40)
        >>> @hookimpl
        ... def metroplan_terms():
        ...     return [cap]
    """

    name: str
    description: str
    family: str
    measure: Callable[[Any, Any], float]
    adds_to: str | None = None


@dataclass(frozen=True)
class Repair:
    """A step ahead of the encoding's own repair, offered through `metroplan_repairs`, in runs that name it.

    It applies to every candidate, moves included.

    Attributes:
        name: What a run lists in its `repairs`.
        description: One line, which `metroplan plugins` shows.
        family: The family of problems that it applies to, such as "metro".
        mend: `mend(encoding, solution)` returns a mended solution, and leaves the given one as it was.
    """

    name: str
    description: str
    family: str
    mend: Callable[[Any, Any], Any]


@dataclass(frozen=True)
class TermsAndRepairs:
    """The terms and repairs of one run. `objectives` measure the costs that the encoding does not give."""

    problem: Problem
    terms: tuple[Term, ...] = ()
    repairs: tuple[Repair, ...] = ()
    objectives: tuple[Term, ...] = ()

    def __post_init__(self) -> None:
        own = plain_problem(self.problem).cost_names
        for term in self.terms:
            if term.adds_to is not None and term.adds_to not in own:
                raise InputError(f"Term {term.name!r}: {unknown('cost', term.adds_to, own)}")

    def mend(self, encoding: Encoding[Any], solution: Any) -> Any:
        for repair in self.repairs:
            solution = repair.mend(encoding, solution)
        return solution

    def measure(self, decoded: Any) -> dict[str, float]:
        """Each term's amount, by name, and then each objective's."""
        problem = plain_problem(self.problem)
        amounts = {
            term.name: float(term.measure(problem, decoded)) for term in (*self.terms, *self.objectives)
        }
        for name, amount in amounts.items():
            if not math.isfinite(amount):
                raise InputError(f"Term {name!r} measured {amount}. Its plugin must return a finite number.")
        return amounts

    def add_terms(self, score: Score, decode: Callable[[], Any], infeasible_too: bool = False) -> Score:
        """An encoding's score with the terms added. An infeasible solution is mostly not worth measuring."""
        if not (self.terms or self.objectives):
            return score
        if score[1] and not infeasible_too:
            return (*score[0], *[0.0] * len(self.objectives)), score[1]
        amounts = self.measure(decode())
        costs, violation = [*score[0], *(amounts[term.name] for term in self.objectives)], score[1]
        for term in self.terms:
            if term.adds_to is None:
                violation += max(0.0, amounts[term.name])
            else:
                costs[self.problem.cost_names.index(term.adds_to)] += amounts[term.name]
        return tuple(costs), violation

    def cursor_with_terms(self, cursor: Cursor[Any], infeasible_too: bool = False) -> Cursor[Any]:
        return _CursorWithTerms(cursor, self, infeasible_too) if self.terms or self.objectives else cursor


class _CursorWithTerms(WrappingCursor[Any]):
    def __init__(self, inner: Cursor[Any], extras: TermsAndRepairs, infeasible_too: bool) -> None:
        super().__init__(inner)
        self._infeasible_too = infeasible_too
        self._extras = extras

    def _adjusted(self, score: Score) -> Score:
        return self._extras.add_terms(score, self._inner.decoded, self._infeasible_too)
