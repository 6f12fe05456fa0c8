"""Which files in an experiment's folder are its own."""

import json
from contextlib import suppress
from pathlib import Path

from metroplan.core import InputError
from metroplan.storage.line_copy import LINE_FILES, listed_files
from metroplan.storage.run_folder import RUN_FILES, SUMMARY, read_summary, report_corruption
from metroplan.storage.text import read_text
from metroplan.tuning.design import Design

RESULTS = "results"
DESIGN = "experiment.json"
FILES_OF_A_FINISHED_RUN = (SUMMARY, "report.html")
_TABLES = (
    "gaps",
    "rank_tests",
    "runs",
    "curves",
    "standings",
    "tests",
    "ranks",
    "fronts",
    "reference",
    "attainment",
    "trials",
    "final",
    "ert",
    "ecdf",
    "pairs",
)
OUTPUTS = (
    *(f"{name}.csv" for name in _TABLES),
    *("importances.csv", "tables.md", "tables.tex", "best.toml", "study.log", "front/trial-*.toml"),
)
OUR_RESULTS = (f"{RESULTS}/*-line*-seed*.json", f"{RESULTS}/trial*-params.json")


def holds_plans(folder: Path) -> bool:
    """`solve --force` leaves an experiment's files beside its own."""
    with suppress(InputError):
        return read_summary(folder)["kind"] in ("plan", "front", "replay")
    return False


def saved_design(folder: Path) -> Design | None:
    if not (folder / DESIGN).exists():
        return None
    with report_corruption(folder / DESIGN):
        return dict(json.loads(read_text(folder / DESIGN)))


def files_of_a_run(folder: Path) -> list[Path]:
    """Those that a new experiment there replaces."""
    patterns = (*FILES_OF_A_FINISHED_RUN, *OUR_RESULTS, *OUTPUTS, *(RUN_FILES * holds_plans(folder)))
    copies = matches(folder, "line", "line/[0-9]*")
    lines = [copy / name for copy in copies for name in (*LINE_FILES, *listed_files(copy))]
    return [*matches(folder, *patterns), *lines]


def matches(folder: Path, *patterns: str) -> list[Path]:
    return [path for pattern in patterns for path in folder.glob(pattern)]
