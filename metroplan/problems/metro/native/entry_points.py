"""The compiled functions that Python calls. Each is compiled once a machine, and loaded once a process."""

import atexit
import functools
import logging
import os
import pickle
import subprocess
import sys
import threading
from collections.abc import Callable, Hashable, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

import numba

from metroplan.core import InputError
from metroplan.core.parallel.threads import thread_count
from metroplan.core.tracker import off_the_clock
from metroplan.problems.metro.native.cache import CacheFile, cache_folder
from metroplan.problems.metro.native.compiler import Signature, compile_entry_point
from metroplan.problems.metro.native.structs import layout_of, numba_type

log = logging.getLogger(__name__)


class Call(NamedTuple):
    """A function with its first arguments, and an example of each further one that a call will give."""

    function: Callable[..., Any]
    fixed: tuple[Any, ...]
    further: tuple[Any, ...] = ()

    def as_machine_code(self) -> Callable[..., Any]:
        return functools.partial(entry_point(self.function, *self.fixed, *self.further), *self.fixed)


_loaded: dict[Hashable, Callable[..., Any]] = {}
_loading = threading.Lock()


def entry_point(function: Callable[..., Any], *example: Any) -> Callable[..., Any]:
    """`function` as machine code, for arguments of the same types as `example`.

    The result does not check those types. Numba's own check costs as much as a move.

    Raises:
        InputError: Numba's compiler is switched off. The kernel cannot run as plain Python.
    """
    if numba.config.DISABLE_JIT:
        raise InputError("NUMBA_DISABLE_JIT is set, and the simulation only runs compiled. Unset it.")
    key = function, layout_of(example)
    with _loading:
        if key not in _loaded:
            with off_the_clock():
                _loaded[key] = _load_or_compile(function, _signature(example))
    return _loaded[key]


def compile_ahead(needed: Sequence[Call], later: Sequence[Call] = ()) -> None:
    """On a spare core, start to compile the entry points that the caller will now ask for, in this order.

    A helper process takes them from the other end, and then goes on to those that may be wanted `later`.
    All that it shares with the caller is the cache, so the caller compiles whatever the helper has not.
    """
    if thread_count() < 2 or numba.config.DISABLE_JIT or cache_folder() is None:
        return
    missing = _missing(needed)
    jobs = [*missing[:0:-1], *_missing(later)] if missing else []
    if not jobs:
        return
    command = [sys.executable, "-P", "-c", f"import {__name__} as helper; helper._compile_jobs()"]
    environment = os.environ | {"PYTHONPATH": os.pathsep.join(map(str, sys.path))}
    silent = subprocess.DEVNULL
    with suppress(OSError):
        helper = subprocess.Popen(
            command, stdin=subprocess.PIPE, stdout=silent, stderr=silent, env=environment
        )
        atexit.register(helper.kill)
        threading.Thread(target=helper.communicate, args=[pickle.dumps(jobs)], daemon=True).start()


def _missing(calls: Sequence[Call]) -> list[tuple[Callable[..., Any], Signature]]:
    examples = [(call.function, call.fixed + call.further) for call in calls]
    jobs = [
        (function, _signature(own)) for function, own in examples if (function, layout_of(own)) not in _loaded
    ]
    return [job for job in jobs if not CacheFile(*job).is_whole()]


def _compile_jobs() -> None:
    for function, signature in pickle.load(sys.stdin.buffer):
        _load_or_compile(function, signature)


def _load_or_compile(function: Callable[..., Any], signature: Signature) -> Callable[..., Any]:
    file = CacheFile(function, signature)
    if loaded := file.load():
        return loaded
    _announce()
    with file.locked():
        if loaded := file.load():
            return loaded
        result = compile_entry_point(function, signature)
        file.save(result)
    made: Callable[..., Any] = result.entry_point
    return made


def _signature(example: Sequence[Any]) -> Signature:
    return tuple(map(numba_type, example))


@functools.cache
def _announce() -> None:
    folder, chosen = cache_folder(), os.environ.get("METROPLAN_CACHE")
    later = "Later runs start at once." if folder else "Set METROPLAN_CACHE to a folder to keep it."
    if folder and chosen and folder.parent != Path(chosen):
        later = f"METROPLAN_CACHE lacks it and cannot be written, so it is kept in {folder.parent}."
    log.info("Compiling the simulation, which takes some seconds. %s", later)
