"""`check`: score any timetable, and list the rules that it breaks."""

from metroplan.problems.metro.checker import Assessment, assess
from metroplan.problems.metro.files import load_line, read_timetable
from metroplan.problems.metro.line import Line
from metroplan.problems.metro.timetable import Timetable
from metroplan.storage.run_folder import PathLike


def check(line: Line | PathLike, timetable: Timetable | PathLike, *, alpha: float = 0.5) -> Assessment:
    """Score any timetable of a line, and list the rules that it breaks.

    Args:
        line: A `Line`, the path of a line.toml or of its folder, or the name of a built-in line.
        timetable: A `Timetable`, or the path of a table with a row for each call. If it has no
            blocks, they are inferred.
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
    return assess(
        line, timetable if isinstance(timetable, Timetable) else read_timetable(timetable, line), alpha
    )
