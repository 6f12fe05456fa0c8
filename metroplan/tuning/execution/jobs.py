"""One run, as it is sent to a worker and carried out there."""

import logging
import pickle
import traceback
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import cloudpickle
import numpy as np

from metroplan.core import (
    InputError,
    MetroplanError,
    Outcome,
    Problem,
    Progress,
    Repair,
    Scored,
    Solver,
    Term,
    optimise,
)
from metroplan.core.confirmation import confirm_checked
from metroplan.core.fronts.filter import DEFAULT_POINTS
from metroplan.core.fronts.geometry import non_dominated
from metroplan.core.measured import plain_problem
from metroplan.core.parts import EncodingLike, extras_for
from metroplan.core.registry import family_of, registry
from metroplan.core.scored import weigh, weights_of
from metroplan.tuning.conditions import Conditions
from metroplan.tuning.packing import packed
from metroplan.tuning.records import Run, SolverRecord

Searching = Callable[[bool], None]
"""Told True as the search starts, and False as it ends."""


class RunCode(NamedTuple):
    """What a run executes. A name stands for what is installed where the worker runs."""

    solver: type[Solver]
    encoding: EncodingLike | None
    terms: tuple[str | Term, ...]
    repairs: tuple[str | Repair, ...]


@dataclass(frozen=True)
class Job:
    """`key` names the saved result. `code` is a `RunCode`, pickled, so that only the worker loads it.

    With `own_alpha`, the run keeps the plan that is best at that weight. Its z is still at the common one.
    Without `keeps_front`, it keeps only its best solution, and the costs of its front.
    """

    key: str
    line: str
    solver: SolverRecord
    code: bytes
    seed: int
    conditions: Conditions
    own_alpha: float | None = None
    keeps_front: bool = True

    def failed(self, error: str, details: str | None = None) -> Run:
        return Run(self.line, self.solver.label, self.seed, error=error, traceback=details)


def pickled(thing: object, name: str) -> bytes:
    """What a script or a notebook defines has to travel by value, which takes cloudpickle."""
    try:
        return bytes(cloudpickle.dumps(thing))
    except Exception as error:
        raise InputError(
            f"{name} cannot be sent to a worker ({error}). Move its class into a module, and let it hold no "
            "open file or lock."
        ) from None


def unpickled(sent: bytes, name: str) -> Any:
    try:
        return pickle.loads(sent)
    except Exception as error:
        raise _not_installed(name, error) from None


def perform(job: Job, problem: Problem, searching: Searching = lambda _: None) -> Run:
    """Whatever the solver raises fails this run alone. An `InputError` means that a plugin is missing."""
    code = _load_code(job, problem)
    heard, log = _Warnings(), logging.getLogger("metroplan")
    log.addHandler(heard)
    try:
        run = _checked_run(job, code, problem, searching)
    except MetroplanError as error:
        run = job.failed(str(error))
    except (Exception, SystemExit) as error:
        run = job.failed(f"{type(error).__name__}: {error}", traceback.format_exc())
    finally:
        log.removeHandler(heard)
    return replace(run, warnings=tuple(heard.messages))


class _Warnings(logging.Handler):
    """Nobody reads a worker's log, so what a run warns of goes back with it."""

    def __init__(self) -> None:
        super().__init__(logging.WARNING)
        self.messages: list[str] = []

    def emit(self, record: logging.LogRecord) -> None:
        if (message := record.getMessage()) not in self.messages:
            self.messages.append(message)


def _load_code(job: Job, problem: Problem) -> RunCode:
    code: RunCode = unpickled(job.code, job.solver.solver)
    try:
        extras_for(job.conditions.posed(problem), code.terms, code.repairs)
        if isinstance(code.encoding, str):
            registry().encodings.get(code.encoding, problem.family)
    except Exception as error:
        raise _not_installed(job.solver.solver, error) from None
    return code


def _not_installed(name: str, error: Exception) -> InputError:
    return InputError(
        f"A worker cannot run {name}: {str(error).rstrip('.')}. "
        "Install the same plugins wherever the workers run."
    )


def _checked_run(job: Job, code: RunCode, problem: Problem, searching: Searching) -> Run:
    given, posed = job.conditions, job.conditions.posed(problem)
    started = False

    def start_clock(_: Progress) -> None:
        """The first report comes after compiling and slow imports, which are off the clock of --timeout."""
        nonlocal started
        if not started:
            started = True
            searching(True)

    try:
        outcome = optimise(
            posed,
            code.solver,
            settings=job.solver.settings,
            encoding=code.encoding,
            alpha=given.alpha if job.own_alpha is None else job.own_alpha,
            seed=job.seed,
            evaluations=given.budget.evaluations,
            seconds=given.budget.seconds,
            front=given.front,
            polish=job.solver.polish,
            max_unserved=given.max_unserved,
            points=DEFAULT_POINTS,
            terms=code.terms,
            repairs=code.repairs,
            observers=[start_clock],
        )
    finally:
        searching(False)
    if outcome.interrupted:
        return job.failed(
            f"It was interrupted after {outcome.evaluations:,} evaluations, short of its budget."
        )
    if check := family_of(posed).check:
        extras = extras_for(posed, code.terms)
        for point in (outcome.best, *outcome.front):
            decoded = outcome.encoding.decode(point.solution)
            confirm_checked(
                point, decoded, check(plain_problem(posed), decoded), extras, outcome.encoding_name
            )
    return _run_record(job, posed, outcome)


def _run_record(job: Job, problem: Problem, outcome: Outcome) -> Run:
    costs = tuple(map(float, outcome.best.costs))
    named = dict(zip(problem.cost_names, costs, strict=True))
    run = Run(
        line=job.line,
        solver=job.solver.label,
        seed=job.seed,
        evaluations=outcome.evaluations,
        seconds=outcome.seconds,
        z=weigh(costs, weights_of(problem, job.conditions.alpha)),
        passenger_cost=named.get("passenger_cost"),
        operator_cost=named.get("operator_cost"),
        history=tuple(outcome.history) if job.own_alpha in (None, job.conditions.alpha) else (),
        front=tuple(tuple(map(float, point.costs)) for point in outcome.front),
        tally={str(name): int(count) for name, count in outcome.tally.items()},
        costs=costs,
        front_excess=outcome.front_unserved,
    )
    if not (job.conditions.front and job.keeps_front):
        return replace(run, kept=packed(problem, outcome, (), ()))
    if outcome.population is None:
        return replace(run, kept=packed(problem, outcome, outcome.front, ()))
    return _with_population(run, problem, outcome, outcome.population)


def _with_population(run: Run, problem: Problem, outcome: Outcome, members: Sequence[Scored]) -> Run:
    rows = non_dominated(np.array([member.costs for member in members], dtype=float)) if members else []
    unbeaten = [members[row] for row in rows]
    measure = family_of(problem).excess
    excess = (
        [measure(plain_problem(problem), outcome.encoding.decode(each.solution)) for each in unbeaten]
        if measure
        else []
    )
    return replace(
        run,
        population=tuple(tuple(map(float, member.costs)) for member in unbeaten),
        population_excess=tuple(map(float, excess)),
        kept=packed(problem, outcome, outcome.front, unbeaten),
    )
