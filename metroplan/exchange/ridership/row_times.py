"""When each row of a ridership table was counted."""

import datetime
import logging
import re
from dataclasses import replace

import numpy as np

from metroplan.core.arrays import Ints
from metroplan.exchange.ridership.counts import NO_DATE
from metroplan.exchange.ridership.intervals import IntervalParser, close_interval, fill_ends
from metroplan.exchange.ridership.options import ImportOptions
from metroplan.tables import Cells, Chunk
from metroplan.tables.cells import Mask
from metroplan.tables.dates import DateOrder, detect_date_order, parse_date, parse_month

log = logging.getLogger(__name__)

_STAMP = re.compile(
    r"(\d{1,4}[-/.]\d\d?[-/.]\d{2,4})(?:[T, ]+(\d.*?)(?:Z|(?<=:\d\d:\d\d)[+-]\d\d:?\d\d)?)?", re.IGNORECASE
)
_NO_REAL_DATE = re.compile(r"1899|190[04]")


def split_timestamps(chunk: Chunk, roles: dict[str, str]) -> tuple[Chunk, dict[str, str]]:
    """A column of dates with times becomes two. `roles` names each role's column."""
    columns, roles = dict(chunk.columns), dict(roles)
    for role in [role for role in ("start", "end", "date") if role in roles]:
        name, cells = roles[role], chunk[roles[role]]
        stamps = [_STAMP.fullmatch(text) for text in cells.texts]
        if not all(stamps) or any(map(_NO_REAL_DATE.match, cells.texts[:1])):
            continue
        if cells.texts[0].endswith(("Z", "+00:00")):
            log.warning(
                "%s: %s is in UTC, and is taken as the line's own time. Check that it is.", chunk.name, name
            )
        days, times = ([stamp[part] or "0:00" for stamp in stamps if stamp] for part in (1, 2))
        parts = {
            "date": Cells.joined([Cells(days, cells.codes)]),
            "start": Cells.joined([Cells(times, cells.codes)]),
        }
        columns[name] = parts.pop("date" if role == "date" else "start")
        for other, part in parts.items():
            if other not in roles and role != "end" and (other == "date" or len(part.texts) > 1):
                roles[other] = f"{name} ({'date' if other == 'date' else 'time'})"
                columns[roles[other]] = part
    return replace(chunk, columns=columns), roles


def row_dates(chunk: Chunk, column: str | None, order: DateOrder | None) -> tuple[Ints, Mask]:
    """Each row's date, and whether that stands for a whole month."""
    if column is None:
        return np.full(len(chunk), NO_DATE), np.zeros(len(chunk), bool)
    order = order or detect_date_order(chunk[column].texts)

    def parse(text: str) -> tuple[datetime.date, bool]:
        try:
            month = parse_month(text)
            return month or parse_date(text, order), month is not None
        except ValueError as reason:
            mend = "Give --date-order dmy or --date-order mdy"
            raise ValueError(str(reason).replace("Write it as YYYY-MM-DD", mend)) from None

    found, codes = chunk.distinct(column, parse), chunk[column].codes
    return np.array([day.toordinal() for day, _ in found])[codes], np.array([each for _, each in found])[
        codes
    ]


def row_intervals(chunk: Chunk, starts: str, ends: str | None, choices: ImportOptions) -> tuple[Ints, Ints]:
    read = IntervalParser([*chunk[starts].texts, *(chunk[ends].texts if ends else ())])
    start, end = np.array(chunk.distinct(starts, read))[chunk[starts].codes].T
    if ends and not choices.records:
        given = chunk.integers(ends, lambda text: read(text)[0])
        _, firsts, which = np.unique(start << 32 | given, return_index=True, return_inverse=True)
        end = np.array(
            [_close_intervals(chunk, ends, place, start[place], given[place]) for place in firsts]
        )[which]
    return fill_ends(
        chunk.name, start, end, hours=read.hours, minutes=choices.interval_min, records=choices.records
    )


def _close_intervals(chunk: Chunk, column: str, place: int, start: int, end: int) -> int:
    try:
        return close_interval(int(start), int(end))
    except ValueError as reason:
        raise chunk.fault(place, column, str(reason)) from None
