"""Small made-up feeds. Stations are letters, about a kilometre apart."""

from metroplan.tables.clock import clock
from tests.tables.saving import text_of

WEDNESDAY = "2026-03-04"
CALENDAR = (
    "service_id,monday,tuesday,wednesday,thursday,friday,saturday,sunday,start_date,end_date\n"
    "WK,1,1,1,1,1,0,0,20260302,20260313\n"
)
STOP_TIMES = "trip_id,arrival_time,departure_time,stop_id,stop_sequence"


def feed(*patterns, **tables):
    """A trip a pattern such as "ABC", ten minutes apart from 06:00, with 100 s a section and 20 s a stop."""
    stop_times = [
        [f"t{n}", clock(time := 21600 + 600 * n + 120 * call), clock(time + 20), stop, 10 * call + 5]
        for n, pattern in enumerate(patterns)
        for call, stop in enumerate(pattern)
    ]
    stops = [[stop, stop, 50 + 0.009 * (ord(stop) - 65), 8] for stop in "ABCDEFGXY"]
    made = {
        "agency": "agency_name,agency_url,agency_timezone\nMetro,https://example.com,Europe/Berlin\n",
        "routes": "route_id,route_short_name,route_long_name,route_type\nbus,7,Shuttle,3\nr1,M1,Red Line,1\n",
        "calendar": CALENDAR,
        "trips": "route_id,service_id,trip_id\n" + "".join(f"r1,WK,t{n}\n" for n in range(len(patterns))),
        "stops": "stop_id,stop_name,stop_lat,stop_lon\n" + text_of(stops),
        "stop_times": f"{STOP_TIMES}\n{text_of(stop_times[::-1])}",
    }
    return {f"{name}.txt": text for name, text in (made | tables).items() if text is not None}
