"""Trips that one train works in turn, by transfers.txt or by their block. Some are halves of one trip."""

import logging
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import count, pairwise

import numpy as np

from metroplan.exchange.gtfs.read.feed_trip import FeedTrip
from metroplan.exchange.gtfs.read.links import Link
from metroplan.exchange.gtfs.read.other_routes import OtherRoute
from metroplan.exchange.gtfs.read.stops import alignment, heading_at
from metroplan.tables import format_names

log = logging.getLogger(__name__)

_LONGEST_STOP_S, _LONGEST_SEATED_S = 300, 1800
"""Between two halves of a trip, if a block joins them, and if transfers.txt lets passengers stay on."""
_SHARPEST_BEND = -0.5
"""The `alignment` of a train's headings before and after a station. Below this, it has turned back."""

Pair = tuple[FeedTrip, FeedTrip]
"""A trip, and the next that its train works."""


def join_through_trains(
    runs: list[FeedTrip], links: Sequence[Link], others: Sequence[OtherRoute]
) -> list[FeedTrip]:
    """Make one trip of those that run on into each other, and put the other linked trips in one block."""
    runs = _marked_where_trains_leave(runs, links, others)
    linked = _linked_pairs(runs, links)
    # The reference lets a link overrule a block.
    left, joined = {before for before, _ in linked}, {after for _, after in linked}
    in_blocks = [pair for pair in _block_pairs(runs) if pair[0] not in left and pair[1] not in joined]
    through = [pair for pair, in_seat in linked.items() if in_seat and _runs_on(pair, in_seat=True)]
    through += [pair for pair in in_blocks if _runs_on(pair, in_seat=False)]
    chains = _chains(runs, through)
    if halves := [chain for chain in chains if len(chain) > 1]:
        log.info(
            "%d trip(s) are joined into %d, since their train runs straight on from one to the next. The "
            "first is %r.",
            *(len({run for chain in halves for run in chain}), len(halves), _joined(halves[0], None).name),
        )
    blocks = _blocks(runs, [*linked, *in_blocks]) if linked else {run: run.block for run in runs}
    whole = [_joined(chain, blocks[chain[0]]) for chain in chains]
    sizes = Counter(run.block for run in whole)
    if any(run.block for run in runs) or 2 * sum(sizes[run.block] > 1 for run in whole) > len(whole):
        return whole
    if set(linked) - set(through):
        log.info("transfers.txt links too few trips to show the blocks, so they are left to be inferred.")
    return [replace(run, block=None) for run in whole]


def _marked_where_trains_leave(
    runs: list[FeedTrip], links: Sequence[Link], others: Sequence[OtherRoute]
) -> list[FeedTrip]:
    """A link with another route's trip shows that a train comes from no depot, or goes to none."""
    route_of = {trip: other.route.id for other in others for trip in other.trips}
    leaving = {link.before: route_of[link.after] for link in links if link.after in route_of}
    joining = {link.after: route_of[link.before] for link in links if link.before in route_of}
    if leaving or joining:
        log.warning(
            "By transfers.txt, the trains of %d trip(s) come from or go on to route %s. If that route is "
            "part of the line, add it with --route.",
            *(len({*leaving, *joining}), format_names(sorted({*leaving.values(), *joining.values()}), 5)),
        )
    return [
        replace(
            run,
            comes_from_elsewhere=run.comes_from_elsewhere or run.id in joining,
            continues_elsewhere=run.continues_elsewhere or run.id in leaving,
        )
        for run in runs
    ]


