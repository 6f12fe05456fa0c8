"""The `regular` and `regular-short-trips` encodings: each direction as a few bands."""

import math
from collections.abc import Hashable, Iterator, Sequence
from contextlib import suppress
from functools import cached_property
from typing import Any

import numpy as np

from metroplan.core import Cursor, Encoding, InputError, NoFeasiblePlanError, Relaxation, Score
from metroplan.core.arrays import Floats
from metroplan.core.parallel.threads import in_shares
from metroplan.problems.metro.departures import Departures, TripEnds, profiles_of, with_profiles
from metroplan.problems.metro.edit import Edit
from metroplan.problems.metro.encodings.banding import as_bands, cut_at
from metroplan.problems.metro.encodings.departures import DeparturesEncoding
from metroplan.problems.metro.encodings.regular_feasibility import feasible_regular_plan, mended
from metroplan.problems.metro.encodings.simulated import departures_of, fleet_budget, worth_of_trips
from metroplan.problems.metro.kernel.bands import kinds
from metroplan.problems.metro.kernel.bands.simulator import BandSimulator, RegularPlan
from metroplan.problems.metro.line import Line

_EVALUATIONS, _EVALUATIONS_ON_DAYS = 40_000, 24_000
_TRIPS_A_STEP, _MENDABLE_S, _EFFORT, _LOOSE_SHARE = 20, 1600.0, 20.0, 0.65
"""The relaxation's. A move takes many steps by an estimate, so it strays far, and needs a long finish."""
_LONGEST_WALK = 10_000
"""The short trips of each peak are settled early and by chance, so several walks find better than one."""
_PATIENCE = 12
_THINNINGS = 5
_MUTATION_ATTEMPTS = 4


