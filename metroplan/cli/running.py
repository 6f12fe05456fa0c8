"""What the searching commands do before, during and after the search."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import typer

from metroplan.cli.printing import notice, progress_bar
from metroplan.core import Observer, Progress


@contextmanager
def watching(title: str, *, show_z: bool = True) -> Iterator[Observer]:
    with progress_bar(title) as show:

        def observe(progress: Progress) -> None:
            best = f", z {progress.z:,.0f}" if show_z and progress.z is not None else ""
            show(progress.share, f"{progress.evaluations:,} evaluations{best}")

        yield observe


def finish(folder: Path, *, no_report: bool, interrupted: bool = False) -> None:
    """Say where a saved run is, and end with the right status."""
    print(f"\nSaved in {folder}")
    if interrupted:
        notice("Interrupted: the best found so far is saved.")
        raise typer.Exit(130)
