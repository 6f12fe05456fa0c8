import tomllib

import pytest

from metroplan import InputError
from metroplan.exchange.ridership.detect import first_rows as sample
from tests.exchange.ridership.test_journeys import DATED, EXPECTED, HOUR, LONG, totals
from tests.tables.saving import demand_rows, save, xlsx


@pytest.fixture
def cook(run, tmp_path):
    return lambda recipe, *tables, **options: run(
        *tables, recipe=save(tmp_path / "r.toml", recipe), **options
    )


def entries(made):
    found = {}
    for start, _, origin, _, passengers in demand_rows(made.line):
        key = origin[0], start // HOUR
        found[key] = found.get(key, 0) + passengers
    return pytest.approx(found, abs=0.01)


def test_the_written_recipe_reads_next_months_file(run):
    def month(number):
        return f"a,b,hour,2025-{number}-06,2025-{number}-07\nOld,Cedar,7,10,1\nCedar,Birch,8,4,1"

    columns = {"origin": "a", "destination": "b"}
    made = run(month("08"), columns=columns, dates="2025-08-06", aliases="name,station\nOld,Alder")
    assert (demand_rows(made.line), made.account.set_aside) == (EXPECTED, {"on other dates": 2})
    assert "2025" not in made.recipe.read_text()
    assert demand_rows(run(month("09"), recipe=made.recipe, dates="2025-09-06").line) == EXPECTED
    assert run(month("10"), recipe=made.recipe, average=True).account.written == 8


def test_each_file_may_have_its_own_keys(cook, run):
    tables = "a,b,n\nAlder,Cedar,10", "Cedar;Birch;4"
    recipe = (
        '[[files]]\nperiod = "7-8"\ncolumns = { origin = "a", destination = "b" }\n'
        '[[files]]\nperiod = "8-9"\nno_header = true\ncolumns = { from = 1, to = 2, count = 3 }'
    )
    made = cook(recipe, *tables)
    assert demand_rows(made.line) == demand_rows(run(*tables, recipe=made.recipe).line) == EXPECTED
    with pytest.raises(InputError, match=r"it has 2 \[\[files\]\], and 1 file"):
        cook(recipe, tables[0])


def test_options_override_a_recipe_and_a_handwritten_one_is_kept(run, tmp_path):
    text = '# Mine\ninterchange = "Birch"\ndivide_by = 2'
    mine = save(tmp_path / "line" / "demand.recipe.toml", text)
    made = run(f"{LONG}7,Alder,Cedar,10\n7,Zoo,Cedar,6", recipe=mine, leave_out=True)
    assert (made.account.written, mine.read_text()) == (5, text)
    assert tomllib.loads(made.recipe.read_text())["leave_out"]


@pytest.mark.parametrize(
    ("recipe", "message"),
    [
        ("heder_row = 2", "r.toml.*header_row"),
        ("header_row = 90", "header_row is 90, but that row is empty"),
        ('[periods]\nam = "?"', "periods.am is '\\?', but it should be hours"),
        ('ignore = ["hours"]', "unknown column 'hours'"),
        ("running_totals = true", "not journeys"),
        ('columns = { origin = "origin", destination = "origin" }', "Give it one role"),
    ],
)
def test_a_wrong_recipe_is_named(cook, recipe, message):
    with pytest.raises(InputError, match=message):
        cook(recipe, f"{LONG}7,Alder,Cedar,10")


@pytest.mark.parametrize(
    ("top", "pair"),
    [
        ("From/To,Alder,Cedar", "AC"),
        ("Destination \\ Origin,Alder,Cedar", "CA"),
        ("Exit stations,Alder,Cedar", "CA"),
        (",Boarding station,\n,Alder,Cedar", "CA"),
        (",To,\n,Alder,Cedar", "AC"),
        ("Origin →,Alder,Cedar", "CA"),
        ("Rows: destination,,\n,Alder,Cedar", "CA"),
        ("出站\\进站,Alder,Cedar", "CA"),
    ],
)
def test_a_matrixs_labels_give_its_direction(run, caplog, top, pair):
    assert totals(run(f"{top}\nAlder,0,9\nCedar,0,0", periods="7-8")) == {pair: 9}
    assert "nothing says" not in caplog.text


def test_a_matrixs_direction_is_stated_or_said_to_be_assumed(run, cook, caplog):
    rows = ",Alder,Cedar\nAlder,0,9\nCedar,0,0"
    assert totals(run(rows, periods="7-8")) == {"AC": 9}
    assert "It was read with origins down the side" in caplog.text
    assert totals(cook('matrix_rows = "destinations"', f"From{rows}", periods="7-8")) == {"CA": 9}
    with pytest.raises(InputError, match="disagree"):
        run(f",From,\nFrom{rows}", periods="7-8")


