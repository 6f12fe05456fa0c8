import subprocess
import sys
from dataclasses import replace

import pytest

from metroplan import InputError, load_line, write_example
from metroplan.problems.metro.files import write_line
from metroplan.problems.metro.files.demand import demand_of
from metroplan.problems.metro.line import Station
from tests.support import varied
from tests.tables.saving import FORMATS, LINE_TOML, demand_rows, line_folder, save

DEMAND = "start,end,origin,destination,passengers\n"
STATIONS = "station,km,run_s\n"
AWKWARD = [
    "=1+1",
    "'=2",
    'say "when", then',
    "<b>A</b></script>",
    "后卫寨",
    "-",
    "a;b",
    "two\r\nlines",
    "# 1",
    "Total",
]


@pytest.mark.parametrize("form", FORMATS)
def test_stations_in_every_format(tmp_path, tiny, form):
    rows = [["Station", "KM", "Run (s)"], ["A", 0, None], ["B", 2, 120], ["C", 5, 180]]
    assert load_line(line_folder(tmp_path, FORMATS[form](rows))).stations == tiny.stations


def test_kilometres_are_never_in_thousands(tmp_path):
    line = load_line(line_folder(tmp_path, "station;km;run_s\nA;0;-\nB;1,023;120\nC;1,782;180\n"))
    assert line.km.tolist() == [0, 1.023, 1.782]


@pytest.mark.parametrize("last", ["Total,5,300", "Total,7,300", "TOTAL:,,300", "合计,5,"])
def test_a_totals_row_is_no_station(tmp_path, tiny, last):
    assert (
        load_line(line_folder(tmp_path, f"{STATIONS}A,0,\nB,2,120\nC,5,180\n{last}\n")).stations
        == tiny.stations
    )


def test_a_station_named_total_is_kept(tmp_path):
    folder = line_folder(
        tmp_path, f"{STATIONS}A,0,\nB,2,120\nC,5,180\nTotal,6,90\n", f"{DEMAND}6:00,7:00,Total,A,4"
    )
    assert demand_rows(load_line(folder)) == [(21600, 25200, "Total", "A", 4)]


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("A,0,\nB,-2,120", "row 3: km is '-2', but it cannot be negative"),
        ("A,0,\nB,,120", "row 3: km is empty"),
        ("A,0,\nB,nan,120", "row 3: km is 'nan', but it should be a finite number"),
        ("A,0,\nB,2,1e999", "row 3: run_s is '1e999', but it should be a finite number"),
        ("A,0,\nB,2,-5", "row 3: run_s is '-5'"),
        ("A,0,\nB,2,", "row 3: give run_s"),
        ("A,0,\n,2,60", "row 3: station is empty"),
        ("A,3,\nB,2,60", "row 3: km is 2, after 3"),
        ("A,0,\n a ,2,60", "row 3: station 'a' is listed twice"),
        ("A,0,", "two stations or more"),
        ("".join(f"S{n},{n},{n and 60}\n" for n in range(260)), "row 252: a line may have 250 stations"),
    ],
    ids=lambda value: value[:25],
)
def test_bad_stations_are_refused_by_row(tmp_path, rows, message):
    with pytest.raises(InputError, match=rf"stations\.csv.*{message}"):
        load_line(line_folder(tmp_path, STATIONS + rows))


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ("6:00,7:00,A,C,-1", "passengers is '-1', but it cannot be negative"),
        ("6:00,7:00,A,C,", "passengers is empty"),
        ("6:00,7:00,A,C", "passengers is empty"),
        ("6:00,7:00,A,C,inf", "passengers is 'inf', but it should be a finite number"),
        ("6:00,7:00,A,C,1_000", "passengers is '1_000', but it should be a number"),
        ("6:00,7:00,A,Cc,1", "destination is 'Cc', but the line has no such station. Did you mean 'C'"),
        ("6:00,7:00,,C,1", "origin is empty"),
        ("6:00,6:00,A,C,1", "end is '6:00', but it should come after start"),
        ("8:00,7:00,A,C,1", "end is '7:00', but it should come after start"),
        ("6:75,7:00,A,C,1", "start is '6:75', but no clock shows that time"),
    ],
)
def test_bad_demand_is_refused_by_row(tmp_path, row, message):
    with pytest.raises(InputError, match=rf"demand\.csv, row 4: {message}"):
        load_line(line_folder(tmp_path, demand=f"{DEMAND}6:00,7:00,A,B,1\n\n{row}\n6:00,7:00,B,A,1"))


def test_names_match_across_case_spacing_and_unicode_form(tmp_path):
    folder = line_folder(
        tmp_path, f"{STATIONS}A,0,\nPraça Sé,2,120\n", f"{DEMAND}6:00,7:00,ａ,PRAC\u0327A  SE\u0301,4"
    )
    assert demand_rows(load_line(folder)) == [(21600, 25200, "A", "Praça Sé", 4)]


