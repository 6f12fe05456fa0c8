"""All the hooks. A plugin is a module, named by a `metroplan` entry point, that implements some of them."""

from collections.abc import Iterable

import pluggy

from metroplan.core.contracts import Problem
from metroplan.core.extensions import EncodingFactory, ProblemFamily, Repair, Term
from metroplan.core.solver import Solver
from metroplan.core.tracker import Observer

hookspec = pluggy.HookspecMarker("metroplan")
hookimpl = pluggy.HookimplMarker("metroplan")


@hookspec
def metroplan_solvers() -> Iterable[type[Solver]]:
    """Solver classes, for `--solver`."""
    return ()


@hookspec(firstresult=True)
def metroplan_solver_named(name: str) -> type[Solver] | None:
    """The solver for a name that no plugin lists, such as `pymoo:NSGA3`, or None if it is not yours."""


@hookspec
def metroplan_problems() -> Iterable[ProblemFamily]:
    """Families of problems, for `load_problem`."""
    return ()


@hookspec
def metroplan_encodings() -> Iterable[EncodingFactory]:
    """Encodings, for `--encoding`."""
    return ()


@hookspec
def metroplan_repairs() -> Iterable[Repair]:
    """Extra repair steps, for `--repair`."""
    return ()


@hookspec
def metroplan_terms() -> Iterable[Term]:
    """Added costs and constraints, for `--term`."""
    return ()


@hookspec
def metroplan_observer(problem: Problem, solver: Solver) -> Observer | None:
    """A function to call with the `Progress` of the run now starting: ten times a second, and at its end."""