class RegularEncoding(Encoding[RegularPlan]):
    """A solution lists each direction's bands and profiles, so it keeps the rules on them by construction."""

    edit_type = Edit
    front_budget = 1.5

    def __init__(self, line: Line, short_trips: bool = False) -> None:
        self.banded, self._fallback = feasible_regular_plan(line, short_trips)
        self._kinds = kinds.usable(self.banded.profiles, short_trips)
        self.move_kinds = tuple(kinds.MOVE_KINDS[kind] for kind in self._kinds)
        self.default_evaluations = _EVALUATIONS if len(line.days) == 1 else _EVALUATIONS_ON_DAYS
        self.front_budget += fleet_budget(line)
        step, longest_walk = worth_of_trips(line, _TRIPS_A_STEP), _LONGEST_WALK if short_trips else math.inf
        self.relaxation = Relaxation(step, _MENDABLE_S, _EFFORT, _LOOSE_SHARE, longest_walk)

    def warm_up(self) -> None:
        if self._free:
            self._free.warm_up()

    def sample(self, rng: np.random.Generator) -> RegularPlan:
        """The bands of a free plan of full trips, or a few moves from the simplest plan if there is none."""
        if self._free is None:
            return self.mutate(self._fallback, rng)
        return self.encode(self._free.decode(self._free.repair(self._free.sample(rng))))

    def guess(self, weights: tuple[float, ...], rng: np.random.Generator) -> RegularPlan:
        if self._free is None:
            return self.sample(rng)
        return self.encode(self._free.decode(self._free.repair(self._free.guess(weights, rng))))

    def move(self, solution: RegularPlan, kind: int, token: int) -> tuple[RegularPlan, int]:
        simulator = self.banded.simulator
        simulator.set_current(solution)
        simulator.try_move(self._kinds[kind], token)
        return simulator.tried(), simulator.trips.attribute()

    def crossover(
        self, first: RegularPlan, second: RegularPlan, rng: np.random.Generator
    ) -> tuple[RegularPlan, RegularPlan]:
        """One parent's morning with the other's evening, or its trips up with the other's trips down."""
        if not self.banded.simulated.one_depot and rng.random() < 0.3:
            return _up_and_down(first, second), _up_and_down(second, first)
        service = self.banded.line.service
        time = int(rng.integers(service.start, service.end))
        times = time, time + (first.ends[1] - first.ends[0]) * self.banded.simulated.one_depot
        return _spliced(first, second, times), _spliced(second, first, times)

    def mutate(self, solution: RegularPlan, rng: np.random.Generator) -> RegularPlan:
        """A few moves, each the first of several tries that keeps the rules."""
        simulator = self.banded.simulator
        simulator.set_current(self.repair(solution))
        weights = np.array([kinds.MOVE_KINDS[kind].weight for kind in self._kinds])
        for _ in range(rng.geometric(0.5)):
            for kind in rng.choice(self._kinds, _MUTATION_ATTEMPTS, p=weights / weights.sum()).tolist():
                if not simulator.try_move(kind, int(rng.integers(2**63)))[1]:
                    simulator.keep()
                    break
        return simulator.kept()

    def repair(self, solution: RegularPlan) -> RegularPlan:
        """Merge the bands and mend them. Failing that, do without short trips, and then with fewer trips."""
        simulator = self.banded.simulator
        if simulator.can_run(solution) and not simulator.set_current(solution)[1]:
            return solution
        for rough in self._ever_plainer(solution):
            if simulator.try_rough(rough):
                plan, violation = mended(self.banded, simulator, simulator.tried(), _PATIENCE)
                if not violation:
                    return plan
        return self._fallback

    def repair_many(self, solutions: Sequence[RegularPlan]) -> list[RegularPlan]:
        return in_shares(lambda share: list(map(self.repair, share)), solutions)

    def evaluate(self, solution: RegularPlan) -> Score:
        return self.banded.simulator.set_current(self._runnable(solution))

    def evaluate_many(self, solutions: Sequence[RegularPlan]) -> list[Score]:
        return in_shares(lambda share: list(map(self.evaluate, share)), solutions)

    def key(self, solution: RegularPlan) -> Hashable:
        up, down = solution.bands
        return up.tobytes(), down.tobytes(), solution.ends, solution.times.tobytes()

    def decode(self, solution: RegularPlan) -> Departures:
        self.evaluate(solution)
        simulator = self.banded.simulator
        return self.departures(simulator.trips.kept(), simulator.kept_profiles())

    def encode(self, decoded: Departures) -> RegularPlan:
        return as_bands(self.banded, decoded.trips(self.banded.line), profiles_of(decoded))

    def departures(self, trips: TripEnds, profiles: Floats | None) -> Departures:
        return with_profiles(departures_of(self.banded.simulated, trips), profiles)

    def apply_edit(self, solution: RegularPlan, edit: Any) -> tuple[RegularPlan, int]:
        """An edit of single trips spoils the bands, so they are fitted again to the trips that it leaves."""
        if isinstance(edit, RegularPlan):
            return self._runnable(edit), 0
        if not isinstance(edit, Edit):
            raise InputError(
                f"The edit is a {type(edit).__name__}. Give a metroplan.Edit, or a whole solution."
            )
        free = self.banded.simulated.simulator
        free.set_current(self.decode(solution).trips(self.banded.line))
        free.try_edit(edit)
        with suppress(InputError):  # It has left a direction without a full trip, and so changes nothing.
            rough = _with_profiles_of(solution, as_bands(self.banded, free.targets(), None))
            if self.banded.simulator.try_rough(rough):
                return self.banded.simulator.tried(), free.attribute()
        return solution, 0

    def cursor(self, solution: RegularPlan) -> Cursor[RegularPlan]:
        return _BandCursor(self, self._kinds, self._runnable(solution))

    @cached_property
    def _free(self) -> DeparturesEncoding | None:
        with suppress(NoFeasiblePlanError):
            return DeparturesEncoding(self.banded.simulated.line)
        return None

    def _runnable(self, solution: RegularPlan) -> RegularPlan:
        """A solution that has not been repaired may have too many bands, and then stands for its repair."""
        return solution if self.banded.simulator.can_run(solution) else self.repair(solution)

    def _ever_plainer(self, plan: RegularPlan) -> Iterator[RegularPlan]:
        yield plan
        shortest_s, longest_s = self.banded.simulated.headway_range_s
        has_shorts = any((bands["shorts"] * bands["runs_full"]).any() for bands in plan.bands)
        for least_s in np.geomspace(shortest_s, longest_s, _THINNINGS)[0 if has_shorts else 1 : -1]:
            up, down = (_thinned(bands, int(least_s)) for bands in plan.bands)
            yield plan._replace(bands=(up, down))


