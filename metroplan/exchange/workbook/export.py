"""A timetable as a workbook: a sheet a direction, and sheets of trains, bands and timings."""

import logging
import os
from pathlib import Path

import numpy as np

from metroplan.core import InputError
from metroplan.problems.metro.checker.circulation import with_inferred_blocks
from metroplan.problems.metro.files.line_writer import refuse_to_replace
from metroplan.problems.metro.line import Line
from metroplan.problems.metro.timetable import Timetable
from metroplan.storage.changes import changing_file

log = logging.getLogger(__name__)


def export_table(
    line: Line,
    timetable: Timetable,
    out: str | os.PathLike[str],
    *,
    force: bool = False,
    remark: str | None = None,
) -> Path:
    """Write a timetable as an Excel workbook to read, print and edit. `read_timetable` reads it back.

    The sheets Up and Down have stations down and trips across. The sheet Trains has each train's trips,
    kilometres and hours. The sheet Bands is there if the line sets `max_bands`, or the bands are few. The
    sheet Timings is there if the line has any.

    Args:
        line: The line, for its stations and distances.
        timetable: The trips, such as `plan.timetable`. If it has no blocks, they are inferred as `check`
            infers them, and a notice is logged.
        out: The file to write. Its name ends in .xlsx.
        force: Whether to replace `out` if it exists. Default False.
        remark: A note to put under the bands, such as what regularity cost. The default is none.

    Returns:
        The path of the workbook.

    Raises:
        InputError: There are no trips; a trip does not call in line order; or `out` does not end in .xlsx,
            cannot be written, or exists and `force` is False.

    Example:
        >>> plan = metroplan.solve("red")
        >>> metroplan.export_table(plan.line, plan.timetable, "red.xlsx")
    """
    from openpyxl import Workbook

    from metroplan.exchange.workbook.bands import add_bands
    from metroplan.exchange.workbook.directions import add_direction
    from metroplan.exchange.workbook.timings import add_timings
    from metroplan.exchange.workbook.trains import add_trains

    path = Path(out)
    if path.suffix.lower() != ".xlsx":
        raise InputError(f"{path}: the table is an Excel workbook. Give a name that ends in .xlsx.")
    refuse_to_replace([path], force)
    _check_exportable(timetable)
    if not timetable.has_blocks:
        log.info("The timetable has no blocks, so those in the workbook are inferred.")
        timetable = with_inferred_blocks(line, timetable)
    if any(trip.train is None and trip.block is not None for trip in timetable.trips):
        timetable = timetable.with_trains(line)
    book = Workbook()
    book.remove(book.active)
    book.properties.creator = "metroplan"
    for up in (True, False):
        add_direction(book, line, [trip for trip in timetable.trips if trip.up == up], up)
    add_trains(book, line, timetable)
    add_bands(book, line, timetable, remark)
    add_timings(book, line, timetable)
    with changing_file(path) as temporary:
        book.save(temporary)
    return path


def _check_exportable(timetable: Timetable) -> None:
    if not timetable.trips:
        raise InputError("The timetable has no trips, so there is no table to write.")
    for trip in timetable.trips:
        if (np.diff(trip.stations) * (1 if trip.up else -1) <= 0).any():
            raise InputError(
                f"Trip {trip.name!r} turns back or calls twice at a station, which a column cannot show. "
                "Split it into trips that each run one way."
            )
