"""A solver's own moves: what an `Edit` does to a plan, and that it is scored as a full evaluation would."""

import numpy as np
import pytest
from hypothesis import given, settings

from metroplan import Departures, Edit, InputError, load_line, read_timetable
from metroplan.problems.metro.encodings import DeparturesEncoding, FrequencyEncoding, ShortTripsEncoding
from tests.problems.metro.encodings.test_properties import (
    assert_checker_agrees,
    built,
    random_move,
    seeds,
    timed_or_not,
)
from tests.support import DATA


@pytest.fixture(scope="module")
def turning(xian):
    return xian.with_changes(turnbacks=[{"station": xian.names[4]}, {"station": xian.names[14]}])


def cursor_on_the_worked_plan(kind, line):
    encoding = kind(line)
    given = Departures.of(read_timetable(DATA / "xian-line1/timetable.csv", line), line)
    cursor = encoding.cursor(encoding.encode(given))
    return cursor, given.trips(line), len(given.up)


def rows_of(trips):
    return list(zip(*(column.tolist() for column in trips), strict=True))


def test_trips_are_removed_inserted_and_shifted_as_asked(turning):
    cursor, before, ups = cursor_on_the_worked_plan(ShortTripsEncoding, turning)
    rows = rows_of(before)
    time = (rows[70][2] + rows[71][2]) // 2
    cursor.propose_edit(Edit(remove=[60, ups + 60], insert=[(0, 14, time)], shift={80: 7}))
    rows[80] = (0, 18, rows[80][2] + 7)
    expected = [*rows[:60], *rows[61:71], (0, 14, time), *rows[71 : ups + 60], *rows[ups + 61 :]]
    assert rows_of(cursor.candidate().T) == expected


def test_a_new_trip_from_a_turnback_goes_between_those_that_pass_there(turning):
    cursor, before, _ = cursor_on_the_worked_plan(ShortTripsEncoding, turning)
    timetable = read_timetable(DATA / "xian-line1/timetable.csv", turning)
    passing = sorted(trip.departures[14] for trip in timetable.trips if trip.up)
    cursor.propose_edit(Edit(insert=[(14, 18, passing[70] + 1)]))
    assert rows_of(cursor.candidate().T)[70:72] == [rows_of(before)[70], (14, 18, passing[70] + 1)]


def test_a_recut_trip_keeps_its_times_where_it_ran(turning):
    cursor, before, _ = cursor_on_the_worked_plan(ShortTripsEncoding, turning)
    timetable = read_timetable(DATA / "xian-line1/timetable.csv", turning)
    trip = next(trip for trip in timetable.trips if trip.up and trip.start == before.departure[70])
    cursor.propose_edit(Edit(recut={70: (4, 14)}))
    assert rows_of(cursor.candidate().T)[70] == (4, 14, trip.departures[4])


@pytest.mark.parametrize("kind", [DeparturesEncoding, ShortTripsEncoding])
def test_respacing_closes_the_gap_of_a_removed_trip_and_moves_no_other(turning, kind):
    cursor, before, ups = cursor_on_the_worked_plan(kind, turning)
    cursor.propose_edit(Edit(remove=[70, ups + 70], respace=5))
    after = cursor.candidate()[0] if kind is DeparturesEncoding else cursor.candidate()[: ups - 1, 2]
    plain = np.delete(before.departure[:ups], 70)
    assert np.flatnonzero(after != plain).tolist() == list(range(65, 76))
    assert np.diff(after[64:77]).max() < 0.7 * (plain[70] - plain[69])


def test_a_shift_is_undone_by_the_negated_attribute(xian):
    cursor, _, _ = cursor_on_the_worked_plan(DeparturesEncoding, xian)
    attributes = []
    for seconds in (5, -5):
        cursor.propose_edit(Edit(shift={9: seconds}))
        attributes.append(cursor.attribute())
    assert attributes[0] == -attributes[1] != 0


@pytest.mark.parametrize(
    ("edit", "message"),
    [
        (Edit(remove=[-1, 5]), "from 0 to"),
        (Edit(shift={10**12: 5}), "from 0 to"),
        (Edit(remove=[3, 3]), "again"),
        (Edit(remove=[3, 200], shift={3: 1}), "again"),
        (Edit(remove=[3]), "as many each way"),
        (Edit(insert=[(0, 7, 30_000)]), "stations 0, 18"),
        (Edit(insert=[(0, 99, 30_000)]), "stations 0, 18"),
        (Edit(recut={3: (18, 0)}), "direction"),
        (Edit(shift={3: 1.5}), "whole numbers"),
        (Edit(insert=[(0, 18)]), "whole numbers"),
        (Edit(remove=3), "whole numbers"),
        (Edit(shift=[3, 4]), "whole numbers"),
        ({"remove": [3]}, "Give a metroplan.Edit"),
    ],
)
def test_a_faulty_edit_is_explained_and_changes_nothing(xian, edit, message):
    cursor, before, _ = cursor_on_the_worked_plan(DeparturesEncoding, xian)
    with pytest.raises(InputError, match=message):
        cursor.propose_edit(edit)
    cursor.keep()
    assert rows_of(cursor.current_decoded().trips(xian)) == rows_of(before)