def test_the_small_hours_end_a_day_that_runs_late(tmp_path):
    late = LINE_TOML.replace('end = "06:45"', 'end = "00:45"')
    rows = f"{DEMAND}00:00,00:30,A,C,1\n04:00,05:00,A,C,1\n00:00,24:00,A,C,1"

    def starts(toml):
        return load_line(line_folder(tmp_path, demand=rows, toml=toml)).demand.start.tolist()

    assert starts(late) == [86400, 14400, 0]
    assert starts(late + '[demand_file]\nday_starts = "00:00"') == starts(LINE_TOML) == [0, 14400, 0]


def test_what_is_ignored_gets_a_notice(tmp_path, caplog):
    stations = "station,km,run_s,run_back\nA,0,,\nB,2,120,99\n"
    load_line(line_folder(tmp_path, stations, f"{DEMAND}6:00,7:00,A,A,4"))
    assert "ignored the column 'run_back'. If it is run_back_s" in caplog.text
    assert "ignored 1 row(s) from a station to itself" in caplog.text
    assert "has no passengers" in caplog.text


@pytest.mark.parametrize("page", ["utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
def test_line_toml_as_notepad_saves_it(tmp_path, tiny, page):
    text = "# Café\n" + LINE_TOML.replace('"stations.csv"', "'tables\\stations.csv'")
    folder = line_folder(tmp_path, toml=text.replace("\n", "\r\n").encode(page))
    save(folder / "tables/stations.csv", (folder / "stations.csv").read_bytes())
    (folder / "line.toml").rename(folder / "line.toml.txt")
    assert load_line(folder).service == tiny.service


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("capacity", "capcity", "unknown key 'trains.capcity'. Did you mean 'trains.capacity'"),
        ("capacity = 50", "capacity = -5", "trains.capacity is -5"),
        ("capacity = 50", "capacity = nan", "trains.capacity is nan"),
        ("capacity = 50", "", "trains.capacity is missing"),
        ('["A"]', '["Aa"]', "trains.depots has 'Aa'.*Did you mean 'A'"),
        ("[costs]", '[demand_file]\nencoding = "hex"\n[costs]', "demand_file.encoding is 'hex'"),
        ('"demand.csv"', '"gone.csv"', "gone.csv: cannot be read"),
    ],
)
def test_a_bad_key_is_named(tmp_path, old, new, message):
    with pytest.raises(InputError, match=message):
        load_line(line_folder(tmp_path, toml=LINE_TOML.replace(old, new)))


@pytest.mark.parametrize("names", [AWKWARD, AWKWARD[::-1], ["A", "B", "Total"]])
def test_what_is_written_reads_back_exactly(tmp_path, tiny, names):
    # The last running time is the sum of the others, as a totals row's would be.
    runs = [0, *[100.125] * (len(names) - 2), 100.125 * (len(names) - 2)]
    stations = tuple(Station(n, 1.234 * at, runs[at], runs[at], -at / 7, 1e-7) for at, n in enumerate(names))
    count = len(names) - 1
    demand = demand_of(
        range(count),
        [90_000, *[1800] * (count - 1)],
        range(count),
        [count] * count,
        [1.234, *(10.0**-n / 3 for n in range(1, count))],
    )
    line = replace(
        tiny,
        name='"A" \\ line',
        stations=stations,
        demand=demand,
        trains=tiny.trains.model_copy(update={"depots": (names[0],)}),
    )
    write_line(line := varied(line, end=88200), tmp_path)
    again = load_line(tmp_path)
    assert (again.name, again.stations, again.service, again.trains) == (
        line.name,
        stations,
        line.service,
        line.trains,
    )
    assert demand_rows(again) == demand_rows(line)
    assert ",=1+1" not in (tmp_path / "demand.csv").read_text(encoding="utf-8")


def test_the_example_replaces_nothing_unless_forced(tmp_path):
    save(tmp_path / "demand.csv", "mine")
    with pytest.raises(InputError, match="--force"):
        write_example(tmp_path)
    assert [path.name for path in tmp_path.iterdir()] == ["demand.csv"]
    assert load_line(write_example(tmp_path, force=True)).synthetic_demand


def test_loading_a_plain_line_imports_nothing_heavy():
    heavy = "{'numba', 'pyarrow', 'scipy', 'python_calamine', 'charset_normalizer'}"
    code = f"import sys, metroplan; metroplan.load_line(); print({heavy} & set(sys.modules))"
    assert subprocess.run([sys.executable, "-c", code], capture_output=True, text=True).stdout == "set()\n"
