"""The metro problem and the solvers put together: plans, fronts and their run folders."""

from metroplan.planning.front import Front, Point
from metroplan.planning.plan import Plan
from metroplan.planning.record import SearchRecord
from metroplan.planning.saved_runs import open_run
from metroplan.planning.searches import check, pareto, solve

__all__ = ["Front", "Plan", "Point", "SearchRecord", "check", "open_run", "pareto", "solve"]
