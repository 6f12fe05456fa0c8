"""`replay`: what passengers and trains would meet if a timetable were run."""

from metroplan.planning.check import check
from metroplan.planning.results.replay import Replay, replay_checked
from metroplan.problems.metro.files import load_line
from metroplan.problems.metro.line import Line
from metroplan.problems.metro.timetable import Timetable
from metroplan.storage.run_folder import PathLike


def replay(
    line: Line | PathLike,
    timetable: Timetable | PathLike,
    *,
    alpha: float = 0.5,
    baseline: Timetable | PathLike | None = None,
) -> Replay:
    """Run any timetable on each of a line's days, and let trains fall late where the rules hold them.

    Args:
        line: A `Line`, the path of a line.toml or of its folder, or the name of a built-in line. Its
            days need not be those that the timetable was planned for.
        timetable: A `Timetable`, the path of a table with a row for each call, or a run folder. If it
            has no blocks, they are inferred.
        alpha: The weight of the operator's cost in z, from 0 to 1. The default is 0.5.
        baseline: A second timetable, such as today's, to replay beside it. The default is none.

    Returns:
        A `Replay`, however late the trains are. Nothing is written until its `save(folder)`.

    Raises:
        InputError: A file cannot be read, or `alpha` is out of range.

    Example:
        >>> ran = metroplan.replay("other-days.toml", "runs/solve-1")
        >>> ran.figures.on_time, ran.worst_day.name
    """
    line = load_line(line)
    scheduled = check(line, timetable, alpha=alpha)
    other = None if baseline is None else replay_checked(line, check(line, baseline, alpha=alpha))
    return replay_checked(line, scheduled, other)
