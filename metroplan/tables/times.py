"""Columns of times, where a cell's meaning may depend on the rest: 1 is 01:00 among hours, else 24:00."""

import datetime
import re
from collections.abc import Sequence

from metroplan.tables.clock import DAY_S, LATEST_S, SMALL_HOURS_S, parse_clock

_WHOLE = re.compile(r"([0-9]{1,4})(?:[.,]0+)?")
_FRACTION = re.compile(r"[0-2](?:[.,][0-9]+)?(?:[eE]-?0?[0-9])?")
_DATED = re.compile(r"(\d{4})[-/](\d\d?)[-/](\d\d?)(?:[T ]+(.+))?")
# Day 0 of a spreadsheet's two calendars. Some programs show the first as 1899-12-30.
_EPOCHS = {
    1899: datetime.date(1899, 12, 31),
    1900: datetime.date(1899, 12, 31),
    1904: datetime.date(1904, 1, 1),
}
_LAST_HOUR = 48


class TimeParser:
    """Reads clock times, whole hours, 0530, a spreadsheet's fractions of a day, and times with a date."""

    def __init__(self, texts: Sequence[str]) -> None:
        filled = [text for text in texts if text]
        whole = [match[1] for text in filled if (match := _WHOLE.fullmatch(text))]
        self.bare = len(whole) == len(filled)
        self.hours = self.bare and all(len(digits) <= 2 for digits in whole)
        dated = [tuple(map(int, match.groups()[:3])) for text in filled if (match := _DATED.fullmatch(text))]
        self._first_day = max(min(dated), (1899, 12, 31)) if dated and len(dated) == len(filled) else None

    def __call__(self, text: str) -> int:
        if self.bare and (whole := _WHOLE.fullmatch(text)):
            hours, minutes = (int(whole[1]), 0) if self.hours else divmod(int(whole[1]), 100)
            if hours <= _LAST_HOUR and minutes < 60:
                return hours * 3600 + minutes * 60
        elif _FRACTION.fullmatch(text) and (days := float(text.replace(",", "."))) < 2:
            return round(days * DAY_S)
        elif dated := _DATED.fullmatch(text):
            return self._with_date(dated)
        return parse_clock(text)

    def _with_date(self, dated: re.Match[str]) -> int:
        day, time = datetime.date(*map(int, dated.groups()[:3])), parse_clock(dated[4] or "0:00")
        first = datetime.date(*self._first_day) if self._first_day else _EPOCHS.get(day.year)
        if first is None:
            raise ValueError("other times here have no date. Give the time alone")
        seconds = max((day - first).days, 0) * DAY_S + time
        if seconds >= (LATEST_S if day.year in _EPOCHS else DAY_S + SMALL_HOURS_S):
            raise ValueError(
                f"the table starts on {first}, and holds one day. `import demand` chooses a date"
            )
        return seconds
