"""What a draft recipe offers where the table does not say. None is used until the draft is given."""

import re
from collections.abc import Mapping, Sequence
from itertools import groupby, pairwise
from typing import NamedTuple

from metroplan.exchange.ridership.intervals import IntervalParser, is_interval
from metroplan.exchange.ridership.options import CountKind
from metroplan.exchange.ridership.questions import Blank
from metroplan.exchange.ridership.vocabulary import plain_words
from metroplan.tables.clock import HOUR_S, clock_range

_OPENING, _CLOSING = 0, 48
_USUAL_HOURS = {
    r"(very)?early.*|beforeampeak|preampeak|preamp|dawn": (_OPENING, 7),
    r"(am|morning)(peak|rush.*)?|peak(am|morning)|早高峰": (7, 10),
    r"midday.*|mid|inter(peak)?|daytime|noon|base|平峰": (10, 16),
    r"(pm|afternoon)(peak|rush.*)?|evening(peak|rush.*)|peak(pm|evening)|晚高峰": (16, 19),
    r"evening|eve": (19, 22),
    r"late.*|night|夜间": (22, _CLOSING),
}
"""By a period's name, with its words run together. Operators differ by half an hour or so."""

_HOURS_IN_A_NAME = re.compile(r"\d[\d:.]* ?(?:[ap]m)? ?(?:[-–]|to) ?\d[\d:.]*(?: ?[ap]m)?", re.IGNORECASE)

Span = tuple[int, int]


class LikelyAnswers(NamedTuple):
    """`start` and `end` are the line's hours of service. `kind` is what counts by station likely are."""

    start: int
    end: int
    kind: CountKind
    one_of_several: bool

    def period(self) -> str | Blank:
        """For a table with no times. Alone it is most likely a day, and among several a part of one."""
        hours = clock_range(self.start, self.end)
        return Blank(hours) if self.one_of_several else hours

    def periods(self, names: Sequence[str], stated: Mapping[str, str]) -> dict[str, str | Blank]:
        """Hours for named periods, in the table's order. An unknown one fills the gap that it is in."""
        names = list(dict.fromkeys(names))
        spans = self._filled([self._usual_hours(name) for name in names])
        taken = [IntervalParser([hours])(hours) for hours in stated.values()]
        if spans and all(a[1] <= b[0] for a, b in pairwise(sorted(spans + taken))):
            return {name: clock_range(*span) for name, span in zip(names, spans, strict=True)}
        free_from = max([self.start, *(end for _, end in taken)])
        stand_ins = _shared_out(free_from, max(self.end, free_from + HOUR_S), len(names))
        return {name: Blank(clock_range(*span)) for name, span in zip(names, stand_ins, strict=True)}

    def _usual_hours(self, name: str) -> Span | None:
        if (stated := _HOURS_IN_A_NAME.search(name)) and is_interval(stated[0]):
            return IntervalParser([stated[0]])(stated[0])
        key = "".join(word for word in plain_words(re.sub(r"\(.*?\)", "", name)) if word != "weekday")
        for pattern, (first, last) in _USUAL_HOURS.items():
            if re.fullmatch(pattern, key):
                start = min(self.start, (last - 1) * HOUR_S) if first == _OPENING else first * HOUR_S
                return start, max(self.end, start + HOUR_S) if last == _CLOSING else last * HOUR_S
        return None

    def _filled(self, spans: list[Span | None]) -> list[Span]:
        """Empty if too few are known to place the rest."""
        if 2 * spans.count(None) >= len(spans):
            return []
        filled: list[Span] = []
        for is_unknown, group in groupby(spans, key=lambda span: span is None):
            run = list(group)
            if not is_unknown:
                filled += filter(None, run)
                continue
            following = next(filter(None, spans[len(filled) :]), None)
            start, end = filled[-1][1] if filled else self.start, following[0] if following else self.end
            if end - start < HOUR_S * len(run):
                return []
            filled += _shared_out(start, end, len(run))
        return filled


def _shared_out(start: int, end: int, parts: int) -> list[Span]:
    edges = [(start + (end - start) * part // parts) // 60 * 60 for part in range(parts + 1)]
    return list(pairwise(edges))
