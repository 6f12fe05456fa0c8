"""metroplan solve"""

from pathlib import Path
from typing import Annotated

from typer import Option

from metroplan.cli import options
from metroplan.cli.commands.bound import add_bound
from metroplan.cli.line_changes import LineChanges
from metroplan.cli.search_steps import finish, save, watching


def solve(
    line: options.LineArgument = "xian-line1",
    changes: options.With = None,
    regular: options.Regular = False,
    solver: Annotated[
        str | None,
        Option(metavar="NAME", help="The search algorithm. `metroplan plugins` lists them.  [default: sa]"),
    ] = None,
    encoding: options.EncodingName = None,
    no_short_trips: options.NoShortTrips = False,
    alpha: options.Alpha = None,
    start: Annotated[Path | None, Option(metavar="TIMETABLE", help="A timetable to improve on.")] = None,
    baseline: options.Baseline = None,
    seed: options.Seed = 0,
    evaluations: options.Evaluations = None,
    seconds: options.Seconds = None,
    restarts: Annotated[
        int,
        Option(
            metavar="N",
            help="Independent searches, each with the whole budget. The best is kept. They run side by "
            "side on Linux, and in turn elsewhere.",
        ),
    ] = 1,
    pairs: options.Set = None,
    params: options.ParamsFile = None,
    terms: options.Terms = None,
    repairs: options.Repairs = None,
    bound: Annotated[
        bool, Option("--bound", help="After the search, prove how near to optimal the plan is.")
    ] = False,
    out: options.Out = None,
    force: options.Force = False,
    no_report: options.NoReport = False,
) -> None:
    """Find one plan, weighing passenger cost against operator cost."""
    import metroplan
    from metroplan.cli.text.plans import print_plan
    from metroplan.storage.run_folder import reserving

    method = options.method("sa", solver, encoding, alpha, pairs, params)
    arguments = options.passed_on(
        metroplan.solve, locals(), **method._asdict(), short_trips=not no_short_trips, bound=False
    )
    with reserving(out, force):
        loaded = LineChanges(changes, regular).line(line)
        with watching(method.solver) as observer:
            plan = metroplan.solve(loaded, **arguments, observers=[observer])
        if bound:
            plan = add_bound(plan, short_trips=not no_short_trips)
        folder = save(plan, out, "solve", force=force)
    print_plan(plan)
    interrupted = plan.search.interrupted or bool(plan.bound and plan.bound.interrupted)
    finish(folder, no_report=no_report, interrupted=interrupted, run=plan)
