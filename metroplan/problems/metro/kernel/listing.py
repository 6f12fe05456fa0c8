"""Copies a plan's trips between the workspace and a *listing*, whose rows are the columns of a `TripEnds`."""

from metroplan.core.arrays import Ints
from metroplan.problems.metro.kernel.moves.draft import ends_between, match_sources, way_of
from metroplan.problems.metro.kernel.network import Network
from metroplan.problems.metro.kernel.workspace import DRAFT, Plans
from metroplan.problems.metro.native import Records, brief, compiled

_LATEST_S = 10**9


@brief
def draft_listed(network: Network, plans: Plans, listing: Ints, count: int, afresh: bool) -> bool:
    """Make the first `count` trips the draft. If `afresh`, none will be taken over from the kept plan.

    Returns whether the kernel can run them. It checks no bounds, so all that enters it is checked here.
    """
    sizes = plans.counts[DRAFT]
    sizes[0] = sizes[1] = 0
    state = plans.state[0]
    state.attribute = state.keeps_profiles = 0
    for index in range(count):
        direction, first, last = ends_between(network, listing[0, index], listing[1, index])
        if first < 0 or sizes[direction] == plans.draft.shape[1]:
            return False
        target = plans.draft[direction, sizes[direction]]
        target.first = first
        target.last = last
        target.departure = min(max(listing[2, index], -_LATEST_S), _LATEST_S)
        target.source = -1
        sizes[direction] += 1
    if not afresh:
        for direction in range(2):
            match_sources(way_of(network, plans, direction))
    full_trips_only = network.places.shape[1] == 2
    can_run: bool = min(sizes[0], sizes[1]) > 0 and (sizes[0] == sizes[1] or not full_trips_only)
    return can_run


@brief
def list_trips(network: Network, plans: Plans, listing: Ints, plan: int) -> int:
    """List the kept plan, the tried one or the draft. Returns the number of trips."""
    count = 0
    for direction in range(2):
        places, size = network.places[direction], plans.counts[plan, direction]
        if plan == DRAFT:
            _list_direction(places, plans.draft[direction, :size], listing, count)
        else:
            _list_direction(places, plans.trips[plan, direction, :size], listing, count)
        count += size
    return count


@compiled
def _list_direction(places: Records, trips: Records, listing: Ints, start: int) -> None:
    for order in range(len(trips)):
        listing[0, start + order] = places[trips[order].first].line_station
        listing[1, start + order] = places[trips[order].last].line_station
        listing[2, start + order] = trips[order].departure
