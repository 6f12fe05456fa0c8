"""How much of the best known saving from short trips `solve` makes, and what the hardest case takes."""

import tempfile
from collections.abc import Iterator

from benchmarks.common import CASES, Row, run_command, side_by_side
from metroplan import open_run, solve

SECONDS = 120
BEST_KNOWN = {
    ("xian/turnbacks.toml", 0.5): (926_968, 920_864),
    ("xian/turnbacks.toml", 0.8): (673_904, 641_820),
    ("purple/turnbacks.toml", 0.5): (2_541_449, 2_531_169),
    ("purple/turnbacks.toml", 0.8): (1_603_188, 1_569_606),
    ("purple/turnbacks-fleet.toml", 0.5): (2_630_863, 2_535_187),
}
"""z with full trips only, and with short trips."""


def checked_z(case: str, alpha: float) -> float:
    return solve(CASES / case, alpha=alpha, seconds=SECONDS).figures.z


def measure() -> Iterator[Row]:
    if not (CASES / "purple").is_dir():
        yield "short trips", f"left out: there is no {CASES}", "", None
        return
    for case in ("xian/turnbacks.toml", "purple/everything.toml"):
        solve(CASES / case, evaluations=10)  # Compiles, off every clock.
    for (case, alpha), z in side_by_side(checked_z, BEST_KNOWN).items():
        full, short = BEST_KNOWN[case, alpha]
        share = (full - z) / (full - short)
        measured = f"{z:,.0f}, {share:.0%} of the best known saving"
        yield f"{case}, α {alpha}, {SECONDS} s", measured, "80 %", share >= 0.8
    with tempfile.TemporaryDirectory() as folder:
        took_s, peak = run_command("solve", CASES / "purple/everything.toml", "--out", folder)
        measured = f"z {open_run(folder).figures.z:,.0f} in {took_s:.0f} s and {peak / 1e6:.0f} MB"
    yield "purple/everything.toml, default budget", measured, "180 s, 1,000 MB", took_s < 180 and peak < 1e9
