"""Which train works which trip (17-24), and the fleet that this takes."""

from metroplan.problems.metro.kernel.compiler import compiled
from metroplan.problems.metro.kernel.records import Int32s, Records


@compiled
def connect(rules: Records, arriving: Records, leaving: Records, count: int, links: Int32s) -> int:
    """At a depot's terminal, give each departure the train that has waited longest, if that pays.

    Trains become ready, and run out of time, in order of arrival, so no other choice connects more.
    """
    pays = rules.turnaround_s <= rules.depot_exit_s + rules.depot_entry_s
    waiting, connections, tracks = 0 if pays else count, 0, rules.terminal_tracks
    for order in range(count):
        time = leaving[order].departure
        while waiting < count and (
            time - arriving[waiting].arrival > rules.max_layover_s
            or (waiting + tracks < count and arriving[waiting + tracks].arrival < time)
        ):
            waiting += 1
        if waiting < count and time - arriving[waiting].arrival >= rules.least_layover_s:
            links[order] = waiting
            waiting += 1
            connections += 1
        else:
            links[order] = -1
    return connections


@compiled
def depot_fleet(
    rules: Records, arriving: Records, leaving: Records, count: int, links: Int32s
) -> tuple[int, int]:
    """The depot's greatest excess of exits over entries, and the most trains that it ever holds."""
    out = most = least = entered = linked = 0
    for order in range(count):
        if links[order] >= 0:
            continue
        in_time = leaving[order].departure - rules.depot_exit_s - rules.depot_entry_s
        while entered < count and arriving[entered].arrival <= in_time:
            while linked < count and links[linked] < entered:
                linked += 1
            out -= linked == count or links[linked] != entered
            entered += 1
        least = min(least, out)
        out += 1
        most = max(most, out)
    return most, most - least


@compiled
def shortfall_s(rules: Records, arriving: Records, leaving: Records, count: int, trains: int) -> int:
    """How much sooner, in all, trains would have to arrive for a depot to manage with `trains`."""
    ready_s = min(rules.least_layover_s, rules.depot_exit_s + rules.depot_entry_s)
    total = 0
    for order in range(trains, count):
        total += max(arriving[order - trains].arrival + ready_s - leaving[order].departure, 0)
    return total
