"""How near to the best known plans the lower bound comes."""

from collections.abc import Iterator
from time import process_time

from benchmarks.common import BENGALURU, CASES, Row
from metroplan import load_line
from metroplan.problems.metro.bound import lower_bound

SECONDS = 60
_PLANNING_DAYS = CASES / "purple" / "planning-days.toml"
# The line, α, the best known z of full trips, and the most gap in per cent.
TARGETS = (
    ("Xi'an", "xian-line1", 0.2, 1_159_641, 1),
    ("Xi'an", "xian-line1", 0.5, 926_968, 1),
    ("Xi'an", "xian-line1", 0.8, 673_904, 2),
    ("Bengaluru", BENGALURU, 0.2, 3_274_444, 1),
    ("Bengaluru", BENGALURU, 0.5, 2_541_449, 1),
    ("Bengaluru", BENGALURU, 0.8, 1_603_188, 2),
    ("Bengaluru, five days", _PLANNING_DAYS, 0.5, 2_496_449, 2.5),
    ("Bengaluru, at most 34 trains", CASES / "purple" / "turnbacks-fleet.toml", 0.5, 2_630_863, 5),
)


def measure() -> Iterator[Row]:
    lower_bound(load_line("xian-line1"), 0.5, iterations=1)  # Compiles, off the processor's clock too.
    for name, source, alpha, best_known, most in TARGETS:
        if not isinstance(source, str) and not source.exists():
            continue
        line, began = load_line(source), process_time()
        found = lower_bound(line, alpha, seconds=SECONDS)
        gap = 100 * (1 - found.bound / best_known)
        yield (
            f"{name}, α {alpha}: gap proved in {SECONDS} s",
            f"{gap:.2f} % ({found.iterations:,} steps, {process_time() - began:.0f} s of processor time)",
            f"at most {most} %",
            0 <= gap <= most,
        )
