"""The report of one plan."""

import math
from pathlib import Path
from typing import Any

from metroplan.planning import Plan, open_run
from metroplan.report.chart import Chart
from metroplan.report.plan.costs import NEAR, draw_breakdown, draw_convergence, find_near_final
from metroplan.report.plan.day import prepare_days
from metroplan.report.plan.diagram import draw_diagram
from metroplan.report.plan.headlines import format_indicators
from metroplan.report.plan.headways import demand_by_direction, draw_headways
from metroplan.report.plan.loads import draw_loads
from metroplan.report.plan.trains import draw_blocks, draw_in_service
from metroplan.storage.run_folder import SUMMARY, read_summary, report_corruption

open_folder = open_run


def charts(plan: Plan) -> dict[str, Chart]:
    both = prepare_days(plan.line, plan.assessment, plan.baseline)
    return {
        **{day.key("diagram"): draw_diagram(day) for day in both},
        "headways": draw_headways(both, demand_by_direction(plan.line, both[0].span)),
        **{day.key("load-up"): draw_loads(day, up=True) for day in both},
        **{day.key("load-down"): draw_loads(day, up=False) for day in both},
        **{day.key("blocks"): draw_blocks(day) for day in both},
        "in-service": draw_in_service(both),
        "costs": draw_breakdown(both, plan.terms),
        "convergence": draw_convergence(plan),
    }


def facts(plan: Plan, folder: Path) -> dict[str, Any]:
    both = prepare_days(plan.line, plan.assessment, plan.baseline)
    with report_corruption(folder / SUMMARY):
        saved_z = float(read_summary(folder)["z"])
    return {
        "plan": plan,
        "indicators": format_indicators(both),
        "ways": demand_by_direction(plan.line, both[0].span),
        "nearly_there": find_near_final(plan),
        "near": NEAR,
        "saved_z": None if math.isclose(saved_z, plan.figures.z, rel_tol=1e-6) else saved_z,
    }
