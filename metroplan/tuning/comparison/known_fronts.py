"""The true or best known fronts that a comparison's are judged against: from the problem, or from a file."""

import math
import os
import re
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from metroplan.core import InputError, Problem
from metroplan.core.arrays import Floats
from metroplan.core.fronts.geometry import non_dominated
from metroplan.core.measured import MeasuredProblem
from metroplan.core.registry import family_of
from metroplan.storage.run_folder import PathLike
from metroplan.tables.table import read_table
from metroplan.tuning.conditions import Conditions

FROM_THE_PROBLEM = "problem"

KnownFrontSources = PathLike | Floats | Sequence[PathLike | Floats]
Points = tuple[tuple[float, ...], ...]

_COMMENT = re.compile(r"#(?!N/A|[A-Z/0]+[!?]).*")
"""But for a spreadsheet's error, such as #DIV/0!, which would otherwise take its row away unnoticed."""
_CELL = re.compile(r"[^\s,;\"]+")


def known_fronts(
    given: KnownFrontSources, problems: Mapping[str, Problem], conditions: Conditions
) -> dict[str, Points]:
    """By problem. `given` is one source for them all, or one for each."""
    if not conditions.front:
        raise InputError("--known-front applies to fronts. Add --front, or leave it out.")
    sources = list(given) if isinstance(given, Sequence) and not _is_one(given) else [given]
    shared = len(sources) == 1 and len(problems) > 1
    if not shared and len(sources) != len(problems):
        raise InputError(
            f"Give --known-front once, or once for each problem: {len(problems)}, not {len(sources)}."
        )
    found = {}
    if shared:
        sources *= len(problems)
    for (name, problem), source in zip(problems.items(), sources, strict=True):
        posed = conditions.posed(problem)
        if isinstance(source, str) and source == FROM_THE_PROBLEM:
            where, rows = f"The front of {name}", _own_front(name, posed, conditions)
        elif isinstance(source, str | os.PathLike):
            where, rows = str(source), _read(Path(source), name, posed.cost_names, shared)
        elif shared:
            raise InputError(
                "One array cannot be the front of several problems. Give a list, with one for each."
            )
        else:
            where, rows = f"The known front of {name}", source
        found[name] = _checked(where, rows, posed.cost_names)
    return found


def _is_one(given: Sequence[Any]) -> bool:
    """Whether it is a path, or a list of points, and so no list of sources."""
    return isinstance(given, str) or all(np.ndim(entry) == 1 for entry in given)


def _own_front(name: str, problem: Problem, conditions: Conditions) -> Any:
    if conditions.terms or isinstance(problem, MeasuredProblem):
        raise InputError(f"A term changes the front of {name}. Give the known front as a file.")
    own = family_of(problem).known_front
    rows = own(problem) if own else None
    if rows is None:
        raise InputError(f"{name} has no known front of its own. Give one as a file.")
    return rows


def _checked(where: str, rows: Any, cost_names: Sequence[str]) -> Points:
    try:
        costs = np.array(rows, dtype=float)
    except (TypeError, ValueError):
        costs = np.empty(0)
    if costs.ndim != 2 or not len(costs) or costs.shape[1] != len(cost_names) or not np.isfinite(costs).all():
        raise InputError(f"{where}: give one or more rows, each a finite number for {', '.join(cost_names)}.")
    return tuple(map(tuple, costs[non_dominated(costs)].tolist()))


def _read(path: Path, name: str, cost_names: Sequence[str], shared: bool) -> Sequence[Sequence[float]]:
    """A table that names its columns, or else bare numbers, as published fronts mostly are."""
    rows = _bare_rows(path, cost_names)
    names = []
    if rows is None:
        rows = []
        for chunk in read_table(path, cost_names, ["line"], suggest=False):
            rows += np.column_stack([chunk.numbers(cost, small=True) for cost in cost_names]).tolist()
            names += chunk.texts("line") if "line" in chunk.columns else []
    if names:
        if name not in names:
            raise InputError(
                f"{path}: no row has {name!r} in the column line. Add its front, or mend the name."
            )
        return [row for row, owner in zip(rows, names, strict=True) if owner == name]
    if shared:
        raise InputError(
            f"{path}: one front cannot serve several problems. Add a column line with their names, or give "
            "--known-front once for each."
        )
    return rows


def _bare_rows(path: Path, cost_names: Sequence[str]) -> list[list[float]] | None:
    """None unless the first row is all numbers. Whatever follows a # is a comment."""
    try:
        data = path.read_bytes()
    except OSError as error:
        raise InputError(f"{path}: cannot be read ({error.strerror}). Check the path.") from None
    text = data.decode("utf-16" if data[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig", errors="replace")
    rows: list[list[float]] = []
    for number, line in enumerate(text.splitlines(), 1):
        if not (cells := _CELL.findall(_COMMENT.sub("", line))):
            continue
        row = _numbers(cells)
        if row is None and not rows:
            return None
        if row is None or len(row) != len(cost_names) or not all(map(math.isfinite, row)):
            raise InputError(
                f"{path}, row {number}: this is not {len(cost_names)} numbers with decimal points. "
                f"Mend it, or add a header that names {', '.join(cost_names)}."
            )
        rows.append(row)
    return rows


def _numbers(cells: Sequence[str]) -> list[float] | None:
    try:
        return [float(cell) for cell in cells]
    except ValueError:
        return None
