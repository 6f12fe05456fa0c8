"""How much each tuned setting matters, by Optuna's PED-ANOVA. It looks only at the order of the trials."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import optuna
from optuna.importance import PedAnovaImportanceEvaluator, get_param_importances

from metroplan.tuning.study.optuna_terms import distributions, quiet, within_space
from metroplan.tuning.study.result import Study
from metroplan.tuning.study.trial import loss

_TRIALS_FOR_IMPORTANCE = 8
_BEST_SHARE = 0.25


def importances(study: Study) -> dict[str, dict[str, float]]:
    """For each figure that the study optimises."""
    known = {t.number: within_space(study.space, t.params, study.alpha) for t in study.trials}
    placed = [t for t in study.trials if t.error is None and len(known[t.number]) == len(study.space)]
    figures = {"value": [loss(study.goal, trial) for trial in placed]}
    if study.goal == "both_costs":
        figures |= {
            name: [t.costs[position] for t in placed] for position, name in enumerate(study.cost_names)
        }
    found = {}
    for figure, values in figures.items():
        keys = [(not t.eligible, t.overrun, value) for t, value in zip(placed, values, strict=True)]
        order = sorted(set(keys))
        positions = [order.index(key) for key in keys]
        # If most trials tie, the best cannot be told from the rest.
        if len(positions) >= _TRIALS_FOR_IMPORTANCE and np.median(positions) < max(positions):
            found[figure] = _shares(study, [known[trial.number] for trial in placed], positions)
    return found


def _shares(study: Study, params: Sequence[dict[str, Any]], positions: Sequence[int]) -> dict[str, float]:
    space = distributions(study.space)
    with quiet():
        ranked = optuna.create_study()
        for own, position in zip(params, positions, strict=True):
            ranked.add_trial(optuna.create_trial(params=own, distributions=space, value=position))
        # Optuna's default holds the best tenth against the other trials. In a short study that hides
        # the parameter that matters most, since nearly all trials soon agree on it.
        evaluator = PedAnovaImportanceEvaluator(target_quantile=_BEST_SHARE, evaluate_on_local=False)
        shares = get_param_importances(ranked, evaluator=evaluator)
    return {name: float(share) for name, share in shares.items()}
