"""`check`: score any timetable, and list the rules that it breaks."""

from pathlib import Path

from metroplan.core import InputError
from metroplan.problems.metro.checker import Assessment, assess
from metroplan.problems.metro.files import load_line, read_timetable
from metroplan.problems.metro.line import Line
from metroplan.problems.metro.timetable import Timetable
from metroplan.storage.run_folder import PathLike, read_summary
from metroplan.tables.sources import report_read_errors


def check(line: Line | PathLike, timetable: Timetable | PathLike, *, alpha: float = 0.5) -> Assessment:
    """Score any timetable of a line, and list the rules that it breaks.

    Args:
        line: A `Line`, the path of a line.toml or of its folder, or the name of a built-in line.
        timetable: A `Timetable`, the path of a table with a row for each call, or a run folder. If it
            has no blocks, they are inferred.
        alpha: The weight of the operator's cost in z, from 0 to 1. The default is 0.5.

    Returns:
        An `Assessment`. A broken rule is no error: it is listed in `violations`.

    Raises:
        InputError: A file cannot be read, or `alpha` is out of range.

    Example:
        >>> found = metroplan.check("my-line", "timetable.csv")
        >>> found.figures.feasible, found.broken_rules()
    """
    line = load_line(line)
    if not isinstance(timetable, Timetable):
        timetable = read_timetable(_timetable_file(timetable), line)
    return assess(line, timetable, alpha)


def _timetable_file(given: PathLike) -> PathLike:
    """A run folder stands for its timetable.csv."""
    folder = Path(given)
    with report_read_errors(str(folder)):
        if not folder.is_dir():
            return given
    kind = read_summary(folder)["kind"]
    if kind == "front":
        raise InputError(
            f"{folder} holds a front of many plans. Take one with `metroplan pick`, and give that."
        )
    if kind not in ("plan", "replay"):
        raise InputError(
            f"{folder} holds a {kind}. Give a timetable, or a folder from solve, pick or replay."
        )
    return folder / "timetable.csv"
