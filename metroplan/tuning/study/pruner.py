"""Says when a trial is too poor to be worth its remaining seeds."""

from collections import defaultdict
from statistics import median

from metroplan.tuning.study.trial import Goal, Trial, loss

_TRIALS_BEFORE_PRUNING = 5


class Pruner:
    """Holds a trial's value so far to the median of the complete trials' after the same seeds.

    Optuna's `MedianPruner` would hold its best value so far to that, and one lucky seed would carry it.
    """

    def __init__(self, goal: Goal) -> None:
        self._goal = goal
        self._so_far: dict[int, dict[int, float]] = defaultdict(dict)
        self._complete: list[dict[int, float]] = []

    def should_prune(self, trial: Trial) -> bool:
        """After each of its seeds."""
        if self._goal == "both_costs" or trial.value is None:
            return False
        # The median would hold a trial within the budget to the passenger costs of those over it.
        if self._goal == "operator_budget":
            return trial.overrun > 0
        own = self._so_far[trial.number][trial.seeds] = loss(self._goal, trial)
        others = [losses[trial.seeds] for losses in self._complete]
        return len(others) >= _TRIALS_BEFORE_PRUNING and own > median(others)

    def tell(self, trial: Trial) -> None:
        losses = self._so_far.pop(trial.number, None)
        if losses and trial.state == "COMPLETE":
            self._complete.append(losses)
