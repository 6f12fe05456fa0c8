import numpy as np
import pytest

from metroplan.problems.metro.native import entry_point, record
from metroplan.problems.metro.native.vectors import (
    add_scaled,
    exceeds,
    greatest,
    lanes_for,
    total,
)


def calculate(rows, sums):
    first, second = rows[0].value, rows[1].value
    add_scaled(sums, 0, len(sums), rows, 0, first)
    mixed = max(min(first, second) * 2 - 1.0, first / second)
    return greatest(mixed), total(mixed + second), exceeds(first, second), exceeds(first, first)


@pytest.mark.parametrize("lanes", [1, 2, 4, 8, 56])
def test_vectors_calculate_as_numpy_does(lanes):
    rows, sums = (np.zeros(8, record(lanes, by_day="value")) for _ in range(2))
    first, second, *_ = rows["value"] = np.random.default_rng(lanes).uniform(1, 2, (8, lanes))
    compiled = entry_point(calculate, rows, sums)
    mixed = np.maximum(np.minimum(first, second) * 2 - 1, first / second)
    expected = mixed.max(), (mixed + second).sum(), (first > second).any(), False
    assert compiled(rows, sums) == pytest.approx(expected)
    assert np.array_equal(sums["value"], rows["value"] * first)


def test_days_take_the_next_size_of_vector():
    assert [lanes_for(days) for days in (1, 2, 3, 4, 5, 8, 9, 100)] == [1, 2, 4, 4, 8, 8, 16, 104]
