"""The default front's fleet table, row by row against a `solve` that is limited to the row's fleet."""

from collections.abc import Iterator
from itertools import product

from benchmarks.common import LINES, Row, line_named, side_by_side
from metroplan import pareto, solve

SEEDS = range(3)
MOST_ABOVE = 0.2
"""In per cent."""
COLUMNS = {"passenger_cost": 0.0, "z": 0.5}
"""The table's columns, each with the α at which it is z."""


def solved_z(name: str, fleet: int, alpha: float) -> float:
    line = line_named(name).with_changes(max_fleet=fleet)
    return solve(line, alpha=alpha).figures.z


def measure() -> Iterator[Row]:
    for name, seed in product(LINES, SEEDS):
        front = pareto(line_named(name), objectives="passenger_cost,operator_cost,fleet", seed=seed)
        fleets, search = [size.fleet for size in front.fleet_sizes], front.search
        spent = f"{len(front.points)} points, {search.evaluations:,} evaluations, {search.seconds:.0f} s"
        yield f"{name}, seed {seed}: {len(fleets)} fleets from {fleets[0]} to {fleets[-1]}", spent, "", None
        solved = side_by_side(solved_z, product([name], fleets, COLUMNS.values()), saved=True)
        for column, alpha in COLUMNS.items():
            above = {
                size.fleet: 100 * (getattr(size, column) / solved[name, size.fleet, alpha] - 1)
                for size in front.fleet_sizes
            }
            worst = max(above, key=above.__getitem__)
            measured = f"{min(above.values()):+.2f} to {above[worst]:+.2f} %, the worst with {worst} trains"
            yield f"{name}, seed {seed}: {column}", measured, f"{MOST_ABOVE} %", above[worst] <= MOST_ABOVE
