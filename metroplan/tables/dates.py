"""Dates and days of the week, as tables and options give them."""

import datetime
import re
import unicodedata
from collections.abc import Iterable, Sequence
from typing import Literal

from metroplan.core import InputError

DateOrder = Literal["dmy", "mdy"]
DAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")

_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_YEAR_FIRST = re.compile(r"(\d{4})(?:\D{1,2}(\d\d?)\D{1,2}(\d\d?)[日일.]?|(\d\d)(\d\d))")
_YEAR_LAST = re.compile(r"(\d\d?)[-/.] ?(\d\d?)[-/.] ?(\d{4}|\d\d)")
_SPELT = re.compile(r"(?:[a-z]+,? )??(?:(\d\d?)[ -]([a-z]{3,9})|([a-z]{3,9})\.? (\d\d?)),?[ -](\d{4}|\d\d)")
_MONTH = re.compile(r"(\d{4})(?:\D{1,2}(\d\d?)[月월]?|(\d\d))|(\d\d?|[a-z]{3,9})[-/. ](\d{4})")
_SHORT_MONTH = re.compile(rf"((?:{'|'.join(_MONTHS)})[a-z]*)-(\d\d)")
_DAY_NAME = r"(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?"
_WEEKDAY = re.compile(rf"^{_DAY_NAME},? +(?=\d)|(?<=\d)[, ]+\(?{_DAY_NAME}\)?$")
_SERIAL = re.compile(r"[3-6]\d{4}")
_SPREADSHEET_EPOCH = datetime.date(1899, 12, 30)
_NOUGHTS = re.compile(r"[t ]0?0:00(:00)?$|(?<=\d{5})\.0$")
_MOST_SPANS = 8


def _normalise(text: str) -> str:
    return _NOUGHTS.sub("", _WEEKDAY.sub("", unicodedata.normalize("NFKC", text).casefold().strip()))


def is_date(text: str) -> bool:
    """Whether a text is written as a full date. A bare number is not, unless it is like 20250806."""
    text = _normalise(text[:80])
    if text.isdecimal() and not text.startswith("20"):
        return False
    try:
        parse_date(text, detect_date_order([text]) or "dmy")
    except ValueError:
        return False
    return not _SERIAL.fullmatch(text)


def needs_date_order(text: str) -> bool:
    """Whether a date has its year last, so that its day or its month may come first."""
    return bool(_YEAR_LAST.fullmatch(_normalise(text)))


def parse_date(text: str, order: DateOrder | None = None) -> datetime.date:
    """Raises ValueError for what is no date, and for one like 01/02/2025 if there is no `order`."""
    text = _normalise(text)
    if found := _YEAR_FIRST.fullmatch(text):
        return _date(*filter(None, found.groups()))
    if found := _YEAR_LAST.fullmatch(text):
        first, second, year = found.groups()
        if not (
            order := order or detect_date_order([text]) or ("dmy" if int(first) == int(second) else None)
        ):
            raise ValueError("either number could be the month. Write it as YYYY-MM-DD")
        return _date(year, second, first) if order == "dmy" else _date(year, first, second)
    if found := _SPELT.fullmatch(text):
        return _date(found[5], found[2] or found[3], found[1] or found[4])
    if _SERIAL.fullmatch(text):
        return _SPREADSHEET_EPOCH + datetime.timedelta(int(text))
    raise ValueError("it should be a date such as 2025-08-06")


def parse_month(text: str) -> datetime.date | None:
    """The first day of a month such as 2025-08 or Aug-25, if the text is one."""
    if short := _SHORT_MONTH.fullmatch(_normalise(text)):
        return _date(short[2], short[1], "1")
    found = _MONTH.fullmatch(_normalise(text))
    return _date(found[1] or found[5], found[2] or found[3] or found[4], "1") if found else None


def detect_date_order(texts: Iterable[str]) -> DateOrder | None:
    """The order that some of the dates show, by a day above 12 or by the points of 01.02.2025."""
    dates = [found for text in texts if (found := _YEAR_LAST.fullmatch(_normalise(text)))]
    if any(int(date[2]) > 12 for date in dates):
        return "mdy"
    return "dmy" if any(int(date[1]) > 12 or "." in date[0] for date in dates) else None


def _date(year: str, month: str, day: str) -> datetime.date:
    try:
        number = int(month) if month.isdecimal() else _MONTHS.index(month[:3]) + 1
        return datetime.date(int(year) + 2000 * (len(year) == 2), number, int(day))
    except ValueError:
        raise ValueError("no calendar has that date") from None


def parse_date_option(option: str, value: str | datetime.date) -> datetime.date:
    try:
        return parse_date(value.isoformat()[:10] if isinstance(value, datetime.date) else value)
    except ValueError as reason:
        raise InputError(f"{option} is {value!r}, but {reason}.") from None


def parse_days_option(text: str) -> set[int]:
    """The days that `--days mon-fri` or `--days sat,sun` names. Monday is 0."""
    days: set[int] = set()
    for part in text.casefold().split(","):
        names = [name.strip() for name in part.split("-")]
        ends = [n for name in names for n, day in enumerate(DAYS) if len(name) > 1 and day.startswith(name)]
        if len(ends) != len(names) or len(ends) > 2:
            raise InputError(f"--days is {text!r}. Name days of the week, as in mon-fri or sat,sun.")
        days.update((ends[0] + step) % 7 for step in range((ends[-1] - ends[0]) % 7 + 1))
    return days


def format_date_ranges(dates: Sequence[datetime.date]) -> str:
    """Sorted dates in few words: each unbroken run as its two ends."""
    runs: list[list[datetime.date]] = []
    for date in dates:
        if runs and (date - runs[-1][1]).days == 1:
            runs[-1][1] = date
        else:
            runs.append([date, date])
    words = [str(first) if first == last else f"{first} to {last}" for first, last in runs]
    return ", ".join(words if len(words) <= _MOST_SPANS else [*words[: _MOST_SPANS - 1], "...", words[-1]])
