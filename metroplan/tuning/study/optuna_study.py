"""Optuna's side of a study: it proposes parameters, says when to prune, and weighs their importance.

The study lives in memory, and a resumed one is replayed from the saved results. Its journal is only ever
written whole, so a kill leaves no half-written line and no trial stuck as running.
"""

import json
import warnings
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np
import optuna
from optuna.distributions import BaseDistribution, CategoricalDistribution, FloatDistribution, IntDistribution
from optuna.importance import PedAnovaImportanceEvaluator, get_param_importances
from optuna.storages.journal import BaseJournalBackend, JournalStorage
from optuna.trial import TrialState

from metroplan.storage.atomic import write_text
from metroplan.tuning.study.objective import TrialObjective
from metroplan.tuning.study.result import Dimension, Trial
from metroplan.tuning.study.space import in_range

_TRIALS_BEFORE_PRUNING = 5
_TRIALS_FOR_IMPORTANCE = 8
_BEST_SHARE = 0.25


class _Journal(BaseJournalBackend):
    def __init__(self) -> None:
        self.entries: list[str] = []

    def read_logs(self, log_number_from: int) -> list[dict[str, Any]]:
        return [json.loads(entry) for entry in self.entries[log_number_from:]]

    def append_logs(self, logs: list[dict[str, Any]]) -> None:
        self.entries += [json.dumps(log) + "\n" for log in logs]


class OptunaStudy:
    """An in-memory Optuna study, driven by `ask` and `tell` in terms of our own `Trial`."""

    def __init__(self, name: str, space: Sequence[Dimension], objective: TrialObjective, seed: int) -> None:
        self._space = space
        self._objective = objective
        self._seed = seed
        self._journal = _Journal()
        self._open: dict[int, optuna.Trial] = {}
        goal = objective.goal
        self._objectives = {"z": ["z"], "operator_budget": ["passenger_cost"]}.get(
            goal, ["passenger_cost", "operator_cost"]
        )
        with _quiet():
            self._study = optuna.create_study(
                storage=JournalStorage(self._journal),
                study_name=name,
                directions=["minimize"] * len(self._objectives),
                pruner=optuna.pruners.MedianPruner(n_startup_trials=_TRIALS_BEFORE_PRUNING),
            )
            self._study.set_metric_names(self._objectives)

    def ask(self, number: int, given: Mapping[str, Any] | None) -> dict[str, Any]:
        """Open the next trial, with the `given` parameters or else with new ones."""
        # Seeded by the trial, so that a resumed study draws what an unbroken one would have.
        seed = int(np.random.SeedSequence([self._seed, number]).generate_state(1)[0])
        known = None if given is None else self._within_space(given)
        space = {d.name: _distribution(d) for d in self._space if known is None or d.name in known}
        with _quiet():
            self._study.sampler = optuna.samplers.TPESampler(seed=seed, constant_liar=True)
            if known is not None:
                self._study.enqueue_trial(known)
            self._open[number] = self._study.ask(space)
        return dict(self._open[number].params if given is None else given)

    def should_prune(self, trial: Trial) -> bool:
        """After one of its seeds. Optuna prunes no study of two objectives."""
        if self._objective.goal == "both_costs" or trial.value is None:
            return False
        self._open[trial.number].report(trial.value, trial.seeds)
        # The median would hold a trial within the budget to the passenger costs of those over it.
        if self._objective.goal == "operator_budget":
            return trial.overrun > 0
        return self._open[trial.number].should_prune()

    def tell(self, trial: Trial) -> None:
        own = self._open.pop(trial.number)
        values = [trial.value] if len(self._objectives) == 1 else [trial.passenger_cost, trial.operator_cost]
        with _quiet():
            if trial.error is not None:
                own.set_user_attr("error", trial.error)
            elif self._objective.goal == "operator_budget":
                own.set_constraint("overrun", trial.overrun)
            # optuna-dashboard would show a complete trial as the best even if it is over the budget.
            state = TrialState.PRUNED if trial.overrun else TrialState[trial.state]
            self._study.tell(own, [value or 0.0 for value in values] if trial.eligible else None, state)

    def write_journal(self, path: Path) -> None:
        write_text(path, "".join(self._journal.entries))

    def importances(self, trials: Sequence[Trial]) -> dict[str, dict[str, float]]:
        """PED-ANOVA's, for each figure that the study minimises. It looks only at the order of the trials."""
        placed = [
            t for t in trials if t.error is None and len(self._within_space(t.params)) == len(self._space)
        ]
        found = {}
        for figure in ["value", *(self._objectives if len(self._objectives) > 1 else [])]:
            keys = [(not trial.eligible, trial.overrun, getattr(trial, figure)) for trial in placed]
            order = sorted(set(keys))
            places = [order.index(key) for key in keys]
            # If most trials tie, the best cannot be told from the rest.
            if len(places) >= _TRIALS_FOR_IMPORTANCE and np.median(places) < max(places):
                found[figure] = self._importances(placed, places)
        return found

    def _importances(self, trials: Sequence[Trial], places: Sequence[int]) -> dict[str, float]:
        space = {dimension.name: _distribution(dimension) for dimension in self._space}
        with _quiet():
            study = optuna.create_study()
            for trial, place in zip(trials, places, strict=True):
                params = self._within_space(trial.params)
                study.add_trial(optuna.create_trial(params=params, distributions=space, value=place))
            # Optuna's default holds the best tenth against the other trials. In a short study that hides
            # the parameter that matters most, since nearly all trials soon agree on it.
            evaluator = PedAnovaImportanceEvaluator(target_quantile=_BEST_SHARE, evaluate_on_local=False)
            shares = get_param_importances(study, evaluator=evaluator)
        return {name: float(share) for name, share in shares.items()}

    def _within_space(self, params: Mapping[str, Any]) -> dict[str, Any]:
        """The parameters that lie within the space. A default may not, as when a solver fits it itself."""
        values = dict(params)
        if values.get("search_alpha", 0) is None:
            values["search_alpha"] = self._objective.alpha
        return {d.name: values[d.name] for d in self._space if in_range(d, values[d.name])}


def _distribution(dimension: Dimension) -> BaseDistribution:
    if dimension.low is None or dimension.high is None:
        return CategoricalDistribution(dimension.choices)
    if dimension.integer:
        return IntDistribution(int(dimension.low), int(dimension.high), log=dimension.log)
    return FloatDistribution(dimension.low, dimension.high, log=dimension.log)


@contextmanager
def _quiet() -> Iterator[None]:
    before = optuna.logging.get_verbosity()
    optuna.logging.set_verbosity(optuna.logging.ERROR)
    try:
        with warnings.catch_warnings(category=optuna.exceptions.ExperimentalWarning, action="ignore"):
            yield
    finally:
        optuna.logging.set_verbosity(before)
