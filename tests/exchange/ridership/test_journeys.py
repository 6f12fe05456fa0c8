import datetime

import pytest

from metroplan import InputError, import_demand
from tests.tables.saving import FORMATS, demand_rows, save, xlsx

HOUR = 3600
LONG = "hour,origin,destination,passengers\n"
DATED = "date,hour,origin,destination,passengers\n"
EXPECTED = [(7 * HOUR, 8 * HOUR, "Alder", "Cedar", 10), (8 * HOUR, 9 * HOUR, "Cedar", "Birch", 4)]


def totals(made):
    found = {}
    for _, _, origin, destination, passengers in demand_rows(made.line):
        found[origin[0] + destination[0]] = found.get(origin[0] + destination[0], 0) + passengers
    return pytest.approx(found)


@pytest.mark.parametrize("form", FORMATS)
def test_every_format(run, form):
    day = datetime.date(2025, 8, 6) if form in ("xlsx", "parquet") else "2025-08-06"
    rows = [DATED.strip().split(","), [day, 7, "Alder", "Cedar", 10], [day, 8, "Cedar", "Birch", 4]]
    made = run(FORMATS[form](rows))
    assert (demand_rows(made.line), made.dates, made.estimate) == (
        EXPECTED,
        (datetime.date(2025, 8, 6),),
        False,
    )


@pytest.mark.parametrize(
    "table",
    [
        "Entry Station,Exit Station,Hour of day,Total trips\nALDER, cedar ,07,10\nCedar,Birch,08,4",
        "from,to,time,count\nAlder,Cedar,7:00 AM,10\nCedar,Birch,8:00 AM,4",
        "From,To,Origin,Destination,Pax\n07:00,07:59,Alder,Cedar,10\n08:00,08:59:59,Cedar,Birch,4",
        "Von;Nach;Stunde;Fahrgäste\nAlder;Cedar;7-8;10,0\nCedar;Birch;8-9;4",
        "Tranche,Gare de départ,Gare d'arrivée,Boardings\n7:00-8:00,Alder,Cedar,10\n8:00-9:00,Cedar,Birch,4",
        "时段,进站,出站,客流量\n07:00~08:00,Alder,Cedar,10\n08:00~09:00,Cedar,Birch,4",
        "origin_id,origin_name,dest_id,dest_name,hr,n\n1,Alder,3,Cedar,7,10\n3,Cedar,2,Birch,8,4",
        "timestamp,o,d,riders\n2025-08-06T07:00:00,Alder,Cedar,10\n2025-08-06T08:00:00,Cedar,Birch,4",
        "date,o,d,riders\n8/16/2025 7:00 AM,Alder,Cedar,10\n8/16/2025 8:00 AM,Cedar,Birch,4",
        "origin,destination,7,8,Total\nAlder,Cedar,10,,10\nCedar,Birch,-,4,4\nTotal,,10,4,14",
        "Hour,From/To,Alder,Birch,Cedar,All\n7,Alder,,0,10,10\n8,Cedar,0,4,,4\n8,Entries,0,4,10,14",
        "Hour,Destination,Alder,Cedar\n7,Cedar,10,0\n8,Birch,0,4",
        "Cedar,Birch,Remarks,Origin,Hour\n10,0,fine,Alder,7\n0,4,,Cedar,8",
        f"Gates\n\n{LONG}7,Alder,Cedar,10\n7,Alder,Total,10\n8,Cedar,Birch,4\nAll,Cedar,Birch,4\n,,,14",
        "hour,o,d,by,n\n7,Alder,Cedar,card,6\n7,Alder,Cedar,cash,4\n7,Alder,Cedar,All,10\n8,Cedar,Birch,card,4",
    ],
    ids=lambda table: table[:22],
)
def test_tables_in_their_own_words_and_shapes(run, table):
    assert demand_rows(run(table).line) == EXPECTED


def test_unknown_columns_are_named_by_the_user(run):
    table = "k,a,b,v\n7,Alder,Cedar,10\n8,Cedar,Birch,4"
    with pytest.raises(
        InputError, match=r"'k', 'a', 'b', 'v'.*--column origin=NAME --column destination=NAME"
    ):
        run(table)
    columns = {"hour": "k", "origin": "A", "destination": "b", "passengers": "4"}
    assert demand_rows(run(table, columns=columns).line) == EXPECTED
    with pytest.raises(InputError, match="unknown column 'vv'"):
        run(table, columns=columns | {"passengers": "vv"})


