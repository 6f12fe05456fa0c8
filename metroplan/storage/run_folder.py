"""Run folders: where one may go, how it is put in place, and its summary.json."""

import itertools
import json
import logging
import os
import platform
import shutil
import tempfile
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from importlib.metadata import version
from pathlib import Path
from typing import Any

from metroplan.core import InputError
from metroplan.core.parallel.interruption import deferred_interrupt
from metroplan.storage.atomic import write_text, writing
from metroplan.storage.line_copy import LINE_FILES, format_needed, listed_files, remove_emptied_folders
from metroplan.storage.lock import LOCK_FILE, lock_folder
from metroplan.storage.text import read_text

log = logging.getLogger(__name__)

FORMAT = 3
"""The newest that is read. A folder is written as the earliest format whose readers get it right."""
_KINDS_OF_FORMAT_1 = ("plan", "front", "comparison", "study")
SUMMARY = "summary.json"

PathLike = str | os.PathLike[str]

RUNS = Path("runs")
_OUR_FILES = (
    SUMMARY,
    *(f"line/{name}" for name in LINE_FILES),
    "timetable.csv",
    "baseline.csv",
    "history.csv",
    "front.csv",
    "days.csv",
    "timetables.npz",
    "report.html",
)
_LIBRARIES = ("metroplan", "numpy", "numba", "pymoo", "optuna")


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
    with writing(folder):
        tempfile.TemporaryFile(
            dir=next(p for p in (folder, *folder.absolute().parents) if p.exists())
        ).close()
        _refuse_to_replace(folder, _OUR_FILES, force)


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
    """Yield a hidden folder to write a run in. Only once that is done does it replace what was there."""
    check_free(folder, force)
    with writing(folder), deferred_interrupt() as pressed:
        (folder / "line").mkdir(parents=True, exist_ok=True)
        stage = Path(tempfile.mkdtemp(prefix=".saving-", dir=folder))
        try:
            yield stage
            _put_in_place(stage, folder, force)
        finally:
            shutil.rmtree(stage, ignore_errors=True)
    if pressed.is_set():
        log.warning("Interrupted, once the run was saved in %s.", folder)
        raise KeyboardInterrupt


def _put_in_place(stage: Path, folder: Path, force: bool) -> None:
    old_tables = [f"line/{name}" for name in listed_files(folder / "line")]
    new_tables = [f"line/{name}" for name in listed_files(stage / "line")]
    _refuse_to_replace(folder, new_tables, force)
    for name in new_tables:
        (folder / name).parent.mkdir(exist_ok=True)
    # The summary marks a finished run, so it goes first and comes back last.
    was_run = (folder / SUMMARY).exists()
    (folder / SUMMARY).unlink(missing_ok=True)
    for name in dict.fromkeys([*old_tables, *new_tables, *reversed(_OUR_FILES)]):
        if (stage / name).exists():
            (stage / name).replace(folder / name)
        elif was_run or name in old_tables:
            (folder / name).unlink(missing_ok=True)
    remove_emptied_folders(folder, old_tables)


def _format_of(folder: Path, kind: str) -> int:
    copies = [folder / "line", *folder.glob("line/[0-9]*")]
    return max(1 if kind in _KINDS_OF_FORMAT_1 else 2, *map(format_needed, copies))


def write_summary(folder: Path, kind: str, content: Mapping[str, Any]) -> None:
    """Write summary.json, once `folder` holds its lines: they and `kind` decide the format.

    `content` may ask for a later one.
    """
    versions = {"python": platform.python_version(), **{name: version(name) for name in _LIBRARIES}}
    summary = {"format": 1, "kind": kind, **content, "versions": versions}
    summary["format"] = max(summary["format"], _format_of(folder, kind))
    text = json.dumps(
        summary, indent=2, ensure_ascii=False, allow_nan=False, default=lambda number: number.item()
    )
    write_text(folder / SUMMARY, text + "\n")


def read_summary(folder: Path) -> dict[str, Any]:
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
