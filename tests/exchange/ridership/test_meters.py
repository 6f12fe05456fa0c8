import numpy as np
import pytest

from metroplan import InputError
from metroplan.exchange.ridership.counts import NO_DATE
from metroplan.exchange.ridership.read.meter_readings import MeterReadings
from metroplan.tables import Cells

DATE = 739_000


def read(rows, date=DATE):
    """Rows of station, meter, hour and reading, shuffled into two chunks."""
    meters = MeterReadings("gates.csv")
    rows = [rows[at] for at in np.random.default_rng(0).permutation(len(rows))]
    for part in filter(None, (rows[::2], rows[1::2])):
        station, meter, hour, value = zip(*part, strict=True)
        when = np.full(len(part), date), np.array(hour) * 3600
        meters.add([Cells.of(meter)], Cells.of(station), *when, np.array(value))
    counts = meters.result()
    return meters.notices, {
        (counts.origin.at(at), counts.date[at] - date, counts.start[at] / 3600, counts.end[at] / 3600): amount
        for at, amount in enumerate(counts.passengers)
    }


def one_meter(*readings):
    return [("A", "1", *each) for each in readings]


@pytest.mark.parametrize("date", [DATE, NO_DATE])
def test_a_station_has_the_sum_of_its_meters(date):
    rows = [
        (s, m, h, base + h * 10)
        for s, m, base in (("A", "1", 7), ("A", "2", 9e6), ("B", "1", 5e4))
        for h in (8, 12)
    ]
    assert read(rows, date) == ({}, {("A", 0, 8, 12): 80, ("B", 0, 8, 12): 40})


@pytest.mark.parametrize(
    ("values", "passengers", "notice"),
    [
        ([5_000_000, 5_000_100, 20, 120], 200, "reset"),
        ([900, 1000, 20, 120], 200, "reset"),
        ([997_900, 998_000, 20, 120], 200, "reset"),
        ([999_850, 999_950, 50, 150], 300, "rollover"),
        ([2**32 - 150, 2**32 - 50, 50, 150], 300, "rollover"),
        ([8000, 7900, 7800, 7700], 300, "backwards"),
        ([100, 200, 90_000, 90_100], 200, "jump"),
        ([100, 200, 2e9, 2e9 + 100], 200, "jump"),
        ([2000, 2100, 0, 2300, 2400], 400, "stray"),
        ([2000, 2100, 7e8, 2300, 2400], 400, "stray"),
    ],
)
def test_a_meters_oddity_is_noted_and_is_not_passengers(values, passengers, notice, caplog):
    notices, counts = read(one_meter(*enumerate(values, 6)))
    assert sum(counts.values()) == passengers
    assert [(notice in what, count) for what, count in notices.items()] == [(True, 1)]
    assert notice in caplog.text


def test_one_meter_may_stand_for_a_whole_busy_station():
    notices, counts = read(one_meter(*enumerate(np.cumsum([0, 500, 4000, 20_000, 6000, 3000]), 5)))
    assert (notices, sum(counts.values())) == ({}, 33_500)


def test_repeated_audits_count_once_and_disputed_ones_lose_nobody():
    notices, counts = read(one_meter((6, 0), (6, 0), (7, 10), (8, 20), (8, 900), (9, 30)))
    assert counts == {("A", 0, 6, 7): 10, ("A", 0, 7, 9): 20}
    assert list(notices.values()) == [1, 2]


def test_intervals_across_midnight():
    assert read(one_meter((21, 0), (25, 40)))[1] == {("A", 0, 21, 25): 40}
    assert read(one_meter((20, 0), (32, 120)))[1] == {("A", 0, 20, 24): 40, ("A", 1, 0, 8): 80}


def test_a_gap_of_days_is_left_out():
    notices, counts = read(one_meter((6, 0), (7, 10), (60, 900)))
    assert (counts, notices) == ({("A", 0, 6, 7): 10}, {"gap(s) of over a day, left out": 1})


@pytest.mark.parametrize(
    ("readings", "message"),
    [
        ([(6, 0)], "no meter is read twice"),
        ([(6, 0), (6, 500), (7, 10), (7, 510)], "several readings at one time"),
        ([(6, 0), (7, 5e6), (8, 9e7), (9, 4e6)], "running totals"),
    ],
)
def test_readings_that_give_no_counts_are_refused(readings, message):
    with pytest.raises(InputError, match=message):
        read(one_meter(*readings))
