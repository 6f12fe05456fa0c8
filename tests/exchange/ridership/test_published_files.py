"""Operators' own files, unedited, against sums made with the csv module or the workbook reader alone."""

import csv
import re
from collections import Counter

import pytest
from python_calamine import CalamineWorkbook

from metroplan import InputError, import_demand, load_line, write_example
from tests.exchange.ridership.test_misread_tables import TABLES, summed
from tests.tables.saving import line_folder, save


@pytest.fixture
def raw(shared):
    return shared / "raw" / "more-ridership"


@pytest.fixture
def read(tmp_path):
    def read(stations, recipe, *files):
        toml = (TABLES / "line" / "line.toml").read_text().replace("Harbour", stations[0])
        rows = "".join(f"{name},{at},{100 if at else ''}\n" for at, name in enumerate(stations))
        line = line_folder(
            tmp_path / "line", f"station,km,run_s\n{rows}", toml=toml.replace("Park", stations[-1])
        )
        recipe = save(tmp_path / "recipe.toml", f"leave_out = true\n{recipe}")
        return import_demand(line, *files, recipe=recipe, force=True)

    return read


def rows_of(path, encoding="utf-8"):
    return list(csv.reader(path.read_text(encoding).splitlines()))


def periods(*names):
    return "[periods]\n" + "".join(
        f'{name} = "{5 + 3 * n}:00-{8 + 3 * n}:00"\n' for n, name in enumerate(names)
    )


def test_barts_matrix_has_exits_down_the_side(raw, read):
    book, stations = raw / "Ridership_March2017.xlsx", ["RM", "EN", "BK", "EM"]
    with pytest.raises(InputError, match='sheet = "Weekday OD"  # guessed'):
        read(stations, "", book)
    made = read(stations, 'sheet = "Weekday OD"\nperiod = "05:00-24:00"', book)
    _, header, *rows = CalamineWorkbook.from_path(book).get_sheet_by_name("Weekday OD").to_python()
    cells = {(entry, row[0]): n for row in rows for entry, n in zip(header, row, strict=True)}
    expected = {(a, b): cells[a, b] for a in stations for b in stations if a != b}
    assert summed(made, lambda row: row[2:4]) == pytest.approx(expected, abs=0.01)
    assert made.account.read == pytest.approx(cells["Exits", "Entries"])


def test_londons_journeys_by_named_period(raw, read):
    stations, (header, *rows) = ["Brixton", "Stockwell", "Vauxhall", "Victoria"], rows_of(raw / "rods.csv")
    made = read(stations, periods(*header[2:8]), raw / "rods.csv")
    own = [row for row in rows if row[0] in stations and row[1] in stations and row[0] != row[1]]
    expected = {5 + 3 * n: sum(int(row[2 + n]) for row in own) for n in range(6)}
    assert summed(made, lambda row: row[0] // 3600) == expected
    assert made.account.read == sum(int(cell) for row in rows for cell in row[2:8])


def test_londons_gate_counts(raw, read):
    stations = ["Brixton", "Stockwell", "Vauxhall", "Pimlico"]
    made = read(stations, 'ignore = ["Date"]', raw / "En17week.csv", raw / "Ex17week.csv")
    rows = [row for row in rows_of(raw / "En17week.csv") if row and row[0].isdecimal()]
    entries = {row[1]: sum(map(int, row[4:100])) for row in rows}
    assert made.account.read == sum(entries.values())
    assert summed(made, lambda row: row[2]) == pytest.approx(
        {name: entries[name] for name in stations}, abs=0.5
    )


def test_washingtons_counts_by_named_period(raw, read):
    file, stations = raw / "2017-Womens-March-Records-Raw.csv", ["Addison Road", "Anacostia", "Bethesda"]
    made = read(stations, periods("am_peak", "midday", "pm_peak", "env"), file)
    entries = {row[0]: sum(map(int, row[3:7])) for row in rows_of(file) if row[2] == "Entry"}
    assert made.account.read == sum(entries.values()) - entries["SYSTEMWIDE TOTAL"]
    assert summed(made, lambda row: row[2]) == pytest.approx(
        {name: entries[name] for name in stations}, abs=0.5
    )


def test_beijings_entries_by_the_minute(raw, read):
    entries = Counter()
    for station, _, count in rows_of(raw / "beijing-line4.csv", "gbk"):
        entries[station] += int(count)
    recipe = "no_header = true\ncolumns = { station = 1, time = 2, entries = 3 }"
    made = read([*entries], recipe, raw / "beijing-line4.csv")
    assert made.account.read == entries.total()
    assert summed(made, lambda row: row[2]) == pytest.approx(entries, abs=0.5)


VICTORIA = ["Brixton", "Stockwell", "Vauxhall", "Pimlico"]


@pytest.mark.parametrize(
    ("first", "added", "stations"),
    [
        ("Ridership_March2017.xlsx", None, ["RM", "EN", "BK", "EM"]),
        ("rods.csv", None, VICTORIA),
        ("rods.csv", None, [f"{name} Underground Station" for name in [*VICTORIA, "Victoria"]]),
        ("En17week.csv", None, VICTORIA),
        ("Ex17week.csv", "En17week.csv", VICTORIA),
        ("2017-Womens-March-Records-Raw.csv", None, ["Addison Road", "Capitol Heights", "Benning Road"]),
        ("beijing-line4.csv", None, ["Anheqiao Bei", "Beigongmen", "Xi Yuan"]),
        ("beijing-line4.csv", None, ["Xinjie Kou", "Ping'an Li", "Xisi"]),
    ],
)
def test_the_first_refusal_and_its_draft_are_enough(raw, cli, tmp_path, first, added, stations):
    toml = write_example(tmp_path / "line")
    save(toml, re.sub(r"(?m)^depots = .*", f'depots = ["{stations[0]}"]', toml.read_text()))
    rows = "".join(f"{name},{at},{100 if at else ''}\n" for at, name in enumerate(stations))
    save(tmp_path / "line/stations.csv", f"station,km,run_s\n{rows}")
    refused = cli("import", "demand", "line", raw / first)
    assert (refused.status, "--force" in refused.err, "no entries" in refused.err) == (2, True, bool(added))
    draft = re.search(r"add --recipe (.+)", refused.err)[1]
    files = [raw / name for name in (first, added) if name]
    assert cli("import", "demand", "line", *files, "--recipe", draft, "--force").status == 0
    assert set(load_line(toml).demand.origin.tolist()) == set(range(len(stations)))
