import signal

import pytest

from metroplan.core import Budget, InputError, NoFeasiblePlanError, Solver, load_problem, optimise


@pytest.fixture(scope="module")
def zdt1():
    return load_problem("pymoo", "zdt1", n_var=3)


def solver(run):
    return type("Inline", (Solver,), {"name": "inline", "run": lambda self, search: run(search)})


def sample_for_ever(search):
    while True:
        search.evaluate(search.sample())


def test_a_solver_cannot_overspend_even_by_catching_errors(zdt1):
    def run(search):
        while True:
            try:
                search.evaluate_many([search.sample() for _ in range(30)])
            except Exception:
                continue

    assert optimise(zdt1, solver(run), evaluations=100).evaluations == 100


def test_the_best_is_judged_at_the_runs_alpha_whatever_steers(zdt1):
    seen = []

    def run(search):
        search.steer(1.0)
        seen.extend(search.evaluate(search.sample()) for _ in range(20))

    outcome = optimise(zdt1, solver(run), alpha=0.0)
    assert [point.value for point in seen] == [point.costs[1] for point in seen]
    assert outcome.best.value == outcome.history[-1].z == min(point.costs[0] for point in seen)


def test_a_stage_takes_its_share_of_what_is_left_for_the_whole(zdt1):
    marks = []

    def run(search):
        for share in (0.2, 0.5):
            with search.stage(share):
                marks.append(search.progress)
                sample_for_ever(search)
            marks.append(search.evaluations)

    optimise(zdt1, solver(run), evaluations=100)
    assert marks == [0, 20, 0, 60]


def test_ctrl_c_ends_the_run_with_its_best(zdt1):
    def run(search):
        search.evaluate(search.sample())
        signal.raise_signal(signal.SIGINT)
        sample_for_ever(search)

    outcome = optimise(zdt1, solver(run))
    assert (outcome.interrupted, outcome.evaluations) == (True, 1)
    assert signal.getsignal(signal.SIGINT) is signal.default_int_handler


def test_the_shortest_time_still_gives_a_result(zdt1):
    assert optimise(zdt1, "sa", seconds=1e-9).evaluations == 1


def test_a_solver_that_scores_nothing_is_reported(zdt1):
    with pytest.raises(NoFeasiblePlanError, match="inline found nothing feasible"):
        optimise(zdt1, solver(lambda search: None))


def test_observers_hear_the_end(zdt1):
    heard = []
    outcome = optimise(zdt1, "random", evaluations=50, observers=[heard.append])
    assert (heard[-1].evaluations, heard[-1].share, heard[-1].z) == (50, 1.0, outcome.best.value)


@pytest.mark.parametrize(
    "budget",
    [{"evaluations": 0}, {"evaluations": 1.5}, {"seconds": float("nan")}, {"evaluations": 1, "seconds": 1}],
)
def test_a_senseless_budget_is_refused(budget):
    with pytest.raises(InputError, match="Give"):
        Budget(**budget)
