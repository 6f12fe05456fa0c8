"""What a killed command left in a folder: a change to finish, or half-written files to remove."""

import logging
import os
import time
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

from filelock import Timeout

from metroplan.core.errors import InputError
from metroplan.core.parallel.interruption import deferred_interrupt
from metroplan.storage.atomic import WriteError
from metroplan.storage.stage import LONGEST_WAIT_S, PREFIX, Stage, Step

log = logging.getLogger(__name__)

_DEEPEST_LINE = 2
"""A line may lie this far within the folder that is changed, as RUN/line/1 does."""
_JUST_MADE_S = 2
_SURELY_DEAD_S = 24 * 3600
"""Where there are no locks, only its age shows that a stage's command has died."""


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
            with stage.lock() as is_held:
                is_old = time.time() - stage.folder.stat().st_mtime > _SURELY_DEAD_S
                dead = (is_held or is_old) and not stage.is_under_way
            if dead:
                stage.remove()


def _stages_in(home: Path) -> list[Stage]:
    try:
        return [Stage(folder) for folder in sorted(home.glob(PREFIX + "[0-9a-z_]" * 8)) if folder.is_dir()]
    except (OSError, ValueError):
        return []  # Whoever reads or writes there will meet the fault, and can say more.


def _touches(stage: Stage, folder: Path) -> bool:
    with suppress(OSError, ValueError, LookupError, TypeError):
        return any(step.target.is_relative_to(folder) for step in stage.steps())
    return False


def _finish(stage: Stage, folder: Path) -> None:
    cut_short = f"{folder}: a command was cut short while it replaced files here."
    try:
        with stage.lock(LONGEST_WAIT_S), deferred_interrupt() as pressed:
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
