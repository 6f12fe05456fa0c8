"""The rules on how trains turn round and use the depots, equations (17-24)."""

from bisect import bisect_left, bisect_right
from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import replace
from itertools import pairwise

from metroplan.problems.metro.checker.calls import Violation, broken
from metroplan.problems.metro.line import Line
from metroplan.problems.metro.timetable import Timetable, Trip

Block = list[Trip]


def turnaround_s(line: Line, station: int) -> int:
    """The time that a train needs to turn at a station. Every station has the line's."""
    return line.service.turnaround_s


def least_layover_s(line: Line, station: int) -> int:
    """The least that a timetable may allow between two trips of a train."""
    return turnaround_s(line, station) + line.service.recovery_s


class Terminals:
    """The trips that end at each station, in order of arrival."""

    def __init__(self, timetable: Timetable) -> None:
        self.ended: defaultdict[int, list[Trip]] = defaultdict(list)
        for trip in sorted(timetable.trips, key=lambda trip: trip.end):
            self.ended[trip.terminus].append(trip)
        self._times = {station: [trip.end for trip in trips] for station, trips in self.ended.items()}

    def arrivals_between(self, before: Trip, after: Trip) -> int:
        times = self._times[before.terminus]
        return bisect_left(times, after.start) - bisect_right(times, before.end)


def with_inferred_blocks(line: Line, timetable: Timetable) -> Timetable:
    """Each departure, in order, takes the earliest train that `turnaround` and `terminal` allow."""
    service = line.service
    terminals = Terminals(timetable)
    block_of: dict[Trip, str] = {}
    blocks = 0
    for trip in sorted(timetable.trips, key=lambda trip: trip.start):
        least_s = least_layover_s(line, trip.origin)
        for before in terminals.ended[trip.origin]:
            fits = least_s <= trip.start - before.end <= service.max_layover_s
            if (
                fits
                and before in block_of
                and terminals.arrivals_between(before, trip) < service.terminal_tracks
            ):
                terminals.ended[trip.origin].remove(before)
                block_of[trip] = block_of[before]
                break
        else:
            blocks += 1
            block_of[trip] = f"B{blocks}"
    return Timetable(tuple(replace(trip, block=block_of[trip]) for trip in timetable.trips))


def blocks_of(timetable: Timetable) -> list[Block]:
    """A trip without a block is costed as a block of its own."""
    return [*timetable.blocks().values(), *([trip] for trip in timetable.trips if trip.block is None)]


def fleet_growth(line: Line, blocks: list[Block]) -> list[Trip]:
    """The trips for which a depot has to find one more train, in order. The fleet is their number."""
    events = [(block[0].start - line.trains.depot_exit_s, 1, block[0].origin, block[0]) for block in blocks]
    events += [
        (block[-1].end + line.trains.depot_entry_s, -1, block[-1].terminus, block[-1]) for block in blocks
    ]
    out: Counter[int] = Counter()
    most: Counter[int] = Counter()
    growth = []
    for _, change, depot, trip in sorted(events, key=lambda event: event[:2]):
        out[depot] += change
        if out[depot] > most[depot]:
            most[depot] += 1
            growth.append(trip)
    return growth


def circulation_violations(line: Line, timetable: Timetable) -> Iterator[Violation]:
    terminals, blocks = Terminals(timetable), blocks_of(timetable)
    for block in blocks:
        yield from _block_ends(line, block)
        for before, after in pairwise(block):
            yield from _connection(line, terminals, before, after)
    yield from _balance(line, blocks)
    growth, most = fleet_growth(line, blocks), line.trains.max_fleet
    if most is not None and len(growth) > most:
        message = f"needs train {most + 1} of {len(growth)}, and max_fleet is {most}"
        yield broken(line, "fleet", growth[most], growth[most].origin, growth[most].start, message)


def _block_ends(line: Line, block: Block) -> Iterator[Violation]:
    first, last = block[0], block[-1]
    if first.block is None:
        yield broken(line, "circulation", first, first.origin, first.start, "is in no block")
        return
    for verb, trip, station, time in (
        ("starts", first, first.origin, first.start),
        ("ends", last, last.terminus, last.end),
    ):
        if station not in line.depots:
            yield broken(
                line, "circulation", trip, station, time, f"{verb} block {trip.block} away from a depot"
            )


def _connection(line: Line, terminals: Terminals, before: Trip, after: Trip) -> Iterator[Violation]:
    service = line.service

    def fault(rule: str, message: str) -> Violation:
        return broken(line, rule, after, after.origin, after.start, message)

    layover, least_s = after.start - before.end, least_layover_s(line, before.terminus)
    if not least_s <= layover <= service.max_layover_s:
        allowed = f"{least_s} to {service.max_layover_s} s"
        if service.recovery_s and layover < least_s:
            allowed += f" (with recovery_s, {service.recovery_s})"
        yield fault(
            "turnaround", f"leaves {layover} s after its train came in as {before.name}, not {allowed}"
        )
    if after.origin != before.terminus:
        yield fault(
            "circulation", f"starts here, but its train ended {before.name} at {line.names[before.terminus]}"
        )
    elif (others := terminals.arrivals_between(before, after)) >= service.terminal_tracks:
        yield fault(
            "terminal", f"waits while {others} more arrive, and terminal_tracks is {service.terminal_tracks}"
        )


def _balance(line: Line, blocks: list[Block]) -> Iterator[Violation]:
    for depot in line.depots:
        exits = [(block[0].start, block[0]) for block in blocks if block[0].origin == depot]
        entries = [(block[-1].end, block[-1]) for block in blocks if block[-1].terminus == depot]
        if len(exits) != len(entries):
            time, trip = max(exits + entries, key=lambda move: move[0])
            message = f"is the depot's last move of {len(exits)} exits and {len(entries)} entries"
            yield broken(line, "balance", trip, depot, time, message)
