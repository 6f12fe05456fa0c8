"""What a plan ignores on a line whose track other routes use."""

import logging

from metroplan.core.wording import listed
from metroplan.problems.metro.line import Line
from metroplan.problems.metro.settings import SharedTrack

log = logging.getLogger(__name__)

_MOST_NAMED = 4


def shared_track_sentence(line: Line) -> str | None:
    """Names the routes and where they run, or is None if the line has its track to itself."""
    if not line.shared_track:
        return None
    routes = [f"{track.route!r} {_where(track)}" for track in line.shared_track]
    return (
        f"The line shares its track with {'routes' if routes[1:] else 'route'} {listed(routes)}. "
        "A plan does not keep clear of their trains."
    )


def warn_of_shared_track(line: Line) -> None:
    if sentence := shared_track_sentence(line):
        log.warning("%s", sentence)


def _where(track: SharedTrack) -> str:
    stations = track.stations
    if len(stations) <= _MOST_NAMED:
        return f"(at {listed(stations)})"
    return f"(at {len(stations)} stations, from {stations[0]} to {stations[-1]})"
