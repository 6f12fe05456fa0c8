"""The result of `tune`."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Literal

import numpy as np

from metroplan.core import Budget
from metroplan.core.front_geometry import non_dominated
from metroplan.tuning.comparison import Comparison
from metroplan.tuning.records import LineRecord
from metroplan.tuning.verdicts import budget_text, counted, too_few_seeds

Goal = Literal["z", "operator_budget", "both_costs"]
State = Literal["COMPLETE", "PRUNED", "FAIL"]

TUNED, DEFAULT = "tuned", "default"


@dataclass(frozen=True)
class Dimension:
    """A tuned parameter: a range from `low` to `high`, or else `choices`."""

    name: str
    low: float | None = None
    high: float | None = None
    log: bool = False
    integer: bool = False
    choices: tuple[Any, ...] = ()


@dataclass(frozen=True)
class Trial:
    """One set of parameters. Figures are means over seeds, of the geometric mean over lines.

    A pruned trial's figures cover only the `seeds` that it ran. A failed one has an `error` and no figures.
    """

    number: int
    state: State
    params: Mapping[str, Any]
    """A value for each `Dimension`. Trial 0 has the defaults, which may be None or outside the range."""
    derived: Mapping[str, Any] = field(default_factory=dict)
    """Settings that follow from those: the `t_min` that keeps an annealer's schedule the same length."""
    seeds: int = 0
    value: float | None = None
    """What `Study.yardstick` names. Lower is better."""
    passenger_cost: float | None = None
    operator_cost: float | None = None
    overrun: float = 0.0
    """The most by which a run went over the operator's budget, as a share of it."""
    evaluations: int = 0
    """Over all its runs, as is `seconds`."""
    seconds: float = 0.0
    error: str | None = None

    @property
    def eligible(self) -> bool:
        """Whether it can win."""
        return self.state == "COMPLETE" and not self.overrun


