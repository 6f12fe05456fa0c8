"""An experiment's folder while it is worked in: a small file for each result, so a kill costs none."""

import functools
import json
import logging
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, TypeVar

from pydantic import TypeAdapter, ValidationError

from metroplan.core import InputError, Problem
from metroplan.core.registry import family_of
from metroplan.storage.atomic import write_text
from metroplan.storage.line_copy import LINE_FILES, listed_files, remove_emptied_folders
from metroplan.storage.lock import lock_folder
from metroplan.storage.run_folder import (
    RUNS,
    SUMMARY,
    PathLike,
    check_free,
    fresh_folder,
    read_summary,
    report_corruption,
)
from metroplan.storage.text import read_text
from metroplan.tuning.design import (
    CODE,
    RELEASE,
    Design,
    brought_up_to_date,
    differences,
    is_of_first_release,
    only_grows,
)

log = logging.getLogger(__name__)
T = TypeVar("T")

RESULTS = "results"

adapter: Callable[[Any], TypeAdapter[Any]] = functools.cache(TypeAdapter)
"""Reads and writes a dataclass as JSON, checking each field."""

_DESIGN = "experiment.json"
_FILES_OF_A_FINISHED_RUN = (SUMMARY, "report.html")
_TABLES = (
    "gaps",
    "rank_tests",
    "runs",
    "curves",
    "standings",
    "tests",
    "ranks",
    "fronts",
    "reference",
    "attainment",
    "trials",
    "final",
    "ert",
    "ecdf",
    "pairs",
)
_OUTPUTS = (
    *(f"{name}.csv" for name in _TABLES),
    *("importances.csv", "tables.md", "tables.tex", "best.toml", "study.log", "front/trial-*.toml"),
)
_OUR_RESULTS = (f"{RESULTS}/*-line*-seed*.json", f"{RESULTS}/trial*-params.json")
_HALF_WRITTEN = f".*.{'[0-9a-f]' * 8}.tmp"


