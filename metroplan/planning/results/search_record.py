"""How a plan or front was searched for."""

import csv
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any, Self

from metroplan.core import Budget, Milestone, Outcome, Repair, Solver
from metroplan.core.parts import name_of
from metroplan.storage.run_folder import SUMMARY, report_corruption
from metroplan.storage.text import read_text
from metroplan.tables.writing import write_table

_HISTORY = "history.csv"


@dataclass(frozen=True)
class SearchRecord:
    """How a plan or a front was searched for.

    Attributes:
        solver: The solver's name.
        settings: All its settings, defaults included.
        strategy: All that ran, such as "nsga2 + polish".
        encoding: The encoding's name.
        repairs: The names of the added repair steps.
        seed: The seed of the random numbers.
        budget: What the search was allowed to spend.
        evaluations: How many solutions it scored.
        seconds: How long the search alone took.
        interrupted: Whether Ctrl-C ended it early.
        tally: Whatever the solver counted, by name.
        history: The best z so far, each time that it improved.
        free_z: For a regular plan, the z of the free plan that the search started from, terms included. That
            plan kept every rule but `bands` and `profiles`. None if there was none.
    """

    solver: str
    settings: Mapping[str, Any]
    strategy: str
    encoding: str
    repairs: tuple[str, ...]
    seed: int
    budget: Budget
    evaluations: int
    seconds: float
    interrupted: bool
    tally: Mapping[str, int]
    history: tuple[Milestone, ...]
    free_z: float | None = None

    @classmethod
    def of(cls, outcome: Outcome, repairs: Sequence[str | Repair], interrupted_since: bool) -> Self:
        return cls(
            solver=outcome.solver.name,
            settings=outcome.solver.settings.model_dump(mode="json"),
            strategy=outcome.strategy,
            encoding=outcome.encoding_name,
            repairs=tuple(map(name_of, repairs)),
            seed=int(outcome.seed),
            budget=outcome.budget,
            evaluations=outcome.evaluations,
            seconds=outcome.seconds,
            interrupted=outcome.interrupted or interrupted_since,
            tally=outcome.tally,
            history=tuple(outcome.history),
            free_z=outcome.eased_z,
        )

    @classmethod
    def of_no_search(cls, solver: Solver, seed: int, evaluations: int | None, seconds: float | None) -> Self:
        """For a start that is returned as it was given, since no search could begin."""
        return cls(
            solver=solver.name,
            settings=solver.settings.model_dump(mode="json"),
            strategy="the start, unchanged",
            encoding="none",
            repairs=(),
            seed=int(seed),
            budget=Budget(evaluations, seconds) if evaluations or seconds else Budget(evaluations=1),
            evaluations=0,
            seconds=0.0,
            interrupted=False,
            tally={},
            history=(),
        )


def write_record(folder: Path, record: SearchRecord) -> dict[str, Any]:
    """Write the anytime log, and return the rest for the summary."""
    write_table(folder / _HISTORY, Milestone._fields, record.history)
    return {key: value for key, value in asdict(record).items() if key != "history"}


def read_record(folder: Path, summary: Mapping[str, Any]) -> SearchRecord:
    with report_corruption(folder / _HISTORY):
        rows = csv.DictReader(read_text(folder / _HISTORY).splitlines())
        history = tuple(Milestone(int(r["evaluations"]), float(r["seconds"]), float(r["z"])) for r in rows)
    with report_corruption(folder / SUMMARY):
        return SearchRecord(
            solver=str(summary["solver"]),
            settings=dict(summary["settings"]),
            strategy=str(summary["strategy"]),
            encoding=str(summary["encoding"]),
            repairs=tuple(summary["repairs"]),
            seed=int(summary["seed"]),
            budget=Budget(**summary["budget"]),
            evaluations=int(summary["evaluations"]),
            seconds=float(summary["seconds"]),
            interrupted=bool(summary["interrupted"]),
            tally=dict(summary["tally"]),
            history=history,
            free_z=None if summary.get("free_z") is None else float(summary["free_z"]),
        )
