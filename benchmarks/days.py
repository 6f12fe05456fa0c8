"""Plans for several days: what they cost on days that they never saw, and what the days cost the search."""

import tempfile
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from statistics import median

import numpy as np

from benchmarks.common import CASES, Row, line_named, run_command
from metroplan import Day, Line, load_line, open_run, replay, solve
from metroplan.core import optimise
from metroplan.problems.metro.files import write_line

BEST_KNOWN_Z = 2_496_449
OWN_PLANS_Z = 2_555_760
"""The mean z of the other five days, if each had the best known plan of its own."""
_MOVES, _MOVES_FOR_GROWTH = 100_000, 20_000
_DAY_COUNTS = (1, 5, 25, 50)


def measure() -> Iterator[Row]:
    if (CASES / "purple").is_dir():
        planning = load_line(CASES / "purple/planning-days.toml")
        solve(planning, evaluations=10)  # Compiles for five days, off the clock.
        yield from _unseen_days(planning, load_line(CASES / "purple/other-days.toml"))
        one, five = _move_us([line_named("Bengaluru"), planning], _MOVES, 3)
        measured = f"{five:.1f} µs against {one:.1f} µs, {five / one:.1f}×"
        yield "Bengaluru: a move on five days against one", measured, "4×", five <= 4 * one
    yield from _growth(line_named("Xi'an"))


def _unseen_days(planning: Line, other: Line) -> Iterator[Row]:
    with tempfile.TemporaryDirectory() as folder:
        took_s, _ = run_command("solve", CASES / "purple/planning-days.toml", "--out", folder)
        plan = open_run(folder)
    above = 100 * (plan.figures.z / BEST_KNOWN_Z - 1)
    measured = f"{plan.figures.z:,.0f} ({above:+.3f} %) in {took_s:.0f} s"
    yield "`solve` for five days", measured, "within 0.02 % in 60 s", above <= 0.02 and took_s < 60
    averaged = replace(planning, demand=replace(planning.demand))  # A copy of the mean has no days.
    plans = {"five days": plan, "6 August": solve(line_named("Bengaluru")), "their mean": solve(averaged)}
    for name, made in plans.items():
        figures = replay(other, made.timetable).figures
        more = 100 * (figures.z / OWN_PLANS_Z - 1)
        what = f"the plan for {name}, replayed on five other days against their own plans"
        target = ("1.0 %, 99 %", more <= 1 and figures.on_time >= 0.99) if made is plan else ("", None)
        yield what, f"{more:+.2f} %, {100 * figures.on_time:.1f} % of trips on time", *target


def _move_us(lines: list[Line], moves: int, seeds: int) -> list[float]:
    """The lines take turns, so that a drift in the machine's speed affects them alike."""
    rounds = [[optimise(line, seed=seed, evaluations=moves) for line in lines] for seed in range(seeds)]
    return [median(run.seconds for run in runs) / moves * 1e6 for runs in zip(*rounds, strict=True)]


def _growth(line: Line) -> Iterator[Row]:
    lines = [with_noisy_days(line, count) for count in _DAY_COUNTS]
    moves = _move_us(lines, _MOVES_FOR_GROWTH, 1)
    commands = []
    for each in lines:
        with tempfile.TemporaryDirectory() as folder:
            write_line(each, Path(folder))
            commands.append(
                run_command("solve", folder, "--evaluations", _MOVES_FOR_GROWTH, "--out", f"{folder}/run")
            )
    seconds, peaks = zip(*commands, strict=True)
    for what, values in (("a move, µs", moves), ("`solve`, s", seconds), ("MB", np.divide(peaks, 1e6))):
        yield (
            f"Xi'an with {', '.join(map(str, _DAY_COUNTS))} days: {what}",
            ", ".join(f"{value:.0f}" for value in values),
            "no faster than the days",
            all(value <= values[0] * count for value, count in zip(values, _DAY_COUNTS, strict=True)),
        )


def with_noisy_days(line: Line, count: int) -> Line:
    """Synthetic days, which differ by about 5 % in all and 20 % in each row."""
    rng, demand = np.random.default_rng(count), line.demand
    noise = rng.lognormal(0, 0.05, (count, 1)) * rng.lognormal(-0.02, 0.2, (count, len(demand)))
    noisy = [replace(demand, passengers=(demand.passengers * row).round(2) + 0.01) for row in noise]
    return line.with_days([Day(f"day {number}", each) for number, each in enumerate(noisy, 1)])
