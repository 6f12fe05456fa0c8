"""One run, as it is sent to a worker and carried out there."""

import pickle
import traceback
from dataclasses import dataclass

import cloudpickle
import numpy as np

from metroplan.core import InputError, MetroplanError, Outcome, Solver, optimise
from metroplan.core.front_geometry import thinned
from metroplan.core.registry import registry
from metroplan.core.run import extras_for
from metroplan.core.scored import weigh, weights
from metroplan.planning.pareto_search import DEFAULT_POINTS
from metroplan.planning.unserved_filter import UnservedFilter
from metroplan.problems.metro.line import Line
from metroplan.tuning.conditions import Conditions
from metroplan.tuning.records import Run, SolverRecord


@dataclass(frozen=True)
class Job:
    """`key` names the saved result. `code` is the solver's class, pickled.

    With `own_alpha`, the run keeps the plan that is best at that weight. Its z is still at the common one.
    """

    key: str
    line: str
    solver: SolverRecord
    code: bytes
    seed: int
    conditions: Conditions
    own_alpha: float | None = None

    def failed(self, error: str, details: str | None = None) -> Run:
        return Run(self.line, self.solver.label, self.seed, error=error, traceback=details)


def pickle_solver(solver: type[Solver]) -> bytes:
    """A class from a script or a notebook has to travel by value, which takes cloudpickle."""
    try:
        return bytes(cloudpickle.dumps(solver))
    except (pickle.PicklingError, TypeError) as error:
        raise InputError(
            f"{solver.name} cannot be sent to a worker ({error}). Move its class into a module."
        ) from None


def perform(job: Job, line: Line) -> Run:
    """Whatever the solver raises fails this run alone. An `InputError` means that a plugin is missing."""
    solver = _load_solver(job, line)
    try:
        return _run_record(job, _search(job, solver, line))
    except MetroplanError as error:
        return job.failed(str(error))
    except (Exception, SystemExit) as error:
        return job.failed(f"{type(error).__name__}: {error}", traceback.format_exc())


def _load_solver(job: Job, line: Line) -> type[Solver]:
    try:
        extras_for(line, job.conditions.terms, job.conditions.repairs)
        registry().encodings.get(job.solver.encoding, line.family)
        solver: type[Solver] = pickle.loads(job.code)
    except Exception as error:
        raise InputError(
            f"A worker cannot run {job.solver.solver}: {str(error).rstrip('.')}. "
            "Install the same plugins wherever the workers run."
        ) from None
    return solver


def _search(job: Job, solver: type[Solver], line: Line) -> Outcome:
    given = job.conditions
    return optimise(
        line,
        solver,
        settings=job.solver.settings,
        encoding=job.solver.encoding,
        alpha=given.alpha if job.own_alpha is None else job.own_alpha,
        seed=job.seed,
        evaluations=given.budget.evaluations,
        seconds=given.budget.seconds,
        front=given.max_unserved is not None,
        polish=job.solver.polish,
        focus=None if given.max_unserved is None else UnservedFilter(line, given.max_unserved),
        terms=given.terms,
        repairs=given.repairs,
    )


def _run_record(job: Job, outcome: Outcome) -> Run:
    costs = np.array([point.costs for point in outcome.front])
    front = costs[thinned(costs, DEFAULT_POINTS)].tolist() if outcome.front else []
    passenger, operator = map(float, outcome.best.costs)
    return Run(
        line=job.line,
        solver=job.solver.label,
        seed=job.seed,
        evaluations=outcome.evaluations,
        seconds=outcome.seconds,
        z=weigh((passenger, operator), weights(job.conditions.alpha, 2)),
        passenger_cost=passenger,
        operator_cost=operator,
        history=tuple(outcome.history) if job.own_alpha in (None, job.conditions.alpha) else (),
        front=tuple(map(tuple, front)),
        tally={str(name): int(count) for name, count in outcome.tally.items()},
    )
