"""Makes a run repeatable even if its solver, or a library behind it, draws from a global generator."""

import random
from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np


@contextmanager
def seeded_globals(seed: int) -> Iterator[None]:
    """Seed `random` and `numpy.random` for a `with` block, then give the caller's own states back."""
    python_state, numpy_state = random.getstate(), np.random.get_state()  # noqa: NPY002
    # The two share an algorithm, so they would give the same numbers if seeded alike.
    for_python, for_numpy = np.random.SeedSequence(seed).generate_state(2).tolist()
    random.seed(for_python)
    np.random.seed(for_numpy)  # noqa: NPY002
    try:
        yield
    finally:
        random.setstate(python_state)
        np.random.set_state(numpy_state)  # noqa: NPY002
