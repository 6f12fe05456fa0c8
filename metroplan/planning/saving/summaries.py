"""What the run folders and `--json` say of a checked or replayed timetable."""

from collections.abc import Sequence
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any

from metroplan.problems.metro.checker import Assessment, DayAssessment, Figures
from metroplan.problems.metro.checker.replay import ReplayedDay
from metroplan.problems.metro.files import write_timetable
from metroplan.problems.metro.line import Line
from metroplan.problems.metro.timetable import Timetable


def figures_by_day(mean: Figures, days: Sequence[DayAssessment | ReplayedDay]) -> dict[str, Any]:
    """The mean figures, with each day's name, weight and figures under `days`."""
    each = [{"name": day.name, "weight": day.weight, **asdict(day.figures)} for day in days]
    return {**asdict(mean), "days": each}


def service_summary(found: Assessment) -> dict[str, Any]:
    """The longest gap, the longest hold and the trips by pattern."""
    return {
        "longest_gap": asdict(found.longest_gap) if found.longest_gap else None,
        "longest_hold": asdict(found.longest_hold) if found.longest_hold else None,
        "patterns": [asdict(pattern) for pattern in found.patterns],
    }


def write_as_given(path: Path, line: Line, assessment: Assessment) -> None:
    """Write a user's timetable, without any blocks that the checker inferred."""
    given = assessment.timetable
    if assessment.blocks_inferred:
        given = Timetable(tuple(replace(trip, block=None, train=None) for trip in given.trips))
    write_timetable(path, given, line.names)
