"""metroplan import gtfs"""

import itertools
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

from metroplan.cli import options
from metroplan.cli.text.streams import print_table
from metroplan.core import InputError
from metroplan.core.shell import shell_word
from metroplan.core.wording import listed

if TYPE_CHECKING:
    from metroplan.exchange.gtfs.infer.plausibility import PeriodTimes

EncodingOption = Annotated[
    str | None, Option(metavar="NAME", help="For files that are not Unicode, such as cp1252, gbk or cp949.")
]


def gtfs(
    feed: Annotated[str, Argument(metavar="FEED", help="A GTFS feed, as a zip or a folder.")],
    route: Annotated[
        list[str] | None,
        Option(
            "--route",
            metavar="ROUTE",
            help="The route's id or name. Repeat it to join routes. Leave it out for a list.",
        ),
    ] = None,
    date: Annotated[
        str | None, Option(metavar="YYYY-MM-DD", help="The day of service. Leave it out for a list.")
    ] = None,
    first: Annotated[
        str | None, Option("--from", metavar="STATION", help="The first terminal of a branch, ring or part.")
    ] = None,
    last: Annotated[str | None, Option("--to", metavar="STATION", help="The other terminal.")] = None,
    via: Annotated[
        str | None, Option(metavar="STATION", help="A station on the way to use, if trains take two.")
    ] = None,
    merge: Annotated[
        list[str] | None,
        Option(
            "--merge", metavar="STOP=STATION", help="Make a stop part of another station. May be repeated."
        ),
    ] = None,
    pairs: Annotated[
        list[str] | None,
        Option("--set", metavar="KEY=VALUE", help="A value for line.toml, such as trains.capacity=1600."),
    ] = None,
    encoding: EncodingOption = None,
    out: Annotated[
        Path | None, Option(metavar="DIR", help="The line's folder.  [default: a new one under lines/]")
    ] = None,
    force: options.Force = False,
) -> None:
    """Make a line, and its operator's timetable, from one route of a feed on one date."""
    from metroplan.exchange.gtfs import import_gtfs

    if (first is None) != (last is None):
        raise InputError("A line has two terminals. Give both --from and --to.")
    fresh = (folder for n in itertools.count(1) if not (folder := Path("lines", f"line-{n}")).exists())
    changed = {
        "terminals": None if first is None else (first, last),
        "merge": _merges(merge or []),
        "settings": options.assignments(pairs),
    }
    made = import_gtfs(feed, out or next(fresh), **options.passed_on(import_gtfs, locals(), **changed))
    line, trips = made.line, made.timetable.trips
    short = sum(len(trip.stations) < len(line.stations) for trip in trips)
    blocks = len(made.timetable.blocks())
    print(f"{line.name}\n")
    print(f"  {len(line.stations)} stations, {line.names[0]} to {line.names[-1]}, {line.km[-1]:.1f} km")
    print(f"  {len(trips):,} trips, of which {short:,} are short or skip stops")
    print(f"  {blocks:,} blocks" if blocks else "  no blocks in the feed")
    print(f"  depots at {', '.join(line.trains.depots)}")
    if line.turnbacks:
        print(f"  turnbacks at {', '.join(turnback.station for turnback in line.turnbacks)}")
    for direction, line_s, operator_s, count in made.end_to_end:
        operator = "has no full trip"
        if operator_s is not None:
            operator = f"takes {operator_s / 60:.1f} min (median of {count:,})"
        print(f"  end to end {direction}: {line_s / 60:.1f} min; the operator {operator}")
    if line.timings:
        _print_periods(made.periods)
    tables = ["timings/"] * bool(line.timings)
    print(f"\nWrote {listed(['line.toml', 'stations.csv', *tables, 'timetable.csv'])} in {made.folder}.")
    print(f"Check the {len(made.assumed)} values that line.toml marks ASSUMED.")
    where = shell_word(made.folder)
    print(f"A feed has no demand. Add it with: metroplan import demand {where} FILE")
    if not line.service.dwell_per_passenger_s:
        print(
            f"Stops do not yet depend on the crowd. With demand, split them: metroplan import dwell {where}"
        )


def _print_periods(periods: Sequence["PeriodTimes"]) -> None:
    from metroplan.tables.clock import clock_range

    print("\nThe operator's times change through the day. Minutes from end to end, by when a trip leaves:\n")
    rows = [["period", "timing", "up", "operator", "trips", "down", "operator", "trips"]]
    for period in periods:
        rows.append([clock_range(period.start, period.end), period.timing])
        for _, line_s, operator_s, count in period.end_to_end:
            operator = "-" if operator_s is None else f"{operator_s / 60:.1f}"
            rows[-1] += [f"{line_s / 60:.1f}", operator, f"{count:,}"]
    print_table(rows, left=2)


def _merges(pairs: list[str]) -> dict[str, str]:
    merges: dict[str, str] = {}
    for pair in pairs:
        stop, _, station = (part.strip() for part in pair.partition("="))
        if not (stop and station):
            raise InputError(f'--merge is {pair!r}. Give STOP=STATION, as in --merge "Market East=Market".')
        if merges.setdefault(stop, station) != station:
            raise InputError(f"--merge gives {stop!r} two stations. Keep one.")
    return merges
