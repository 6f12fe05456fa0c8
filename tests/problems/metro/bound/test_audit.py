"""Each step of the proof, checked against feasible plans on random lines."""

from copy import deepcopy
from itertools import islice

import numpy as np
import pytest

import metroplan
from metroplan.problems.metro.bound import lower_bound
from metroplan.problems.metro.bound.ascent.climb import climb
from tests.problems.metro.bound.audit import audit
from tests.problems.metro.bound.rival_plans import Departure, assessed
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

    shaken, rng = deepcopy(multipliers), np.random.default_rng(seed)
    for array in shaken.arrays():
        array += rng.normal(0, 0.1 * abs(array).mean() + 1 if array.size else 1, array.shape)
    assert not negative_parts(assessment, relaxation, shaken)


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