def _linked_pairs(runs: list[FeedTrip], links: Sequence[Link]) -> dict[Pair, bool]:
    """With whether passengers may stay on. Of a trip in frequencies.txt, the next to leave is meant."""
    by_id = defaultdict(list)
    for run in sorted(runs, key=lambda run: run.start):
        by_id[run.id].append(run)
    pairs = {}
    for link in links:
        # Latest first, so that a train which arrives after the last departure takes none from another.
        waiting = list(by_id[link.after])
        for before in reversed(by_id[link.before]):
            in_time = [after for after in waiting if after.start >= before.end and after is not before]
            if in_time:
                pairs[before, in_time[0]] = link.in_seat
                waiting = waiting[: waiting.index(in_time[0])]
    return pairs


def _block_pairs(runs: list[FeedTrip]) -> Iterator[Pair]:
    blocks = defaultdict(list)
    for run in sorted(runs, key=lambda run: run.start):
        if run.block is not None:
            blocks[run.block].append(run)
    for block in blocks.values():
        yield from pairwise(block)


def _runs_on(pair: Pair, in_seat: bool) -> bool:
    """Whether the second trip soon carries on from where the first ends, and does not turn back."""
    before, after = pair
    longest_s = _LONGEST_SEATED_S if in_seat else _LONGEST_STOP_S
    if before.stations[-1] != after.stations[0] or not 0 <= after.start - before.end <= longest_s:
        return False
    if in_seat and before.direction == after.direction != "":
        return True
    arriving, leaving = heading_at(before.stations, len(before.stations) - 1), heading_at(after.stations, 0)
    if arriving and leaving:
        return alignment(arriving, leaving) > _SHARPEST_BEND
    return before.route != after.route or before.direction == after.direction


def _chains(runs: list[FeedTrip], through: Sequence[Pair]) -> list[tuple[FeedTrip, ...]]:
    """The trips that make each whole one. None comes round to a station again.

    Where trains divide or are coupled, each portion has a chain, and they share some trips.
    """
    earlier = defaultdict(list)
    for before, after in through:
        earlier[after].append(before)
    ending: dict[FeedTrip, list[tuple[FeedTrip, ...]]] = {}
    carried_on = set()
    for run in sorted(runs, key=lambda run: (run.start, run.end)):
        chains = [chain for before in earlier[run] for chain in ending.get(before, ())]
        chains = [c for c in chains if all(set(each.stations).isdisjoint(run.stations[1:]) for each in c)]
        carried_on.update(chains)
        ending[run] = [(*chain, run) for chain in chains] or [(run,)]
    return [chain for run in runs for chain in ending[run] if chain not in carried_on]


def _joined(chain: Sequence[FeedTrip], block: str | None) -> FeedTrip:
    # Each half may measure its distances from its own start.
    along = [chain[0].along]
    for run in chain[1:]:
        along.append(run.along - run.along[0] + along[-1][-1])
    return replace(
        chain[0],
        name="+".join(run.name for run in chain),
        block=block,
        stations=tuple(station for run in chain for station in run.stations),
        arrivals=np.concatenate([run.arrivals for run in chain]),
        departures=np.concatenate([run.departures for run in chain]),
        along=np.concatenate(along),
        continues_elsewhere=chain[-1].continues_elsewhere,
    ).with_calls_joined()


def _blocks(runs: list[FeedTrip], pairs: Sequence[Pair]) -> Mapping[FeedTrip, str | None]:
    """A block for each train. Where a trip is in several pairs, the first counts."""
    earlier: dict[FeedTrip, FeedTrip] = {}
    followed = set()
    for before, after in pairs:
        if before not in followed and after not in earlier:
            earlier[after] = before
            followed.add(before)
    blocks: dict[FeedTrip, str] = {}
    taken = {run.block for run in runs}
    used = set()
    for run in sorted(runs, key=lambda run: (run.start, run.end)):
        if earlier.get(run) in blocks:
            blocks[run] = blocks[earlier[run]]
        elif run.block is not None and run.block not in used:
            blocks[run] = run.block
        else:
            names = (f"{run.block or run.name}/{number}" for number in count(1))
            blocks[run] = next(name for name in names if name not in taken and name not in used)
        used.add(blocks[run])
    return blocks