class Store:
    """Saves each result under a key, as JSON."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder

    def save(self, key: str, result: object) -> None:
        write_text(self._path(key), adapter(type(result)).dump_json(result).decode() + "\n")

    def load(self, key: str, kind: type[T]) -> T | None:
        """None if it has yet to be made."""
        if not (path := self._path(key)).exists():
            return None
        try:
            result: T = adapter(kind).validate_json(read_text(path))
        except (ValidationError, InputError):
            log.warning("%s is damaged, so it is made again.", path)
            self.forget(key)
            return None
        return result

    def read(self, key: str, kind: type[T]) -> T:
        """For one that must be there."""
        with report_corruption(self._path(key)):
            result: T = adapter(kind).validate_json(read_text(self._path(key)))
        return result

    def has(self, key: str) -> bool:
        return self._path(key).exists()

    def forget(self, key: str) -> None:
        self._path(key).unlink(missing_ok=True)

    def forget_all(self, *patterns: str) -> None:
        remove(self.folder / RESULTS, *(f"{pattern}.json" for pattern in patterns))

    def mark_unfinished(self) -> None:
        remove(self.folder, *_FILES_OF_A_FINISHED_RUN)

    def _path(self, key: str) -> Path:
        return self.folder / RESULTS / f"{key}.json"


def line_folders(count: int) -> list[str]:
    return ["line"] if count == 1 else [f"line/{number + 1}" for number in range(count)]


def remove(folder: Path, *patterns: str) -> None:
    for path in _matches(folder, *patterns):
        try:
            path.unlink()
        except OSError as error:
            raise InputError(
                f"{path}: cannot be replaced ({error.strerror}). Choose another place."
            ) from None


@contextmanager
def open_store(
    out: PathLike | None,
    design: Design,
    lines: Mapping[str, Problem],
    unstated: Mapping[str, Any],
    *,
    force: bool,
    extend: bool,
) -> Iterator[Store]:
    """The folder, ready to start or resume `design` in, and closed to other commands meanwhile.

    `unstated` is for a design of an earlier release: see `brought_up_to_date`.
    """
    folder = Path(out) if out is not None else _unnamed_folder(design, force)
    check_free(folder, force=True)
    folder.mkdir(parents=True, exist_ok=True)
    with lock_folder(folder):
        if force or not _resumes(folder, design, unstated, extend):
            _clear(folder)
        remove(
            folder,
            *(
                location + _HALF_WRITTEN
                for location in ("", f"{RESULTS}/", "line/", "line/*/", "line/*/days/")
            ),
        )
        write_text(folder / _DESIGN, json.dumps(design, indent=2, ensure_ascii=False) + "\n")
        for line, location in zip(lines.values(), line_folders(len(lines)), strict=True):
            # A line's line.toml is written last, so it marks a whole copy. Other copies are made again.
            if (save := family_of(line).save) and not (folder / location / "line.toml").exists():
                (folder / location).mkdir(parents=True, exist_ok=True)
                save(line, folder / location)
        yield Store(folder)


def _unnamed_folder(design: Design, force: bool) -> Path:
    """The folder under runs/ in which this same experiment was left unfinished, or else a new one."""
    for folder in [] if force else sorted(RUNS.glob(f"{design['command']}-*")):
        with suppress(InputError):
            unfinished = not (folder / SUMMARY).exists() or read_summary(folder).get("interrupted")
            if unfinished and _saved_design(folder) == design:
                return folder
    folder = fresh_folder(design["command"])
    log.info("Working in %s", folder)
    return folder


def _resumes(folder: Path, design: Design, unstated: Mapping[str, Any], extend: bool) -> bool:
    """Whether there is work here to carry on. Raises if starting afresh would lose something."""
    saved = _saved_design(folder)
    if saved is None or _holds_plans(folder):
        check_free(folder, force=False)
        for path in _matches(folder, *_OUTPUTS, *_OUR_RESULTS, "line/*/line.toml")[:1]:
            raise InputError(
                f"{folder} already holds {path.name}. Choose another folder, or give --force to replace it."
            )
        return False
    if not (made := len(_matches(folder, _OUR_RESULTS[0]))):
        return saved == design
    with report_corruption(folder / _DESIGN):
        old = brought_up_to_date(saved, design, unstated)
        changes, grows = differences(old, design), only_grows(old, design)
    if changes and not (extend and grows):
        mend = "Give --extend to add to it" if grows else "Repeat those settings to resume it"
        if any(key.startswith(CODE) for key in changes):
            mend = "Its runs were made by other code. Put that code back to resume it"
        raise InputError(
            "\n  ".join([f"{folder} holds an experiment with different settings:", *changes.values()])
            + f"\n{mend}, choose another folder, or give --force to replace it."
        )
    # A warning, so that a script or a notebook shows it too.
    log.warning("Resuming in %s. Runs already made: %s. They are reused.", folder, f"{made:,}")
    if is_of_first_release(saved):
        log.warning(
            "metroplan %s made them, and kept no checksum of their code. Runs that are made now may not "
            "match them. Give --force to make them all with this release.",
            saved[RELEASE],
        )
    return True


def _holds_plans(folder: Path) -> bool:
    """`solve --force` leaves an experiment's files beside its own."""
    with suppress(InputError):
        return read_summary(folder)["kind"] in ("plan", "front", "replay")
    return False


def _saved_design(folder: Path) -> Design | None:
    if not (folder / _DESIGN).exists():
        return None
    with report_corruption(folder / _DESIGN):
        return dict(json.loads(read_text(folder / _DESIGN)))


def _clear(folder: Path) -> None:
    """Results go before the design is replaced, so that a kill never leaves them under another."""
    if _holds_plans(folder):
        remove(folder, "timetable.csv", "baseline.csv", "history.csv", "front.csv", "timetables.npz")
        remove(folder, "days.csv")
    remove(folder, *_FILES_OF_A_FINISHED_RUN, *_OUR_RESULTS, *_OUTPUTS)
    for copy in _matches(folder, "line", "line/[0-9]*"):
        tables = listed_files(copy)
        remove(copy, *LINE_FILES, *tables)
        remove_emptied_folders(copy, tables)


def _matches(folder: Path, *patterns: str) -> list[Path]:
    return [path for pattern in patterns for path in folder.glob(pattern)]
