"""A comparison's folder: written from the saved runs, and opened from them again."""

from collections.abc import Iterable, Sequence
from dataclasses import asdict, dataclass, fields, replace
from pathlib import Path
from typing import Any, Self

from metroplan.core import Budget, InputError, Milestone
from metroplan.problems.metro.line import Line
from metroplan.storage.atomic import write_text
from metroplan.storage.run_folder import SUMMARY, PathLike, read_summary, report_corruption, write_summary
from metroplan.tables.writing import write_table
from metroplan.tuning.comparison.fronts import score_fronts
from metroplan.tuning.comparison.result import DEFAULT_TARGET_GAP, ComparedField, Comparison
from metroplan.tuning.comparison.statistics import PairTest
from metroplan.tuning.comparison.summaries import SolverSummary
from metroplan.tuning.comparison.tables import tables_of
from metroplan.tuning.conditions import Conditions
from metroplan.tuning.execution.jobs import Job
from metroplan.tuning.markup import latex, markdown
from metroplan.tuning.records import LineRecord, Run, SolverRecord
from metroplan.tuning.store import Store, adapter

_RUN = ("line", "solver", "seed")
_PERCENTS = (0, 25, 50, 75, 100)


@dataclass(frozen=True)
class ComparisonIndex:
    """The part of summary.json that a comparison is rebuilt from. `results` are the keys of its runs."""

    lines: tuple[LineRecord, ...]
    solvers: tuple[SolverRecord, ...]
    seeds: tuple[int, ...]
    budget: Budget
    alpha: float
    measure: ComparedField
    target_gap: float = DEFAULT_TARGET_GAP
    results: tuple[str, ...] = ()
    paired: bool = False
    reference: tuple[float, ...] | None = None

    def with_saved_results(self, store: Store, jobs: Sequence[Job]) -> Self:
        lines, labels = [line.name for line in self.lines], [solver.label for solver in self.solvers]
        ordered = sorted(
            jobs, key=lambda job: (lines.index(job.line), labels.index(job.solver.label), job.seed)
        )
        return replace(self, results=tuple(job.key for job in ordered if store.has(job.key)))

    def comparison(self, store: Store) -> Comparison:
        shared = {field.name: getattr(self, field.name) for field in fields(self) if field.name != "results"}
        runs, references = score_fronts([store.read(key, Run) for key in self.results])
        return Comparison(store.folder, runs=runs, references=references, **shared)


def open_comparison(folder: PathLike) -> Comparison:
    """Open a saved comparison, without making any run.

    Args:
        folder: The folder that `compare` wrote.

    Returns:
        The `Comparison`, as `compare` returned it.

    Raises:
        InputError: The folder is missing or damaged, or holds something else, or `compare` was killed there
            and has not been resumed.

    Example:
        >>> print(metroplan.open_comparison("runs/my-comparison").verdict)
    """
    summary = summary_of(Path(folder), "comparison", "compare")
    with report_corruption(Path(folder) / SUMMARY):
        index: ComparisonIndex = adapter(ComparisonIndex).validate_python(summary)
        return index.comparison(Store(Path(folder)))


def summary_of(folder: Path, kind: str, command: str) -> dict[str, Any]:
    if not (folder / SUMMARY).exists() and (folder / "results").is_dir():
        raise InputError(f"{folder} holds an unfinished experiment. Run its command again to resume it.")
    summary = read_summary(folder)
    if summary["kind"] != kind:
        raise InputError(f"{folder} holds a {summary['kind']}. Give a folder that {command} wrote.")
    return summary


def save_comparison(store: Store, index: ComparisonIndex, conditions: Conditions) -> Comparison:
    comparison = index.comparison(store)
    write_tables(comparison, [comparison.verdict, *comparison.notes])
    references = {
        line: {
            "point": dict(zip(Line.cost_names, reference.point, strict=True)),
            "scale": dict(zip(Line.cost_names, reference.scale, strict=True)),
        }
        for line, reference in comparison.references.items()
    }
    content = {
        "verdict": comparison.verdict,
        "notes": comparison.notes,
        "interrupted": comparison.interrupted,
        "failed": len(comparison.failures),
        "seed": index.seeds[0],
        "evaluations": sum(run.evaluations for run in comparison.runs),
        "seconds": sum(run.seconds for run in comparison.runs),
        "references": references,
        **asdict(conditions),
        **asdict(index),
    }
    write_summary(store.folder, "comparison", content)
    return comparison


def write_tables(comparison: Comparison, sentences: Sequence[str]) -> None:
    folder, runs = comparison.folder, comparison.runs
    figures = ("hypervolume", "igd_plus") if comparison.front else ("z", *Line.cost_names)
    write_records(folder / "runs.csv", runs, (*_RUN, "evaluations", "seconds", *figures, "error"))
    write_records(folder / "standings.csv", comparison.standings, [f.name for f in fields(SolverSummary)])
    tests = [*(field.name for field in fields(PairTest)), "effect", "winner"]
    write_records(folder / "tests.csv", comparison.tests, tests)
    curves = ((run.line, run.solver, run.seed, *entry) for run in runs for entry in run.history)
    write_table(folder / "curves.csv", (*_RUN, *Milestone._fields), curves)
    if ranking := comparison.ranking:
        ranks = [(*row, ranking.lines, ranking.p) for row in ranking.mean_ranks.items()]
        write_table(folder / "ranks.csv", ("solver", "mean_rank", "lines", "friedman_p"), ranks)
    if comparison.front:
        _write_fronts(comparison)
    tables = tables_of(comparison)
    write_text(folder / "tables.md", markdown(sentences, tables))
    write_text(folder / "tables.tex", latex(sentences, tables))


def write_records(path: Path, records: Iterable[object], columns: Sequence[str]) -> None:
    write_table(path, columns, ([getattr(record, column) for column in columns] for record in records))


def _write_fronts(comparison: Comparison) -> None:
    folder, costs = comparison.folder, Line.cost_names
    points = ((run.line, run.solver, run.seed, *point) for run in comparison.runs for point in run.front)
    write_table(folder / "fronts.csv", (*_RUN, *costs), points)
    best = ((line, *point) for line, own in comparison.references.items() for point in own.front.tolist())
    write_table(folder / "reference.csv", ("line", *costs), best)
    corners = (
        (row.line, row.solver, percent, *corner)
        for row in comparison.standings
        for percent in _PERCENTS
        for corner in comparison.attainment(row.line, row.solver, percent).tolist()
    )
    write_table(folder / "attainment.csv", ("line", "solver", "percent", *costs), corners)
