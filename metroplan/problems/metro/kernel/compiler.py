"""How the kernel is compiled and cached."""

import functools
import hashlib
import logging
import os
import pickle
import sys
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar

import numba
from numba.core import event

from metroplan.core.errors import InputError
from metroplan.problems.metro.kernel.vectors import numba_type

log = logging.getLogger(__name__)
F = TypeVar("F", bound=Callable[..., Any])

# Without Numba's runtime nothing can allocate or count references. There is no fastmath, so that every
# processor rounds alike and a seed gives one timetable.
_OPTIONS = {"nogil": True, "_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}


def compiled(function: F) -> F:
    """For a function that only compiled code calls."""
    result: F = numba.njit(no_cpython_wrapper=True, **_OPTIONS)(function)
    return result


def inlined(function: F) -> F:
    """As `compiled`, for a short function on the hot path."""
    result: F = numba.njit(no_cpython_wrapper=True, forceinline=True, **_OPTIONS)(function)
    return result


def entry_point(function: F, *example: Any) -> F:
    """`function` compiled, or loaded from the cache, for Python to call with arguments typed as `example`.

    It skips Numba's dispatch on types, which costs as much as a move.

    Raises:
        InputError: Numba's compiler is switched off. The kernel cannot run as plain Python.
    """
    if numba.config.DISABLE_JIT:
        raise InputError("NUMBA_DISABLE_JIT is set, and the simulation only runs compiled. Unset it.")
    signature = tuple(map(numba_type, example))
    folder, theirs = _cache_folder(Path(function.__code__.co_filename).parent), numba.config.CACHE_DIR
    # Numba numbers a function's versions as it saves them, and two processes could take the same number.
    numba.config.CACHE_DIR = str(folder / _digest(str(signature).encode())) if folder else ""
    try:
        dispatcher = numba.njit(cache=folder is not None, **_OPTIONS)(function)
    finally:
        numba.config.CACHE_DIR = theirs
    with event.install_listener("numba:compile", _Notice()):
        try:
            entry: F = dispatcher.compile(signature)
        except (OSError, EOFError, pickle.UnpicklingError):
            _warn_of_cache(folder)
            # When only the saving failed, the dispatcher already holds the compiled code.
            if not dispatcher.signatures:
                dispatcher = numba.njit(**_OPTIONS)(function)
            entry = dispatcher.compile(signature)
    return entry


@functools.cache
def _warn_of_cache(folder: Path | None) -> None:
    log.warning(
        "The cache in %s is full or damaged, so each run compiles the simulation afresh. "
        "Make room, delete that folder, or set METROPLAN_CACHE to another.",
        folder,
    )


class _Notice(event.Listener):  # type: ignore[misc]
    def on_start(self, _: object) -> None:
        _announce()

    def on_end(self, _: object) -> None:
        pass


@functools.cache
def _announce() -> None:
    later = "Later runs start at once." if _cache_folder() else "Set METROPLAN_CACHE to a folder to keep it."
    log.info("Compiling the simulation, which takes 10 to 30 s. %s", later)


@functools.cache
def _cache_folder(package: Path = Path(__file__).parent) -> Path | None:
    """A writable folder named after the source of `package` and of the kernel's shared modules.

    Numba by itself would miss an edit to the file of a function that is only called.
    """
    files = {*Path(__file__).parent.glob("*.py"), *package.rglob("*.py")}
    sources = (file.read_bytes() for file in sorted(files))
    name = _digest(f"{numba.__version__} {sys.version}".encode(), *sources)
    for root in (_user_cache, _temporary_cache):
        try:
            folder = root() / name
            folder.mkdir(parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=folder).close()
        except (OSError, RuntimeError):
            continue
        return folder
    return None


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
