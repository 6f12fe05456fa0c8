import datetime

import pytest

from metroplan import InputError, import_demand, load_line
from metroplan.exchange.ridership.estimate.journeys import ride_s
from metroplan.exchange.ridership.write import demand_files as output
from tests.exchange.ridership.conftest import STATIONS, TOML
from tests.tables.saving import line_folder, save

HEADER = "date,hour,origin,destination,passengers\n"
JOURNEYS = HEADER + "".join(f"2025-08-0{day},7,Alder,Cedar,{n}\n" for day, n in ((4, 10), (5, 20), (6, 60)))
GATES = "date,hour,station,entries,exits\n" + "".join(
    f"2025-08-0{day},7,Alder,{n},0\n2025-08-0{day},7,Cedar,0,{n}\n" for day, n in ((4, 10), (5, 20), (6, 60))
)


def totals(line):
    return {day.name: round(day.demand.total, 3) for day in line.days}


def contents(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


@pytest.mark.parametrize("table", [JOURNEYS, GATES], ids=["journeys", "gates"])
def test_the_dates_are_kept_apart(run, table):
    made = run(table, each_day=True)
    assert totals(made.line) == {"2025-08-04": 10, "2025-08-05": 20, "2025-08-06": 60}
    assert made.day_files == tuple(made.path.parent / f"days/{date}.csv" for date in made.dates)
    assert ("estimate" in made.day_files[0].read_text()) == (table == GATES)


def test_months_are_named_as_months(run):
    table = f"{HEADER}2025-07,7,Alder,Cedar,310\n2025-08,7,Alder,Cedar,620"
    assert totals(run(table, each_day=True, divide_by=31).line) == {"2025-07": 10, "2025-08": 20}


@pytest.mark.parametrize("end", ["\n", "\r\n"])
def test_comments_and_layout_are_kept(run, tmp_path, end):
    text = "# [[days]] é\n" + TOML.replace('"demand.csv"', '"demand.csv"  # ours').replace(
        '["Alder"]', '[\n"Alder",\n]'
    )
    path = save(tmp_path / "line/line.toml", text.replace("\n", end).encode())
    run(JOURNEYS, each_day=True, dates="2025-08-05")
    expected = text.replace("\ndemand =", "\n# demand =") + '\n[[days]]\ndemand = "days/2025-08-05.csv"\n'
    assert path.read_bytes().decode() == expected.replace("\n", end)


def test_a_second_import_replaces_the_list_and_keeps_a_dates_weight(run):
    path = run(JOURNEYS, each_day=True, dates="2025-08-04..2025-08-05").path
    path.write_text(path.read_text().replace('04.csv"', '04.csv" # wet') + "weight = 3\n")
    made = import_demand(path, path.parent.parent / "t0.csv", each_day=True, days="tue-wed", force=True)
    assert [(day.name, day.weight) for day in made.line.days] == [("2025-08-05", 3), ("2025-08-06", 1)]
    assert "# wet" in path.read_text()
    assert (path.parent / "days/2025-08-04.csv").exists()


def test_one_date_joins_the_days_and_a_mean_does_not(run, tmp_path):
    run(JOURNEYS, each_day=True, dates="2025-08-04")
    made = import_demand(tmp_path / "line", tmp_path / "t0.csv", dates="2025-08-06")
    assert totals(made.line) == totals(load_line(made.path)) == {"2025-08-04": 10, "2025-08-06": 60}
    with pytest.raises(InputError, match=r"2025-08-06\.csv exists"):
        run(JOURNEYS, dates="2025-08-06", force=False)
    with pytest.raises(InputError, match=r"lists \[\[days\]\].*--each-day"):
        run(JOURNEYS, average=True)


@pytest.mark.parametrize("out", ["line/other.toml", "elsewhere/deep"])
def test_out_lists_the_days_in_a_copy(tmp_path, out):
    folder = line_folder(tmp_path / "line", STATIONS, toml=TOML)
    import_demand(folder, save(tmp_path / "t.csv", JOURNEYS), each_day=True, out=tmp_path / out)
    assert len(load_line(tmp_path / out).days) == 3
    assert (folder / "line.toml").read_text() == TOML


def test_a_built_in_line_is_copied_with_its_stations(tmp_path):
    first, second = load_line().names[:2]
    table = save(tmp_path / "t.csv", f"{HEADER}2025-08-04,7,{first},{second},5")
    with pytest.raises(InputError, match="built-in"):
        import_demand("xian-line1", table, each_day=True, force=True)
    import_demand("xian-line1", table, each_day=True, out=tmp_path / "new")
    assert totals(load_line(tmp_path / "new")) == {"2025-08-04": 5}


MANY = HEADER + "".join(
    f"{datetime.date(2025, 1, 1) + datetime.timedelta(n)},7,Alder,Cedar,1\n" for n in range(101)
)


@pytest.mark.parametrize(
    ("table", "options", "message"),
    [
        (JOURNEYS, {"force": False}, "already has demand.*--force"),
        (JOURNEYS, {"average": True}, "one of the two"),
        (JOURNEYS, {"out": "days.csv"}, "a folder, or a FILE.toml"),
        (JOURNEYS + "2025-08-07,7,Alder,Alder,4", {}, "2025-08-07: None of these"),
        ("hour,origin,destination,passengers\n7,Alder,Cedar,1", {}, "no column is known as the date"),
        (MANY, {}, "101 dates"),
    ],
    ids=range(6),
)
def test_a_refusal_changes_nothing(run, tmp_path, table, options, message):
    before = contents(tmp_path / "line")
    with pytest.raises(InputError, match=message):
        run(table, each_day=True, **options)
    assert contents(tmp_path / "line") == before


def test_a_failed_write_changes_nothing(run, tmp_path, monkeypatch):
    run(JOURNEYS, each_day=True, dates="2025-08-04")
    before, write = contents(tmp_path / "line"), output.write_demand

    def fill_the_disk(path, demand, *rest):
        if demand.total == 60:
            raise OSError(28, "No space left on device")
        write(path, demand, *rest)

    monkeypatch.setattr(output, "write_demand", fill_the_disk)
    with pytest.raises(InputError, match="No space"):
        run(JOURNEYS.replace(",10", ",11"), each_day=True)
    assert contents(tmp_path / "line") == before


def test_averaging_says_what_it_hides(run, caplog):
    run(JOURNEYS, average=True)
    for words in (
        "From 10 (2025-08-04) to 60 (2025-08-06)",
        "Alder from 07:00, has 100 % more",
        "--each-day",
    ):
        assert words in caplog.text


def test_the_command_lists_the_days(cli, tmp_path):
    folder = line_folder(tmp_path / "line", STATIONS, toml=TOML)
    ran = cli(
        "import", "demand", str(folder), str(save(tmp_path / "t.csv", JOURNEYS)), "--each-day", "--force"
    )
    assert ran.status == 0
    assert ran.out.split()[-4:] == ["2025-08-05", "20", "2025-08-06", "60"]


def test_a_ride_takes_each_stations_own_dwell(tmp_path):
    stations = "station,km,run_s,dwell_base_s\nA,0,,7\nB,1,100,50\nC,2,200,9"
    assert ride_s(load_line(line_folder(tmp_path, stations))).tolist() == [
        [0, 100, 350],
        [100, 0, 200],
        [350, 200, 0],
    ]
