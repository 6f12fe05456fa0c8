"""From a run, of whichever kind, to its report or its figures."""

import importlib
import os
from pathlib import Path
from typing import TYPE_CHECKING, Any, Protocol, cast

from metroplan.core import InputError
from metroplan.planning import Front, Plan
from metroplan.report.chart import Chart
from metroplan.report.page import render
from metroplan.storage.atomic import write_text
from metroplan.storage.run_folder import SUMMARY, PathLike, read_summary

if TYPE_CHECKING:
    from plotly.graph_objects import Figure

    from metroplan.tuning import Comparison, Study

_KINDS = ("plan", "front", "comparison", "study")


class _Kind(Protocol):
    """The package that reports on one kind of run. It has the kind's name, as has its template."""

    def open_folder(self, folder: Path) -> Any: ...

    def charts(self, run: Any) -> dict[str, Chart]: ...

    def facts(self, run: Any, folder: Path) -> dict[str, Any]: ...


def write_report(folder: PathLike) -> Path:
    """Write report.html in the folder of a finished run, in place of any that is there.

    The file needs nothing else, and no network. Raises `InputError` if the folder is damaged.
    """
    folder = Path(folder)
    name = _kind_in(folder)
    kind = _kind(name)
    run = kind.open_folder(folder)
    path = folder / "report.html"
    write_text(path, render(name, kind.charts(run), kind.facts(run, folder)))
    return path


def figures(run: "PathLike | Plan | Front | Comparison | Study") -> "dict[str, Figure]":
    """The report's figures by name, to show or change in a notebook. `run` may be a run's folder.

    A front gives the diagram and headways of its knee. For another point, pass `front.pick(point=N)`.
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
            "Give a folder from solve, pick, pareto, compare or tune."
        )
    return name


def _kind_of(run: object) -> str:
    if isinstance(run, Plan | Front):
        return "plan" if isinstance(run, Plan) else "front"
    from metroplan.tuning import Comparison, Study

    if isinstance(run, Comparison | Study):
        return "comparison" if isinstance(run, Comparison) else "study"
    raise InputError(
        f"There are no figures for a {type(run).__name__}. "
        "Give a run's folder, or a Plan, Front, Comparison or Study."
    )
