"""The large steps that add short trips to the trial's bands, take them away, or move their ends."""

import math

from metroplan.problems.metro.kernel.bands.editing import (
    allowed_interval_s,
    band_at,
    cut_at,
    duplicate,
    edge_of,
    tidy,
)
from metroplan.problems.metro.kernel.bands.queuing import inner_share
from metroplan.problems.metro.kernel.bands.recutting import merge_in_place
from metroplan.problems.metro.kernel.bands.retiming import absorb
from metroplan.problems.metro.kernel.bands.workspace import MOST_SHORTS, TRIAL, BandWork, bands_of, length_s
from metroplan.problems.metro.kernel.moves.rng import any_scale, below
from metroplan.problems.metro.kernel.network import NO_LIMIT, Network
from metroplan.problems.metro.native import Records, compiled, inlined

_DRAWS = 16
_LONGEST_WINDOW_S = 4 * 3600
_MOST_SQUEEZE = 1.15
"""Two intervals that are joined may be so much longer than the longest that the rules allow."""


@compiled
def add_some(network: Network, work: BandWork, rng: Records, direction: int, time: int) -> bool:
    """Returns False if it has failed half way, and left the trial unfit for use."""
    if below(rng, 10) < 7:
        return _cut_back(network, work, rng, direction, time)
    _change_shorts(network, work, rng, direction, time, 1)
    return True


@compiled
def remove_some(network: Network, work: BandWork, rng: Records, direction: int, time: int) -> None:
    if work.bands[TRIAL, direction, band_at(work, direction, time)].runs_full:
        _change_shorts(network, work, rng, direction, time, -1)
    else:
        _drop_feeders(work, below(rng, 3))


@compiled
def move_end(network: Network, work: BandWork, rng: Records, direction: int, time: int) -> None:
    """Let the short trips of some hours end at another place, and those that their trains work start there.

    A short trip's start moves when this is done the other way.
    """
    places, lengths_s = network.places[direction], _lengths_s(work)
    first, stop = _window(work, rng, direction, time)
    began, ended = edge_of(work, direction, first), edge_of(work, direction, stop)
    place, back = 1 + below(rng, len(places) - 1), 1 - direction
    lag_s = _lag_s(network, work, direction, place) + below(rng, work.limits[0].shortest_s)
    if places[place].can_end:
        for band in work.bands[TRIAL, direction, first:stop]:
            if band.shorts and band.first < place and place - band.first < len(places) - 1:
                band.last = place
        start = len(places) - 1 - place
        first = cut_at(work, back, began + lag_s)
        stop = cut_at(work, back, ended + lag_s)
        for band in work.bands[TRIAL, back, first:stop]:
            if band.shorts and start < band.last and band.last - start < len(places) - 1:
                band.first = start
    _merge_both(network, work, rng, direction, time, time + lag_s, lengths_s)


@compiled
def fellow_time(network: Network, work: BandWork, rng: Records, direction: int, time: int) -> int:
    """Within the band the other way whose short trips seem to share trains with those of this time."""
    own = work.bands[TRIAL, direction, band_at(work, direction, time)]
    expected = time + _turning_lag_s(network, work, rng, direction, own.first, own.last)
    nearest, least_s, began = expected, NO_LIMIT, edge_of(work, 1 - direction, 0)
    for band in bands_of(work, TRIAL, 1 - direction):
        ended = began + band.count * band.interval_s
        within = min(max(expected, began + 1), ended)
        if band.shorts and abs(within - expected) < least_s:
            nearest, least_s = within, abs(within - expected)
        began = ended
    return nearest


