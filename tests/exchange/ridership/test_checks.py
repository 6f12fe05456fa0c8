"""What follows the counts: the check against capacity, the outline shown, entries alone, and aliases."""

import numpy as np
import pytest

from metroplan import InputError, import_demand, load_line
from metroplan.problems.metro.files.names import near_station
from tests.tables.saving import LINE_TOML, line_folder, save

NAMES = ["Harbour", "Market", "Castle", "Park"]
JOURNEYS = "hour,origin,destination,passengers\n"
COMMUTE = "7,Harbour,Castle,300\n7,Market,Park,200\n7,Park,Market,40\n9,Market,Park,10\n17,Park,Harbour,450\n"


@pytest.fixture
def make(tmp_path):
    """Writes a line and a table, and gives their paths."""

    def make(table, names=NAMES, peaks=""):
        stations = "station,km,run_s\n" + "".join(
            f"{name},{1.2 * at:.1f},{110 if at else ''}\n" for at, name in enumerate(names)
        )
        toml = LINE_TOML.replace('"A"', f'"{names[0]}"').replace('end = "06:45"', 'end = "24:30"')
        toml = toml.replace("peaks = []", f"peaks = [{peaks}]")
        return line_folder(tmp_path / "line", stations, toml=toml), save(tmp_path / "counts.csv", table)

    return make


def hourly_capacity(folder):
    line = import_demand(folder, save(folder / "one.csv", JOURNEYS + "7,Harbour,Park,1"), force=True).line
    return line.trains.capacity * 3600 // line.service.min_headway_s


@pytest.mark.parametrize(("hours", "times"), [([7], 4.1), (range(6, 25), 2.5)])
def test_demand_far_beyond_capacity_is_refused_and_nothing_is_written(make, hours, times):
    folder, table = make("")
    crowd = times * hourly_capacity(folder)
    save(table, JOURNEYS + "".join(f"{hour},Park,Castle,{crowd:.0f}\n" for hour in hours))
    with pytest.raises(InputError, match=r"(?s)far beyond.*from Park to Castle.*running totals.*--divide-by"):
        import_demand(folder, table, force=True)
    assert load_line(folder).demand.total == 1


def test_an_overfull_hour_is_only_a_warning(make, caplog):
    folder, table = make("")
    save(table, f"{JOURNEYS}7,Harbour,Market,{1.5 * hourly_capacity(folder):.0f}")
    assert import_demand(folder, table, force=True).account.written > 1
    assert "1.5 times" in caplog.text


def test_one_impossible_day_is_named_and_no_day_is_written(make):
    folder, table = make(f"date,{JOURNEYS}2025-03-03,7,Harbour,Park,5\n2025-03-04,7,Harbour,Park,9000000")
    with pytest.raises(InputError, match=r"^2025-03-04: The demand is far beyond"):
        import_demand(folder, table, each_day=True, force=True)
    assert not (folder / "days").exists()


def test_the_hours_and_the_peaks_found_are_returned_and_printed(make, cli):
    paths = make(JOURNEYS + COMMUTE)
    profile = import_demand(*paths, force=True).profile
    assert [profile.by_hour[hour] for hour in (7, 8, 17)] == [(500, 40), (0, 0), (0, 450)]
    assert [(peak.start / 3600, peak.section, peak.up, peak.passengers) for peak in profile.peaks] == [
        (7, ("Market", "Castle"), True, 500),
        (17, ("Market", "Harbour"), False, 450),
    ]
    printed = " ".join(cli("import", "demand", *paths, "--force").out.split())
    assert "hour up down 07:00 500 40 08:00 0 0" in printed
    assert "07:00-08:00 up Market to Castle 500" in printed


def test_the_lines_own_peaks_are_used(make):
    paths = make(JOURNEYS + COMMUTE, peaks='"07:30-10:00", "20:00-21:00"')
    peaks = import_demand(*paths, force=True).profile.peaks
    assert [(peak.section, peak.passengers) for peak in peaks] == [(("Market", "Castle"), 260), (None, 0)]


