"""The report of a tuning study."""

import math
from pathlib import Path
from typing import Any

from metroplan.report import comparison
from metroplan.report.chart import Chart
from metroplan.report.study.marks import ceiling_of, standing
from metroplan.report.study.trials import history, importances, slice_prefix, slices, trade_off
from metroplan.report.words import shell_command
from metroplan.tuning import Study, open_study
from metroplan.tuning.study.usage import command_arguments

open_folder = open_study


def charts(study: Study) -> dict[str, Chart]:
    own = {}
    if len(study.failures) < len(study.trials):
        own["history"] = history(study)
        if study.goal in ("operator_budget", "both_costs"):
            own["costs"] = trade_off(study)
        if study.importances:
            own["importances"] = importances(study)
        for dimension in study.space:
            own |= slices(study, dimension)
    return own | (comparison.charts(study.validation) if study.validation else {})


def facts(study: Study, folder: Path) -> dict[str, Any]:
    words = command_arguments(study, folder) if study.best else None
    return {
        "study": study,
        "standings": [standing(study, trial) for trial in study.trials],
        "capped": math.isfinite(ceiling_of(study)),
        "command": shell_command(*words) if words else None,
        "cost_slices": [slice_prefix(study, position) for position in range(len(study.cost_names))],
        "validation": study.validation and comparison.facts(study.validation, folder),
    }
