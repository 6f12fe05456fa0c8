"""The result of `compare`. Every figure is worked out from the runs."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from statistics import median_high, median_low
from typing import Literal

from metroplan.core import Budget
from metroplan.core.arrays import Floats
from metroplan.tuning.comparison import statistics, verdicts
from metroplan.tuning.comparison.fronts import Reference, attainment_surface
from metroplan.tuning.comparison.statistics import PairTest, Ranking
from metroplan.tuning.comparison.summaries import (
    AnytimeCurve,
    Axis,
    SolverSummary,
    anytime_curve,
    summarise_runs,
)
from metroplan.tuning.records import LineRecord, Run, SolverRecord
from metroplan.tuning.wording import counted

ComparedField = Literal["z", "hypervolume", "passenger_cost"]
RankKey = tuple[float, float]
"""How far a run is over the operator's budget, then its measure. Lower is better."""

DEFAULT_TARGET_GAP = 0.01


@dataclass(frozen=True, eq=False, repr=False)
class Comparison:
    """The runs of several solvers on the same lines and seeds, and the statistics that follow from them.

    `compare` and `open_comparison` make it. Start with `verdict` and `notes`. The figures behind them are
    in `standings`, `tests` and `ranking`.

    Attributes:
        folder: Where it is saved.
        lines: A `LineRecord` for each line. Methods take a line's `name`.
        solvers: A `SolverRecord` for each solver. Methods take a solver's `label`.
        seeds: The seeds that each solver was given on each line.
        budget: What every run was allowed, in evaluations or seconds.
        alpha: The weight of operator cost in the weighted cost z, from 0 to 1.
        measure: The field of `Run` that is compared: "z", "hypervolume" or "passenger_cost". More hypervolume
            is better, and less of the others.
        runs: Every `Run` that has ended, failed ones too, by line, solver and seed.
        target_gap: How far `target` is above the best z found, as a share of it.
        references: By line, the `Reference` that its fronts are judged against. Empty unless fronts were
            compared.

    Example:
        >>> comparison = metroplan.open_comparison("runs/my-comparison")
        >>> for test in comparison.tests:
        ...     print(test.line, test.first, test.second, test.finding)
    """

    folder: Path
    lines: tuple[LineRecord, ...]
    solvers: tuple[SolverRecord, ...]
    seeds: tuple[int, ...]
    budget: Budget
    alpha: float
    measure: ComparedField
    runs: tuple[Run, ...]
    target_gap: float = DEFAULT_TARGET_GAP
    references: Mapping[str, Reference] = field(default_factory=dict)
    paired: bool = False
    reference: tuple[float, ...] | None = None

    @property
    def front(self) -> bool:
        """Whether whole fronts were compared, by hypervolume."""
        return self.measure == "hypervolume"

    @property
    def planned(self) -> int:
        """How many runs were asked for: lines × solvers × seeds."""
        return len(self.lines) * len(self.solvers) * len(self.seeds)

    @property
    def interrupted(self) -> bool:
        """Whether some planned runs are yet to be made. The same call of `compare` resumes them."""
        return len(self.runs) < self.planned

    @property
    def failures(self) -> tuple[Run, ...]:
        """The runs that failed. Each one's `error` says why."""
        return tuple(run for run in self.runs if run.error is not None)

    def finished(self, line: str, solver: str | None = None) -> list[Run]:
        """List the runs on a line that did not fail.

        Args:
            line: The line's name, as in `lines`.
            solver: The solver's label, as in `solvers`. Default: None, for every solver.

        Returns:
            The runs, by solver and seed. The list is empty for an unknown name or label.
        """
        return [r for r in self.runs if r.line == line and solver in (None, r.solver) and r.error is None]

    def values(self, line: str, solver: str | None = None) -> list[float]:
        """List the `measure` of each run on a line that did not fail.

        Args:
            line: The line's name, as in `lines`.
            solver: The solver's label, as in `solvers`. Default: None, for every solver.

        Returns:
            One value for each run of `finished`, in the same order.
        """
        return [getattr(run, self.measure) for run in self.finished(line, solver)]

    def best_found(self, line: str) -> float | None:
        """Find the best `measure` that any run reached on a line.

        Args:
            line: The line's name, as in `lines`.

        Returns:
            The greatest hypervolume or the least cost. None if no run finished there.
        """
        return max(self.values(line), default=None) if self.front else min(self.values(line), default=None)

    def target(self, line: str) -> float | None:
        """Give the z that time to target is measured to: `target_gap` above the best found.

        Args:
            line: The line's name, as in `lines`.

        Returns:
            That z. None if no run finished there, or if the measure is not z.
        """
        best = self.best_found(line)
        return None if best is None or self.measure != "z" else best + abs(best) * self.target_gap

    def curve(self, line: str, solver: str, axis: Axis | None = None) -> AnytimeCurve:
        """Give a solver's anytime curve: the quartiles, over its runs, of the best z so far.

        Args:
            line: The line's name, as in `lines`.
            solver: The solver's label, as in `solvers`.
            axis: "evaluations" or "seconds". Default: None, for the budget's unit.

        Returns:
            An `AnytimeCurve`, whose arrays are empty if no run has a `history`.
        """
        unit: Axis = "seconds" if self.budget.evaluations is None else "evaluations"
        return anytime_curve(self.finished(line, solver), axis or unit)

    def attainment(self, line: str, solver: str, percent: float = 50) -> Floats:
        """Give the attainment surface: the staircase of costs that a share of a solver's fronts reach.

        Args:
            line: The line's name, as in `lines`.
            solver: The solver's label, as in `solvers`.
            percent: The share of runs, from 0 (the best surface) to 100 (the worst). Default: 50.

        Returns:
            An array with a row for each corner, (passenger cost, operator cost), by rising operator cost. It
            has no rows unless fronts were compared.
        """
        return attainment_surface([run for run in self.finished(line, solver) if run.front], percent)

    @cached_property
    def standings(self) -> tuple[SolverSummary, ...]:
        """A `SolverSummary` for each solver with a finished run, line by line, with the best median first."""
        return tuple(
            summarise_runs(
                self._ended(line, solver), self.measure, self.best_found(line) or 0, self.target(line)
            )
            for line, places in self._medians.items()
            for solver in sorted(places, key=places.__getitem__)
        )

    @cached_property
    def tests(self) -> tuple[PairTest, ...]:
        """A `PairTest` for each pair of solvers with finished runs on each line. Failed runs rank last."""
        return tuple(statistics.pair_tests({line: _ranks(own) for line, own in self._rank_keys.items()}))

    @cached_property
    def ranking(self) -> Ranking | None:
        """Friedman's `Ranking` over lines. None unless two solvers have results on every one of two or more
        lines.
        """
        return statistics.friedman(self._medians)

    @property
    def verdict(self) -> str:
        """Which solver is shown to be better, if any. Plain text."""
        titles = {line.name: line.title for line in self.lines}
        leaders: dict[str, str] = {}
        for row in self.standings:
            leaders.setdefault(row.line, row.solver)
        return verdicts.verdict(leaders, self.tests, titles)

    @property
    def notes(self) -> list[str]:
        """Sentences that a reader needs beside the verdict."""
        notes = []
        if self.interrupted:
            notes.append(f"Only {len(self.runs):,} of {counted(self.planned, 'run')} have been made.")
        if self.failures:
            notes.append(
                f"{counted(len(self.failures), 'run')} failed. The figures leave failed runs out, and the "
                "tests rank them last."
            )
        for solver in self.solvers:
            runs = [run for run in self.runs if run.solver == solver.label and run.error is None]
            if runs and all(run.stopped_early(self.budget) for run in runs):
                most = counted(max(run.evaluations for run in runs), "evaluation")
                notes.append(f"{solver.label} stops by itself, after at most {most}.")
        return notes

    def _ended(self, line: str, solver: str) -> list[Run]:
        return [run for run in self.runs if (run.line, run.solver) == (line, solver)]

    @cached_property
    def _rank_keys(self) -> dict[str, dict[str, list[RankKey]]]:
        """By line, then by each solver that has a finished run there."""
        return {
            line.name: {
                solver.label: [self._rank_key(run, line) for run in self._ended(line.name, solver.label)]
                for solver in self.solvers
                if self.finished(line.name, solver.label)
            }
            for line in self.lines
        }

    @cached_property
    def _medians(self) -> dict[str, dict[str, list[int]]]:
        """The place of each solver's median on each line."""
        return {
            line: _ranks({solver: [_median(keys)] for solver, keys in own.items()})
            for line, own in self._rank_keys.items()
        }

    def _rank_key(self, run: Run, line: LineRecord) -> RankKey:
        """Dropping failures would favour a solver that fails when it does badly."""
        if run.operator_cost is None:
            return math.inf, 0.0
        overrun = max(0.0, run.operator_cost - (line.max_operator_cost or math.inf))
        # The same plan, reached by other moves, can differ in its last digits.
        value = float(f"{getattr(run, self.measure):.12g}")
        return overrun, -value if self.front else value

    def __repr__(self) -> str:
        return f"<Comparison of {counted(len(self.runs), 'run')}: {self.verdict}>"


def _ranks(keys: Mapping[str, list[RankKey]]) -> dict[str, list[int]]:
    """Each key as its place among them all, which is all that a rank test needs."""
    order = sorted({key for own in keys.values() for key in own})
    places = {key: place for place, key in enumerate(order)}
    return {solver: [places[key] for key in own] for solver, own in keys.items()}


def _median(keys: list[RankKey]) -> RankKey:
    low, high = median_low(keys), median_high(keys)
    return (low[0] + high[0]) / 2, (low[1] + high[1]) / 2
