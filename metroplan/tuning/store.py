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
from metroplan.storage.lock import lock_folder
from metroplan.storage.recovery import clear_dead_stages, finish_changes
from metroplan.storage.run_folder import (
    RUNS,
    SUMMARY,
    PathLike,
    check_free,
    fresh_folder,
    mark_with_summary,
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
from metroplan.tuning.experiment_files import (
    DESIGN,
    FILES_OF_A_FINISHED_RUN,
    OUR_RESULTS,
    OUTPUTS,
    RESULTS,
    files_of_a_run,
    holds_plans,
    matches,
    saved_design,
)
from metroplan.tuning.replacement import mark_as_replacement, move_into_place, working_folder

log = logging.getLogger(__name__)
T = TypeVar("T")


adapter: Callable[[Any], TypeAdapter[Any]] = functools.cache(TypeAdapter)
"""Reads and writes a dataclass as JSON, checking each field."""


class Store:
    """Saves each result under a key, as JSON.

    They go in `work`. That is `folder` itself, unless the experiment is to replace one that is there.
    """

    def __init__(self, folder: Path, work: Path | None = None) -> None:
        self.folder = folder
        self.work = work or folder
        self._to_redo: set[str] = set()

    def save(self, key: str, result: object) -> None:
        write_text(self._path(key), adapter(type(result)).dump_json(result).decode() + "\n")
        self._to_redo.discard(key)

    def load(self, key: str, kind: type[T]) -> T | None:
        """None if it has yet to be made."""
        if key in self._to_redo or not (path := self._path(key)).exists():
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

    def redo(self, key: str) -> None:
        """Have this result made again. It stays until the new one takes its place."""
        self._to_redo.add(key)

    def in_place(self) -> "Store":
        """For an experiment that was stopped. It is concluded where it worked, and so replaces nothing."""
        if self.work != self.folder:
            log.warning("%s keeps what it held, since the new experiment did not finish.", self.folder)
        return Store(self.work)

    def forget(self, *patterns: str) -> None:
        """Remove the results whose keys these are. A summary may list them, and so goes too."""
        if results := matches(self.work / RESULTS, *(f"{pattern}.json" for pattern in patterns)):
            for path in (*matches(self.work, *FILES_OF_A_FINISHED_RUN), *results):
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
                    move_into_place(self.work, change)
                mark_with_summary(change)
        except WriteError as error:
            again = "the same command" if self.work == self.folder else "the same command without --force"
            kept = f"{error.outcome} The new runs are kept in {self.work / RESULTS}, and {again} uses them."
            raise WriteError(error.path, error.cause, kept.lstrip(), self.work) from None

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
        work = working_folder(folder, design, force)
        resumes = not force and _resumes(work, design, unstated, extend)
        with changing(work, keep_in=None) as change:
            change.remove(matches(work, HALF_WRITTEN, f"{RESULTS}/{HALF_WRITTEN}"))
            change.remove([] if resumes else files_of_a_run(work))
            write_text(change.folder / DESIGN, json.dumps(design, indent=2, ensure_ascii=False) + "\n")
            if work != folder:
                mark_as_replacement(change)
            for line, location in zip(lines.values(), line_folders(len(lines)), strict=True):
                is_there = resumes and (work / location / "line.toml").exists()
                if (save := family_of(line).save) and not is_there:
                    with writing(work / location):
                        (change.folder / location).mkdir(parents=True, exist_ok=True)
                        save(line, change.folder / location)
        yield Store(folder, work)


def _unnamed_folder(design: Design, force: bool) -> Path:
    """The folder under runs/ in which this same experiment was left unfinished, or else a new one."""
    for folder in [] if force else sorted(RUNS.glob(f"{design['command']}-*")):
        with suppress(InputError):
            unfinished = not (folder / SUMMARY).exists() or read_summary(folder).get("interrupted")
            if unfinished and saved_design(folder) == design:
                return folder
    folder = fresh_folder(design["command"])
    log.info("Working in %s", folder)
    return folder


def _resumes(folder: Path, design: Design, unstated: Mapping[str, Any], extend: bool) -> bool:
    """Whether there is work here to carry on. Raises if starting afresh would lose something."""
    saved = saved_design(folder)
    if saved is None or holds_plans(folder):
        check_free(folder, force=False)
        for path in matches(folder, *OUTPUTS, *OUR_RESULTS, "line/*/line.toml")[:1]:
            raise InputError(
                f"{folder} already holds {path.name}. Choose another folder, or give --force to replace it."
            )
        return False
    if not (made := len(matches(folder, OUR_RESULTS[0]))):
        return saved == design
    with report_corruption(folder / DESIGN):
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
