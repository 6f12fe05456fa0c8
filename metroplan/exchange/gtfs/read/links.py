"""transfers.txt: the trips that one train works in turn. Its other rows are about passengers' changes."""

from collections.abc import Collection
from typing import NamedTuple

from metroplan.core import InputError
from metroplan.exchange.gtfs.read.feed import Feed
from metroplan.exchange.gtfs.read.flaws import LeftOut
from metroplan.tables import Chunk

_STAYS_SEATED = {"4": True, "5": False}
"""By transfer_type, for the two that link trips."""
_TRIPS = ("from_trip_id", "to_trip_id")


class Link(NamedTuple):
    """The train of the trip `before` works the trip `after`. Its passengers may stay on if `in_seat`."""

    before: str
    after: str
    in_seat: bool


def read_links(feed: Feed, trips: Collection[str]) -> list[Link]:
    """Those that have one of these trips at either end."""
    if not feed.has_column("transfers", "transfer_type"):
        return []
    flawed, links = LeftOut("row(s) of transfers.txt"), []

    def on_flaw(chunk: Chunk, position: int, error: InputError) -> None:
        flawed.add(str(chunk.rows[position]), "that cannot be read", error)

    kinds = {f"{kind}{decimals}": seated for kind, seated in _STAYS_SEATED.items() for decimals in ("", ".0")}
    for chunk in feed.chunks("transfers", ["transfer_type"], _TRIPS, kinds, on_flaw):
        rows = zip(*(chunk.texts(column, filled=False) for column in (*_TRIPS, "transfer_type")), strict=True)
        for position, (before, after, kind) in enumerate(rows):
            if before not in trips and after not in trips:
                continue
            if before and after:
                links.append(Link(before, after, kinds[kind]))
            else:
                on_flaw(chunk, position, chunk.fault(position, _TRIPS[bool(before)], ""))
    flawed.report()
    return list(dict.fromkeys(links))
