"""The commands, and the exit status that each kind of failure gives."""

import sys
from importlib.metadata import version
from typing import Annotated

import typer

from metroplan.cli.commands import (
    bound,
    check,
    compare,
    export,
    imports,
    init,
    pareto,
    pick,
    plugins,
    replay,
    report,
    solve,
    suite,
    tune,
)
from metroplan.cli.text.streams import notice, start_notices
from metroplan.core import MetroplanError, NoFeasiblePlanError

app = typer.Typer(
    help="Plan a metro line's trips, timetable and trains from passenger demand.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110},
)
app.command()(solve.solve)
app.command()(check.check)
app.command()(replay.replay)
app.command()(bound.bound)
app.command()(pareto.pareto)
app.command()(pick.pick)
app.command()(compare.compare)
app.command()(tune.tune)
app.command()(suite.suite)
app.command()(report.report)
app.command()(plugins.plugins)
app.command()(init.init)
app.add_typer(imports.app, name="import")
app.add_typer(export.app, name="export")


def _show_version(asked: bool) -> None:
    if asked:
        print(f"metroplan {version('metroplan')}")
        raise typer.Exit


@app.callback()
def _before(
    _: Annotated[
        bool, typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    pass


def main(arguments: list[str] | None = None) -> None:
    """Exits with 0 if done, 1 if no plan is feasible, 2 on bad input and 130 if interrupted."""
    start_notices()
    try:
        app(arguments, prog_name="metroplan")
    except MetroplanError as error:
        notice(f"Error: {error}")
        sys.exit(1 if isinstance(error, NoFeasiblePlanError) else 2)
    except KeyboardInterrupt:
        sys.exit(130)
