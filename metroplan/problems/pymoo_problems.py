"""pymoo's test problems, whose answers are known: `load_problem("pymoo", "zdt1")`."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np
from numpy.typing import NDArray

from metroplan.core import Encoding, EncodingFactory, InputError, MoveKind, ProblemFamily, Score, hookimpl

Vector = NDArray[np.float64]

_CROSSOVER_ETA = 15
_MUTATION_ETA = 20
_FINEST_STEP = 1e-5


@dataclass(frozen=True, eq=False)
class PymooProblem:
    """`definition` is pymoo's own object. `definition.pareto_front()` is the known answer."""

    family: ClassVar[str] = "pymoo"
    name: str
    definition: Any

    @property
    def cost_names(self) -> tuple[str, ...]:
        return tuple(f"f{number + 1}" for number in range(self.definition.n_obj))


def load(source: Any, **options: Any) -> PymooProblem:
    """By pymoo's name for it, with its options, or from any pymoo problem of bounded real variables."""
    from pymoo.problems import get_problem

    try:
        definition = get_problem(source, **options) if isinstance(source, str) else source
    except Exception as error:  # pymoo raises a bare Exception for an unknown name.
        raise InputError(
            f"pymoo cannot make {source!r}: {error} Try a name such as 'zdt1' or 'ackley'."
        ) from None
    if not isinstance(definition.xl, np.ndarray) or not isinstance(definition.xu, np.ndarray):
        raise InputError(f"{definition.name()} has no bounds. Give it real variables with xl and xu.")
    return PymooProblem(source if isinstance(source, str) else definition.name(), definition)


class RealEncoding(Encoding[Vector]):
    """A bounded real vector. Repair keeps the bounds; other constraints count as violation.

    `bounds` tells pymoo's algorithms that they may use their own operators.
    """

    move_kinds = (MoveKind("step"),)
    default_evaluations = 200_000

    def __init__(self, problem: PymooProblem) -> None:
        self._definition = problem.definition
        self.bounds = self._low, self._high = problem.definition.bounds()
        self._range = self._high - self._low

    def sample(self, rng: np.random.Generator) -> Vector:
        return np.asarray(rng.uniform(self._low, self._high))

    def move(self, solution: Vector, kind: int, token: int) -> tuple[Vector, int]:
        """One variable, by a step of any scale."""
        token, position = divmod(token, len(solution))
        token, rising = divmod(token, 2)
        way, moved = 1 if rising else -1, solution.copy()
        moved[position] += way * self._range[position] * _FINEST_STEP ** (token % 2**24 / 2**24)
        return self.repair(moved), way * (position + 1)

    def crossover(self, first: Vector, second: Vector, rng: np.random.Generator) -> tuple[Vector, Vector]:
        """Simulated binary crossover, on half the variables."""
        draw, crossed, swapped = rng.random((3, len(first)))
        spread = np.where(draw < 0.5, 2 * draw, 1 / (2 - 2 * draw)) ** (1 / (_CROSSOVER_ETA + 1))
        half = np.where(crossed < 0.5, np.where(swapped < 0.5, -spread, spread), 1) * (first - second) / 2
        return (first + second) / 2 + half, (first + second) / 2 - half

    def mutate(self, solution: Vector, rng: np.random.Generator) -> Vector:
        """Polynomial mutation, of one variable on average."""
        draw, chosen = rng.random((2, len(solution)))
        size = 1 - (2 * np.minimum(draw, 1 - draw)) ** (1 / (_MUTATION_ETA + 1))
        mutant: Vector = solution + (chosen < 1 / len(solution)) * np.sign(draw - 0.5) * size * self._range
        return mutant

    def repair(self, solution: Vector) -> Vector:
        return np.asarray(solution.clip(self._low, self._high))

    def evaluate(self, solution: Vector) -> Score:
        return self.evaluate_many([solution])[0]

    def evaluate_many(self, solutions: Sequence[Vector]) -> list[Score]:
        if not len(solutions):
            return []
        costs, limits, equations = self._definition.evaluate(
            np.array(solutions), return_values_of=["F", "G", "H"]
        )
        # pymoo's own tolerance on an equation.
        violations = limits.clip(0).sum(axis=1) + (abs(equations) - 1e-4).clip(0).sum(axis=1)
        return list(zip(map(tuple, costs.tolist()), violations.tolist(), strict=True))

    def key(self, solution: Vector) -> Hashable:
        return solution.tobytes()

    def encode(self, decoded: Any) -> Vector:
        return np.array(decoded, dtype=np.float64)


@hookimpl
def metroplan_problems() -> list[ProblemFamily]:
    return [ProblemFamily("pymoo", "pymoo's test problems, such as pymoo:zdt1 and pymoo:dtlz2.", load)]


@hookimpl
def metroplan_encodings() -> list[EncodingFactory]:
    return [EncodingFactory("real", "A vector of bounded real numbers.", "pymoo", RealEncoding)]
