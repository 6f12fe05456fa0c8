"""How the estimate expects passengers to wait: for the next trip, and then behind full ones.

Each of the busiest sections is seen as one platform with a queue of its own, and the longest queue counts.
"""

from typing import NamedTuple

from metroplan.problems.metro.kernel.bands.demand_curves import between
from metroplan.problems.metro.kernel.bands.stopping import note_crowding, note_crowding_beside_shorts
from metroplan.problems.metro.kernel.bands.workspace import BandWork, bands_of, lead_s, start_of
from metroplan.problems.metro.native import Records, compiled, inlined
from metroplan.problems.metro.native.vectors import ByDay, greatest

BySection = ByDay
"""A vector with a lane for each of the busiest sections."""

_LEFT_BEHIND = 1.2
"""For each in the longest queue. A full train also leaves some who would not have crossed that section."""
_QUICKER_S = 120
"""The most by which the day's last trip is expected to be quicker than the first row of `passing`."""
_TINY = 1e-9


class _Totals(NamedTuple):
    """A `CURVE` at one time."""

    inner: BySection
    upstream: BySection
    other: BySection
    inner_cost: float
    outer_cost: float
    setting_out: float


class _Queues(NamedTuple):
    """Those whom a full trip has left behind, and the seconds that all have lost in that way so far."""

    inner: BySection
    outer: BySection
    lost_s: float


class _Run(NamedTuple):
    """One band's trips in one load case. If it `notes_crowding`, that goes into `longest_s`."""

    direction: int
    capacity: float
    began: int
    ended: int
    longest_s: Records
    notes_crowding: bool


@compiled
def serve(
    rules: Records, work: BandWork, version: int, direction: int, case: int
) -> tuple[float, float, float]:
    """The seconds lost to gaps, those lost in queues, and the passengers who never board, in one load case.

    The busiest case also sets the version's `crowding_s`.
    """
    # A busier day is the usual one with smaller trains.
    capacity = rules.capacity / max(work.load_cases[case].scale, _TINY)
    for profile in range(work.limits[0].profiles * (case == 0)):
        for stretch in range(work.crowding_s.shape[-1]):
            work.crowding_s[version, direction, profile, stretch] = 0.0
    everyone, time = work.curves[direction, 0, 0], start_of(work, version, direction)
    nobody = everyone[0].other
    queues = _Queues(nobody, nobody, 0.0)
    spacing_s = early_s = 0.0
    last_time, ends_before = -1, (0, 0)
    for band in bands_of(work, version, direction):
        began = time
        time += band.count * band.interval_s
        if not band.runs_full:
            continue
        if last_time < 0:
            began += band.interval_s
            early_s = _waiting_for_first_s(work, everyone, began)
            queues = _Queues(nobody, max(_totals_at(work, everyone, began).other - capacity, 0.0), 0.0)
        ends = (band.first + 0, band.last + 0) if band.shorts else (0, 0)
        curve = work.curves[direction, ends[0], ends[1]]
        before, after = _totals_at(work, curve, began), _totals_at(work, curve, time)
        if ends != ends_before:
            queues = _sorted(queues, before, _totals_at(work, curve, began + band.interval_s))
        spacing_s += (after.outer_cost - before.outer_cost) * band.interval_s
        longest_s = work.crowding_s[version, direction, band.profile]
        run = _Run(direction, capacity, began, time, longest_s, case == 0 and work.limits[0].profiles > 0)
        if band.shorts:
            spacing_s += (after.inner_cost - before.inner_cost) * _mean_gap_s(band)
            queues = _run_mixed_trips(work, run, band, queues)
        else:
            queues = _run_full_trips(work, run, band, queues)
        last_time, ends_before = max(time, 0), ends
    # A last trip that would end too late must not seem to gain by it.
    last_time = min(last_time, rules.end - work.passing[direction, 0, -1] + _QUICKER_S)
    too_late = everyone[-1].setting_out - _totals_at(work, everyone, last_time).setting_out
    return spacing_s, early_s + _LEFT_BEHIND * queues.lost_s, greatest(queues.inner + queues.outer) + too_late


@compiled
def inner_share(work: BandWork, direction: int, first: int, last: int, time: int) -> float:
    """How many a short trip could carry where it is fullest around a time, as a share of the busiest load."""
    curve = work.curves[direction, first, last]
    before, after = _totals_at(work, curve, time - 1800), _totals_at(work, curve, time + 1800)
    return greatest(after.inner - before.inner) / max(greatest(_all(after) - _all(before)), _TINY)


