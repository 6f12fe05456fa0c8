"""Counts from the running totals of gates' meters: the passengers are the rise between two readings."""

import logging
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from metroplan.core import InputError
from metroplan.core.arrays import Floats, Ints
from metroplan.exchange.ridership.counts import NO_DATE, PassengerCounts
from metroplan.exchange.ridership.read.count_sums import STATION_BITS, CountsSum, Numbering
from metroplan.tables import Cells
from metroplan.tables.cells import Mask
from metroplan.tables.clock import DAY_S, SMALL_HOURS_S
from metroplan.tables.names import fold_name

log = logging.getLogger(__name__)

# A rise is plausible at a gate's greatest rate. One meter may stand for many gates, so a rise is also
# plausible within some times that meter's usual busy rate, up to the rate of the very largest stations.
_GATE_A_SECOND, _STATION_A_SECOND, _TIMES_USUAL = 1.0, 30.0, 10
_SHORTEST_S = 60
_FALLS_FOR_EACH_RISE = 3
_ROLLOVERS = np.sort([*(10.0**digits for digits in range(5, 13)), *(2.0**bits for bits in (16, 24, 31, 32))])


class _Readings(NamedTuple):
    """Parallel columns. `moment` is in seconds from the midnight of date 0."""

    meter: Ints
    moment: Ints
    value: Floats

    def taken(self, rows: Mask | Ints) -> "_Readings":
        return _Readings(self.meter[rows], self.moment[rows], self.value[rows])

    def steps(self, apart: int = 1) -> tuple[Mask, Ints, Floats]:
        """From each row to a later one: whether the meter is the same, the seconds, and the rise."""
        meter, moment, value = self
        return (
            meter[apart:] == meter[:-apart],
            moment[apart:] - moment[:-apart],
            value[apart:] - value[:-apart],
        )


