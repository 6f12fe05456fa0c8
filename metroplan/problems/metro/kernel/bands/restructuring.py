"""The large changes with which a move may open: they cut the trial's bands, or change their short trips."""

from metroplan.problems.metro.kernel.bands.editing import (
    allowed_interval_s,
    band_at,
    cut_at,
    duplicate,
    edge_of,
    merge_down,
    spare_bands,
    tidy,
)
from metroplan.problems.metro.kernel.bands.retiming import take_up
from metroplan.problems.metro.kernel.bands.workspace import MOST_SHORTS, TRIAL, BandWork, bands_of, length_s
from metroplan.problems.metro.kernel.moves.rng import any_scale, below, sign
from metroplan.problems.metro.kernel.network import Network
from metroplan.problems.metro.native import Records, compiled, inlined

_DRAWS = 16
_LONGEST_WINDOW_S = 4 * 3600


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
            other.interval_s = allowed_interval_s(network, work, other, other.interval_s - gained_s // other.count)
        if work.limits[0].profiles and not below(rng, 3):
            band.profile = below(rng, work.limits[0].profiles)
        take_up(network, work, rng, direction, index, aim_s)
    tidy(work, direction)


@compiled
def change_shorts(network: Network, work: BandWork, rng: Records, direction: int, time: int, growth: int) -> None:
    """Give each interval of a stretch one short trip more or one fewer, and likewise the trips back."""
    first, stop = _stretch(work, rng, direction, time)
    bands, places = work.bands[TRIAL, direction], network.places[direction]
    ends = _some_ends(work, rng, places, direction)
    # The full trips make way for the short ones, by anything from not at all to keeping the line as busy.
    making_way = below(rng, 9) / 8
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
        band.interval_s = allowed_interval_s(network, work, band, max(int(band.interval_s * stretch), least_s))
        band.count = max((span_s + band.interval_s // 2) // band.interval_s, 1)
    began, ended = edge_of(work, direction, first), edge_of(work, direction, stop)
    lag_s = _turning_lag_s(network, work, rng, direction, ends[0], ends[1])
    if ends[0] != ends[1] and stop - first <= 4 and below(rng, 4):
        _mirror(network, work, direction, first, stop, began + lag_s, ended + lag_s)
    _merge_both(network, work, direction, time, time + lag_s)


@compiled
def move_end(network: Network, work: BandWork, rng: Records, direction: int, time: int) -> None:
    """Let the short trips of a stretch end at another place, and those that their trains work start there.

    A short trip's start moves when this is done the other way.
    """
    places = network.places[direction]
    first, stop = _stretch(work, rng, direction, time)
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
    _merge_both(network, work, direction, time, time + lag_s)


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
        take_up(network, work, rng, direction, index, aim_s)
    else:
        merge_down(network, work, direction, 1, -1)


@inlined
def _merge_both(network: Network, work: BandWork, direction: int, time: int, time_back: int) -> None:
    for way in range(2):
        tidy(work, way)
        merge_down(network, work, way, 0, time if way == direction else time_back)


@compiled
def _stretch(work: BandWork, rng: Records, direction: int, time: int) -> tuple[int, int]:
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
def _some_ends(work: BandWork, rng: Records, places: Records, direction: int) -> tuple[int, int]:
    """Half the time those of another band's short trips. They are equal if none were found."""
    bands = bands_of(work, TRIAL, direction)
    for _ in range(_DRAWS * below(rng, 2)):
        band = bands[below(rng, len(bands))]
        if band.shorts:
            return band.first + 0, band.last + 0
    for _ in range(_DRAWS):
        first, last = below(rng, len(places)), below(rng, len(places))
        if 0 < last - first < len(places) - 1 and places[first].can_start and places[last].can_end:
            return first, last
    return 0, 0


@inlined
def _lag_s(network: Network, work: BandWork, direction: int, place: int) -> int:
    """On the two terminal clocks: from a trip that ends at a place, to the first that its train could work."""
    own, back = network.places[direction, place], network.places[1 - direction, -1 - place]
    lag: int = work.passing[direction, 0, own.station] - work.passing[1 - direction, 0, back.station]
    return lag + own.least_layover_s  # type: ignore[no-any-return]


@inlined
def _turning_lag_s(network: Network, work: BandWork, rng: Records, direction: int, first: int, last: int) -> int:
    """From short trips to their fellows the other way, by the end at which the trains have to turn."""
    places, slack_s = network.places[direction], below(rng, work.limits[0].shortest_s)
    if places[first].depot > places[last].depot or (places[first].depot == places[last].depot and below(rng, 2)):
        return _lag_s(network, work, direction, last) + slack_s
    return -_lag_s(network, work, 1 - direction, len(places) - 1 - first) - slack_s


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