def test_a_first_row_of_data_is_never_lost_as_a_header(run):
    table = "7,Alder,Cedar,10\n8,Cedar,Birch,4"
    columns = {"time": "1", "origin": "2", "destination": "3", "passengers": "4"}
    with pytest.raises(InputError, match="--no-header"):
        run(table, columns=columns)
    assert demand_rows(run(table, columns=columns, no_header=True).line) == EXPECTED


def test_a_matrix_with_no_times_takes_them_from_an_option_or_its_sheet(run):
    first = [["Morning counts"], [None, "Alder", "Cedar"], ["Alder", None, 10], ["Total", 0, 10]]
    second = [["No.", "Station", "Birch", "Cedar"], [1, "Cedar", 4, 0]]
    with pytest.raises(InputError, match="--period 07:00-09:00"):
        run(first)
    assert demand_rows(run(first, second, periods=["07:00-08:00", "8-9"]).line) == EXPECTED
    assert demand_rows(run(xlsx({"07-08": first, "08-09": second})).line) == EXPECTED


def test_an_intervals_length_is_seen_or_given(run):
    rows = "time,origin,destination,n\n07:00,Alder,Cedar,1\n{},Alder,Cedar,1"
    assert [end - start for start, end, *_ in demand_rows(run(rows.format("07:15")).line)] == [900, 900]
    with pytest.raises(InputError, match="--interval-min"):
        run(rows.format("17:00"))
    assert demand_rows(run(rows.format("17:00"), interval_min=120).line)[1][:2] == (17 * HOUR, 19 * HOUR)


def test_single_journeys_are_counted_by_quarter_hour(run):
    taps = "card,entry_time,entry_station,exit_time,exit_station\n" + "".join(
        f"{n},2025-08-06 07:{minute:02}:17,Alder,2025-08-06 07:40:00,Cedar\n"
        for n, minute in enumerate((1, 14, 15))
    )
    with pytest.raises(InputError, match="--records"):
        run(taps)
    assert [(row[0], row[4]) for row in demand_rows(run(taps, records=True).line)] == [(25200, 2), (26100, 1)]


WEEK = DATED + "".join(f"2025-08-{day:02},7,Alder,Cedar,{day * 10}\n" for day in (7, 8, 9))


@pytest.mark.parametrize(
    ("options", "passengers", "aside"),
    [
        ({"dates": "2025-08-08"}, 80, 160),
        ({"dates": ["2025-08-07", datetime.date(2025, 8, 9)]}, 80, 80),
        ({"dates": "2025-08-08..2025-08-31"}, 85, 70),
        ({"dates": "2025-08", "days": "mon-fri"}, 75, 90),
        ({"average": True}, 80, 0),
    ],
)
def test_dates_are_chosen_or_averaged(run, options, passengers, aside):
    account = run(WEEK, **options).account
    assert (account.read, account.written, sum(account.set_aside.values())) == (240, passengers, aside)


def test_a_months_total_is_divided(run):
    table = "month,hour,origin,destination,n\n2025-07,7,Alder,Cedar,1\n2025-08,7,Alder,Cedar,310"
    with pytest.raises(InputError, match="--divide-by"):
        run(table, dates="2025-08")
    assert run(table, dates="2025-08", divide_by=31).account.written == 10
    assert run(f"{LONG}7,Alder,Cedar,310", divide_by=31).account.written == 10


def test_kinds_of_day_are_never_added_up(run):
    table = "day type,hour,origin,destination,n\nWeekday,7,Alder,Cedar,9\nSunday,7,Alder,Cedar,2"
    with pytest.raises(InputError, match='--where "day type=Weekday"'):
        run(table)
    with pytest.raises(InputError, match="several days"):
        run("month," + table.replace("\n", "\n2025-08,"), divide_by=21)
    account = run(table, where={"Day Type": "sunday"}).account
    assert (account.written, account.set_aside) == (2, {"not chosen by --where": 9})


NETWORK = LONG + "".join(
    f"7,{origin},{destination},{2**n}\n"
    for n, (origin, destination) in enumerate(
        [
            ("Alder", "Damson"),
            ("Zoo", "Damson"),
            ("Alder", "Quay"),
            ("Zoo", "Quay"),
            ("Zoo", "Birch"),
            ("Cedar", "Cedar"),
        ]
    )
)


def test_other_lines_journeys_are_cut_or_left_out(run):
    with pytest.raises(InputError, match=r"'Zoo', 'Quay'.*--interchange STATION.*--leave-out"):
        run(NETWORK)
    cut = run(NETWORK, interchange="birch")
    assert totals(cut) == {"AD": 1, "BD": 2, "AB": 4}
    assert (cut.account.kept, cut.account.cut) == (1, 6)
    assert cut.account.left_out == {"never on this line": 24, "out where they came in": 32}
    assert run(NETWORK, leave_out=True).account.left_out == {
        "never on this line": 8,
        "to or from another line": 22,
        "out where they came in": 32,
    }


