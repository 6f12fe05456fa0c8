"""Plan a metro line's trips, timetable and trains from passenger demand.

The public API is what this module, `metroplan.core` and `metroplan.testing` list in `__all__`. Each name is
imported on first use, so that the command starts quickly.
"""

# Even the standard library's modules wait, since Ctrl-C prints a traceback until the command has begun.
TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from metroplan.compared_plans import pick_run as pick_run
    from metroplan.core import InputError as InputError
    from metroplan.core import MetroplanError as MetroplanError
    from metroplan.core import NoFeasiblePlanError as NoFeasiblePlanError
    from metroplan.exchange.dwell import ImportedDwell as ImportedDwell
    from metroplan.exchange.dwell import import_dwell as import_dwell
    from metroplan.exchange.gtfs import ImportedLine as ImportedLine
    from metroplan.exchange.gtfs import export_gtfs as export_gtfs
    from metroplan.exchange.gtfs import import_gtfs as import_gtfs
    from metroplan.exchange.ridership import ImportedDemand as ImportedDemand
    from metroplan.exchange.ridership import import_demand as import_demand
    from metroplan.exchange.workbook import export_table as export_table
    from metroplan.planning.bound import Bound as Bound
    from metroplan.planning.bound import bound as bound
    from metroplan.planning.check import check as check
    from metroplan.planning.open_run import open_run as open_run
    from metroplan.planning.pareto import pareto as pareto
    from metroplan.planning.replay import replay as replay
    from metroplan.planning.results.front import Front as Front
    from metroplan.planning.results.front import Point as Point
    from metroplan.planning.results.plan import Plan as Plan
    from metroplan.planning.results.replay import Replay as Replay
    from metroplan.planning.solve import solve as solve
    from metroplan.plugins.pymoo.solvers import pymoo_solver as pymoo_solver
    from metroplan.problems.metro.checker import Assessment as Assessment
    from metroplan.problems.metro.checker import Figures as Figures
    from metroplan.problems.metro.checker import Violation as Violation
    from metroplan.problems.metro.demand import Day as Day
    from metroplan.problems.metro.departures import Departures as Departures
    from metroplan.problems.metro.departures import TripEnds as TripEnds
    from metroplan.problems.metro.edit import Edit as Edit
    from metroplan.problems.metro.files import load_line as load_line
    from metroplan.problems.metro.files import read_timetable as read_timetable
    from metroplan.problems.metro.files import write_example as write_example
    from metroplan.problems.metro.line import Line as Line
    from metroplan.problems.metro.scoring import score_departures as score_departures
    from metroplan.problems.metro.simulation import Simulation as Simulation
    from metroplan.problems.metro.suite import synthetic_line as synthetic_line
    from metroplan.problems.metro.timetable import Timetable as Timetable
    from metroplan.problems.metro.timetable import Trip as Trip
    from metroplan.report import figures as figures
    from metroplan.report import write_report as write_report
    from metroplan.storage.params import read_params as read_params
    from metroplan.tuning import Comparison as Comparison
    from metroplan.tuning import Entrant as Entrant
    from metroplan.tuning import Study as Study
    from metroplan.tuning import compare as compare
    from metroplan.tuning import export_iohanalyzer as export_iohanalyzer
    from metroplan.tuning import open_comparison as open_comparison
    from metroplan.tuning import open_study as open_study
    from metroplan.tuning import tune as tune

_HOMES: dict[str, str] = {}


def _homes() -> dict[str, str]:
    """Each public name's module, read from the imports above, which only a type checker runs."""
    if not _HOMES:
        import ast
        from pathlib import Path

        nodes = ast.walk(ast.parse(Path(__file__).read_text("utf-8")))
        imports = [node for node in nodes if isinstance(node, ast.ImportFrom)]
        _HOMES.update(
            {name.name: node.module or "" for node in imports for name in node.names if name.asname}
        )
    return _HOMES


def __getattr__(name: str) -> "Any":
    import importlib

    if name == "__version__":
        return importlib.import_module("importlib.metadata").version("metroplan")
    if name == "__all__":
        return sorted(_homes())
    if name not in _homes():
        raise AttributeError(f"module 'metroplan' has no attribute {name!r}")
    return getattr(importlib.import_module(_homes()[name]), name)


def __dir__() -> list[str]:
    return sorted(_homes())
