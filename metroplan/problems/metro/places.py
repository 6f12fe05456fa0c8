"""The places where a trip may start or end: terminals, turnbacks and depots' stations."""

from collections.abc import Sequence
from dataclasses import dataclass

from metroplan.core import InputError
from metroplan.core.errors import unknown
from metroplan.problems.metro.settings import Service, Trains, Turnback


@dataclass(frozen=True)
class Place:
    """A station at which trips may start and end. `Line.places` lists them.

    Attributes:
        station: Its index into `Line.names`.
        depot: Whether it has a depot.
        depot_capacity: The most trains that the depot holds, or None for no limit.
        tracks: How many trains can stand there between two trips.
        turnaround_s: The time that a train needs to turn there.
        turns_up: Whether a train that arrives going up can reverse there.
        turns_down: Whether one that arrives going down can.
        handover_s: How long a train keeps its track after it has left on its next trip.
    """

    station: int
    depot: bool
    depot_capacity: int | None
    tracks: int
    turnaround_s: int
    turns_up: bool
    turns_down: bool
    handover_s: int = 0

    def turns(self, up: bool) -> bool:
        """Whether a train can reverse here, if it arrives going `up`, or else down."""
        return self.turns_up if up else self.turns_down


def places_of(
    names: Sequence[str], service: Service, trains: Trains, turnbacks: Sequence[Turnback]
) -> tuple[Place, ...]:
    """In line order. Raises `InputError`, by key, where the settings name the wrong stations."""
    _check_depots(names, trains)
    _check_turnbacks(names, turnbacks)
    by_name, capacities, places = {t.station: t for t in turnbacks}, trains.depot_capacity or {}, []
    for station, name in enumerate(names):
        tracks, turnaround_s, handover_s = service.terminal_tracks, service.turnaround_s, service.handover_s
        turns_up, turns_down = station == len(names) - 1, station == 0
        if turnback := by_name.get(name):
            tracks = turnback.tracks
            turnaround_s = turnaround_s if turnback.turnaround_s is None else turnback.turnaround_s
            handover_s = handover_s if turnback.handover_s is None else turnback.handover_s
            turns_up, turns_down = turnback.turns != "down", turnback.turns != "up"
        if (depot := name in trains.depots) or turns_up or turns_down:
            turning = tracks, turnaround_s, turns_up, turns_down, handover_s
            places.append(Place(station, depot, capacities.get(name), *turning))
    return tuple(places)


def _check_depots(names: Sequence[str], trains: Trains) -> None:
    if not trains.depots:
        raise InputError("trains.depots is empty. Name the station of at least one depot.")
    for name in trains.depots:
        if name not in names:
            raise InputError(f"trains.depots: {unknown('station', name, names)}")
    for name in trains.depot_capacity or ():
        if name not in trains.depots:
            raise InputError(
                f"trains.depot_capacity names {name!r}, which has no depot. Add it to trains.depots, or take "
                "it out."
            )


def _check_turnbacks(names: Sequence[str], turnbacks: Sequence[Turnback]) -> None:
    listed = [turnback.station for turnback in turnbacks]
    for name in listed:
        if name not in names:
            raise InputError(f"turnbacks.station: {unknown('station', name, names)}")
        if name in (names[0], names[-1]):
            raise InputError(
                f"turnbacks.station is {name!r}, a terminal, where trains can always turn. Take that "
                "turnback out: service.terminal_tracks and service.turnaround_s apply there."
            )
        if listed.count(name) > 1:
            raise InputError(f"turnbacks.station lists {name!r} twice. Keep one of its [[turnbacks]] tables.")
