"""`python -m benchmarks [PART ...]` measures every part, or those named, and prints Markdown tables."""

import importlib
import platform
import sys

from benchmarks.common import BENGALURU, LINES
from metroplan import solve
from metroplan.core.parallel.threads import cores

PARTS = (
    "speed",
    "moves",
    "quality",
    "days",
    "short_trips",
    "bound",
    "suite",
    "peers",
    "fronts",
    "cores",
    "scale",
    "workers",
    "reports",
    "feeds",
    "ridership",
)
_WORDS = {True: "met", False: "**missed**", None: ""}


def main(parts: list[str]) -> int:
    if unknown := set(parts) - set(PARTS):
        print(f"There is no part {unknown.pop()!r}. Choose from: {', '.join(PARTS)}.", file=sys.stderr)
        return 2
    print(f"{cores()} cores, {platform.machine()}, Python {platform.python_version()}")
    if "Bengaluru" not in LINES:
        print(f"Bengaluru is left out: there is no {BENGALURU}.")
    solve(evaluations=10)  # Compiles, off every clock.
    missed = False
    for part in parts or PARTS:
        print(f"\n## {part}\n\n| what | measured | target | |\n|---|---|---|---|", flush=True)
        for what, measured, target, met in importlib.import_module(f"benchmarks.{part}").measure():
            print(f"| {what} | {measured} | {target} | {_WORDS[met]} |", flush=True)
            missed |= met is False
    return int(missed)


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
