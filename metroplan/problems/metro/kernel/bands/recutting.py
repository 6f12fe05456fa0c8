"""Cuts the trial's bands, and merges others to keep to their limit."""

from metroplan.problems.metro.kernel.bands.editing import (
    allowed_interval_s,
    cut_at,
    merge_down,
    spare_bands,
    tidy,
)
from metroplan.problems.metro.kernel.bands.retiming import absorb
from metroplan.problems.metro.kernel.bands.workspace import TRIAL, BandWork, bands_of, length_s
from metroplan.problems.metro.kernel.moves.rng import any_scale, below, sign
from metroplan.problems.metro.kernel.network import Network
from metroplan.problems.metro.native import Records, compiled, inlined


@compiled
def recut(network: Network, work: BandWork, rng: Records, direction: int, time: int) -> None:
    """Cut a band in two that differ. If there are then too many, merge two others."""
    if spare_bands(work, direction) < 1:
        _merge_some(network, work, rng, direction)
    head = work.heads[TRIAL, direction]
    index = cut_at(work, direction, time)
    if 0 < index < head.size:
        bands = bands_of(work, TRIAL, direction)
        aim_s, later = length_s(bands), below(rng, 2)
        band, other = bands[index - 1 + later], bands[index - later]
        seconds = sign(rng) * max(any_scale(rng, 4, band.interval_s // 4), network.rules[0].grid_s)
        before_s = band.interval_s
        band.interval_s = allowed_interval_s(network, work, band, before_s + seconds)
        if below(rng, 2):
            gained_s = (band.interval_s - before_s) * band.count
            other.interval_s = allowed_interval_s(
                network, work, other, other.interval_s - gained_s // other.count
            )
        if work.limits[0].profiles and not below(rng, 3):
            band.profile = below(rng, work.limits[0].profiles)
        absorb(network, work, rng, direction, index - 1 + later, aim_s, True)
    tidy(work, direction)


@compiled
def merge_in_place(
    network: Network, work: BandWork, rng: Records, direction: int, spare: int, protected: int
) -> None:
    """As `merge_down`, but the trips before the merged bands keep their times as far as they can."""
    aim_s = length_s(bands_of(work, TRIAL, direction))
    merged = merge_down(network, work, direction, spare, protected)
    absorb(network, work, rng, direction, merged, aim_s, False)


@inlined
def _merge_some(network: Network, work: BandWork, rng: Records, direction: int) -> None:
    """The two most alike, or any two."""
    bands = bands_of(work, TRIAL, direction)
    index = below(rng, len(bands))
    if index + 1 < len(bands) and bands[index].runs_full == bands[index + 1].runs_full and below(rng, 3):
        count, aim_s = bands[index].count + bands[index + 1].count, length_s(bands)
        span_s = length_s(bands[index : index + 2])
        taker = index + (below(rng, count) >= bands[index].count)
        bands[2 * index + 1 - taker].count = 0
        bands[taker].count = count
        bands[taker].interval_s = allowed_interval_s(network, work, bands[taker], span_s // count)
        absorb(network, work, rng, direction, index, aim_s, False)
    else:
        merge_in_place(network, work, rng, direction, 1, -1)
