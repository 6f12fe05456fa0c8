"""Why a line has no feasible plan, in the words of the rule that stands in the way."""

import math

from metroplan.problems.metro.checker import Assessment
from metroplan.problems.metro.kernel.network import headway_range_s
from metroplan.problems.metro.kernel.simulated_line import SimulatedLine
from metroplan.problems.metro.line import Line
from metroplan.tables.clock import clock

ALLOW_SHORT_TRIPS = (
    "Short trips need the short-trips encoding, which is the default for sa, tabu and nsga2 unless you give "
    "--no-short-trips."
)
_KEYS_BY_RULE = {
    "holding": "max_hold_s",
    "max_gap": "max_gap_s",
    "turnaround": "max_layover_s",
    "terminal": "terminal_tracks",
    "fleet": "max_fleet",
    "stabling": "depot_capacity",
}
"""The key that eases each rule when it is raised."""


def plain_obstacle(simulated: SimulatedLine) -> str | None:
    """What shows without a search that there is no plan."""
    line = simulated.line
    if not (simulated.short_trips or line.places[0].depot or line.places[-1].depot):
        return (
            "Full trips alone cannot work this line, since no terminal has a depot: every train must "
            f"start and end its day with a short trip. {ALLOW_SHORT_TRIPS}"
        )
    reason = _contradiction(line) or _day_too_short(simulated)
    return reason and f"No plan can keep every rule. {reason}"


def too_few_tracks(simulated: SimulatedLine) -> str | None:
    service, longest_s = simulated.line.service, simulated.headway_range_s[1]
    if (
        simulated.one_depot
        and simulated.least_layover_s + service.handover_s > service.terminal_tracks * longest_s
    ):
        handing_over = f" and keeping its track for handover_s, {service.handover_s}" * bool(
            service.handover_s
        )
        return (
            f"No plan keeps rule `terminal`: a train every {longest_s} s, each standing for "
            f"{simulated.least_layover_s} s{handing_over}, needs more tracks than "
            f"service.terminal_tracks, which is {service.terminal_tracks}. Add a track, shorten "
            f"turnaround_s or raise {_headway_key(simulated.line)}."
        )
    return None


def most_trains(simulated: SimulatedLine) -> float:
    """By the limit on the fleet, and by the room in the depots."""
    return min(simulated.line.trains.max_fleet or math.inf, _room(simulated.line, simulated.short_trips))


def too_few_trains(simulated: SimulatedLine, least_fleet: int) -> str:
    """Why the line cannot have `least_fleet` trains, which is above `most_trains`."""
    line = simulated.line
    longest_s = simulated.headway_range_s[1]
    need = f"too few for a train every {longest_s} s. The least that would do is {least_fleet}."
    if least_fleet > (line.trains.max_fleet or math.inf):
        return (
            f"No plan keeps rule `fleet`: trains.max_fleet is {line.trains.max_fleet}, {need} Raise "
            f"max_fleet or service.{_headway_key(line)}."
        )
    room = _room(line, simulated.short_trips)
    mend = f"hold {room:.0f} trains, {need} Raise depot_capacity or service.{_headway_key(line)}."
    if room == _room(line, short_trips=True):
        return f"No plan keeps rule `stabling`: by trains.depot_capacity the depots {mend}"
    return (
        "No plan of full trips keeps rule `stabling`: by trains.depot_capacity the depots at the terminals "
        f"{mend} {ALLOW_SHORT_TRIPS}"
    )


def nearest_faults(nearest: Assessment, ignoring: tuple[str, ...] = ()) -> str:
    faults = _first_faults(nearest, ignoring)
    return f"No plan was found that keeps every rule. Ease those that the nearest one breaks:{faults}"


def too_regular(line: Line, nearest: Assessment | None) -> str:
    """For a line that has a plan, but none that was found within its limits on bands and profiles."""
    keys = [key for key in ("max_bands", "max_profiles") if getattr(line.service, key)]
    limits = " and ".join(f"service.{key} = {getattr(line.service, key)}" for key in keys)
    text = f"No plan was found with {limits}, though there is one without. Raise {' or '.join(keys)}"
    broken = nearest.broken_rules() if nearest else {}
    others = dict.fromkeys(_KEYS_BY_RULE[rule] for rule in broken if rule in _KEYS_BY_RULE)
    text += "".join(f", or {key}" for key in others) + "."
    if len(line.timings) >= (line.service.max_profiles or math.inf):
        text += (
            f" The line has {len(line.timings) + 1} timings, and a profile that serves several holds the "
            "trips of the faster ones."
        )
    return f"{text} The nearest plan breaks:{_first_faults(nearest, ())}" if nearest and broken else text


def _first_faults(nearest: Assessment, ignoring: tuple[str, ...]) -> str:
    firsts = {v.rule: v for v in reversed(nearest.violations) if v.rule not in ignoring}
    return "".join(f"\n  `{v.rule}`: {v.trip} at {v.station}, {v.time}, {v.message}" for v in firsts.values())


def _headway_key(line: Line) -> str:
    """The key that limits the time between full trips."""
    gap_s = line.service.max_gap_s
    return "max_gap_s" if gap_s and gap_s < line.service.max_headway_s else "max_headway_s"


def _room(line: Line, short_trips: bool) -> float:
    places = line.places if short_trips else (line.places[0], line.places[-1])
    return sum(math.inf if p.depot_capacity is None else p.depot_capacity for p in places if p.depot)


def _contradiction(line: Line) -> str | None:
    service = line.service
    if service.min_headway_s > service.max_headway_s:
        return (
            f"`min_headway` and `max_headway` conflict: service.min_headway_s is {service.min_headway_s}, "
            f"above max_headway_s, {service.max_headway_s}. Lower the one or raise the other."
        )
    if service.max_gap_s and service.min_headway_s > service.max_gap_s:
        return (
            f"`min_headway` and `max_gap` conflict: service.min_headway_s is {service.min_headway_s}, "
            f"above max_gap_s, {service.max_gap_s}. Lower the one or raise the other."
        )
    shortest_s, longest_s = headway_range_s(line)
    if shortest_s > longest_s:
        key = _headway_key(line)
        return (
            f"`grid`: no multiple of service.grid_s, {service.grid_s}, lies between min_headway_s, "
            f"{service.min_headway_s}, and {key}, {getattr(service, key)}. Lower grid_s."
        )
    least_s = service.turnaround_s + service.recovery_s
    if not (line.places[0].depot and line.places[-1].depot) and least_s > service.max_layover_s:
        keys = "service.turnaround_s plus recovery_s" if service.recovery_s else "service.turnaround_s"
        return (
            f"`turnaround`: trains must turn at the terminal with no depot, but {keys} is {least_s}, above "
            f"max_layover_s, {service.max_layover_s}. Raise max_layover_s."
        )
    return None


def _day_too_short(simulated: SimulatedLine) -> str | None:
    service, last = simulated.line.service, min(simulated.last_departures)
    if simulated.short_trips or last >= service.start:
        return None
    journey = "a round trip from the one depot" if simulated.one_depot else "one trip"
    return (
        f"`window`: service lasts {clock(service.end - service.start)}, and {journey} takes at least "
        f"{clock(service.end - last)}. Start it sooner or end it later."
    )
