"""A comparison's tables as programs read them."""

import itertools
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import fields
from pathlib import Path

import numpy as np

from metroplan.core import Milestone
from metroplan.storage.changes import Change
from metroplan.tables.writing import write_table
from metroplan.tuning.comparison.gaps import SolverGap
from metroplan.tuning.comparison.nemenyi import RankTest
from metroplan.tuning.comparison.result import Comparison
from metroplan.tuning.comparison.summaries import unit_of

_RUN = ("line", "solver", "seed")
_EFFORT = ("evaluations", "seconds")
_TEST = ("line", "first", "second", "p", "p_holm", "a12", "too_few", "effect", "winner")
_SPREAD = ("best", "q1", "median", "q3", "worst", "mean", "sd")
_TO_TARGET = ("reached", "evaluations_to_target", "seconds_to_target")
_STANDING = ("line", "solver", "runs", "failed", *_SPREAD, "gap", *_EFFORT, *_TO_TARGET, "igd_plus")
_PAIRED_TEST = ("wins", "losses", "rank_biserial")
_TAKEN = frozenset({*_RUN, *_EFFORT, "z", "error", "percent", "counted"})
_PERCENTS = (0, 25, 50, 75, 100)


class _CostColumns:
    """A column for each cost of any of the problems. A problem leaves the others' columns empty."""

    def __init__(self, comparison: Comparison) -> None:
        self.of_line = {line.name: line.cost_names for line in comparison.lines}
        self._names = [*dict.fromkeys(name for names in self.of_line.values() for name in names)]
        self.header = [self._heading(name) for name in self._names]

    def _heading(self, name: str) -> str:
        heading = name
        while heading in _TAKEN or (heading != name and heading in self._names):
            heading = f"cost_{heading}"
        return heading

    def cells(self, names: Sequence[str], costs: Sequence[float]) -> list[float | None]:
        by_name = dict(zip(names, costs, strict=True)) if len(costs) else {}
        return [by_name.get(name) for name in self._names]

    def row(self, line: str, costs: Sequence[float]) -> list[float | None]:
        return self.cells(self.of_line[line], costs)


def write_csv_files(change: Change, comparison: Comparison) -> None:
    folder, runs, costs = change.folder, comparison.runs, _CostColumns(comparison)
    if comparison.front:
        write_records(folder / "runs.csv", runs, (*_RUN, *_EFFORT, "hypervolume", "igd_plus", "error"))
        _write_fronts(folder, comparison, costs)
    else:
        rows = (
            (r.line, r.solver, r.seed, r.evaluations, r.seconds, r.z, *costs.row(r.line, r.costs), r.error)
            for r in runs
        )
        write_table(folder / "runs.csv", (*_RUN, *_EFFORT, "z", *costs.header, "error"), rows)
    write_records(folder / "standings.csv", comparison.standings, _STANDING)
    write_records(folder / "tests.csv", comparison.tests, _TEST + _PAIRED_TEST * comparison.paired)
    curves = ((run.line, run.solver, run.seed, *entry) for run in runs for entry in run.history)
    write_table(folder / "curves.csv", (*_RUN, *Milestone._fields), curves)
    _write_fixed_targets(folder, comparison)
    if ranking := comparison.ranking:
        ranks = [(*row, ranking.lines, ranking.p) for row in ranking.mean_ranks.items()]
        write_table(folder / "ranks.csv", ("solver", "mean_rank", "lines", "friedman_p"), ranks)
    else:
        change.remove([change.home / "ranks.csv"])
    for name, records, columns in (
        ("gaps.csv", comparison.gaps, fields(SolverGap)),
        ("rank_tests.csv", comparison.rank_tests, fields(RankTest)),
    ):
        header = [column.name for column in columns]
        if records:
            write_records(folder / name, records, header)
        elif _has_header(change.home / name, header):
            change.remove([change.home / name])


def _write_fixed_targets(folder: Path, comparison: Comparison) -> None:
    if (view := comparison.fixed_targets) is None:
        return
    labels = [solver.label for solver in comparison.solvers]
    times = (
        (line, label, *row)
        for line in comparison.scales
        for label in labels
        for row in zip(
            view.targets(line).tolist(),
            view.ert(line, label, axis="evaluations").tolist(),
            view.ert(line, label, axis="seconds").tolist(),
            strict=True,
        )
    )
    write_table(folder / "ert.csv", ("line", "solver", "target", *_EFFORT), times)
    shares = (
        (label, *row)
        for label in labels
        for row in zip(*map(np.ndarray.tolist, view.ecdf(label)), strict=True)
    )
    write_table(folder / "ecdf.csv", ("solver", unit_of(comparison.budget), "share"), shares)


def _has_header(path: Path, header: Sequence[str]) -> bool:
    """Tells a table that an earlier comparison left from a user's file of the same name."""
    return path.is_file() and ",".join(header).encode() in path.read_bytes().partition(b"\n")[0]


def write_records(path: Path, records: Iterable[object], columns: Sequence[str]) -> None:
    write_table(path, columns, ([getattr(record, column) for column in columns] for record in records))


def _write_fronts(folder: Path, comparison: Comparison, costs: _CostColumns) -> None:
    references = comparison.references
    points = [
        (run.line, run.solver, run.seed, *costs.row(run.line, point), point in kept)
        for run in comparison.runs
        if run.front
        for kept in [set(map(tuple, references[run.line].counted(run).tolist()))]
        for point in run.front
    ]
    # The last column is there only if it says something.
    end = -1 if all(row[-1] for row in points) else None
    write_table(folder / "fronts.csv", (*_RUN, *costs.header, "counted")[:end], (row[:end] for row in points))
    best = ((line, *costs.row(line, row)) for line, own in references.items() for row in own.front.tolist())
    write_table(folder / "reference.csv", ("line", *costs.header), best)
    header = ("line", "solver", "percent", *costs.header)
    write_table(folder / "attainment.csv", header, _attainment_rows(comparison, costs))
    tested = (
        (test.line, test.first, test.second, run.solver, run.seed, getattr(run, comparison.measure))
        for test in comparison.tests
        for run in comparison.tested_runs(test.line, test.first, test.second)
    )
    write_table(
        folder / "pairs.csv", ("line", "first", "second", "solver", "seed", comparison.measure), tested
    )


def _attainment_rows(comparison: Comparison, costs: _CostColumns) -> Iterator[Sequence[object]]:
    for row in comparison.standings:
        for names, percent in itertools.product(
            itertools.combinations(costs.of_line[row.line], 2), _PERCENTS
        ):
            for corner in comparison.attainment(row.line, row.solver, percent, names).tolist():
                yield row.line, row.solver, percent, *costs.cells(names, corner)
