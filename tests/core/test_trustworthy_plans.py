"""Outside encodings, repairs and rival runs on a metro line."""

import numpy as np
import pytest

import metroplan
from metroplan import Departures, InputError, TripEnds, score_departures
from metroplan.core import Repair, ScoreMismatchError, SlotEncoding, Solver, Term, optimise
from metroplan.problems.metro.encodings import DeparturesEncoding, ShortTripsEncoding
from metroplan.storage.run_folder import reserving
from metroplan.testing.conformance import _line


@pytest.fixture(scope="module")
def line():
    return metroplan.load_line("xian-line1")


@pytest.mark.slow
@pytest.mark.parametrize("solver", ["sa", "tabu", "nsga2"])
def test_every_departure_keeps_to_the_whole_minute_repair(line, solver):
    minutes = Repair("whole-minutes", "", "metro", lambda encoding, times: times // 60 * 60)
    flat = Term("flat", "", "metro", lambda line, departures: 1.0, "operator_cost")
    plan = metroplan.solve(line, solver=solver, repairs=[minutes], terms=[flat], evaluations=150)
    assert not (np.concatenate(Departures.of(plan.timetable, line)) % 60).any()
    assert (plan.search.repairs, list(plan.terms)) == (("whole-minutes",), ["flat"])


@pytest.mark.parametrize("search", [metroplan.solve, metroplan.pareto])
def test_an_encoding_that_disagrees_with_the_checker_fails(line, search):
    class Cheap(DeparturesEncoding):
        def evaluate(self, solution):
            (passenger, operator), violation = super().evaluate(solution)
            return (passenger, 0.95 * operator), violation

        def evaluate_many(self, solutions):
            return [self.evaluate(solution) for solution in solutions]

    with pytest.raises(ScoreMismatchError, match=r"Cheap encoding .* by the checker, operator_cost"):
        search(line, solver="random", encoding=Cheap, evaluations=5)


def test_spare_is_free_only_for_the_solution_just_scored(line):
    class Peek(Solver):
        name = "peek"

        def run(self, search):
            assert isinstance(search.encoding, SlotEncoding)
            search.encoding.spare(search.evaluate(search.start()).solution)
            search.encoding.spare(search.encoding.slots.lower)

    assert optimise(line, Peek, encoding="frequency").evaluations == 2
    assert optimise(line, "paper-sa").evaluations == 201


@pytest.mark.parametrize("encoding", ["departures", "short-trips"])
def test_departures_score_as_the_checker_does(encoding):
    line = _line(encoding)
    plan = metroplan.solve(line, encoding=encoding, evaluations=1500)
    costs, violation = score_departures(line, Departures.of(plan.timetable, line))
    assert (*costs, violation) == pytest.approx((plan.figures.passenger_cost, plan.figures.operator_cost, 0))


def test_a_plan_with_short_trips_scores_as_its_encoding_does():
    line, rng = _line("short-trips"), np.random.default_rng(0)
    encoding = ShortTripsEncoding(line)
    trips = encoding.repair(encoding.sample(rng))
    for _ in range(100):
        trips = encoding.mutate(trips, rng)
    assert (abs(trips[:, 0] - trips[:, 1]) < len(line.stations) - 1).any()
    assert score_departures(line, encoding.decode(trips)) == encoding.evaluate(trips)


def test_departures_that_cannot_run_are_infeasible(line):
    times = np.arange(20_000, 80_000, 300)
    short = Departures.from_trips(TripEnds(*np.array([[0, 3], [3, 0], [20_000, 30_000]])), line)
    for departures in (Departures(times, times[1:]), Departures(times[:0], times[:0]), short):
        assert score_departures(line, departures)[1] > 0
    with pytest.raises(InputError, match="whole numbers"):
        score_departures(line, Departures(times + 0.5, times))


def test_a_second_run_in_a_folder_is_refused_before_it_works(tmp_path):
    folder = tmp_path / "new" / "run"
    with (
        reserving(folder, False),
        pytest.raises(InputError, match="Another command"),
        reserving(folder, True),
    ):
        pass
    assert not list(tmp_path.iterdir())
