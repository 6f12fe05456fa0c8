"""A checksum of code and data, which is the same in every process for as long as they do the same.

A pickle would not do: it holds file names, line numbers and random ids, and only the name of whatever can be
imported. So this follows a class or function to the helpers and values that it uses, and stops at libraries.
"""

import ast
import functools
import hashlib
import inspect
import sys
from contextlib import suppress
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import Any

import numpy as np

_PLAIN = (type(None), bool, int, float, complex, str, bytes)
_LIBRARY_FOLDERS = {"site-packages", "dist-packages"}


def checksum(*things: Any) -> str:
    """Of classes, functions or objects. Comments, docstrings and the place in a file do not count."""
    reader = _Reader({_module_of(thing) for thing in things})
    return f"checksum {reader.digest(things)[:12]}"


class _Reader:
    """`homes` are the modules that the things come from. They are read even if they are installed."""

    def __init__(self, homes: set[str]) -> None:
        self._homes = homes
        self._packages = {home.partition(".")[0] for home in homes}
        # Each object is held, so that its id is not given to another.
        self._seen: dict[int, tuple[Any, str]] = {}

    def digest(self, thing: Any) -> str:
        if type(thing) in _PLAIN:
            return repr(thing)
        if id(thing) not in self._seen:
            self._seen[id(thing)] = thing, "itself"
            text = "\n".join(map(self.digest, self._parts(thing)))
            self._seen[id(thing)] = thing, hashlib.sha256(text.encode(errors="replace")).hexdigest()
        return self._seen[id(thing)][1]

    def _parts(self, thing: Any) -> list[Any]:
        if type(thing) in (list, tuple):
            return list(thing)
        if isinstance(thing, dict):
            return list(thing.items())
        if isinstance(thing, set | frozenset):
            return sorted(map(self.digest, thing))
        if isinstance(thing, np.ndarray) and not thing.dtype.hasobject:
            return [str(thing.dtype), thing.shape, hashlib.sha256(thing.tobytes()).hexdigest()]
        if isinstance(thing, ModuleType):
            return [thing.__name__]
        if isinstance(thing, CodeType):
            return [thing.co_code, thing.co_names, thing.co_consts]
        if isinstance(thing, property):
            return [thing.fget, thing.fset]
        if isinstance(thing, functools.cached_property):
            return [thing.func]
        if isinstance(thing, type | FunctionType):
            return self._definition(thing)
        if wrapped := _wrapped(thing):
            return [wrapped]
        return _state(thing)

    def _definition(self, thing: type | FunctionType) -> list[Any]:
        if self._is_library(thing.__module__):
            return [thing.__module__, thing.__qualname__]
        if isinstance(thing, FunctionType):
            return [_on_disk(thing), *self._function(thing)]
        members = [
            (name, value)
            for name, value in sorted(vars(thing).items())
            if not name.startswith(("__", "_abc_")) or isinstance(value, FunctionType)
        ]
        return [_on_disk(thing), thing.__bases__, members]

    def _function(self, function: FunctionType) -> list[Any]:
        code, names = function.__code__, sorted(_names(function.__code__))
        used = [function.__globals__[n] for n in names if n in function.__globals__ and n[:2] != "__"]
        for cell in function.__closure__ or ():
            with suppress(ValueError):  # The cell is empty.
                used.append(cell.cell_contents)
        modules: list[ModuleType] = []
        for each in used:  # It grows, so that package.module.helper is reached too.
            if isinstance(each, ModuleType) and each not in modules and not self._is_library(each.__name__):
                modules.append(each)
                used += [vars(each)[name] for name in names if name in vars(each) and name[:2] != "__"]
        constants = [None if c is function.__doc__ else c for c in code.co_consts]
        defaults = function.__defaults__, function.__kwdefaults__
        return [code.co_code, code.co_names, constants, defaults, used, _wrapped(function)]

    def _is_library(self, module: str | None) -> bool:
        """The release number stands for metroplan's own code."""
        package = (module or "__main__").partition(".")[0]
        if package == "__main__" or module in self._homes - {"builtins"}:
            return False
        if package == "metroplan" or package in sys.stdlib_module_names:
            return True
        file = getattr(sys.modules.get(package), "__file__", None) or ""
        return package not in self._packages and not _LIBRARY_FOLDERS.isdisjoint(Path(file).parts)


def _module_of(thing: Any) -> str:
    return (thing if isinstance(thing, type | FunctionType) else type(thing)).__module__ or "__main__"


def _names(code: CodeType) -> set[str]:
    return set(code.co_names).union(*(_names(c) for c in code.co_consts if isinstance(c, CodeType)))


def _wrapped(thing: Any) -> Any:
    """The function inside a decorator, such as numba's, a cache or `staticmethod`."""
    if isinstance(thing, staticmethod | classmethod):
        return thing.__func__
    return inspect.getattr_static(thing, "__wrapped__", None)


def _state(thing: Any) -> list[Any]:
    """What pickle would keep of an object, without the caches that fill as it is used."""
    try:
        reduced = thing.__reduce_ex__(4)
    except Exception:
        return [type(thing)]
    if isinstance(reduced, str):
        return [reduced]
    maker, arguments, state, items, pairs = (*reduced, None, None, None)[:5]
    if isinstance(state, dict):
        state = {
            name: value
            for name, value in state.items()
            if not str(name).endswith("cache")
            and not isinstance(getattr(type(thing), str(name), None), functools.cached_property)
        }
    return [maker, arguments, state, list(items or ()), list(pairs or ())]


def _on_disk(thing: type | FunctionType) -> str:
    """Workers import a module afresh, so an edit counts even if this process has not loaded it."""
    file = getattr(sys.modules.get(thing.__module__), "__file__", None)
    if thing.__module__ == "__main__" or not file:
        return ""
    try:
        return _definitions(Path(file).read_bytes()).get(thing.__qualname__, "")
    except (OSError, SyntaxError, ValueError):
        return ""


@functools.lru_cache(maxsize=32)
def _definitions(source: bytes) -> dict[str, str]:
    tree = ast.parse(source)
    for node in ast.walk(tree):
        if isinstance(node, ast.ClassDef | ast.FunctionDef) and ast.get_docstring(node) is not None:
            del node.body[0]
    return {
        node.name: ast.dump(node) for node in tree.body if isinstance(node, ast.ClassDef | ast.FunctionDef)
    }
