import re

import pytest

from tests.exchange.gtfs.feeds import WEDNESDAY, feed
from tests.tables.saving import save, zipped

COUNTS = "day,hour,a,b,n\n2026-03-04,6,A,Sea,30\n2026-03-04,6,Zoo,A,12\n2026-03-05,6,A,A,8\n"


@pytest.fixture
def imported(cli, tmp_path):
    save(tmp_path / "feed.zip", zipped(feed(*["ABC", "CBA"] * 3)))
    return cli("import", "gtfs", "feed.zip", "--route", "M1", "--date", WEDNESDAY)


def test_a_feed_becomes_a_line_in_a_folder_that_is_named(imported, cli):
    assert imported.status == 0
    assert re.search(r"3 stations, A to C.*6 trips.*lines.line-1", imported.out, re.DOTALL)
    assert "has no passengers" in cli("check", "lines/line-1", "lines/line-1/timetable.csv").err


@pytest.mark.parametrize(
    ("options", "message"),
    [([], "r1   M1: Red Line"), (["--route", "r1"], "2026-03-02"), (["--from", "A"], "both --from and --to")],
)
def test_an_open_choice_is_bad_input(imported, cli, options, message):
    ran = cli("import", "gtfs", "feed.zip", *options)
    assert (ran.status, ran.out) == (2, "")
    assert message in ran.err


def test_demand_is_accounted_for_and_never_replaced_unasked(imported, cli, tmp_path):
    save(tmp_path / "counts.csv", COUNTS)
    command = ["import", "demand", "lines/line-1", "counts.csv", "--average", "--interchange", "B"]
    command += ["--column", "origin=a", "--column", "destination=b", "--alias", "Sea=C"]
    ran = cli(*command)
    assert dict(re.findall(r"  (\S.*\S) +(\d+)\n", ran.out[: ran.out.index("06:00")])) == {
        "read": "50",
        "a day, the rest divided by 2": "25",
        "left out: out where they came in": "4",
        "kept whole": "15",
        "cut at an interchange": "6",
        "written": "21",
    }
    assert "date from 'day'" in ran.err
    assert cli(*command).status == 2
    assert cli(*command, "--force").status == 0
    assert "ROLE=NAME" in cli(*command, "--column", "origin").err


def test_station_counts_are_told_apart_by_their_files_names(imported, cli, tmp_path):
    save(tmp_path / "gate-entries.csv", "station,6,7\nA,10,0\nC,0,5\n")
    save(tmp_path / "gate-exits.csv", "station,6,7\nA,0,5\nC,9,1\n")
    ran = cli("import", "demand", "lines/line-1", "gate-exits.csv", "gate-entries.csv")
    assert ran.out.startswith("An estimate of demand")
    assert (tmp_path / "lines/line-1/demand.csv").read_text().splitlines()[1:] == [
        "06:00,07:00,A,C,10,estimate",
        "07:00,08:00,C,A,5,estimate",
    ]


def test_the_end_to_end_time_is_printed_beside_the_operators(imported):
    assert "end to end up: 3.7 min; the operator takes 3.7 min (median of 3)" in imported.out
    assert "Stops do not yet depend on the crowd" in imported.out


def test_stops_are_merged_by_option(imported, cli):
    command = ["import", "gtfs", "feed.zip", "--route", "M1", "--date", WEDNESDAY, "--merge"]
    assert "2 stations, A to C" in cli(*command, "B=C").out
    assert "STOP=STATION" in cli(*command, "B").err
