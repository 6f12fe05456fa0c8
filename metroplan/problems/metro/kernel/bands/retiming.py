"""The small steps of a move: they change the counts and intervals of the trial's bands, near some time.

A step that makes a direction's day longer or shorter would shift every earlier trip. So other bands mostly
take up the difference.
"""

from metroplan.problems.metro.kernel.bands.editing import allowed_interval_s, band_at, tidy
from metroplan.problems.metro.kernel.bands.workspace import TRIAL, BandWork, bands_of, length_s
from metroplan.problems.metro.kernel.moves.rng import any_scale, below, sign
from metroplan.problems.metro.kernel.network import Network
from metroplan.problems.metro.native import Records, compiled, inlined

RETIME, HAND_OVER, RELOCATE, SHIFT, SKEW, SLIDE, ADD, REMOVE = range(8)
"""The steps before `SLIDE` keep the number of full trips."""


@compiled
def take_step(network: Network, work: BandWork, rng: Records, step: int, direction: int, time: int) -> None:
    bands, head, grid_s = bands_of(work, TRIAL, direction), work.heads[TRIAL, direction], network.rules[0].grid_s
    index = band_at(work, direction, time)
    band, beside = bands[index], bands[_beside(rng, index, len(bands))]
    aim_s = length_s(bands)
    if step == RETIME:
        _set_interval(network, work, band, band.interval_s + _some_seconds(rng, grid_s, 40))
    elif step == HAND_OVER:
        _hand_over(beside, band, any_scale(rng, 1, 6) if below(rng, 2) else 1)
    elif step == RELOCATE:
        other = bands[below(rng, len(bands))]
        growth = sign(rng)
        _resize(network, work, rng, band, growth)
        _resize(network, work, rng, other, -growth)
    elif step == SHIFT:
        seconds = _some_seconds(rng, grid_s, 240)
        head.end += seconds
        if below(rng, 2):
            return
        aim_s += seconds
    elif step == SKEW:
        band.skew_s += _some_seconds(rng, 1, 128)
    elif step == SLIDE:
        gained = any_scale(rng, 1, 8)
        _recount(beside, -((gained * band.interval_s + below(rng, beside.interval_s)) // beside.interval_s))
        _recount(band, gained)
    else:
        _resize(network, work, rng, band, 1 if step == ADD else -1)
    take_up(network, work, rng, direction, index, aim_s)


@compiled
def take_up(network: Network, work: BandWork, rng: Records, direction: int, index: int, aim_s: int) -> None:
    """Let up to three bands, mostly near the one at `index`, bring the day's length nearer to `aim_s`."""
    bands = bands_of(work, TRIAL, direction)
    excess_s = length_s(bands) - aim_s
    for _ in range(below(rng, 4)):
        near = index + sign(rng) * below(rng, 3) if below(rng, 4) else below(rng, len(bands))
        band = bands[min(max(near, 0), len(bands) - 1)]
        if band.count > 0:
            before_s = band.count * band.interval_s
            _set_interval(network, work, band, (before_s - excess_s + band.count // 2) // band.count)
            excess_s += band.count * band.interval_s - before_s
    tidy(work, direction)


@inlined
def _beside(rng: Records, index: int, size: int) -> int:
    other = index + sign(rng)
    return other if 0 <= other < size else min(max(2 * index - other, 0), size - 1)


@inlined
def _some_seconds(rng: Records, grid_s: int, most_s: int) -> int:
    return sign(rng) * grid_s * any_scale(rng, 1, most_s // grid_s)


@inlined
def _set_interval(network: Network, work: BandWork, band: Records, seconds: int) -> None:
    if not band.pinned:
        band.interval_s = allowed_interval_s(network, work, band, seconds)


@inlined
def _recount(band: Records, growth: int) -> None:
    if not band.pinned:
        band.count = max(band.count + growth, 0)


@inlined
def _hand_over(giver: Records, taker: Records, intervals: int) -> None:
    if not (giver.pinned or taker.pinned):
        intervals = min(intervals, giver.count)
        giver.count -= intervals
        taker.count += intervals


@inlined
def _resize(network: Network, work: BandWork, rng: Records, band: Records, growth: int) -> None:
    """Mostly within the band's own length."""
    span_s = band.count * band.interval_s
    _recount(band, growth)
    if below(rng, 4) and band.count > 0:
        _set_interval(network, work, band, (span_s + band.count // 2) // band.count)