def test_each_day_shows_the_mean_and_the_busiest_day(make, cli):
    paths = make(f"date,{JOURNEYS}2025-03-03,7,Castle,Park,100\n2025-03-04,7,Castle,Park,300")
    printed = " ".join(cli("import", "demand", *paths, "--each-day", "--force").out.split())
    assert "07:00-08:00 up Castle to Park 200 300 (2025-03-04)" in printed


@pytest.mark.parametrize("more", [[], ["--mean-km", "2"]])
def test_entries_alone_give_an_estimate_that_states_its_assumption(make, cli, more):
    rows = [f"{name},{time},{10 * at}\n" for time in ("07:00", "07:15") for at, name in enumerate(NAMES, 1)]
    folder, table = make("station,time,entries\n" + "".join(rows))
    ran = cli("import", "demand", folder, table, "--force", *more)
    assert "It is an estimate. No exits were counted, so it assumes" in ran.out
    demand = load_line(folder).demand
    assert np.bincount(demand.origin, demand.passengers) == pytest.approx([20, 40, 60, 80], abs=1e-3)
    if more:  # With exits equal to entries, the mean ride is 1.92 km at most.
        assert "No journeys fit all the counts" in ran.err
    else:
        assert np.bincount(demand.destination, demand.passengers) == pytest.approx([20, 40, 60, 80], abs=1e-3)


def test_the_mornings_entries_go_to_where_the_evenings_are(make):
    table = "station,hour,entries\nHarbour,7,300\nMarket,7,300\nCastle,17,300\nPark,17,300"
    made = import_demand(*make(table), interval_min=60, force=True)
    demand = made.line.demand
    assert demand.passengers[(demand.origin < 2) != (demand.destination < 2)].sum() > 0.95 * 1200
    assert "come back the way they went" in made.assumption


def test_entries_at_one_station_are_too_few(make):
    with pytest.raises(InputError, match="entries at two or more"):
        import_demand(*make("station,hour,entries\nHarbour,7,300\nHarbour,8,5\nPark,7,0"), force=True)


def test_an_interchange_with_several_codes_is_suggested_before_another_lines_station(make, caplog):
    rows = "7,GR1,GR3,10\n7,GR1,BL4-GR2-RD9,200\n7,BL4-GR2-RD9,GR4,300\n7,GR4,PR2,5\n7,RD2,GR3,5"
    paths = make(JOURNEYS + rows, names=["GR1", "GR2", "GR3", "GR4"])
    for alias in ({}, {"RD2": None, "PR2": None}):
        with pytest.raises(InputError, match=r"no station 'BL4-GR2-RD9'. Did you mean 'GR2'") as stopped:
            import_demand(*paths, leave_out=True, alias=alias, force=True)
        assert "RD2" not in str(stopped.value).partition("A draft recipe")[0]
    account = import_demand(*paths, leave_out=True, alias={"BL4-GR2-RD9": "GR2"}, force=True).account
    assert (account.kept, account.read) == (510, 520)
    import_demand(*paths, leave_out=True, alias={"RD2": "GR2"}, force=True)
    assert "Took 'BL4-GR2-RD9' for a station of another line. If it is 'GR2'" in caplog.text


@pytest.mark.parametrize(
    ("station", "worse", "best"),
    [
        ("GR2", "GR12", "GR2/RD9"),
        ("GR2", "RD2", "GR-02"),
        ("Vijayanagar", "Jayanagar", "Vijayanagar Metro Station"),
        ("Central", "Central Park", "Centrall"),
        ("Terminal 1", "Terminal 2", "Airport Terminal 1"),
        ("MG Road", "RV Road", "Mahatma Gandhi Road"),
        ("Opéra", "Opera Sud", "OPERA"),
        ("시청", "시장", "시청(2)"),
    ],
)
def test_the_better_match_is_suggested_in_either_order(station, worse, best):
    assert near_station(station, [worse, best]) == near_station(station, [best, worse]) == best
