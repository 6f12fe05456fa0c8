"""metroplan import dwell"""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

from metroplan.cli.text.streams import print_table
from metroplan.core.wording import listed

if TYPE_CHECKING:
    from metroplan.exchange.dwell import ImportedDwell


def dwell(
    line: Annotated[str, Argument(metavar="LINE", help="A line.toml or its folder, with demand.")],
    timetable: Annotated[
        Path | None,
        Option(metavar="FILE", help="The operator's timetable.  [default: the line's timetable.csv]"),
    ] = None,
    per_passenger: Annotated[
        float, Option(metavar="S", help="Seconds for each passenger who boards or alights.")
    ] = 0.06,
    least_base: Annotated[
        float, Option(metavar="S", help="Seconds that any stop takes at least, with no passengers.")
    ] = 0,
) -> None:
    """Make stops depend on the crowd, and keep the operator's typical trip time."""
    from metroplan.exchange.dwell import import_dwell

    made = import_dwell(line, timetable=timetable, per_passenger_s=per_passenger, least_base_s=least_base)
    base_s = [
        seconds
        for timing in range(len(made.timings))
        for up in (True, False)
        for seconds in made.line.base_dwell_s(up, timing)[1:-1]
    ]
    bases = " to ".join(dict.fromkeys(f"{seconds:g}" for seconds in (min(base_s), max(base_s))))
    print(f"A stop now takes a base of {bases} s, and {per_passenger:g} s for each passenger.\n")
    rows = [["typical full trip", "up", "down"]]
    for each in made.timings:
        timing = f"{each.timing}: " if made.line.timings else ""
        times = {"operator": each.operator_s, "line before": each.before_s, "line now": each.after_s}
        rows += [[timing + name, *map(_minutes, seconds)] for name, seconds in times.items()]
    print_table(rows)
    print()
    _print_moved_time(made, least_base)
    print(f"Wrote {listed([*map(str, made.written)])}." if made.written else "No file needed a change.")


def _minutes(seconds: float) -> str:
    return "{} min {:02} s".format(*divmod(round(seconds), 60))


def _print_moved_time(made: "ImportedDwell", least_base_s: float) -> None:
    from metroplan.tables import format_names

    if made.too_short:
        everywhere = len(made.too_short) == len(made.line.stations) - 2
        where = "every station" if everywhere else format_names(made.too_short, 5)
        print(f"The scheduled stop is too short for its passengers at {where}.")
        print(
            f"The base there is {least_base_s:g} s (--least-base), and running times make room for the rest."
        )
    for way, column, change_s in zip(
        ("up", "down"), ("run_s", "run_back_s"), made.running_change_s, strict=True
    ):
        if change_s:
            did = f"Took {-change_s:g} s out of" if change_s < 0 else f"Added {change_s:g} s to"
            usual = " of the usual timing" if made.line.timings else ""
            print(f"{did} {column}{usual} in all, so that a trip {way} takes the operator's time.")