def _thinned(bands: Any, least_s: int) -> Any:
    """Full trips alone, as many as there were trips, but none closer than `least_s`. Feeders stay."""
    bands = bands.copy()
    full = bands["runs_full"] > 0
    spans_s = bands["count"] * bands["interval_s"]
    intervals_s = np.maximum(bands["interval_s"] // (bands["shorts"] + 1), least_s)
    counts = np.diff((spans_s / intervals_s * full).cumsum().round(), prepend=0)
    bands["count"][full] = counts[full]
    bands["interval_s"][full] = intervals_s[full]
    bands["shorts"][full] = 0
    return bands


def _up_and_down(up: RegularPlan, down: RegularPlan) -> RegularPlan:
    return RegularPlan(
        (up.bands[0], down.bands[1]),
        (up.ends[0], down.ends[1]),
        np.array([up.times[0], down.times[1]]),
        np.array([up.least_trips_s[0], down.least_trips_s[1]]),
    )


def _spliced(morning: RegularPlan, evening: RegularPlan, times: tuple[int, int]) -> RegularPlan:
    """The morning's bands take the profiles of the evening's parent that are most like their own."""
    joined = []
    for way, time in enumerate(times):
        early, _, _ = cut_at(morning.bands[way], morning.ends[way], time)
        _, late, _ = cut_at(evening.bands[way], evening.ends[way], time)
        if not (len(early) and len(late) and early["runs_full"][-1] and late["runs_full"][0]):
            return evening
        if evening.times.shape[1]:
            apart_s = abs(morning.times[way][:, None] - evening.times[way]).sum(axis=(2, 3))
            early["profile"] = apart_s.argmin(axis=1)[early["profile"]]
        joined.append(np.concatenate([early, late]))
    return evening._replace(bands=(joined[0], joined[1]))


def _with_profiles_of(model: RegularPlan, plan: RegularPlan) -> RegularPlan:
    """Each band of `plan` takes the profile that the `model` has as it ends."""
    for way in range(2):
        ends, model_ends = (
            each.ends[way]
            - np.append((each.bands[way]["count"] * each.bands[way]["interval_s"])[:0:-1].cumsum()[::-1], 0)
            for each in (plan, model)
        )
        plan.bands[way]["profile"] = model.bands[way]["profile"][model_ends[:-1].searchsorted(ends)]
    return plan._replace(times=model.times, least_trips_s=model.least_trips_s)


class _BandCursor(Cursor[RegularPlan]):
    def __init__(self, encoding: RegularEncoding, usable: Sequence[int], solution: RegularPlan) -> None:
        self._encoding = encoding
        self._kinds = usable
        self._simulator: BandSimulator = encoding.banded.lend_simulator(self)
        self._simulator.steer(())
        self._simulator.set_current(solution)

    def restart(self, solution: RegularPlan) -> bool:
        if not self._encoding.banded.simulator.can_run(solution):
            return False
        self._simulator.set_current(solution)
        return True

    def steer(self, weights: tuple[float, ...]) -> None:
        self._simulator.steer(weights)

    def set_price(self, price: float) -> None:
        self._simulator.set_price(price)

    def propose(self, kind: int, token: int) -> Score:
        return self._simulator.try_move(self._kinds[kind], token)

    def propose_edit(self, edit: Any) -> Score:
        plan, attribute = self._encoding.apply_edit(self.current(), edit)
        return self._simulator.try_plan(plan, attribute)

    def keep(self) -> None:
        self._simulator.keep()

    def current(self) -> RegularPlan:
        return self._simulator.kept()

    def candidate(self) -> RegularPlan:
        return self._simulator.tried()

    def current_decoded(self) -> Departures:
        return self._encoding.departures(self._simulator.trips.kept(), self._simulator.kept_profiles())

    def decoded(self) -> Departures:
        return self._encoding.departures(self._simulator.trips.tried(), self._simulator.tried_profiles())

    def attribute(self) -> int:
        return self._simulator.trips.attribute()
