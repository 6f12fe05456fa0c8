"""The compiled proof against the formulas of docs/bound.md, written plainly and with no short cuts."""

import itertools
from fractions import Fraction

import numpy as np
import pytest

from metroplan import synthetic_line
from metroplan.problems.metro.bound.ascent.layout import Layout
from metroplan.problems.metro.bound.ascent.schedule import Stage
from metroplan.problems.metro.bound.ascent.starts import first_multipliers
from metroplan.problems.metro.bound.proof.relaxation import Relaxation, rent_of_calls

pytestmark = pytest.mark.slow


def any_relaxation(seed):
    """A crushed line with random tiers, and multipliers far from their best and from their limits."""
    rng = np.random.default_rng(seed)
    line = synthetic_line(
        4 + seed % 2, seed=seed, load=1.5, hours=2, crowding=seed % 3 == 0, days=1 + seed % 2
    )
    layout = Layout(line.with_changes(dwell_per_passenger_s=0.08), 0.5)
    usual, trips = layout.relaxation(Stage(Fraction(30), 1)), []
    for grid, own in zip(usual.grids, usual.trips, strict=True):
        slots, windows = (
            len(grid.times),
            own.tiers.window[np.searchsorted(own.tiers.slot, range(len(grid.times)))],
        )
        cuts, pins = rng.integers(12, size=(slots, 1)), rng.integers(len(line.stations), size=slots)
        tiers = grid.tiers(cuts, np.column_stack([windows, windows | 1]), pins, rng.integers(9, size=2))
        trips.append(own._replace(tiers=tiers))
    relaxation = Relaxation(usual.grids, tuple(trips), usual.circulation)
    multipliers = first_multipliers(layout, relaxation)
    for own, prices, rents in zip(multipliers.tiers, multipliers.passengers, multipliers.rents, strict=True):
        for array, size in zip((*own, prices, rents), (300, 200, 30, 100, 30, 1, 200, 1e4), strict=True):
            array += rng.normal(size / 2, size, array.shape)
    return relaxation, multipliers


def riding_shares(periods, neck, fall):
    """For each period and station, the share that pays for time lost there, once the toll has fallen."""
    along = np.arange(periods.mix.shape[1])
    before_neck = (periods.platform[:, None] < along) & (along <= neck)
    return periods.delayed - fall * periods.aboard[:, neck, None] * before_neck


def near_periods(windows, window, day):
    ranges = zip(windows.near_from[window, day], windows.near_to[window, day], strict=True)
    return np.array([period for first, stop in ranges for period in range(first, stop)], int)


def hessian(periods, windows, window, day, fall):
    near = near_periods(windows, window, day)
    riding = riding_shares(periods, windows.bottleneck[window, day], fall)[near]
    half = windows.dwell_s[window, day] * riding @ periods.at_doors[near].T
    moved = windows.waiting_share[window, day, periods.platform[near]]
    return half + half.T + np.diag(moved / periods.rate[near])


