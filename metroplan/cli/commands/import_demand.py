"""metroplan import demand"""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Option

from metroplan.cli import options
from metroplan.cli.commands.import_gtfs import EncodingOption
from metroplan.cli.text.demand import print_profile
from metroplan.cli.text.streams import print_table
from metroplan.core import InputError
from metroplan.core.shell import shell_word

if TYPE_CHECKING:
    from metroplan.exchange.ridership import Account, ImportedDemand

Many = list[str] | None


def _option(name: str, metavar: str | None, text: str) -> Any:
    return Option(name, metavar=metavar, help=text, show_default=False)


def demand(
    line: options.LineArgument,
    files: Annotated[
        Many,
        Argument(
            metavar="FILE...", help="Tables of journeys, or of entries and exits. FILE#NAME is a sheet."
        ),
    ] = None,
    recipe: Annotated[
        str | None, _option("--recipe", "FILE.toml", "How to read the tables. Other options override it.")
    ] = None,
    entries: Annotated[Many, _option("--entries", "FILE", "Entries by station, to estimate from.")] = None,
    exits: Annotated[Many, _option("--exits", "FILE", "Exits by station, to estimate from.")] = None,
    columns: Annotated[
        Many,
        _option(
            "--column",
            "ROLE=NAME",
            "A column's role: origin, destination, station, passengers, entries, exits, date, "
            "time, end, direction or card. ROLE= says that no column has it.",
        ),
    ] = None,
    no_header: Annotated[
        bool, _option("--no-header", None, "The table has no header: give --column numbers.")
    ] = False,
    where: Annotated[
        Many, _option("--where", "COLUMN=VALUE", "Use only rows with this value in this column.")
    ] = None,
    dates: Annotated[
        Many,
        _option(
            "--date", "DATE", "YYYY-MM-DD, a month, or FIRST..LAST. Several are averaged, unless --each-day."
        ),
    ] = None,
    days: Annotated[str | None, _option("--days", "DAYS", "Use only days such as mon-fri.")] = None,
    each_day: Annotated[
        bool, _option("--each-day", None, "Keep the dates apart, and list them as days in line.toml.")
    ] = False,
    average: Annotated[bool, _option("--average", None, "Average all the dates.")] = False,
    divide_by: Annotated[
        float | None, _option("--divide-by", "N", "The counts are totals of N days.")
    ] = None,
    periods: Annotated[
        Many,
        _option("--period", "FROM-TO", "The hours of a table with no times. Give it once, or for each file."),
    ] = None,
    interval_min: Annotated[int | None, _option("--interval-min", "N", "How long each interval is.")] = None,
    records: Annotated[bool, _option("--records", None, "Each row is one passenger.")] = False,
    by_exit: Annotated[
        bool, _option("--by-exit", None, "Times are of exit: move them back by the ride.")
    ] = False,
    interchange: Annotated[
        str | None,
        _option("--interchange", "STATION", "The station where other lines' passengers join or leave."),
    ] = None,
    leave_out: Annotated[
        bool, _option("--leave-out", None, "Leave out journeys that use other lines.")
    ] = False,
    other_line_min: Annotated[
        float,
        _option("--other-line-min", "N", "Minutes that a cut journey spends off the line.  [default: 0]"),
    ] = 0,
    transfers: Annotated[
        float | None, _option("--transfers", "N", "For an estimate: journeys a day that change lines.")
    ] = None,
    mean_km: Annotated[
        float | None, _option("--mean-km", "KM", "For an estimate: the mean ride on the line.")
    ] = None,
    aliases: Annotated[
        str | None, _option("--aliases", "FILE", "A table of name, station and perhaps via.")
    ] = None,
    alias: Annotated[
        Many,
        _option("--alias", "NAME=STATION", "Another name for a station. NAME= alone is on another line."),
    ] = None,
    encoding: EncodingOption = None,
    decimal: Annotated[str | None, _option("--decimal", "MARK", 'The decimal mark, "." or ",".')] = None,
    date_order: Annotated[str | None, _option("--date-order", "ORDER", "dmy or mdy, for 01/02/2025.")] = None,
    out: Annotated[
        Path | None,
        _option(
            "--out",
            "FILE",
            "Where to write. With --each-day, a FILE.toml or folder.  [default: the line's demand.csv]",
        ),
    ] = None,
    force: options.Force = False,
) -> None:
    """Write a line's demand from ridership counts, and account for every passenger."""
    from metroplan.exchange.dwell import offer_import_dwell
    from metroplan.exchange.ridership import import_demand
    from metroplan.tables.dates import format_date_ranges

    mappings = {
        "columns": _pairs("--column", "ROLE=NAME", columns),
        "where": _pairs("--where", "COLUMN=VALUE", where),
        "alias": _pairs("--alias", "NAME=STATION", alias),
    }
    made = import_demand(line, *files or (), **options.passed_on(import_demand, locals(), **mappings))
    several = ("each of " if made.day_files else "the mean of ") * (len(made.dates) > 1)
    when = f" for {several}{format_date_ranges(made.dates)}" if made.dates else ""
    print(f"{'An estimate of demand' if made.estimate else 'Demand'}{when}, in passengers\n")
    print_table([[name, f"{count:,.1f}".removesuffix(".0")] for name, count in _rows(made.account)])
    print_profile(made)
    print(f"\nTo read more such files in the same way, give --recipe {shell_word(made.recipe)}")
    if made.day_files:
        _print_days(made)
    else:
        print(f"\nWrote {made.path}, with {len(made.line.demand):,} rows.")
    if made.assumption:
        print(f"It is an estimate. {made.assumption}")
    elif made.estimate:
        print("It is an estimate, fitted to entries and exits. Who went where was not counted.")
    if out is None:
        offer_import_dwell(line)


def _print_days(made: "ImportedDemand") -> None:
    first, *others = made.day_files
    wrote = f"{len(made.day_files)} files in {first.parent}" if others else first
    print(f"\nWrote {wrote}. {made.path} now lists these days, in passengers\n")
    print_table([[day.name, f"{day.scaled_demand.total:,.0f}"] for day in made.line.own_days])


def _pairs(option: str, form: str, pairs: Many) -> dict[str, str]:
    found: dict[str, str] = {}
    for pair in pairs or ():
        # The first letter is never the sign, since a name may start with one.
        name, equals, value = pair[1:].partition("=")
        if not equals or found.setdefault((pair[0] + name).strip(), value.strip()) != value.strip():
            raise InputError(f"{option} {pair}: write it as {form}, and once for each {form.split('=')[0]}.")
    return found


def _rows(account: "Account") -> list[tuple[str, float]]:
    return [
        ("read", account.read),
        *((f"left out: {reason}", count) for reason, count in account.set_aside.items()),
        *(
            [(f"a day, the rest divided by {account.divisor:g}", account.a_day)]
            if account.divisor != 1
            else []
        ),
        *((f"left out: {reason}", count) for reason, count in account.left_out.items()),
        ("kept whole", account.kept),
        ("cut at an interchange", account.cut),
        ("written", account.written),
    ]
