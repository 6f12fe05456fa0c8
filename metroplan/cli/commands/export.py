"""metroplan export"""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option, Typer

from metroplan.cli import options
from metroplan.core import InputError
from metroplan.core.wording import counted

if TYPE_CHECKING:
    from metroplan.planning.results.plan import Plan
    from metroplan.planning.results.replay import Replay

app = Typer(
    help="Write a plan or a comparison for other programs.", no_args_is_help=True, rich_markup_mode=None
)


@app.command()
def gtfs(
    run: Annotated[Path, Argument(metavar="RUN", help="A folder from solve or pick.")],
    out: Annotated[Path | None, Option(metavar="FEED.zip", help="The feed.  [default: RUN/gtfs.zip]")] = None,
    agency: Annotated[
        str | None, Option(metavar="NAME", help="The operator.  [default: a placeholder]")
    ] = None,
    agency_url: Annotated[
        str | None, Option(metavar="URL", help="The operator's website.  [default: a placeholder]")
    ] = None,
    start_date: Annotated[
        str | None, Option(metavar="YYYY-MM-DD", help="The first day of service.  [default: today]")
    ] = None,
    end_date: Annotated[
        str | None, Option(metavar="YYYY-MM-DD", help="The last day of service.  [default: a year on]")
    ] = None,
    days: Annotated[str, Option("--days", metavar="DAYS", help="Such as mon-fri or sat,sun.")] = "mon-sun",
    timezone: Annotated[
        str | None, Option(metavar="ZONE", help="Such as Asia/Kolkata.  [default: the line's]")
    ] = None,
    route_type: Annotated[
        int | None,
        Option(metavar="N", help="0 for a tram, 1 for a metro, 2 for rail and so on.  [default: the line's]"),
    ] = None,
    route_short_name: Annotated[
        str | None, Option(metavar="NAME", help="The route's code, such as M1.  [default: the line's]")
    ] = None,
    route_long_name: Annotated[
        str | None, Option(metavar="NAME", help="The route's full name.  [default: the line's]")
    ] = None,
    force: options.Force = False,
) -> None:
    """Write a plan as a GTFS feed, with its blocks."""
    from metroplan.exchange.gtfs import export_gtfs

    plan = _open_plan(run)
    path = export_gtfs(
        plan.line, plan.timetable, out or run / "gtfs.zip", **options.passed_on(export_gtfs, locals())
    )
    print(
        f"Wrote {path}: {len(plan.line.stations)} stations, {len(plan.timetable.trips):,} trips, "
        f"{len(plan.timetable.blocks()):,} blocks."
    )


@app.command()
def table(
    run: Annotated[Path, Argument(metavar="RUN", help="A folder from solve, pick or replay.")],
    out: Annotated[
        Path | None, Option(metavar="FILE.xlsx", help="The workbook.  [default: RUN/timetable.xlsx]")
    ] = None,
    force: options.Force = False,
) -> None:
    """Write a plan as a workbook to read, print and edit."""
    from metroplan.exchange.workbook import export_table
    from metroplan.planning.results.bands import regularity_cost
    from metroplan.planning.results.plan import Plan

    plan = _open_plan(run)
    cost = regularity_cost(plan) if isinstance(plan, Plan) else None
    path = export_table(plan.line, plan.timetable, out or run / "timetable.xlsx", force=force, remark=cost)
    up = sum(trip.up for trip in plan.timetable.trips)
    print(f"Wrote {path}: {up:,} trips up and {len(plan.timetable.trips) - up:,} down.")


@app.command()
def iohanalyzer(
    run: Annotated[Path, Argument(metavar="RUN", help="A folder from compare.")],
    out: Annotated[Path | None, Option(metavar="DIR", help="The folder.  [default: RUN/iohanalyzer]")] = None,
    force: options.Force = False,
) -> None:
    """Write a comparison's runs in IOHanalyzer's format."""
    from metroplan.tuning import export_iohanalyzer, open_comparison

    comparison = open_comparison(run)
    folder = export_iohanalyzer(comparison, out or run / "iohanalyzer", force=force)
    print(f"Wrote {folder}: {counted(len(comparison.runs), 'run')}, in a folder for each solver.")


def _open_plan(run: Path) -> "Plan | Replay":
    from metroplan.planning.open_run import open_run
    from metroplan.planning.results.front import Front

    plan = open_run(run)
    if isinstance(plan, Front):
        raise InputError(
            f"{run} holds a front of many plans. Choose one with `metroplan pick`, and export that."
        )
    return plan
