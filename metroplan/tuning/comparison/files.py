"""A comparison's folder: written from the saved runs, and opened from them again."""

import math
from collections.abc import Sequence
from dataclasses import asdict, dataclass, field, fields, replace
from pathlib import Path
from typing import Any, Self

from pydantic import model_validator

from metroplan.core import Budget, InputError
from metroplan.storage.atomic import write_text
from metroplan.storage.changes import Change
from metroplan.storage.recovery import finish_changes
from metroplan.storage.run_folder import SUMMARY, PathLike, read_summary, report_corruption, write_summary
from metroplan.tuning.comparison.csv_files import write_csv_files
from metroplan.tuning.comparison.fronts import as_failed, as_final_population, score_fronts
from metroplan.tuning.comparison.gaps import KnownValues
from metroplan.tuning.comparison.known_fronts import Points
from metroplan.tuning.comparison.result import DEFAULT_TARGET_GAP, REVISION, ComparedField, Comparison
from metroplan.tuning.comparison.tables import tables_of
from metroplan.tuning.conditions import Conditions
from metroplan.tuning.execution.jobs import Job
from metroplan.tuning.markup import latex, markdown
from metroplan.tuning.records import LineRecord, Run, SolverRecord
from metroplan.tuning.store import Store, adapter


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
    max_unserved: float | None = None
    revision: int = REVISION
    known: dict[str, KnownValues] = field(default_factory=dict)
    known_fronts: dict[str, Points] = field(default_factory=dict)
    final_population: bool = False

    @model_validator(mode="before")
    @classmethod
    def _first_revision_unless_stated(cls, saved: Any) -> Any:
        return {"revision": 1, **saved} if isinstance(saved, dict) else saved

    def with_saved_results(self, store: Store, jobs: Sequence[Job]) -> Self:
        lines, labels = [line.name for line in self.lines], [solver.label for solver in self.solvers]
        ordered = sorted(
            jobs, key=lambda job: (lines.index(job.line), labels.index(job.solver.label), job.seed)
        )
        return replace(self, results=tuple(job.key for job in ordered if store.has(job.key)))

    def comparison(self, store: Store) -> Comparison:
        shared = {each.name: getattr(self, each.name) for each in fields(self) if each.name != "results"}
        saved = [store.read(key, Run) for key in self.results]
        if self.final_population:
            saved = list(map(as_final_population, saved))
        runs, references = score_fronts(saved, self.reference, self.max_unserved, self.known_fronts)
        if self.measure == "igd_plus":
            # An infinite distance has no place in a mean or a quartile.
            runs = tuple(
                as_failed(r, "No point of its front counts.") if r.igd_plus == math.inf else r for r in runs
            )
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
    finish_changes(folder)
    if not (folder / SUMMARY).exists() and (folder / "results").is_dir():
        raise InputError(f"{folder} holds an unfinished experiment. Run its command again to resume it.")
    summary = read_summary(folder)
    if summary["kind"] != kind:
        raise InputError(f"{folder} holds a {summary['kind']}. Give a folder that {command} wrote.")
    return summary


def save_comparison(store: Store, index: ComparisonIndex, conditions: Conditions) -> Comparison:
    index = replace(index, max_unserved=conditions.max_unserved)
    comparison = index.comparison(store)
    if comparison.interrupted:
        store = store.in_place()
        comparison = replace(comparison, folder=store.folder)
    references = {
        line.name: {
            "point": dict(zip(line.cost_names, reference.point, strict=True)),
            "scale": dict(zip(line.cost_names, reference.scale, strict=True)),
        }
        for line in comparison.lines
        if (reference := comparison.references.get(line.name))
    }
    content = {
        "verdict": comparison.verdict,
        "notes": comparison.notes,
        "interrupted": comparison.interrupted,
        "failed": len(comparison.failures),
        "below_bound": len(comparison.below_bound),
        "seed": index.seeds[0],
        "evaluations": sum(run.evaluations for run in comparison.runs),
        "seconds": sum(run.seconds for run in comparison.runs),
        "references": references,
        **conditions.as_saved(),
        **asdict(index),
        **_format(comparison),
    }
    with store.concluding() as change:
        write_tables(change, comparison, [comparison.verdict, *comparison.notes])
        write_summary(change.folder, "comparison", content, store.work)
    return comparison


def _format(comparison: Comparison) -> dict[str, int]:
    """Earlier readers judge the saved runs again by their own rules, and must not come to other results."""
    if comparison.known_fronts or comparison.final_population or comparison.measure == "igd_plus":
        return {"format": 3}
    return {} if _fits_format_1(comparison) else {"format": 2}


def _fits_format_1(comparison: Comparison) -> bool:
    """Whether a reader of format 1, which works the tests out again by its own rules, gets these results."""
    plain = LineRecord("", False, "")
    return (
        all((line.family, line.cost_names) == (plain.family, plain.cost_names) for line in comparison.lines)
        and not comparison.paired
        and comparison.reference is None
        and all(
            len(comparison.references[run.line].counted(run)) == len(run.front)
            for run in comparison.runs
            if run.front
        )
        and ((old := replace(comparison, revision=1)).tests, old.ranking)
        == (comparison.tests, comparison.ranking)
    )


def write_tables(change: Change, comparison: Comparison, sentences: Sequence[str]) -> None:
    write_csv_files(change, comparison)
    tables = tables_of(comparison)
    write_text(change.folder / "tables.md", markdown(sentences, tables))
    write_text(change.folder / "tables.tex", latex(sentences, tables))
