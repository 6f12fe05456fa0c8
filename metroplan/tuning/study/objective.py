"""How a trial's runs become its figures. The objective is the same for every trial."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from statistics import fmean, geometric_mean
from typing import Any

from metroplan.core import InputError
from metroplan.tuning.records import LineRecord, Run
from metroplan.tuning.study.result import Goal, Trial


@dataclass(frozen=True)
class TrialObjective:
    """What a study minimises, as `Study.goal` names it, on its lines."""

    goal: Goal
    alpha: float
    lines: tuple[LineRecord, ...]

    def plan_alpha(self, settings: Mapping[str, Any]) -> float:
        """The weight at which a run picks its plan.

        Where the costs are judged apart, it is the weight that steered: at `alpha`, every trial would hand in
        the plan nearest to the same point of the trade-off.
        """
        steering = settings.get("search_alpha")
        return self.alpha if self.goal == "z" or steering is None else float(steering)

    def score(self, trial: Trial, runs: Sequence[Run]) -> Trial:
        """`runs` has every line for each seed so far."""
        runs = sorted(runs, key=lambda run: (run.seed, run.line))
        spent = replace(
            trial,
            seeds=len(runs) // len(self.lines),
            evaluations=sum(run.evaluations for run in runs),
            seconds=sum(run.seconds for run in runs),
        )
        for run in runs:
            if run.error is not None:
                return replace(spent, state="FAIL", error=f"{run.line}, seed {run.seed}: {run.error}")
        limits = {line.name: line.max_operator_cost or math.inf for line in self.lines}
        passenger, operator = self._mean(runs, "passenger_cost"), self._mean(runs, "operator_cost")
        return replace(
            spent,
            value=passenger if self.goal == "operator_budget" else self._mean(runs, "z"),
            passenger_cost=passenger,
            operator_cost=operator,
            overrun=max(0.0, *((run.operator_cost or 0) / limits[run.line] - 1 for run in runs)),
        )

    def _mean(self, runs: Sequence[Run], figure: str) -> float:
        """Geometric over lines, so that 1 % counts the same on a small line as on a large one."""
        count = len(self.lines)
        values: list[float] = [getattr(run, figure) for run in runs]
        if count == 1:
            return fmean(values)
        for run, value in zip(runs, values, strict=True):
            if value <= 0:
                raise InputError(
                    f"{run.line} has {figure} {value:g}, so it has no ratio. Tune it on its own."
                )
        return fmean(geometric_mean(values[first : first + count]) for first in range(0, len(values), count))


def goal_of(limits: Sequence[float], both_costs: bool, lines: int) -> Goal:
    if limits and both_costs:
        raise InputError("Give --max-operator-cost or --both-costs, not both.")
    if limits and len(limits) != lines:
        raise InputError(
            f"Give --max-operator-cost once for each line, in order: {lines}, not {len(limits)}."
        )
    for limit in limits:
        if not 0 < limit < math.inf:
            raise InputError(f"max-operator-cost is {limit}. Give a finite number above 0.")
    return "operator_budget" if limits else "both_costs" if both_costs else "z"
