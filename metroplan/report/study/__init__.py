"""The report of a tuning study."""

import math
from pathlib import Path
from typing import Any

from metroplan.core.shell import shell_command
from metroplan.report import comparison
from metroplan.report.chart import Chart
from metroplan.report.study.marks import by_rank, ceiling_of, standing
from metroplan.report.study.trials import history, importances, slice_prefix, slices, trade_off
from metroplan.tuning import Study, open_study
from metroplan.tuning.comparison.verdicts import MOST_LISTED
from metroplan.tuning.records import noun_for
from metroplan.tuning.study.tables import final_table, fresh_table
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
    return own | (comparison.fixed_budget_charts(study.validation) if study.validation else {})


def facts(study: Study, folder: Path) -> dict[str, Any]:
    many = study.validation is not None and len(study.validation.lines) > MOST_LISTED
    words = command_arguments(study, folder) if study.best else None
    return {
        "study": study,
        "standings": [standing(study, trial) for trial in study.trials],
        "by_rank": by_rank(study),
        "noun": noun_for(study.lines),
        "tables": [final_table(study), *([fresh_table(study)] if many else [])],
        "many_judged": many,
        "capped": math.isfinite(ceiling_of(study)),
        "command": shell_command(*words) if words else None,
        "cost_slices": [slice_prefix(study, position) for position in range(len(study.cost_names))],
        "validation": study.validation and comparison.facts(study.validation, folder),
    }
