"""The metro problem and the solvers put together: plans, fronts and their run folders."""

from metroplan.planning.checking import check
from metroplan.planning.fragility import Fragility
from metroplan.planning.front import Front, Point
from metroplan.planning.pareto_search import pareto
from metroplan.planning.plan import Plan
from metroplan.planning.record import SearchRecord
from metroplan.planning.replaying import Replay, replay
from metroplan.planning.saved_runs import open_run
from metroplan.planning.solving import solve

__all__ = [
    "Fragility",
    "Front",
    "Plan",
    "Point",
    "Replay",
    "SearchRecord",
    "check",
    "open_run",
    "pareto",
    "replay",
    "solve",
]
