import tomllib

import pytest

from metroplan import InputError, load_line
from metroplan.problems.metro.demand import Day
from metroplan.problems.metro.files import write_example, write_line
from tests.tables.saving import LINE_TOML, demand_rows, line_folder

BARE = LINE_TOML.replace('demand = "demand.csv"\n', "")
DAY = '\n[[days]]\ndemand = "demand.csv"\n'
TWO_DAYS = f'{BARE}{DAY}weight = 3{DAY}name = "busy"\nscale = 1.5\n'
DWELLS = "station,km,run_s,dwell_base_s\nA,0,,\nB,2,120,45.5\nC,5,180,0\n"


def described(line):
    return [(day.name, day.weight, day.scale, day.demand.total) for day in line.days]


def test_days_that_share_a_file_are_read_and_written_once(tmp_path):
    total = load_line(line_folder(tmp_path)).demand.total
    line = load_line(line_folder(tmp_path, toml=TWO_DAYS))
    assert described(line) == [("demand", 3, 1, total), ("busy", 1, 1.5, total)]
    assert line.demand.total == pytest.approx(total * 1.125)
    assert line.days[0].demand is line.days[1].demand
    write_line(line, tmp_path / "copy")
    assert [path.name for path in (tmp_path / "copy/days").iterdir()] == ["day1-demand.csv"]
    copy = load_line(tmp_path / "copy")
    assert (described(copy), demand_rows(copy)) == (described(line), demand_rows(line))


def test_any_name_gives_a_safe_file_of_its_own(tmp_path):
    line = load_line(line_folder(tmp_path / "line"))
    names = ["../../up", "CON", "con", "春节", "국경일", 'a"b\\c#d', "x" * 400, "."]
    line = line.with_days(
        [Day(name, Day(name, line.demand, scale=2 + n).scaled_demand) for n, name in enumerate(names)]
    )
    write_line(line, tmp_path / "copy")
    assert len(list((tmp_path / "copy/days").iterdir())) == len(names)
    assert described(load_line(tmp_path / "copy")) == described(line)


@pytest.mark.parametrize(
    ("toml", "message"),
    [
        (BARE, r"demand is missing.*\[\[days"),
        (LINE_TOML + DAY, r"demand and \[\[days\]\] are both given"),
        (BARE + DAY + DAY.replace("demand.csv", "gone.csv"), "days.demand in entry 2 .*gone.csv"),
        (BARE + DAY + DAY, "days.name is 'demand' in entries 1 and 2"),
        (BARE + DAY + DAY + "weight = 0", "days.weight in entry 2 .* is 0"),
        (BARE + DAY + "scale = true", "days.scale in entry 1 .* should be a number"),
        (BARE + DAY + 'name = " "', "days.name in entry 1 .* blank"),
        (BARE + DAY + DAY + "wieght = 2", "entry 2 .*days.wieght.*days.weight"),
        (BARE + '\n[[days]]\nname = "a"', "days.demand in entry 1 .* is missing"),
        (BARE + DAY.replace("[[days]]", "[days]"), r"days: .*\[\[days\]\]"),
        (BARE + "".join(f'{DAY}name = "{n}"' for n in range(101)), "101 entries, and the limit is 100"),
    ],
    ids=range(11),
)
def test_bad_days_are_refused_by_key_and_entry(tmp_path, toml, message):
    with pytest.raises(InputError, match=message):
        load_line(line_folder(tmp_path, toml=toml))


def test_a_date_without_quotes_is_a_name(tmp_path):
    assert (
        load_line(line_folder(tmp_path, toml=BARE + DAY + "name = 2025-08-06")).days[0].name == "2025-08-06"
    )


def test_a_station_keeps_its_own_dwell_even_of_zero(tmp_path):
    write_line(load_line(line_folder(tmp_path, DWELLS)), tmp_path / "copy")
    assert [station.dwell_base_s for station in load_line(tmp_path / "copy").stations] == [None, 45.5, 0]


@pytest.mark.parametrize("dwell", ["-1", "3601", "long"])
def test_a_bad_dwell_is_refused_by_row(tmp_path, dwell):
    with pytest.raises(InputError, match=r"row 3.*dwell_base_s"):
        load_line(line_folder(tmp_path, DWELLS.replace("45.5", dwell)))


def test_unused_keys_are_not_written(tmp_path):
    write_line(load_line(line_folder(tmp_path)), tmp_path / "copy")
    written = tomllib.loads((tmp_path / "copy/line.toml").read_text())
    keys = {*written, *written["service"], *written["trains"], *written["costs"]}
    assert not keys & {"days", "recovery_s", "comfortable_load", "crowding_per_min"}
    assert "dwell" not in (tmp_path / "copy/stations.csv").read_text()


def test_a_cost_of_crowding_without_a_comfortable_load_is_warned_of(tmp_path, caplog):
    load_line(line_folder(tmp_path, toml=LINE_TOML.replace("[costs]", "[costs]\ncrowding_per_min = 1")))
    assert "no effect without trains.comfortable_load" in caplog.text


def test_the_days_in_the_examples_comments_load(tmp_path):
    path = write_example(tmp_path)
    settings, start, days = path.read_text().partition("# [[days]]")
    path.write_text(settings.replace("\ndemand =", "\n# demand =") + (start + days).replace("\n# ", "\n")[2:])
    assert [(day.name, day.weight, day.scale) for day in load_line(path).days] == [
        ("usual", 4, 1),
        ("busy", 1, 1.1),
    ]
