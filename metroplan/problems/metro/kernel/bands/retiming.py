"""The small steps of a move: they change the counts and intervals of the trial's bands, near some time.

A step that makes a direction's day longer or shorter would shift every earlier trip, and spoil the
turnarounds there. So other bands mostly take up the difference.
"""

from metroplan.problems.metro.kernel.bands.editing import allowed_interval_s, band_at, tidy
from metroplan.problems.metro.kernel.bands.workspace import TRIAL, BandWork, bands_of, length_s
from metroplan.problems.metro.kernel.moves.rng import any_scale, below, sign
from metroplan.problems.metro.kernel.network import Network
from metroplan.problems.metro.native import Records, compiled, inlined

RETIME, HAND_OVER, RELOCATE, SHIFT, SKEW, SLIDE, ADD, REMOVE, REPROFILE = range(9)
"""The steps before `SLIDE` keep the number of full trips."""

_ABSORBING_TRIES = 16


@compiled
def retime(network: Network, work: BandWork, rng: Records, step: int, direction: int, time: int) -> None:
    bands, head, grid_s = (
        bands_of(work, TRIAL, direction),
        work.heads[TRIAL, direction],
        network.rules[0].grid_s,
    )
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
    elif step == REPROFILE:
        if not band.pinned:
            band.profile = (band.profile + 1 + below(rng, work.limits[0].profiles - 1)) % work.limits[
                0
            ].profiles
    elif step == SKEW:
        band.skew_s += _some_seconds(rng, 1, 128)
    elif step == SLIDE:
        gained = any_scale(rng, 1, 8)
        _recount(beside, -((gained * band.interval_s + below(rng, beside.interval_s)) // beside.interval_s))
        _recount(band, gained)
    else:
        _resize(network, work, rng, band, 1 if step == ADD else -1)
    if step != REPROFILE and below(rng, 7):
        absorb(network, work, rng, direction, index, aim_s, step == RETIME)
    else:
        _take_up(network, work, rng, direction, index, aim_s)


@compiled
def absorb(
    network: Network, work: BandWork, rng: Records, direction: int, index: int, aim_s: int, spare: bool
) -> None:
    """Bring the day's length to `aim_s` as exactly and as gently as two neighbours near `index` can.

    They hand over a few intervals and change their lengths. With `spare`, the band at `index` keeps its own.
    """
    bands, grid_s = bands_of(work, TRIAL, direction), network.rules[0].grid_s
    excess_s = length_s(bands) - aim_s
    least, chosen = _misplacement(excess_s), (-1, 0, 0, 0, 0)
    for _ in range(_ABSORBING_TRIES if excess_s and len(bands) > 1 else 0):
        bits = below(rng, 1 << 16)  # One draw serves for all the small choices.
        near = min(max(index + (bits & 3) - (bits >> 2 & 3), 0), len(bands) - 1)
        beside = near + 2 * (bits >> 4 & 1) - 1
        if not 0 <= beside < len(bands):
            continue
        one, other = bands[near], bands[beside]
        handed = (bits >> 5 & 3) - (bits >> 7 & 3) if not (one.shorts or other.shorts) else 0
        nudge_s = grid_s * ((bits >> 9 & 1) - (bits >> 10 & 1)) * (not (spare and beside == index))
        count, other_count = one.count + handed, other.count - handed
        if one.pinned or other.pinned or count < 1 or other_count < 1 or (spare and near == index):
            continue
        other_s = allowed_interval_s(network, work, other, other.interval_s + nudge_s)
        span_s = (
            one.count * one.interval_s + other.count * other.interval_s - other_count * other_s - excess_s
        )
        one_s = allowed_interval_s(network, work, one, (span_s + count // 2) // count)
        loss = _misplacement(count * one_s - span_s) + abs(handed) * _apart(one_s, other_s) / 4
        loss += count * _apart(one_s, one.interval_s) + other_count * _apart(other_s, other.interval_s)
        if loss < least:
            least, chosen = loss, (near, beside, handed, one_s, other_s)
    if chosen[0] >= 0:
        one, other = bands[chosen[0]], bands[chosen[1]]
        one.count += chosen[2]
        other.count -= chosen[2]
        one.interval_s, other.interval_s = chosen[3], chosen[4]
    tidy(work, direction)


@inlined
def _misplacement(seconds: int) -> float:
    """What it counts for to shift the earlier trips, against `_apart` for each interval that changes."""
    return abs(seconds) / 300 + 0.05 if seconds else 0.0


@inlined
def _apart(one_s: int, other_s: int) -> float:
    return (one_s - other_s) ** 2 / (one_s * other_s)


@compiled
def _take_up(network: Network, work: BandWork, rng: Records, direction: int, index: int, aim_s: int) -> None:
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
