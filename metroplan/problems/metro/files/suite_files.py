"""The suite's lines as ordinary files, to edit or to give to another program."""

from collections.abc import Sequence
from pathlib import Path

from metroplan.problems.metro.files.line_writer import refuse_to_replace, write_line
from metroplan.problems.metro.files.timetables import write_timetable
from metroplan.problems.metro.suite import ALPHAS, best_timetable, suite_line
from metroplan.storage.changes import changing

_BEST_FILES = {alpha: f"best-{alpha}.csv" for alpha in ALPHAS}


def write_suite_lines(names: Sequence[str], out: Path, force: bool) -> None:
    """Each line with its best known timetables: one line in `out` itself, or several in a folder each."""
    folders = {name: out / name if len(names) > 1 else out for name in names}
    files = ("line.toml", "stations.csv", "demand.csv", "days", *_BEST_FILES.values())
    refuse_to_replace((folder / file for folder in folders.values() for file in files), force)
    with changing(out) as change:
        for name, folder in folders.items():
            line, new = suite_line(name), change.folder / folder.relative_to(out)
            for alpha, file in _BEST_FILES.items():
                write_timetable(new / file, best_timetable(f"{name}@{alpha}", line), line.names)
            write_line(line, new)
