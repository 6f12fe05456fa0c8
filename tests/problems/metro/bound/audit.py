"""Splits a feasible plan's z less the bound into parts, each of which the proof says is not negative."""

import numpy as np

from metroplan.problems.metro.bound.proof.relaxation import rent_of_calls

_NOISE = 1e-6


def audit(assessment, relaxation, multipliers):
    """The parts, in z. `trips` has one for each trip, and the others one for each direction or in all."""
    circulation, figures = relaxation.circulation, assessment.figures
    costs, curves = circulation.costs, circulation.curves(multipliers.trains)
    parts = {"trips": [], "tiers": [], "sequence": [], "stations": [], "unserved": []}
    paid = 0.0
    for way, grid in enumerate(relaxation.grids):
        route, valued, trips = grid.route, relaxation.value(way, multipliers), assessment.timetable.trips
        own = sorted((i for i, trip in enumerate(trips) if trip.up == route.up), key=lambda i: trips[i].start)
        leaves = np.array([[*trips[i].departures[:-1], trips[i].end] for i in own], float)
        arrives = np.array([trips[i].arrivals for i in own], float)
        shifted = leaves - route.fastest_s - grid.times[0]
        points = shifted / grid.rules.step_s
        slots = np.floor(points[:, 0] + 1e-9).astype(int).clip(0)
        assert (points - slots[:, None] <= grid.rules.reach + _NOISE).all()

        for_trains = prices_of_trains(circulation, curves, route, leaves[:, 0], leaves[:, -1])
        rents = rent_of_calls(grid, multipliers.rents[way])
        for_stations = sum(
            np.interp(at, np.arange(len(rent)), rent) for at, rent in zip(points.T, rents, strict=True)
        )
        running = arrives[:, 1:] - leaves[:, :-1]
        slow, lingers = running - route.running_s, leaves - arrives - route.dwell_s
        reduced, lost = route.trip_cost + costs.train_second * slow.sum(1) + for_trains + for_stations, 0.0
        for day, (assessed, share) in enumerate(zip(assessment.days, route.shares, strict=True)):
            flows = assessed.flows
            boarding, load = (each.reshape(len(trips), -1)[own] for each in (flows.boarding, flows.load))
            crowded = (load[:, :-1] - grid.rules.comfortable_load).clip(min=0) * running
            cost = (load[:, :-1] * slow + costs.crowded_second * crowded).sum(1) + (boarding * shifted).sum(1)
            cost += ((load - boarding) * lingers)[:, 1:-1].sum(1)
            earned, left = _prices_of_boarders(grid, valued.prices, day, boarding)
            reduced += share * (cost - earned)
            lost += share * left
        of_tiers = _values_of_tiers(relaxation.trips[way].tiers, valued.tiers, slots, points)
        parts["trips"] += list(reduced - of_tiers)
        parts["tiers"] += list(of_tiers - valued.slots[slots])
        parts["sequence"].append(valued.slots[slots].sum() + valued.closing[slots[-1]] - valued.sequence)
        parts["stations"].append(valued.most_rent - for_stations.sum())
        parts["unserved"].append(lost - valued.closing[slots[-1]])
        paid += for_trains.sum()
    trains = circulation.block_cost * figures.depot_moves / 2 + costs.train_day * figures.fleet
    parts["trains"] = [trains - paid - circulation.fixed_cost(curves)]
    parts = {name: np.array(values) * costs.unit for name, values in parts.items()}
    gap = figures.z - relaxation.certify(multipliers)
    return parts | {"rest": np.array([gap - sum(values.sum() for values in parts.values())])}


def prices_of_trains(circulation, curves, route, start, end):
    """Steps 7 and 8, at the trips' true times."""

    def at(times, curve):
        return np.interp(times, circulation.times, curve)

    origin, ready = int(not route.up), end + route.layover_s
    paid = at(start, curves.worth[origin]) - at(ready, curves.worth[1 - origin])
    if route.from_depot:
        paid -= at(start, curves.rent)
    if route.to_depot:
        return paid + at(end + route.busy_after_s, curves.rent)
    return paid + at(ready, curves.track_rent[1 - origin]) - at(end, curves.track_rent[1 - origin])


def _values_of_tiers(tiers, values, slots, points):
    """For each trip, the highest value of any tier that holds it. There has to be one."""
    found = []
    for slot, delays in zip(slots, points - slots[:, None], strict=True):
        holds = tiers.slot == slot
        for delay, least, most in (
            (delays[-1], tiers.least, tiers.most),
            (delays[tiers.pin], tiers.pin_least, tiers.pin_most),
        ):
            holds &= (least - _NOISE <= delay) & (delay <= most + _NOISE)
        found.append(values[holds].max())
    return np.array(found)


def _prices_of_boarders(grid, prices, day, boarding):
    """The worth of each trip's boarders, first come first served, and the loss on those who never board."""
    earned, lost, cohorts = np.zeros(len(boarding)), 0.0, grid.cohorts
    for platform in range(boarding.shape[1] - 1):
        periods = grid.route.periods.of_queue(day, platform)
        own = slice(cohorts.first[periods.start], cohorts.first[periods.stop])
        size, gone = cohorts.size[own], np.append(0, boarding[:, platform].cumsum())
        came, worth = np.append(0, size.cumsum()), size * (cohorts.middle[own] + prices[own])
        earned += np.diff(np.interp(gone, came, np.append(0, worth.cumsum())))
        lost += (came[1:] - gone[-1]).clip(0, size) @ (grid.most_price - prices)[own]
    return earned, lost
