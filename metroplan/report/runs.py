"""From a run, of whichever kind, to its report or its figures."""

import importlib
import os
from pathlib import Path
from typing import TYPE_CHECKING, Any, Protocol, cast

from metroplan.core import InputError
from metroplan.planning.results.front import Front
from metroplan.planning.results.plan import Plan
from metroplan.planning.results.replay import Replay
from metroplan.report.chart import Chart
from metroplan.report.page import render
from metroplan.storage.changes import changing_file
from metroplan.storage.run_folder import SUMMARY, PathLike, read_summary

if TYPE_CHECKING:
    from plotly.graph_objects import Figure

    from metroplan.tuning import Comparison, Study

_KINDS = ("plan", "front", "replay", "comparison", "study")


class _Kind(Protocol):
    """The package that reports on one kind of run. It has the kind's name, as has its template."""

    def open_folder(self, folder: Path) -> Any: ...

    def charts(self, run: Any) -> dict[str, Chart]: ...

    def facts(self, run: Any, folder: Path) -> dict[str, Any]: ...


def write_report(folder: PathLike) -> Path:
    """Write report.html in the folder of a finished run, in place of any that is there.

    The page holds its own scripts and data, so it needs no other file and no network.

    Args:
        folder: The folder of a saved plan, front, replay, comparison or study.

    Returns:
        The path of report.html.

    Raises:
        InputError: The folder does not hold a finished run, or its files are damaged.

    Example:
        >>> metroplan.solve("xian-line1").save("runs/first")
        >>> path = metroplan.write_report("runs/first")
    """
    folder = Path(folder)
    return write_report_of(_kind(_kind_in(folder)).open_folder(folder), folder)


def write_report_of(run: object, folder: Path) -> Path:
    """As `write_report`, for the run that was just saved in `folder`. It spares replaying the run again."""
    name = _kind_of(run)
    kind, path = _kind(name), folder / "report.html"
    page = render(name, kind.charts(run), kind.facts(run, folder))
    with changing_file(path) as new:
        new.write_bytes(page.encode())
    return path


def figures(run: "PathLike | Plan | Front | Replay | Comparison | Study") -> "dict[str, Figure]":
    """Draw the charts of a run's report as Plotly figures, to show or change in a notebook.

    Args:
        run: A `Plan`, `Front`, `Replay`, `Comparison` or `Study`, or the folder in which one was saved.

    Returns:
        The figures by name. A plan has "diagram" (time against distance), "headways", "load-up",
        "load-down", "blocks", "in-service", "costs" and "convergence". Short trips add "sections-up" and
        "sections-down", and several depots or a depot's capacity add "depots". A front has "front",
        usually "returns", and its knee's diagram, headways, sections and depots; for another point, pass
        `front.pick(point=N)`. A replay has "late-up" and "late-down" if any train is late, and
        "left-behind-up" and "left-behind-down" if any is too full; add "-day-N" for the Nth of several
        days. A baseline adds figures of its own. Those of a comparison or study depend on what it
        measured, so list the keys.

    Raises:
        InputError: `run` is none of these, or its folder is damaged.

    Example:
        >>> plan = metroplan.solve("xian-line1")
        >>> metroplan.figures(plan)["diagram"].show()
    """
    if isinstance(run, str | os.PathLike):
        kind = _kind(_kind_in(Path(run)))
        run = kind.open_folder(Path(run))
    else:
        kind = _kind(_kind_of(run))
    return {name: chart.figure() for name, chart in kind.charts(run).items()}


def _kind(name: str) -> _Kind:
    # Imported late, so that a plan's report does not wait for the libraries that a study's needs.
    return cast(_Kind, importlib.import_module(f"metroplan.report.{name}"))


def _kind_in(folder: Path) -> str:
    name: str = read_summary(folder)["kind"]
    if name not in _KINDS:
        raise InputError(
            f"{folder / SUMMARY}: there is no report for a run of kind {name!r}. "
            "Give a folder from solve, pick, pareto, replay, compare or tune."
        )
    return name


def _kind_of(run: object) -> str:
    if isinstance(run, Replay):
        return "replay"
    if isinstance(run, Plan | Front):
        return "plan" if isinstance(run, Plan) else "front"
    from metroplan.tuning import Comparison, Study

    if isinstance(run, Comparison | Study):
        return "comparison" if isinstance(run, Comparison) else "study"
    raise InputError(
        f"There are no figures for a {type(run).__name__}. "
        "Give a run's folder, or a Plan, Front, Replay, Comparison or Study."
    )
