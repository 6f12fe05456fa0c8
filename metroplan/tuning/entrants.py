"""The lines and solvers of an experiment, read and checked before any run starts."""

import logging
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import zip_longest
from typing import Any, NamedTuple, Self

from metroplan.core import Budget, InputError, Solver
from metroplan.core.run import choose_encoding, extras_for, solver_class
from metroplan.core.scored import checked_alpha
from metroplan.planning.params import read_params
from metroplan.planning.unserved_filter import FewUnserved
from metroplan.problems.metro.files import load_line
from metroplan.problems.metro.line import Line
from metroplan.storage.run_folder import PathLike
from metroplan.tuning.jobs import Conditions, Job, packed
from metroplan.tuning.records import LineRecord, SolverRecord
from metroplan.tuning.store import line_folders

log = logging.getLogger(__name__)

DEFAULT_EVALUATIONS = 20_000

Lines = Line | PathLike | Sequence[Line | PathLike]

_POLISH = "+polish"
_BEFORE_A_SETTING = re.compile(r":(?=\s*[\w-]+\s*=)")


@dataclass(frozen=True)
class Entrant:
    """A solver with its own settings. `polish` follows it with local search, as `pareto` does `nsga2`."""

    solver: str | type[Solver]
    settings: Mapping[str, Any] = field(default_factory=dict)
    label: str | None = None
    encoding: str | None = None
    polish: bool = False
    made_for_alpha: float | None = None
    """The weight that the settings were tuned at, if known."""

    @classmethod
    def parse(cls, text: str) -> Self:
        """From `[LABEL=]SOLVER[+polish][:NAME=VALUE...]`, where SOLVER is a name or a params file."""
        head, *pairs = (part.strip() for part in _BEFORE_A_SETTING.split(text))
        label, _, source = (part.strip() for part in head.rpartition("="))
        polish, source = source.endswith(_POLISH), source.removesuffix(_POLISH)
        given = {name.strip(): value.strip() for name, _, value in (pair.partition("=") for pair in pairs)}
        encoding = given.pop("encoding", None)
        settings = {name: None if value.casefold() == "none" else value for name, value in given.items()}
        label = label or text.strip()
        if not source.endswith(".toml"):
            return cls(source, settings, label, encoding, polish)
        params = read_params(source)
        if params.solver is None:
            raise InputError(f'{source}: solver is missing. Add a line such as solver = "sa".')
        return cls(
            params.solver,
            params.settings | settings,
            label,
            encoding or params.encoding,
            polish,
            params.alpha,
        )


class Contender(NamedTuple):
    """An entrant that has been checked, with its class ready to send."""

    record: SolverRecord
    code: bytes

    def having(self, label: str, settings: Mapping[str, Any]) -> "Contender":
        return Contender(replace(self.record, label=label, settings=settings), self.code)

    def jobs(
        self,
        prefix: str,
        lines: Iterable[str],
        seed: int,
        conditions: Conditions,
        own_alpha: float | None = None,
    ) -> list[Job]:
        """One for each line."""
        return [
            Job(
                f"{prefix}-line{number}-seed{seed}", line, self.record, self.code, seed, conditions, own_alpha
            )
            for number, line in enumerate(lines, 1)
        ]


def loaded_lines(given: Lines) -> dict[str, Line]:
    """By name. Variants of one line, which share its name, are numbered."""
    sources = [given] if isinstance(given, str) or not isinstance(given, Sequence) else list(given)
    if not sources:
        raise InputError("There is no line. Give at least one.")
    for source in sources:
        if sources.count(source) > 1:
            name = source.name if isinstance(source, Line) else source
            raise InputError(f"The line {name} is given twice. Give it once.")
    lines = [load_line(source) for source in sources]
    return dict(zip(_distinct([line.name for line in lines]), lines, strict=True))


def line_records(lines: Mapping[str, Line], limits: Sequence[float] = ()) -> tuple[LineRecord, ...]:
    columns = zip_longest(lines.items(), line_folders(len(lines)), limits)
    return tuple(
        LineRecord(name, line.synthetic_demand, place, limit) for (name, line), place, limit in columns
    )


def seed_range(first: int, count: int, name: str = "seeds") -> tuple[int, ...]:
    if first < 0:
        raise InputError(f"seed is {first}. Give a whole number, 0 or more.")
    return tuple(range(first, first + at_least_one(count, name)))


def at_least_one(count: int, name: str) -> int:
    if count < 1:
        raise InputError(f"{name} is {count}. Give a whole number, 1 or more.")
    return count


def common_budget(evaluations: int | None, seconds: float | None) -> Budget:
    """One for all: each solver's own default would favour some."""
    return Budget(DEFAULT_EVALUATIONS if evaluations is None and seconds is None else evaluations, seconds)


def admitted(
    entrants: Sequence[Entrant], lines: Mapping[str, Line], conditions: Conditions
) -> list[Contender]:
    """Raises now what would otherwise fail every run. It also compiles, once for all workers."""
    if not entrants:
        raise InputError("There is no solver. Give some, such as --solvers sa,tabu.")
    checked_alpha(conditions.alpha)
    solvers = [_configured(entrant, conditions) for entrant in entrants]
    encodings = [entrant.encoding for entrant in entrants]
    for line in lines.values():
        extras_for(line, conditions.terms, conditions.repairs)
        FewUnserved(line, conditions.max_unserved or 0)
        encodings = [choose_encoding(line, *pair)[0] for pair in zip(solvers, encodings, strict=True)]
    labels = _distinct(
        [e.label or s.name + _POLISH * e.polish for e, s in zip(entrants, solvers, strict=True)]
    )
    return [
        Contender(
            SolverRecord(
                label, solver.name, solver.settings.model_dump(mode="json"), str(encoding), entrant.polish
            ),
            packed(type(solver)),
        )
        for label, solver, encoding, entrant in zip(labels, solvers, encodings, entrants, strict=True)
    ]


def _configured(entrant: Entrant, conditions: Conditions) -> Solver:
    solver = solver_class(entrant.solver).configured(entrant.settings)
    name, front = entrant.label or solver.name, conditions.max_unserved is not None
    if entrant.polish and not front:
        raise InputError(f"{name}: polish works on a front. Add --front, or leave out {_POLISH}.")
    if front and getattr(solver.settings, "search_alpha", None) is not None:
        raise InputError(f"{name}: a front covers every alpha. Add :search_alpha=none, or leave out --front.")
    if not front and entrant.made_for_alpha not in (None, conditions.alpha):
        log.warning(
            "%s is for alpha %g, and is judged here at %g.", name, entrant.made_for_alpha, conditions.alpha
        )
    return solver


def _distinct(names: Sequence[str]) -> list[str]:
    taken: list[str] = []
    for name in names:
        candidates = (name, *(f"{name} ({number + 2})" for number in range(len(names))))
        taken.append(next(candidate for candidate in candidates if candidate not in taken))
    return taken
