"""Compiles the simulation before the tests' workers start, which would all wait for it at once."""

from concurrent.futures import ProcessPoolExecutor

from metroplan import Day, load_line, solve
from tests.tuning.support import HARBOUR


def plan_briefly(days):
    """Every stage of a regular line with short trips, which between them use all of the kernel."""
    harbour = load_line(HARBOUR)
    line = harbour.with_changes(turnbacks=[{"station": harbour.names[2]}], max_bands=6, max_profiles=2)
    solve(line.with_days([Day(f"day {number}", line.demand) for number in range(days)]), evaluations=50)


if __name__ == "__main__":
    with ProcessPoolExecutor() as pool:
        list(pool.map(plan_briefly, (1, 5)))
