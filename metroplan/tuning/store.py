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
from metroplan.storage.atomic import HALF_WRITTEN, WriteError, write_text, writing
from metroplan.storage.changes import Change, changing
from metroplan.storage.line_copy import LINE_FILES, listed_files
from metroplan.storage.lock import lock_folder
from metroplan.storage.run_folder import (
    RUN_FILES,
    RUNS,
    SUMMARY,
    PathLike,
    check_free,
    fresh_folder,
    mark_with_summary,
    read_summary,
    report_corruption,
)
from metroplan.storage.stage import clear_dead_stages, finish_changes, link_or_copy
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
_REPLACEMENT = "replacement"
"""Within the folder of an experiment that --force replaces: the new one, until it is over."""


class Store:
    """Saves each result under a key, as JSON.

    They go in `work`. That is `folder` itself, unless the experiment is to replace one that is there.
    """

    def __init__(self, folder: Path, work: Path | None = None) -> None:
        self.folder = folder
        self.work = work or folder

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

    def forget(self, *patterns: str) -> None:
        """Remove the results whose keys these are. A summary may list them, and so goes too."""
        if results := _matches(self.work / RESULTS, *(f"{pattern}.json" for pattern in patterns)):
            for path in (*_matches(self.work, *_FILES_OF_A_FINISHED_RUN), *results):
                with writing(path):
                    path.unlink()

    @contextmanager
    def concluding(self) -> Iterator[Change]:
        """Yield the change in which to write the tables and the summary."""
        try:
            with changing(self.folder, keep_in=None) as change:
                yield change
                change.remove([self.folder / "report.html"])
                if self.work != self.folder:
                    self._move_into(change)
                mark_with_summary(change)
        except WriteError as error:
            again = "the same command" if self.work == self.folder else "the same command without --force"
            kept = f"{error.outcome} The new runs are kept in {self.work / RESULTS}, and {again} uses them."
            raise WriteError(error.path, error.cause, kept.lstrip(), self.work) from None

    def _move_into(self, change: Change) -> None:
        own = [path for path in self.work.rglob("*") if path.is_file()]
        change.remove([*_files_of_a_run(self.folder), *own])
        for path in own:
            target = self.folder / path.relative_to(self.work)
            with writing(target):
                link_or_copy(path, change.file(target))

    def _path(self, key: str) -> Path:
        return self.work / RESULTS / f"{key}.json"


def line_folders(count: int) -> list[str]:
    return ["line"] if count == 1 else [f"line/{number + 1}" for number in range(count)]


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
    with writing(folder):
        folder.mkdir(parents=True, exist_ok=True)
    with lock_folder(folder):
        finish_changes(folder)
        clear_dead_stages(folder)
        work = _working_folder(folder, design, force)
        resumes = not force and _resumes(work, design, unstated, extend)
        with changing(work, keep_in=None) as change:
            change.remove(_matches(work, HALF_WRITTEN, f"{RESULTS}/{HALF_WRITTEN}"))
            change.remove([] if resumes else _files_of_a_run(work))
            write_text(change.folder / _DESIGN, json.dumps(design, indent=2, ensure_ascii=False) + "\n")
            for line, location in zip(lines.values(), line_folders(len(lines)), strict=True):
                is_there = resumes and (work / location / "line.toml").exists()
                if (save := family_of(line).save) and not is_there:
                    with writing(work / location):
                        (change.folder / location).mkdir(parents=True, exist_ok=True)
                        save(line, change.folder / location)
        yield Store(folder, work)


def _working_folder(folder: Path, design: Design, force: bool) -> Path:
    """What --force replaces stays whole until the new experiment is over."""
    replacement = folder / _REPLACEMENT
    if force:
        return replacement if _matches(folder, SUMMARY, *_OUR_RESULTS) else folder
    return replacement if _saved_design(replacement) == design else folder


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


def _files_of_a_run(folder: Path) -> list[Path]:
    """Those that a new experiment there replaces."""
    patterns = (*_FILES_OF_A_FINISHED_RUN, *_OUR_RESULTS, *_OUTPUTS, *(RUN_FILES * _holds_plans(folder)))
    copies = _matches(folder, "line", "line/[0-9]*")
    lines = [copy / name for copy in copies for name in (*LINE_FILES, *listed_files(copy))]
    return [*_matches(folder, *patterns), *lines]


def _matches(folder: Path, *patterns: str) -> list[Path]:
    return [path for pattern in patterns for path in folder.glob(pattern)]
