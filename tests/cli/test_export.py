import gtfs_guru

from metroplan import load_line, open_run, read_timetable
from tests.support import DATA
from tests.tables.saving import calls

QUICK = "--evaluations", 200, "--no-report"


def test_a_plan_goes_out_as_a_valid_feed_and_comes_back_the_same(cli, tmp_path):
    cli("init", "line")
    cli("solve", "line", *QUICK, "--out", "run")
    ran = cli("export", "gtfs", "run", "--out", "feed.zip", "--start-date", "2026-03-02")
    assert (ran.status, ran.err.count("placeholder")) == (0, 3)
    assert gtfs_guru.validate(str(tmp_path / "feed.zip"), date="2026-03-04").is_valid
    assert (
        cli("import", "gtfs", "feed.zip", "--route", "1", "--date", "2026-03-04", "--out", "back").status == 0
    )
    assert calls(read_timetable("back/timetable.csv", load_line("back"))) == calls(open_run("run").timetable)


def test_a_line_without_coordinates_is_refused(cli, tmp_path):
    cli("solve", DATA / "tiny", *QUICK, "--out", "run")
    ran = cli("export", "gtfs", "run")
    assert ran.status == 2
    assert "Add lat and lon" in ran.err
    assert not (tmp_path / "run/gtfs.zip").exists()


def test_a_front_is_sent_to_pick(cli):
    cli("pareto", DATA / "tiny", *QUICK, "--out", "front")
    assert "metroplan pick" in cli("export", "gtfs", "front").err
