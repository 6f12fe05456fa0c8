"""What every solver must do, as tests. They need no fixtures, and raise AssertionError with the reason."""

import functools
import signal
import threading
from collections.abc import Mapping
from typing import Any, ClassVar

from metroplan.core import Outcome, ScoreMismatchError, Search, Solver, optimise
from metroplan.core.parts import solver_class
from metroplan.core.registry import registry
from metroplan.core.settings import parameters
from metroplan.planning.check import check
from metroplan.planning.pareto import pareto
from metroplan.planning.solve import solve
from metroplan.problems.metro.files import load_line
from metroplan.problems.metro.line import Line
from metroplan.problems.metro.plugin import SHORT_TRIPS

_BUDGET = 1234


@functools.cache
def _line(encoding: str) -> Line:
    """The first hours of the built-in line, with a peak that fills the trains, and turnbacks if need be."""
    line = load_line()
    turnbacks = [{"station": line.names[station]} for station in (4, -5)] if encoding == SHORT_TRIPS else []
    return line.with_changes(end=line.service.start + 5 * 3600, turnbacks=turnbacks)


class SolverConformance:
    """What every solver must do, as pytest tests. Each runs on every encoding that the solver accepts.

    Attributes:
        solver: The `Solver` subclass to test, or an installed solver's name.
        settings: The settings to change for the tests. Default: none.
        may_end_early: True for a solver with a stopping rule of its own. Default False.

    Example:
        >>> class TestAnnealing(SolverConformance):
        ...     solver = "sa"
    """

    solver: ClassVar[str | type[Solver]]
    settings: ClassVar[Mapping[str, Any]] = {}
    may_end_early: ClassVar[bool] = False

    def test_it_describes_itself(self) -> None:
        """The solver has a docstring, and accepts both ends of each `Tune` range."""
        solver = solver_class(self.solver)
        assert solver.description(), "Give the class a docstring: `metroplan plugins` shows its first line."
        for parameter in parameters(type(solver.settings)):
            if parameter.range:
                for end in (parameter.range.low, parameter.range.high):
                    solver.configured({**self.settings, parameter.name: end})

    def test_it_spends_its_budget_exactly(self) -> None:
        """The solver uses all of its evaluations, unless `may_end_early` is set."""
        for encoding in self._encodings():
            for budget in (1, 7, _budget(encoding, _BUDGET)):
                spent = self._run(encoding, evaluations=budget).evaluations
                assert spent == budget or (self.may_end_early and spent < budget), (
                    f"On {encoding} it spent {spent} of {budget} evaluations. Search until stopped."
                )

    def test_it_ends_on_a_budget_of_seconds(self) -> None:
        """The solver searches until its time is up, unless `may_end_early` is set."""
        for encoding in self._encodings():
            outcome = self._run(encoding, seconds=0.05)
            assert outcome.seconds >= 0.05 or self.may_end_early, f"On {encoding} it returned with time left."

    def test_it_repeats_itself_from_a_seed(self) -> None:
        """One seed gives one history, and another seed gives another."""
        for encoding in self._encodings():
            first, again, other = (
                _trace(self._run(encoding, seed=s, evaluations=_budget(encoding, 400))) for s in (3, 3, 4)
            )
            assert first == again, f"On {encoding} one seed gave two results. Draw only from search.rng."
            assert first != other, f"On {encoding} two seeds gave one result. Draw from search.rng."

    def test_its_plan_passes_the_checker(self) -> None:
        """The checker gives the plan the cost that the search recorded."""
        for encoding in self._encodings():
            try:
                plan = solve(_line(encoding), **self._options(encoding), evaluations=_budget(encoding, 300))
            except ScoreMismatchError as error:
                raise AssertionError(
                    f"On {encoding} the plan is not the one that was scored. {error}"
                ) from None
            z = check(_line(encoding), plan.timetable).figures.z
            assert abs(z - plan.search.history[-1].z) <= 1e-9 * z, (
                f"On {encoding} the plan is not the one that was scored. Never change a solution in place."
            )

    def test_it_gives_a_front(self) -> None:
        """`pareto` works with the solver, and spends its budget."""
        for encoding in self._encodings():
            front = pareto(
                _line(encoding),
                **self._options(encoding),
                polish=False,
                points=3,
                evaluations=_budget(encoding, 300),
            )
            assert front.search.evaluations == _budget(encoding, 300) or self.may_end_early, (
                f"On {encoding} it ended early."
            )

    def test_an_interruption_keeps_the_best_so_far(self) -> None:
        """Ctrl-C stops the solver, and the run still returns a solution."""
        for encoding in self._encodings():
            outcome = optimise(
                _line(encoding),
                _interrupted(solver_class(self.solver)),
                settings=self.settings,
                encoding=encoding,
                evaluations=_BUDGET,
            )
            assert outcome.interrupted, f"On {encoding} it hid the interruption. Do not catch BaseException."
            assert outcome.evaluations < _BUDGET, f"On {encoding} it carried on after the interruption."

    def _encodings(self) -> list[str]:
        solver, table = solver_class(self.solver).configured(self.settings), registry().encodings
        offers = [(table.get(name, "metro"), _line(name)) for name in table.names("metro")]
        suited = [(offer, line) for offer, line in offers if offer.suits is None or offer.suits(line)]
        names = [offer.name for offer, line in suited if solver.accepts(offer.build(line))]
        assert names, "It accepts no encoding of the metro problem."
        return names

    def _options(self, encoding: str) -> dict[str, Any]:
        return {"solver": self.solver, "settings": self.settings, "encoding": encoding}

    def _run(self, encoding: str, **options: Any) -> Outcome:
        return optimise(_line(encoding), **self._options(encoding), **options)


def _budget(encoding: str, usual: int) -> int:
    """Repairing a plan with short trips takes several times as long as any other, so it gets fewer."""
    return min(usual, 130) if encoding == SHORT_TRIPS else usual


def _trace(outcome: Outcome) -> list[tuple[int, float]]:
    return [(milestone.evaluations, milestone.z) for milestone in outcome.history]


def _interrupted(solver: type[Solver]) -> type[Solver]:
    """The solver, with Ctrl-C pressed as soon as it has a first solution."""

    def run(self: Solver, search: Search) -> None:
        search.evaluate(search.sample())
        # A job in the background ignores the signal.
        ignored = signal.getsignal(signal.SIGINT) is signal.SIG_IGN
        if ignored or threading.current_thread() is not threading.main_thread():
            raise KeyboardInterrupt
        signal.raise_signal(signal.SIGINT)
        solver.run(self, search)

    return type(solver.__name__, (solver,), {"run": run})
