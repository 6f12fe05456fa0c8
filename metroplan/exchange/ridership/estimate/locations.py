"""Where on the line each name in a table stands: at a station, beyond an interchange, or nowhere."""

import logging
import os
from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from metroplan.core import InputError
from metroplan.core.arrays import Ints
from metroplan.problems.metro.files.names import StationIndex, likeness, listed_in, misspelt
from metroplan.tables import Cells, ReadOptions, column_key, find_tables, format_names, require_one_table
from metroplan.tables.cells import Mask
from metroplan.tables.names import fold_name

log = logging.getLogger(__name__)

NOWHERE = -1
_ALIAS_COLUMNS = ("name", "alias", "station", "via")
_MOST_ALIASES = 1_100_000
_MOST_COMPARED = 2000


class Location(NamedTuple):
    """`beyond` is for a station of another line, whose passengers change at `station`."""

    station: int
    beyond: bool = False


ELSEWHERE = Location(NOWHERE, beyond=True)


class StationLocator:
    def __init__(self, names: Sequence[str], interchange: str | None, leave_out: bool) -> None:
        if interchange is not None and leave_out:
            raise InputError(
                "Journeys on other lines are cut or left out. Give --interchange or --leave-out."
            )
        self._index = StationIndex(names)
        self._aliases: dict[str, Location] = {}
        self._interchange, self._leave_out = interchange, leave_out

    def add_aliases(self, aliases: Mapping[str, str | None]) -> None:
        for name, station in aliases.items():
            self._aliases[fold_name(name)] = (
                Location(self._given("--alias", station)) if station else ELSEWHERE
            )

    def read_aliases(self, path: str | os.PathLike[str], options: ReadOptions) -> None:
        table = require_one_table(find_tables(path, options, _alias_score))
        positions = {name: at for name in _ALIAS_COLUMNS if (at := table.position(name)) is not None}
        key = "name" if "name" in positions else "alias"
        if key not in positions or not positions.keys() & {"station", "via"}:
            raise InputError(
                f"{table.name}: give it the header name,station and a row for each name in the counts."
            )
        for chunk in table.chunks(positions, [positions[key]], _MOST_ALIASES):
            stations, vias = (
                chunk.parsed(column, lambda text: self._index(text) if text else NOWHERE)
                for column in ("station", "via")
            )
            for row, (name, station, via) in enumerate(zip(chunk.texts(key), stations, vias, strict=True)):
                position = Location(via, beyond=True) if station == NOWHERE else Location(station)
                if (
                    NOWHERE not in (station, via)
                    or self._aliases.setdefault(fold_name(name), position) != position
                ):
                    raise chunk.error(
                        row, f"{name!r} has two meanings. Give it one row, with a station or a via."
                    )

    def is_known(self, name: str) -> bool:
        return self._find(name) is not None

    def check(self, names: Iterable[str]) -> None:
        """Stop at names that may be the line's own stations, and at others if nothing was said of them."""
        found = {name: self._find(name) for name in names}
        strangers = [name for name, position in found.items() if position is None]
        met = {position.station for position in found.values() if position and not position.beyond}
        unmet = [name for at, name in enumerate(self._index.names) if at not in met]
        compared = strangers[:_MOST_COMPARED]
        suspects = _pair_names(compared, unmet)
        own = self._index.names
        slips = {name: near for name in compared if (near := listed_in(name, own) or misspelt(name, own))}
        others_settled = self._interchange is not None or self._leave_out
        if suspects or (strangers and not others_settled):
            # A station that has its best match is not offered to a worse one as well.
            rest = {name: near for name, near in slips.items() if name not in suspects and near not in unmet}
            offered = suspects if others_settled else suspects | rest
            raise InputError(_describe_unmatched(strangers, offered, others_settled))
        if not met:
            raise InputError(
                f"None of the stations in the counts is on the line: they have {format_names([*found], 5)}. "
                "Match them with --aliases."
            )
        for name, near in slips.items():
            log.warning("Took %r for a station of another line. If it is %r, give an --alias.", name, near)
        if unmet:
            log.warning("There are no counts for %s.", format_names(unmet))

    def located(self, cells: Cells) -> tuple[Ints, Mask]:
        """Each row's station, or `NOWHERE`, and whether it lies beyond that."""
        other = ELSEWHERE
        if self._interchange is not None:
            aliased = self._find(self._interchange)
            station = aliased.station if aliased and not aliased.beyond else None
            other = Location(
                self._given("--interchange", self._interchange) if station is None else station, True
            )
        positions = [
            other if (position := self._find(name)) in (None, ELSEWHERE) else position for name in cells.texts
        ]
        stations, beyond = np.array(positions, dtype=np.int64).reshape(-1, 2)[cells.codes].T
        return stations, beyond.astype(bool)

    def _find(self, name: str) -> Location | None:
        if (alias := self._aliases.get(fold_name(name))) is not None:
            return alias
        return None if (station := self._index.find(name)) is None else Location(station)

    def _given(self, option: str, name: str) -> int:
        try:
            return self._index(name)
        except ValueError as reason:
            raise InputError(f"{option} names {name!r}, but {reason}") from None


def _pair_names(strangers: Sequence[str], stations: Sequence[str]) -> dict[str, str]:
    """The station that each unknown name may mean. The most alike pair first, and each is used once."""
    ranked = [(rank, name, own) for own in stations for name in strangers if (rank := likeness(name, own))]
    pairs: dict[str, str] = {}
    for _, name, station in sorted(ranked, key=lambda each: -each[0]):
        if name not in pairs and station not in pairs.values():
            pairs[name] = station
    return pairs


def _alias_score(cells: list[str]) -> int:
    return len(set(map(column_key, cells)).intersection(_ALIAS_COLUMNS))


def _describe_unmatched(strangers: list[str], near: Mapping[str, str], others_settled: bool) -> str:
    lines = [
        f"The line has no station {name!r}. Did you mean {station!r}?" for name, station in near.items()
    ][:20]
    if near:
        name, station = next(iter(near.items()))
        lines.append(
            f'If so, give --alias "{name}={station}", or a file of name,station with --aliases. '
            f'If it is on another line, give --alias "{name}=".'
        )
    if (rest := [name for name in strangers if name not in near]) and not others_settled:
        lines.append(
            f"{len(rest):,} name(s) are not on the line: {format_names(rest, 8)}. For stations of other "
            "lines, give --interchange STATION to cut their journeys there, or --leave-out. For other names "
            "of the line's own, give --aliases."
        )
    return "\n".join(lines)
