"""A study's search space in Optuna's terms."""

import warnings
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any

import optuna
from optuna.distributions import BaseDistribution, CategoricalDistribution, FloatDistribution, IntDistribution

from metroplan.tuning.study.space import in_range
from metroplan.tuning.study.trial import Dimension


def distributions(space: Sequence[Dimension]) -> dict[str, BaseDistribution]:
    with quiet():
        return {dimension.name: _distribution(dimension) for dimension in space}


def within_space(space: Sequence[Dimension], params: Mapping[str, Any], alpha: float) -> dict[str, Any]:
    """The parameters that lie within the space. A default may not, as when a solver fits it itself."""
    found = {}
    for dimension in space:
        value = params[dimension.name]
        if dimension.name == "search_alpha" and value is None and not in_range(dimension, None):
            value = alpha
        if in_range(dimension, value):
            found[dimension.name] = value
    return found


@contextmanager
def quiet() -> Iterator[None]:
    before = optuna.logging.get_verbosity()
    optuna.logging.set_verbosity(optuna.logging.ERROR)
    try:
        with warnings.catch_warnings(category=optuna.exceptions.ExperimentalWarning, action="ignore"):
            # Lists and tables as choices. They are JSON here, so the journal does hold them.
            warnings.filterwarnings("ignore", "Choices for a categorical distribution")
            yield
    finally:
        optuna.logging.set_verbosity(before)


def _distribution(dimension: Dimension) -> BaseDistribution:
    if dimension.low is None or dimension.high is None:
        return CategoricalDistribution(dimension.choices)
    if dimension.integer:
        return IntDistribution(int(dimension.low), int(dimension.high), log=dimension.log)
    return FloatDistribution(dimension.low, dimension.high, log=dimension.log)
