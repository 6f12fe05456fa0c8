"""metroplan tune"""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Exit, Option

from metroplan.cli import experiments, options
from metroplan.cli.line_changes import LineChanges
from metroplan.cli.text.streams import progress_bar
from metroplan.core.shell import shell_command

if TYPE_CHECKING:
    from metroplan.tuning import Study

_RANGE_HELP = "Tune a setting over this range, or LOW:HIGH:log, or the choices A,B,C."
_REFERENCE_HELP = (
    "With --front, measure hypervolume up to this point.  [default: beyond the defaults' fronts]"
)
_UNSERVED_HELP = "With --front, the share of demand that may go unserved beyond the defaults' least."
_FINAL_HELP = "More runs of the leaders on each line.  [default: --seeds, and 20 runs or more]"
_TEST_HELP = "Judge the winner on this problem, which no trial sees. Give it once for each."
_BUDGET_HELP = "Score by passenger cost within this operator cost. Give it once for each line."


def tune(
    lines: experiments.LineArguments = None,
    changes: options.With = None,
    regular: options.Regular = False,
    solver: Annotated[
        str | None, Option(metavar="NAME", help="The solver to tune.  [default: sa; nsga2 with --front]")
    ] = None,
    trials: Annotated[int, Option(metavar="N", help="Sets of settings to try, the defaults first.")] = 50,
    seeds: Annotated[int, Option(metavar="N", help="Runs of each trial on each line.")] = 3,
    final_seeds: Annotated[int | None, Option(metavar="N", help=_FINAL_HELP)] = None,
    fresh_seeds: Annotated[int, Option(metavar="N", help="Runs that test the winner at the end.")] = 20,
    alpha: options.Alpha = None,
    max_operator_cost: Annotated[list[float] | None, Option(metavar="X", help=_BUDGET_HELP)] = None,
    both_costs: Annotated[
        bool, Option("--both-costs", help="Score by both costs, as two objectives.")
    ] = False,
    front: Annotated[bool, Option("--front", help="Score by the hypervolume of each run's front.")] = False,
    reference: Annotated[str | None, Option(metavar="X,Y", help=_REFERENCE_HELP)] = None,
    max_unserved: Annotated[float, Option(metavar="SHARE", help=_UNSERVED_HELP)] = 0.001,
    test_on: Annotated[list[str] | None, Option(metavar="PROBLEM", help=_TEST_HELP)] = None,
    ranges: Annotated[list[str] | None, Option("--range", metavar="NAME=LOW:HIGH", help=_RANGE_HELP)] = None,
    pairs: Annotated[
        list[str] | None, Option("--set", metavar="NAME=VALUE", help="Fix a setting in every trial.")
    ] = None,
    params: Annotated[
        Path | None, Option(metavar="FILE.toml", help="The settings to beat, in place of the defaults.")
    ] = None,
    encoding: options.EncodingName = None,
    seed: experiments.FirstSeed = 0,
    evaluations: experiments.EvaluationsPerRun = None,
    seconds: options.Seconds = None,
    terms: options.Terms = None,
    repairs: options.Repairs = None,
    batch: Annotated[int, Option(metavar="N", help="Trials run side by side. Raise it on a cluster.")] = 4,
    workers: experiments.Workers = None,
    scheduler: experiments.Scheduler = None,
    timeout: experiments.Timeout = None,
    out: options.Out = None,
    force: experiments.ForceRestart = False,
    extend: Annotated[bool, Option("--extend", help="Add trials to the study in the folder.")] = False,
    no_report: options.NoReport = False,
) -> None:
    """Tune a solver's settings with Optuna, and test the gain on fresh seeds."""
    from metroplan import tuning
    from metroplan.tuning.study.tables import study_tables

    method = options.method("nsga2" if front else "sa", solver, encoding, alpha, None, params)
    solver, encoding, alpha = method.solver, method.encoding, method.alpha
    spans = options.named_values("--range", "NAME=LOW:HIGH, such as cooling=0.8:0.99", ranges)
    line_changes = LineChanges(changes, regular)
    problems = line_changes.problems(lines or ["xian-line1"])
    arguments = options.passed_on(
        tuning.tune,
        locals(),
        defaults=method.settings,
        fixed=options.assignments(pairs),
        ranges=spans,
        test_on=line_changes.problems(test_on or []),
    )
    with progress_bar(f"tune {solver}") as show:
        study = tuning.tune(problems, **arguments, watcher=show)
    experiments.print_tables(study_tables(study))
    sentences = [study.verdict, *study.notes, *_next_step(study, lines or [], line_changes.asked)]
    experiments.conclude(
        study.folder, sentences, no_report=no_report, interrupted=study.interrupted, force=force
    )
    if study.best is None:
        raise Exit(1)


def _next_step(study: "Study", lines: list[str], changed: bool) -> list[str]:
    from metroplan.tuning.study.usage import command_arguments

    # `suite` names many lines, and `solve` takes one: the folder's copy of the first. That copy also holds
    # whatever --with and --regular changed.
    as_given = len(study.lines) == max(len(lines), 1) and not changed
    line = lines[:1] if as_given else None
    words = command_arguments(study, study.folder, line) if study.gain_is_real else None
    return [f"To use the result: {shell_command(*words)}"] if words else []
