from datetime import date, timedelta

import pytest

from metroplan import InputError
from metroplan.tables.dates import (
    detect_date_order,
    format_date_ranges,
    parse_date,
    parse_days_option,
    parse_month,
)


@pytest.mark.parametrize(
    "text",
    [
        *(
            "2025-08-16",
            "20250816",
            "2025/8/16",
            "2025-08-16 00:00:00",
            "2025年8月16日",
            "2025. 8. 16.",
            "45885",
        ),
        *("16/08/2025", "8/16/25", "16.8.2025", "16-Aug-25", "16 August 2025", "Saturday, August 16, 2025"),
    ],
)
def test_dates_as_written(text):
    assert parse_date(text) == date(2025, 8, 16)


def test_day_and_month_are_not_guessed():
    with pytest.raises(ValueError, match="either number could be the month"):
        parse_date("01/02/2025")
    assert parse_date("01/02/2025", detect_date_order(["01/02/2025", "13/02/2025"])) == date(2025, 2, 1)
    assert parse_date("01/02/2025", "mdy") == date(2025, 1, 2)


@pytest.mark.parametrize("text", ["2025-08", "202508", "08/2025", "Aug 2025", "2025년 8월"])
def test_months(text):
    assert parse_month(text) == date(2025, 8, 1)
    assert parse_month("2025-08-16") is None


def test_days_of_the_week():
    assert parse_days_option("mon-wed,Saturday") == {0, 1, 2, 5}
    assert parse_days_option("sun-tue") == {6, 0, 1}
    with pytest.raises(InputError, match="mon-fri"):
        parse_days_option("workdays")


def test_spans_join_neighbours():
    assert (
        format_date_ranges([date(2025, 8, 1) + timedelta(n) for n in (0, 1, 2, 5)])
        == "2025-08-01 to 2025-08-03, 2025-08-06"
    )
