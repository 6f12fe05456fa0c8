"""`import dwell`, on a synthetic line of five stations whose operator runs every five minutes."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import metroplan
from metroplan.tables.clock import clock

NAMES = ["Alder", "Birch", "Cèdre", "Damson", "Elm"]
LINE = """# My line
name = "Trees"
stations = "stations.csv"
demand = "demand.csv"

[service]
start = "06:00"
end = "09:15"
min_headway_s = 120
max_headway_s = 600
turnaround_s = 120
terminal_tracks = 2
dwell_base_s = {stop}
# dwell_per_passenger_s = 1 was too much
dwell_per_passenger_s = 0  # ask Operations

[trains]
capacity = 5000
depots = ["Alder", "Elm"]
depot_exit_s = 60
depot_entry_s = 60

[costs]
passenger_per_min = 1
fare_per_km = 0
unserved_passenger = 100
train_per_min = 10
"""


@pytest.fixture(autouse=True)
def _in_tmp_path(monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)


def write(name, text):
    Path(name).write_text(text, encoding="utf-8")


def make_line(stop=30, spans=((0, 5),)):
    """Every train takes on 100 at Birch and sets them down at Damson, or the other way round."""
    write("line.toml", LINE.format(stop=stop))
    rows = [f"{name},{n},{120 if n else ''},note {n}\n" for n, name in enumerate(NAMES)]
    write("stations.csv", "station,km,run_s,remark\n" + "".join(rows))
    write(
        "demand.csv",
        "start,end,origin,destination,passengers\n06:00,09:00,Birch,Damson,3600\n06:00,09:00,Damson,Birch,3600\n",
    )
    calls = ["trip,station,arrival,departure\n"]
    for way in (1, -1):
        for start in range(6 * 3600, 9 * 3600, 300):
            for first, last in spans:
                for n, name in list(enumerate(NAMES[::way]))[first:last]:
                    leaves = start + n * (120 + stop)
                    calls.append(f"T{way}-{start}-{first},{name},{clock(leaves - stop)},{clock(leaves)}\n")
    write("timetable.csv", "".join(calls))


def files():
    return {path: path.read_bytes() for path in Path().iterdir()}


def test_each_base_falls_by_the_time_of_its_crowd():
    make_line()
    made = metroplan.import_dwell(".")
    line = metroplan.load_line(".")
    assert line.stations == made.line.stations
    assert line.dwell_base_s[1:-1].tolist() == [24, 30, 24]
    assert made.before_s == made.after_s == made.operator_s == (570, 570)
    assert made.running_change_s == (0, 0)
    assert "dwell" not in metroplan.check(line, "timetable.csv").broken_rules()
    assert Path("line.toml").read_text() == LINE.format(stop=30).replace("= 0  # ask", "= 0.06  # ask")


@pytest.mark.parametrize("stop", [0, 4, 30])
def test_a_second_run_changes_nothing_and_zero_undoes_it(stop):
    make_line(stop)
    old = metroplan.load_line(".")
    assert metroplan.import_dwell(".").after_s == (480 + 3 * stop,) * 2
    once = files()
    assert metroplan.import_dwell(".").written == ()
    assert files() == once
    undone = metroplan.import_dwell(".", per_passenger_s=0).line
    assert undone.dwell_base_s.tolist() == old.dwell_base_s.tolist()
    assert undone.running_s(True).tolist() == undone.running_s(False).tolist() == [120] * 4


def test_stops_of_no_length_take_their_time_from_the_section_before(cli):
    make_line(stop=0)
    ran = cli("import", "dwell", ".", "--least-base", 15)
    line = metroplan.load_line(".")
    assert line.dwell_base_s[1:-1].tolist() == [15, 15, 15]
    assert line.running_s(True).tolist() == [99, 105, 99, 120]
    assert line.running_s(False).tolist() == [120, 99, 105, 99]
    assert "too short for its passengers at every station" in ran.out
    assert "Took 57 s out of run_back_s" in ran.out
    assert ran.out.count("8 min 00 s") == 6


def test_a_longer_stop_one_way_stays_in_the_running_time():
    make_line(stop=50)
    up = [row for row in Path("timetable.csv").read_text("utf-8").splitlines(True) if row.startswith("T1-")]
    make_line(stop=30)
    rest = [row for row in Path("timetable.csv").read_text("utf-8").splitlines(True) if row[:3] != "T1-"]
    write("timetable.csv", "".join(rest + up))
    made = metroplan.import_dwell(".")
    assert made.line.dwell_base_s[1:-1].tolist() == [24, 30, 24]
    assert made.line.running_s(True).tolist() == [140, 140, 140, 120]
    assert made.after_s == made.operator_s == (630, 570)


def test_the_slowest_day_sets_the_crowd():
    make_line()
    days = '[[days]]\ndemand = "demand.csv"\nweight = 9\n'
    days += '[[days]]\nname = "busy"\ndemand = "demand.csv"\nscale = 2\n'
    write("line.toml", LINE.format(stop=30).replace('demand = "demand.csv"\n', "") + days)
    assert metroplan.import_dwell(".").line.dwell_base_s[1:-1].tolist() == [18, 30, 18]


def test_uneven_crowds_replay_in_the_operators_time_after_rounding():
    make_line()
    random = np.random.default_rng(0)
    rows = [
        f"{clock(start)},{clock(start + 600)},{origin},{destination},{random.uniform(20, 60)}\n"
        for start in range(6 * 3600, 9 * 3600, 600)
        for origin in NAMES
        for destination in NAMES
        if origin != destination
    ]
    write("demand.csv", "start,end,origin,destination,passengers\n" + "".join(rows))
    line = metroplan.import_dwell(".").line
    flows = metroplan.check(line, "timetable.csv").flows
    crowds = (flows.boarding + flows.alighting).reshape(-1, 5)[:, 1:-1]
    trips = metroplan.read_timetable("timetable.csv", line).trips
    bases = np.array([line.dwell_base_s[trip.stations[1:-1]] for trip in trips])
    assert np.median(np.ceil(bases + 0.06 * crowds).sum(axis=1)) == pytest.approx(90, abs=0.5)


def test_a_timetable_of_short_trips_is_pieced_together(cli):
    make_line(spans=((0, 4), (1, 5)))
    ran = cli("import", "dwell", ".")
    assert "No up trip runs the whole line" in ran.err
    assert ran.out.count("9 min 30 s") == 6


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_the_stations_table_keeps_its_form(encoding):
    make_line()
    rows = [f'{name};{n},5;{120 if n else ""};"a;{n}"' for n, name in enumerate(NAMES)]
    before = ["Our stations", "", "Station;km;Run (s);remark", *rows]
    Path("stations.csv").write_bytes("\r\n".join([*before, ""]).encode(encoding))
    write(
        "line.toml", LINE.format(stop=30) + '[stations_file]\nencoding = "cp1252"\n' * (encoding == "cp1252")
    )
    metroplan.import_dwell(".", per_passenger_s=0.055)
    added = ["", "", ";dwell_base_s", ";", ";24,5", ";30", ";24,5", ";"]
    after = "".join(f"{row}{cell}\r\n" for row, cell in zip(before, added, strict=True))
    assert Path("stations.csv").read_bytes() == after.encode(encoding)


def test_a_copy_that_shares_the_stations_is_named(cli):
    make_line()
    write("sunday.toml", LINE.format(stop=30))
    assert "sunday.toml uses stations.csv too" in cli("import", "dwell", ".").err


@pytest.mark.parametrize(
    ("spoil", "options", "said"),
    [
        (lambda: Path("timetable.csv").unlink(), [], "with --timetable"),
        (lambda: write("demand.csv", "start,end,origin,destination,passengers\n"), [], "import demand"),
        (lambda: make_line(spans=((1, 4),)), [], "Alder and Birch"),
        (lambda: None, ["--per-passenger", "nan"], "from 0 to 3600"),
        (lambda: None, ["--least-base", "200"], "over half"),
    ],
)
def test_bad_input_is_explained_and_changes_nothing(cli, spoil, options, said):
    make_line()
    spoil()
    before = files()
    ran = cli("import", "dwell", ".", *options)
    assert (ran.status, said in ran.err, files()) == (2, True, before)


def test_import_demand_offers_the_step_until_it_is_taken(cli):
    make_line()
    write("counts.csv", "hour,origin,destination,passengers\n6,Birch,Elm,900\n7,Birch,Elm,900\n")
    assert "metroplan import dwell ." in cli("import", "demand", ".", "counts.csv", "--force").err
    metroplan.import_dwell(".")
    assert "import dwell" not in cli("import", "demand", ".", "counts.csv", "--force").err


def test_a_station_with_a_dwell_back_s_gets_a_base_for_each_direction():
    make_line()
    write(
        "stations.csv",
        Path("stations.csv")
        .read_text("utf-8")
        .replace("remark", "remark,dwell_back_s")
        .replace("note 1", "note 1,50"),
    )
    line = metroplan.load_line(".")
    trips = metroplan.read_timetable("timetable.csv", line).trips
    # Going down, the operator stands 20 s longer at Birch.
    slower = [
        replace(
            t, arrivals=t.arrivals + 20 * (t.stations < 1), departures=t.departures + 20 * (t.stations < 2)
        )
        for t in trips
        if not t.up
    ]
    timetable = metroplan.Timetable((*(t for t in trips if t.up), *slower))
    made = metroplan.import_dwell(".", timetable=timetable)
    assert [(s.dwell_base_s, s.dwell_back_s) for s in metroplan.load_line(".").stations[1:-1]] == [
        (24, 44),
        (30, None),
        (24, None),
    ]
    assert made.before_s == made.after_s == made.operator_s == (570, 590)
    assert made.running_change_s == (0, 0)
    assert metroplan.import_dwell(".", timetable=timetable).written == ()


def test_a_reserve_does_not_move_the_bases():
    make_line()
    write("line.toml", LINE.format(stop=30).replace("[trains]", "reserve = 1\n[trains]"))
    assert metroplan.import_dwell(".").line.dwell_base_s[1:-1].tolist() == [24, 30, 24]


def add_timing(table, periods='"07:00-08:00"'):
    write("peak.csv", table)
    with Path("line.toml").open("a", encoding="utf-8") as file:
        file.write(f'[[timings]]\nperiods = [{periods}]\nstations = "peak.csv"\n')


def test_a_timings_table_gains_the_rows_that_it_lacks_and_keeps_its_form(cli):
    make_line()
    add_timing("remark;station;dwell_base_s\r\nbusy;damson;30,0\r\n")
    assert "peak: line now" in cli("import", "dwell", ".").out
    assert Path("peak.csv").read_bytes().decode().split("\r\n") == [
        "remark;station;dwell_base_s;dwell_back_s",
        "busy;damson;24;24",
        ";Birch;24;24",
        ";Cèdre;30;30",
        "",
    ]
    assert metroplan.import_dwell(".").written == ()


def test_a_timing_that_no_trip_has_is_left_alone(caplog):
    make_line()
    add_timing("station,run_s\nBirch,200\n", '"09:05-09:15"')
    assert metroplan.import_dwell(".").line.running_s(True, 1)[0] == 200
    assert "None of the operator's trips has the timing 'peak'" in caplog.text


def test_a_table_that_two_timings_share_is_refused_and_nothing_changes():
    make_line()
    add_timing("station,run_s\nBirch,120\n")
    add_timing("station,run_s\nBirch,120\n", '"08:00-09:00"')
    before = files()
    with pytest.raises(metroplan.InputError, match=r"names peak\.csv twice"):
        metroplan.import_dwell(".")
    assert files() == before
