"""The table of trips by pattern, which the reports of plans, fronts and replays share."""

from typing import NamedTuple

from metroplan.problems.metro.checker import Assessment
from metroplan.problems.metro.line import Line


class PatternRow(NamedTuple):
    """The trips between two stations. `counts` has those up and down, and then any baseline's."""

    lower: str
    upper: str
    is_full: bool
    counts: list[int]


def pattern_rows(line: Line, own: Assessment, baseline: Assessment | None) -> list[PatternRow]:
    """The longest first. There are none if every trip is full."""
    both = [own, baseline] if baseline else [own]
    if not any(each.figures.short_trips for each in both):
        return []
    counts: dict[tuple[int, int], list[int]] = {}
    for side, assessment in enumerate(both):
        for pattern in assessment.patterns:
            first, last = line.names.index(pattern.first), line.names.index(pattern.last)
            row = counts.setdefault((min(first, last), max(first, last)), [0, 0] * len(both))
            row[2 * side + (last < first)] = pattern.count
    return [
        PatternRow(line.names[low], line.names[high], high - low == len(line.names) - 1, counts[low, high])
        for low, high in sorted(counts, key=lambda ends: (ends[0] - ends[1], ends))
    ]
