"""What the encodings share whose solutions list every trip, and whose moves are the simulator's."""

from abc import abstractmethod
from collections.abc import Callable, Hashable, Sequence

from metroplan.core import Cursor, Encoding, Score
from metroplan.core.parallel.threads import in_shares
from metroplan.problems.metro.departures import Departures, TripEnds
from metroplan.problems.metro.kernel import SimulatedLine
from metroplan.problems.metro.native import Int32s


class TripEncoding(Encoding[Int32s]):
    """A solution is a plan's trips, packed into one array. `simulated` scores them."""

    @property
    @abstractmethod
    def simulated(self) -> SimulatedLine: ...

    @abstractmethod
    def unpacked(self, solution: Int32s) -> TripEnds: ...

    @abstractmethod
    def packed(self, trips: TripEnds) -> Int32s: ...

    def departures(self, trips: TripEnds) -> Departures:
        return Departures.from_trips(trips, self.simulated.line)

    def move(self, solution: Int32s, kind: int, token: int) -> tuple[Int32s, int]:
        simulator = self.simulated.simulator
        simulator.set_current(self.unpacked(solution))
        simulator.try_move(kind, token)
        return self.packed(simulator.targets()), simulator.attribute()

    def evaluate(self, solution: Int32s) -> Score:
        return self.simulated.simulator.set_current(self.unpacked(solution))

    def evaluate_many(self, solutions: Sequence[Int32s]) -> list[Score]:
        return in_shares(lambda share: list(map(self.evaluate, share)), solutions)

    def key(self, solution: Int32s) -> Hashable:
        return solution.tobytes()

    def decode(self, solution: Int32s) -> Departures:
        self.evaluate(solution)
        return self.departures(self.simulated.simulator.kept())

    def cursor(self, solution: Int32s) -> Cursor[Int32s]:
        return _TripCursor(self, solution)


class _TripCursor(Cursor[Int32s]):
    # Bound straight to the simulator, since a method in between would slow every move.
    propose: Callable[[int, int], Score] = None  # type: ignore[assignment]
    keep: Callable[[], None] = None  # type: ignore[assignment]

    def __init__(self, encoding: TripEncoding, solution: Int32s) -> None:
        self._encoding = encoding
        self._simulator = encoding.simulated.new_simulator()
        self.propose = self._simulator.try_move
        self.keep = self._simulator.keep
        self.restart(solution)

    def restart(self, solution: Int32s) -> bool:
        self._simulator.set_current(self._encoding.unpacked(solution))
        return True

    def current(self) -> Int32s:
        return self._encoding.packed(self._simulator.kept())

    def candidate(self) -> Int32s:
        return self._encoding.packed(self._simulator.targets())

    def decoded(self) -> Departures:
        return self._encoding.departures(self._simulator.tried())

    def attribute(self) -> int:
        return self._simulator.attribute()
