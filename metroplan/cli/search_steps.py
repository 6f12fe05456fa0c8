"""What the searching commands do before, during and after the search."""

import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import TYPE_CHECKING

import typer

from metroplan.cli.text.streams import notice, progress_bar
from metroplan.core import MetroplanError, Observer, Progress
from metroplan.core.parallel.interruption import deferred_interrupt
from metroplan.core.shell import shell_command

if TYPE_CHECKING:
    from metroplan.planning.results.front import Front
    from metroplan.planning.results.plan import Plan


@contextmanager
def watching(title: str, *, show_z: bool = True) -> Iterator[Observer]:
    with progress_bar(title) as show:

        def observe(progress: Progress) -> None:
            best = f", z {progress.z:,.0f}" if show_z and progress.z is not None else ""
            show(progress.share, f"{progress.evaluations:,} evaluations{best}")

        yield observe


def save(run: "Plan | Front", out: Path | None, command: str, *, force: bool) -> Path:
    """A search may have taken hours. So if its folder will take nothing, as on a full disk, try another."""
    from metroplan.storage.atomic import WriteError
    from metroplan.storage.run_folder import fresh_folder

    with deferred_interrupt() as pressed:
        try:
            folder = run.save(out or fresh_folder(command), force=force)
        except WriteError as error:
            if error.kept is not None or (spare := _saved_elsewhere(run)) is None:
                raise
            outcome = f"{error.outcome} The new result is kept in {spare}. Move it somewhere lasting."
            raise WriteError(error.path, error.cause, outcome.lstrip(), spare) from None
    if pressed.is_set():
        notice(f"Interrupted, once the run was saved in {folder}.")
        raise KeyboardInterrupt
    return folder


def _saved_elsewhere(run: "Plan | Front") -> Path | None:
    with suppress(OSError, MetroplanError):
        return run.save(tempfile.mkdtemp(prefix="metroplan-run-"))
    return None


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
    again = f"The run is saved, and `{shell_command('report', folder)}` tries again."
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
