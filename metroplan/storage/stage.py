"""The hidden folder from which several files are put in place, and the finishing of one that a kill left.

A stage holds every new file, every old one, and a journal of the steps between. Neither set is used up, since
a step links or copies its file. So the steps can be undone if one fails, and taken again if the process dies.
"""

import filecmp
import itertools
import json
import logging
import os
import secrets
import shutil
import time
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import NamedTuple

from filelock import FileLock, Timeout

from metroplan.core.errors import InputError
from metroplan.core.parallel.interruption import deferred_interrupt
from metroplan.storage.atomic import WriteError, rename_over, temporary_beside, write_text, writing

log = logging.getLogger(__name__)

_PREFIX = ".saving-"
_LONGEST_WAIT_S = 60
"""For a command that is putting its files in place, which takes it moments."""
_DEEPEST_LINE = 2
"""A line may lie this far within the folder that is changed, as RUN/line/1 does."""
_JUST_MADE_S = 2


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
        if len(steps) == 1:
            self._take(steps[0])
            return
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
        for step in dict(steps).items():
            self._spare_if_edited(Step(*step))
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

    def lock(self, wait_s: float = 0) -> ExitStack:
        """The system drops it when its process dies. Where there are no locks, none is held.

        Raises:
            Timeout: A living command holds it.
        """
        held = ExitStack()
        try:
            held.enter_context(FileLock(self.folder / "lock", timeout=wait_s))
        except Timeout:
            raise
        except (OSError, NotImplementedError):
            pass
        return held

    def remove(self) -> None:
        shutil.rmtree(self.folder, ignore_errors=True)

    def _write_journal(self, steps: Sequence[Step]) -> None:
        """Its paths are relative, so that it holds in a folder that has been moved."""
        saved = [
            (_path_from(self.folder.parent, target), new and _path_from(self.folder, new))
            for target, new in steps
        ]
        with writing(self.folder):
            write_text(self._journal, json.dumps({"inode": self.folder.stat().st_ino, "steps": saved}))

    def _step_back(self, number: int, step: Step) -> Step:
        if not os.path.lexists(step.target):
            return Step(step.target, None)
        with writing(step.target):
            self._old.mkdir(exist_ok=True)
            link_or_copy(step.target, self._old / str(number))
        return Step(step.target, self._old / str(number))

    def _take(self, step: Step) -> None:
        temporary = temporary_beside(step.target, self.folder.name.removeprefix(_PREFIX))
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

    def _spare_if_edited(self, step: Step) -> None:
        """Somebody may have worked on a file since the kill."""
        with writing(step.target):
            if not (step.target.is_file() and self.is_where_it_was_made()):
                return
            if step.target.stat().st_mtime <= self._journal.stat().st_mtime + _JUST_MADE_S:
                return
            if step.new and filecmp.cmp(step.new, step.target, shallow=False):
                return
            spared = free_name(step.target.with_suffix(".edited"), step.target.suffix)
            shutil.copy2(step.target, spared)
        log.warning("%s has been edited since. That version is now %s.", step.target, spared)


@contextmanager
def new_stage(home: Path) -> Iterator[Stage]:
    """A stage in `home`, which is an absolute path. It goes with the block, unless it `is_under_way`."""
    stage = Stage(home / f"{_PREFIX}{secrets.token_hex(4)}")
    try:
        with writing(stage.folder):
            stage.folder.mkdir(parents=True)
        with stage.lock(_LONGEST_WAIT_S):
            with writing(stage.new):
                stage.new.mkdir()
            yield stage
    finally:
        if not stage.is_under_way:
            stage.remove()


def finish_changes(folder: Path) -> None:
    """Before `folder` is read or changed: finish any change to its files that a kill cut short."""
    real = Path(os.path.realpath(folder))
    for home in (real, *real.parents[:_DEEPEST_LINE]):
        for stage in _stages_in(home):
            if stage.is_under_way and (home == real or _touches(stage, real)):
                _finish(stage, folder)


def clear_dead_stages(home: Path) -> None:
    """Remove what killed commands had written, and had not begun to put in place."""
    for stage in _stages_in(home):
        with suppress(OSError):
            # Its maker takes the lock just after making the folder, and then writes in it.
            while abs(time.time() - stage.folder.stat().st_mtime) < _JUST_MADE_S and not stage.new.exists():
                time.sleep(0.05)
            with stage.lock():
                dead = not stage.is_under_way
            if dead:
                stage.remove()


def link_or_copy(source: Path, copy: Path) -> None:
    try:
        os.link(source, copy, follow_symlinks=False)
    except (OSError, NotImplementedError):
        shutil.copy2(source, copy, follow_symlinks=False)
        if not copy.is_symlink():
            # Windows flushes only a file that may be written.
            with suppress(PermissionError), copy.open("rb+") as copied:
                os.fsync(copied.fileno())


def free_name(start: Path, suffix: str = "") -> Path:
    """`start` with `suffix`, and a number between them if that name is taken."""
    numbers = itertools.chain([""], (f"-{number}" for number in itertools.count(2)))
    names = (Path(f"{start}{number}{suffix}") for number in numbers)
    return next(name for name in names if not os.path.lexists(name))


def _stages_in(home: Path) -> list[Stage]:
    try:
        return [Stage(folder) for folder in sorted(home.glob(f"{_PREFIX}*")) if folder.is_dir()]
    except (OSError, ValueError):
        return []  # Whoever reads or writes there will meet the fault, and can say more.


def _touches(stage: Stage, folder: Path) -> bool:
    with suppress(OSError, ValueError, LookupError, TypeError):
        return any(step.target.is_relative_to(folder) for step in stage.steps())
    return False


def _finish(stage: Stage, folder: Path) -> None:
    cut_short = f"{folder}: a command was cut short while it replaced files here."
    try:
        with stage.lock(_LONGEST_WAIT_S), deferred_interrupt() as pressed:
            if not stage.is_under_way:
                return  # Its command was alive.
            steps = stage.steps()
            _check_trusted(stage, steps)
            stage.finish(steps)
    except Timeout:
        raise InputError(f"Another command is replacing files in {folder}. Wait for it.") from None
    except WriteError as error:
        raise InputError(f"{cut_short} That cannot be finished yet, since {error}") from None
    except (OSError, ValueError, LookupError, TypeError) as error:
        raise InputError(
            f"{cut_short} That cannot be finished ({error}). Copy the files in {stage.new} to their places, "
            f"and delete {stage.folder}."
        ) from None
    stage.remove()
    log.warning("%s That is now finished, and the files are the new ones.", cut_short)
    if pressed.is_set():
        raise KeyboardInterrupt


def _check_trusted(stage: Stage, steps: Sequence[Step]) -> None:
    """Merely opening a folder that somebody sent must not change files outside it."""
    if hasattr(os, "getuid") and stage.folder.stat().st_uid != os.getuid():
        raise ValueError("it was another user's")
    if any(new and not (new.is_file() and new.resolve().is_relative_to(stage.folder)) for _, new in steps):
        raise ValueError("a new file is missing")
    within = all(step.target.parent.resolve().is_relative_to(stage.folder.parent) for step in steps)
    if not (within or stage.is_where_it_was_made()):
        raise ValueError("this is a copy, and the change reaches outside it")


def _path_from(folder: Path, path: Path) -> str:
    return (path.relative_to(folder) if path.is_relative_to(folder) else path).as_posix()
