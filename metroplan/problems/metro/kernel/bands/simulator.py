"""Regular plans as Python sees them."""

from typing import NamedTuple

import numpy as np

from metroplan.core import Score
from metroplan.core.arrays import Floats
from metroplan.problems.metro.kernel.bands import kinds, profiles, versions
from metroplan.problems.metro.kernel.bands.demand_curves import DemandCurves
from metroplan.problems.metro.kernel.bands.laying_out import displaced_s
from metroplan.problems.metro.kernel.bands.workspace import BAND, DRAFTED, KEPT, TRIAL, new_band_work
from metroplan.problems.metro.kernel.place_lists import new_place_lists
from metroplan.problems.metro.kernel.simulator import Simulator
from metroplan.problems.metro.kernel.times import RUN, STOP
from metroplan.problems.metro.kernel.workspace import DRAFT
from metroplan.problems.metro.native import Int32s, Pinned, Records
from metroplan.problems.metro.native.entry_points import Call, compile_ahead

_REFITS = (profiles.TO_THE_NEED, profiles.IF_TOO_SHORT, *[profiles.ONLY_LONGER] * 4)
"""A stop's need depends a little on the stops before it, so a profile may have to be fitted again."""
_FIRST_REFITS = (*[profiles.TO_THE_NEED] * 4, *[profiles.ONLY_LONGER] * 30)
_LEAST_WEIGHT = 1e-3
"""Of the passengers' cost, in which moves reckon, against the others'."""


class RegularPlan(NamedTuple):
    """A plan as bands. Each field is indexed by direction.

    Attributes:
        bands: Each `BAND`, in order of time.
        ends: When the last band ends.
        times: The profiles, as rows of `Plans.times`.
        least_trips_s: What each profile is padded to, from end to end.
    """

    bands: tuple[Records, Records]
    ends: tuple[int, int]
    times: Floats
    least_trips_s: Int32s


