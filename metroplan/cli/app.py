"""The commands, and the exit status that each kind of failure gives."""

import importlib
import sys
from importlib.metadata import version
from typing import Annotated

import typer

from metroplan.cli.commands import export, import_demand, import_dwell, import_gtfs
from metroplan.cli.text.streams import notice, start_notices
from metroplan.core import MetroplanError, NoFeasiblePlanError
from metroplan.core.parallel.interruption import ask_to_end, forget_signals, heeding_signals, was_interrupted

_COMMANDS = "solve check replay bound pareto pick compare tune suite report plugins init"
"""Each is a function in the file of its name. `--help` lists them in this order."""

app = typer.Typer(
    help="Plan a metro line's trips, timetable and trains from passenger demand.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110},
)
for name in _COMMANDS.split():
    app.command()(getattr(importlib.import_module(f"metroplan.cli.commands.{name}"), name))
imports = typer.Typer(
    help="Make a line from an operator's files.", no_args_is_help=True, rich_markup_mode=None
)
for command in (import_gtfs.gtfs, import_demand.demand, import_dwell.dwell):
    imports.command()(command)
app.add_typer(imports, name="import")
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


def run(arguments: list[str] | None) -> None:
    usual_hook = sys.unraisablehook

    def on_dropped(dropped: "sys.UnraisableHookArgs") -> None:
        if isinstance(dropped.exc_value, KeyboardInterrupt):
            ask_to_end()
        else:
            usual_hook(dropped)

    try:
        sys.unraisablehook = on_dropped
        with heeding_signals():
            start_notices()
            app(arguments, prog_name="metroplan")
    except MetroplanError as error:
        notice(f"Error: {error}")
        sys.exit(1 if isinstance(error, NoFeasiblePlanError) else 2)
    except KeyboardInterrupt:
        sys.exit(130)
    except Exception:
        # A library that is interrupted as it loads may raise an error of its own in place of ours.
        if was_interrupted():
            sys.exit(130)
        raise
    finally:
        sys.unraisablehook = usual_hook
        forget_signals()
