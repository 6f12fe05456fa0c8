"""Over random small lines with any mix of the rules of regular plans: the kernel against the checker."""

import numpy as np
import pytest
from hypothesis import assume, example, given, settings
from hypothesis import strategies as st

from metroplan import Departures, NoFeasiblePlanError, check, score_departures, solve
from metroplan.problems.metro.encodings import DeparturesEncoding, RegularEncoding, RegularFrequencyEncoding
from metroplan.problems.metro.kernel.simulated_line import timetable_of
from metroplan.problems.metro.line import free_line
from tests.problems.metro.encodings.test_properties import (
    assert_checker_agrees,
    random_move,
    seeds,
    timed_or_not,
)
from tests.problems.metro.random_lines import (
    random_line,
    random_line_with_short_trips,
    with_random_rules,
    with_random_timings,
)

pytestmark = [pytest.mark.slow, pytest.mark.usefixtures("give_up_soon_on_lines_with_no_plan"), timed_or_not]

either_way = pytest.mark.parametrize("short_trips", [False, True])


def regular_line(seed, short_trips, timed):
    line = random_line_with_short_trips(seed) if short_trips or seed % 4 == 0 else random_line(seed)
    line = with_random_rules(line, seed, regular=True)
    return with_random_timings(line, seed) if timed else line


def unless_refused(build, *arguments, **options):
    try:
        return build(*arguments, **options)
    except NoFeasiblePlanError:
        assume(False)


@either_way
@settings(max_examples=60)
@given(seeds)
def test_every_repaired_plan_passes_the_checker_with_equal_costs(short_trips, timed, seed):
    line, rng = regular_line(seed, short_trips, timed), np.random.default_rng(seed)
    encoding = unless_refused(RegularEncoding, line, short_trips)
    first, second = encoding.repair_many([encoding.sample(rng), encoding.guess((0.5, 0.5), rng)])
    unrepaired = [*encoding.crossover(first, second, rng), encoding.mutate(first, rng)]
    for solution in [first, second, *encoding.repair_many(unrepaired)]:
        assert_checker_agrees(line, encoding, solution)


@either_way
@settings(max_examples=50)
@given(seeds)
@example(26796)  # Its first profile is unused.
def test_a_walk_scores_as_a_full_evaluation_does_and_as_the_checker_does(short_trips, timed, seed):
    line, rng = regular_line(seed, short_trips, timed), np.random.default_rng(seed)
    encoding = unless_refused(RegularEncoding, line, short_trips)
    current = encoding.repair(encoding.sample(rng))
    cursor, is_steered = encoding.cursor(current), rng.random() < 0.5
    if is_steered:
        cursor.steer((rng.random(), rng.random()))
        cursor.set_price(10 ** rng.uniform(-2, 2))
    for _ in range(80):
        move = random_move(encoding, rng)
        score = cursor.propose(*move)
        candidate = cursor.candidate()
        assert score == encoding.evaluate(candidate)
        if not is_steered:
            assert encoding.key(candidate) == encoding.key(encoding.move(current, *move)[0])
        if not score[1] and rng.random() < 0.1:
            assert_checker_agrees(line, encoding, candidate)
        if rng.random() < (0.1 if score[1] else 0.7):
            cursor.keep()
            current = candidate


@either_way
@settings(max_examples=40)
@given(seeds)
def test_a_solved_plan_keeps_every_rule_and_scores_the_same_from_its_timetable(short_trips, timed, seed):
    line = regular_line(seed, short_trips, timed)
    plan = unless_refused(solve, line, evaluations=200, seed=seed)
    assert check(line, plan.timetable).violations == ()
    if line.service.max_profiles:
        costs, violation = score_departures(line, Departures.of(plan.timetable, line))
        assert violation == 0
        assert costs == pytest.approx((plan.figures.passenger_cost, plan.figures.z3), rel=1e-8, abs=1e-6)


@settings(max_examples=25)
@given(seeds)
def test_any_frequencies_stand_for_a_regular_plan(timed, seed):
    line, rng = regular_line(seed, False, timed), np.random.default_rng(seed)
    encoding = unless_refused(RegularFrequencyEncoding, line)
    for counts in encoding.repair_many(
        [encoding.sample(rng), rng.integers(-5, 400, len(encoding.slots.lower))]
    ):
        assert_checker_agrees(line, encoding, counts)


@settings(max_examples=60)
@given(seeds, st.integers(-1, 0), st.integers(-1, 0))
def test_a_free_plan_is_irregular_to_the_kernel_just_when_it_is_to_the_checker(
    timed, seed, more_bands, more_profiles
):
    line, rng = regular_line(seed, False, timed), np.random.default_rng(seed)
    free = unless_refused(DeparturesEncoding, free_line(line))
    departures = free.decode(free.repair(free.sample(rng)))
    figures = check(line, timetable_of(line, departures)).figures
    limits = {"max_bands": max(figures.bands + more_bands, 1)}
    if line.service.max_profiles:
        limits["max_profiles"] = max(figures.profiles + more_profiles, 1)
    line = line.with_changes(**limits)
    found = check(line, timetable_of(line, departures))
    assert (score_departures(line, departures)[1] == 0) == found.figures.feasible