def tier_by_formula(relaxation, multipliers, tier):
    grid, trips, own = relaxation.grids[0], relaxation.trips[0], multipliers.tiers[0]
    rules, periods, cohorts, tiers = grid.rules, grid.route.periods, grid.cohorts, trips.tiers
    step_s, slot, window, along = (
        rules.step_s,
        tiers.slot[tier],
        tiers.window[tier],
        np.arange(len(rules.reach)),
    )
    least = np.where(along >= tiers.pin[tier], tiers.pin_least[tier], 0)
    most = np.minimum(rules.reach, np.where(along <= tiers.pin[tier], tiers.pin_most[tier], tiers.most[tier]))
    delays = np.arange(tiers.most[tier] + 1)
    times, worth = (
        (slot + delays) * step_s,
        cohorts.middle + np.minimum(multipliers.passengers[0], grid.most_price),
    )
    stops = (rent_of_calls(grid, multipliers.rents[0]) - cohorts.sag)[:, slot + delays]
    constant, slopes = rules.trip_cost, np.zeros(len(along))
    for day, share in enumerate(rules.shares):
        neck, near = trips.windows.bottleneck[window, day], near_periods(trips.windows, window, day)
        tolls, held = own.toll[tier, day].clip(min=0), own.held[tier, day].clip(min=0)
        tolls[-1], limit_price = 0, max(own.limit_price[tier, day], 0)
        lasting = (tolls[neck] - rules.crowding[neck]) / (max(most[neck] - least[neck], 1) * step_s)
        fall = max(min(own.toll_fall[tier, day], lasting, 1), 0)
        fallen = fall * (times - times[least[neck]])
        stops[neck] += share * rules.capacity * fallen

        riding, platform = riding_shares(periods, neck, fall), periods.platform[near]
        most_price = sum(held[at] * riding[near[platform == at]].min(axis=0) for at in set(platform))
        price = np.minimum(own.slack_price[tier, day], most_price + rules.train_second * (along == along[-1]))
        slopes += share * (price + limit_price)
        fees = periods.aboard @ tolls - rules.dwell_per_passenger_s * periods.at_doors @ (price + limit_price)
        point = own.tangent[tier, day, platform, near - trips.windows.near_from[window, day, platform]].clip(
            min=0
        )
        gradient = hessian(periods, trips.windows, window, day, fall) @ point
        fees[near] += gradient
        for_crowding = np.minimum(tolls, rules.crowding)
        refund = (for_crowding * rules.comfortable_load + (tolls - for_crowding) * rules.capacity).sum()
        refund += limit_price * min(rules.most_slack_s, tiers.most[tier] * step_s)
        constant -= share * (
            refund + point @ gradient / 2 + trips.windows.moved_rate[window, day] * step_s**2 / 8
        )

        for station in along[:-1]:
            here = (periods.day == day) & (periods.platform == station)
            cohort = np.flatnonzero(here[cohorts.period])[:, None]
            period, is_near = cohorts.period[cohort], np.isin(cohorts.period[cohort], near)
            moved = is_near * trips.windows.waiting_share[window, day, station]
            cost = times + fees[period] - periods.aboard[period, neck] * fallen - worth[cohort]
            cost -= moved * (np.minimum(times, cohorts.period_end[period]) - cohorts.middle[cohort])
            size = cohorts.size[cohort] * (cohorts.ready[cohort] <= slot + delays)
            hold_s = min(rules.most_slack_s, max(tiers.most[tier] - least[station], 1) * step_s)
            if_held = (size * (cost + is_near * hold_s).clip(max=0)).sum(axis=0) - hold_s * held[station]
            stops[station] += share * np.minimum((size * cost.clip(max=0)).sum(axis=0), if_held)

    paths = np.array(list(itertools.combinations_with_replacement(delays, len(along))))
    paths = paths[((least <= paths) & (paths <= most)).all(axis=1) & (paths[:, -1] >= tiers.least[tier])]
    circulation = relaxation.circulation
    departure, arrival = circulation.trip_prices(circulation.curves(multipliers.trains), grid)
    costs = stops[along, paths].sum(axis=1) + step_s * np.diff(paths) @ slopes[1:]
    return constant + (costs + departure[slot + paths[:, 0]] + arrival[slot + paths[:, -1]]).min()


@pytest.mark.parametrize("seed", range(1, 7))
def test_a_tiers_value_is_that_of_the_formulas(seed):
    relaxation, multipliers = any_relaxation(seed)
    values, tiers = relaxation.value(0, multipliers).tiers, relaxation.trips[0].tiers
    chosen = np.random.default_rng(seed).choice(np.flatnonzero(tiers.most <= 20), 40)
    assert (relaxation.trips[0].windows.bottleneck[tiers.window[chosen]] > 0).any()
    for tier in chosen:
        assert values[tier] == pytest.approx(
            tier_by_formula(relaxation, multipliers, tier), rel=1e-7, abs=0.1
        )


@pytest.mark.parametrize("seed", range(4))
def test_the_quadratic_is_convex_however_fast_the_toll_falls(seed):
    relaxation, _ = any_relaxation(seed)
    for grid, trips in zip(relaxation.grids, relaxation.trips, strict=True):
        for (window, day), fall in itertools.product(np.ndindex(trips.windows.dwell_s.shape), (0, 0.4, 1)):
            assert (
                np.linalg.eigvalsh(hessian(grid.route.periods, trips.windows, window, day, fall)) >= 0
            ).all()
