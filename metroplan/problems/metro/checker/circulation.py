"""The rules on how trains turn round and use the depots, equations (17-24)."""

from bisect import bisect_left
from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

from metroplan.problems.metro.checker.calls import Violation, broken
from metroplan.problems.metro.line import Line
from metroplan.problems.metro.places import Place
from metroplan.problems.metro.timetable import Timetable, Trip

Block = list[Trip]


def place_at(line: Line, station: int) -> Place | None:
    """The terminal, turnback or depot at a station, if there is one."""
    return next((place for place in line.places if place.station == station), None)


def turnaround_s(line: Line, station: int) -> int:
    """The time that a train needs to turn at a station: a turnback's own, or else the line's."""
    return (place_at(line, station) or line.service).turnaround_s


def tracks(line: Line, station: int) -> int:
    """The trains that can stand at a station: a turnback's own number, or else a terminal's."""
    place = place_at(line, station)
    return place.tracks if place else line.service.terminal_tracks


def handover_s(line: Line, station: int) -> int:
    """How long a train keeps its track after it has left: a turnback's own time, or else the line's."""
    return (place_at(line, station) or line.service).handover_s


def least_layover_s(line: Line, station: int) -> int:
    """The least that a timetable may allow between two trips of a train."""
    return turnaround_s(line, station) + line.service.recovery_s


class Terminals:
    """The trips that end at each station, in order of arrival."""

    def __init__(self, line: Line, timetable: Timetable) -> None:
        self._line = line
        self.ended: defaultdict[int, list[Trip]] = defaultdict(list)
        for trip in sorted(timetable.trips, key=lambda trip: trip.end):
            self.ended[trip.terminus].append(trip)
        self._times = {station: [trip.end for trip in trips] for station, trips in self.ended.items()}

    def arrivals_between(self, before: Trip, after: Trip) -> int:
        """Other trips that end there while the train has its track. The first second counts, the last not."""
        times = self._times[before.terminus]
        freed = after.start + handover_s(self._line, before.terminus)
        return max(bisect_left(times, freed) - bisect_left(times, before.end) - 1, 0)


def _why_no_turn(line: Line, before: Trip, after: Trip) -> str | None:
    """What stops the train of `before` from going on as `after`, from the same station."""
    if before.terminus in (0, len(line.stations) - 1):
        return None
    place = place_at(line, before.terminus)
    if not place or not (place.turns_up or place.turns_down):
        return "there is no turnback here"
    if not place.turns(before.up):
        return f"this turnback turns only trains that arrive going {'down' if before.up else 'up'}"
    return "a train leaves a turnback the way that it came" if after.up == before.up else None


def with_inferred_blocks(line: Line, timetable: Timetable) -> Timetable:
    """Each departure, in order, takes the earliest train that the rules on a connection allow.

    A station with no turnback and no depot is treated as a terminal, since an operator's trains turn there.
    """
    service = line.service
    terminals = Terminals(line, timetable)
    block_of: dict[Trip, str] = {}
    blocks = 0
    for trip in sorted(timetable.trips, key=lambda trip: trip.start):
        least_s, room = least_layover_s(line, trip.origin), tracks(line, trip.origin)
        place = place_at(line, trip.origin)
        for before in terminals.ended[trip.origin]:
            fits = least_s <= trip.start - before.end <= service.max_layover_s
            if (
                fits
                and before in block_of
                and terminals.arrivals_between(before, trip) < room
                and not (place and _why_no_turn(line, before, trip))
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


class DepotMove(NamedTuple):
    """A train that leaves a depot (`out` is 1) or enters it (-1), with its first or last trip."""

    time: int
    out: int
    depot: int
    trip: Trip


def depot_moves(line: Line, blocks: list[Block]) -> list[DepotMove]:
    """In order of time. On a tie, the entry comes first."""
    exit_s, entry_s = line.trains.depot_exit_s, line.trains.depot_entry_s
    exits = [DepotMove(block[0].start - exit_s, 1, block[0].origin, block[0]) for block in blocks]
    entries = [DepotMove(block[-1].end + entry_s, -1, block[-1].terminus, block[-1]) for block in blocks]
    return sorted(exits + entries, key=lambda move: (move.time, move.out))


def fleet_growth(line: Line, blocks: list[Block]) -> list[Trip]:
    """The trips for which a depot has to find one more train, in order. The fleet is their number."""
    out: Counter[int] = Counter()
    most: Counter[int] = Counter()
    growth = []
    for _, change, depot, trip in depot_moves(line, blocks):
        out[depot] += change
        if out[depot] > most[depot]:
            most[depot] += 1
            growth.append(trip)
    return growth


def circulation_violations(line: Line, timetable: Timetable) -> Iterator[Violation]:
    terminals, blocks = Terminals(line, timetable), blocks_of(timetable)
    for block in blocks:
        yield from _block_ends(line, block)
        for before, after in pairwise(block):
            yield from _connection(line, terminals, before, after)
    yield from _balance(line, blocks)
    yield from _stabling(line, blocks)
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
        return
    if why := _why_no_turn(line, before, after):
        yield fault("circulation", f"takes the train of {before.name}, but {why}")
    if (others := terminals.arrivals_between(before, after)) >= (room := tracks(line, after.origin)):
        at_turnback = any(turnback.station == line.names[after.origin] for turnback in line.turnbacks)
        key = "the turnback's tracks" if at_turnback else "terminal_tracks"
        kept_s = handover_s(line, after.origin)
        holds = f"keeps its track, with handover_s of {kept_s}," if kept_s else "waits"
        yield fault("terminal", f"{holds} while {others} more arrive, and {key} is {room}")


def _balance(line: Line, blocks: list[Block]) -> Iterator[Violation]:
    for depot in line.depots:
        exits = [(block[0].start, block[0]) for block in blocks if block[0].origin == depot]
        entries = [(block[-1].end, block[-1]) for block in blocks if block[-1].terminus == depot]
        if len(exits) != len(entries):
            time, trip = max(exits + entries, key=lambda move: move[0])
            message = f"is the depot's last move of {len(exits)} exits and {len(entries)} entries"
            yield broken(line, "balance", trip, depot, time, message)


def _stabling(line: Line, blocks: list[Block]) -> Iterator[Violation]:
    moves, growth = depot_moves(line, blocks), fleet_growth(line, blocks)
    for place in line.places:
        if (most := place.depot_capacity) is None:
            continue
        share = [trip for trip in growth if trip.origin == place.station]
        if (stock := len(share)) > most:
            message = (
                f"needs train {most + 1} of {stock} that start the day here, and depot_capacity is {most}"
            )
            yield broken(line, "stabling", share[most], place.station, share[most].start, message)
        for move in (move for move in moves if move.depot == place.station):
            stock -= move.out
            if move.out < 0 and stock > most:
                message = f"makes {stock} trains in the depot, and depot_capacity is {most}"
                yield broken(line, "stabling", move.trip, place.station, move.time, message)