def test_a_matrixs_other_stations_are_not_taken_for_labels(run):
    table = "hour,,Alder,Time Square,Damson,North Station\n7,Alder,0,1,2,4"
    assert totals(run(table, interchange="Birch")) == {"AB": 5, "AD": 2}


def test_each_other_line_may_have_its_own_interchange(run):
    made = run(NETWORK, aliases="name,station,via\nZoo,,Birch\nQuay,,Cedar")
    assert totals(made) == {"AD": 1, "BD": 2, "AC": 4, "BC": 8}


def test_a_near_miss_is_suggested_and_an_alias_settles_it(run):
    table = f"{LONG}7,Alder,Cedar Road,10"
    with pytest.raises(InputError, match=r"no station 'Cedar Road'. Did you mean 'Cedar'"):
        run(table, interchange="Birch")
    assert totals(run(table, aliases="Alias;Station\ncedar road;Cedar")) == {"AC": 10}
    assert totals(run(table, interchange="Birch", alias={"Cedar Road": ""})) == {"AB": 10}
    with pytest.raises(InputError, match=r"row 2: station is 'Ceder'.*Did you mean 'Cedar'"):
        run(table, aliases="name,station\nCedar Road,Ceder")


def test_a_slip_among_other_lines_stations_gets_a_notice(run, caplog):
    run(f"{LONG}7,Alder,Damson,10\n7,Alder,Damsen,1", leave_out=True)
    assert "Took 'Damsen' for a station of another line. If it is 'Damson'" in caplog.text


def test_counts_by_exit_are_moved_back_by_the_ride(run):
    def slots(table, **options):
        return [
            (start / HOUR, passengers) for start, *_, passengers in demand_rows(run(table, **options).line)
        ]

    assert slots(f"{LONG}8,Alder,Damson,60", by_exit=True) == [(7.5, 15), (8, 30), (8.5, 15)]
    assert slots(f"exit {LONG}0,Damson,Alder,60") == [(23.5, 15), (24, 30), (24.5, 15)]
    changing = {"interchange": "Birch", "other_line_min": 25}
    assert slots(f"{LONG}8,Alder,Zoo,60", by_exit=True, **changing) == [(7.5, 30), (8, 30)]
    assert slots(f"{LONG}8,Zoo,Alder,60", **changing) == [(8, 5), (8.5, 30), (9, 25)]


@pytest.mark.parametrize(
    ("table", "options", "message"),
    [
        (f"{LONG}7,Alder,Cedar,-1", {}, "row 2: passengers is '-1', but it cannot be negative"),
        (f"{LONG}7,Alder,Cedar,1\n7,Alder,Birch,", {}, "row 3: passengers is empty"),
        (f"{LONG}7,Alder,Cedar,1\n99,Alder,Birch,1", {}, "row 3: hour is '99'"),
        (f"{LONG}7,Alder,Alder,1", {}, "None of these passengers rides"),
        (f"{LONG}7,Alder,Cedar,1", {"dates": "2025-08-06"}, "No column is known as the date"),
        (f"{LONG}7,Alder,Cedar,1", {"divide_by": 0}, "--divide-by is 0"),
        (f"{LONG}7,Alder,Cedar,1", {"interchange": "Brich"}, "--interchange names 'Brich'.*'Birch'"),
        (f"{LONG}7,Alder,Cedar,1", {"force": False}, "--force"),
        (LONG.replace(",", ";") + "7;Alder;Cedar;1.234", {}, '--decimal ","'),
        (f"{DATED}01/02/2025,7,Alder,Cedar,1", {}, "--date-order dmy"),
        (WEEK, {}, "counts for 2025-08-07 to 2025-08-09. Choose one with --date"),
        (WEEK, {"dates": "2025-08-06"}, "no counts for it. There are counts for 2025-08-07"),
    ],
)
def test_what_is_wrong_or_open_is_named(run, table, options, message):
    with pytest.raises(InputError, match=message):
        run(table, **options)


def test_a_built_in_line_is_never_written_to(tmp_path, xian):
    table = save(tmp_path / "t.csv", f"{LONG}7,{xian.names[0]},{xian.names[1]},5")
    with pytest.raises(InputError, match="--out"):
        import_demand("xian-line1", table, force=True)
    assert import_demand("xian-line1", table, out=tmp_path / "d.csv").line.demand.total == 5
