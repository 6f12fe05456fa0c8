"""`python -m benchmarks [PART ...]` measures every part, or those named, and prints Markdown tables."""

import importlib
import platform
import sys

from benchmarks.common import BENGALURU, LINES, print_table
from metroplan import solve
from metroplan.core.parallel.threads import cores

PARTS = (
    "speed",
    "moves",
    "quality",
    "days",
    "short_trips",
    "regular",
    "bound",
    "suite",
    "peers",
    "rivals",
    "own_moves",
    "pymoo_fidelity",
    "tuner",
    "fronts",
    "front_share",
    "fleet",
    "cores",
    "scale",
    "workers",
    "reports",
    "feeds",
    "ridership",
    "signals",
)


def main(parts: list[str]) -> int:
    if unknown := set(parts) - set(PARTS):
        print(f"There is no part {unknown.pop()!r}. Choose from: {', '.join(PARTS)}.", file=sys.stderr)
        return 2
    print(f"{cores()} cores, {platform.machine()}, Python {platform.python_version()}")
    if "Bengaluru" not in LINES:
        print(f"Bengaluru is left out: there is no {BENGALURU}.")
    solve(evaluations=10)  # Compiles, off every clock.
    met = [
        print_table(part, importlib.import_module(f"benchmarks.{part}").measure()) for part in parts or PARTS
    ]
    return int(not all(met))


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
