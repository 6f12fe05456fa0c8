"""How near regular plans come to the best known, what they take by default, and whether a reserve works."""

import statistics
import tempfile
from collections.abc import Iterator

from benchmarks.common import CASES, LINES, Row, line_named, run_command, side_by_side
from metroplan import open_run, solve
from metroplan.planning.results.fragility import advised_reserve

SECONDS, SEEDS = 60, range(3)
BEST_KNOWN = {
    ("xian-bands", 0.5): 934_675,
    ("xian-bands", 0.8): 682_583,
    ("xian", 0.5): 937_351,
    ("xian", 0.8): 682_831,
    ("xian-reserve", 0.5): 964_762,
    ("xian-turnbacks", 0.8): 669_983,
    ("purple-bands", 0.5): 2_549_384,
    ("purple-bands", 0.8): 1_619_188,
    ("purple", 0.5): 2_581_891,
    ("purple", 0.8): 1_634_221,
    ("purple-days", 0.5): 2_539_504,
    ("purple-fleet", 0.5): 2_639_545,
}
WITH_SHORT_TRIPS = "xian-turnbacks", "purple-fleet"


def path_of(case: str) -> str:
    return str(CASES / "regular" / f"{case}.toml")


def percent_above(case: str, alpha: float, z: float) -> float:
    return 100 * (z / BEST_KNOWN[case, alpha] - 1)


def checked_z(case: str, alpha: float, seed: int) -> float:
    return solve(path_of(case), alpha=alpha, seed=seed, seconds=SECONDS).figures.z


def reserves_until_sound(name: str, regular: bool) -> list[float]:
    """Each reserve that is planned with, as the advice is followed, until the plan is not fragile."""
    line = line_named(name).with_regular_rules() if regular else line_named(name)
    reserves = [0.0]
    while solve(line).fragility.is_fragile and len(reserves) < 4:
        reserves.append(advised_reserve(line))
        line = line.with_changes(reserve=reserves[-1])
    return reserves


def measure() -> Iterator[Row]:
    if not (CASES / "regular").is_dir():
        yield "regular plans", f"left out: there is no {CASES}", "", None
        return
    for case in ("xian-turnbacks", "xian-reserve", "purple-days"):
        solve(path_of(case), evaluations=100)  # Compiles, off every clock.
    found = side_by_side(checked_z, [(*case, seed) for case in BEST_KNOWN for seed in SEEDS], saved=True)
    for case, alpha in BEST_KNOWN:
        gaps = [percent_above(case, alpha, found[case, alpha, seed]) for seed in SEEDS]
        median, most = statistics.median(gaps), 0.5 if case in WITH_SHORT_TRIPS else 0.1
        measured = f"{median:+.2f} %, the median of {', '.join(f'{gap:+.2f}' for gap in gaps)}"
        yield f"{case}, α {alpha}, {SECONDS} s", measured, f"{most} %", median <= most
    for case, alpha in BEST_KNOWN:
        with tempfile.TemporaryDirectory() as folder:
            took_s, peak = run_command("solve", path_of(case), "--alpha", alpha, "--out", folder)
            gap = percent_above(case, alpha, open_run(folder).figures.z)
        measured = f"{gap:+.2f} % in {took_s:.0f} s and {peak / 1e6:.0f} MB"
        yield f"{case}, α {alpha}, default budget", measured, "120 s, 1,000 MB", took_s < 120 and peak < 1e9
    kinds = [(name, regular) for name in LINES for regular in (False, True)]
    for (name, regular), reserves in side_by_side(reserves_until_sound, kinds, saved=True).items():
        what = f"{name}, {'regular' if regular else 'free'}: the reserves advised until it is not fragile"
        yield what, ", ".join(f"{each:g}" for each in reserves[1:]) or "none", "one", len(reserves) <= 2
