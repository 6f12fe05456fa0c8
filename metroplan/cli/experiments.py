"""What `compare` and `tune` share: their options, and how they print tables."""

from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

from metroplan.cli.options import LINE_HELP
from metroplan.cli.search_steps import finish
from metroplan.cli.text.streams import notice, print_table

if TYPE_CHECKING:
    from metroplan.tuning.markup import TextTable

LineArguments = Annotated[
    list[str] | None,
    Argument(
        metavar="[PROBLEM]...",
        help=f"{LINE_HELP} Or FAMILY:NAME, such as pymoo:zdt1.  [default: xian-line1]",
        show_default=False,
    ),
]
FirstSeed = Annotated[int, Option(metavar="N", help="The first seed.")]
EvaluationsPerRun = Annotated[
    int | None,
    Option(
        metavar="N", help="Solutions that each run may try. A seed then repeats its run.  [default: 20000]"
    ),
]
Workers = Annotated[
    int | None, Option(metavar="N", help="Local processes, one thread each.  [default: one a core]")
]
Scheduler = Annotated[str | None, Option(metavar="ADDRESS", help="Send the runs to this Dask scheduler.")]
Timeout = Annotated[
    float | None,
    Option(metavar="S", help="End a run that searches for longer.  [default: 2 × --seconds + 10, or none]"),
]
ForceRestart = Annotated[
    bool, Option("--force", help="Start again, in place of resuming what is in the folder.")
]


def print_tables(tables: Iterable["TextTable"]) -> None:
    for table in tables:
        print(table.caption)
        print_table(table.rows, left=table.left)
        print()


def conclude(
    folder: Path, sentences: Iterable[str], *, no_report: bool, interrupted: bool, force: bool
) -> None:
    print("\n".join(sentences))
    if interrupted:
        notice(f"The same command{', without --force,' * force} resumes from here.")
    finish(folder, no_report=no_report, interrupted=interrupted)
