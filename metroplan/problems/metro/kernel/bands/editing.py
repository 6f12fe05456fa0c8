"""Cuts, merges and counts the bands of the trial."""

import math

from metroplan.problems.metro.kernel.bands.workspace import DRAFTED, TRIAL, BandWork, bands_of, start_of
from metroplan.problems.metro.kernel.grid import rounded
from metroplan.problems.metro.kernel.network import Network
from metroplan.problems.metro.native import Records, compiled, inlined

UNUSABLE = 1_000_000
"""The `imbalance` of a trial that cannot be laid out at all."""

_MOST_FEEDERS = 4
"""The feeder bands at each end of the day. No rule limits them, but they too should be easy to read."""
_OTHER_SHORTS, _OTHER_PROFILE = 0.15, 0.002
"""What it counts for to change an interval's short trips or its profile, against the square of the logarithm
of a change in its length."""
_SLOWER = 5.0
"""Likewise, to double its running times. Riding costs about as much as waiting and trains do together."""


@compiled
def band_at(work: BandWork, direction: int, time: int) -> int:
    """The band in force at a time, or the nearest."""
    bands, edge = bands_of(work, TRIAL, direction), work.heads[TRIAL, direction].end
    for index in range(len(bands) - 1, 0, -1):
        edge -= bands[index].count * bands[index].interval_s
        if edge < time:
            return index
    return 0


@compiled
def edge_of(work: BandWork, direction: int, index: int) -> int:
    """The time at which a band begins."""
    time = start_of(work, TRIAL, direction)
    for band in bands_of(work, TRIAL, direction)[:index]:
        time += band.count * band.interval_s
    return time


@compiled
def cut_at(work: BandWork, direction: int, time: int) -> int:
    """Let a band begin as near to a time as its intervals allow. Returns its index."""
    index = band_at(work, direction, time)
    bands = work.bands[TRIAL, direction]
    count = bands[index].count
    before = (time - edge_of(work, direction, index) + bands[index].interval_s // 2) // bands[
        index
    ].interval_s
    if before <= 0:
        return index
    if before < count:
        duplicate(work, direction, index)
        bands[index].count = before
        bands[index + 1].count = count - before
    return index + 1


@compiled
def duplicate(work: BandWork, direction: int, index: int) -> None:
    head, bands = work.heads[TRIAL, direction], work.bands[TRIAL, direction]
    for later in range(head.size, index, -1):
        bands[later] = bands[later - 1]
    head.size += 1


@compiled
def tidy(work: BandWork, direction: int) -> None:
    """Drop the empty bands, join those that are alike, and give each feeder a full trip's profile."""
    head, bands = work.heads[TRIAL, direction], work.bands[TRIAL, direction]
    profile = 0
    for index in range(head.size - 1, -1, -1):
        if bands[index].runs_full and bands[index].count > 0:
            profile = bands[index].profile
    size = 0
    for index in range(head.size):
        band = bands[index]
        if band.count <= 0:
            continue
        if band.runs_full:
            profile = band.profile
        band.profile = profile
        if not band.shorts:
            band.first = band.last = band.skew_s = 0
        if size and _alike(bands[size - 1], band):
            bands[size - 1].count += band.count
        else:
            bands[size] = band
            size += 1
    head.size = size


@compiled
def is_as_drafted(work: BandWork, direction: int) -> bool:
    bands, drafted = bands_of(work, TRIAL, direction), bands_of(work, DRAFTED, direction)
    same: bool = (
        len(bands) == len(drafted) and work.heads[TRIAL, direction].end == work.heads[DRAFTED, direction].end
    )
    for index in range(len(bands) * same):
        same &= bands[index].count == drafted[index].count and _alike(bands[index], drafted[index])
    return same


@compiled
def spare_bands(work: BandWork, direction: int) -> int:
    """How many more the rule `bands` allows. It is below 0 if there are too many."""
    counted, is_first = 0, True
    for band in bands_of(work, TRIAL, direction):
        if band.runs_full:
            counted += not (is_first and band.count == 1)
            is_first = False
    spare: int = work.limits[0].most_bands - counted
    return spare


