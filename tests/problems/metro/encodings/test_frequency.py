import numpy as np
import pytest

from metroplan import check
from metroplan.core import SlotEncoding
from metroplan.problems.metro.encodings import FrequencyEncoding
from metroplan.problems.metro.kernel.simulated_line import timetable_of
from tests.support import varied


def test_a_shorter_last_period_has_bounds_to_match(xian):
    slots = FrequencyEncoding(varied(xian, end=xian.service.end - 1800)).slots
    assert (slots.lower[-2:].tolist(), slots.upper[-2:].tolist()) == ([6, 3], [20, 10])
    assert np.flatnonzero(slots.peak).tolist() == [3, 13]


def test_a_period_needs_enough_trips_for_its_busiest_section(tiny):
    # 90 passengers cross from B to C in each of the first two periods, and a train holds 50.
    assert FrequencyEncoding(tiny).slots.needed.tolist() == [2, 2, 1]


def test_trips_are_evenly_spaced_within_a_period(xian):
    encoding = FrequencyEncoding(xian)
    counts = encoding.slots.lower.copy()
    counts[1] = 12
    assert np.diff(encoding.decode(counts).up[:19]).tolist() == [600] * 6 + [300] * 12
    assert encoding.encode(encoding.decode(counts))[:-1].tolist() == counts[:-1].tolist()


def test_spare_seats_are_the_mean_at_each_trips_fullest_section(xian):
    encoding = FrequencyEncoding(xian)
    counts = encoding.slots.needed
    found = check(xian, timetable_of(xian, encoding.decode(counts)))
    fullest = found.flows.load.reshape(-1, len(xian.stations)).max(axis=1)
    first_hour = [int(trip.name[1:]) <= counts[0] for trip in found.timetable.trips]
    assert isinstance(encoding, SlotEncoding)
    assert encoding.spare(counts)[0] == pytest.approx(300 - fullest[first_hour].mean())
