"""The report of one plan."""

import math
from pathlib import Path
from typing import Any

from metroplan.planning import Plan, open_run
from metroplan.report.chart import Chart
from metroplan.report.plan.costs import NEAR, breakdown, convergence, nearly_there
from metroplan.report.plan.day import days
from metroplan.report.plan.diagram import diagram
from metroplan.report.plan.headlines import readings
from metroplan.report.plan.headways import directions, headways
from metroplan.report.plan.loads import loads
from metroplan.report.plan.trains import blocks, in_service
from metroplan.storage.run_folder import SUMMARY, read_summary, report_corruption

open_folder = open_run


def charts(plan: Plan) -> dict[str, Chart]:
    both = days(plan.line, plan.assessment, plan.baseline)
    return {
        **{day.key("diagram"): diagram(day) for day in both},
        "headways": headways(both, directions(plan.line, both[0].span)),
        **{day.key("load-up"): loads(day, up=True) for day in both},
        **{day.key("load-down"): loads(day, up=False) for day in both},
        **{day.key("blocks"): blocks(day) for day in both},
        "in-service": in_service(both),
        "costs": breakdown(both, plan.terms),
        "convergence": convergence(plan),
    }


def facts(plan: Plan, folder: Path) -> dict[str, Any]:
    both = days(plan.line, plan.assessment, plan.baseline)
    with report_corruption(folder / SUMMARY):
        saved_z = float(read_summary(folder)["z"])
    return {
        "plan": plan,
        "readings": readings(both),
        "ways": directions(plan.line, both[0].span),
        "nearly_there": nearly_there(plan),
        "near": NEAR,
        "saved_z": None if math.isclose(saved_z, plan.figures.z, rel_tol=1e-6) else saved_z,
    }
