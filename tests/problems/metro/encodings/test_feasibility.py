import re

import pytest

from metroplan import NoFeasiblePlanError, solve
from tests.support import varied


@pytest.mark.parametrize(
    ("changes", "reason"),
    [
        ({"end": 22_200}, "`window`: service lasts 00:10:00, and a round trip .* at least 00:12:40"),
        ({"end": 21_900, "depots": ("A", "C")}, "`window`: .* one trip takes at least 00:05:20"),
        ({"min_headway_s": 1300}, "`min_headway` and `max_headway` conflict"),
        ({"max_layover_s": 100}, "`turnaround`"),
        ({"turnaround_s": 500, "max_headway_s": 200, "end": 30_000}, "`terminal`"),
        (
            {"dwell_base_s": 400, "max_headway_s": 200, "end": 30_000},
            "nearest one breaks:\n  `span`: D1 at A",
        ),
    ],
)
def test_an_impossible_line_is_explained_by_rule(tiny, changes, reason):
    with pytest.raises(NoFeasiblePlanError, match=reason):
        solve(varied(tiny, **changes))


@pytest.mark.slow
@pytest.mark.parametrize("both_depots", [False, True])
def test_a_fleet_too_small_is_told_the_least_that_would_do(xian, both_depots):
    line = varied(xian, depots=(xian.names[0], xian.names[-1])) if both_depots else xian
    with pytest.raises(NoFeasiblePlanError, match="`fleet`") as refusal:
        solve(varied(line, max_fleet=2))
    least = int(re.search(r"least that would do is (\d+)", str(refusal.value))[1])
    assert least in (5, 6)  # A round trip takes 3,000 s in the peak, with a train every 600 s.
    assert solve(varied(line, max_fleet=least), evaluations=200).figures.fleet == least


def test_a_day_just_long_enough_runs_one_round_trip(tiny):
    plan = solve(varied(tiny, end=21_600 + 760, dwell_per_passenger_s=0), evaluations=100)
    assert plan.figures.trips == 2


@pytest.mark.parametrize("encoding", ["departures", "frequency", "short-trips"])
def test_a_limit_on_the_gap_costs_a_guess_little(xian, encoding):
    """A gap at the terminals grows along the line. Repair must close it, and not give up on the pattern."""

    def z_of_the_guess(line):
        return solve(line, encoding=encoding, evaluations=1).figures.z

    line = xian.with_changes(turnbacks=[{"station": "Wanshoulu"}]) if encoding == "short-trips" else xian
    assert z_of_the_guess(varied(line, max_gap_s=600)) < 1.15 * z_of_the_guess(line)
