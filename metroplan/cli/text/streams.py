"""Results go to standard output. Notices and progress go to standard error."""

import io
import logging
import os
import re
import sys
import textwrap
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress

from rich.cells import cell_len

_WIDTH = 100


def notice(text: str) -> None:
    with suppress(OSError):  # A terminal that has closed must not stop the work from being saved.
        print(text, file=sys.stderr, flush=True)


class _Notices(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        notice(record.getMessage())


def start_notices() -> None:
    """Show the library's log, and let no station's name crash a terminal that cannot show it."""
    log = logging.getLogger("metroplan")
    log.handlers = [_Notices()]
    log.setLevel(logging.INFO)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            # Windows would write a file or a pipe in its code page, which lacks most of the world's names.
            redirected = sys.platform == "win32" and not stream.isatty()
            encoding = "utf-8" if redirected and "PYTHONIOENCODING" not in os.environ else stream.encoding
            stream.reconfigure(encoding=encoding, errors="backslashreplace")


def print_paragraph(text: str) -> None:
    """Wrapped to a terminal's width. Text between backticks stays whole, so that it can be copied."""
    glued = re.sub(r"`[^`]*`|\d %", lambda kept: kept[0].replace(" ", "\0"), text)
    print(textwrap.fill(glued, _WIDTH, break_on_hyphens=False).replace("\0", " "))


def print_table(
    rows: Sequence[Sequence[str]], left: int = 1, indent: int = 2, last_left: bool = False
) -> None:
    """Aligned columns: the first `left` to the left, and the rest to the right, unless it is `last_left`."""
    widths = [max(map(cell_len, column)) for column in zip(*rows, strict=True)]
    for row in rows:
        gaps = [" " * (width - cell_len(cell)) for cell, width in zip(row, widths, strict=True)]
        cells = [
            cell + gaps[position] if position < left else gaps[position] + cell
            for position, cell in enumerate(row)
        ]
        if last_left:
            cells[-1] = row[-1]
        print(" " * indent + "  ".join(cells).rstrip())


@contextmanager
def progress_bar(title: str) -> Iterator[Callable[[float, str], None]]:
    """Yield `show(share, detail)`. Off a terminal, it shows nothing."""
    if not sys.stderr.isatty():
        yield lambda share, detail: None
        return
    from rich.console import Console
    from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn

    name, details = (
        TextColumn(text, markup=False) for text in ("{task.description}", "{task.fields[detail]}")
    )
    # Drawn only when told: a thread of its own would contend with the search for the interpreter.
    bar = Progress(
        name,
        BarColumn(),
        TaskProgressColumn(),
        details,
        console=Console(stderr=True),
        transient=True,
        auto_refresh=False,
    )
    task = bar.add_task(title, total=1, detail="")

    def show(share: float, detail: str) -> None:
        with suppress(OSError):
            bar.update(task, completed=share, detail=detail, refresh=True)

    bar.start()
    try:
        yield show
    finally:
        with suppress(OSError):
            bar.stop()
