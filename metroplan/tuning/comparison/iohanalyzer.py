"""A comparison's runs in IOHprofiler's format, which IOHanalyzer and iohinspector read."""

import json
import re
import sys
from collections.abc import Sequence
from importlib.metadata import version
from pathlib import Path
from typing import Any

from metroplan.core import InputError
from metroplan.storage.atomic import write_text
from metroplan.storage.changes import changing
from metroplan.storage.recovery import finish_changes
from metroplan.storage.run_folder import PathLike
from metroplan.tuning.comparison.files import open_comparison
from metroplan.tuning.comparison.result import Comparison
from metroplan.tuning.records import Run, SolverRecord

_OUR_FILES = ("*/IOHprofiler_f*.json", "*/data_f*/IOHprofiler_f*.dat")
_FORMAT_VERSION = "0.3.3"
"""The release of IOHexperimenter from which on an index is JSON, and a log's columns are as here."""
_NOTHING_YET = sys.float_info.max


def export_iohanalyzer(comparison: Comparison | PathLike, out: PathLike, *, force: bool = False) -> Path:
    """Write each run's history of z for IOHanalyzer, with a folder for each solver.

    A problem is a function, numbered from 1 in the comparison's order, with dimension 1 and instance 1. Until
    a run has a feasible solution its value is the largest float. A failed run keeps that for the whole
    budget.

    Args:
        comparison: A `Comparison` of z, or its folder.
        out: The folder to write in. Zip it to upload it to IOHanalyzer's website.
        force: Whether to replace an export that is already there. Default: False.

    Returns:
        The folder's path.

    Raises:
        InputError: The comparison is of fronts, or has no finished run, or `out` holds an export already.

    Example:
        >>> metroplan.export_iohanalyzer("runs/my-comparison", "runs/for-iohanalyzer")
    """
    if not isinstance(comparison, Comparison):
        comparison = open_comparison(comparison)
    if comparison.fixed_targets is None:
        held = "fronts" if comparison.front else "no finished runs with a history of z"
        raise InputError(f"{comparison.folder} holds {held}. Give a comparison of z, made without --front.")
    folder = Path(out)
    finish_changes(folder)
    earlier = [path for pattern in _OUR_FILES for path in folder.glob(pattern)]
    if earlier and not force:
        raise InputError(
            f"{folder} already holds an export. Choose another folder, or give --force to replace it."
        )
    with changing(folder) as change:
        change.remove(earlier)
        _write(change.folder, comparison)
    return folder


def _write(folder: Path, comparison: Comparison) -> None:
    whole = comparison.budget.evaluations or max(run.evaluations for run in comparison.runs)
    for place, solver in enumerate(comparison.solvers, 1):
        own = folder / f"{place}-{_file_name(solver.label)}"
        for number, line in enumerate(comparison.lines, 1):
            runs = [run for run in comparison.runs if (run.line, run.solver) == (line.name, solver.label)]
            if not runs:
                continue
            stem = f"f{number}_{_file_name(line.name)}"
            log = f"data_{stem}/IOHprofiler_f{number}_DIM1.dat"
            write_text(own / log, "".join(_log(run, whole) for run in runs))
            index = _index(solver, number, line.title, log, runs, whole)
            write_text(own / f"IOHprofiler_{stem}.json", json.dumps(index, indent=1) + "\n")


def _index(
    solver: SolverRecord, number: int, title: str, log: str, runs: Sequence[Run], whole: int
) -> dict[str, Any]:
    settings = ", ".join(f"{name}={value}" for name, value in solver.settings.items())
    entries = []
    for run in runs:
        found_at, z = (run.history[-1].evaluations, run.history[-1].z) if run.history else (1, _NOTHING_YET)
        best = {"evals": found_at, "y": z, "x": []}
        entries.append({"instance": 1, "evals": _spent(run, whole), "best": best, "seed": run.seed})
    return {
        "version": _FORMAT_VERSION,
        "suite": "metroplan",
        "function_id": number,
        "function_name": title,
        "maximization": False,
        "algorithm": {
            "name": solver.label,
            "info": f"metroplan {version('metroplan')}: {solver.solver}({settings})",
        },
        "run_attributes": ["seed"],
        "attributes": ["evaluations", "raw_y"],
        "scenarios": [{"dimension": 1, "path": log, "runs": entries}],
    }


def _log(run: Run, whole: int) -> str:
    """Readers tell where a run begins by its first evaluation, and how long it lasted by its last."""
    values = {1: _NOTHING_YET} | {entry.evaluations: entry.z for entry in run.history}
    values.setdefault(_spent(run, whole), min(values.values()))
    return "evaluations raw_y\n" + "".join(f"{count} {z!r}\n" for count, z in values.items())


def _spent(run: Run, whole: int) -> int:
    return run.evaluations if run.error is None else whole


def _file_name(text: str) -> str:
    return re.sub(r"[^A-Za-z0-9]+", "-", text).strip("-")[:60]
