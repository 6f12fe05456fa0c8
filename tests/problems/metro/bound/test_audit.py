"""Each step of the proof, checked against feasible plans on random lines."""

import functools
from copy import deepcopy
from itertools import islice, pairwise

import numpy as np
import pytest

import metroplan
from metroplan.problems.metro.bound import lower_bound
from metroplan.problems.metro.bound.ascent.climb import climb
from metroplan.problems.metro.bound.proof import relaxation as proof
from metroplan.problems.metro.bound.proof.circulation import TrainPrices
from tests.problems.metro.bound import audit as auditing
from tests.problems.metro.bound.audit import audit
from tests.problems.metro.bound.rival_plans import Departure, assessed, wandering
from tests.problems.metro.random_lines import random_line

pytestmark = pytest.mark.slow


def planned(seed):
    """A random line, an α, and the assessment of a feasible plan."""
    alpha, rng = (0.5, 0.8, 0.2, 0.0, 1.0, 0.95)[seed % 6], np.random.default_rng(seed)
    for attempt in range(100):
        line = random_line([seed, attempt]).with_changes(passenger_per_min=0 if seed % 5 == 4 else 0.32)
        if line.service.max_headway_s >= line.service.min_headway_s + 300:
            found = regular_service(line, alpha, rng)
            if found and found.figures.feasible:
                return line, alpha, found
    raise AssertionError("No line had a feasible regular service.")


