"""Splits a feasible plan's z less the bound into parts, each of which the proof says is not negative."""

import numpy as np


def audit(assessment, relaxation, multipliers):
    """The parts, in z. `trips` has one for each trip, and the others one for each direction or in all."""
    circulation, figures = relaxation.circulation, assessment.figures
    costs, (worth, rent) = circulation.costs, circulation.curves(multipliers.trains)
    parts, paid, total = {"trips": [], "sequence": [], "unserved": []}, 0.0, 0.0
    for way, grid in enumerate(relaxation.grids):
        route, valued, trips = grid.route, relaxation.value(way, multipliers), assessment.timetable.trips
        own = sorted((i for i, trip in enumerate(trips) if trip.up == route.up), key=lambda i: trips[i].start)
        leaves = np.array([[*trips[i].departures[:-1], trips[i].end] for i in own], float)
        arrives = np.array([trips[i].arrivals for i in own], float)
        shifted = leaves - route.fastest_s - grid.times[0]
        slots = np.floor(shifted[:, 0] / grid.rules.step_s + 1e-9).astype(int).clip(0)
        assert (shifted / grid.rules.step_s - slots[:, None] <= grid.rules.reach + 1e-6).all()

        start, end = leaves[:, 0], leaves[:, -1]
        for_trains = (
            np.interp(start, circulation.times, worth[way] - rent)
            - np.interp(end + route.layover_s, circulation.times, worth[1 - way])
            + np.interp(end + route.busy_after_s, circulation.times, rent)
        )
        running = arrives[:, 1:] - leaves[:, :-1]
        slow, lingers = running - route.running_s, leaves - arrives - route.dwell_s
        reduced, lost = route.trip_cost + costs.train_second * slow.sum(1) + for_trains, 0.0
        for day, (assessed, share) in enumerate(zip(assessment.days, route.shares, strict=True)):
            flows = assessed.flows
            boarding, load = (each.reshape(len(trips), -1)[own] for each in (flows.boarding, flows.load))
            crowded = (load[:, :-1] - grid.rules.comfortable_load).clip(min=0) * running
            cost = (load[:, :-1] * slow + costs.crowded_second * crowded).sum(1) + (boarding * shifted).sum(1)
            cost += ((load - boarding) * lingers)[:, 1:-1].sum(1)
            earned, left = _prices_of_boarders(grid, valued.prices, day, boarding)
            reduced += share * (cost - earned)
            lost += share * left
        parts["trips"] += list(reduced - valued.slots[slots])
        parts["sequence"].append(valued.slots[slots].sum() + valued.closing[slots[-1]] - valued.sequence)
        parts["unserved"].append(lost - valued.closing[slots[-1]])
        paid, total = paid + for_trains.sum(), total + valued.total
    fixed = circulation.fixed_cost(multipliers.trains)
    trains = circulation.block_cost * figures.depot_moves / 2 + costs.train_day * figures.fleet
    parts["trains"] = [trains - paid - fixed]
    parts = {name: np.array(values) * costs.unit for name, values in parts.items()}
    gap = figures.z - relaxation.certify(multipliers)
    return parts | {"rest": np.array([gap - sum(values.sum() for values in parts.values())])}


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