class BandSimulator:
    """Holds a current regular plan, and tries others against it. It serves one thread at a time.

    Attributes:
        trips: The simulator that runs the plans' trips, and describes the plan last tried.
    """

    def __init__(self, trips: Simulator, curves: DemandCurves, limits: Records) -> None:
        self.trips = trips
        self._plans = trips.work.plans
        self._per_weight = 0.0
        self._work = new_band_work(trips.work.network, curves, limits)
        self._profiles = int(limits["profiles"][0])
        network, _, plans, rows = map(Pinned, trips.work)
        lists, work = Pinned(new_place_lists(trips.work.network)), Pinned(self._work)
        calls = [
            Call(kinds.make_move, (network, plans, rows, lists, work), (0, 0)),
            Call(versions.loaded_can_run, (network, plans, work)),
            Call(displaced_s, (plans,)),
            Call(versions.keep_bands, (plans, work)),
            Call(versions.draft_loaded, (network, plans, work), (False,)),
            Call(versions.redraft, (network, plans, rows, lists, work), (0, False)),
        ]
        compile_ahead(calls)
        code = [call.as_machine_code() for call in calls]
        self._make_move, self._loaded_can_run, self._displaced_s, self.keep = code[:4]
        self._draft_loaded, self._redraft = code[4:]

    def steer(self, weights: tuple[float, ...]) -> None:
        """Aim the moves at these weights of the line's costs. With none, they guess the weights."""
        passengers, operator, fleet = (*weights, 0.0, 0.0, 0.0)[:3]
        passengers = max(passengers, _LEAST_WEIGHT * (operator + fleet))
        prices = self._work.prices
        prices.fill(0)
        prices["steered"] = passengers > 0
        self._per_weight = 1 / passengers if passengers > 0 else 0.0
        prices["operator"], prices["train"] = operator * self._per_weight, fleet * self._per_weight

    def set_price(self, price: float) -> None:
        """Let the moves break rules at this price for each second, under the weights last given."""
        self._work.prices["relaxed"] = price * self._per_weight

    def can_run(self, plan: RegularPlan) -> bool:
        """Whether its bands are few enough and on the grid, and give every trip a train."""
        return self._load_bands(plan) and bool(self._loaded_can_run())

    def set_current(self, plan: RegularPlan) -> Score:
        """Simulate a plan as it is, and keep it."""
        score = self.try_plan(plan, 0)
        self.keep()
        return score

    def try_plan(self, plan: RegularPlan, attribute: int) -> Score:
        """Score a plan as it is, as though a move with this `attribute` had made it."""
        if not self.can_run(plan):
            raise ValueError("The bands are too many, or leave a trip without a train. Repair them first.")
        self._load_profiles(plan)
        self._draft_loaded(False)
        self._plans.state["attribute"] = attribute
        return self._simulate()

    def try_rough(self, plan: RegularPlan) -> Score | None:
        """Merge a plan's bands as the rules ask, balance its trains, fit its profiles, and score it.

        Returns None if the trains cannot be balanced. The current plan is then all that may be asked for.
        """
        self._load_profiles(plan)
        if not (self._load_bands(plan) and self._draft_loaded(True)):
            return None
        return self._settle(_FIRST_REFITS, after_move=False)

    def try_move(self, kind: int, token: int) -> Score:
        """Score a neighbour of the current plan. `kind` is an index into `kinds.MOVE_KINDS`."""
        self._make_move(kind, token)
        return self._settle(_REFITS, after_move=True)

    def kept(self) -> RegularPlan:
        return self._plan(KEPT, self._work.kept_times)

    def tried(self) -> RegularPlan:
        return self._plan(DRAFTED, self._plans.times)

    def kept_profiles(self) -> Floats | None:
        """Each trip's row of times in the current plan, or None if there are no profiles."""
        counts = self._plans.counts[self._plans.state[0]["kept"]]
        return self._times_by_trip(self._work.kept_times, self._work.kept_profiles, counts)

    def tried_profiles(self) -> Floats | None:
        return self._times_by_trip(self._plans.times, self._plans.profiles, self._plans.counts[DRAFT])

    def needed_times(self) -> Floats:
        """By direction, the quickest profile that would suit every full trip of the plan last tried."""
        network, _, plans, rows = self.trips.work
        tried, stations = plans.state[0]["tried"], network.platforms.shape[1]
        longest = np.zeros((2, 2, stations))
        for direction in range(2):
            trips = plans.trips[tried, direction, : plans.counts[tried, direction]]
            full = trips[trips["last"] - trips["first"] == network.places.shape[1] - 1]
            periods = network.periods[network.periods["end"].searchsorted(full["departure"], side="right")]
            longest[direction, RUN] = network.timings[direction, periods["timing"], RUN].max(axis=0)
            stops_s = rows.needs[full["row"], 1:-1]
            if not self._profiles:
                signals = rows.signals[full["row"], 1 : stations - 1]
                stops_s = signals["departure"] - signals["arrival"]
            longest[direction, STOP, 1:-1] = stops_s.max(axis=0)
        return longest

    def _times_by_trip(self, times: Floats, rows: Int32s, counts: Int32s) -> Floats | None:
        if not self._profiles:
            return None
        return np.concatenate([times[way, rows[way, : counts[way]]] for way in range(2)])

    def _settle(self, refits: tuple[int, ...], after_move: bool) -> Score:
        score = self._simulate()
        for how in refits if self._profiles else ():
            if not self._redraft(how, after_move):
                break
            score = self._simulate()
        return score

    def _simulate(self) -> Score:
        costs, violation = self.trips.run_draft()
        return costs, violation + self._displaced_s()

    def _load_bands(self, plan: RegularPlan) -> bool:
        """Returns whether there is room for them."""
        work = self._work
        if max(map(len, plan.bands)) > self.trips.most_trips:
            return False
        for direction, (bands, end) in enumerate(zip(plan.bands, plan.ends, strict=True)):
            work.bands[TRIAL, direction, : len(bands)] = bands
            work.heads[TRIAL, direction] = len(bands), end, 0
        return True

    def _load_profiles(self, plan: RegularPlan) -> None:
        self._plans.times[:, : self._profiles] = plan.times
        self._work.least_trips_s[DRAFTED, :, : self._profiles] = plan.least_trips_s

    def _plan(self, version: int, times: Floats) -> RegularPlan:
        heads = self._work.heads[version].tolist()
        up, down = (self._work.bands[version, way, : heads[way][0]].copy().view(BAND) for way in range(2))
        up["span_s"] = down["span_s"] = 0
        least_trips_s = self._work.least_trips_s[version, :, : self._profiles].copy()
        return RegularPlan(
            (up, down), (heads[0][1], heads[1][1]), times[:, : self._profiles].copy(), least_trips_s
        )
