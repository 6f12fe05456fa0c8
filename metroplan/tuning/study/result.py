"""The result of `tune`."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from metroplan.core import Budget
from metroplan.core.fronts.geometry import non_dominated
from metroplan.core.wording import budget_text, counted, listed
from metroplan.tuning.comparison.result import Comparison
from metroplan.tuning.comparison.verdicts import too_few_seeds
from metroplan.tuning.records import LineRecord
from metroplan.tuning.study.trial import Dimension, Goal, Trial, loss

TUNED, DEFAULT = "tuned", "default"


@dataclass(frozen=True, eq=False, repr=False)
class Study:
    """The trials that tuned a solver, the winner, and the test of that winner on fresh seeds.

    `tune` and `open_study` make it. Start with `verdict` and `notes`. The winner's settings are in
    `settings`.

    Attributes:
        folder: Where it is saved.
        lines: A `LineRecord` for each line, or other problem, that the trials ran on.
        solver: The solver's name.
        encoding: The name of the encoding that was searched.
        defaults: Every setting in trial 0. Those outside `space` are the same in all trials, unless a trial
            has them as `derived`.
        space: A `Dimension` for each tuned setting.
        goal: What was optimised: "z", "operator_budget" (passenger cost within that budget), "both_costs" or
            "hypervolume".
        alpha: The weight in z of the operator's cost, or of all costs but the first, from 0 to 1.
        seeds: The seeds that the trials were given.
        asked_budget: The evaluations or seconds that were asked for, for each run.
        budget: What each run was allowed: less than was asked for, if the defaults stop by themselves.
        planned: How many trials were asked for.
        trials: Every `Trial` that has ended, by number.
        importances: How much each setting matters, by figure and then by setting, most important
            first. The shares for one figure add up to 1. It is "value", with the two costs as well in a
            study of both. It is empty if the trials are too few, or most of them tie.
        validation: The `Comparison` of the solvers "tuned" and "default" on fresh seeds. None if the defaults
            won, if no trial could win, or if trials remain.
        test_lines: A `LineRecord` for each problem that no trial saw. If there are any, `validation` is on
            these alone.
        exhausted: Whether the study stopped short of `planned`, for want of allowed settings not yet tried.
        forbidden: How many proposals the solver's settings refused. None of them cost a trial.
        references: By problem, the point up to which every trial's hypervolume is measured.
        scales: By problem, what a run's figure is divided by, where problems have no geometric mean.
            Otherwise empty.
        source: How the first problem was named, such as "pymoo:zdt1". None if it was an object.
        from_script: Whether the solver, encoding, a term or a repair is unknown to the command line.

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
    test_lines: tuple[LineRecord, ...] = ()
    exhausted: bool = False
    forbidden: int = 0
    references: Mapping[str, tuple[float, ...]] = field(default_factory=dict)
    scales: Mapping[str, float] = field(default_factory=dict)
    source: str | None = None
    from_script: bool = False

    @property
    def cost_names(self) -> tuple[str, ...]:
        """The names of a trial's `costs`. Empty if the problems do not share them."""
        return shared_cost_names(self.lines)

    @property
    def trials_remain(self) -> bool:
        """Whether some trials are yet to be made."""
        return len(self.trials) < self.planned and not self.exhausted

    @property
    def interrupted(self) -> bool:
        """Whether trials or runs on fresh seeds remain. The same call of `tune` resumes them."""
        return self.trials_remain or bool(self.validation and self.validation.interrupted)

    @property
    def yardstick(self) -> str:
        """What a trial's `value` is, in words."""
        if self.goal == "operator_budget":
            return "passenger cost within the operator's budget"
        measure = "hypervolume" if self.goal == "hypervolume" else f"z at alpha {self.alpha:g}"
        return f"relative {measure}" if self.scales else measure

    @property
    def best(self) -> Trial | None:
        """The winner: the eligible trial of best value, and the earliest of equals. None if none is
        eligible.
        """
        return min((t for t in self.trials if t.eligible), key=lambda t: loss(self.goal, t), default=None)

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
        """The complete trials that no other beats in every cost. With two costs, the second rises."""
        complete = [trial for trial in self.trials if trial.state == "COMPLETE" and trial.costs]
        costs = np.array([trial.costs for trial in complete])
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
        """Measure how far the winner's median on fresh seeds is better than the defaults' median.

        Args:
            line: The line's name, as in `validation.lines`.

        Returns:
            The difference as a share of the defaults' median: 0.02 is 2 % better, and a negative gain is
            worse. None if either has no finished run on fresh seeds there, or the defaults' median is 0.
        """
        if self.validation is None:
            return None
        tuned, default = (self.validation.values(line, label) for label in (TUNED, DEFAULT))
        if not (tuned and default and np.median(default)):
            return None
        fall = float((np.median(default) - np.median(tuned)) / abs(np.median(default)))
        return -fall if self.goal == "hypervolume" else fall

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
        if self.exhausted:
            notes.append(
                f"The space is exhausted after {counted(len(self.trials), 'trial')} of {self.planned:,}: "
                "no allowed settings were found that had not been tried."
            )
        if self.forbidden:
            notes.append(
                f"The solver's settings forbade {counted(self.forbidden, 'proposal')}, at no trial's cost."
            )
        if self.scales:
            notes.append(
                "A trial's value is a mean over problems, each divided by the size of the defaults'."
            )
        if self.validation and self.test_lines:
            unseen = listed([line.title for line in self.test_lines])
            notes.append(f"The winner was judged on {unseen}, which no trial saw.")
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
        lines = {line.name: line for line in validation.lines}
        return [
            f"On {lines[test.line].title}, {_within_budget(validation, lines[test.line])}"
            f"the tuned median {measure} is {difference} over "
            f"{counted(len(validation.seeds), 'fresh seed')} (p = {test.p_holm:.2g})."
            for test in validation.tests
            if (difference := self._difference(validation, test.line))
        ]

    def _difference(self, validation: Comparison, line: str) -> str | None:
        if (gain := self.gain(line)) is not None:
            side = "below" if (gain >= 0) != validation.front else "above"
            return f"{abs(gain) * 100:.2f} % {side} the defaults'"
        tuned, default = (validation.values(line, label) for label in (TUNED, DEFAULT))
        return f"{np.median(tuned):.4g} against the defaults' 0" if tuned and default else None

    def __repr__(self) -> str:
        return f"<Study of {self.solver} in {counted(len(self.trials), 'trial')}: {self.verdict}>"


def shared_cost_names(lines: Sequence[LineRecord]) -> tuple[str, ...]:
    """Empty if the problems differ in them."""
    return lines[0].cost_names if len({line.cost_names for line in lines}) == 1 else ()


def _within_budget(validation: Comparison, line: LineRecord) -> str:
    """A clause on the runs that kept within the line's budget, if it has one."""
    if (limit := line.max_operator_cost) is None:
        return ""
    tuned, default = (
        sum((run.operator_cost or 0) <= limit for run in validation.finished(line.name, label))
        for label in (TUNED, DEFAULT)
    )
    return f"{tuned} tuned and {default} default runs kept within the budget of {limit:,.0f}, and "
