"""The hidden folder from which several files are put in place.

A stage holds every new file, every old one, and a journal of the steps between. Neither set is used up, since
a step links or copies its file. So the steps can be undone if one fails, and taken again if the process dies.
"""

import hashlib
import itertools
import json
import logging
import os
import secrets
import shutil
import sys
from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import NamedTuple

from filelock import FileLock, Timeout

from metroplan.storage.atomic import (
    WriteError,
    flush_to_disk,
    rename_over,
    temporary_beside,
    write_text,
    writing,
)

log = logging.getLogger(__name__)

PREFIX = ".saving-"
LONGEST_WAIT_S = 60
"""For a command that is putting its files in place, which takes it moments."""


class Step(NamedTuple):
    """`target` becomes the stage's file `new`, or with None is removed. Both are absolute."""

    target: Path
    new: Path | None


class Stage:
    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.new = folder / "new"
        self._old = folder / "old"
        self._journal = folder / "journal.json"

    @property
    def is_under_way(self) -> bool:
        """Whether the files may be partly old and partly new."""
        return os.path.exists(self._journal)  # noqa: PTH110 (never raises)

    def carry_out(self, steps: Sequence[Step]) -> None:
        """Take every step or none. Only if undoing fails too is the stage left `is_under_way`."""
        with _one_at_a_time(self.folder.parent):
            if len(steps) == 1:
                self._take(steps[0])
            else:
                self._take_all(steps)

    def _take_all(self, steps: Sequence[Step]) -> None:
        back = [self._step_back(number, step) for number, step in enumerate(steps)]
        self._write_journal(steps)
        taken = 0
        try:
            for step in steps:
                self._take(step)
                taken += 1
        except BaseException as error:
            # A second Ctrl-C may come between a step and its counting.
            taken += not isinstance(error, WriteError)
            with suppress(WriteError, OSError):
                for step in reversed(back[:taken]):
                    self._take(step)
                self._journal.unlink()
            raise
        with suppress(OSError):  # The next command would only take the same steps again.
            self._journal.unlink()

    def finish(self, steps: Sequence[Step]) -> None:
        """Take the steps of a command that died."""
        known: defaultdict[Path, set[str | None]] = defaultdict(set)
        for step, old in zip(steps, json.loads(self._journal.read_bytes())["old"], strict=True):
            known[step.target] |= {old, _checksum(step.new) if step.new else None}
        for target, checksums in known.items():
            with writing(target):
                if target.is_file() and _checksum(target) not in checksums:
                    _spare(target)
        for step in steps:
            self._take(step)
        with writing(self._journal):
            self._journal.unlink()

    def steps(self) -> list[Step]:
        home = self.folder.parent
        saved = json.loads(self._journal.read_bytes())["steps"]
        return [
            Step(Path(os.path.normpath(home / target)), new and self.folder / new) for target, new in saved
        ]

    def is_where_it_was_made(self) -> bool:
        return bool(json.loads(self._journal.read_bytes())["inode"] == self.folder.stat().st_ino)

    @contextmanager
    def lock(self, wait_s: float = 0) -> Iterator[bool]:
        """The system drops it when its process dies. Yields False where there are no locks.

        Raises:
            Timeout: A living command holds it.
        """
        with ExitStack() as held:
            is_held = True
            try:
                held.enter_context(FileLock(self.folder / "lock", timeout=wait_s))
            except Timeout:
                raise
            except (OSError, NotImplementedError):
                is_held = False
            yield is_held

    def remove(self) -> None:
        shutil.rmtree(self.folder, ignore_errors=True)

    def _write_journal(self, steps: Sequence[Step]) -> None:
        """Its paths are relative, so that it holds in a folder that has been moved."""
        saved = [
            (_path_from(self.folder.parent, target), new and _path_from(self.folder, new))
            for target, new in steps
        ]
        with writing(self.folder):
            old = [_checksum(step.target) for step in steps]
            journal = {"inode": self.folder.stat().st_ino, "steps": saved, "old": old}
            write_text(self._journal, json.dumps(journal))

    def _step_back(self, number: int, step: Step) -> Step:
        if not os.path.lexists(step.target):
            return Step(step.target, None)
        with writing(step.target):
            self._old.mkdir(exist_ok=True)
            link_or_copy(step.target, self._old / str(number))
        return Step(step.target, self._old / str(number))

    def _take(self, step: Step) -> None:
        temporary = temporary_beside(step.target, self.folder.name.removeprefix(PREFIX))
        with writing(step.target):
            if step.new is None:
                step.target.unlink(missing_ok=True)
                return
            step.target.parent.mkdir(parents=True, exist_ok=True)
            try:
                if os.path.lexists(temporary):
                    temporary.unlink()
                link_or_copy(step.new, temporary)
                rename_over(temporary, step.target)
            finally:
                with suppress(OSError):
                    temporary.unlink()


@contextmanager
def new_stage(home: Path) -> Iterator[Stage]:
    """A stage in `home`, which is an absolute path. It goes with the block, unless it `is_under_way`."""
    stage = Stage(home / f"{PREFIX}{secrets.token_hex(4)}")
    try:
        with writing(stage.folder):
            stage.folder.mkdir(parents=True)
        with stage.lock(LONGEST_WAIT_S):
            with writing(stage.new):
                stage.new.mkdir()
            yield stage
    finally:
        if not stage.is_under_way:
            stage.remove()


def link_or_copy(source: Path, copy: Path) -> None:
    try:
        os.link(source, copy, follow_symlinks=False)
    except (OSError, NotImplementedError):
        shutil.copy2(source, copy, follow_symlinks=False)
        if not copy.is_symlink():
            # Windows flushes only a file that may be written.
            with suppress(PermissionError):
                flush_to_disk(copy)


def free_name(start: Path, suffix: str = "") -> Path:
    """`start` with `suffix`, and a number between them if that name is taken."""
    numbers = itertools.chain([""], (f"-{number}" for number in itertools.count(2)))
    names = (Path(f"{start}{number}{suffix}") for number in numbers)
    return next(name for name in names if not os.path.lexists(name))


def _path_from(folder: Path, path: Path) -> str:
    return (path.relative_to(folder) if path.is_relative_to(folder) else path).as_posix()


def _checksum(path: Path) -> str | None:
    with suppress(OSError):
        if path.is_file():
            with path.open("rb") as file:
                return hashlib.file_digest(file, "sha256").hexdigest()
    return None


def _spare(edited: Path) -> None:
    """Somebody has worked on this file since the kill."""
    spared = free_name(edited.with_suffix(".edited"), edited.suffix)
    shutil.copy2(edited, spared)
    log.warning("%s has been edited since a command was cut short. That version is now %s.", edited, spared)


@contextmanager
def _one_at_a_time(home: Path) -> Iterator[None]:
    """So that two changes do not leave some files of each. Locking the folder itself leaves no file in it."""
    with ExitStack() as held:
        if sys.platform != "win32":  # Windows cannot lock a folder.
            import fcntl

            with suppress(OSError):
                folder = os.open(home, os.O_RDONLY)
                held.callback(os.close, folder)
                fcntl.flock(folder, fcntl.LOCK_EX)
        yield
