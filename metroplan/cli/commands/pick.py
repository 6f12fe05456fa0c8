"""metroplan pick"""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from metroplan.cli import options
from metroplan.cli.search_steps import finish
from metroplan.core import InputError


def pick(
    run: Annotated[Path, Argument(metavar="RUN", help="A folder that pareto wrote.")],
    point: Annotated[int | None, Option(metavar="N", help="The point with this number in front.csv.")] = None,
    knee: Annotated[bool, Option("--knee", help="The best compromise between the costs.")] = False,
    alpha: Annotated[
        float | None, Option(metavar="A", help="The point with the least z at this weight on operator cost.")
    ] = None,
    max_operator_cost: Annotated[
        float | None, Option(metavar="X", help="The best for passengers within this cost.")
    ] = None,
    max_fleet: Annotated[
        int | None, Option(metavar="N", help="The best for passengers within this fleet.")
    ] = None,
    out: options.Out = None,
    force: options.Force = False,
    no_report: options.NoReport = False,
) -> None:
    """Turn one point of a front into a plan."""
    from metroplan.cli.text.plans import print_plan
    from metroplan.planning.open_run import open_run
    from metroplan.planning.results.front import Front
    from metroplan.planning.results.plan import Plan
    from metroplan.storage.run_folder import fresh_folder, reserving

    front = open_run(run)
    if not isinstance(front, Front):
        held = "one plan" if isinstance(front, Plan) else "a replay"
        raise InputError(f"{run} holds {held}, not a front. Give a folder that pareto wrote.")
    if out and out.resolve() == run.resolve():
        raise InputError(f"{out} holds the front itself. Choose another folder for the plan.")
    with reserving(out, force):
        plan = front.pick(
            point=point, knee=knee, alpha=alpha, max_operator_cost=max_operator_cost, max_fleet=max_fleet
        )
        folder = plan.save(out or fresh_folder("pick"), force=force)
    print(f"Point {plan.point} of {len(front.points)}")
    print_plan(plan)
    finish(folder, no_report=no_report, run=plan)
