"""Any solver can make moves of its own, add them to an encoding, and run another solver."""

import time

import pytest

from metroplan import Edit, InputError, solve
from metroplan.core import MoveKind, Solver, optimise, with_moves
from metroplan.core.tracker import off_the_clock


def solver_of(run):
    return type("Own", (Solver,), {"name": "own", "run": staticmethod(run)})


def delaying(calls):
    def delay(line, departures, rng):
        calls.append(1)
        return Edit(shift={int(rng.integers(len(departures.trips(line).departure))): 7})

    return with_moves([MoveKind("delay", 100, make=delay)], name="delaying", family="metro")


def test_an_edit_is_one_evaluation_and_changes_the_walk_only_if_it_is_kept(xian):
    seen = {}

    def run(search):
        walk = search.walk(search.start())
        before, counted = walk.decoded(), search.evaluations
        trips = len(before.up)
        edit = Edit(remove=[40, trips + 40], respace=8)
        value = walk.try_edit(edit)
        seen["spent"], seen["dropped"] = search.evaluations - counted, walk.decoded() is before
        walk.keep()
        seen["fewer"] = trips - len(walk.decoded().up)
        seen["exact"] = search.evaluate(walk.solution()).value == value == walk.value

    optimise(xian, solver_of(run), evaluations=10)
    assert seen == {"spent": 1, "dropped": True, "fewer": 1, "exact": True}


@pytest.mark.parametrize("solver", ["sa", "tabu", "nsga2", "pymoo:GA"])
def test_every_solver_makes_an_added_move(tiny, solver):
    calls = []
    plan = solve(tiny, solver=solver, encoding=delaying(calls), evaluations=400)
    assert len(calls) > 20
    assert plan.search.encoding == "delaying"


def test_an_added_move_is_seeded(tiny):
    first, second = (optimise(tiny, encoding=delaying([]), evaluations=300, seed=4) for _ in range(2))
    assert first.best.costs == second.best.costs


def test_an_added_move_needs_a_way_to_make_it():
    with pytest.raises(InputError, match="each with a `make`"):
        with_moves([MoveKind("idle")], name="idle", family="metro")


def test_a_hybrid_runs_another_solver_on_its_share_of_what_is_left(tiny):
    steps = []

    def run(search):
        for name, share in ("random", 0.25), ("sa", 0.5), ("tabu", 1):
            found = search.run(name, share, start=search.best and search.best.solution)
            steps.append((search.evaluations, found.value))

    outcome = optimise(tiny, solver_of(run), evaluations=800)
    counts, values = zip(*steps, strict=True)
    assert counts == (200, 500, 800)
    assert values[0] >= values[1] >= values[2] == outcome.best.value


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"solver": "saa"}, "Did you mean 'sa'"),
        ({"solver": "sa", "share": 0}, "share is 0"),
        ({"solver": "sa", "settings": {"coolin": 0.9}}, "cooling"),
        ({"solver": "paper-sa"}, "does not work on this run's encoding"),
    ],
)
def test_a_hybrid_is_told_what_is_wrong_with_a_step(tiny, arguments, message):
    with pytest.raises(InputError, match=message):
        optimise(tiny, solver_of(lambda search: search.run(**arguments)), evaluations=50)


def test_compiling_within_a_run_is_off_its_clock(tiny):
    def run(search):
        search.evaluate(search.start())
        before = search.progress
        with off_the_clock():
            time.sleep(0.6)
        search.tally["share_lost"] = round(search.progress - before)

    assert optimise(tiny, solver_of(run), seconds=0.5).tally["share_lost"] == 0
