"""The lines, seeds and budget of an experiment, read and checked before any run starts."""

from collections.abc import Mapping, Sequence
from itertools import zip_longest

from metroplan.core import Budget, InputError
from metroplan.problems.metro.files import load_line
from metroplan.problems.metro.line import Line
from metroplan.storage.run_folder import PathLike
from metroplan.tuning.records import LineRecord
from metroplan.tuning.store import line_folders

DEFAULT_EVALUATIONS = 20_000
LineSources = Line | PathLike | Sequence[Line | PathLike]


def load_lines(given: LineSources) -> dict[str, Line]:
    """By name. Variants of one line, which share its name, are numbered."""
    sources = [given] if isinstance(given, str) or not isinstance(given, Sequence) else list(given)
    if not sources:
        raise InputError("There is no line. Give at least one.")
    for source in sources:
        if sources.count(source) > 1:
            name = source.name if isinstance(source, Line) else source
            raise InputError(f"The line {name} is given twice. Give it once.")
    lines = [load_line(source) for source in sources]
    return dict(zip(number_repeats([line.name for line in lines]), lines, strict=True))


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


def number_repeats(names: Sequence[str]) -> list[str]:
    """The names, with each repeat numbered: "sa", "sa (2)"."""
    taken: list[str] = []
    for name in names:
        candidates = (name, *(f"{name} ({number + 2})" for number in range(len(names))))
        taken.append(next(candidate for candidate in candidates if candidate not in taken))
    return taken
