"""Made-up services with chosen times, blocks and positions, and a way to import them."""

from metroplan import import_gtfs
from metroplan.tables.clock import clock
from tests.exchange.gtfs.feeds import STOP_TIMES, WEDNESDAY, feed
from tests.tables.saving import save, zipped


def trip(stops, minute, block="", runs=None, dwells=None):
    """Leaves `minute` after 06:00. Sections take 120 s or `runs`, and stops 20 s or `dwells`."""
    time, calls = 21600 + round(60 * minute), []
    for call, stop in enumerate(stops):
        time += (runs[call - 1] if runs else 120) if call else 0
        dwell = (dwells or {}).get(stop, 0 if dwells else 20) if 0 < call < len(stops) - 1 else 0
        calls.append((stop, time, time := time + dwell))
    return block, calls


def service(trips, **tables):
    rows = "".join(
        f"\nt{n},{clock(arrival)},{clock(departure)},{stop},{call}"
        for n, (_, calls) in enumerate(trips)
        for call, (stop, arrival, departure) in enumerate(calls)
    )
    listed = "".join(f"\nr1,WK,t{n},{block}" for n, (block, _) in enumerate(trips))
    return feed(stop_times=STOP_TIMES + rows, trips="route_id,service_id,trip_id,block_id" + listed, **tables)


def placed(**stops):
    """A stops.txt, from each stop's km north and east."""
    rows = (f"\n{s},{s},{50 + north / 111.2},{8 + east / 71.5}" for s, (north, east) in stops.items())
    return "stop_id,stop_name,stop_lat,stop_lon" + "".join(rows)


def imported(folder, files, **options):
    path = save(folder / "feed.zip", zipped(files))
    return import_gtfs(path, folder / "line", route="r1", date=WEDNESDAY, force=True, **options)


def patterns(made):
    return ["".join(made.line.names[s] for s in each.stations) for each in made.timetable.trips]
