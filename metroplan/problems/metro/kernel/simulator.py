"""The kernel as Python sees it."""

from collections.abc import Callable
from functools import cached_property

import numpy as np

from metroplan.core import Score
from metroplan.core.arrays import Floats, Ints
from metroplan.problems.metro.departures import TripEnds
from metroplan.problems.metro.edit import Edit
from metroplan.problems.metro.kernel.blocks import calls_of, linked_timetable
from metroplan.problems.metro.kernel.boarding.queues import Queues
from metroplan.problems.metro.kernel.circulation import circulate
from metroplan.problems.metro.kernel.edits import Editor
from metroplan.problems.metro.kernel.listing import draft_listed, list_trips
from metroplan.problems.metro.kernel.moves.full_trips import kinds as full_trips
from metroplan.problems.metro.kernel.moves.respacing import new_springs
from metroplan.problems.metro.kernel.moves.short_trips import kinds as short_trips
from metroplan.problems.metro.kernel.network import Network
from metroplan.problems.metro.kernel.place_lists import new_place_lists
from metroplan.problems.metro.kernel.simulation import run_full_trips, run_short_trips
from metroplan.problems.metro.kernel.workspace import DRAFT, Workspace, keep_tried, new_plans, new_rows
from metroplan.problems.metro.line import Line
from metroplan.problems.metro.native import Pinned, Records
from metroplan.problems.metro.native.entry_points import Call, compile_ahead
from metroplan.problems.metro.timetable import Timetable