@dataclass(frozen=True, eq=False, repr=False)
class Study:
    """Made by `tune` or `open_study`."""

    folder: Path
    lines: tuple[LineRecord, ...]
    solver: str
    encoding: str
    defaults: Mapping[str, Any]
    """Every setting in trial 0. Those outside `space` are the same in all trials, unless `derived`."""
    space: tuple[Dimension, ...]
    goal: Goal
    alpha: float
    seeds: tuple[int, ...]
    asked_budget: Budget
    budget: Budget
    """What each run was allowed: less than was asked for, if the defaults stop by themselves."""
    planned: int
    trials: tuple[Trial, ...]
    """All that have ended, by number."""
    importances: Mapping[str, Mapping[str, float]] = field(default_factory=dict)
    """By field of `Trial`, then by parameter, most important first. Each set adds up to 1.

    It has "value", with the two costs as well in a study of both. It is empty if the trials are too few.
    """
    validation: Comparison | None = None
    """The solvers "tuned" and "default" on fresh seeds. None if the defaults won, or trials remain."""

    @property
    def interrupted(self) -> bool:
        return len(self.trials) < self.planned or bool(self.validation and self.validation.interrupted)

    @property
    def yardstick(self) -> str:
        """What a trial's `value` is, in words."""
        if self.goal == "operator_budget":
            return "passenger cost within the operator's budget"
        return f"z at alpha {self.alpha:g}"

    @property
    def best(self) -> Trial | None:
        """The winner: the eligible trial of least value, and the earliest of equals."""
        return min((t for t in self.trials if t.eligible), key=lambda trial: trial.value or 0, default=None)

    @property
    def settings(self) -> dict[str, Any]:
        """The winner's settings in full, as best.toml holds them."""
        return self.settings_of(self.best) if self.best else dict(self.defaults)

    def settings_of(self, trial: Trial) -> dict[str, Any]:
        return {**self.defaults, **trial.params, **trial.derived}

    @property
    def front(self) -> tuple[Trial, ...]:
        """The complete trials that no other beats in both costs, by rising operator cost."""
        complete = [trial for trial in self.trials if trial.state == "COMPLETE"]
        costs = np.array([(trial.passenger_cost, trial.operator_cost) for trial in complete])
        return tuple(complete[row] for row in non_dominated(costs)) if complete else ()

    @property
    def failures(self) -> tuple[Trial, ...]:
        return tuple(trial for trial in self.trials if trial.state == "FAIL")

    @property
    def gain_is_real(self) -> bool:
        """Whether, on fresh seeds, the winner is shown to be better on some line and worse on none."""
        winners = {test.winner for test in self.validation.tests} if self.validation else set()
        return TUNED in winners and DEFAULT not in winners and not self.interrupted

    def gain(self, line: str) -> float | None:
        """How far the winner's median on fresh seeds is below the defaults', as a share of theirs."""
        if self.validation is None:
            return None
        tuned, default = (self.validation.values(line, label) for label in (TUNED, DEFAULT))
        if not (tuned and default and np.median(default)):
            return None
        return float((np.median(default) - np.median(tuned)) / abs(np.median(default)))

    @property
    def verdict(self) -> str:
        """Whether the gain is real. Plain text."""
        if self.interrupted:
            ended = f"{len(self.trials):,} of {counted(self.planned, 'trial')} have ended"
            return f"The study is unfinished: {ended}, and the gain is yet to be tested."
        if self.best is None:
            return self._no_winner()
        if self.validation is None:
            return "No trial beat the defaults. Keep them."
        return " ".join([self._headline(self.validation), *self._evidence(self.validation)])

    @property
    def notes(self) -> list[str]:
        """Sentences that a reader needs beside the verdict."""
        notes = []
        if self.budget != self.asked_budget:
            notes.append(
                f"The defaults stop by themselves, so every run was held to {budget_text(self.budget)}, not "
                f"{budget_text(self.asked_budget)}: no trial can win by running longer."
            )
        if any(trial.derived for trial in self.trials):
            notes.append("Each trial's t_min was set so that it makes as many moves as the defaults.")
        if self.failures:
            notes.append(f"{counted(len(self.failures), 'trial')} failed.")
        if self.validation and self.validation.failures:
            notes.append(f"{counted(len(self.validation.failures), 'run')} on fresh seeds failed.")
        if self.validation and self.goal == "operator_budget":
            notes.append("The test ranks a run that is over the budget below all those within it.")
        return notes

    def _no_winner(self) -> str:
        if len(self.failures) == len(self.trials):
            return "Every trial failed."
        least = min(trial.overrun for trial in self.trials if trial.state != "FAIL")
        return f"No trial kept within the operator's budget: the nearest was {least * 100:,.1f} % over it."

    def _headline(self, validation: Comparison) -> str:
        if self.gain_is_real:
            return "The gain is real."
        winners = {test.winner for test in validation.tests}
        if DEFAULT in winners:
            return "The gain does not hold on every line." if TUNED in winners else "The defaults are better."
        if validation.tests and all(test.too_few for test in validation.tests):
            return f"No gain is shown. {too_few_seeds(validation.tests)}"
        return "No gain is shown."

    def _evidence(self, validation: Comparison) -> list[str]:
        measure = validation.measure.replace("_", " ")
        lines = {line.name: line for line in self.lines}
        return [
            f"On {lines[test.line].title}, {_within_budget(validation, lines[test.line])}"
            f"the tuned median {measure} is {abs(gain) * 100:.2f} % "
            f"{'below' if gain >= 0 else 'above'} the defaults' over "
            f"{counted(len(validation.seeds), 'fresh seed')} (p = {test.p_holm:.2g})."
            for test in validation.tests
            if (gain := self.gain(test.line)) is not None
        ]

    def __repr__(self) -> str:
        return f"<Study of {self.solver} in {counted(len(self.trials), 'trial')}: {self.verdict}>"


def _within_budget(validation: Comparison, line: LineRecord) -> str:
    """A clause on the runs that kept within the line's budget, if it has one."""
    if (limit := line.max_operator_cost) is None:
        return ""
    tuned, default = (
        sum((run.operator_cost or 0) <= limit for run in validation.finished(line.name, label))
        for label in (TUNED, DEFAULT)
    )
    return f"{tuned} tuned and {default} default runs kept within the budget of {limit:,.0f}, and "
