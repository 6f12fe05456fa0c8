"""Small synthetic tables, each in a form that an operator publishes and that is easy to misread."""

from pathlib import Path

import pytest

from metroplan import InputError, import_demand
from tests.tables.saving import demand_rows, save

TABLES = Path(__file__).parents[2] / "data" / "ridership"
HOUR = 3600
DAY_PARTS = '[periods]\n{} = "05:00-07:00"\n{} = "07:00-10:00"\n{} = "10:00-16:00"\n{} = "16:00-22:00"'


@pytest.fixture
def read(tmp_path):
    def read(*files, recipe=None, **options):
        recipe = recipe and save(tmp_path / "recipe.toml", recipe)
        paths = [TABLES / file for file in files]
        options |= {"out": tmp_path / "out.csv", "force": True}
        made = import_demand(TABLES / "line", *paths, recipe=recipe, **options)
        again = import_demand(TABLES / "line", *paths, recipe=made.recipe, out=options["out"], force=True)
        assert demand_rows(again.line) == demand_rows(made.line)
        return made

    return read


def summed(made, key):
    found = {}
    for row in demand_rows(made.line):
        found[key(row)] = found.get(key(row), 0) + row[4]
    return found


def test_rows_that_a_filter_leaves_out_are_not_validated(read):
    counts = read("bad-cell-in-unchosen-row/counts.csv", where={"Mode": "Metro"}).account
    assert (counts.written, counts.set_aside) == (pytest.approx(120), {"not chosen by --where": 7})
    taps = read("bad-cell-in-unchosen-row/taps.csv", records=True, where={"line": "L1"})
    assert taps.account.written == pytest.approx(4)


@pytest.mark.parametrize("options", [{}, {"interval_min": 240}])
def test_meter_readings_are_asked_about_and_the_draft_reads_them(read, options):
    with pytest.raises(InputError, match="only ever rise") as asked:
        read("cumulative-counters/turnstile.txt", **options)
    made = read("cumulative-counters/turnstile.txt", recipe=str(asked.value).split("\n\n", 2)[2])
    rows = demand_rows(made.line)
    assert made.account.written == pytest.approx(1600)
    assert (min(row[0] for row in rows), max(row[1] for row in rows)) == (8 * HOUR, 16 * HOUR)


def test_a_row_of_counts_does_not_outscore_the_header(read):
    network = read("data-row-as-header-refused/network.csv", periods="07:00-09:00", leave_out=True).account
    assert (network.read, network.kept) == (37_008, 3_138)
    columns = {"time": "deal_date", "direction": "deal_type", "station": "station"}
    taps = read(
        "data-row-as-header-refused/taps.csv", records=True, columns=columns, where={"company_name": "Line 1"}
    )
    assert taps.account.written == pytest.approx(4)


@pytest.mark.parametrize("options", [{}, {"interval_min": 180}])
def test_counts_are_not_taken_for_times_of_day(read, options):
    files = "data-row-as-header-silent/entries.csv", "data-row-as-header-silent/exits.csv"
    with pytest.raises(InputError, match="hours of 'am_peak', 'midday', 'pm_peak', 'evening' are unknown"):
        read(*files, **options)
    made = read(*files, recipe=DAY_PARTS.format("am_peak", "midday", "pm_peak", "evening"), leave_out=True)
    assert (made.account.read, made.account.written) == pytest.approx((11_200, 5_600))


def test_labels_decide_which_way_a_matrix_runs(read):
    pairs = summed(
        read("matrix-transposed/od.xlsx", periods="07:00-09:00"), lambda row: row[2][0] + row[3][0]
    )
    assert [pairs[pair] for pair in ("HM", "HC", "HP", "MH")] == [500, 800, 900, 20]
    assert sum(pairs.values()) == 2560


@pytest.mark.parametrize(
    "options",
    [{"columns": {"date": ""}}, {"recipe": 'ignore = "Date"'}, {"dates": "2023-10", "divide_by": 1}],
)
def test_a_survey_month_is_ignored_or_chosen(read, options):
    made = read("month-name-date/entries.csv", "month-name-date/exits.csv", **options)
    expected = {"Harbour": 30, "Market": 60, "Castle": 90, "Park": 120}
    assert summed(made, lambda row: row[2]) == pytest.approx(expected, abs=0.01)


@pytest.mark.parametrize("options", [{}, {"periods": "07:00-10:00"}])
def test_a_total_is_never_one_period(read, options):
    with pytest.raises(InputError, match=r"(?s)'total' seems to be their total.*\[periods\]\nearly"):
        read("named-periods/od.csv", **options)
    made = read("named-periods/od.csv", recipe=DAY_PARTS.format("early", "morning", "midday", "evening"))
    assert summed(made, lambda row: row[0] / HOUR) == {5: 10, 7: 120, 10: 80, 16: 90}


def test_codes_for_entry_and_exit(read):
    assert read("tap-direction-codes/zh.csv", records=True).account.written == pytest.approx(4)
    with pytest.raises(InputError, match="entry_codes"):
        read("tap-direction-codes/flag.csv", records=True, columns={"direction": "status"})
    made = read("tap-direction-codes/flag.csv", recipe="records = true\nentry_codes = 1\nexit_codes = 0")
    assert made.account.written == pytest.approx(4)
    assert max(row[0] for row in demand_rows(made.line)) == 7.25 * HOUR


def test_xz(read):
    assert read("xz/od.csv.xz").account.written == 30
