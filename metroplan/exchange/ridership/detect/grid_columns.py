"""Tables with a column of counts for each hour, named period or date."""

from itertools import pairwise

import numpy as np

from metroplan.core import InputError
from metroplan.core.arrays import Floats
from metroplan.exchange.ridership.detect.count_headings import JOINT, CountColumn
from metroplan.exchange.ridership.detect.likely_answers import LikelyAnswers
from metroplan.exchange.ridership.intervals import IntervalParser, fill_ends
from metroplan.exchange.ridership.options import TableOptions
from metroplan.exchange.ridership.questions import OpenQuestionError
from metroplan.exchange.ridership.vocabulary import is_sum, strip_gate_word
from metroplan.tables import Chunk, format_names
from metroplan.tables.chunk import LARGEST


def column_intervals(
    table: str, names: list[str], measures: list[CountColumn], choices: TableOptions
) -> list[tuple[int, int]]:
    """The start and end of each column, in seconds. Columns that would count someone twice are refused."""
    labels = [measure.interval or "" for measure in measures]
    read = IntervalParser(labels)
    try:
        start, end = np.array(list(map(read, labels))).T
    except ValueError:
        raise InputError(f"{table}: write the times {format_names(labels)} alike, as 07:00-08:00.") from None
    start, end = fill_ends(table, start, end, hours=read.hours, minutes=choices.interval_min)
    spans = list(zip(start.tolist(), end.tolist(), strict=True))
    ordered = sorted(
        ((m.kind or "", m.date or "", m.station or ""), span, m.position)
        for m, span in zip(measures, spans, strict=True)
        if choices.period != m.interval or m.period
    )
    for (group, (a, b), position), (other_group, (c, d), other) in pairwise(ordered):
        if group == other_group and c < b:
            raise OpenQuestionError(
                f"{table}: the columns {names[position]!r} and {names[other]!r} cover some of the same "
                "time, so passengers would count twice. Ignore one, or mend its hours.",
                ignore=[*choices.ignore, names[position if b - a > d - c else other]],
            )
    return spans


def amounts_or_zero(chunk: Chunk, name: str) -> Floats:
    """A column's counts, with 0 for any cell that is no count. For rows that are not validated."""
    return np.nan_to_num(amounts_or_nan(chunk, name))


def amounts_or_nan(chunk: Chunk, name: str) -> Floats:
    def amount(text: str) -> float:
        try:
            value = chunk.numerals.read(text, False)
        except ValueError:
            return np.nan
        return value if 0 <= value <= LARGEST else np.nan

    return np.array(list(map(amount, chunk[name].texts)), float)[chunk[name].codes]


def is_total_of(sample: Chunk, total: str, parts: list[str]) -> bool:
    """Whether a column is named as a total, or in most rows is the sum of some neighbouring `parts`."""
    if is_sum(total) and strip_gate_word(total):
        return True
    wanted = amounts_or_zero(sample, total)
    sums = np.cumsum(
        [np.zeros(len(sample)), *(amounts_or_zero(sample, name) for name in parts[-30:])], axis=0
    )
    return any(
        np.isclose(sums[last] - sums[first], wanted, rtol=0.002)[wanted > 0].sum() > 0.8 * (wanted > 0).sum()
        for last in range(2, len(sums))
        for first in range(last - 1)
    )


def ask_for_hours(
    table: str, columns: list[str], choices: TableOptions, likely: LikelyAnswers, total: str | None = None
) -> OpenQuestionError:
    periods = [strip_gate_word(name.replace(JOINT, " ")) or name for name in columns]
    whole = (
        f' {total!r} seems to be their total. To use it alone, give --column "passengers={total}".'
        if total
        else " If one column is the count, give --column passengers=NAME."
    )
    return OpenQuestionError(
        f"{table}: the hours of {format_names(columns)} are unknown. In a recipe, give each its hours under "
        f"[periods], or list it under ignore.{whole}",
        periods=likely.periods(periods[:50], choices.periods),
    )
