import numpy as np
import pytest

from metroplan import Departures, InputError, check, read_timetable, solve
from metroplan.core import optimise
from metroplan.core.fronts.geometry import hypervolume
from metroplan.plugins.tabu import Memory
from metroplan.problems.metro.encodings import FrequencyEncoding
from tests.support import DATA, varied

BEST_KNOWN = DATA / "xian-line1/timetable.csv"


@pytest.mark.slow
@pytest.mark.parametrize("solver", ["sa", "tabu"])
def test_local_search_soon_nears_the_best_known_plan(xian, solver):
    z = optimise(xian, solver, evaluations=40_000).best.value
    assert z < 1.003 * check(xian, BEST_KNOWN).figures.z


@pytest.mark.slow
@pytest.mark.parametrize("encoding", ["departures", "frequency"])
@pytest.mark.parametrize("solver", ["sa", "tabu"])
def test_local_search_beats_random_search(xian, solver, encoding):
    ours, floor = (optimise(xian, name, encoding=encoding, evaluations=1500) for name in (solver, "random"))
    assert ours.best.value < floor.best.value


@pytest.mark.slow
@pytest.mark.parametrize("encoding", ["departures", "frequency"])
def test_nsga2_covers_more_of_the_front_than_random_search(xian, encoding):
    runs = (
        optimise(xian, name, encoding=encoding, front=True, evaluations=2000) for name in ("nsga2", "random")
    )
    ours, floor = (hypervolume(np.array([point.costs for point in run.front]), (5e6, 1e6)) for run in runs)
    assert ours > floor


@pytest.mark.slow
@pytest.mark.parametrize("solver", ["sa", "paper-sa", "tabu", "nsga2", "random"])
def test_every_solver_keeps_to_the_fleet(xian, solver):
    assert solve(varied(xian, max_fleet=9), solver=solver, evaluations=300).figures.fleet <= 9


def test_a_price_on_trains_shrinks_the_fleet(xian):
    free, dear = (solve(varied(xian, train_per_day=price), evaluations=5000) for price in (0, 1e6))
    assert dear.figures.fleet < free.figures.fleet


def test_sa_takes_up_a_start_exactly(xian):
    start = Departures.of(read_timetable(BEST_KNOWN, xian), xian)
    outcome = optimise(xian, "sa", settings={"T_ini": 1e6}, start=start, evaluations=300)
    assert outcome.best.value <= check(xian, BEST_KNOWN).figures.z * (1 + 1e-12)


@pytest.mark.parametrize(("epsilon", "way"), [(0, 1), (1, -1)])
def test_epsilon_decides_between_adding_and_removing(xian, epsilon, way):
    start = Departures.of(read_timetable(BEST_KNOWN, xian), xian)
    outcome = optimise(
        xian, "sa", settings={"epsilon": epsilon}, alpha=1 - epsilon, start=start, evaluations=2000
    )
    assert way * (outcome.best.solution.shape[1] - len(start.up)) >= 0


def test_paper_sa_makes_the_papers_200_moves(xian):
    outcome = optimise(xian, "paper-sa")
    assert (outcome.encoding_name, outcome.evaluations) == ("frequency", 201)
    assert outcome.tally["tried_add"] + outcome.tally["tried_remove"] == 200


@pytest.mark.parametrize(("alpha", "elsewhere"), [(0, "needed"), (1, "upper")])
def test_paper_sa_starts_with_full_peaks_and_optional_trips_by_alpha(xian, alpha, elsewhere):
    slots = FrequencyEncoding(xian).slots
    start = optimise(xian, "paper-sa", alpha=alpha, evaluations=1).best.solution
    # Repair may take a trip from the last period, so that the day ends on time.
    assert start[:-1].tolist() == np.where(slots.peak, slots.upper, getattr(slots, elsewhere))[:-1].tolist()


def test_paper_sa_removes_where_most_seats_are_spare(xian):
    before, after = (optimise(xian, "paper-sa", settings={"epsilon": 1}, evaluations=n) for n in (1, 2))
    counts, encoding = before.best.solution, before.encoding
    emptiest = np.where(counts > encoding.slots.lower, encoding.spare(counts), -1).argmax()
    assert np.flatnonzero(counts - after.best.solution).tolist() == [emptiest]


def test_paper_sa_refuses_an_encoding_without_slots(tiny):
    with pytest.raises(InputError, match="does not work on the departures encoding"):
        solve(tiny, solver="paper-sa", encoding="departures")


def test_undoing_a_move_is_tabu_for_its_tenure():
    memory = Memory()
    memory.remember(5, tenure=3)
    memory.step = 3
    assert (memory.is_tabu(-5), memory.is_tabu(5)) == (True, False)
    memory.step = 4
    assert not memory.is_tabu(-5)


def test_tabu_uses_its_memory_aspiration_and_diversification(harbour):
    tally = optimise(harbour, "tabu", settings={"patience": 20, "candidates": 20}, evaluations=20_000).tally
    assert min(tally["refused_as_tabu"], tally["aspirations"], tally["diversifications"]) > 0


@pytest.mark.slow
def test_nsga2_spends_its_budget_when_there_is_nothing_new_to_breed(tiny):
    outcome = optimise(
        tiny,
        "nsga2",
        encoding="frequency",
        settings={"population": 200, "moves": 0},
        evaluations=400,
    )
    assert outcome.evaluations == 400
    assert outcome.tally["restarts"] > 0
