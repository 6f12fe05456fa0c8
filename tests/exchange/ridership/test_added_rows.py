"""Rows that differ only in a column with no role, days that are cut short, and other lines' flaws."""

import pytest

from metroplan import InputError, import_demand
from metroplan.exchange.ridership.detect import first_rows
from metroplan.exchange.ridership.read import row_differences
from tests.exchange.ridership.test_journeys import totals
from tests.tables.saving import save


def journeys(heading, *values):
    return f"{heading},hour,origin,destination,passengers\n" + "".join(
        f"{v},7,Alder,Cedar,10\n" for v in values
    )


def gates(heading, *values):
    rows = (f"{value},{station},7,10\n" for value in values for station in ("Alder", "Cedar"))
    return f"{heading},station,hour,count\n{''.join(rows)}"


def records(heading, *values):
    return f"{heading},time,origin,destination\n" + "".join(
        f"{v},07:0{n},Alder,Cedar\n" for v in values for n in range(3)
    )


@pytest.mark.parametrize(
    ("heading", "values"),
    [
        ("x", ("weekday", "saturday", "sunday")),
        ("x", ("Average Weekday", "Average Weekend")),
        ("x", ("Mon-Thu", "Fri", "Sat")),
        ("x", ("WD", "SA", "SU")),
        ("x", ("Werktag", "Samstag")),
        ("x", ("工作日", "周末")),
        ("x", ("School day", "Public holiday")),
        ("day_type_id", ("1", "2")),
        ("x", ("2024", "2025")),
        ("x", ("Jan", "Feb")),
        ("x", ("FY2030", "FY2031")),
        ("card day", ("Weekday", "Sunday")),
        ("x", ("203103", "203104")),
        ("x", ("Weekday schedule", "Sunday schedule")),
        ("x", ("Mar-24", "Apr-24")),
        ("x", ("Fall 2023", "Fall 2024")),
        ("x", ("4 March 2025", "5 March 2025")),
    ],
)
@pytest.mark.parametrize("table", [journeys, records])
def test_several_days_never_add_up(run, table, heading, values):
    options = {"records": table is records}
    with pytest.raises(InputError, match=f"several days, by '{heading}': '{values[0]}'"):
        run(table(heading, *values), **options)
    one = run(table(heading, *values), where={heading: values[0]}, **options).account.written
    assert run(table(heading, *values), divide_by=len(values), **options).account.written == pytest.approx(
        one
    )


@pytest.mark.parametrize(
    ("heading", "values"),
    [
        ("x", ("I", "O")),
        ("dir", ("0", "1")),
        ("x", ("Northbound", "Southbound")),
        ("x", ("in", "out", "bus")),
    ],
)
def test_directions_never_add_up(run, heading, values):
    with pytest.raises(InputError, match=f"{heading}.*'{values[0]}'"):
        run(entries=gates(heading, *values))


def test_exits_under_a_heading_of_entries_are_not_added(run):
    table = gates("type", "in", "out").replace("count", "boardings")
    with pytest.raises(InputError, match=r"differ in their direction, by 'type'(?s:.*)type = \[.in.\]"):
        run(table)


@pytest.mark.parametrize(
    "values", [("Adult", "Child"), ("Weekend pass", "Day ticket"), ("In zone A", "Out of zone")]
)
@pytest.mark.parametrize(("table", "total"), [(journeys, 20), (records, 6)])
def test_ticket_types_add_up_with_their_name_and_values(run, caplog, table, total, values):
    assert run(table("fare", *values), records=table is records).account.written == total
    assert f"differ in 'fare' ('{values[0]}', '{values[1]}')" in caplog.text


def test_only_the_column_that_tells_the_rows_apart_is_named(run, caplog):
    run(
        "id,fare,hour,origin,destination,passengers\n1,a,7,Alder,Cedar,1\n1,b,7,Alder,Cedar,1\n2,a,7,Birch,Cedar,1"
    )
    assert "differ in 'fare' ('a', 'b'). " in caplog.text


def test_an_ignored_column_adds_up_as_stated(run, tmp_path):
    recipe = save(tmp_path / "r.toml", 'ignore = "x"')
    assert run(
        entries=gates("x", "Northbound", "Southbound"), recipe=recipe
    ).account.written == pytest.approx(40)


def test_a_kind_of_day_far_down_a_long_table_is_seen(run, monkeypatch):
    monkeypatch.setattr(first_rows, "_SAMPLE_ROWS", 10)
    monkeypatch.setattr(row_differences, "_MOST_CELLS", 600)
    rows = "".join(
        f"{day},{'x' * 2000},{minute // 60}:{minute % 60:02},Alder,Cedar,1\n"
        for day in ("4 March 2025", "5 March 2025")
        for minute in range(1400)
    )
    with pytest.raises(InputError, match="several days, by 'x'"):
        run(f"x,note,time,origin,destination,passengers\n{rows}")


