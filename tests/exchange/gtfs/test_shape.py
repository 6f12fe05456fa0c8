import pytest

from metroplan import InputError
from tests.exchange.gtfs.feeds import feed
from tests.exchange.gtfs.services import imported, patterns, placed

PARENTS = "stop_id,stop_name,stop_lat,stop_lon,parent_station\nA,A,50,8,\nD,D,50.02,8,\n"


@pytest.mark.parametrize(
    "trips", [("ABCEF", "FEDBA"), ("ABDE", "EDBA", "ACDE", "EDCA"), ("ABDF", "ACEF", "FDBA", "FECA")]
)
def test_one_way_stops_and_skip_stop_trips_are_one_line(tmp_path, trips):
    made = imported(tmp_path, feed(*trips))
    assert sorted(set("".join(trips))) in (list(made.line.names), list(made.line.names[::-1]))
    assert patterns(made) == list(trips)
    assert [each.line_s for each in made.end_to_end] == [each.operator_s for each in made.end_to_end]
    assert patterns(imported(tmp_path, feed(*trips), terminals=("A", trips[0][-1]), via="B")) == list(trips)


def test_stops_across_the_street_are_one_station(tmp_path, caplog):
    stops = placed(A=(0, 0), B=(1, 0), C=(2, 0), X=(2, 0.15), Y=(1, 0.15), G=(0, 0.15))
    assert imported(tmp_path, feed("ABC", "XYG", stops=stops)).line.names == ("A / G", "B / Y", "C / X")
    assert "3 station(s) are made of stops with different names" in caplog.text


def test_namesakes_that_the_feed_keeps_apart_stay_apart_until_merged(tmp_path):
    stops = PARENTS + "P,Market,50.01,8,\nQ,Market,50.011,8,\nB,1,50.01,8,P\nC,1,50.011,8,Q"
    made = imported(tmp_path, feed("ABCD", stops=stops))
    assert (made.line.names, made.line.service.dwell_base_s) == (("A", "Market (P)", "Market (Q)", "D"), 20)
    made = imported(tmp_path, feed("ABD", "DCA", stops=stops), merge={"Q": "Market (P)"})
    assert made.line.names == ("A", "Market (P)", "D")
    with pytest.raises(InputError, match="--merge is 'Zoo'"):
        imported(tmp_path, feed("ABCD", stops=stops), merge={"Zoo": "A"})


def test_the_terminals_suggested_keep_most_trips_whole(tmp_path):
    with pytest.raises(InputError, match='--from "A" --to "C" keeps the most trips whole, 4 of 5'):
        imported(tmp_path, feed(*["ABC", "CBA"] * 2, "ABEF"))


def test_two_ways_are_not_skip_stop_and_each_has_its_count(tmp_path):
    stops = placed(A=(0, 0), B=(1, 1), X=(1, -1), C=(2, 0))
    files = feed("ABC", "CBA", *["AXC", "CXA"] * 2, stops=stops)
    with pytest.raises(InputError, match='--from "A" --to "C" --via "X" keeps'):
        imported(tmp_path, files)
    with pytest.raises(InputError, match=r'4  --via "X".*\n +2  --via "B"'):
        imported(tmp_path, files, terminals=("A", "C"))


def test_a_route_in_two_pieces_is_called_so(tmp_path):
    with pytest.raises(InputError, match="runs in two separate parts"):
        imported(tmp_path, feed("ABC", "CBA", "EFG", "GFE"))


def test_the_track_that_closes_a_loop_is_no_express(tmp_path):
    stops = placed(A=(0, 0), B=(1, 0), C=(2, 1), D=(3, 0), E=(2, -1))
    made = imported(tmp_path, feed("ABCDEBA", "ABEDCBA", stops=stops), terminals=("A", "E"), via="C")
    assert sorted(patterns(made)) == ["AB", "ABCDE", "BA", "EDCBA"]
