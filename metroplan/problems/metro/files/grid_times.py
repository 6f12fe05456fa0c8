"""What the cells of a working timetable hold: times, mistyped times, or a planner's notes."""

import datetime
import re
from collections.abc import Mapping, Sequence

from metroplan.problems.metro.files.grid_sheets import PASSES
from metroplan.problems.metro.line import Line
from metroplan.tables.clock import DAY_S, HOUR_S
from metroplan.tables.times import TimeParser

NO_STOP = {PASSES, "-", "–", "—", "…", "...", ".."}

_ODS_DURATION = re.compile(r"PT(\d+)H(\d\d)M(\d\d(?:\.\d+)?)S")  # How ods holds 24:00 and later.
_DURATION = re.compile(r"(\d{2,9}):(\d\d):(\d\d)")
_EARLY_DATE = re.compile(r"190\d-\d\d-\d\d(?: [\d:]{8})?")
_NUMBER = re.compile(r"\d{1,4}(?:[.,]\d\d?)?")
_SPOILT_CLOCK = re.compile(r"(\d\d?)(?::|\.(?=\d\d\.)|(?=\d{4}$))(\d\d)(?:[:.]?\d\d)? ?\D{0,3}")
"""Such as 7:15*, 07.15.00 and 071500."""
_LONGEST_DURATION_S = 3 * HOUR_S
_parse_clock = TimeParser(["0:00"])  # As among clock times, where a bare 6 or 605 is not understood.


def parse_time(text: str) -> int:
    """Raises ValueError with what the cell holds, and the mend."""
    if duration := _ODS_DURATION.fullmatch(text):
        text = ":".join(duration.groups())
    try:
        return _parse_clock(text)
    except ValueError as reason:
        if (number := _typed_number(text)) is None:
            raise ValueError(f"it holds {text!r}, but {reason}.") from None
        hours, minutes = _meant_clock(number) or (7, 10)
        mend = f"Type it with a colon, as {hours}:{minutes:02}."
        raise ValueError(f"it holds the number {number:g}, which is no time. {mend}") from None


def is_time(text: str) -> bool:
    """A bare 0 or 1 would pass for midnight, and is far more likely a count."""
    try:
        parse_time(text)
    except ValueError:
        return False
    return not text.isdecimal()


def is_column_of_notes(
    cells: Mapping[int, Sequence[str]], name: str, has_block: bool, line: Line, up: bool
) -> bool:
    """Whether a column is no trip. `cells` are its texts by station, in the sheet's order."""
    texts = [text for own in cells.values() for text in own if text and text not in NO_STOP]
    timed = set(filter(is_time, set(texts)))
    if _has_mistyped_times([text for text in texts if text not in timed], has_block, line):
        return False
    if not timed or has_block:
        return not timed
    times = [parse_time(text) for text in texts if text in timed]
    called = [station for station, own in cells.items() if timed.intersection(own)]
    if 2 * len(times) < len(texts) or len(called) < 2:
        return not is_name_of_a_trip(name)
    if max(times) > _LONGEST_DURATION_S:
        return False
    # A headway or a running time looks like a time just after midnight.
    running_s = line.running_s(up)[min(called) : max(called)].sum()
    could_run = times[0] > 0 and times == sorted(times) and times[-1] - times[0] > running_s / 2
    return not could_run or bool(name and not is_name_of_a_trip(name))


def is_name_of_a_trip(name: str) -> bool:
    """Such as U12 or 4051, and not Headway or Checked 3 May."""
    return " " not in name and any(map(str.isdigit, name))


def _has_mistyped_times(texts: Sequence[str], has_block: bool, line: Line) -> bool:
    """Whether cells that are no times were meant for a trip's: they rise through the hours of service."""
    if has_block:
        return sum(text[0].isdigit() for text in texts) > 1
    clocks = []
    for text in texts:
        if (number := _typed_number(text)) is not None and (clock := _meant_clock(number)):
            clocks.append(clock)
        elif spoilt := _SPOILT_CLOCK.fullmatch(text):
            clocks.append((int(spoilt[1]), int(spoilt[2])))
    first, last = line.service.start // HOUR_S, line.service.end // HOUR_S
    in_service = [clock for clock in clocks if first <= clock[0] <= last]
    is_a_run = len(set(in_service)) > 1 and in_service == sorted(in_service)
    return is_a_run and 2 * len(in_service) > len(texts)


def _typed_number(text: str) -> float | None:
    """In a cell that is formatted for times, a spreadsheet takes 7.10 as so many days, and shows those."""
    if _NUMBER.fullmatch(text):
        return float(text.replace(",", "."))
    if duration := _DURATION.fullmatch(text):
        hours, minutes, seconds = map(int, duration.groups())
        return round((hours * HOUR_S + minutes * 60 + seconds) / DAY_S, 4) if hours >= 72 else None
    try:
        moment = datetime.datetime.fromisoformat(text) if _EARLY_DATE.fullmatch(text) else None
    except ValueError:
        return None
    if moment is None:
        return None
    days = (moment - datetime.datetime(1899, 12, 31)) / datetime.timedelta(1)
    return round(days + (days >= 60), 4)  # Spreadsheets count a 29 February in 1900.


def _meant_clock(number: float) -> tuple[int, int] | None:
    """The hours and minutes of 7.10, 710 or 7."""
    hours, minutes = divmod(round(number if number >= 100 else number * 100), 100)
    return (hours, minutes) if hours < 48 and minutes < 60 else None
