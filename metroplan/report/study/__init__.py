"""The report of a tuning study."""

import math
from pathlib import Path
from typing import Any

from metroplan.report import comparison
from metroplan.report.chart import Chart
from metroplan.report.study.marks import ceiling_of, standing
from metroplan.report.study.trials import history, importances, slices, trade_off
from metroplan.report.words import shell_command
from metroplan.storage.run_folder import SUMMARY, read_summary, report_corruption
from metroplan.tuning import Study, open_study

open_folder = open_study


def charts(study: Study) -> dict[str, Chart]:
    own = {}
    if len(study.failures) < len(study.trials):
        own["history"] = history(study)
        if study.goal != "z":
            own["costs"] = trade_off(study)
        if study.importances:
            own["importances"] = importances(study)
        for dimension in study.space:
            own |= slices(study, dimension)
    return own | (comparison.charts(study.validation) if study.validation else {})


def facts(study: Study, folder: Path) -> dict[str, Any]:
    return {
        "study": study,
        "standings": [standing(study, trial) for trial in study.trials],
        "capped": ceiling_of(study) < math.inf,
        "command": _solve_command(study, folder) if study.best else None,
        "validation": study.validation and comparison.facts(study.validation, folder),
    }


def _solve_command(study: Study, folder: Path) -> str:
    """Under the conditions that the settings were tuned for."""
    summary, budget = read_summary(folder), study.budget
    with report_corruption(folder / SUMMARY):
        extras = [
            word for kind in ("term", "repair") for n in summary[f"{kind}s"] for word in (f"--{kind}", n)
        ]
    spend = ("--evaluations", budget.evaluations) if budget.evaluations else ("--seconds", budget.seconds)
    line, params = folder / study.lines[0].folder, folder / "best.toml"
    return shell_command("solve", line, "--params", params, *spend, *extras)
