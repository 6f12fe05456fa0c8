"""transfers.txt: the trips that one train works in turn. Its other rows are about passengers' changes."""

import logging
from collections.abc import Collection
from typing import NamedTuple

from metroplan.core import InputError
from metroplan.exchange.gtfs.read.feed import Feed
from metroplan.exchange.gtfs.read.flaws import LeftOut, read_number
from metroplan.tables import Chunk

log = logging.getLogger(__name__)

_STAYS_SEATED = {4.0: True, 5.0: False}
"""By transfer_type, for the two that link trips."""
_FOR_PASSENGERS = (0, 1, 2, 3)
_TRIPS = ("from_trip_id", "to_trip_id")


class Link(NamedTuple):
    """The train of the trip `before` works the trip `after`. Its passengers may stay on if `in_seat`."""

    before: str
    after: str
    in_seat: bool


class _MayLink:
    """Holds any transfer_type but those that are plainly about passengers. An empty one means 0."""

    def __contains__(self, text: object) -> bool:
        return text not in ("", *map(str, _FOR_PASSENGERS))


def read_links(feed: Feed, trips: Collection[str]) -> list[Link]:
    """Those that have one of these trips at either end."""
    if not feed.has_column("transfers", "transfer_type"):
        if feed.has_column("transfers", _TRIPS[0]):
            log.warning("transfers.txt has no transfer_type, so it links no trips.")
        return []
    flawed, links = LeftOut("row(s) of transfers.txt"), []

    def on_flaw(chunk: Chunk, position: int, error: InputError) -> None:
        flawed.add(str(chunk.rows[position]), "that cannot be read", error)

    for chunk in feed.chunks("transfers", ["transfer_type"], _TRIPS, _MayLink(), on_flaw):
        rows = zip(*(chunk.texts(column, filled=False) for column in (*_TRIPS, "transfer_type")), strict=True)
        for position, (before, after, text) in enumerate(rows):
            kind = read_number(chunk, text)
            if kind in _FOR_PASSENGERS or (before not in trips and after not in trips):
                continue
            if kind not in _STAYS_SEATED:
                on_flaw(chunk, position, chunk.fault(position, "transfer_type", "it should be from 0 to 5"))
            elif before and after:
                links.append(Link(before, after, _STAYS_SEATED[kind]))
            else:
                on_flaw(chunk, position, chunk.fault(position, _TRIPS[bool(before)], ""))
    flawed.report()
    return list(dict.fromkeys(links))
