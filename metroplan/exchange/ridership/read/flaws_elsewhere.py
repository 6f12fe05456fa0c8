"""Cells that cannot be read, in rows of other lines' stations. A network's table often has a few."""

import logging
from collections.abc import Sequence

import numpy as np

from metroplan.core import InputError
from metroplan.core.wording import some_of
from metroplan.exchange.ridership.detect.table_layout import TableLayout
from metroplan.exchange.ridership.locations import StationLocator
from metroplan.exchange.ridership.questions import OpenQuestionError
from metroplan.tables import Cells, Chunk, format_names
from metroplan.tables.cells import Mask

log = logging.getLogger(__name__)

_MOST_TOLD = 5


class FlawsElsewhere:
    """Such a cell does no harm if its row is to be left out anyway."""

    def __init__(self, layout: TableLayout, locator: StationLocator) -> None:
        self._layout, self._locator = layout, locator
        self._rows: list[int] = []
        self._stations: dict[str, None] = {}

    def excused(self, chunk: Chunk, column: str, flawed: Mask, ends: Sequence[Cells]) -> Mask:
        """Those of the rows that are `flawed` in `column` that are left out. `ends` have their stations.

        Raises:
            OpenQuestionError: Only other lines' rows are flawed, and those are not left out.
        """
        if not flawed.any():
            return flawed
        away = [cells.where(lambda name: name and self._locator.is_elsewhere(name)) for cells in ends]
        excused: Mask = flawed & np.logical_or.reduce(away, initial=False)
        stations = [
            name for cells, own in zip(ends, away, strict=True) for name in cells.taken(excused & own).texts
        ]
        if self._layout.choices.leave_out:
            self._rows += chunk.rows[excused].tolist()
            self._stations |= dict.fromkeys(stations)
            return excused
        if stations and (excused == flawed).all():
            raise self._question(chunk.fault(int(flawed.argmax()), column, "that cannot be used"), stations)
        return np.zeros(len(chunk), bool)

    def tell(self) -> None:
        if rows := sorted(set(self._rows)):
            log.warning(
                "%s: passed over what cannot be read in row%s %s, of %s, which the line does not serve.",
                self._layout.name,
                "s" * (len(rows) > 1),
                some_of(list(map(str, rows)), _MOST_TOLD),
                format_names([*self._stations], _MOST_TOLD),
            )

    def _question(self, fault: InputError, stations: list[str]) -> InputError:
        message = (
            f"{fault} That is for {format_names(stations[:1])}, which is not on the line. Mend it, or leave "
            "that station out with where_not in a recipe, or every other line's with --leave-out."
        )
        if self._layout.choices.interchange is not None:
            return InputError(message)
        return OpenQuestionError(message, leave_out=True)
