import pytest

from metroplan import check, load_line, solve
from tests.exchange.gtfs.services import imported, service, trip

DEMAND = "start,end,origin,destination,passengers\n06:00,07:00,A,E,50\n"


def shuttles(blocks=True):
    """One train runs the whole line from A. Another comes out at B, and then turns at D and at A."""
    full = [trip("ABCDE"[:: (-1) ** n], 14 * n, "full" * blocks) for n in range(8)]
    ways = ["BCD", "DCBA", "ABCD", "DCBA", "ABCD", "DCB"]
    return full + [trip(way, 7 + 14 * n, "short" * blocks) for n, way in enumerate(ways)]


@pytest.mark.slow
def test_blocks_show_turnbacks_and_depots_and_the_line_can_be_planned(tmp_path):
    made = imported(tmp_path, service(shuttles()))
    (made.folder / "demand.csv").write_text(DEMAND)
    line = load_line(made.folder)
    assert [dict(each) for each in line.turnbacks] == [
        {"station": "D", "tracks": 1, "turnaround_s": 440, "turns": "up", "handover_s": None}
    ]
    assert line.trains.depots == ("A", "B")
    assert not [key for key in made.assumed if key.startswith(("turnbacks", "trains.depots"))]
    assert "route" not in check(line, made.timetable).broken_rules()
    assert solve(line, evaluations=20).figures.feasible


def test_without_blocks_they_are_assumed(tmp_path):
    made = imported(tmp_path, service(shuttles(blocks=False)))
    assert [each.station for each in made.line.turnbacks] == ["D"]
    assert {"turnbacks.1.station", "trains.depots"} <= set(made.assumed)


def test_one_odd_trip_sets_no_rule(tmp_path, caplog):
    made = imported(tmp_path, service([*shuttles(), trip("CDE", 130, "odd"), trip("EDCBA", 135, "odd")]))
    assert (made.line.trains.depots, made.line.service.turnaround_s) == (("A", "B"), 300)
    assert "1 trip(s) start or end at a station with no turnback or depot" in caplog.text


def test_turnbacks_can_be_set(tmp_path):
    for given, stations in (("[]", []), ('[{station = "C"}]', ["C"])):
        made = imported(tmp_path, service(shuttles()), settings={"turnbacks": given})
        assert [each.station for each in load_line(made.folder).turnbacks] == stations


def test_importing_again_keeps_the_days(tmp_path, caplog):
    folder = imported(tmp_path, service(shuttles())).folder
    (folder / "monday.csv").write_text(DEMAND)
    text = (folder / "line.toml").read_text().replace('demand = "demand.csv"', "")
    (folder / "line.toml").write_text(text + '\n[[days]]\ndemand = "monday.csv"\nweight = 4\n')
    imported(tmp_path, service(shuttles()))
    assert [(day.name, day.weight, day.demand.total) for day in load_line(folder).days] == [("monday", 4, 50)]
    assert "keeps its [[days]]" in caplog.text
    imported(tmp_path, service(shuttles()), terminals=("A", "D"))
    assert "no longer has 'E'" in caplog.text
