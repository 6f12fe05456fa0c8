"""When each row of a ridership table was counted."""

import datetime
import logging
import re
from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np

from metroplan.core import InputError
from metroplan.core.arrays import Ints
from metroplan.exchange.ridership.detect.column_roles import DATE_OF_A_STAMP
from metroplan.exchange.ridership.detect.count_headings import period_hours
from metroplan.exchange.ridership.detect.likely_answers import LikelyAnswers
from metroplan.exchange.ridership.intervals import IntervalParser, close_interval, is_interval
from metroplan.exchange.ridership.options import TableOptions
from metroplan.exchange.ridership.questions import Blank, OpenQuestionError
from metroplan.tables import NO_TIME, Cells, Chunk
from metroplan.tables.cells import Mask
from metroplan.tables.dates import DateOrder, needs_date_order, parse_date, parse_month

log = logging.getLogger(__name__)

_STAMP = re.compile(
    rf"({DATE_OF_A_STAMP})(?:[T, ]+(\d.*?)(?:Z|(?<=:\d\d:\d\d)[+-]\d\d:?\d\d)?)?", re.IGNORECASE
)
_ISO_FORM = np.frombuffer(b"0000-00-00 00:00:00", np.uint8)
_FRACTION_OF_A_SECOND = re.compile(r"(?<=:\d\d:\d\d)\.\d+")
_NO_REAL_DATE = re.compile(r"1899|190[04]")
_WORD = re.compile(r"^[^\W\d_]|[^\W\d_]{3}")
_MOST_REMEMBERED = 300_000


class Timestamps:
    """Splits each column of dates with times in two. `roles` names each role's column after that.

    With `in_order`, rows will be sorted by time, so a time's own date wins over a column of service dates.
    Other `records` are gathered into intervals of whole minutes, so their seconds are not needed.
    """

    def __init__(self, sample: Chunk, roles: dict[str, str], in_order: bool, records: bool) -> None:
        self._to_the_minute = records and not in_order
        self.roles = dict(roles)
        self._parts: dict[str, dict[str, str]] = {}
        for role in [role for role in ("start", "end", "date") if role in roles]:
            name, texts = roles[role], [text for text in sample[roles[role]].texts[:2000] if text]
            stamps = [text for text in texts if _STAMP.fullmatch(text)]
            if 2 * len(stamps) <= len(texts) or _NO_REAL_DATE.match(stamps[0]):
                continue
            if stamps[0].endswith(("Z", "+00:00")):
                message = "%s: %s is in UTC, and is taken as the line's own time. Check that it is."
                log.warning(message, sample.name, name)
            own = self._parts[name] = {"date" if role == "date" else "start": name}
            if role == "start" and (in_order or "date" not in roles):
                own["date"] = self.roles["date"] = f"{name} (date)"
            if role == "date" and "start" not in roles and len(set(_split(sample[name])["start"].texts)) > 1:
                own["start"] = self.roles["start"] = f"{name} (time)"

    def split(self, chunk: Chunk) -> Chunk:
        columns = dict(chunk.columns)
        for name, own in self._parts.items():
            parts = _split(chunk[name], self._to_the_minute)
            columns |= {column: parts[part] for part, column in own.items()}
        return replace(chunk, columns=columns)


def _split(cells: Cells, to_the_minute: bool = False) -> dict[str, Cells]:
    """A text that is no timestamp stands in both parts, to be refused if its row is used."""
    if not (parts := _split_iso(cells.texts, to_the_minute)):
        stamps = list(zip(cells.texts, map(_STAMP.fullmatch, cells.texts), strict=True))
        times = [stamp[2] or "0:00" if stamp else text for text, stamp in stamps]
        if "." in "".join(times):
            times = [_FRACTION_OF_A_SECOND.sub("", time) for time in times]
        parts = Cells.of([stamp[1] if stamp else text for text, stamp in stamps]), Cells.of(times)
    date, start = (Cells(part.texts, part.codes[cells.codes]) for part in parts)
    return {"date": date, "start": start}


def _split_iso(texts: list[str], to_the_minute: bool) -> tuple[Cells, Cells] | None:
    """The dates and times at once, if every text is like 2025-08-06 07:15:00, as in most large files."""
    if set(map(len, texts)) != {len(_ISO_FORM)} or not (joined := "".join(texts)).isascii():
        return None
    letters = np.frombuffer(joined.replace("T", " ").encode(), np.uint8).reshape(len(texts), -1)
    digits = letters - np.uint8(ord("0"))
    if not np.where(ord("0") == _ISO_FORM, digits < 10, letters == _ISO_FORM).all():
        return None

    def part(first: int, last: int) -> Cells:
        positions = first + np.flatnonzero(_ISO_FORM[first:last] == ord("0"))
        numbers = digits[:, positions] @ 10 ** np.arange(len(positions))
        _, examples, codes = np.unique(numbers, return_index=True, return_inverse=True)
        return Cells([texts[at][first:last] for at in examples.tolist()], codes)

    return part(0, 10), part(11, 16 if to_the_minute else 19)