def days(**hours):
    rows = (f"2031-03-0{day[1]},{hour},Alder,Cedar,10\n" for day, own in hours.items() for hour in own)
    return f"date,hour,origin,destination,passengers\n{''.join(rows)}"


WHOLE = range(6, 23)


@pytest.mark.parametrize(
    ("table", "options", "used", "said"),
    [
        (
            days(d3=range(13, 23), d4=WHOLE, d5=WHOLE),
            {"average": True},
            [4, 5],
            "03 has no counts before 13:00",
        ),
        (days(d3=WHOLE, d4=range(6, 18)), {"each_day": True}, [3], "04 has no counts after 18:00"),
        (days(d3=WHOLE, d4=WHOLE, d5=[0]), {"dates": "2031-03"}, [3, 4], "05 has no counts"),
        (
            days(d3=WHOLE, d4=range(6, 18)),
            {"dates": ["2031-03-03", "2031-03-04"]},
            [3, 4],
            "give --date 2031-03-03.",
        ),
        (
            days(d3=WHOLE, d4=[6, 7, 20, 21, 22], d5=WHOLE),
            {"each_day": True},
            [3, 4, 5],
            "from 08:00 to 20:00, while the other dates have. To use only whole days, give "
            "--date 2031-03-03 --date 2031-03-05.",
        ),
    ],
    ids=range(5),
)
def test_a_date_with_part_of_a_day(run, caplog, table, options, used, said):
    assert [date.day for date in run(table, **options).dates] == used
    assert said in caplog.text


def test_a_sunday_that_starts_late_is_a_whole_day(run, caplog):
    assert len(run(days(d2=range(8, 22), d3=WHOLE, d4=WHOLE), each_day=True).dates) == 3
    assert "no counts before" not in caplog.text


@pytest.mark.parametrize(
    ("table", "options"),
    [
        ("hour,origin,destination,passengers\n7,Alder,Cedar,5\n7,Alder,Zoo,n/a", {}),
        ("hour,origin,destination,passengers\n7,Alder,Cedar,5\n7,Zoo,Cedar,", {}),
        ("time,origin,destination,passengers\n07:00-08:00,Alder,Cedar,5\n7h61,Zoo,Cedar,1", {}),
        ("date,hour,origin,destination,passengers\n2031-03-04,7,Alder,Cedar,5\n2031-02-31,7,Zoo,Cedar,1", {}),
        ("origin,Alder,Cedar,Zoo\nAlder,0,5,-2\nCedar,0,0,1", {"periods": "7-8"}),
    ],
    ids=range(5),
)
def test_a_flaw_is_passed_over_only_where_its_row_is_left_out(run, caplog, table, options):
    assert totals(run(table, leave_out=True, **options)) == {"AC": 5}
    assert "of 'Zoo', which the line does not serve" in caplog.text
    with pytest.raises(InputError, match=r"row \d"):
        run(table, interchange="Birch", **options)
    with pytest.raises(InputError, match=r"row \d"):
        run(table.replace("Zoo", "Birch"), leave_out=True, **options)


@pytest.mark.parametrize(
    ("corner", "pair"),
    [
        ("Destination station name (2 letters)", "CA"),
        ('"Exit station, short name"', "CA"),
        ("Station of exit [abbr.]", "CA"),
        ("To (station code)", "CA"),
        ("Entry station in March", "AC"),
        ("Origin → Destination", "AC"),
        ("Destination-Origin", "CA"),
        ("Arrival station", "CA"),
        ("Source,Gates\nExit station", "CA"),
    ],
)
def test_a_corner_with_more_words(run, caplog, corner, pair):
    assert totals(run(f"{corner},Alder,Cedar\nAlder,0,9\nCedar,0,0", periods="7-8")) == {pair: 9}
    assert "nothing says" not in caplog.text


@pytest.mark.parametrize(
    "time", ["[07:00-08:00]", '"[07:00, 08:00)"', "(7)", "(07:00)-(08:00)", "（07:00-08:00）"]
)
def test_times_in_brackets(run, time):
    demand = run(f"time,origin,destination,passengers\n{time},Alder,Cedar,5").line.demand
    assert (demand.start.tolist(), demand.end.tolist()) == ([7 * 3600], [8 * 3600])


def test_tables_of_different_days_or_directions_do_not_add_up(run, tmp_path):
    with pytest.raises(InputError, match="different kinds of day, by 'x': 'weekday', 'sunday'"):
        run(journeys("x", "weekday"), journeys("x", "sunday"))
    entries = [save(tmp_path / f"{way}.csv", gates("way", way)) for way in "IO"]
    with pytest.raises(InputError, match="different directions, by 'way'"):
        import_demand(tmp_path / "line", entries=entries, force=True)
    named = [save(tmp_path / f"{day}-od.csv", journeys("x", "a")) for day in ("weekday", "sunday")]
    with pytest.raises(InputError, match="seem by their names to be different days"):
        import_demand(tmp_path / "line", *named, force=True)
    assert import_demand(tmp_path / "line", *named, divide_by=2, force=True).account.written == 10


