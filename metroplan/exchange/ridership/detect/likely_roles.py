"""The roles that a draft recipe offers for columns whose names do not show them."""

import re
from collections.abc import Collection, Sequence

from metroplan.exchange.ridership.detect.column_roles import FULL_DATE, has_numbers, has_stations, is_stamped
from metroplan.exchange.ridership.detect.count_headings import IsStation
from metroplan.exchange.ridership.intervals import is_interval
from metroplan.exchange.ridership.questions import Blank, Keys
from metroplan.exchange.ridership.vocabulary import match_gate, plain_words
from metroplan.tables import Cells

_SAMPLE = 12
_NO_COUNT = {
    "card",
    "id",
    "ref",
    "serial",
    "code",
    "gate",
    "fare",
    "price",
    "cost",
    "amount",
    "revenue",
    "km",
}
_LEAVING = re.compile(r"d|to|x|ex|ext|off|(?:de?st|arr|exit|out|alight|deb)\w*")


def likely_ends(names: Sequence[str], stations: Sequence[int], missing: Sequence[str]) -> Keys:
    """For the `missing` of origin and destination. `stations` are the free columns that name some."""
    if len(stations) < len(missing):
        return {role: Blank("") for role in missing}
    ends = sorted(stations[: len(missing)], key=lambda at: _is_of_leaving(names[at]))
    return {role: names[at] for role, at in zip(missing, ends, strict=True)}


def likely_counts(names: Sequence[str], numbers: Sequence[int], of_one_kind: bool) -> Keys:
    """For the counts, among the free columns that hold `numbers`. Empty if none is likely a count.

    Unless the table is `of_one_kind`, as one of journeys is, two are likely its entries and exits.
    """
    if not (numbers := [at for at in numbers if not _NO_COUNT.intersection(plain_words(names[at]))]):
        return {}
    gates = {match_gate(names[at]): names[at] for at in reversed(numbers) if match_gate(names[at])}
    if len(gates) > 1 or (gates and not of_one_kind):
        return {
            str(gate): name for gate, name in sorted(gates.items(), key=lambda pair: pair[0] != "entries")
        }
    if len(numbers) == 1:
        return {"passengers": names[numbers[0]]}
    if of_one_kind:
        return {"passengers": Blank(names[numbers[-1]])}
    entries, exits = sorted((names[at] for at in numbers[-2:]), key=_is_of_leaving)
    if len(numbers) > 2:
        return {"entries": Blank(entries), "exits": Blank(exits)}
    return {"entries": entries, "exits": exits}


def likely_columns(columns: Sequence[Cells], is_station: IsStation) -> Keys:
    """For a table with no header, by its cells alone."""
    names = [str(number) for number in range(1, len(columns) + 1)]
    stations = [at for at, cells in enumerate(columns) if has_stations(cells, is_station)][:2]
    roles = dict(zip(("origin", "destination") if stations[1:] else ("station",), stations, strict=False))
    for at, cells in enumerate(columns):
        sample = [text for text in cells.texts[:_SAMPLE] if text]
        if sample and all(map(FULL_DATE.match, sample)):
            roles.setdefault("date", at)
        elif is_stamped(cells) or (sample and all(":" in text and is_interval(text) for text in sample)):
            roles.setdefault("end" if "time" in roles and not is_stamped(cells) else "time", at)
    numbers = free_numbers(columns, roles.values(), -1 if "time" not in roles else max(stations, default=0))
    hours = [
        at
        for at in numbers[:-1]
        if all(text.isdecimal() and len(text) < 3 and int(text) < 30 for text in columns[at].texts)
    ]
    if hours and "time" not in roles:
        roles["time"] = hours[0]
        numbers.remove(hours[0])
    counts = likely_counts(names, numbers, "origin" in roles)
    return {role: names[at] for role, at in roles.items()} | counts


def free_numbers(columns: Sequence[Cells], taken: Collection[int], last_station: int) -> list[int]:
    """The columns of numbers that have no role. Those before the stations are ids, if there are others."""
    numbers = [at for at, cells in enumerate(columns) if at not in taken and has_numbers(cells)]
    return [at for at in numbers if at > last_station] or numbers


def _is_of_leaving(heading: str) -> bool:
    return any(map(_LEAVING.fullmatch, plain_words(heading)))