@compiled
def _cut_back(network: Network, work: BandWork, rng: Records, direction: int, time: int) -> bool:
    """Make every other full trip of some hours a short one, and as many the other way. No trip is retimed."""
    lengths_s = _lengths_s(work)
    first, last = _some_ends(work, rng, network.places[direction], direction, time)
    index, terminal = band_at(work, direction, time), network.places.shape[1] - 1
    band = work.bands[TRIAL, direction, index]
    pairs = any_scale(rng, 2, 16) if below(rng, 3) else max(band.count // 2, 1)
    # At an edge, the stretch takes one new band fewer.
    if below(rng, 3):
        time = edge_of(work, direction, index) + below(rng, 2) * (band.count - 2 * pairs) * band.interval_s
    time_back = time + _turning_lag_s(network, work, rng, direction, first, last)
    if not (
        first != last
        and _pair_up(network, work, direction, time, pairs, first, last)
        and _pair_up(network, work, 1 - direction, time_back, pairs, terminal - last, terminal - first)
    ):
        return False
    _merge_both(network, work, rng, direction, time + band.interval_s, time_back + band.interval_s, lengths_s)
    return True


@compiled
def _pair_up(
    network: Network, work: BandWork, direction: int, time: int, pairs: int, first: int, last: int
) -> bool:
    """From a time on, join the intervals two by two, with a short trip between. Returns whether it could."""
    index = cut_at(work, direction, time)
    if index == work.heads[TRIAL, direction].size:
        return False
    duplicate(work, direction, index)
    bands = bands_of(work, TRIAL, direction)
    taken = span_s = 0
    for band in bands[index + 1 :]:
        if band.shorts:
            break
        count = min(band.count, 2 * pairs - taken)
        band.count -= count
        taken += count
        span_s += count * band.interval_s
    paired = bands[index]
    paired.count, paired.shorts, paired.first, paired.last = (taken + 1) // 2, 1, first, last
    paired.interval_s = allowed_interval_s(network, work, paired, span_s // max(paired.count, 1))
    return taken == 2 * pairs and span_s < _MOST_SQUEEZE * pairs * paired.interval_s


@compiled
def _change_shorts(
    network: Network, work: BandWork, rng: Records, direction: int, time: int, growth: int
) -> None:
    """Give each interval of some hours one short trip more or one fewer, and likewise the trips back."""
    lengths_s = _lengths_s(work)
    first, stop = _window(work, rng, direction, time)
    bands, places = work.bands[TRIAL, direction], network.places[direction]
    ends = _some_ends(work, rng, places, direction, time)
    # The full trips make way for the short ones, at most so far that the line stays as busy.
    making_way = 0.4 + 0.6 * below(rng, 9) / 8
    for index in range(first, stop):
        band = bands[index]
        if not band.runs_full or not 0 <= band.shorts + growth <= MOST_SHORTS or ends[0] == ends[1]:
            continue
        if band.shorts:
            ends = band.first + 0, band.last + 0
        span_s = band.count * band.interval_s
        stretch = ((band.shorts + growth + 1) / (band.shorts + 1)) ** making_way
        band.shorts += growth
        band.first, band.last = ends
        band.skew_s = 0
        least_s = (band.shorts + 1) * work.limits[0].shortest_s
        band.interval_s = allowed_interval_s(
            network, work, band, max(int(band.interval_s * stretch), least_s)
        )
        band.count = max((span_s + band.interval_s // 2) // band.interval_s, 1)
    began, ended = edge_of(work, direction, first), edge_of(work, direction, stop)
    lag_s = _turning_lag_s(network, work, rng, direction, ends[0], ends[1])
    if ends[0] != ends[1] and stop - first <= 4 and below(rng, 4):
        _mirror(network, work, direction, first, stop, began + lag_s, ended + lag_s)
    _merge_both(network, work, rng, direction, time, time + lag_s, lengths_s)


@compiled
def _mirror(
    network: Network, work: BandWork, direction: int, first: int, stop: int, began: int, ended: int
) -> None:
    """Replace the other direction's bands between two times by copies of these, with their ends reversed."""
    back, last = 1 - direction, network.places.shape[1] - 1
    own = cut_at(work, back, began)
    own_stop = cut_at(work, back, ended)
    bands = work.bands[TRIAL, back]
    for index in range(own, own_stop):
        if not bands[index].runs_full:
            return
    for index in range(first, stop):
        if own == own_stop or not work.bands[TRIAL, direction, index].runs_full:
            return
    for index in range(own, own_stop):
        bands[index].count = 0
    for index in range(stop - 1, first - 1, -1):
        duplicate(work, back, own)
        band, model = bands[own + 1], work.bands[TRIAL, direction, index]
        band.count = model.count
        band.interval_s = model.interval_s
        band.shorts = model.shorts
        band.first = last - model.last
        band.last = last - model.first
        band.skew_s = 0


@compiled
def _drop_feeders(work: BandWork, spared: int) -> None:
    """They balance each other, so they can only go together. `spared` is 0 (morning), 1 (evening) or 2."""
    for direction in range(2):
        is_evening = False
        for band in bands_of(work, TRIAL, direction):
            is_evening |= band.runs_full > 0
            if not band.runs_full and is_evening != spared:
                work.heads[TRIAL, direction].end -= band.count * band.interval_s * is_evening
                band.count = 0
        tidy(work, direction)


@inlined
def _lengths_s(work: BandWork) -> tuple[int, int]:
    return length_s(bands_of(work, TRIAL, 0)), length_s(bands_of(work, TRIAL, 1))


@compiled
def _merge_both(
    network: Network,
    work: BandWork,
    rng: Records,
    direction: int,
    time: int,
    time_back: int,
    lengths_s: tuple[int, int],
) -> None:
    for way in range(2):
        own_time = time if way == direction else time_back
        tidy(work, way)
        absorb(network, work, rng, way, band_at(work, way, own_time), lengths_s[way], False)
        merge_in_place(network, work, rng, way, 0, own_time)


@compiled
def _window(work: BandWork, rng: Records, direction: int, time: int) -> tuple[int, int]:
    """The first and the stop of some bands around a time. At each end it may cut one."""
    index = band_at(work, direction, time)
    began = edge_of(work, direction, max(index - (below(rng, 4) == 0), 0))
    ended = edge_of(work, direction, index + 1 + (below(rng, 4) == 0))
    if not below(rng, 3):
        began = time - below(rng, _LONGEST_WINDOW_S // 2)
    if not below(rng, 3):
        ended = time + below(rng, _LONGEST_WINDOW_S // 2)
    first = cut_at(work, direction, began)
    return first, cut_at(work, direction, max(ended, began))


@compiled
def _some_ends(work: BandWork, rng: Records, places: Records, direction: int, time: int) -> tuple[int, int]:
    """Half the time those of another band, and else the best of a few. They are equal if none were found.

    One is at a depot. A loop between two turnbacks needs other trips to bring its trains, so it is made from
    such trips by `move_end`.
    """
    bands = bands_of(work, TRIAL, direction)
    for _ in range(_DRAWS * below(rng, 2)):
        band = bands[below(rng, len(bands))]
        if band.shorts and (places[band.first].depot or places[band.last].depot):
            return band.first + 0, band.last + 0
    best, ends = -math.inf, (0, 0)
    for _ in range(any_scale(rng, 8, 64)):
        first, last = below(rng, len(places)), below(rng, len(places))
        start, end = places[first], places[last]
        if (
            0 < last - first < len(places) - 1
            and start.can_start
            and end.can_end
            and (start.depot or end.depot)
        ):
            length = (end.running_s - start.running_s) / places[-1].running_s
            merit = inner_share(work, direction, first, last, time) - length
            if merit > best:
                best, ends = merit, (first, last)
    return ends


@inlined
def _lag_s(network: Network, work: BandWork, direction: int, place: int) -> int:
    """On the terminal clocks: from a trip that ends at a place, to the first that its train could work."""
    own, back = network.places[direction, place], network.places[1 - direction, -1 - place]
    lag: int = work.passing[direction, 0, own.station] - work.passing[1 - direction, 0, back.station]
    return lag + own.least_layover_s  # type: ignore[no-any-return]


@inlined
def _turning_lag_s(
    network: Network, work: BandWork, rng: Records, direction: int, first: int, last: int
) -> int:
    """From short trips to their fellows the other way, by the end at which the trains have to turn."""
    places, slack_s = network.places[direction], below(rng, work.limits[0].shortest_s)
    if places[first].depot > places[last].depot or (
        places[first].depot == places[last].depot and below(rng, 2)
    ):
        return _lag_s(network, work, direction, last) + slack_s
    return -_lag_s(network, work, 1 - direction, len(places) - 1 - first) - slack_s
