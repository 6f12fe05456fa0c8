import json

import numpy as np
import pytest

import metroplan
from metroplan.core import InputError, Scored, load_problem, optimise, with_objectives
from metroplan.core.fronts.archive import archive_for
from metroplan.core.fronts.filter import FrontSelection
from metroplan.core.fronts.geometry import non_dominated, thinned
from metroplan.problems.metro.encodings import DeparturesEncoding, ShortTripsEncoding

THREE = "passenger_cost,operator_cost,fleet"


def morning(encoding="departures", days=1, **changes):
    line = metroplan.load_line()
    turnbacks = [{"station": line.names[place]} for place in (4, -5)] if encoding == "short-trips" else []
    line = line.with_changes(end=line.service.start + 5 * 3600, turnbacks=turnbacks, **changes)
    several = [metroplan.Day(f"day {n}", line.demand, scale=1 - n / 10) for n in range(days)]
    return line.with_days(several) if days > 1 else line


@pytest.mark.slow
@pytest.mark.parametrize(("days", "train_per_day"), [(1, 0), (2, 350.5)])
@pytest.mark.parametrize("encoding", ["departures", "frequency", "short-trips"])
def test_the_search_scores_all_three_as_the_checker_does(encoding, days, train_per_day):
    from metroplan.planning.outcomes import checked_assessment

    line = morning(encoding, days, train_per_day=train_per_day)
    outcome = optimise(
        with_objectives(line, THREE), encoding=encoding, evaluations=600, front=True, alpha=0.3
    )
    for point in [outcome.best, *outcome.front[::10]]:
        figures = checked_assessment(line, outcome, point, 0.3)[0].figures
        assert point.costs == pytest.approx(
            (figures.passenger_cost, figures.operator_cost, figures.fleet), 1e-9
        )
        assert point.value == pytest.approx(figures.z, 1e-9)


@pytest.mark.slow
def test_a_front_of_fleets_is_saved_reopened_and_picked_from(tmp_path):
    made = metroplan.pareto(morning(), objectives=THREE, evaluations=6_000, points=40, max_unserved=1)
    folder = made.save(tmp_path / "run")
    front = metroplan.open_run(folder)
    assert json.loads((folder / "summary.json").read_text())["format"] == 2
    assert front.objectives == tuple(THREE.split(","))
    assert len(non_dominated(front.costs)) == len(front.points) <= 40
    assert len(front.fleet_sizes) == len(made.fleet_sizes) >= 6
    before, after = front.fleet_sizes[2:4]
    fewer, more = (front.pick(max_fleet=size.fleet).assessment.figures for size in (before, after))
    saving = (fewer.passenger_cost - more.passenger_cost) / (after.fleet - before.fleet)
    assert after.passenger_saving == pytest.approx(saving, abs=0.01)
    assert front.pick(alpha=0.5).assessment.figures.z == pytest.approx(front.fleet_sizes[-1].z)
    assert "fleets" in metroplan.figures(front)


def test_passengers_against_the_fleet_has_one_point_a_fleet():
    front = metroplan.pareto(
        morning(), objectives=["fleet", "passenger_cost"], evaluations=2_000, max_unserved=1
    )
    assert 1 < len(front.points) == len({point.fleet for point in front.points})


@pytest.mark.parametrize("names", ["fleet", "fleet,fleet", "passenger_cost,trains", ""])
def test_wrong_objectives_are_refused(names):
    with pytest.raises(InputError, match="objective"):
        metroplan.pareto(objectives=names)


def test_a_problem_may_offer_no_other_objectives():
    problem = load_problem("pymoo", "zdt1")
    assert with_objectives(problem, "f1,f2") is problem
    with pytest.raises(InputError, match="offers no others"):
        with_objectives(problem, "f1")


@pytest.mark.parametrize("levels", [8, 10_000])
def test_three_costs_keep_exactly_the_non_dominated(levels):
    rng = np.random.default_rng(0)
    costs = (rng.dirichlet([1, 1, 1], 1500) * (40, 40, levels)).round() + rng.integers(3, size=(1500, 3))
    archive = archive_for(3)
    for row in map(tuple, costs.tolist()):
        if archive.admits(row):
            archive.add(Scored(None, row, 0, 0))
    best = sorted({tuple(c) for c in costs if not ((costs <= c).all(1) & (costs < c).any(1)).any()})
    assert sorted(point.costs for point in archive.points) == best
    assert sorted(map(tuple, costs[non_dominated(costs)])) == best
    kept = costs[thinned(costs, 20)]
    assert len(kept) == 20
    assert (kept.min(axis=0) == costs.min(axis=0)).all()


@pytest.mark.parametrize("kind", [DeparturesEncoding, ShortTripsEncoding])
def test_the_default_budget_grows_with_the_fleets_that_are_possible(kind):
    line = morning("short-trips")
    few, many = (kind(with_objectives(line.with_changes(max_fleet=most), THREE)) for most in (9, 15))
    assert kind(line).front_budget < few.front_budget < many.front_budget


def many_fleets():
    """Twenty points for each of 80 fleets, none of which beats another."""
    costs = [
        (1e6 / (fleet + trips), 100.0 * trips - fleet, fleet)
        for fleet in range(80)
        for trips in range(50, 70)
    ]
    return with_objectives(metroplan.load_line(), THREE), [Scored(None, each, 0, 0) for each in costs]


def test_each_fleet_keeps_its_best_for_passengers_and_by_z_however_many_there_are(caplog):
    line, points = many_fleets()
    kept = FrontSelection(line, None, None, "fitted", None).kept(points)
    for value in (lambda point: point.costs[0]), (lambda point: sum(point.costs[:2])):
        for fleet in range(80):
            best, best_kept = (min(value(p) for p in some if p.costs[2] <= fleet) for some in (points, kept))
            assert best_kept == best
    assert not caplog.messages


def test_too_few_points_for_the_fleets_give_a_warning(caplog):
    line, points = many_fleets()
    assert len(FrontSelection(line, None, None, 50, None).kept(points)) <= 50
    assert "50 points may be too few for the best at each value of fleet" in caplog.text


@pytest.mark.slow
def test_the_smallest_fleets_are_as_good_as_solves_with_those_limits():
    front = metroplan.pareto(morning(), objectives=THREE, evaluations=300_000)
    for size in front.fleet_sizes[:3]:
        solved = metroplan.solve(morning(max_fleet=size.fleet), evaluations=60_000)
        assert size.z < 1.005 * solved.figures.z


@pytest.mark.parametrize("depots", ["first", "last", "both"])
def test_a_guess_keeps_to_a_small_fleet_and_beats_a_regular_service(depots):
    line = metroplan.synthetic_line(14, seed=2, load=0.9, depots=depots, fleet=0.7)
    encoding, rng = DeparturesEncoding(line), np.random.default_rng(0)
    costs, violation = encoding.evaluate(encoding.guess((0.5, 0.5), rng))
    assert not violation
    thinned_evenly = [encoding.evaluate(encoding.repair(encoding.sample(rng)))[0] for _ in range(10)]
    assert sum(costs) < min(map(sum, thinned_evenly))
