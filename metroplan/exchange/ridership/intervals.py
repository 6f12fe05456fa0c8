"""The stretch of the day that a count covers: `7`, `07:15`, `7-8`, `07:00-07:59` or `before 06:00`."""

import logging
import re
import unicodedata
from collections.abc import Sequence

import numpy as np

from metroplan.core.arrays import Ints
from metroplan.exchange.ridership.questions import Blank, OpenQuestionError
from metroplan.tables import NO_TIME
from metroplan.tables.clock import DAY_S, HOUR_S, LATEST_S, SMALL_HOURS_S
from metroplan.tables.times import TimeParser

log = logging.getLogger(__name__)

RECORD_STEP_S = 900
_BETWEEN = re.compile(r"\s*(?:[-–—~〜_]|\bto\b|\bbis\b)\s*|(?<=:\d\d) (?=\d\d?:)")
_PREFIX = re.compile(r"^(?:hour|hr|h)[ _]?(?=\d)|\s*(?:시간대|uhr)$")
_BEFORE = re.compile(r"(?:before|until|<)\s*(.+)|(.+?)\s*(?:이전|以前|前)")
_AFTER = re.compile(r"(?:after|from|>)\s*(.+)|(.+?)\s*(?:이후|以后|以降|后|\+)")
_BRACKET = re.compile(r"[()\[\]{}【】]")
_IN_BRACKETS = re.compile(f"{_BRACKET.pattern}.+{_BRACKET.pattern}")
_HALF = re.compile(r"[ap]\.?m\.?$")


def _normalise(text: str) -> str:
    text = unicodedata.normalize("NFKC", text[:80]).casefold().strip()
    if _IN_BRACKETS.fullmatch(text):
        text = _BRACKET.sub("", text).strip()
        text = re.sub(r"(?<=:\d\d), ?(?=\d\d?:)", "-", text)  # As in [07:00, 08:00).
    return _PREFIX.sub("", text)


class IntervalParser:
    """Reads a column or a header of them. The end is `NO_TIME` where a label gives only the start."""

    def __init__(self, texts: Sequence[str]) -> None:
        self._times = TimeParser([_normalise(text) for text in texts])
        self.hours = self._times.hours

    def __call__(self, text: str) -> tuple[int, int]:
        text = _normalise(text)
        # An open end stands for the one hour beside it.
        for pattern, shift in ((_BEFORE, -HOUR_S), (_AFTER, 0)):
            if found := pattern.fullmatch(text):
                start = max(_parse_time(found[1] or found[2]) + shift, 0)
                return start, start + HOUR_S
        if len(ends := _BETWEEN.split(text)) != 2:
            return self._times(text), NO_TIME
        start, end = map(_parse_time, ends)
        if _HALF.search(ends[1]) and not _HALF.search(ends[0]) and start + 12 * HOUR_S < (end or DAY_S):
            start += 12 * HOUR_S
        return start, close_interval(start, end)


def _parse_time(text: str) -> int:
    text = re.sub(r"^(\d\d?)\.(\d\d)$", r"\1:\2", _normalise(text))
    return TimeParser([text])(text)


def close_interval(start: int, end: int) -> int:
    """The true end of an interval that is given to its last minute or second, or that passes midnight."""
    end += 1 if end % 60 == 59 else 60 if end % 300 == 240 and start % 300 == 0 and end > start else 0
    end += DAY_S * (end < start and end <= SMALL_HOURS_S)
    if not start < end < LATEST_S:
        raise ValueError("an interval should end after it starts")
    return end


def is_interval(text: str) -> bool:
    try:
        IntervalParser([text])(text)
    except ValueError:
        return False
    return True


def fill_ends(where: str, start: Ints, end: Ints, *, hours: bool, minutes: int | None) -> tuple[Ints, Ints]:
    """Fills in the ends that are not given: by `minutes`, as whole `hours`, or by the starts' spacing."""
    if not (open_ended := end == NO_TIME).any():
        return start, end
    if hours and {HOUR_S, DAY_S} <= (seen := set(np.unique(start).tolist())) and 0 not in seen:
        log.warning(
            "%s: its hours run from 1 to 24. Hour 7 is taken as 07:00 to 08:00: check that it is.", where
        )
    length = minutes * 60 if minutes else HOUR_S if hours else _spacing(where, np.unique(start))
    return start, np.where(open_ended, start + length, end)


def _spacing(where: str, starts: Ints) -> int:
    gaps = np.diff(starts)
    step = int(np.gcd.reduce(gaps)) if len(gaps) else 0
    if not 60 <= step <= HOUR_S or gaps.min() != step:
        minutes = int(gaps.min()) // 60 if len(gaps) else 0
        raise OpenQuestionError(
            f"{where}: its times do not show how long an interval is. Give --interval-min, or --records if "
            "each row is one journey.",
            interval_min=minutes if 1 <= minutes <= 1440 else Blank(60),
        )
    return step
