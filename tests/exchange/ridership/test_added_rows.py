"""Rows that differ only in a column with no role, days that are cut short, and other lines' flaws."""

import pytest

from metroplan import InputError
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
    ],
)
def test_a_corner_with_more_words(run, caplog, corner, pair):
    assert totals(run(f"{corner},Alder,Cedar\nAlder,0,9\nCedar,0,0", periods="7-8")) == {pair: 9}
    assert "nothing says" not in caplog.text


@pytest.mark.parametrize("time", ["[07:00-08:00]", '"[07:00, 08:00)"', "(7)", "（07:00-08:00）"])
def test_times_in_brackets(run, time):
    demand = run(f"time,origin,destination,passengers\n{time},Alder,Cedar,5").line.demand
    assert (demand.start.tolist(), demand.end.tolist()) == ([7 * 3600], [8 * 3600])
