"""Keeps the results of a long measurement as they come, so that it can be stopped and taken up again."""

import functools
import hashlib
import pickle
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import metroplan

T = TypeVar("T")
RESULTS = Path(__file__).resolve().parent / "results"


def saved_call(work: Callable[..., T], *case: Any) -> T:
    """`work(*case)`, or what it gave before if neither the package nor the benchmark has changed since."""
    module = work.__module__.rpartition(".")[2]
    source = Path(__file__).with_name(f"{module}.py").read_bytes()
    digest = hashlib.sha256(_package_digest() + source + f"{work.__name__}{case}".encode()).hexdigest()
    path = RESULTS / module / f"{digest[:20]}.pickle"
    if path.exists():
        return cast(T, pickle.loads(path.read_bytes()))
    result = work(*case)
    path.parent.mkdir(parents=True, exist_ok=True)
    unfinished = path.with_suffix(".part")
    unfinished.write_bytes(pickle.dumps(result))
    unfinished.replace(path)
    return result


@functools.cache
def _package_digest() -> bytes:
    sources = sorted(Path(metroplan.__file__).parent.rglob("*.py"))
    return hashlib.sha256(b"".join(path.read_bytes() for path in sources)).digest()