@compiled
def merge_down(network: Network, work: BandWork, direction: int, spare: int, protected: int) -> int:
    """Merge the most alike neighbours (Ward's method), until the rules allow `spare` bands more.

    The band that is in force at the time `protected` is merged last. The trips stay near their times.
    Returns the index of the band last merged.
    """
    head, bands = work.heads[TRIAL, direction], work.bands[TRIAL, direction]
    for band in bands_of(work, TRIAL, direction):
        band.span_s = band.count * band.interval_s
    shielded = band_at(work, direction, protected) if protected >= 0 else -1
    merged = 0
    while True:
        too_many = spare_bands(work, direction) < spare
        least, chosen = math.inf, -1
        for index in range(head.size - 1):
            if _may_merge(bands, head.size, index, too_many):
                loss = _merging_loss(bands[index], bands[index + 1]) + 1e6 * (0 <= shielded - index <= 1)
                loss += _slowing_loss(network, work, direction, bands[index], bands[index + 1])
                if loss < least:
                    least, chosen = loss, index
        if chosen < 0:
            break
        _merge(work, direction, chosen)
        shielded -= shielded > chosen
        merged = chosen
    late_s = 0
    for index in range(head.size - 1, -1, -1):
        band = bands[index]
        # What rounding has left over is passed on, but does not spoil a band that needed none.
        span_s = band.span_s + (late_s if band.span_s != band.count * band.interval_s else 0)
        band.interval_s = allowed_interval_s(network, work, band, (span_s + band.count // 2) // band.count)
        late_s += band.span_s - band.count * band.interval_s
    tidy(work, direction)
    return merged


@inlined
def allowed_interval_s(network: Network, work: BandWork, band: Records, seconds: int) -> int:
    """The nearest that the grid and the headways allow."""
    limits, rules = work.limits[0], network.rules[0]
    longest_s = limits.longest_s if band.runs_full else rounded(rules.end - rules.start, rules.grid_s)
    allowed: int = max(min(rounded(seconds, rules.grid_s), longest_s), limits.shortest_s)
    return allowed


@inlined
def full_trips(work: BandWork, direction: int) -> int:
    count = 0
    for band in bands_of(work, TRIAL, direction):
        count += band.count * band.runs_full
    return count


@compiled
def imbalance(network: Network, work: BandWork, most_trips: int) -> int:
    """How many of the trial's trips lack a train, or leave one behind."""
    fulls = 0
    has_shorts = False
    for direction in range(2):
        own_fulls = trips = 0
        for band in bands_of(work, TRIAL, direction):
            own_fulls += band.count * band.runs_full
            trips += band.count * (band.runs_full + band.shorts)
        if own_fulls == 0 or trips > most_trips or spare_bands(work, direction) < 0:
            return UNUSABLE
        fulls = own_fulls - fulls
        has_shorts |= trips > own_fulls
    if not has_shorts:
        return 2 * abs(fulls)
    total, last = 0, network.places.shape[1] - 1
    for place in range(last + 1):
        ups = _turning_surplus(work, 0, place, last)
        downs = _turning_surplus(work, 1, last - place, last)
        total += abs(ups + downs) if network.places[0, place].depot else abs(ups) + abs(downs)
    return total


@inlined
def _turning_surplus(work: BandWork, direction: int, place: int, last: int) -> int:
    """The trips that end at a place going one way, less those that start there going back."""
    surplus = 0
    for band in bands_of(work, TRIAL, direction):
        surplus += band.count * (band.runs_full * (place == last) + band.shorts * (band.last == place))
    for band in bands_of(work, TRIAL, 1 - direction):
        surplus -= band.count * (
            band.runs_full * (place == last) + band.shorts * (band.first == last - place)
        )
    return surplus


@inlined
def _same_shorts(one: Records, other: Records) -> bool:
    same: bool = one.shorts == other.shorts and one.first == other.first and one.last == other.last
    return same


@inlined
def _alike(one: Records, other: Records) -> bool:
    timed_alike = one.interval_s == other.interval_s and one.skew_s == other.skew_s
    alike: bool = timed_alike and one.profile == other.profile and one.runs_full == other.runs_full
    return alike and _same_shorts(one, other)


@inlined
def _may_merge(bands: Records, size: int, index: int, too_many: bool) -> bool:
    if bands[index].runs_full or bands[index + 1].runs_full:
        return too_many and bands[index].runs_full == bands[index + 1].runs_full
    leading = trailing = 0
    while leading < size and not bands[leading].runs_full:
        leading += 1
    while trailing < size and not bands[size - 1 - trailing].runs_full:
        trailing += 1
    return (leading if index < leading else trailing) > _MOST_FEEDERS


@inlined
def _merging_loss(one: Records, other: Records) -> float:
    """A merged band has the short trips and the profile of the longer of the two."""
    apart = math.log(one.span_s * other.count / (other.span_s * one.count))
    changed = _OTHER_PROFILE * (one.profile != other.profile)
    if not _same_shorts(one, other):
        changed += _OTHER_SHORTS * (0.5 if one.shorts == other.shorts else 1.0)
    loss: float = one.count * other.count / (one.count + other.count) * apart**2
    return loss + changed * min(one.count, other.count)  # type: ignore[no-any-return]


@inlined
def _slowing_loss(network: Network, work: BandWork, direction: int, one: Records, other: Records) -> float:
    """But if one's profile runs more slowly, it has that, which suits more timings."""
    slower_s = work.slowed_s[direction, other.profile] - work.slowed_s[direction, one.profile]
    slowed = one if slower_s > 0 else other
    loss: float = _SLOWER * slowed.count * abs(slower_s) / network.places[direction, -1].running_s
    return loss


@inlined
def _merge(work: BandWork, direction: int, index: int) -> None:
    head, bands = work.heads[TRIAL, direction], work.bands[TRIAL, direction]
    count, span_s = bands[index].count + bands[index + 1].count, bands[index].span_s + bands[index + 1].span_s
    profile, later_profile = bands[index].profile, bands[index + 1].profile
    slower_s = work.slowed_s[direction, later_profile] - work.slowed_s[direction, profile]
    if bands[index + 1].count > bands[index].count:
        bands[index] = bands[index + 1]
    if slower_s:
        bands[index].profile = later_profile if slower_s > 0 else profile
    bands[index].count = count
    bands[index].span_s = span_s
    head.size -= 1
    for later in range(index + 1, head.size):
        bands[later] = bands[later + 1]