def date_of(text: str, order: DateOrder | None) -> tuple[datetime.date, bool]:
    """A date, and whether it stands for a whole month. Raises ValueError with the reason."""
    try:
        month = parse_month(text)
        return month or parse_date(text, order), month is not None
    except ValueError as reason:
        mend = "Give --date-order dmy or --date-order mdy"
        raise ValueError(str(reason).replace("Write it as YYYY-MM-DD", mend)) from None


def row_dates(chunk: Chunk, column: str, order: DateOrder | None) -> tuple[Ints, Mask]:
    """Each row's date as an ordinal, and whether that stands for a whole month."""
    try:
        found, codes = chunk.distinct(column, lambda text: date_of(text, order)), chunk[column].codes
    except InputError as error:
        if "--date-order" in str(error):
            raise OpenQuestionError(str(error), date_order=likely_date_order(chunk[column].texts)) from None
        mend = "If the column does not date the counts, give --column date= with no name."
        raise OpenQuestionError(f"{error} {mend}", columns={"date": ""}) from None
    days = np.array([day.toordinal() for day, _ in found], np.int64)
    return days[codes], np.array([monthly for _, monthly in found], bool)[codes]


def likely_date_order(texts: Sequence[str]) -> DateOrder | Blank:
    """The one that puts the dates nearer together, since a table's days mostly follow each other."""
    orders: tuple[DateOrder, ...] = ("dmy", "mdy")
    spans = []
    for order in orders:
        dates = []
        for text in filter(needs_date_order, texts):
            with suppress(ValueError):
                dates.append(parse_date(text, order))
        spans.append((max(dates) - min(dates)).days if dates else 0)
    return Blank("dmy") if spans[0] == spans[1] else orders[spans[1] < spans[0]]


class RowIntervals:
    """Reads one table's times, chunk by chunk. `texts` are enough of them to show how they are written."""

    def __init__(self, texts: Iterable[str], choices: TableOptions, likely: LikelyAnswers) -> None:
        self._periods, self._likely = choices.periods, likely
        times = [text for text in texts if ":" in text or is_interval(text)]
        self._parse = IntervalParser(times or ["0:00"])
        self.hours = self._parse.hours
        self._known: dict[str, int] = {}

    def __call__(self, chunk: Chunk, starts: str, ends: str | None) -> tuple[Ints, Ints]:
        """Each row's start and end, in seconds. The end is `NO_TIME` where only the start is given."""
        start, end = self._column(chunk, starts)
        if ends:
            given = self._column(chunk, ends)[0]
            _, firsts, which = np.unique(start << 32 | given, return_index=True, return_inverse=True)
            end = np.array([_closed(chunk, ends, at, start[at], given[at]) for at in firsts])[which]
        return start, end

    def can_read(self, text: str) -> bool:
        try:
            self._packed(text)
        except ValueError:
            return False
        return True

    def start_or_zero(self, text: str) -> int:
        try:
            return self._packed(text) >> 32
        except ValueError:
            return 0

    def _column(self, chunk: Chunk, name: str) -> tuple[Ints, Ints]:
        if len(self._known) > _MOST_REMEMBERED:
            self._known.clear()
        try:
            packed = chunk.integers(name, self._packed)
        except InputError as error:
            mend = "If that is a named period, give its hours under [periods] in a recipe."
            if not (words := self._unknown_words(chunk[name].texts)):
                other = "If another column has the times, give --column time=NAME."
                raise InputError(f"{error} {mend} {other}") from None
            hours = self._likely.periods(words, self._periods)
            raise OpenQuestionError(f"{error} {mend}", periods=hours) from None
        return packed >> 32, (packed & 0xFFFFFFFF) + NO_TIME

    def _unknown_words(self, texts: list[str]) -> list[str]:
        """The texts that may name periods: a few, which hold a word."""
        return (
            [text for text in texts if not self.can_read(text) and _WORD.search(text)]
            if len(texts) < 30
            else []
        )

    def _packed(self, text: str) -> int:
        """Start and end as one number, remembered because the same times come in every chunk."""
        if (known := self._known.get(text)) is None:
            hours = period_hours(text, self._periods) if self._periods else None
            start, end = IntervalParser([hours])(hours) if hours else self._parse(text)
            known = self._known[text] = start << 32 | (end - NO_TIME)
        return known


def _closed(chunk: Chunk, column: str, position: int, start: int, end: int) -> int:
    try:
        return close_interval(int(start), int(end))
    except ValueError as reason:
        raise chunk.fault(position, column, str(reason)) from None
