"""Proposes each trial's parameters: by Optuna's TPE sampler, but never forbidden ones, and none twice."""

import itertools
import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any

import numpy as np
import optuna
from optuna.trial import TrialState

from metroplan.tuning.study.objective import TrialObjective
from metroplan.tuning.study.optuna_terms import distributions, quiet, within_space
from metroplan.tuning.study.trial import Dimension, Trial

_TPE_DRAWS = 12
_RANDOM_DRAWS = 20_000
"""A space of no more combinations than this is gone through whole before it counts as exhausted."""
_UNUSABLE = 1e9
"""The violation of parameters that are forbidden or fail, which puts them after any that are over budget."""

Configuration = Callable[[Mapping[str, Any]], str | None]
"""Gives the settings that some parameters lead to, as text. None if the solver forbids them."""


class Proposer:
    """The sampler has a study of its own, which holds the forbidden draws as well as the trials.

    TPE ignores a failed trial, so those and the forbidden draws are told as breaking a constraint. It also
    drops from its joint model a parameter that any trial lacks, so defaults outside the space are left out.
    """

    def __init__(
        self, space: Sequence[Dimension], objective: TrialObjective, seed: int, configuration: Configuration
    ) -> None:
        self._space = space
        self._distributions = distributions(space)
        self._objective = objective
        self._seed = seed
        self._configuration = configuration
        self._tried: set[str | None] = set()
        self._open: dict[int, optuna.Trial] = {}
        self.forbidden = 0
        with quiet():
            self._study = optuna.create_study(directions=objective.directions)

    def propose(self, number: int, saved: Mapping[str, Any] | None) -> dict[str, Any] | None:
        """Open a trial with new parameters, or with those `saved` for it. None if no new ones are left.

        A resumed study draws again all the same, so that the sampler learns what an unbroken one did.
        """
        with quiet():
            drawn = self._draw(number)
            if drawn is not None and saved in (None, drawn.params):
                self._open[number] = drawn
                self._tried.add(self._configuration(drawn.params))
                return dict(drawn.params)
            if drawn is not None:
                self._study.tell(drawn, state=TrialState.FAIL)
        params = next(filter(self._is_new, self._at_random(number)), None) if saved is None else dict(saved)
        if params is not None:
            self.adopt(number, params)
        return params

    def adopt(self, number: int, params: Mapping[str, Any]) -> None:
        """Open a trial with parameters that the sampler did not draw."""
        self._tried.add(self._configuration(params))
        known = within_space(self._space, params, self._objective.alpha)
        if len(known) == len(self._space):
            with quiet():
                self._study.enqueue_trial(known)
                self._open[number] = self._study.ask(self._distributions)

    def tell(self, trial: Trial) -> None:
        if (own := self._open.pop(trial.number, None)) is None:
            return
        with quiet():
            own.set_constraint("violation", _UNUSABLE if trial.state == "FAIL" else trial.overrun)
            if trial.eligible:
                self._study.tell(own, self._objective.values(trial))
                return
            if trial.value is not None and len(self._objective.directions) == 1:
                own.report(trial.value, trial.seeds)
            self._study.tell(own, state=TrialState.PRUNED)

    def _draw(self, number: int) -> optuna.Trial | None:
        # Seeded by the trial, so that a resumed study draws what an unbroken one would have.
        for seed in np.random.SeedSequence([self._seed, number]).generate_state(_TPE_DRAWS).tolist():
            self._study.sampler = optuna.samplers.TPESampler(seed=seed, constant_liar=True)
            drawn = self._study.ask(self._distributions)
            if self._is_new(drawn.params):
                return drawn
            if self._configuration(drawn.params) is None:
                self.forbidden += 1
                drawn.set_constraint("violation", _UNUSABLE)
                self._study.tell(drawn, state=TrialState.PRUNED)
            else:
                self._study.tell(drawn, state=TrialState.FAIL)
        return None

    def _is_new(self, params: Mapping[str, Any]) -> bool:
        configuration = self._configuration(params)
        return configuration is not None and configuration not in self._tried

    def _at_random(self, number: int) -> Iterator[dict[str, Any]]:
        """Every combination in a random order, or if they are too many, a large sample."""
        rng = np.random.default_rng([self._seed, number])
        levels = [_levels(dimension) for dimension in self._space]
        if 0 < math.prod(map(len, levels)) <= _RANDOM_DRAWS:
            every = list(itertools.product(*levels))
            for position in rng.permutation(len(every)):
                yield dict(zip(self._distributions, every[position], strict=True))
        else:
            for _ in range(_RANDOM_DRAWS):
                yield {dimension.name: _sample(dimension, rng) for dimension in self._space}


def _levels(dimension: Dimension) -> Sequence[Any]:
    """Every value of a setting. Empty for a range of real numbers."""
    if dimension.integer and dimension.low is not None and dimension.high is not None:
        return range(int(dimension.low), int(dimension.high) + 1)
    return dimension.choices


def _sample(dimension: Dimension, rng: np.random.Generator) -> Any:
    low, high = dimension.low, dimension.high
    if low is None or high is None:
        return dimension.choices[rng.integers(len(dimension.choices))]
    value = low * (high / low) ** rng.random() if dimension.log else rng.uniform(low, high)
    return round(value) if dimension.integer else float(value)