@inlined
def _run_full_trips(work: BandWork, run: _Run, band: Records, queues: _Queues) -> _Queues:
    direction, capacity, began, ended, longest_s, notes_crowding = run
    curve, all_s, interval_s = work.curves[direction, 0, 0], work.stopping[direction, 0, 0], band.interval_s
    queue, lost_s = queues.outer, queues.lost_s
    before = _totals_at(work, curve, began).other
    for time in range(began + interval_s, ended + 1, interval_s):
        now = _totals_at(work, curve, time).other
        lost_s += greatest(queue) * interval_s
        queue += now - before
        if notes_crowding:
            gap_s = _crowded_gap_s(work, band, min(greatest(queue), capacity), greatest(now - before))
            note_crowding(longest_s, all_s, _middle_step(work, band, time), gap_s)
        queue = max(queue - capacity, 0.0)
        before = now
    return _Queues(queues.inner, queue, lost_s)


@inlined
def _run_mixed_trips(work: BandWork, run: _Run, band: Records, queues: _Queues) -> _Queues:
    """In each interval the short trips run, as though they were one long train, and then the full one."""
    direction, capacity, began, ended, longest_s, notes_crowding = run
    curve, interval_s = work.curves[direction, band.first, band.last], band.interval_s
    all_s, inner_s = work.stopping[direction, 0, 0], work.stopping[direction, band.first, band.last]
    full_share = min(max(lead_s(band, 1) / interval_s, 0.0), 1.0)
    inner, outer, lost_s = queues
    before = _totals_at(work, curve, began)
    for time in range(began + interval_s, ended + 1, interval_s):
        now = _totals_at(work, curve, time)
        upstream, other = now.upstream - before.upstream, now.other - before.other
        late = (now.inner - before.inner) * full_share
        lost_s += greatest(inner + outer) * (1 - full_share) * interval_s
        inner = max(inner + (now.inner - before.inner - late - band.shorts * capacity), 0.0)
        lost_s += greatest(inner + outer) * full_share * interval_s
        inner += late
        outer += other
        if notes_crowding:
            carried = min(greatest(inner + outer + upstream), capacity)
            gap_s = _crowded_gap_s(work, band, carried, greatest(late + other + upstream))
            step = _middle_step(work, band, time)
            note_crowding_beside_shorts(longest_s, all_s, inner_s, step, gap_s, 1 - full_share)
        # Those from upstream are on board already, and the rest share what room is left.
        left_share = max(1 - max(capacity - upstream, 0.0) / max(inner + outer, _TINY), 0.0)
        inner = inner * left_share
        outer = outer * left_share + max(upstream - capacity, 0.0)
        before = now
    return _Queues(inner, outer, lost_s)


@inlined
def _sorted(queues: _Queues, before: _Totals, after: _Totals) -> _Queues:
    """For other short trips. As many of those who wait can use them as of those who come next."""
    waiting = queues.inner + queues.outer
    share = (after.inner - before.inner) / max(_all(after) - _all(before), _TINY)
    inner = waiting * min(max(share, 0.0), 1.0)
    return _Queues(inner, waiting - inner, queues.lost_s)


@inlined
def _crowded_gap_s(work: BandWork, band: Records, carried: float, came: float) -> float:
    """The gap that would make a trip as busy on the usual day.

    It is busier for a queue, and quieter for being full. About half of its passengers do not cross the
    busiest section, and so are not affected.
    """
    fuller = 1.0 if carried == came else 0.5 + 0.5 * min(carried / max(came, _TINY), 4.0)
    gap_s: float = work.load_cases[0].scale * band.interval_s * fuller
    return gap_s


@inlined
def _middle_step(work: BandWork, band: Records, time: int) -> float:
    """The step whose rate suits the gap before a trip."""
    step: float = (time - band.interval_s / 2) * work.load_cases[0].steps_a_second + 0.5
    return step


@inlined
def _totals_at(work: BandWork, curve: Records, time: int) -> _Totals:
    early, late, part = between(curve, time * work.load_cases[0].steps_a_second)
    low, high = curve[early], curve[late]
    return _Totals(
        low.inner + part * (high.inner - low.inner),
        low.upstream + part * (high.upstream - low.upstream),
        low.other + part * (high.other - low.other),
        low.inner_cost + part * (high.inner_cost - low.inner_cost),
        low.outer_cost + part * (high.outer_cost - low.outer_cost),
        low.setting_out + part * (high.setting_out - low.setting_out),
    )


@inlined
def _all(totals: _Totals) -> BySection:
    return totals.inner + totals.upstream + totals.other


@inlined
def _waiting_for_first_s(work: BandWork, everyone: Records, time: int) -> float:
    """Those who come more than an hour early wait alike for any first trip, and so are left out."""
    seconds = 0.0
    for minutes in range(5, 60, 10):
        seconds += 600 * _totals_at(work, everyone, time - 60 * minutes).setting_out
    return seconds


@inlined
def _mean_gap_s(band: Records) -> float:
    """Between the trips of an interval, as a passenger who comes at a random time meets it."""
    last_s = lead_s(band, 1)
    first_s = band.interval_s - lead_s(band, band.shorts)
    even_s = band.interval_s / (band.shorts + 1)
    mean_s: float = (last_s**2 + first_s**2 + (band.shorts - 1) * even_s**2) / band.interval_s
    return mean_s