@pytest.mark.parametrize(
    "table",
    [
        "Station,07-08,,08-09,\n,In,Out,In,Out\nAlder,5,1,6,2\nCedar,1,5,2,6",
        "Gates\n,Entries,,,Exits,,\nStation,7,8,Total,7,8,Total\nAlder,5,6,11,1,2,3\nCedar,1,2,3,5,6,11",
        ",AM peak,,Later,\nStation,Entries,Exits,Entries,Exits\nAlder,5,1,6,2\nCedar,1,5,2,6",
        "Hour,Alder,,Cedar,\n,in,out,in,out\n7,5,1,1,5\n8,6,2,2,6",
        "station,hour,2025-08-06,\n,,in,out\nAlder,7,5,1\nAlder,8,6,2\nCedar,7,1,5\nCedar,8,2,6",
        "station,when,in,out\nAlder,AM Peak,5,1\nAlder,Later,6,2\nCedar,AM Peak,1,5\nCedar,Later,2,6",
        "station,AM peak in,AM peak out,Later in,Later out\nAlder,5,1,6,2\nCedar,1,5,2,6",
        xlsx(
            {
                "s": [
                    ["Station", 7, None, 8, None],
                    [None, *["In", "Out"] * 2],
                    ["Alder", 5, 1, 6, 2],
                    ["Cedar", 1, 5, 2, 6],
                ]
            }
        ),
    ],
    ids=range(8),
)
def test_two_row_headers_and_named_periods(cook, table):
    made = cook('[periods]\nam_peak = "7-8"\nlater = "8-9"', table)
    assert entries(made) == {("A", 7): 5, ("A", 8): 6, ("C", 7): 1, ("C", 8): 2}


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ("o,d,7-8,8-9,7-9\nAlder,Cedar,1,2,3", r'ignore = \["7-9"\]'),
        (",,Weekday,,Sunday,\no,d,7-8,8-9,7-8,8-9\nAlder,Cedar,1,2,3,4", "count twice"),
        ("o,d,am,pm,trips\nAlder,Cedar,1,2,3", "their total"),
        ("o,d,period,n\nAlder,Cedar,AM Peak,3", '"AM Peak" = "07:00-10:00"  # guessed'),
    ],
)
def test_what_would_be_misread_is_asked(run, table, message):
    with pytest.raises(InputError, match=message):
        run(table)


def test_matrices_side_by_side_under_their_hours(run):
    table = ",07-08,,08-09,\nOrigin,Birch,Cedar,Birch,Cedar\nAlder,0,10,0,0\nCedar,0,0,4,0\n"
    assert demand_rows(run(table).line) == EXPECTED


def test_a_period_without_hours_is_never_dropped(cook):
    recipe, table = '[periods]\nam = "7-8"', "o,d,am,pm\nAlder,Cedar,1,2"
    with pytest.raises(InputError, match="hours of 'pm' are unknown"):
        cook(recipe, table)
    assert cook(f'ignore = "pm"\n{recipe}', table).account.written == 1


TAPS = "card,time,type,station\n" + "".join(
    f"{card},2025-08-06 {tap}\n"
    for card, tap in [
        ("SECRET1", "07:20:00,out,Cedar"),
        ("SECRET1", "07:01:00,in,Alder"),
        ("SECRET2", "07:02:00,in,Damson"),
        ("SECRET3", "07:03:00,in,Birch"),
        ("SECRET2", "07:30:00,out,Birch"),
    ]
)


def test_taps_are_paired_and_the_card_is_never_written(run, caplog):
    made = run(TAPS, records=True, columns={"card": "card"})
    assert (totals(made), made.estimate, made.account.read) == ({"AC": 1, "DB": 1}, False, 3)
    written = made.path.read_text() + made.recipe.read_text() + caplog.text
    for table, options in (
        (TAPS.replace(",out,", ",bus,"), {}),
        (TAPS.partition("\n")[2], {}),
        (TAPS, {"where": {"card": "SECRET"}}),
        (TAPS.partition("\n")[2], {"columns": {"card": "1"}}),
    ):
        with pytest.raises(InputError) as refused:
            run(table, **{"records": True, "columns": {"card": "card"}} | options)
        written += str(refused.value)
    assert not any(f"SECRET{n}" in written for n in (1, 2, 3))


def test_a_record_with_no_station_is_counted_as_left_out(run):
    account = run("time,o,d\n07:00,Alder,Cedar\n07:01,Alder,\n07:02,,Cedar", records=True).account
    assert (account.read, account.set_aside, account.written) == (3, {"with no station": 2}, 1)


def test_filters_take_several_values_and_other_dates_are_not_validated(cook, run):
    table = f"by,{LONG}a,7,Alder,Cedar,1\nb,7,Alder,Birch,2\nc,x,,Cedar,-4"
    assert cook('where = { by = ["a", "b"] }', table).account.written == 3
    assert cook('where_not = { by = ["b", "c"] }', table).account.written == 1
    assert (
        run(f"{DATED}2025-08-06,7,Alder,Cedar,1\n2025-08-07,x,,Cedar,?", dates="2025-08-06").account.read == 1
    )


def test_exits_on_other_dates_are_not_taken_for_no_exits(run):
    table = "date,station,hour,n\n{0},Alder,7,1\n{0},Cedar,7,1"
    with pytest.raises(InputError, match="no counts for it"):
        run(entries=table.format("2025-08-06"), exits=table.format("2025-08-07"), dates="2025-08-06")


def test_what_only_later_rows_show_is_seen(run, monkeypatch):
    monkeypatch.setattr(sample, "_SAMPLE_ROWS", 10)
    early = f"02/01/2025,15,Alder,Cedar,1,All,{'x' * 200}\n" * 12_000
    late = "02/01/2025,15,Alder,Cedar,3,card,\n02/01/2025,100,Alder,Cedar,4,card,\n"
    late += "13/01/2025,100,Alder,Cedar,5,card,"
    made = run(f"date,time,o,d,n,by,note\n{early}{late}", dates="2025-01-02", interval_min=15)
    assert [(row[0] % 86400, row[4]) for row in demand_rows(made.line)] == [(900, 3), (3600, 4)]
