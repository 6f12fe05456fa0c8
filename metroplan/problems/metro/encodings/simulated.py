"""What the built-in encodings share: each solution stands for a plan's trips, which a simulator scores."""

import math
from abc import abstractmethod
from collections.abc import Callable, Hashable, Sequence
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from metroplan.core import Cursor, Encoding, InputError, Score
from metroplan.core.parallel.threads import in_shares
from metroplan.problems.metro.departures import Departures, TripEnds
from metroplan.problems.metro.edit import Edit
from metroplan.problems.metro.kernel.simulated_line import SimulatedLine
from metroplan.problems.metro.kernel.simulator import Simulator
from metroplan.problems.metro.line import Line
from metroplan.problems.metro.native import Int32s

S = TypeVar("S", bound=NDArray[Any])

_BUDGET_A_FLEET_SIZE = 0.3
"""Of the budget for one plan. With less, the rows of the smallest fleets fall behind separate solves."""
_PASSENGERS_SHARE = 0.02
"""Of a trip's cost. It keeps a search moving where the operator's cost has no weight."""


def worth_of_trips(line: Line, trips: float) -> tuple[float, ...]:
    """In each of the line's costs, as the `step` of a `Relaxation`."""
    cost = trips * line.costs.train_per_min * float(line.running_s(True).sum()) / 60
    step = {"passenger_cost": _PASSENGERS_SHARE * cost, "operator_cost": cost, "fleet": 0.0}
    return tuple(step[name] for name in line.cost_names)


def fleet_budget(line: Line) -> float:
    """What to add to an encoding's `front_budget`. It is 0 unless the fleet is an objective."""
    if "fleet" not in line.cost_names:
        return 0.0
    service = line.service
    standing_s = line.base_dwell_s(True).sum() + line.base_dwell_s(False).sum() + 2 * service.turnaround_s
    round_trip_s = float(line.running_s(True).sum() + line.running_s(False).sum() + standing_s)
    most = min(round_trip_s / service.min_headway_s, line.trains.max_fleet or math.inf)
    fewest = round_trip_s / service.max_headway_s
    return _BUDGET_A_FLEET_SIZE * max(round(most - fewest), 1)


def departures_of(simulated: SimulatedLine, trips: TripEnds) -> Departures:
    if simulated.short_trips:
        return Departures.from_trips(trips, simulated.line)
    return Departures(*trips.departure.reshape(2, -1))


class SimulatedEncoding(Encoding[S]):
    """A solution is an array that unpacks to a plan's trips."""

    simulated: SimulatedLine

    @abstractmethod
    def unpacked(self, solution: S) -> TripEnds: ...

    def departures(self, trips: TripEnds) -> Departures:
        return departures_of(self.simulated, trips)

    def evaluate(self, solution: S) -> Score:
        return self.simulated.simulator.set_current(self.unpacked(solution))

    def evaluate_many(self, solutions: Sequence[S]) -> list[Score]:
        return in_shares(lambda share: list(map(self.evaluate, share)), solutions)

    def key(self, solution: S) -> Hashable:
        return solution.tobytes()

    def decode(self, solution: S) -> Departures:
        simulator = self.simulated.simulator
        simulator.set_current(self.unpacked(solution))
        return self.departures(simulator.kept())

    def apply_edit(self, solution: S, edit: Any) -> tuple[S, int]:
        if not isinstance(edit, np.ndarray):
            raise InputError(
                f"This encoding takes no {type(edit).__name__} as an edit, but only a whole solution. "
                "Give one, or choose the departures or short-trips encoding."
            )
        return super().apply_edit(solution, edit)


class TripEncoding(SimulatedEncoding[Int32s]):
    """A solution lists every trip, and its moves are the simulator's."""

    edit_type = Edit

    @abstractmethod
    def packed(self, trips: TripEnds) -> Int32s: ...

    def move(self, solution: Int32s, kind: int, token: int) -> tuple[Int32s, int]:
        simulator = self.simulated.simulator
        simulator.set_current(self.unpacked(solution))
        simulator.try_move(kind, token)
        return self.packed(simulator.targets()), simulator.attribute()

    def apply_edit(self, solution: Int32s, edit: Any) -> tuple[Int32s, int]:
        simulator = self.simulated.simulator
        simulator.set_current(self.unpacked(solution))
        self.try_edit(simulator, edit)
        return self.packed(simulator.targets()), simulator.attribute()

    def try_edit(self, simulator: Simulator, edit: Any) -> Score:
        if isinstance(edit, Edit):
            return simulator.try_edit(edit)
        if not isinstance(edit, np.ndarray):
            raise InputError(
                f"The edit is a {type(edit).__name__}. Give a metroplan.Edit, or a whole solution."
            )
        return simulator.try_trips(self.unpacked(edit))

    def cursor(self, solution: Int32s) -> Cursor[Int32s]:
        return _TripCursor(self, solution)


class _TripCursor(Cursor[Int32s]):
    # Bound straight to the simulator, since a method in between would slow every move.
    propose: Callable[[int, int], Score] = None  # type: ignore[assignment]
    keep: Callable[[], None] = None  # type: ignore[assignment]

    def __init__(self, encoding: TripEncoding, solution: Int32s) -> None:
        self._encoding = encoding
        self._simulator = encoding.simulated.lend_simulator(self)
        self.propose = self._simulator.try_move
        self.keep = self._simulator.keep
        self.restart(solution)

    def restart(self, solution: Int32s) -> bool:
        self._simulator.set_current(self._encoding.unpacked(solution))
        return True

    def propose_edit(self, edit: Any) -> Score:
        return self._encoding.try_edit(self._simulator, edit)

    def current_decoded(self) -> Departures:
        return self._encoding.departures(self._simulator.kept())

    def current(self) -> Int32s:
        return self._encoding.packed(self._simulator.kept())

    def candidate(self) -> Int32s:
        return self._encoding.packed(self._simulator.targets())

    def decoded(self) -> Departures:
        return self._encoding.departures(self._simulator.tried())

    def attribute(self) -> int:
        return self._simulator.attribute()
