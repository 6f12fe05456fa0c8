"""A quick guess at what a regular plan costs. It only guides moves: the simulator scores every plan.

`queuing` has the passengers' part. The trains are linked as the simulator links them, at the times that the
kept plan or the profiles suggest.
"""

from metroplan.problems.metro.kernel.bands.laying_out import lay_out
from metroplan.problems.metro.kernel.bands.queuing import serve
from metroplan.problems.metro.kernel.bands.stopping import expect_passing_times, sitting_s
from metroplan.problems.metro.kernel.bands.timings import note_timings, overheld_s, slowed_s
from metroplan.problems.metro.kernel.bands.workspace import BandWork, bands_of
from metroplan.problems.metro.kernel.circulation import circulate
from metroplan.problems.metro.kernel.network import Network, has_timings
from metroplan.problems.metro.kernel.place_lists import PlaceLists
from metroplan.problems.metro.kernel.workspace import Plans
from metroplan.problems.metro.native import compiled


@compiled
def trains_estimate(
    network: Network, plans: Plans, lists: PlaceLists, work: BandWork, version: int
) -> tuple[float, float, float]:
    """The operator's cost, the fleet, and the seconds by which rules are broken."""
    plans.state[0].slowed_s = slowed_s(network, work, version)
    misfit_s = 0
    for direction in range(2):
        expect_passing_times(network, plans, work, version, direction)
        misfit_s += lay_out(network, plans, work, version, direction)
        misfit_s += overheld_s(network, work, version, direction)
    operator_cost, fleet, broken_s = circulate(network, plans, lists)
    return operator_cost, fleet, misfit_s + broken_s


@compiled
def passengers_estimate(
    network: Network, work: BandWork, version: int, direction: int
) -> tuple[float, float]:
    """One direction's cost of the gaps between trips, and that of full trains and of the day's two ends."""
    rules = network.rules[0]
    spacing_s = queuing_s = unserved = 0.0
    for number, case in enumerate(work.load_cases):
        spacing_s, own_queuing_s, left = serve(rules, work, version, direction, number)
        queuing_s += case.weight * case.scale * own_queuing_s
        unserved += case.weight * case.scale * left
    if work.limits[0].profiles:
        if has_timings(network):
            note_timings(network, work, version, direction)
        crowded_s, rest_s = sitting_s(work, version, direction)
        spacing_s += crowded_s
        queuing_s += rest_s
    per_s = rules.passenger_per_min / 60
    return per_s * spacing_s, per_s * queuing_s + rules.unserved_passenger * unserved


@compiled
def running_cost(network: Network, work: BandWork, version: int) -> float:
    """The operator's cost of the time between stations, which is most of it."""
    seconds = slowed_s(network, work, version)
    for direction in range(2):
        places = network.places[direction]
        for band in bands_of(work, version, direction):
            short_s = places[band.last].running_s - places[band.first].running_s
            seconds += band.count * (band.runs_full * places[-1].running_s + band.shorts * short_s)
    cost: float = network.rules[0].train_per_min * seconds / 60
    return cost
