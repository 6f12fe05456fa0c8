"""The framework, and all that a plugin imports. Nothing here knows about trains.

`optimise` runs a `Solver`, which works through a `Search` on an `Encoding` of a `Problem`.

These names are constants, aliases or markers, which cannot carry a docstring of their own:

    INFEASIBLE: The least value of a solution that breaks a constraint. It is above any feasible value.
    Move: A pair (kind, token) from `Search.moves`, for `Walk.try_move`.
    Observer: A function that is called with a `Progress` while a run lasts.
    Score: A pair (costs, violation). The costs are minimised, and the violation is 0 when feasible.
    SearchAlpha: The type of a setting for `Search.steer`: a weight from 0 to 1, or None.
    hookimpl: The decorator that marks a plugin's hook functions, such as `metroplan_solvers`.
"""

from metroplan.core.added_moves import with_moves
from metroplan.core.bounds import bounds_of
from metroplan.core.budget import Budget, BudgetSpent
from metroplan.core.contracts import (
    Cursor,
    Encoding,
    MoveKind,
    Problem,
    Relaxation,
    Score,
    SlotEncoding,
    Slots,
)
from metroplan.core.errors import InputError, MetroplanError, NoFeasiblePlanError, ScoreMismatchError
from metroplan.core.extensions import EncodingFactory, ProblemFamily, Repair, Term
from metroplan.core.fronts.ceilings import under_ceilings
from metroplan.core.hooks import hookimpl
from metroplan.core.objectives import with_objectives
from metroplan.core.outcome import Outcome
from metroplan.core.registry import load_problem
from metroplan.core.run import optimise
from metroplan.core.scored import INFEASIBLE, CappedWeights, Scored, weights_of
from metroplan.core.search import Search
from metroplan.core.settings import SearchAlpha, Settings, Tune, When
from metroplan.core.solver import Solver
from metroplan.core.tracker import Milestone, Observer, Progress
from metroplan.core.walk import Move, RelaxedWalk, Walk

__all__ = [
    "INFEASIBLE",
    "Budget",
    "BudgetSpent",
    "CappedWeights",
    "Cursor",
    "Encoding",
    "EncodingFactory",
    "InputError",
    "MetroplanError",
    "Milestone",
    "Move",
    "MoveKind",
    "NoFeasiblePlanError",
    "Observer",
    "Outcome",
    "Problem",
    "ProblemFamily",
    "Progress",
    "Relaxation",
    "RelaxedWalk",
    "Repair",
    "Score",
    "ScoreMismatchError",
    "Scored",
    "Search",
    "SearchAlpha",
    "Settings",
    "SlotEncoding",
    "Slots",
    "Solver",
    "Term",
    "Tune",
    "Walk",
    "When",
    "bounds_of",
    "hookimpl",
    "load_problem",
    "optimise",
    "under_ceilings",
    "weights_of",
    "with_moves",
    "with_objectives",
]
