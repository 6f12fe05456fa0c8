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
from metroplan.tuning import statistics, verdicts
from metroplan.tuning.fronts import Reference, attainment_surface
from metroplan.tuning.records import LineRecord, Run, SolverRecord
from metroplan.tuning.standings import Axis, Curve, Standing, anytime_curve, standing
from metroplan.tuning.statistics import PairTest, Ranking
from metroplan.tuning.verdicts import counted

Measure = Literal["z", "hypervolume", "passenger_cost"]
Merit = tuple[float, float]
"""How far a run is over the operator's budget, then its measure. Lower is better."""

DEFAULT_TARGET_GAP = 0.01


@dataclass(frozen=True, eq=False, repr=False)
class Comparison:
    """Made by `compare` or `open_comparison`. Methods take a line's `name` and a solver's `label`."""

    folder: Path
    lines: tuple[LineRecord, ...]
    solvers: tuple[SolverRecord, ...]
    seeds: tuple[int, ...]
    budget: Budget
    """What every run was allowed."""
    alpha: float
    measure: Measure
    """The field of `Run` that is compared. More hypervolume is better, and less of the others."""
    runs: tuple[Run, ...]
    """All that have ended, failed ones too, by line, solver and seed."""
    target_gap: float = DEFAULT_TARGET_GAP
    references: Mapping[str, Reference] = field(default_factory=dict)
    """What each line's fronts are judged against. Empty unless fronts were compared."""

    @property
    def front(self) -> bool:
        return self.measure == "hypervolume"

    @property
    def planned(self) -> int:
        return len(self.lines) * len(self.solvers) * len(self.seeds)

    @property
    def interrupted(self) -> bool:
        return len(self.runs) < self.planned

    @property
    def failures(self) -> tuple[Run, ...]:
        return tuple(run for run in self.runs if run.error is not None)

    def finished(self, line: str, solver: str | None = None) -> list[Run]:
        """The runs on a line that did not fail, of one solver or of all."""
        return [r for r in self.runs if r.line == line and solver in (None, r.solver) and r.error is None]

    def values(self, line: str, solver: str | None = None) -> list[float]:
        """The measure of each of those runs."""
        return [getattr(run, self.measure) for run in self.finished(line, solver)]

    def best_found(self, line: str) -> float | None:
        return max(self.values(line), default=None) if self.front else min(self.values(line), default=None)

    def target(self, line: str) -> float | None:
        """The z that time to target is measured to: `target_gap` above the best found."""
        best = self.best_found(line)
        return None if best is None or self.measure != "z" else best + abs(best) * self.target_gap

    def curve(self, line: str, solver: str, axis: Axis | None = None) -> Curve:
        """The anytime curve with its spread, by default in the budget's unit. Each run has its `history`."""
        unit: Axis = "seconds" if self.budget.evaluations is None else "evaluations"
        return anytime_curve(self.finished(line, solver), axis or unit)

    def attainment(self, line: str, solver: str, percent: float = 50) -> Floats:
        """The staircase that `percent` of a solver's fronts reach: 0 is the best, and 100 the worst.

        A row a corner: passenger cost, operator cost.
        """
        return attainment_surface([run for run in self.finished(line, solver) if run.front], percent)

    @cached_property
    def standings(self) -> tuple[Standing, ...]:
        """For each line, the solvers with a finished run, best first."""
        return tuple(
            standing(self._ended(line, solver), self.measure, self.best_found(line) or 0, self.target(line))
            for line, places in self._medians.items()
            for solver in sorted(places, key=places.__getitem__)
        )

    @cached_property
    def tests(self) -> tuple[PairTest, ...]:
        return tuple(statistics.pair_tests({line: _placed(own) for line, own in self._merits.items()}))

    @cached_property
    def ranking(self) -> Ranking | None:
        """Friedman's ranks, if there are several lines."""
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
    def _merits(self) -> dict[str, dict[str, list[Merit]]]:
        """By line, then by each solver that has a finished run there."""
        return {
            line.name: {
                solver.label: [self._merit(run, line) for run in self._ended(line.name, solver.label)]
                for solver in self.solvers
                if self.finished(line.name, solver.label)
            }
            for line in self.lines
        }

    @cached_property
    def _medians(self) -> dict[str, dict[str, list[int]]]:
        """The place of each solver's median on each line."""
        return {
            line: _placed({solver: [_median(merits)] for solver, merits in own.items()})
            for line, own in self._merits.items()
        }

    def _merit(self, run: Run, line: LineRecord) -> Merit:
        """Dropping failures would favour a solver that fails when it does badly."""
        if run.operator_cost is None:
            return math.inf, 0.0
        overrun = max(0.0, run.operator_cost - (line.max_operator_cost or math.inf))
        # The same plan, reached by other moves, can differ in its last digits.
        value = float(f"{getattr(run, self.measure):.12g}")
        return overrun, -value if self.front else value

    def __repr__(self) -> str:
        return f"<Comparison of {counted(len(self.runs), 'run')}: {self.verdict}>"


def _placed(merits: Mapping[str, list[Merit]]) -> dict[str, list[int]]:
    """Each merit as its place among them all, which is all that a rank test needs."""
    order = sorted({merit for own in merits.values() for merit in own})
    places = {merit: place for place, merit in enumerate(order)}
    return {solver: [places[merit] for merit in own] for solver, own in merits.items()}


def _median(merits: list[Merit]) -> Merit:
    low, high = median_low(merits), median_high(merits)
    return (low[0] + high[0]) / 2, (low[1] + high[1]) / 2
