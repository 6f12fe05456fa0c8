"""Keeps each entry point's machine code in a file of its own, with a checksum.

Numba's cache has no checksum, so one bad block of a disk crashes every run. It would also miss an edit to a
routine in another file than its entry point's.
"""

import functools
import hashlib
import logging
import os
import pickle
import sys
import tempfile
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import Any

import numba
from filelock import FileLock
from numba.core import serialize
from numba.core.compiler import CompileResult
from numba.core.compiler_lock import global_compiler_lock
from numba.core.registry import cpu_target

from metroplan.core import InputError
from metroplan.problems.metro.native.compiler import Signature
from metroplan.storage.atomic import replacing

log = logging.getLogger(__name__)

_NATIVE = Path(__file__).parent
_CHECKSUM_BYTES = hashlib.sha256().digest_size
_LONGEST_WAIT_S = 120
"""For another process that is compiling the same entry point, and may have been suspended."""


class CacheFile:
    """Where one entry point is kept. `path` is None if there is no folder to write in."""

    def __init__(self, function: Any, signature: Signature) -> None:
        processor = cpu_target.target_context.codegen().magic_tuple()
        key = f"{function.__module__} {signature} {processor}"
        name = f"{function.__name__}-{_digest(key.encode())}.nbc"
        folder = cache_folder(_package_of(function))
        self.path = folder and folder / name
        self._places = [self.path] if self.path else []
        # An image may hold a cache that is filled, and cannot be written.
        with suppress(RuntimeError):
            self._places.append(_user_cache() / _source_digest(_package_of(function)) / name)

    def is_whole(self) -> bool:
        return self._content() is not None

    def load(self) -> Callable[..., Any] | None:
        """The entry point, or None if its file is missing, cut short or damaged."""
        content = self._content()
        if content is None:
            return None
        with global_compiler_lock:
            result = CompileResult._rebuild(cpu_target.target_context, *pickle.loads(content))
        loaded: Callable[..., Any] = result.entry_point
        return loaded

    def save(self, result: Any) -> None:
        if self.path is None:
            return
        with global_compiler_lock:
            content = serialize.dumps(result._reduce())
        try:
            with replacing(self.path) as temporary:
                temporary.write_bytes(hashlib.sha256(content).digest() + content)
        except InputError:
            _warn_of_full_cache(self.path.parent)

    @contextmanager
    def locked(self) -> Iterator[None]:
        """Wait for any other process that is compiling this. Without a lock, both just do the same work."""
        with ExitStack() as held:
            if self.path is not None:
                with suppress(OSError, NotImplementedError):
                    held.enter_context(FileLock(self.path.with_suffix(".lock"), timeout=_LONGEST_WAIT_S))
            yield

    def _content(self) -> bytes | None:
        for place in self._places:
            with suppress(OSError):
                saved = place.read_bytes()
                checksum, content = saved[:_CHECKSUM_BYTES], saved[_CHECKSUM_BYTES:]
                if hashlib.sha256(content).digest() == checksum:
                    return content
        return None


@functools.cache
def cache_folder(package: Path = _NATIVE) -> Path | None:
    """A writable folder for the code of `package`."""
    for root in (_user_cache, _temporary_cache):
        try:
            folder = root() / _source_digest(package)
            folder.mkdir(parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=folder).close()
        except (OSError, RuntimeError):
            continue
        return folder
    return None


@functools.cache
def _source_digest(package: Path) -> str:
    """Of the source of `package` and of the compiler."""
    files = sorted({*_NATIVE.glob("*.py"), *package.rglob("*.py")})
    return _digest(f"{numba.__version__} {sys.version}".encode(), *(file.read_bytes() for file in files))


@functools.cache
def _warn_of_full_cache(folder: Path) -> None:
    log.warning(
        "The cache in %s cannot be written, so each run compiles the simulation afresh. "
        "Make room, or set METROPLAN_CACHE to another folder.",
        folder,
    )


def _package_of(function: Any) -> Path:
    """The folder with all the routines that an entry point may call: the kernel's, or the bound's."""
    file = Path(function.__code__.co_filename)
    return next((folder for folder in file.parents if folder.parent == _NATIVE.parent), file.parent)


def _digest(*parts: bytes) -> str:
    return hashlib.sha256(b"".join(parts)).hexdigest()[:16]


def _user_cache() -> Path:
    if chosen := os.environ.get("METROPLAN_CACHE"):
        return Path(chosen)
    root = os.environ.get("XDG_CACHE_HOME") or os.environ.get("LOCALAPPDATA")
    return (Path(root) if root else Path.home() / ".cache") / "metroplan"


def _temporary_cache() -> Path:
    """The cache is code, so in a shared place it has to be this user's alone."""
    user = os.getuid() if hasattr(os, "getuid") else 0
    folder = Path(tempfile.gettempdir()) / f"metroplan-{user}"
    folder.mkdir(mode=0o700, exist_ok=True)
    if folder.lstat().st_uid != user:
        raise PermissionError(folder)
    return folder
