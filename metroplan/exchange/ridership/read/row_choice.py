"""Which rows of a ridership table are used: not its totals, and only those that the filters choose."""

import logging
import re
from collections.abc import Sequence

import numpy as np

from metroplan.core import InputError
from metroplan.core.errors import unknown
from metroplan.exchange.ridership.detect.column_roles import require_column
from metroplan.exchange.ridership.detect.count_headings import IsStation
from metroplan.exchange.ridership.detect.first_rows import SampledTable
from metroplan.exchange.ridership.options import ImportOptions
from metroplan.exchange.ridership.vocabulary import is_sum
from metroplan.tables import Chunk, column_key, format_names
from metroplan.tables.cells import Mask, RowBatch
from metroplan.tables.names import fold_name
from metroplan.tables.non_data_rows import is_total, non_data_rows
from metroplan.tables.table import note_skipped

log = logging.getLogger(__name__)

_MOST_CATEGORIES = 2000
"""An unused column with more values than this holds serial numbers or times, and no sorts of row."""
_MOST_SHOWN = 500
_WORD = re.compile(r"[^0-9 :/.+TZ-]")
"""What a label of a total has, and a column of dates or times has not."""


class RowChoice:
    """Picks rows chunk by chunk, and remembers enough to check the choice at the end.

    Args:
        source: The table.
        roles: The name of each labelling column, by role.
        spare: The columns that have no role and are not ignored.
        choices: What the user stated.
        is_station: Whether a text names a known station.
    """

    def __init__(
        self,
        source: SampledTable,
        roles: dict[str, str],
        spare: Sequence[str],
        choices: ImportOptions,
        is_station: IsStation,
    ) -> None:
        self._name, self._names, self._is_station = source.table.name, source.names, is_station
        self._roles = {role: name for role, name in roles.items() if role != "card"}
        self._filters = [
            (source.names[require_column(source.table, option, column)], values, keep)
            for option, keep, stated in (
                ("--where", True, choices.where),
                ("where_not", False, choices.where_not),
            )
            for column, values in stated.items()
        ]
        filtered = [name for name, _, _ in self._filters]
        if roles.get("card") in filtered:
            raise InputError(f"{self._name}: card numbers are never written out, so no filter can name them.")
        categories = [name for name in spare if len(source.sample[name].texts) <= _MOST_CATEGORIES]
        chosen = [name for name, _, keep in self._filters if keep]
        self._with_sums = [name for name in categories if name not in chosen and _has_parts(source, name)]
        self._held: dict[str, dict[str, None]] = {name: {} for name in filtered}
        self._met: dict[str, set[str]] = {name: set() for name in filtered}
        self._skipped: list[int] = []
        self._has_data = False
        self.columns = set(filtered)

    def data_rows(self, chunk: Chunk, first: bool, last: bool) -> Mask:
        """The rows that are not totals, units or notes."""
        keys = [self._names.index(name) for name in self._roles.values()] or [0]
        totals = non_data_rows(RowBatch(chunk.rows, [*chunk.columns.values()]), keys, first, last)
        for role, name in self._roles.items():
            if _WORD.search("".join(chunk[name].texts)):
                totals |= chunk[name].where(is_total if role == "direction" else self._is_sum)
        for name in self._with_sums:
            totals |= chunk[name].where(_is_all)
        self._skipped += chunk.rows[totals].tolist()
        self._has_data |= not totals.all()
        return ~totals

    def wanted(self, chunk: Chunk) -> Mask:
        wanted = np.ones(len(chunk), bool)
        for name, values, keep in self._filters:
            cells = chunk[name]
            folded, asked = list(map(fold_name, cells.texts)), set(map(fold_name, values))
            wanted &= np.array([(text in asked) == keep for text in folded], bool)[cells.codes]
            self._met[name] |= asked.intersection(folded)
            _note(self._held[name], cells.texts)
        return wanted

    def check_filters(self) -> None:
        note_skipped(self._name, self._skipped)
        if not self._has_data:
            raise InputError(f"{self._name}: it has only totals. Give counts by station.")
        for name, values, keep in self._filters:
            asked, bare = set(map(fold_name, values)), set(map(column_key, values)) - {""}
            if near := [
                text for text in self._held[name] if fold_name(text) not in asked and column_key(text) in bare
            ]:
                log.warning(
                    "%s: %r also has %s, which the filter does not match. If that is the same, list it too.",
                    *(self._name, name, format_names(near)),
                )
            for value in values:
                if fold_name(value) not in self._met[name]:
                    fault = unknown(name, value, self._held[name])
                    if keep:
                        raise InputError(f"{self._name}: --where has an {fault}")
                    log.warning("%s: where_not has an %s", self._name, fault)

    def _is_sum(self, text: str) -> bool:
        return not (text[:1].isdigit() and text[-1].isdigit()) and is_sum(text) and not self._is_station(text)


def _note(seen: dict[str, None], texts: list[str]) -> None:
    if len(seen) < _MOST_SHOWN:
        seen.update(dict.fromkeys(texts[:_MOST_SHOWN]))


def _has_parts(source: SampledTable, name: str) -> bool:
    """Whether a column has any value but All, so that its rows marked All are sums of others."""

    def has_parts(texts: set[str]) -> bool:
        return not all(map(_is_all, texts))

    return has_parts(source.texts(lambda chunk: chunk[name].texts, has_parts))


def _is_all(text: str) -> bool:
    return is_total(text) or text.casefold() == "all"
