from collections import Counter
from dataclasses import replace

import numpy as np
import pytest

from metroplan import InputError
from metroplan.exchange.ridership.counts import PassengerCounts
from metroplan.exchange.ridership.read import count_sums as summing
from metroplan.exchange.ridership.read.count_sums import CountsSum, Numbering, summed_over_dates
from metroplan.tables import NO_TIME, Cells


def random_counts(rng, rows):
    ends = (Cells.of(rng.choice(list(names), rows).tolist()) for names in ("ABC", "DCB"))
    times = rng.choice([0, 259_199], rows), rng.choice([NO_TIME, 345_599], rows)
    dates, flags = rng.choice([0, 3_652_059], rows), rng.random((2, rows)) < 0.5
    return PassengerCounts(*ends, *times, dates, *flags, rng.integers(0, 9, rows) / 2)


def by_key(*parts):
    sums = Counter()
    for counts in parts:
        origin, destination, *rest, passengers = vars(counts).values()
        for row, amount in enumerate(passengers):
            sums[origin.at(row), destination.at(row), *(column[row] for column in rest)] += amount
    return dict(sums)


@pytest.mark.parametrize("waiting", [1, 100, 10_000])
def test_chunks_sum_to_what_plain_addition_gives(monkeypatch, waiting):
    monkeypatch.setattr(summing, "_LEAST_WAITING", waiting)
    rng, total = np.random.default_rng(0), CountsSum()
    parts = [random_counts(rng, rows) for rows in (3, 0, 50, 1, 400, 90)]
    for part in parts:
        total.add(part)
    result = total.result()
    assert by_key(result) == by_key(*parts)
    assert (len(result.passengers), total.rows) == (len(by_key(*parts)), 544)
    assert sorted(result.origin.texts) == ["A", "B", "C"]


def test_dates_are_summed_into_one(monkeypatch):
    monkeypatch.setattr(summing, "_LEAST_WAITING", 70)
    counts = random_counts(np.random.default_rng(1), 300)
    assert by_key(summed_over_dates(counts)) == by_key(replace(counts, date=counts.date * 0))


def test_nothing_sums_to_no_rows():
    assert CountsSum().result().passengers.size == 0


def test_more_names_than_a_key_has_room_for_are_refused():
    with pytest.raises(InputError, match="over 2 different names"):
        Numbering("names", 1).of("ABC")
