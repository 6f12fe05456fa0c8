"""metroplan pareto"""

from typing import Annotated

from typer import Option

from metroplan.cli import options
from metroplan.cli.line_changes import LineChanges
from metroplan.cli.search_steps import finish, save, watching


def pareto(
    line: options.LineArgument = "xian-line1",
    changes: options.With = None,
    regular: options.Regular = False,
    solver: Annotated[
        str | None,
        Option(
            metavar="NAME",
            help="The search algorithm. One that finds a single plan, such as sa, is run for a range of "
            "alphas.  [default: nsga2]",
        ),
    ] = None,
    encoding: options.EncodingName = None,
    no_short_trips: options.NoShortTrips = False,
    objectives: Annotated[
        str | None,
        Option(
            metavar="NAMES",
            help="Two or more of passenger_cost, operator_cost, fleet, figures such as waiting_min, and "
            "terms, with commas. With fleet, the front shows what one more train buys.",
        ),
    ] = None,
    no_polish: Annotated[
        bool, Option("--no-polish", help="Run NSGA-II alone, with no local search.")
    ] = False,
    max_unserved: Annotated[
        float,
        Option(
            metavar="SHARE",
            help="Keep plans whose unserved exceed the fewest found by at most this share of demand.",
        ),
    ] = 0.001,
    points: Annotated[
        int | None,
        Option(metavar="N", help="The most plans to keep. Default: 100, and two more for each fleet size."),
    ] = None,
    baseline: options.Baseline = None,
    seed: options.Seed = 0,
    evaluations: options.Evaluations = None,
    seconds: options.Seconds = None,
    pairs: options.Set = None,
    params: options.ParamsFile = None,
    terms: options.Terms = None,
    repairs: options.Repairs = None,
    out: options.Out = None,
    force: options.Force = False,
    no_report: options.NoReport = False,
) -> None:
    """Find a front: plans from the cheapest to run to the best for passengers."""
    import metroplan
    from metroplan.cli.text.plans import print_front
    from metroplan.storage.run_folder import reserving

    method = options.method("nsga2", solver, encoding, None, pairs, params)
    arguments = options.passed_on(
        metroplan.pareto, locals(), **method._asdict(), short_trips=not no_short_trips, polish=not no_polish
    )
    with reserving(out, force):
        loaded = LineChanges(changes, regular).line(line)
        with watching(method.solver, show_z=False) as observer:
            front = metroplan.pareto(loaded, **arguments, observers=[observer])
        folder = save(front, out, "pareto", force=force)
    print_front(front)
    finish(folder, no_report=no_report, interrupted=front.search.interrupted, run=front)
