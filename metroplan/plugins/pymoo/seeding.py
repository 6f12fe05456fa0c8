"""Makes the parts of pymoo that drop their algorithm's generator follow the run's seed.

NSGA-III's tournament among infeasible solutions is one, and pattern search's order of steps is another.
Each falls back on a new unseeded generator, which `pymoo.util` makes through its own name for NumPy.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from types import SimpleNamespace
from typing import Any

import numpy as np
import pymoo.util

_fallback: ContextVar[np.random.Generator | None] = ContextVar("fallback", default=None)


def _default_rng(seed: Any = None) -> np.random.Generator:
    return np.random.default_rng(_fallback.get() if seed is None else seed)


class _Numpy:
    """NumPy, but for `random.default_rng`. Outside `falling_back_on` that too behaves as ever."""

    random = SimpleNamespace(**{**vars(np.random), "default_rng": _default_rng})

    def __getattr__(self, name: str) -> Any:
        return getattr(np, name)


@contextmanager
def falling_back_on(rng: np.random.Generator) -> Iterator[None]:
    """Within the block, and in this thread alone, pymoo draws from `rng` where it would have had no seed."""
    pymoo.util.np = _Numpy()
    token = _fallback.set(rng)
    try:
        yield
    finally:
        _fallback.reset(token)
