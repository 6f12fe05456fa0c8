"""Stands between the package and the disk, through Python's audit events, which no library can go round."""

import os
import sys
from contextlib import contextmanager

_WRITING = os.O_WRONLY | os.O_RDWR
_CHANGED_PATH = {"os.rename": 1, "os.link": 1, "os.remove": 0, "os.mkdir": 0}
_watchers = []


def _hook(event, arguments):
    if not _watchers:
        return
    if event == "open" and arguments[2] & _WRITING:
        path = arguments[0]
    elif event in _CHANGED_PATH:
        path = arguments[_CHANGED_PATH[event]]
    else:
        return
    if isinstance(path, str | os.PathLike):
        watcher = _watchers.pop()  # What it does itself is not watched.
        try:
            watcher(event, os.path.abspath(path))  # noqa: PTH100 (it must not touch the disk)
        finally:
            _watchers.append(watcher)


sys.addaudithook(_hook)


@contextmanager
def watching(folder, watcher):
    """Call `watcher(event, path)` before each write, rename, link, removal and new folder within `folder`."""

    def within(event, path):
        if path.startswith(str(folder)) and not (event == "os.mkdir" and os.path.isdir(path)):  # noqa: PTH112
            watcher(event, path)

    _watchers.append(within)
    try:
        yield
    finally:
        _watchers.clear()


def held_open(path):
    """As Windows treats a file that is open in Excel."""

    def refuse(event, changed):
        if changed == str(path) and event != "os.link":
            raise PermissionError(13, "Access is denied")

    return watching(path.parent, refuse)
