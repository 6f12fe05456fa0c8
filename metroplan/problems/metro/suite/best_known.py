"""Each line's best known plans and proven bounds. `python -m benchmarks.suite_records` writes them."""

import json
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

from metroplan.core import InputError
from metroplan.problems.metro.line import Line
from metroplan.problems.metro.suite.catalogue import PREFIX, known_name, line_checksum, suite_line
from metroplan.problems.metro.suite.packing import unpack
from metroplan.problems.metro.timetable import Timetable

ALPHAS = (0.5, 0.8)
FOLDER = Path(__file__).parent / "best"
BEST_KNOWN, BOUNDS = "best_known.json", "bounds.json"
"""Each file maps a line's name to its entry at each α. The first also has the line's `checksum`."""


class RecordSearch(NamedTuple):
    """One call of `solve` on the way to a record. Its version repeats it exactly, from these arguments.

    Attributes:
        solver: The solver's name. For a timetable from another tool, what its finder called that.
        alpha: The α of the search, which need not be the record's.
        seed: Its seed, or None for another tool. So are the fields that follow.
        evaluations: Its budget. 0 stands for the default one.
        seconds: The processor time that it took.
        version: metroplan's version, and after a plus sign the commit.
    """

    solver: str
    alpha: float | None = None
    seed: int | None = None
    evaluations: int | None = None
    seconds: float | None = None
    version: str | None = None


@dataclass(frozen=True)
class Record:
    """What is known of one line's least z at one α.

    Attributes:
        best_known: The z of the stored timetable.
        bound: A z that no feasible plan can be below, or None if no bound covers all the line's plans.
        bound_steps: The `iterations` that give that bound.
        found_by: The searches that led to the timetable. Each but the first starts from the one before.
    """

    best_known: float
    bound: float | None
    bound_steps: int | None
    found_by: tuple[RecordSearch, ...]

    @property
    def gap(self) -> float | None:
        """The most by which the best known z can exceed the optimum, as a share of itself."""
        return None if self.bound is None else 1 - self.bound / self.best_known


def read_figures(file: str) -> dict[str, dict[str, Any]]:
    figures: dict[str, dict[str, Any]] = json.loads((FOLDER / file).read_text(encoding="utf-8"))
    return figures


def record_of(name: str, alpha: float) -> Record | None:
    """None at any α but those of `ALPHAS`."""
    best, bound = (read_figures(file).get(name, {}).get(str(float(alpha))) for file in (BEST_KNOWN, BOUNDS))
    if best is None:
        return None
    bound = bound or {}
    found_by = tuple(RecordSearch(**search) for search in best["found_by"])
    return Record(best["z"], bound.get("bound"), bound.get("steps"), found_by)


def record_for(line: Line, alpha: float) -> Record | None:
    """None unless the line is one of the suite's, unchanged. Its name counts for nothing."""
    names = {figures["checksum"]: name for name, figures in read_figures(BEST_KNOWN).items()}
    name = names.get(line_checksum(line))
    return None if name is None else record_of(name, alpha)


def timetable_file(name: str, alpha: float) -> Path:
    return FOLDER / f"{name}-{alpha}.gz"


def best_timetable(source: str, line: Line) -> Timetable:
    """The timetable that "suite:NAME@ALPHA" stands for. `line` may be changed, but not in its stations."""
    name, _, weight = source.removeprefix(PREFIX).partition("@")
    known_name(name)
    alpha = {str(alpha): alpha for alpha in ALPHAS}.get(weight.rstrip("0"))
    if alpha is None:
        stored = " or ".join(f"{PREFIX}{name}@{each}" for each in ALPHAS)
        raise InputError(f"{source} names no timetable. For a best known one, give {stored}.")
    if suite_line(name).names != line.names:
        raise InputError(f"{source} is for other stations than those of {line.name}. Give {PREFIX}{name}.")
    return unpack(timetable_file(name, alpha).read_bytes())
