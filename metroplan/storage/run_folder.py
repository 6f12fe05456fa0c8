"""Run folders: where one may go, how it is put in place, and its summary.json."""

import codecs
import itertools
import json
import logging
import os
import platform
import tempfile
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from importlib.metadata import version
from pathlib import Path
from typing import Any

from metroplan.core import InputError
from metroplan.storage.atomic import write_text, writing
from metroplan.storage.changes import Change, changing
from metroplan.storage.line_copy import LINE_FILES, format_needed, listed_files
from metroplan.storage.lock import LOCK_FILE, lock_folder
from metroplan.storage.recovery import clear_dead_stages, finish_changes
from metroplan.storage.text import read_text

log = logging.getLogger(__name__)

FORMAT = 3
"""The newest that is read. A folder is written as the earliest format whose readers get it right."""
_KINDS_OF_FORMAT_1 = ("plan", "front", "comparison", "study")
SUMMARY = "summary.json"

PathLike = str | os.PathLike[str]

RUNS = Path("runs")
_TABLES = ("timetable.csv", "baseline.csv", "history.csv", "front.csv", "days.csv")
_LIBRARIES = ("metroplan", "numpy", "numba", "pymoo", "optuna")


def _for_excel(table: str) -> str:
    return table.replace(".csv", "-excel.csv")


RUN_FILES = (
    SUMMARY,
    *(f"line/{name}" for name in LINE_FILES),
    *_TABLES,
    *map(_for_excel, _TABLES),
    "timetables.npz",
    "report.html",
)
"""What the folder of a plan, a front or a replay may hold."""


def fresh_folder(command: str) -> Path:
    """Make runs/COMMAND-1, or the next number that is free."""
    for number in itertools.count(1):
        folder = RUNS / f"{command}-{number}"
        with writing(folder):
            folder.parent.mkdir(exist_ok=True)
            try:
                folder.mkdir()
            except FileExistsError:
                continue
        break
    return folder


def check_free(folder: Path | None, force: bool) -> None:
    """Refuse a folder that a plan or front cannot be saved in. None stands for a `fresh_folder` to come."""
    if folder is None:
        folder, force = RUNS, True
    finish_changes(folder)
    with writing(folder):
        tempfile.TemporaryFile(
            dir=next(p for p in (folder, *folder.absolute().parents) if p.exists())
        ).close()
        _refuse_to_replace(folder, RUN_FILES, force)


@contextmanager
def reserving(folder: Path | None, force: bool) -> Iterator[None]:
    """Hold a free folder from before a run's work until it is saved, so that a rival is refused at once.

    None stands for a `fresh_folder` to come. A run that saves nothing leaves nothing behind.
    """
    check_free(folder, force)
    if folder is None:
        yield
        return
    with writing(folder):
        made = [path for path in (folder, *folder.absolute().parents) if not path.exists()]
        had_lock_file = (folder / LOCK_FILE).exists()
        folder.mkdir(parents=True, exist_ok=True)
    try:
        with lock_folder(folder):
            try:
                check_free(folder, force)  # A rival may have finished since the first look.
                clear_dead_stages(folder)
                yield
            finally:
                # The work is over, so a rival that locks a new file of this name does no harm.
                if not had_lock_file:
                    with suppress(OSError):
                        (folder / LOCK_FILE).unlink()
    finally:
        with suppress(OSError):
            for path in made:
                path.rmdir()


def _refuse_to_replace(folder: Path, names: Iterable[str], force: bool) -> None:
    taken = [name for name in names if (folder / name).exists()]
    if taken and not force:
        what = "a finished run" if SUMMARY in taken else taken[0]
        raise InputError(
            f"{folder} already holds {what}. Choose another folder, or give --force to replace it."
        )


@contextmanager
def saving_run(folder: Path, force: bool) -> Iterator[Path]:
    """Yield a hidden folder to write a run in. Only once that is done does it replace what was there.

    If it cannot, the old run stays whole, and the new one is kept in a folder beside it.
    """
    check_free(folder, force)
    beside = [] if folder.name in ("", "..") else [folder.with_name(f"{folder.name}-new")]
    with changing(folder, keep_in=beside) as change:
        yield change.folder
        _refuse_to_replace(folder, [f"line/{name}" for name in listed_files(change.folder / "line")], force)
        for table in _TABLES:
            _copy_for_excel(change.folder / table)
        change.remove(folder / "line" / name for name in listed_files(folder / "line"))
        if (folder / SUMMARY).exists():
            change.remove(folder / name for name in RUN_FILES)
        mark_with_summary(change)


def mark_with_summary(change: Change) -> None:
    """So that no other program takes a folder for a finished run while it is half replaced."""
    notice = "These files were being replaced. `metroplan report` on this folder finishes that."
    change.mark_with(change.home / SUMMARY, json.dumps({"unfinished": notice}) + "\n")


def _copy_for_excel(table: Path) -> None:
    """Excel garbles UTF-8 that has no byte order mark, and programs trip over one. So each has a file."""
    with writing(table):
        if table.exists() and not (content := table.read_bytes()).isascii():
            table.with_name(_for_excel(table.name)).write_bytes(codecs.BOM_UTF8 + content)


def _format_of(folder: Path, kind: str) -> int:
    copies = [folder / "line", *folder.glob("line/[0-9]*")]
    return max(1 if kind in _KINDS_OF_FORMAT_1 else 2, *map(format_needed, copies))


def write_summary(folder: Path, kind: str, content: Mapping[str, Any], lines_in: Path | None = None) -> None:
    """Write summary.json, once `folder` or else `lines_in` holds its lines.

    They and `kind` decide the format. `content` may ask for a later one.
    """
    versions = {"python": platform.python_version(), **{name: version(name) for name in _LIBRARIES}}
    summary = {"format": 1, "kind": kind, **content, "versions": versions}
    summary["format"] = max(summary["format"], _format_of(lines_in or folder, kind))
    text = json.dumps(
        summary, indent=2, ensure_ascii=False, allow_nan=False, default=lambda number: number.item()
    )
    write_text(folder / SUMMARY, text + "\n")


def read_summary(folder: Path) -> dict[str, Any]:
    finish_changes(folder)
    path = folder / SUMMARY
    if not path.is_file():
        raise InputError(f"{folder}: there is no {SUMMARY} here. Give the folder of a finished run.")
    with report_corruption(path):
        summary: dict[str, Any] = json.loads(read_text(path))
        if summary["format"] > FORMAT:
            raise InputError(
                f"{path}: its format is {summary['format']}, and this release reads up to {FORMAT}. "
                "Upgrade metroplan."
            )
        if not isinstance(summary["kind"], str):
            raise TypeError("kind is not text")
    return summary


@contextmanager
def report_corruption(path: Path) -> Iterator[None]:
    """Around reading a file that we wrote. Whatever goes wrong means that it was changed since."""
    try:
        yield
    except InputError:
        raise
    except Exception as error:
        reason = (
            f"{error} is missing"
            if isinstance(error, KeyError)
            else getattr(error, "strerror", None) or error
        )
        raise InputError(f"{path}: this is damaged ({reason}). Restore it, or make the run again.") from None
