"""Writing one file so that a reader, or a crash, never meets half of it. changes.py does so for several."""

import errno
import os
import secrets
import shutil
import sys
import time
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from metroplan.core.errors import InputError

HALF_WRITTEN = f".*.{'[0-9a-f]' * 8}.tmp"
"""The temporary files of `replacing`, which a kill leaves behind."""

_PATIENCE_S = (0.05, 0.1, 0.2, 0.4)
"""On Windows, a virus scanner or an indexer holds a new file for a moment."""


class WriteError(InputError):
    """The disk refused `path`. `kept` is where the new data are instead, if anywhere."""

    def __init__(self, path: Path, cause: OSError, outcome: str = "", kept: Path | None = None) -> None:
        super().__init__(path, cause, outcome, kept)
        self.path = path
        self.cause = cause
        self.outcome = outcome
        self.kept = kept

    def __str__(self) -> str:
        reason = self.cause.strerror or self.cause
        if self.cause.errno in (errno.ENOSPC, errno.EDQUOT):
            fault = f"cannot be written ({reason}). Make room, or choose another place."
        elif os.path.isdir(self.path.parent) and not os.access(self.path.parent, os.W_OK):  # noqa: PTH112
            fault = f"cannot be written, since its folder is read-only ({reason}). Choose another place."
        elif os.path.isfile(self.path) and self.cause.errno not in (errno.ENOTDIR, errno.EEXIST):  # noqa: PTH113 (never raises)
            fault = (
                f"cannot be replaced ({reason}). If it is open in another program, such as Excel, close "
                "the file and try again."
            )
        else:
            fault = f"cannot be written ({reason}). Choose another place."
        return f"{self.path}: {fault} {self.outcome}".rstrip()


@contextmanager
def writing(path: Path) -> Iterator[None]:
    """Around any work on the disk at `path`: its failure becomes an error that the user can mend."""
    try:
        yield
    except OSError as error:
        raise WriteError(path, error) from None


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Yield a temporary path beside `path`. It takes the place of `path` when the block succeeds."""
    temporary = temporary_beside(path, secrets.token_hex(4))
    with writing(path):
        path.parent.mkdir(parents=True, exist_ok=True)
        try:
            yield temporary
            flush_to_disk(temporary)
            copy_permissions(path, temporary)
            rename_over(temporary, path)
        finally:
            with suppress(OSError):
                temporary.unlink()


def write_text(path: Path, text: str) -> None:
    with replacing(path) as temporary:
        temporary.write_bytes(text.encode())


def temporary_beside(path: Path, token: str) -> Path:
    return path.with_name(f".{path.name}.{token}.tmp")


def remove_half_written(paths: Iterable[Path]) -> None:
    """What killed commands left of these files. Each folder is listed once, however many it holds."""
    wanted = set(paths)
    for folder in {path.parent for path in wanted}:
        for left in folder.glob(HALF_WRITTEN):
            if folder / left.name[1:].rsplit(".", 2)[0] in wanted:
                with suppress(OSError):
                    left.unlink()


def flush_to_disk(path: Path) -> None:
    with path.open("rb+") as written:
        os.fsync(written.fileno())


def copy_permissions(old: Path, new: Path) -> None:
    """As far as there is an `old`, and the file system and the user's rights allow."""
    with suppress(OSError):
        owned = old.stat()
        if hasattr(os, "chown"):
            with suppress(OSError):
                os.chown(new, -1, owned.st_gid)
                os.chown(new, owned.st_uid, -1)
        shutil.copymode(old, new)


def rename_over(new: Path, old: Path) -> None:
    for wait_s in _PATIENCE_S if sys.platform == "win32" else ():
        with suppress(PermissionError):
            new.replace(old)
            return
        time.sleep(wait_s)
    new.replace(old)
