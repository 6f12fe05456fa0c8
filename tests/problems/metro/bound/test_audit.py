"""Each step of the proof, checked against feasible plans on random lines."""

from copy import deepcopy
from itertools import count, islice

import numpy as np
import pytest

import metroplan
from metroplan.problems.metro.bound import lower_bound
from metroplan.problems.metro.bound.ascent.climb import climb
from tests.problems.metro.bound.audit import audit
from tests.problems.metro.random_lines import random_line


def planned(seed):
    """A random line that has a plan, an α, and the plan's assessment."""
    alpha = (0.5, 0.8, 0.2, 0.0, 1.0, 0.95)[seed % 6]
    for attempt in count():
        line = random_line([seed, attempt])
        if seed % 5 == 4:
            line = line.with_changes(passenger_per_min=0)
        try:
            return line, alpha, metroplan.solve(line, alpha=alpha, evaluations=300).assessment
        except metroplan.MetroplanError:
            continue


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
    multipliers.bands[0].toll[0] = np.nan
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
