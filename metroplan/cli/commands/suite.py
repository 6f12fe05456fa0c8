"""metroplan suite"""

import json
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from metroplan.cli import options
from metroplan.cli.text.streams import notice, print_table
from metroplan.core import InputError


def suite(
    name: Annotated[
        str | None,
        Argument(metavar="[NAME]", help="One line, half-a, half-b or regular.  [default: both halves]"),
    ] = None,
    as_json: Annotated[bool, Option("--json", help="Print the lines and their figures as JSON.")] = False,
    out: Annotated[
        Path | None,
        Option(metavar="DIR", help="Write the line's files and best timetables. Several get a folder each."),
    ] = None,
    force: options.Force = False,
) -> None:
    """List the benchmark suite's synthetic lines, with their best known z."""
    from metroplan.problems.metro.files.suite_files import write_suite_lines
    from metroplan.problems.metro.suite.catalogue import PREFIX, SUITE, lines_meant
    from metroplan.problems.metro.suite.listing import description, table_rows

    if force and out is None:
        raise InputError("--force replaces the files of --out. Give that too, or leave it out.")
    names = lines_meant(SUITE if name in (None, SUITE) else PREFIX + str(name).removeprefix(PREFIX))
    if out is not None:
        write_suite_lines(names, out, force)
        notice(f"Wrote {out}.")
    if as_json:
        print(json.dumps([description(each) for each in names], indent=2))
    else:
        print("Every line is synthetic. Give one as suite:NAME, and its best plan as suite:NAME@ALPHA.\n")
        print_table(table_rows(names), left=3)
        if name in (None, SUITE):
            print("\nA separate set asks for regular plans: `metroplan suite regular` lists it.")