def regular_service(line, alpha, rng):
    """Trips at an even headway, each held and slowed a little."""
    service, size, up = line.service, len(line.stations), 0 in line.depots
    times = range(service.start, service.end, service.max_headway_s - int(rng.integers(150)))

    def trip(up, time):
        holds, slow = (rng.integers(service.max_hold_s // (2 * size) + 1, size=n) for n in (size, size - 1))
        return Departure(up, int(time), tuple(holds), tuple(slow))

    def ends(departures):
        return sorted(trip.end for trip in assessed(line, departures, alpha).timetable.trips)

    out, layover_s = [trip(up, time) for time in times], service.turnaround_s + service.recovery_s
    returns = times if len(line.depots) == 2 else [end + layover_s for end in ends(out)]
    back = [trip(not up, time) for time in returns]
    fit = min(sum(end <= service.end for end in ends(way)) for way in (out, back))
    return assessed(line, out[:fit] + back[:fit], alpha) if fit else None


def negative_parts(assessment, relaxation, multipliers):
    parts = audit(assessment, relaxation, multipliers)
    noise = 1e-9 * (assessment.figures.z + sum(abs(values).sum() for values in parts.values())) + 1e-7
    return {name: values.min() for name, values in parts.items() if not values.min() >= -noise}


@pytest.mark.parametrize("seed", range(24))
def test_no_part_of_a_gap_is_negative_whatever_the_multipliers(seed):
    line, alpha, assessment = planned(seed)
    *_, (relaxation, multipliers, _, _) = islice(climb(line, alpha), 60)
    assert relaxation.certify(multipliers) <= assessment.figures.z
    assert not negative_parts(assessment, relaxation, multipliers)
    assert not negative_parts(assessment, relaxation, shaken(multipliers, seed))


def shaken(multipliers, seed):
    copy, rng = deepcopy(multipliers), np.random.default_rng(seed)
    for array in copy.arrays():
        array += rng.normal(0, 0.1 * abs(array).mean() + 1 if array.size else 1, array.shape)
    return copy


@functools.cache
def crushed(seed):
    """Feasible plans for a line with queues, of which most hold trips, and the ascent on a fine grid."""
    line = metroplan.synthetic_line(
        4 + seed % 3,
        seed=seed,
        load=1.5,
        hours=4,
        depots=("first", "last", "both")[seed % 3],
        fleet=(None, 0.7)[seed % 2],
        crowding=seed == 1,
        days=5 if seed == 4 else 1,
    )
    alpha = (0.5, 0.8)[seed // 3]
    best = metroplan.solve(line, alpha=alpha, evaluations=5000).timetable
    others = [found for _, found in wandering(line, best, alpha, np.random.default_rng(seed), steps=30)]
    *_, (relaxation, multipliers, _, _) = islice(climb(line, alpha), 171)
    return [metroplan.check(line, best, alpha=alpha), *others], relaxation, multipliers


@pytest.mark.parametrize("seed", range(6))
def test_no_part_is_negative_in_a_queue_where_tolls_fall_and_tiers_are_pinned(seed):
    plans, relaxation, multipliers = crushed(seed)
    assert any(trips.tiers.pin_least.any() for trips in relaxation.trips)
    assert any(own.toll_fall.max() > 0.5 for own in multipliers.tiers)
    for number, assessment in enumerate(plans):
        assert not negative_parts(assessment, relaxation, multipliers)
        assert not negative_parts(assessment, relaxation, shaken(multipliers, number))


def test_the_audit_finds_rent_that_is_charged_for_a_step_too_many(monkeypatch):
    def longer(grid, rents):
        return right(grid, rents) + np.pad(rents[:, grid.headways.least :], ((0, 0), (0, 1)))

    (plans, relaxation, multipliers), right = crushed(2), proof.rent_of_calls
    monkeypatch.setattr(proof, "rent_of_calls", longer)
    monkeypatch.setattr(auditing, "rent_of_calls", longer)
    assert "stations" in negative_parts(plans[0], relaxation, multipliers)


@pytest.mark.parametrize("seed", [0, 1, 3])
def test_where_there_is_no_depot_a_train_pays_for_its_track_and_for_being_out_until_it_leaves(seed):
    (assessment, *_), relaxation, multipliers = crushed(seed)
    circulation, blocks = relaxation.circulation, assessment.timetable.blocks().values()
    away = next(way for way, route in enumerate(circulation.routes) if not route.from_depot)
    back = circulation.routes[away]
    stands = [
        (out.end, home.start) for trips in blocks for out, home in zip(trips[::2], trips[1::2], strict=True)
    ]
    rounds = [
        (out.start, home.end + back.busy_after_s)
        for trips in blocks
        for out, home in zip(trips[::2], trips[1::2], strict=True)
    ]

    def paid(prices):
        total, curves = 0, circulation.curves(prices)
        for route in circulation.routes:
            own = np.array([(t.start, t.end) for t in assessment.timetable.trips if t.up == route.up], float)
            total += auditing.prices_of_trains(circulation, curves, route, *own.T).sum()
        return total

    for step, (since, until) in list(enumerate(pairwise(circulation.times)))[::7]:

        def mean_count(spans, since=since, until=until):
            return sum(max(0, min(end, until) - max(start, since)) for start, end in spans) / (until - since)

        tracks, rent = (TrainPrices(*(0 * array for array in multipliers.trains)) for _ in range(2))
        tracks.worth[away, step + 1 :] = rent.worth[away, step + 1 :] = rent.rent[step] = 1
        assert paid(tracks) == pytest.approx(mean_count(stands), abs=1e-9)
        assert paid(tracks) <= circulation.tracks + 1e-9
        assert paid(rent) == pytest.approx(mean_count(rounds), abs=1e-9)
        assert paid(rent) <= assessment.figures.fleet + 1e-9


def test_a_prohibitive_cost_for_the_unserved_leaves_the_bound_close():
    line = metroplan.synthetic_line(5, seed=1, hours=3).with_changes(unserved_passenger=1e9)
    z = metroplan.solve(line, evaluations=20_000).figures.z
    assert 0.95 * z < lower_bound(line, 0.5, iterations=170).bound <= z


def test_a_queue_that_outlasts_the_service_is_priced_as_unserved_from_the_start():
    line = metroplan.synthetic_line(5, seed=2, load=3, hours=3).with_changes(unserved_passenger=1e6)
    figures = metroplan.solve(line, evaluations=20_000).figures
    assert figures.unserved > 1000
    assert 0.5 * figures.z < lower_bound(line, 0.5, iterations=170).bound <= figures.z


def test_a_run_knows_if_it_stopped_long_before_it_had_settled():
    line = metroplan.load_line("suite:quiet-5")
    early, late = (lower_bound(line, 0.5, iterations=steps) for steps in (15, 400))
    assert (early.still_rising, late.still_rising) == (True, False)
    assert early.bound < 0.99 * late.bound


def test_multipliers_that_are_not_numbers_prove_nothing():
    line, alpha, _ = planned(0)
    relaxation, multipliers, _, _ = next(climb(line, alpha))
    multipliers.tiers[0].toll[0] = np.nan
    assert relaxation.certify(multipliers) == -np.inf


def test_a_longer_run_passes_through_a_shorter_one():
    line, alpha, _ = planned(1)
    seen = []
    longer = lower_bound(line, alpha, iterations=250, observers=[seen.append])
    bounds = [lower_bound(line, alpha, iterations=steps).bound for steps in (1, 15, 40)]
    assert [*bounds, longer.bound] == sorted([*bounds, longer.bound])
    assert (seen[-1].z, seen[-1].share) == (longer.bound, 1)


def test_a_fleet_that_is_too_small_is_refused():
    with pytest.raises(metroplan.InputError, match="max_fleet"):
        lower_bound(metroplan.load_line("xian-line1").with_changes(max_fleet=2), 0.5, iterations=1)
