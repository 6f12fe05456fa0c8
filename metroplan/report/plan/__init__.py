"""The report of one plan."""

from pathlib import Path
from typing import Any

from metroplan.planning.open_run import open_run
from metroplan.planning.results.bands import regularity_cost
from metroplan.planning.results.fragility import own_days_figures
from metroplan.planning.results.optimality import optimality
from metroplan.planning.results.plan import Plan
from metroplan.report.chart import Chart
from metroplan.report.days import day_rows
from metroplan.report.plan.costs import NEAR, draw_breakdown, draw_convergence, find_near_final
from metroplan.report.plan.day import prepare_days
from metroplan.report.plan.depots import depot_charts
from metroplan.report.plan.diagram import draw_diagram
from metroplan.report.plan.headlines import changed_z, format_indicators
from metroplan.report.plan.headways import demand_by_direction, draw_headways
from metroplan.report.plan.loads import draw_loads
from metroplan.report.plan.sections import section_charts, section_ends
from metroplan.report.plan.trains import draw_blocks, draw_in_service

open_folder = open_run


def charts(plan: Plan) -> dict[str, Chart]:
    both = prepare_days(plan.line, plan.assessment, plan.baseline)
    worst = both[0].worst_day()
    loaded = [*both, worst] if worst else both
    return {
        **{day.key("diagram"): draw_diagram(day) for day in both},
        "headways": draw_headways(both, demand_by_direction(plan.line, both[0].span)),
        **section_charts(both, section_ends(plan.line, [day.assessment.timetable for day in both])),
        **{day.key("load-up"): draw_loads(day, up=True) for day in loaded},
        **{day.key("load-down"): draw_loads(day, up=False) for day in loaded},
        **{day.key("blocks"): draw_blocks(day) for day in both},
        "in-service": draw_in_service(both),
        **depot_charts(both),
        "costs": draw_breakdown(both, plan.terms),
        "convergence": draw_convergence(plan),
    }


def facts(plan: Plan, folder: Path) -> dict[str, Any]:
    both = prepare_days(plan.line, plan.assessment, plan.baseline)
    return {
        "plan": plan,
        "indicators": format_indicators(both, both[0].worst_day()),
        "rows": day_rows(plan.assessment, plan.baseline),
        "ways": demand_by_direction(plan.line, both[0].span),
        "nearly_there": find_near_final(plan),
        "near": NEAR,
        "optimality": optimality(plan),
        "regularity_cost": regularity_cost(plan),
        "own_days": own_days_figures(plan.line, plan.assessment),
        "saved_z": changed_z(folder, plan.figures.z),
    }
