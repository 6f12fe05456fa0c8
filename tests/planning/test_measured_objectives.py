"""Fronts that minimise a figure or a term."""

import numpy as np
import pytest

import metroplan
from metroplan import InputError, Simulation, check, open_run, pareto
from metroplan.core import Term, optimise, with_objectives
from metroplan.core.fronts.geometry import non_dominated
from metroplan.problems.metro.encodings.departures import DeparturesEncoding
from metroplan.problems.metro.experiments import costs_of
from metroplan.problems.metro.line import FIGURES
from metroplan.problems.metro.simulated_figures import simulated_figure
from tests.support import DATA, varied

FULLEST = Term("fullest", "The highest load.", "metro", lambda line, plan: Simulation(line, plan).load.max())


@pytest.mark.parametrize("name", ["xian-line1", "suite:busy-11-turnback", "suite:quiet-13-between"])
def test_the_checker_agrees_with_each_simulated_figure(name):
    line = varied(metroplan.load_line(name), comfortable_load=100, crowding_per_min=0.1)
    plan = metroplan.solve(line, alpha=0.8, evaluations=3000)
    departures = metroplan.Departures.of(plan.timetable, line)
    simulated = {figure: simulated_figure(figure, line, departures) for figure in FIGURES}
    checked = costs_of(plan.assessment)
    assert simulated == pytest.approx({figure: checked[figure] for figure in FIGURES}, abs=1e-3)


@pytest.mark.parametrize("solver", ["nsga2", "sa", "pymoo:NSGA2"])
def test_a_front_trades_a_figure_against_a_cost(tiny, solver):
    front = pareto(tiny, solver=solver, objectives="waiting_min,operator_cost", evaluations=3000)
    assert front.objectives == ("operator_cost", "waiting_min")
    assert len(non_dominated(front.costs)) == len(front.points) > 2
    checked = [check(tiny, point.timetable).figures.waiting_min for point in front.points]
    assert front.costs[:, 1] == pytest.approx(checked)


def test_a_term_as_an_objective_is_neither_charged_nor_a_limit(tiny):
    front = pareto(tiny, objectives="operator_cost,fullest", terms=[FULLEST], evaluations=3000)
    assert np.ptp(front.costs[:, 1]) > 0
    for point in front.points:
        figures = check(tiny, point.timetable).figures
        assert (point.passenger_cost, point.operator_cost) == (figures.passenger_cost, figures.operator_cost)
        departures = metroplan.Departures.of(point.timetable, tiny)
        assert point.figure("fullest") == pytest.approx(FULLEST.measure(tiny, departures))


def test_such_a_front_opens_again_without_its_term(tiny, tmp_path):
    names = "operator_cost,fleet,fullest,longest_gap_s"
    front = pareto(tiny, objectives=names, terms=[FULLEST], evaluations=3000)
    opened = open_run(front.save(tmp_path / "front"))
    assert opened.objectives == front.objectives
    assert opened.costs.tolist() == front.costs.tolist()


def test_the_command_shows_and_reports_a_figure(cli, tmp_path):
    ran = cli(
        "pareto",
        DATA / "tiny",
        "--objectives",
        "operator_cost,longest_gap_s",
        "--evaluations",
        2000,
        "--out",
        "f",
    )
    assert "longest gap s" in ran.out
    assert "objective_longest_gap_s" in (tmp_path / "f/front.csv").read_text()
    assert (tmp_path / "f/report.html").is_file()


def test_a_figure_has_no_part_in_z(tiny):
    posed = with_objectives(tiny, "passenger_cost,operator_cost,waiting_min")
    best = optimise(posed, evaluations=200).best
    assert best.value == pytest.approx(sum(best.costs[:2]) / 2)
    assert best.costs[2] > 0


def test_a_misspelt_figure_is_named(tiny):
    with pytest.raises(InputError, match="Did you mean 'waiting_min'"):
        pareto(tiny, objectives="operator_cost,waiting_mins", evaluations=100)


def test_an_encoding_guesses_by_the_weights_of_its_own_costs(tiny):
    given = []

    class Watched(DeparturesEncoding):
        def guess(self, weights, rng):
            given.append(len(weights))
            return super().guess(weights, rng)

    posed = with_objectives(tiny, "passenger_cost,operator_cost,waiting_min")
    optimise(posed, "nsga2", encoding=Watched, front=True, polish=True, evaluations=2000)
    assert set(given) == {2}
