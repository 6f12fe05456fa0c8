"""The roles that a draft recipe offers for columns whose names do not show them."""

from collections.abc import Collection, Sequence

from metroplan.exchange.ridership.detect.column_roles import FULL_DATE, has_numbers, has_stations, is_stamped
from metroplan.exchange.ridership.detect.count_headings import IsStation
from metroplan.exchange.ridership.intervals import is_interval
from metroplan.exchange.ridership.questions import Blank, Keys
from metroplan.exchange.ridership.vocabulary import match_gate
from metroplan.tables import Cells

_SAMPLE = 12


def likely_ends(names: Sequence[str], stations: Sequence[int], missing: Sequence[str]) -> Keys:
    """For the `missing` of origin and destination. `stations` are the free columns that name some."""
    if len(stations) < len(missing):
        return {role: Blank("") for role in missing}
    return {role: names[at] for role, at in zip(missing, stations, strict=False)}


def likely_counts(names: Sequence[str], numbers: Sequence[int], of_journeys: bool) -> Keys:
    """`numbers` are the free columns that hold some. Two beside one station are its entries and exits."""
    gates = {match_gate(names[at]): names[at] for at in reversed(numbers) if match_gate(names[at])}
    if gates and not of_journeys:
        return {
            str(gate): name for gate, name in sorted(gates.items(), key=lambda pair: pair[0] != "entries")
        }
    if len(numbers) == 1:
        return {"passengers": names[numbers[0]]}
    if of_journeys:
        return {"passengers": Blank(names[numbers[-1]])}
    entries, exits = (names[at] for at in numbers[-2:])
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
    counts = likely_counts(names, numbers, "origin" in roles) if numbers else {}
    return {role: names[at] for role, at in roles.items()} | counts


def free_numbers(columns: Sequence[Cells], taken: Collection[int], last_station: int) -> list[int]:
    """The columns of numbers that have no role. Those before the stations are ids, if there are others."""
    numbers = [at for at, cells in enumerate(columns) if at not in taken and has_numbers(cells)]
    return [at for at in numbers if at > last_station] or numbers