class Simulator:
    """Holds a current plan, and tries others against it. It serves one thread at a time.

    `try_move`, `try_edit` and `try_trips` score a plan, and `keep` makes it the current one. A score has the
    line's `cost_names`. The times of a plan's trips are targets: each leaves as near its own as the rules
    allow. One that `logs_calls` also notes what happens at each call, which slows it.

    Attributes:
        move_kinds: The kinds of move that `try_move` makes.
        most_trips: The most that a plan may have in one direction.
        work: Its memory, in which `bands` drafts regular plans.
    """

    keep: Callable[[], None]

    def __init__(self, line: Line, network: Network, queues: Queues, logs_calls: bool = False) -> None:
        self._line = line
        plans = new_plans(network)
        rows = new_rows(network, queues, len(plans.passages), logs_calls)
        self.work = Workspace(network, queues, plans, rows)
        self._state = plans.state[0]
        self._with_fleet = "fleet" in line.cost_names
        self.most_trips: int = plans.draft.shape[1]
        self._listing = np.zeros((3, 2 * self.most_trips), np.int64)
        self.move_kinds = short_trips.MOVE_KINDS if network.places.shape[1] > 2 else full_trips.MOVE_KINDS
        self._load_code()

    def set_current(self, trips: TripEnds, profiles: Floats | None = None) -> Score:
        """Simulate a plan in full, and keep it.

        `profiles` fixes each trip's times, as a row of `Plans.times`. Such a plan must not be moved from.
        """
        self._draft(trips, afresh=True)
        if profiles is not None:
            self._fix_profiles(trips, profiles)
        score = self._simulate(will_keep=True)
        self.keep()
        return score

    def try_trips(self, trips: TripEnds) -> Score:
        """Score a plan, simulating only where it differs from the current one."""
        self._draft(trips, afresh=False)
        return self._simulate(will_keep=False)

    def try_move(self, kind: int, token: int) -> Score:
        """Score a neighbour of the current plan."""
        self._make_move(kind, token)
        return self._simulate(False)

    def try_edit(self, edit: Edit) -> Score:
        """Score the current plan with some trips changed."""
        error = self._editor.draft(edit)
        score = self._simulate(False)  # Even after an error, so that the tried plan is the draft's.
        if error:
            raise error
        return score

    def run_draft(self) -> Score:
        """Score the plan that has been drafted in `work`."""
        return self._simulate(False)

    def kept(self) -> TripEnds:
        """The current plan, with the times at which its trips do leave."""
        return self._listed(self._state["kept"])

    def tried(self) -> TripEnds:
        """The plan last tried, likewise. The methods below describe that plan too."""
        return self._listed(self._state["tried"])

    def targets(self) -> TripEnds:
        """With the times that were asked for."""
        return self._listed(DRAFT)

    def attribute(self) -> int:
        """What its move changed."""
        return int(self._state["attribute"])

    def fleet(self) -> int:
        return int(self._circulate()[1])

    def unserved(self) -> float:
        return float(self._state["unserved"])

    def peak_loads(self) -> Floats:
        """Each trip's load at its fullest section, on its fullest day."""
        loads: Floats = self.trip_records()["peak_load"].astype(np.float64)
        return loads

    def trip_records(self) -> Records:
        """Each trip's `TRIP`."""
        up, down = self._trips(0), self._trips(1)
        # As bytes, since NumPy takes many times as long to join records.
        return np.concatenate([up.view(np.uint8), down.view(np.uint8)]).view(up.dtype)

    def logged(self, field: int) -> Floats:
        """One field of the log, by trip, station and lane, if the simulator `logs_calls`."""
        rows = np.concatenate([self._trips(0)["row"], self._trips(1)["row"]])
        values: Floats = self.work.rows.log["value"][field].take(rows, axis=0)
        return values

    def timetable(self) -> Timetable:
        """Every call and block."""
        return linked_timetable(self._line, self.work, [self._trips(0), self._trips(1)])

    def calls(self, direction: int) -> list[tuple[Ints, Ints, Ints]]:
        """The stations, arrivals and departures of each of one direction's trips."""
        return calls_of(self.work, direction, self._trips(direction))

    @cached_property
    def _editor(self) -> Editor:
        """Made late, so that a run with no edits does not compile it."""
        return Editor(self._line, self.work)

    def _load_code(self) -> None:
        network, _, plans, _ = running = tuple(map(Pinned, self.work))
        moving = network, plans, Pinned(new_springs(self.most_trips))
        listing = network, plans, self._listing
        run, move = Call(run_full_trips, running, (False,)), Call(full_trips.make_move, moving, (0, 0))
        with_short_trips = [
            Call(run_short_trips, running, (False,)),
            Call(short_trips.make_move, moving, (0, 0)),
        ]
        later = []
        if self.move_kinds is short_trips.MOVE_KINDS:
            run, move = with_short_trips
        elif self._line.allows_short_trips:
            later = with_short_trips  # On such a line, a search of full trips is mostly a first stage.
        # The slowest to compile are at the two ends, from which this process and its helper start.
        calls = [
            run,
            Call(circulate, (network, plans, Pinned(new_place_lists(self.work.network)))),
            Call(keep_tried, (plans,)),
            Call(draft_listed, listing, (0, False)),
            Call(list_trips, listing, (0,)),
            move,
        ]
        compile_ahead(calls, later)
        code = [call.as_machine_code() for call in calls]
        self._run, self._circulate, self.keep, self._draft_listed, self._list_trips, self._make_move = code

    def _simulate(self, will_keep: bool) -> Score:
        passenger_cost, on_the_way_s = self._run(will_keep)
        operator_cost, fleet, between_trips_s = self._circulate()
        if self._with_fleet:
            return (passenger_cost, operator_cost, fleet), on_the_way_s + between_trips_s
        return (passenger_cost, operator_cost), on_the_way_s + between_trips_s

    def _draft(self, trips: TripEnds, afresh: bool) -> None:
        count = len(trips.departure)
        if count <= self._listing.shape[1]:
            self._listing[:, :count] = trips
            if self._draft_listed(count, afresh):
                return
        raise ValueError(
            f"Each direction has 1 to {self.most_trips} trips between two places, and full trips are as many "
            "each way. Repair them first."
        )

    def _fix_profiles(self, trips: TripEnds, profiles: Floats) -> None:
        plans, is_up = self.work.plans, trips.origin < trips.terminus
        for direction, own in enumerate((profiles[is_up], profiles[~is_up])):
            plans.times[direction, : len(own)] = own
            plans.profiles[direction, : len(own)] = np.arange(len(own))
        self._state["keeps_profiles"] = True

    def _listed(self, plan: int) -> TripEnds:
        columns = self._listing[:, : self._list_trips(plan)].copy()
        return TripEnds(columns[0], columns[1], columns[2])

    def _trips(self, direction: int) -> Records:
        plans, tried = self.work.plans, self._state["tried"]
        return plans.trips[tried, direction, : plans.counts[tried, direction]]
