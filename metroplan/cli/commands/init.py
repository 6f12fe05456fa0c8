"""metroplan init"""

from pathlib import Path
from typing import Annotated

from typer import Argument

from metroplan.cli import options
from metroplan.core.shell import shell_command


def init(
    folder: Annotated[Path, Argument(metavar="DIR", help="Where to write the line's three files.")],
    force: options.Force = False,
) -> None:
    """Write a small commented line to edit."""
    from metroplan.problems.metro.files import write_example

    path = write_example(folder, force=force)
    print(f"Wrote {path}, with stations.csv and demand.csv (synthetic).")
    print(f"Edit them, then run: {shell_command('solve', folder)}")
