"""A line that is valid, and most likely not what was meant."""

import re

import pytest

from metroplan import load_line, write_example
from tests.tables.saving import save

SECTIONS = [("Market", 1.4, 110), ("Central", 2.6, 100), ("University", 4.4, 135), ("Hillside", 6.5, 150)]


@pytest.fixture
def folder(tmp_path):
    return write_example(tmp_path / "line").parent


@pytest.fixture
def doubts(folder, caplog):
    def doubts(more="", **keys):
        text = (folder / "line.toml").read_text()
        for key, value in keys.items():
            text, found = re.subn(rf"(?m)^(# )?{key} = .*$", f"{key} = {value}", text, count=1)
            assert found
        load_line(save(folder / "line.toml", text + more))
        return "\n".join(caplog.messages)

    return doubts


def stations(km=1, seconds=1):
    rows = "".join(f"{name},{at * km:g},{run_s * seconds:.4f}\n" for name, at, run_s in SECTIONS)
    return f"station,km,run_s\nHarbour,0,\n{rows}"


def test_a_sensible_line_raises_none(doubts):
    assert not doubts()


@pytest.mark.parametrize(
    ("table", "said"),
    [
        (
            stations(seconds=1 / 60),
            r"4 section.*Harbour to Market at 2,749 km/h.*run_s seems to be in minutes",
        ),
        (stations(km=1000), r"Harbour to Market at 45,818 km/h.*km seems to be in metres"),
        (stations(km=1000, seconds=1 / 60), "in metres.*in minutes"),
        (stations(seconds=1 / 3600), "in hours"),
        (stations(seconds=500), r"at 0.092 km/h.*in milliseconds"),
        (stations().replace("135.0000", "2.25"), r"1 section.*Central to University at 2,880 km/h.*minutes"),
        (stations().replace("6.5", "65"), r"University to Hillside at 1,454 km/h\. Check km and run_s"),
    ],
    ids=range(7),
)
def test_a_speed_that_no_train_has_names_its_section_and_the_likely_unit(folder, doubts, table, said):
    save(folder / "stations.csv", table)
    assert re.search(said, doubts())


def test_a_timing_in_minutes_is_named(folder, doubts):
    save(folder / "peak.csv", "station,run_back_s\nMarket,2")
    said = doubts('\n[[timings]]\nname = "peak"\nperiods = ["07:00-09:00"]\nstations = "peak.csv"\n')
    assert re.search(r"Harbour to Market at 2,520 km/h.*minutes.*the timing 'peak'", said)
    assert "stations file" not in said


@pytest.mark.parametrize(
    ("keys", "said"),
    [
        (
            {"start": 600, "end": 2200},
            r'start is 600.* 00:10\. .*"06:00"[\s\S]*after the service ends.*100 %',
        ),
        ({"start": 6}, r'start is 6, .*"06:00"'),
        ({"end": '"10:00"'}, "come after the service ends at 10:00, and go unserved"),
        ({"start": '"12:00"'}, "come before the service starts at 12:00"),
        (
            {"min_headway_s": 15, "max_headway_s": 20},
            r"min_headway_s is 15.*900[\s\S]*max_headway_s is 20.*1200",
        ),
        ({"turnaround_s": 4}, "turnaround_s is 4, in seconds"),
        ({"depot_exit_s": 5}, "trains.depot_exit_s is 5"),
        ({"dwell_base_s": 0.5, "dwell_per_passenger_s": 0}, "dwell_base_s is at most 0.5"),
        ({"dwell_base_s": 0.5}, "dwell_base_s is at most 0.5"),
        ({"dwell_per_passenger_s": 20}, "what one passenger adds"),
        ({"capacity": 1.2}, "capacity is 1.2"),
        ({"comfortable_load": 0.5}, "For that share of the capacity"),
    ],
)
def test_a_key_in_another_unit_is_named(doubts, keys, said):
    assert re.search(said, doubts(**keys))


def test_a_change_for_one_run_is_doubted_once(cli, folder):
    save(folder / "stations.csv", stations(km=1000))
    ran = cli("solve", folder, "--with", "turnaround_s=2", "--evaluations", 5, "--no-report")
    assert (ran.status, ran.err.count("in metres")) == (0, 1)
    assert "--with: service.turnaround_s is 2" in ran.err


def test_an_interval_across_the_end_of_service_counts_in_part(folder, doubts):
    save(folder / "demand.csv", "start,end,origin,destination,passengers\n06:00,22:00,Harbour,Central,1600")
    assert "1,200 of the passengers come after the service ends at 10:00" in doubts(end='"10:00"')
