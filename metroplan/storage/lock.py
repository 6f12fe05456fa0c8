"""Keeps two commands from working in one folder at once."""

import logging
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

from filelock import FileLock, Timeout

from metroplan.core import InputError

log = logging.getLogger(__name__)

LOCK_FILE = ".metroplan.lock"


@contextmanager
def lock_folder(folder: Path) -> Iterator[None]:
    """Hold `folder` for the length of a `with` block, without waiting for it.

    The system drops the lock when its process ends, so a kill never leaves the folder locked. The file
    `LOCK_FILE` stays behind and means nothing by itself: deleting it could let two commands each lock a
    different file of that name. Where the file system has no locks, a warning is logged and the block runs.

    Args:
        folder: A folder that exists.

    Raises:
        InputError: Another command, or another call in this process, holds the folder.
    """
    with ExitStack() as held:
        try:
            held.enter_context(FileLock(folder / LOCK_FILE, blocking=False))
        except Timeout:
            raise InputError(
                f"Another command is working in {folder}. Wait for it, or choose another folder."
            ) from None
        except (OSError, NotImplementedError):
            log.warning("%s cannot be locked. Run only one command in it at a time.", folder)
        yield
