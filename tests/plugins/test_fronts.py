"""How `nsga2` breeds, and where `polish` spends its runs."""

import numpy as np
import pytest

from metroplan import load_line
from metroplan.core import Scored, Solver, optimise, with_objectives
from metroplan.core.fronts.geometry import hypervolume, reference_point
from metroplan.plugins.polish import _at_weakest_stretch
from metroplan.plugins.pymoo.local_mating import _within


@pytest.mark.slow
def test_children_made_by_moves_beat_random_plans_on_a_real_day(xian):
    runs = [
        optimise(xian, name, front=True, evaluations=count)
        for name, count in (("nsga2", 6000), ("random", 600))
    ]
    bred, drawn = (np.array([point.costs for point in run.front]) for run in runs)
    reference = reference_point(np.vstack([bred, drawn]))
    assert hypervolume(bred, reference) > hypervolume(drawn, reference)
    assert runs[0].tally["children"] > 0


def test_without_moves_it_only_crosses_and_mutates(harbour):
    assert "children" not in optimise(harbour, "nsga2", settings={"moves": 0}, evaluations=300).tally


@pytest.mark.parametrize("flaw", ["gap", "dent"])
def test_polishing_aims_at_the_flaw_in_a_front(flaw):
    seconds = [x for x in np.linspace(1, 3, 81) if flaw == "dent" or not 1.9 < x < 2.2]
    front = [Scored(x, (1 / x + 0.012 * (1.9 < x < 2.2), x), 0, 0) for x in seconds]
    weights, start = _at_weakest_stretch(front, [])
    assert 1.85 < start <= weights.ceiling < 2.25


def test_a_child_beyond_the_front_that_is_shown_gives_way_to_its_end():
    front = [Scored("cheap", (9.0, 2.0), 0, 0), Scored("good", (3.0, 8.0), 0, 0)]
    stranding, between = Scored("stranding", (900.0, 1.0), 0, 0), Scored("between", (5.0, 5.0), 0, 0)
    assert _within(front, stranding).solution == "cheap"
    assert _within(front, between) is between


@pytest.mark.slow
def test_a_front_of_short_trips_comes_near_one_long_anneal():
    line = load_line("suite:busy-11-turnback")
    front = optimise(line, "nsga2", front=True, max_unserved=1, evaluations=200_000).front
    alone = optimise(line, alpha=0.8, evaluations=200_000).best.value
    assert min(np.dot(point.costs, (0.2, 0.8)) for point in front) < 1.01 * alone


@pytest.mark.parametrize(
    ("own_share", "objectives", "spent"),
    [(1, "", 600), (0.03, "", 60), (1, ",fleet", 100)],
)
def test_a_solvers_share_ahead_of_polishing(tiny, own_share, objectives, spent):
    given = []

    class Brief(Solver):
        name, finds_front, budget_share = "brief", True, own_share

        def run(self, search):
            given.append(search.evaluations_left)
            search.evaluate(search.start())

    posed = with_objectives(tiny, f"passenger_cost,operator_cost{objectives}")
    optimise(posed, Brief, front=True, polish=True, evaluations=1000)
    assert given == [spent]
