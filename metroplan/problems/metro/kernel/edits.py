"""Hands an `Edit` to the kernel, and says what is wrong with one that it refuses."""

import functools
import struct
from itertools import chain

import numpy as np

from metroplan.core import InputError
from metroplan.core.tracker import off_the_clock
from metroplan.problems.metro.edit import Edit
from metroplan.problems.metro.kernel.moves import editing
from metroplan.problems.metro.kernel.moves.respacing import new_springs
from metroplan.problems.metro.kernel.network import build_network
from metroplan.problems.metro.kernel.workspace import Workspace
from metroplan.problems.metro.kernel.zone_demand import zone_demand
from metroplan.problems.metro.line import Line
from metroplan.problems.metro.native import Pinned, Records
from metroplan.problems.metro.native.entry_points import Call

_MOST_NUMBERS_A_TRIP = 8
"""A kept trip may be recut and shifted, which takes five, and a new one takes three."""

_MALFORMED = (
    "An Edit takes whole numbers only: rows to remove, an (origin, terminus, departure) for each insert, and "
    "dicts from a row to the seconds of a shift or the (origin, terminus) of a recut. Round its times."
)


class Editor:
    """Drafts edits in one simulator's workspace."""

    def __init__(self, line: Line, work: Workspace) -> None:
        demand = work.network.zone_demand if work.network.zone_demand.size else _full_trips_demand(line)
        self._work = work
        most_trips = work.plans.draft.shape[1]
        self._numbers = np.zeros(editing.HEADER + 2 * most_trips * _MOST_NUMBERS_A_TRIP, np.int64)
        arguments = Pinned(work.network), Pinned(work.plans), Pinned(new_springs(most_trips))
        self._draft_edited = Call(editing.draft_edited, (*arguments, demand, self._numbers)).as_machine_code()

    def draft(self, edit: Edit) -> InputError | None:
        """Make the draft. If the edit is at fault, the draft is the kept plan, and the error is returned."""
        try:
            numbers = _flattened(edit)
            if len(numbers) > len(self._numbers):
                numbers = _flattened(Edit())  # It has more trips than the day has room for.
            struct.pack_into(f"{len(numbers)}q", self._numbers.data, 0, *numbers)
        except (AttributeError, TypeError, ValueError, struct.error):
            self.draft(Edit())
            return InputError(f"{_MALFORMED} This one is {edit}.")
        fault = self._draft_edited()
        if fault in (editing.DONE, editing.NO_ROOM):
            return None
        return InputError(f"{self._explain(fault)} This one is {edit}.")

    def _explain(self, fault: int) -> str:
        plans = self._work.plans
        rows = plans.counts[plans.state[0]["kept"]].sum()
        stations = ", ".join(map(str, self._work.network.places["line_station"][0]))
        return {
            editing.UNKNOWN_ROW: f"An Edit must name rows of the current plan's trips, from 0 to {rows - 1}.",
            editing.REMOVED_ROW: "An Edit must not name a trip again that it removes.",
            editing.NOT_PLACES: f"An Edit's trips must run between two of the stations {stations}.",
            editing.REVERSED: "An Edit's recut must keep a trip's direction. Remove it and insert another.",
            editing.UNEQUAL: "An Edit of full trips must leave as many each way, to bring every train back.",
        }[fault]


@functools.lru_cache(maxsize=1)
def _full_trips_demand(line: Line) -> Records:
    """The built-in moves of full trips respace them without this table, so their network lacks it."""
    with off_the_clock():
        return zone_demand(line, build_network(line, short_trips=False).places)


def _flattened(edit: Edit) -> list[int]:
    remove, insert, shift, recut, respace = edit
    numbers = [len(remove), len(recut), len(insert), len(shift), respace, *remove]
    for row, (origin, terminus) in recut.items():
        numbers += row, origin, terminus
    for origin, terminus, departure in insert:
        numbers += origin, terminus, departure
    numbers += chain.from_iterable(shift.items())
    return numbers
