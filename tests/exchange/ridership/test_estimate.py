import numpy as np
import pytest

from metroplan import InputError
from tests.tables.saving import demand_rows, xlsx

NAMES = ["Alder", "Birch", "Cedar", "Damson"]
ENTRIES, EXITS = [[400, 100], [100, 50], [100, 50], [100, 300]], [[90, 260], [120, 90], [120, 90], [300, 130]]


def long(counts, names=NAMES):
    return [["station", "hour", "count"]] + [
        [name, 7 + hour, count]
        for name, own in zip(names, counts, strict=True)
        for hour, count in enumerate(own)
    ]


def matrix(made):
    demand, found = made.line.demand, np.zeros((24, 4, 4))
    np.add.at(found, (demand.start // 3600, demand.origin, demand.destination), demand.passengers)
    return found


def test_it_meets_the_counts_and_is_called_an_estimate(run):
    made = run(entries=long(ENTRIES), exits=long(EXITS))
    assert pytest.approx(np.array(ENTRIES), abs=1e-3) == matrix(made).sum(axis=2)[7:9].T
    assert matrix(made).sum(axis=(0, 1)) == pytest.approx(np.sum(EXITS, axis=1), abs=1e-3)
    assert made.estimate
    assert made.path.read_text().splitlines()[1].endswith(",estimate")


def test_each_hours_entries_go_to_the_exits_that_follow_them(run):
    entries = "station,hour,n\nAlder,7,100\nBirch,17,60"
    found = matrix(
        run(entries=entries, exits="station,hour,n\nDamson,7,75\nDamson,8,25\nCedar,17,55\nCedar,18,5")
    )
    assert (found[7, 0, 3], found[17, 1, 2]) == pytest.approx((100, 60), abs=0.1)


def test_every_shape_of_station_counts_gives_the_same(run):
    rows = list(zip(NAMES, ENTRIES, EXITS, strict=True))
    two_columns = [["Stop", "Time", "Boardings", "Alightings"]]
    two_columns += [[name, f"{7 + h}:00", a[h], b[h]] for name, a, b in rows for h in (0, 1)]
    by_direction = [["지하철역", "Dir", "08시 이전", "08시-09시", "합계"]]
    by_direction += [
        [name, word, *own, sum(own)] for name, a, b in rows for word, own in (("승차", a), ("하차", b))
    ]
    side_by_side = [
        ["Station", "07-08 in", "08-09 in", "07-08 out", "08-09 out"],
        *([n, *a, *b] for n, a, b in rows),
    ]
    sheets = {
        sheet: [["Counts"], ["Station", "7 AM", "8 AM"], *([row[0], *row[at]] for row in rows)]
        for at, sheet in ((1, "Entries"), (2, "Exits"))
    }
    expected = demand_rows(run(entries=long(ENTRIES), exits=long(EXITS)).line)
    for table in (two_columns, by_direction, side_by_side, xlsx(sheets)):
        assert demand_rows(run(table).line) == expected


def test_exits_are_scaled_to_the_entries(run, caplog):
    caplog.set_level("INFO")
    assert run(entries=long(ENTRIES), exits=long(np.multiply(EXITS, 0.9))).account.written == pytest.approx(
        1200
    )
    assert "1,200 entries and 1,080 exits" in caplog.text


def test_a_known_mean_ride_is_met(run):
    made = run(entries=long(ENTRIES), exits=long(EXITS), mean_km=4)
    demand = made.line.demand
    assert np.average(
        2 * abs(demand.origin - demand.destination), weights=demand.passengers
    ) == pytest.approx(4)


def test_other_lines_stations_are_a_zone_beyond_the_interchange(run):
    names, more = [*NAMES, "Zoo", "Quay"], [[200, 200], [100, 100]]
    gates = {"entries": long(ENTRIES + more, names), "exits": long(EXITS + more, names)}
    assert run(**gates, leave_out=True).account.left_out == {"entered on another line": 600}
    account = run(**gates, interchange="Birch", transfers=300).account
    # Of 600 who enter beyond, 150 change, as do 150 the other way. Some of them only walk through Birch.
    assert account.kept == pytest.approx(1200 - 150)
    assert account.cut + account.left_out["never on this line"] == pytest.approx(450 + 300)
    assert 200 < account.cut < 300


def test_counts_that_no_journeys_fit_get_a_notice(run, caplog):
    made = run(
        entries="station,hour,n\nAlder,7,100\nBirch,7,1", exits="station,hour,n\nAlder,7,90\nBirch,7,11"
    )
    assert made.account.written == pytest.approx(101)
    assert "No journeys fit all the counts" in caplog.text


def test_entries_are_needed_and_the_kind_is_not_guessed(run):
    with pytest.raises(InputError, match=r"there are no entries. Give --entries"):
        run(exits=long(EXITS))
    with pytest.raises(InputError, match="whether they are entries or exits"):
        run(long(ENTRIES), long(EXITS))