def test_tables_that_overlap_say_where(run, caplog):
    assert run(journeys("fare", "Adult"), journeys("fare", "Child")).account.written == 20
    assert "are added up. They differ in 'fare' ('Adult', 'Child')" in caplog.text
    run(days(d3=[7], d4=[7]), days(d4=[7], d5=[7]), each_day=True)
    assert "in more than one of them, on 2031-03-04, and" in caplog.text
    caplog.clear()
    run(days(d3=[7]), days(d3=[8], d4=[7]), each_day=True)
    assert "added up" not in caplog.text


@pytest.mark.parametrize(
    ("table", "options"),
    [
        (records("route_id", "1001", "1002"), {"records": True}),
        (records("card_mode", "Metro", "Bus"), {"records": True}),
        (journeys("card_type", "A", "B"), {}),
        (journeys("fare", "2000", "2010"), {}),
        (journeys("route", "Teal", "Plum").replace("Plum,7,Alder", "Plum,7,ALDER"), {}),
    ],
    ids=range(5),
)
def test_a_column_that_sorts_the_rows_is_named(run, caplog, table, options):
    run(table, **options)
    assert f"differ in '{table.partition(',')[0]}'" in caplog.text


def test_a_cut_day_is_seen_alone_in_long_periods_and_beside_another_line(run, caplog):
    run(days(d3=WHOLE, d4=range(6, 14)), dates="2031-03-04")
    assert "2031-03-04 has counts only for 06:00-14:00" in caplog.text
    wide = "date,o,d,06-10,10-16,16-24\n2031-03-03,Alder,Cedar,5,5,5\n2031-03-04,Alder,Cedar,5,,"
    assert len(run(wide, each_day=True).dates) == 1
    other_line = "".join(f"2031-03-0{day},{hour},Zoo,Yard,99\n" for day in (3, 4) for hour in WHOLE)
    assert len(run(days(d3=WHOLE, d4=range(6, 14)) + other_line, leave_out=True, each_day=True).dates) == 1


def test_a_quiet_day_is_a_whole_day(run):
    table = days(d3=WHOLE, d4=WHOLE).replace(",10\n", ",900\n", len(WHOLE))
    assert len(run(table, each_day=True).dates) == 2


def test_low_numbers_that_only_rise_are_doubted(run, caplog):
    rows = (
        f"{station},{hour}:00,{1000 + 10 * hour}\n" for station in ("Alder", "Cedar") for hour in range(6, 16)
    )
    run(f"station,time,entries\n{''.join(rows)}")
    assert "only rise" in caplog.text


def test_another_lines_row_may_lack_a_station(run):
    assert totals(run("hour,o,d,n\n7,Alder,Cedar,5\n7,Zoo,,1", leave_out=True)) == {"AC": 5}


@pytest.mark.parametrize("title", ["Period,From,2031-03-04", "Date,2031-03-04,Start,07:00"])
def test_a_title_does_not_turn_a_matrix_round(run, caplog, title):
    table = f"{title}\nStation,Alder,Birch,Cedar,Damson\nAlder,0,0,9,0\nCedar,0,0,0,0"
    assert totals(run(table, periods="7-8")) == {"AC": 9}
    assert "nothing says which way" in caplog.text


def test_a_date_that_lacks_stations_is_told(run, caplog):
    rows = [
        f"2031-03-0{day},7,{station},Damson,5" for day in (3, 4) for station in ("Alder", "Birch", "Cedar")
    ]
    run("\n".join(["date,hour,o,d,n", *rows[:-2]]), each_day=True)
    assert "2031-03-04 has no counts from 'Birch', 'Cedar'" in caplog.text


def test_a_kind_of_day_is_one_however_it_is_spelt(run, caplog):
    assert run(journeys("x", "weekday", "WEEKDAY")).account.written == 20
    assert run(journeys("x", "weekday", "weekday."), where={"x": "weekday"}).account.written == 10
    assert "'x' also has 'weekday.'" in caplog.text


def test_counts_with_exponents_and_stamps_with_a_months_name(run):
    rows = (f"4 Mar 2031 {hour}:00,{name},1E+02,1E+02\n" for hour in (7, 8) for name in ("Alder", "Cedar"))
    made = run(f"timestamp,station,entries,exits\n{''.join(rows)}")
    assert (round(made.account.written), str(made.dates[0])) == (400, "2031-03-04")