class MeterReadings:
    """Turns one column of readings, such as the entries, into each station's passengers by interval.

    What is odd about a meter is counted in `notices`, and logged:

    - A repeated reading is used once. Readings that disagree about one moment, and a stray one between
      two that agree, are passed over, so that the interval is longer and nobody is lost.
    - A meter that mostly falls counts backwards, and its falls are its passengers.
    - A meter that passes its last digit has rolled over, and counts on.
    - Any other fall is a reset. It gives no passengers, nor does an implausible jump or a gap over a day.
    - An interval across midnight stays with its first date if it ends by 05:00. If not, it is shared
      between the two dates in proportion to time.

    Args:
        name: The file and column, for messages.

    Attributes:
        notices: After `result`, how many there were of each oddity.
    """

    def __init__(self, name: str) -> None:
        self.notices: dict[str, int] = {}
        self._name = name
        self._stations = Numbering[str]("station names", STATION_BITS)
        self._meters = Numbering[tuple[str, ...]]("meters", 32)
        self._parts = [_Readings(np.empty(0, np.int64), np.empty(0, np.int64), np.empty(0))]

    def add(self, meter: Sequence[Cells], station: Cells, date: Ints, time: Ints, reading: Floats) -> None:
        """Take in some rows, in any order.

        Args:
            meter: The columns that tell a station's meters apart. Empty if each station has one.
            station: The station of each reading.
            date: Its date as an ordinal, or `NO_DATE` throughout.
            time: Its time, in seconds from that date's midnight, not rounded to an interval.
            reading: The running total.
        """
        columns, which = [station, *meter], np.zeros(len(reading), np.int64)
        for cells in columns:
            _, firsts, which = np.unique(
                which * len(cells.texts) + cells.codes, return_index=True, return_inverse=True
            )
        labels = [[cells.texts[code] for code in cells.codes[firsts].tolist()] for cells in columns]
        labels[1:] = [list(map(fold_name, own)) for own in labels[1:]]
        meters = self._meters.of(list(zip(*labels, strict=True)))[which]
        self._parts.append(_Readings(meters, date * DAY_S + time, reading.astype(float)))

    def result(self) -> PassengerCounts:
        """The passengers of each station between readings, with the station as both ends.

        Raises:
            InputError: Most readings cannot be told apart, or most steps between them give no count.
        """
        self.notices = {}
        readings = _Readings(*map(np.concatenate, zip(*self._parts, strict=True)))
        if not len(readings.meter):
            return CountsSum().result()
        readings = self._one_a_moment(readings.taken(np.lexsort(readings[::-1])))
        fastest = self._fastest_rates(readings)
        readings = self._without_strays(self._forwards(readings, fastest), fastest)
        usable, passengers = self._rises(readings, fastest)
        first = np.flatnonzero(usable)
        counts = self._by_date(readings.taken(first), readings.moment[first + 1], passengers[first])
        if self.notices:
            listed = "; ".join(f"{count:,} {what}" for what, count in self.notices.items())
            log.warning("%s: among the meter readings are %s.", self._name, listed)
        return counts

    def _note(self, what: str, which: Mask) -> None:
        if which.any():
            self.notices[what] = int(which.sum())

    def _one_a_moment(self, readings: _Readings) -> _Readings:
        same, seconds, rise = readings.steps()
        repeated = np.append(False, same & (seconds == 0) & (rise == 0))
        self._note("repeated reading(s), used once", repeated)
        readings = readings.taken(~repeated)
        same, seconds, _ = readings.steps()
        clash = same & (seconds == 0)
        disputed = np.append(False, clash) | np.append(clash, False)
        if disputed.mean() > 0.5:
            raise InputError(
                f"{self._name}: most meters have several readings at one time. Name every column that tells "
                "one meter from another, and the date."
            )
        self._note("reading(s) that disagree about one moment, passed over", disputed)
        return readings.taken(~disputed)

    def _fastest_rates(self, readings: _Readings) -> Floats:
        """For each meter, the most passengers a second that are plausible."""
        same, seconds, rise = readings.steps()
        rate = np.abs(rise) / np.maximum(seconds, _SHORTEST_S)
        moving = same & (rate > 0) & (rate <= _STATION_A_SECOND)
        meter, rate = readings.meter[1:][moving], rate[moving]
        meters, first, count = np.unique(meter, return_index=True, return_counts=True)
        usual = np.zeros(len(self._meters.values))
        usual[meters] = rate[np.lexsort((rate, meter))][first + (count - 1) * 3 // 4]  # The upper quartile.
        return np.clip(usual * _TIMES_USUAL, _GATE_A_SECOND, _STATION_A_SECOND)

    def _forwards(self, readings: _Readings, fastest: Floats) -> _Readings:
        """With the readings of meters that count backwards negated, so that they rise."""
        same, seconds, rise = readings.steps()
        meter = readings.meter[1:]
        plausible = same & (np.abs(rise) <= _most(fastest[meter], seconds))
        falls, rises = (
            np.bincount(meter[plausible & way], minlength=len(fastest)) for way in (rise < 0, rise > 0)
        )
        backwards = falls > np.maximum(rises * _FALLS_FOR_EACH_RISE, 1)  # One fall alone may be a reset.
        self._note("meter(s) that count backwards, whose falls are taken as passengers", backwards)
        return readings._replace(value=np.where(backwards[readings.meter], -readings.value, readings.value))

    def _without_strays(self, readings: _Readings, fastest: Floats) -> _Readings:
        same, seconds, rise = readings.steps(2)
        neighbours_agree = same & (rise >= 0) & (rise <= _most(fastest[readings.meter[2:]], seconds))
        falls = np.diff(readings.value) < 0
        stray = np.zeros(len(readings.value), bool)
        stray[1:-1] = neighbours_agree & (falls[:-1] | falls[1:])
        self._note("stray reading(s), passed over", stray)
        return readings.taken(~stray)

    def _rises(self, readings: _Readings, fastest: Floats) -> tuple[Mask, Floats]:
        """For each step to the next reading, whether it gives a count, and that count."""
        same, seconds, rise = readings.steps()
        meter = readings.meter[1:]
        most = _most(fastest[meter], seconds)
        ordinary = same & (rise >= 0) & (rise <= most)
        largest = np.zeros(len(fastest))
        np.maximum.at(largest, meter[ordinary], rise[ordinary])
        # A reset from near a round number looks like a rollover, so the rise must be usual for this meter.
        higher = np.maximum(np.abs(readings.value[:-1]), np.abs(readings.value[1:]))
        wrapped = rise + _ROLLOVERS.take(np.searchsorted(_ROLLOVERS, higher, "right"), mode="clip")
        rolled = same & (rise < 0) & (wrapped > 0) & (wrapped <= np.minimum(most, 2 * largest[meter]))
        gap = (ordinary | rolled) & (seconds > DAY_S)
        usable = (ordinary | rolled) & ~gap
        self._note("rollover(s), counted on", rolled & usable)
        self._note("reset(s), whose intervals are left out", same & (rise < 0) & ~rolled)
        self._note("implausible jump(s), whose intervals are left out", same & (rise > most))
        self._note("gap(s) of over a day, left out", gap)
        self._note("meter(s) read only once, left out", np.bincount(readings.meter) == 1)
        if not same.any():
            raise InputError(
                f"{self._name}: no meter is read twice, so there is no rise to count. Check the columns of "
                "the meter and the time."
            )
        if usable.sum() * 2 < same.sum():
            raise InputError(
                f"{self._name}: {(same & ~usable).sum():,} of {same.sum():,} steps between readings fall, "
                "jump or span over a day. Check that these are running totals, and name every column that "
                "tells one meter from another."
            )
        return usable, np.where(rolled, wrapped, rise)

    def _by_date(self, first: _Readings, until: Ints, passengers: Floats) -> PassengerCounts:
        dated = first.moment >= 7 * DAY_S  # Times with no date never reach a week.
        date = np.where(dated, first.moment // DAY_S, NO_DATE)
        start, end = first.moment - date * DAY_S, until - date * DAY_S
        shared = dated & (end > DAY_S + SMALL_HOURS_S)
        self._note("interval(s) across midnight, kept with the first date", dated & (end > DAY_S) & ~shared)
        self._note("interval(s) across midnight, shared between the dates by time", shared)
        later = np.where(shared, passengers * (end - DAY_S) / (end - start), 0)
        numbers = self._stations.of([labels[0] for labels in self._meters.values])
        stations, no = Cells(self._stations.values, numbers[first.meter]), np.zeros(len(date), bool)
        total = CountsSum()
        before = start, np.where(shared, DAY_S, end), date, no, no, passengers - later
        after = np.zeros_like(start), end - DAY_S, date + 1, no, no, later
        total.add(PassengerCounts(stations, stations, *before))
        total.add(PassengerCounts(stations, stations, *after).taken(shared))
        return total.result()


def _most(rate: Floats, seconds: Ints) -> Floats:
    return rate * np.maximum(seconds, _SHORTEST_S)
