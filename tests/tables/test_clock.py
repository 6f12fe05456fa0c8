import datetime

import pytest
from hypothesis import given
from hypothesis import strategies as st

from metroplan.tables.clock import LATEST_S, clock, day_start, parse_clock, short_clock


@pytest.mark.parametrize(
    "text",
    [
        "17:00",
        "17:00:00",
        " 5:00 PM",
        "5pm",
        "5:00\u202fp.m.",
        "17h00",
        "１７：００",
        "下午5:00",
        "오후 5:00:00",
        "16:59:59.7",
    ],
)
def test_five_in_the_afternoon(text):
    assert parse_clock(text) == parse_clock(datetime.time(17)) == 17 * 3600


def test_round_midnight():
    assert [parse_clock(text) for text in ("12:30 AM", "12:30 PM", "24:30", "1 day, 0:30:00")] == [
        1800,
        45000,
        88200,
        88200,
    ]


@pytest.mark.parametrize("text", ["", "5", "5:0", "5:60", "13:00 PM", "72:00", "-5:00", "5.30", "noon"])
def test_what_is_no_time(text):
    with pytest.raises(ValueError, match="time"):
        parse_clock(text)


@given(st.integers(0, LATEST_S - 1))
def test_what_is_written_reads_back(seconds):
    assert parse_clock(clock(seconds)) == parse_clock(short_clock(seconds)) == seconds


@pytest.mark.parametrize(
    ("start", "end", "hour"), [(5, 25, 3), (6, 22, 2), (6, 7, 0), (0, 24, 0), (4, 30, 4)]
)
def test_a_day_starts_midway_through_the_night(start, end, hour):
    assert day_start(start * 3600, end * 3600) == hour * 3600
