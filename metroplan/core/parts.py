"""From what a caller gives, an installed name or an object from a script, to the parts of a run."""

import inspect
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from typing import Any, Self, TypeVar

from metroplan.core.contracts import Encoding, Problem
from metroplan.core.errors import InputError
from metroplan.core.extensions import EncodingFactory, Repair, Term, TermsAndRepairs
from metroplan.core.measured import MeasuredProblem
from metroplan.core.registry import PluginTable, family_of, registry
from metroplan.core.solver import Solver

EncodingLike = str | EncodingFactory | type[Encoding[Any]]
"""An installed encoding's name, a factory, or a class that is built from the problem or from nothing."""

Part = TypeVar("Part", Term, Repair, EncodingFactory)


@dataclass
class BuiltEncoding:
    factory: EncodingFactory
    encoding: Encoding[Any]
    is_warm: bool = False
    eased_problem: Problem | None = None
    """What it encodes, if that is easier than the run's own problem."""

    def warm_up(self) -> None:
        if not self.is_warm:
            self.encoding.warm_up()
            self.is_warm = True

    @property
    def name(self) -> str:
        return self.factory.name

    @classmethod
    def of(cls, factory: EncodingFactory, problem: Problem) -> Self:
        encoding = factory.build(problem)
        if not isinstance(encoding, Encoding):
            raise InputError(f"The {factory.name} encoding built {encoding!r}. Make it return an Encoding.")
        return cls(factory, encoding)


def solver_class(solver: str | type[Solver]) -> type[Solver]:
    return registry().solver(solver) if isinstance(solver, str) else solver


def name_of(part: Term | Repair | EncodingLike) -> str:
    """What records call a term, repair or encoding. A class with no `name` goes by its own."""
    if isinstance(part, str):
        return part
    return str(getattr(part, "name", part.__name__)) if isinstance(part, type) else part.name


def extras_for(
    problem: Problem, terms: Sequence[str | Term] = (), repairs: Sequence[str | Repair] = ()
) -> TermsAndRepairs:
    """A run's terms and repairs. A term that is given twice applies once."""
    for keyword, given in (("terms", terms), ("repairs", repairs)):
        if isinstance(given, str | Term | Repair):
            raise InputError(f"{keyword} must be a list. Put {name_of(given)!r} in one.")
    by_name: dict[str, Term] = {}
    for term in (_resolved(term, Term, registry().terms, problem) for term in terms):
        if by_name.setdefault(term.name, term) != term:
            raise InputError(f"Two different terms are called {term.name!r}. Rename one.")
    steps = tuple(_resolved(repair, Repair, registry().repairs, problem) for repair in repairs)
    measured = problem.measured if isinstance(problem, MeasuredProblem) else ()
    objectives = tuple(_objective(each, by_name, problem) for each in measured)
    added = tuple(term for term in by_name.values() if term not in objectives)
    return TermsAndRepairs(problem, added, steps, objectives)


def _objective(given: object, terms: dict[str, Term], problem: Problem) -> Term:
    """The term or figure that measures a cost. A name stands for one of the run's own `terms` first."""
    figures = {figure.name: figure for figure in family_of(problem).figures}
    known = figures | terms
    named = known.get(given, given) if isinstance(given, str) else given
    term = _resolved(named, Term, registry().terms, problem)
    if terms.get(term.name, term) != term:
        raise InputError(f"Two different terms are called {term.name!r}. Rename one.")
    if figures.get(term.name, term) != term:
        raise InputError(f"The objective {term.name!r} is both a term and a figure. Rename the term.")
    return term


def encoding_factory(problem: Problem, encoding: EncodingLike) -> EncodingFactory:
    """The factory that `encoding` names, is, or stands for."""
    if not (isinstance(encoding, type) and issubclass(encoding, Encoding)):
        return _resolved(encoding, EncodingFactory, registry().encodings, problem)
    if missing := sorted(encoding.__abstractmethods__):
        raise InputError(f"The encoding {name_of(encoding)} is not complete. Give it {', '.join(missing)}.")
    cls: Any = encoding
    build = cls if inspect.signature(cls).parameters else lambda _: cls()
    return EncodingFactory(name_of(encoding), "", problem.family, build)


def plain_factory(problem: Problem, factory: EncodingFactory) -> EncodingFactory:
    """The factory without any moves that were added to it."""
    while factory.extends:
        factory = factory.extends(problem)
    return factory


def choose_encoding(
    problem: Problem,
    solver: Solver,
    name: EncodingLike | None,
    built: dict[str, Encoding[Any]] | None = None,
    passing_over: Collection[str] = (),
) -> BuiltEncoding:
    """The encoding asked for, or else the first that suits the problem and that the solver accepts.

    `built` keeps the installed encodings of this problem between calls, for a caller that searches none.
    """
    built = {} if built is None else built
    installed = [each for each in registry().encodings.names(problem.family) if each not in passing_over]
    candidates: Sequence[EncodingLike] = installed if name is None else [name]
    if not candidates:
        raise InputError(
            f"No encoding of {problem.family} problems is installed. "
            "Give an Encoding class or an EncodingFactory as `encoding`."
        )
    for candidate in candidates:
        factory = encoding_factory(problem, candidate)
        if factory.suits and not factory.suits(problem):
            if name is None:
                continue
            raise InputError(
                f"The {factory.name} encoding does not suit {problem.name}. It is for this: "
                f"{factory.description} Leave out the encoding."
            )
        if isinstance(candidate, str) and candidate in built:
            chosen = BuiltEncoding(factory, built[candidate])
        else:
            chosen = BuiltEncoding.of(factory, problem)
        if isinstance(candidate, str):
            built[candidate] = chosen.encoding
        if solver.accepts(chosen.encoding):
            return chosen
    if solver.needs:
        lacking = (
            f"no encoding of {problem.name} offers" if name is None else f"{name_of(name)} does not offer"
        )
        raise InputError(f"{solver.name} needs {solver.needs}, which {lacking}. Try another solver.")
    if name is None:
        raise InputError(
            f"{solver.name} works on no encoding of {problem.family} problems. Try another solver."
        )
    raise InputError(f"{solver.name} does not work on the {name_of(name)} encoding. Leave out the encoding.")


def check_problem(problem: object) -> None:
    """Refuse an object that is not a `Problem`."""
    if missing := [field for field in ("family", "name", "cost_names") if not hasattr(problem, field)]:
        raise InputError(
            f"This {type(problem).__name__} is not a problem: it has no {' or '.join(missing)}. "
            "Add that, or give a line, FAMILY:NAME or what load_problem returns."
        )


def _resolved(given: object, kind: type[Part], table: PluginTable[Part], problem: Problem) -> Part:
    if isinstance(given, str):
        return table.get(given, problem.family)
    if not isinstance(given, kind):
        raise InputError(f"{given!r} is no {table.noun}. Give an installed name, or one {kind.__name__}.")
    if given.family != problem.family:
        raise InputError(
            f"The {table.noun} {given.name!r} is for {given.family} problems, and {problem.name} is of the "
            f"family {problem.family}. Change its family, or leave it out."
        )
    return given
