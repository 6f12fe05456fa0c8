"""How any solver is made to cover a whole front within one budget."""

from metroplan.core.errors import InputError
from metroplan.core.fronts.ceilings import under_ceilings
from metroplan.core.scored import unweighted
from metroplan.core.search import Search
from metroplan.core.solver import Solver

SWEEP = (0.5, 0.4, 0.3, 0.2, 0.1, 0.02, 0.6, 0.7, 0.8, 0.9, 0.98)
"""Outwards from the middle, so that a run cut short has the most useful part."""

SHARE_BEFORE_POLISH = 0.6
"""The best of those that benchmarks/front_share.py measures."""
_SHARE_BEFORE_POLISH_UNDER_CEILINGS = 0.1
"""With a cost such as the fleet, the budget is far larger, and is meant for the runs under its ceilings."""
_SHARE_BEFORE_CEILINGS = 0.35


def cover_front(search: Search, solver: Solver, polisher: Solver | None) -> None:
    """Run `solver` for a front, then `polisher` on its points."""
    if getattr(solver.settings, "search_alpha", None) is not None:
        raise InputError("search_alpha cannot be set for a front, which covers every α. Leave it out.")
    if polisher is None:
        _cover(search, solver, 1.0)
        return
    _cover(search, solver, share_before_polish(search, solver))
    with search.stage(1.0):
        polisher.run(search)


def share_before_polish(search: Search, solver: Solver) -> float:
    share = _SHARE_BEFORE_POLISH_UNDER_CEILINGS if unweighted(search.problem) else SHARE_BEFORE_POLISH
    # The budget is sized for moves, so a solver with slower evaluations would take far too long over it.
    return min(share, 2 * solver.budget_share)


def strategy_name(solver: Solver, polisher: Solver | None) -> str:
    name = solver.name if solver.finds_front else f"{solver.name} sweep"
    return name if polisher is None else f"{name} + {polisher.name}"


def _cover(search: Search, solver: Solver, share: float) -> None:
    with search.stage(share):
        if solver.finds_front:
            solver.run(search)
            return
        if unweighted(search.problem):
            with search.stage(_SHARE_BEFORE_CEILINGS):
                _sweep(search, solver)
            under_ceilings(search, solver.run)
        if not search.done:
            _sweep(search, solver)


def _sweep(search: Search, solver: Solver) -> None:
    for done, alpha in enumerate(SWEEP):
        with search.stage(1 / (len(SWEEP) - done), alpha=alpha):
            solver.run(search)
