"""metroplan compare"""

from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Exit, Option

from metroplan.cli import experiments, options
from metroplan.cli.line_changes import LineChanges
from metroplan.cli.text.streams import progress_bar
from metroplan.core import InputError

if TYPE_CHECKING:
    from metroplan.tuning import Entrant

_SOLVERS_HELP = (
    "Each is [LABEL=]SOLVER[:NAME=VALUE...], where SOLVER is a name or a params file: "
    "sa,slow=sa:cooling=0.98,tuned=best.toml. With --front, nsga2+polish is what pareto runs."
)
_KNOWN_FRONT_HELP = (
    "With --front, judge against the front in this file, or with `problem`, the problem's own. "
    "Give it once, or once for each problem."
)
_SET_HELP = "A setting for every solver that has it, or LABEL.NAME=VALUE for one."


def compare(
    solvers: Annotated[list[str], Option(metavar="A,B,...", help=_SOLVERS_HELP)],
    lines: experiments.LineArguments = None,
    changes: options.With = None,
    regular: options.Regular = False,
    seeds: Annotated[int, Option(metavar="N", help="Runs of each solver on each line.")] = 10,
    alpha: options.Alpha = None,
    front: Annotated[bool, Option("--front", help="Compare whole fronts, by hypervolume and IGD+.")] = False,
    max_unserved: Annotated[
        float | None,
        Option(
            metavar="SHARE",
            help="With --front, the limit on unserved demand, as in pareto.  [default: 0.001]",
        ),
    ] = None,
    target_gap: Annotated[
        float,
        Option(
            metavar="SHARE", help="A run reaches the target when it is within this share of the best z found."
        ),
    ] = 0.01,
    objectives: Annotated[
        str | None,
        Option(
            metavar="A,B,...",
            help="Compare fronts of these costs, such as passenger_cost,operator_cost,fleet. "
            "Figures and terms may follow.",
        ),
    ] = None,
    reference: Annotated[
        str | None, Option(metavar="X,Y", help="With --front, the point that hypervolume is measured to.")
    ] = None,
    known_front: Annotated[list[str] | None, Option(metavar="FILE", help=_KNOWN_FRONT_HELP)] = None,
    final_population: Annotated[
        bool, Option("--final-population", help="With --front, judge final populations, and not archives.")
    ] = False,
    indicator: Annotated[
        str | None, Option(metavar="NAME", help="With --front, test by igd+.  [default: hypervolume]")
    ] = None,
    paired: Annotated[bool, Option("--paired", help="Test seed by seed, with the signed-rank test.")] = False,
    encoding: options.EncodingName = None,
    seed: experiments.FirstSeed = 0,
    evaluations: experiments.EvaluationsPerRun = None,
    seconds: options.Seconds = None,
    pairs: Annotated[list[str] | None, Option("--set", metavar="NAME=VALUE", help=_SET_HELP)] = None,
    params: options.ParamsFile = None,
    terms: options.Terms = None,
    repairs: options.Repairs = None,
    timeout: experiments.Timeout = None,
    workers: experiments.Workers = None,
    scheduler: experiments.Scheduler = None,
    out: options.Out = None,
    force: experiments.ForceRestart = False,
    extend: Annotated[
        bool, Option("--extend", help="Add seeds or solvers to what is in the folder.")
    ] = False,
    retry_failed: Annotated[bool, Option("--retry-failed", help="Repeat the runs that failed.")] = False,
    no_report: options.NoReport = False,
) -> None:
    """Run solvers on equal budgets, and test the differences."""
    from metroplan import tuning
    from metroplan.tuning.comparison.tables import tables_of

    front = front or objectives is not None
    if front and alpha is not None:
        raise InputError("Give --alpha or --front, not both: a front covers every alpha.")
    if max_unserved is not None and not front:
        raise InputError("--max-unserved applies to fronts. Add --front, or leave it out.")
    texts = [text for given in solvers for text in given.split(",") if text.strip()]
    entrants = [tuning.Entrant.parse(text) for text in texts]
    entrants = [replace(entrant, encoding=entrant.encoding or encoding) for entrant in entrants]
    for name, value in options.assignments(pairs).items():
        entrants = _with_setting(entrants, name, value)
    if params:
        entrants, file_alpha = _with_params(entrants, params)
        alpha = file_alpha if alpha is None and not front else alpha
    problems = LineChanges(changes, regular).problems(lines or ["xian-line1"])
    with progress_bar("compare") as show:
        arguments = options.passed_on(tuning.compare, locals(), solvers=entrants, watcher=show)
        comparison = tuning.compare(problems, **arguments)
    experiments.print_tables(tables_of(comparison))
    sentences = [comparison.verdict, *comparison.notes]
    experiments.conclude(
        comparison.folder, sentences, no_report=no_report, interrupted=comparison.interrupted, force=force
    )
    if comparison.below_bound or not comparison.standings:
        raise Exit(1)


def _with_setting(entrants: list["Entrant"], target: str, value: Any) -> list["Entrant"]:
    """A setting for all gives way to a solver's own. One that names the solver wins over it."""
    from metroplan.core.errors import unknown
    from metroplan.core.parts import solver_class
    from metroplan.tuning.study.space import declared_name

    label, _, name = target.rpartition(".")
    if label and label not in (labels := [str(entrant.label) for entrant in entrants]):
        raise InputError(f"--set {target}: {unknown('solver', label, labels)}")
    changed, faults = list(entrants), []
    chosen = [position for position, entrant in enumerate(entrants) if label in ("", entrant.label)]
    for position in chosen:
        solver, own = solver_class(entrants[position].solver), entrants[position].settings
        try:
            setting = {declared_name(solver, name): value}
        except InputError as error:
            faults.append(str(error))
        else:
            changed[position] = replace(
                entrants[position], settings={**own, **setting} if label else {**setting, **own}
            )
    if len(faults) == len(chosen):
        raise InputError("\n".join([f"--set {target}: no solver here has it.", *dict.fromkeys(faults)]))
    return changed


def _with_params(entrants: list["Entrant"], path: Path) -> tuple[list["Entrant"], float | None]:
    """The file's settings go to the solver that they are for, beneath any given in other ways."""
    from metroplan.storage.params import read_params

    params = read_params(path)
    if params.solver and all(entrant.solver != params.solver for entrant in entrants):
        raise InputError(
            f"{path} holds settings for {params.solver}, which is not compared. Add the file to --solvers."
        )
    changed = [
        replace(e, settings={**params.settings, **e.settings}, encoding=e.encoding or params.encoding)
        if params.solver in (None, e.solver)
        else e
        for e in entrants
    ]
    return changed, params.alpha
