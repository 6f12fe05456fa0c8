"""Blocks whose train also does something else: another route's trips, or a trip that is left out."""

import logging
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from itertools import count, groupby
from typing import NamedTuple

from metroplan.exchange.gtfs.read.feed_trip import FeedTrip
from metroplan.tables import format_names

log = logging.getLogger(__name__)


class Absence(NamedTuple):
    """A trip of a block that is not imported. `route` is None for a trip of the line that is left out."""

    block: str
    route: str | None
    start: int
    end: int


def split_blocks(runs: list[FeedTrip], absences: Sequence[Absence]) -> list[FeedTrip]:
    """The trips, with each block split where its train is absent, and those ends marked."""
    blocks: defaultdict[str, list[FeedTrip]] = defaultdict(list)
    for run in runs:
        blocks[run.block or ""].append(run)
    by_block: defaultdict[str, list[Absence]] = defaultdict(list)
    for absence in absences:
        if absence.block and absence.block in blocks:
            by_block[absence.block].append(absence)
    changed: dict[FeedTrip, FeedTrip] = {}
    taken, shared, routes, broken = set(blocks), 0, set[str](), 0
    for block, own in by_block.items():
        away = _of_same_train(blocks[block], own)
        others = {absence.route for absence in away if absence.route is not None}
        shared, routes = shared + bool(others), routes | others
        broken += any(absence.route is None for absence in away)
        changed |= _split_block(block, blocks[block], away, taken)
    if shared:
        log.warning(
            "%d block(s) also work route %s, and are split where the train leaves this line. "
            "If that route is part of the line, add it with --route.",
            *(shared, format_names(sorted(routes), 5)),
        )
    if broken:
        log.warning("%d block(s) are split or cut short at a trip that is left out.", broken)
    return [changed.get(run, run) for run in runs]


def _of_same_train(runs: list[FeedTrip], absences: list[Absence]) -> list[Absence]:
    """Some feeds number each route's blocks from 1. One train cannot be on two routes at once."""
    spans = [(int(run.departures[0]), int(run.arrivals[-1])) for run in runs]
    clashes: defaultdict[str | None, list[bool]] = defaultdict(list)
    for each in absences:
        clashes[each.route].append(any(each.start < end and start < each.end for start, end in spans))
    return [a for a in absences if a.route is None or 2 * sum(clashes[a.route]) < len(clashes[a.route])]


def _split_block(
    block: str, runs: list[FeedTrip], absences: list[Absence], taken: set[str]
) -> dict[FeedTrip, FeedTrip]:
    """What each trip becomes. New blocks get names that are not yet `taken`."""

    def absences_before(run: FeedTrip) -> int:
        return sum(absence.start <= run.departures[0] for absence in absences)

    in_order = sorted(runs, key=lambda run: run.departures[0])
    parts = [(before, list(part)) for before, part in groupby(in_order, absences_before)]
    names = (name for number in count(1) if (name := f"{block}/{number}") not in taken)
    changed = {}
    for before, part in parts:
        taken.add(name := next(names) if len(parts) > 1 else block)
        for run in part:
            changed[run] = replace(
                run,
                block=name,
                comes_from_elsewhere=run is part[0] and before > 0,
                continues_elsewhere=run is part[-1] and before < len(absences),
            )
    return changed
