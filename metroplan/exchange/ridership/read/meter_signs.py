"""Signs that a table's counts are the readings of meters, and which columns tell the meters apart."""

import logging
from typing import Literal

import numpy as np

from metroplan.core import InputError
from metroplan.core.arrays import Floats, Ints
from metroplan.exchange.ridership.detect.column_roles import STATION_ROLES
from metroplan.exchange.ridership.detect.grid_columns import amounts_or_zero
from metroplan.exchange.ridership.detect.table_layout import TableLayout
from metroplan.exchange.ridership.questions import OpenQuestionError
from metroplan.exchange.ridership.read.count_times import TableTimes
from metroplan.tables import Cells, Chunk, format_names

log = logging.getLogger(__name__)

_LEAST_STEPS = 6
_TIMES_A_STEP = 20


def check_running_totals(layout: TableLayout, times: TableTimes) -> None:
    """Ask about counts that look like running totals, and about meters that are not told apart."""
    choices, roles, measures = layout.choices, layout.roles, layout.shape.measures
    if choices.running_totals and (choices.records or layout.shape.has_journeys):
        raise InputError(
            f"{layout.name}: running_totals is for entries and exits, not journeys or --records."
        )
    if choices.running_totals is False or layout.shape.has_journeys or "start" not in roles or not measures:
        return
    sample = layout.stamps.split(layout.source.sample)
    moment = times.moments_or_zero(sample)
    if not len(sample := sample.taken(moment > 0)):
        return
    moment = moment[moment > 0]
    labels = [name for role, name in roles.items() if role in (*STATION_ROLES, "direction")]
    meter = layout.meter or _meter_columns(sample, labels, moment, layout.spare)
    if choices.running_totals:
        if meter and not layout.meter and not set(meter) <= {*choices.where, *choices.where_not}:
            raise OpenQuestionError(
                f"{layout.name}: a station has several readings at one time, which differ in "
                f"{format_names(meter)}. List the columns that tell one meter from another as meter.",
                meter=meter,
            )
        return
    for name in (layout.names[measure.position] for measure in measures):
        evidence = _only_rise(sample, [*labels, *meter], moment, amounts_or_zero(sample, name))
        if evidence == "weak":
            log.warning(
                "%s: the numbers in %r only rise, as a meter's running totals do. They are taken as "
                "counts. In a recipe, give running_totals = true to count their rise, or false if they are.",
                *(layout.name, name),
            )
        elif evidence:
            raise OpenQuestionError(
                f"{layout.name}: the numbers in {name!r} only ever rise, as a meter's running totals do. "
                "In a recipe, give running_totals = true to count their rise, or false if "
                "they are counts already.",
                running_totals=True,
                meter=meter,
            )


def _meter_columns(sample: Chunk, labels: list[str], moment: Ints, candidates: list[str]) -> list[str]:
    """Those of the `candidates` that part rows with the same labels and moment."""
    key, found = np.unique(moment, return_inverse=True)[1], []
    for name in labels:
        key = _combined(key, sample[name])
    for name in candidates:
        # A meter is read many times, so a column with a value for each row names no meter.
        if 2 * len(sample[name].texts) <= len(sample):
            finer = _combined(key, sample[name])
            if finer.max() - key.max() > len(sample) // 200:
                key = finer
                found.append(name)
    return found


def _only_rise(
    sample: Chunk, meter: list[str], moment: Ints, values: Floats
) -> Literal["strong", "weak"] | None:
    """The evidence that each meter's values hardly ever fall, and are far larger than their steps."""
    which = np.zeros(len(sample), np.int64)
    for name in meter:
        which = _combined(which, sample[name])
    order = np.lexsort((moment, which))
    same = (np.diff(which[order]) == 0) & (np.diff(moment[order]) > 0)
    steps = np.diff(values[order])[same]
    rises, falls = int((steps > 0).sum()), int((steps < 0).sum())
    if rises < _LEAST_STEPS or falls * 20 > rises:
        return None
    # Counts of a morning may well rise for hours, but not for so long, or by so small a share.
    long_run = rises > 48 * (which.max() + 1)
    level, step = np.median(values), np.median(steps[steps > 0])
    if long_run or level > max(_TIMES_A_STEP * step, 10_000):
        return "strong"
    is_steady = not falls and rises >= 4 * (which.max() + 1) and level > _TIMES_A_STEP / 4 * step
    return "weak" if is_steady else None


def _combined(key: Ints, cells: Cells) -> Ints:
    return np.unique(key * len(cells.texts) + cells.codes, return_inverse=True)[1]
