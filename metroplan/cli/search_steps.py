"""What the searching commands do before, during and after the search."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import typer

from metroplan.cli.text.streams import notice, progress_bar
from metroplan.core import MetroplanError, Observer, Progress


@contextmanager
def watching(title: str, *, show_z: bool = True) -> Iterator[Observer]:
    with progress_bar(title) as show:

        def observe(progress: Progress) -> None:
            best = f", z {progress.z:,.0f}" if show_z and progress.z is not None else ""
            show(progress.share, f"{progress.evaluations:,} evaluations{best}")

        yield observe


def finish(folder: Path, *, no_report: bool, interrupted: bool = False, run: object = None) -> None:
    """Say where a saved run is, add its report, and end with the right status. `run` is what was saved."""
    print(f"\nSaved in {folder}", flush=True)
    if not no_report:
        _add_report(folder, run)
    if interrupted:
        notice("Interrupted: what was found so far is saved.")
        raise typer.Exit(130)


def _add_report(folder: Path, run: object) -> None:
    """The run is already safe, and no fault in drawing it should read as a failed search."""
    again = f"The run is saved, and `metroplan report {folder}` tries again."
    if sys.stderr.isatty():
        notice("Writing the report...")
    try:
        from metroplan.report import runs, write_report

        print(f"Report: {write_report(folder) if run is None else runs.write_report_of(run, folder)}")
    except KeyboardInterrupt:
        notice(f"Interrupted before the report was written. {again}")
        raise
    except Exception as error:
        reason = error if isinstance(error, MetroplanError) else repr(error)
        notice(f"The report could not be written: {reason}\n{again}")