@pytest.mark.parametrize("count", [2000, 20_000])
def test_an_edit_with_no_room_changes_nothing(xian, count):
    cursor, before, _ = cursor_on_the_worked_plan(DeparturesEncoding, xian)
    for edit in (Edit(insert=[(0, 18, 30_000), (18, 0, 30_000)] * count), Edit(remove=range(len(before[0])))):
        cursor.propose_edit(edit)
        assert rows_of(cursor.decoded().trips(xian)) == rows_of(before)


def test_the_frequency_encoding_takes_whole_solutions_only(harbour):
    encoding = FrequencyEncoding(harbour)
    counts = encoding.repair(encoding.slots.lower)
    cursor = encoding.cursor(counts)
    assert cursor.propose_edit(counts + 1) == encoding.evaluate(counts + 1)
    with pytest.raises(InputError, match="takes no Edit"):
        cursor.propose_edit(Edit())


def random_edit(encoding, trips, rng):
    service, places = encoding.simulated.line.service, encoding.simulated.stations
    runs_up = trips.origin < trips.terminus
    ways = [rng.permutation(np.flatnonzero(way)).tolist() for way in (runs_up, ~runs_up)]
    removed, inserted = rng.choice([0, 0, 1, 2, 30], 2)
    removed = min(removed, *map(len, ways))

    def ends(up):
        return sorted(rng.choice(places, 2, replace=False).tolist(), reverse=not up)

    others = [row for way in ways for row in way[removed : removed + rng.integers(3)]]
    times = rng.integers(max(service.start - 500, 0), service.end + 500, (2, inserted))
    return Edit(
        remove=[row for way in ways for row in way[:removed]],
        insert=[(*ends(up), time) for up in (0, 1) for time in times[up]],
        shift={row: rng.choice([-(10**15), -400, -3, 20, 10**15]) for row in others if rng.random() < 0.5},
        recut={row: ends(runs_up[row]) for row in others if rng.random() < 0.5},
        respace=rng.choice([0, 1, 6, 10**12]),
    )


@pytest.mark.slow
@pytest.mark.usefixtures("give_up_soon_on_lines_with_no_plan")
@pytest.mark.parametrize("kind", [DeparturesEncoding, ShortTripsEncoding])
@timed_or_not
@settings(max_examples=50)
@given(seeds)
def test_an_edit_is_scored_as_in_full_to_the_bit(kind, timed, seed):
    line, encoding, rng = built(kind, timed, seed)
    feasible = encoding.repair(encoding.sample(rng))
    cursor = encoding.cursor(feasible)
    for _ in range(80):
        if rng.random() < 0.2:
            score = cursor.propose(*random_move(encoding, rng))
        else:
            edit = random_edit(encoding, cursor.current_decoded().trips(line), rng)
            score = cursor.propose_edit(edit)
        candidate = cursor.candidate()
        assert score == encoding.evaluate(candidate) == cursor.propose_edit(candidate)
        if rng.random() < (0.05 if score[1] else 0.7):
            cursor.keep()
            feasible = feasible if score[1] else candidate
    assert_checker_agrees(line, encoding, feasible)


def test_a_trip_leaves_nothing_in_the_cells_that_only_the_other_direction_needs():
    """Or else two trips that leave one state would seem to differ, and all behind them would run again."""
    line = load_line("suite:busy-11-turnback")
    encoding = ShortTripsEncoding(line)
    simulator = encoding.simulated.new_simulator()
    trips = encoding.unpacked(encoding.sample(np.random.default_rng(0)))
    simulator.set_current(trips)
    for token in range(200):  # These leave the spare rows with the cells of both directions.
        simulator.try_move(2, token)
    rows = simulator.work.rows
    needed = simulator.work.network.platforms["first_cell"][:, -2] + 2
    assert needed[0] != needed[1]
    for direction in range(2):
        assert not rows.cells["value"][simulator._trips(direction)["row"], needed[direction] :].any()
