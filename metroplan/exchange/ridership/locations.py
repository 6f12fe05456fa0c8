"""Where on the line each name in a table stands: at a station, beyond an interchange, or nowhere."""

import logging
from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from metroplan.core import InputError
from metroplan.core.arrays import Ints
from metroplan.core.wording import some_of
from metroplan.exchange.ridership.name_affixes import bare_forms, shared_affix
from metroplan.exchange.ridership.options import ImportOptions
from metroplan.exchange.ridership.questions import Keys, OpenQuestionError
from metroplan.problems.metro.files.names import StationIndex, likeness, listed_in, misspelt
from metroplan.storage.toml import toml_value
from metroplan.tables import (
    OPTIONS,
    Cells,
    ReadOptions,
    column_key,
    find_tables,
    format_names,
    require_one_table,
)
from metroplan.tables.cells import Mask
from metroplan.tables.names import fold_name

log = logging.getLogger(__name__)

NOWHERE = -1
_ALIAS_COLUMNS = ("name", "alias", "station", "via")
_MOST_ALIASES = 1_100_000
_MOST_COMPARED = 2000
_MOST_LISTED_ALIASES = 4
"""So few are as soon checked one by one, in a draft."""


class Location(NamedTuple):
    """`beyond` is for a station of another line, whose passengers change at `station`."""

    station: int
    beyond: bool = False


ELSEWHERE = Location(NOWHERE, beyond=True)


class StationLocator:
    def __init__(self, names: Sequence[str], choices: ImportOptions) -> None:
        if choices.interchange is not None and choices.leave_out:
            raise InputError(
                "Journeys on other lines are cut or left out. Give --interchange or --leave-out."
            )
        self._index = StationIndex(names)
        self._aliases: dict[str, Location] = {}
        self._interchange, self._leave_out = choices.interchange, choices.leave_out
        self._affixes = {"name_prefix": choices.name_prefix, "name_suffix": choices.name_suffix}
        self._bare: dict[str, set[int]] = {}
        for station, name in enumerate(names if any(self._affixes.values()) else ()):
            for form in bare_forms(name, *self._affixes.values()):
                self._bare.setdefault(form, set()).add(station)
        if choices.aliases is not None:
            self._read_aliases(
                choices.aliases, ReadOptions(choices.encoding, choices.decimal, OPTIONS, names)
            )
        for name, station_name in choices.alias.items():
            self._aliases[fold_name(name)] = (
                Location(self._given("--alias", station_name)) if station_name else ELSEWHERE
            )

    def _read_aliases(self, path: str, options: ReadOptions) -> None:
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

    def is_elsewhere(self, name: str) -> bool:
        """Whether it is no station of the line, and has no interchange of its own."""
        return self._find(name) in (None, ELSEWHERE)

    def ask_about_affix(self, texts: Iterable[str]) -> None:
        """Stop if stations that are not among `texts` would be, but for a word that all their names share."""
        found = {text: self._find(text) for text in texts}
        strangers = [text for text, position in found.items() if position is None]
        if not (affix := shared_affix(strangers, self._unmet(found.values()))):
            return
        line = f"{affix.key} = {toml_value(affix.texts if affix.texts[1:] else affix.texts[0])}"
        pairs = some_of([f"{name!r} for {station!r}" for name, station in affix.pairs.items()])
        is_short = len(affix.pairs) <= _MOST_LISTED_ALIASES
        raise OpenQuestionError(
            f"The counts and the line seem to name their stations alike but for {format_names(affix.texts)}: "
            f"{pairs}. If so, give each an --alias, or put this one line in a recipe: {line}",
            **(
                {"alias": affix.pairs} if is_short else {affix.key: [*self._affixes[affix.key], *affix.texts]}
            ),
        )

    def check(self, names: Iterable[str]) -> None:
        """Stop at names that may be the line's own stations, and at others if nothing was said of them."""
        found = {name: self._find(name) for name in names}
        strangers = [name for name, position in found.items() if position is None]
        unmet = self._unmet(found.values())
        self.ask_about_affix(found)
        compared = strangers[:_MOST_COMPARED]
        suspects = _pair_names(compared, unmet)
        own = self._index.names
        slips = {name: near for name in compared if (near := listed_in(name, own) or misspelt(name, own))}
        others_settled = self._interchange is not None or self._leave_out
        if suspects or (strangers and not others_settled):
            # A station that has its best match is not offered to a worse one as well.
            rest = {name: near for name, near in slips.items() if name not in suspects and near not in unmet}
            offered = suspects if others_settled else suspects | rest
            answers: Keys = {"alias": suspects} if suspects else {}
            if len(strangers) > len(suspects) and not others_settled:
                answers["leave_out"] = True
            raise OpenQuestionError(_describe_unmatched(strangers, offered, others_settled), **answers)
        if len(unmet) == len(own):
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
        if (station := self._index.find(name)) is not None:
            return Location(station)
        for form in bare_forms(name, *self._affixes.values()) if self._bare else ():
            if form in self._aliases:
                return self._aliases[form]
            if len(stations := self._bare.get(form, ())) == 1:
                return Location(min(stations))
        return None

    def _unmet(self, found: Iterable[Location | None]) -> list[str]:
        met = {position.station for position in found if position and not position.beyond}
        return [name for at, name in enumerate(self._index.names) if at not in met]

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
