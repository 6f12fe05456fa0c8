"""Over random small lines: the kernel against the checker, and incremental against full evaluation."""

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from metroplan import NoFeasiblePlanError, check
from metroplan.problems.metro.encodings import (
    DeparturesEncoding,
    FrequencyEncoding,
    ShortTripsEncoding,
)
from metroplan.problems.metro.kernel.simulated_line import timetable_of
from tests.problems.metro.random_lines import (
    random_line,
    random_line_with_short_trips,
    with_random_rules,
    with_random_timings,
)

pytestmark = pytest.mark.usefixtures("give_up_soon_on_lines_with_no_plan")

seeds = st.integers(0, 2**32)
every_encoding = pytest.mark.parametrize("kind", [DeparturesEncoding, FrequencyEncoding, ShortTripsEncoding])
timed_or_not = pytest.mark.parametrize("timed", [False, True], ids=["one timing", "timings"])


def built(kind, timed, seed):
    """A quarter of the lines for the encodings of full trips would also allow short ones.

    A third have some of the rules that a free plan can keep too, such as the grid.
    """
    short = kind is ShortTripsEncoding or seed % 4 == 0
    line = random_line_with_short_trips(seed) if short else random_line(seed)
    if seed % 3 == 0:
        line = with_random_rules(line, seed, regular=False)
    if timed:
        line = with_random_timings(line, seed)
    try:
        encoding = kind(line)
        encoding.warm_up()
        return line, encoding, np.random.default_rng(seed)
    except NoFeasiblePlanError:
        assume(False)


def scrambled(encoding, solution, rng):
    if isinstance(encoding, ShortTripsEncoding):
        return rng.integers([-1, -1, -100], [13, 13, 120_000], (rng.integers(300), 3))
    if solution.ndim == 1:
        return rng.integers(-5, 400, len(solution))
    return rng.integers(-100, 120_000, (2, rng.integers(1, 900)))


def random_move(encoding, rng):
    return int(rng.integers(len(encoding.move_kinds))), int(rng.integers(2**63))


def assert_checker_agrees(line, encoding, solution):
    costs, violation = encoding.evaluate(solution)
    departures = encoding.decode(solution)
    found = check(line, timetable_of(line, departures))
    assert violation == 0
    assert found.violations == ()
    assert costs == pytest.approx((found.figures.passenger_cost, found.figures.z3), rel=1e-8, abs=1e-6)


@pytest.mark.slow
@every_encoding
@timed_or_not
@settings(max_examples=90)
@given(seeds)
def test_every_repaired_solution_passes_the_checker_with_equal_costs(kind, timed, seed):
    line, encoding, rng = built(kind, timed, seed)
    first, second = encoding.repair_many([encoding.sample(rng), encoding.sample(rng)])
    unrepaired = [
        *encoding.crossover(first, second, rng),
        encoding.mutate(first, rng),
        scrambled(encoding, first, rng),
    ]
    for solution in [first, *encoding.repair_many(unrepaired)]:
        assert_checker_agrees(line, encoding, solution)


@pytest.mark.slow
@every_encoding
@timed_or_not
@settings(max_examples=75)
@given(seeds)
def test_incremental_evaluation_equals_full_to_the_bit(kind, timed, seed):
    line, encoding, rng = built(kind, timed, seed)
    current = feasible = encoding.repair(encoding.sample(rng))
    cursor = encoding.cursor(current)
    for _ in range(120):
        move = random_move(encoding, rng)
        score = cursor.propose(*move)
        assert score == encoding.evaluate(cursor.candidate())
        assert np.array_equal(cursor.candidate(), encoding.move(current, *move)[0])
        if rng.random() < (0.05 if score[1] else 0.7):
            cursor.keep()
            current = cursor.candidate()
            feasible = feasible if score[1] else current
            if not score[1] and rng.random() < 0.05:
                assert_checker_agrees(line, encoding, feasible)
    assert_checker_agrees(line, encoding, feasible)


@pytest.mark.slow
def test_a_million_kept_moves_leave_no_drift(harbour):
    encoding, rng = DeparturesEncoding(harbour), np.random.default_rng(0)
    cursor, kept = encoding.cursor(encoding.repair(encoding.sample(rng))), 0
    while kept < 1_000_000:
        kinds, tokens = (rng.integers(top, size=50_000).tolist() for top in (len(encoding.move_kinds), 2**63))
        for move in zip(kinds, tokens, strict=True):
            score = cursor.propose(*move)
            if not score[1]:
                cursor.keep()
                kept += 1
        assert score == encoding.evaluate(cursor.candidate())
