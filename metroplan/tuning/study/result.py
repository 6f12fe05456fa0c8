"""The result of `tune`."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Literal

import numpy as np

from metroplan.core import Budget
from metroplan.core.front_geometry import non_dominated
from metroplan.tuning.comparison.result import Comparison
from metroplan.tuning.comparison.verdicts import too_few_seeds
from metroplan.tuning.records import LineRecord
from metroplan.tuning.wording import budget_text, counted

Goal = Literal["z", "operator_budget", "both_costs"]
State = Literal["COMPLETE", "PRUNED", "FAIL"]

TUNED, DEFAULT = "tuned", "default"


@dataclass(frozen=True)
class Dimension:
    """A tuned setting, with the range or the choices that were searched.

    Attributes:
        name: The setting's name.
        low: The least value of a range, in the setting's own unit. None for choices.
        high: The greatest value of a range. None for choices.
        log: Whether the range is sampled on a logarithmic scale.
        integer: Whether the range holds only whole numbers.
        choices: The values to choose from. Empty for a range.
    """

    name: str
    low: float | None = None
    high: float | None = None
    log: bool = False
    integer: bool = False
    choices: tuple[Any, ...] = ()


@dataclass(frozen=True)
class Trial:
    """One set of settings that a study tried, and its score.

    `value` and the two costs are means over seeds, of the geometric mean over lines. They are None for a
    failed trial, and cover only the seeds that it ran for a pruned one.

    Attributes:
        number: The trial's place in the study, from 0.
        state: "COMPLETE", "PRUNED" (stopped early as unpromising) or "FAIL".
        params: A value for each `Dimension`, by name. Trial 0 has the defaults, which may be None or outside
            the range.
        derived: Settings that follow from those: the `t_min` that keeps an annealer's schedule the same
            length.
        seeds: How many seeds it ran.
        value: Its score, which `Study.yardstick` names. Lower is better.
        passenger_cost: The cost to passengers, in the lines' cost units.
        operator_cost: The cost to the operator, in the lines' cost units.
        overrun: The most by which a run went over the operator's budget, as a share of it.
        evaluations: How many plans its runs evaluated in all.
        seconds: How long its runs searched in all.
        error: Why it failed, or None.
    """

    number: int
    state: State
    params: Mapping[str, Any]
    derived: Mapping[str, Any] = field(default_factory=dict)
    seeds: int = 0
    value: float | None = None
    passenger_cost: float | None = None
    operator_cost: float | None = None
    overrun: float = 0.0
    evaluations: int = 0
    seconds: float = 0.0
    error: str | None = None

    @property
    def eligible(self) -> bool:
        """Whether the trial can win: it is complete, and within the operator's budget if there is one."""
        return self.state == "COMPLETE" and not self.overrun


@dataclass(frozen=True, eq=False, repr=False)
class Study:
    """The trials that tuned a solver, the winner, and the test of that winner on fresh seeds.

    `tune` and `open_study` make it. Start with `verdict` and `notes`. The winner's settings are in
    `settings`.

    Attributes:
        folder: Where it is saved.
        lines: A `LineRecord` for each line.
        solver: The solver's name.
        encoding: The name of the encoding that was searched.
        defaults: Every setting in trial 0. Those outside `space` are the same in all trials, unless a trial
            has them as `derived`.
        space: A `Dimension` for each tuned setting.
        goal: What was minimised: "z", "operator_budget" (passenger cost within that budget) or "both_costs".
        alpha: The weight of operator cost in the weighted cost z, from 0 to 1.
        seeds: The seeds that the trials were given.
        asked_budget: The evaluations or seconds that were asked for, for each run.
        budget: What each run was allowed: less than was asked for, if the defaults stop by themselves.
        planned: How many trials were asked for.
        trials: Every `Trial` that has ended, by number.
        importances: How much each setting matters, by field of `Trial` and then by setting, most important
            first. The shares for one field add up to 1. The field is "value", with the two costs as well in a
            study of both. It is empty if the trials are too few, or most of them tie.
        validation: The `Comparison` of the solvers "tuned" and "default" on fresh seeds. None if the defaults
            won, if no trial could win, or if trials remain.

    Example:
        >>> study = metroplan.open_study("runs/my-study")
        >>> settings = study.settings if study.gain_is_real else study.defaults
    """

    folder: Path
    lines: tuple[LineRecord, ...]
    solver: str
    encoding: str
    defaults: Mapping[str, Any]
    space: tuple[Dimension, ...]
    goal: Goal
    alpha: float
    seeds: tuple[int, ...]
    asked_budget: Budget
    budget: Budget
    planned: int
    trials: tuple[Trial, ...]
    importances: Mapping[str, Mapping[str, float]] = field(default_factory=dict)
    validation: Comparison | None = None

    @property
    def interrupted(self) -> bool:
        """Whether trials or runs on fresh seeds remain. The same call of `tune` resumes them."""
        return len(self.trials) < self.planned or bool(self.validation and self.validation.interrupted)

    @property
    def yardstick(self) -> str:
        """What a trial's `value` is, in words."""
        if self.goal == "operator_budget":
            return "passenger cost within the operator's budget"
        return f"z at alpha {self.alpha:g}"

    @property
    def best(self) -> Trial | None:
        """The winner: the eligible trial of least value, and the earliest of equals. None if none is
        eligible.
        """
        return min((t for t in self.trials if t.eligible), key=lambda trial: trial.value or 0, default=None)

    @property
    def settings(self) -> dict[str, Any]:
        """The winner's settings in full, as best.toml holds them. Without a winner, the defaults."""
        return self.settings_of(self.best) if self.best else dict(self.defaults)

    def settings_of(self, trial: Trial) -> dict[str, Any]:
        """Give every setting that a trial ran with.

        Args:
            trial: One of `trials`.

        Returns:
            The `defaults` by name, changed by the trial's `params` and `derived` settings.
        """
        return {**self.defaults, **trial.params, **trial.derived}

    @property
    def front(self) -> tuple[Trial, ...]:
        """The complete trials that no other beats in both costs, by rising operator cost."""
        complete = [trial for trial in self.trials if trial.state == "COMPLETE"]
        costs = np.array([(trial.passenger_cost, trial.operator_cost) for trial in complete])
        return tuple(complete[row] for row in non_dominated(costs)) if complete else ()

    @property
    def failures(self) -> tuple[Trial, ...]:
        """The trials that failed. Each one's `error` says why."""
        return tuple(trial for trial in self.trials if trial.state == "FAIL")

    @property
    def gain_is_real(self) -> bool:
        """Whether, on fresh seeds, the winner is shown to be better on some line and worse on none."""
        winners = {test.winner for test in self.validation.tests} if self.validation else set()
        return TUNED in winners and DEFAULT not in winners and not self.interrupted

    def gain(self, line: str) -> float | None:
        """Measure how far the winner's median on fresh seeds is below the defaults' median.

        Args:
            line: The line's name, as in `lines`.

        Returns:
            The difference as a share of the defaults' median: 0.02 is 2 % better, and a negative gain is
            worse. None if either has no finished run on fresh seeds there, or the defaults' median is 0.
        """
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
