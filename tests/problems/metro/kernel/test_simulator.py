from dataclasses import replace

import numpy as np
import pytest

from metroplan import Departures, InputError, check, read_timetable
from metroplan.problems.metro.demand import Demand
from metroplan.problems.metro.encodings import DeparturesEncoding
from metroplan.problems.metro.kernel import arrivals
from metroplan.problems.metro.kernel.simulated_line import SimulatedLine, timetable_of
from tests.support import DATA, varied


def test_the_departures_of_the_worked_case_give_its_timetable(xian):
    given = read_timetable(DATA / "xian-line1/timetable.csv", xian)
    assert check(xian, timetable_of(xian, Departures.of(given, xian))).figures == check(xian, given).figures


def crowd_for_the_first_train(tiny, **changes):
    crowd = Demand(*map(np.array, ([21_000], [21_600], [1], [2], [50.0])))
    line = replace(varied(tiny, dwell_per_passenger_s=2, **changes), demand=crowd)
    targets = Departures(np.array([21_600, 21_780]), np.array([0, 0]))
    return next(trip for trip in timetable_of(line, targets).trips if trip.name == "U2")


def test_a_train_is_held_at_a_station_behind_a_slow_one(tiny):
    trip = crowd_for_the_first_train(tiny)
    assert (trip.start, trip.departures[1] - trip.arrivals[1]) == (21_780, 120)


def test_a_train_that_would_be_held_too_long_leaves_later(tiny):
    trip = crowd_for_the_first_train(tiny, max_hold_s=30)
    assert (trip.start, trip.departures[1] - trip.arrivals[1]) == (21_850, 50)


def test_trains_go_to_the_depot_when_turning_costs_more(harbour):
    line = varied(harbour, depots=(harbour.names[0], harbour.names[-1]), depot_exit_s=10, depot_entry_s=10)
    encoding = DeparturesEncoding(line)
    departures = encoding.decode(encoding.repair(encoding.sample(np.random.default_rng(0))))
    assert check(line, timetable_of(line, departures)).figures.connections == 0


def test_a_batch_on_several_threads_scores_as_one_by_one(harbour, monkeypatch):
    monkeypatch.setenv("METROPLAN_THREADS", "3")
    encoding, rng = DeparturesEncoding(harbour), np.random.default_rng(0)
    solutions = [encoding.sample(rng) for _ in range(50)]
    assert encoding.evaluate_many(solutions) == [encoding.evaluate(solution) for solution in solutions]


@pytest.mark.parametrize("shape", [(2, 0), (2, 100_000), (3, 4), (4,)])
def test_targets_of_the_wrong_shape_never_reach_compiled_code(tiny, shape):
    with pytest.raises(ValueError, match="Repair them first"):
        DeparturesEncoding(tiny).evaluate(np.zeros(shape, np.int32))


def test_demand_too_finely_cut_is_refused_before_memory_is_taken(xian, monkeypatch):
    monkeypatch.setattr(arrivals, "MOST_DEMAND_CELLS", 1000)
    with pytest.raises(InputError, match="limit is 1,000"):
        SimulatedLine(xian, short_trips=False)
