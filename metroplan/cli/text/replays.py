"""Replays, and a plan's fragility, in a few lines of text."""

import math

from metroplan.cli.text.streams import print_paragraph, print_table
from metroplan.planning.results.fragility import Fragility, mean_wait_min
from metroplan.planning.results.replay import Replay
from metroplan.planning.results.reserve import reserve_sentence
from metroplan.problems.metro.checker.replay import ON_TIME_S, ReplayFigures
from metroplan.problems.metro.line import Line

_COLUMNS = ("z", "mean wait, min", "unserved", "on time", "mean delay, s", "max delay, s")


def print_replay(ran: Replay) -> None:
    _print_days(ran)
    if ran.baseline:
        print("\nThe baseline, replayed")
        _print_days(ran.baseline)
    print(f"\nz is at alpha {ran.figures.alpha:g}. A trip is on time if it ends at most {ON_TIME_S} s late.")
    print_reserve(ran.line)


def print_reserve(line: Line) -> None:
    if sentence := reserve_sentence(line):
        print_paragraph(sentence)


def print_baseline_replay(ran: Replay) -> None:
    rows = [["mean" if len(ran.days) > 1 else "as run", *_cells(ran.figures)]]
    if len(ran.days) > 1:
        rows.append([f"worst day, {ran.worst_day.name}", *_cells(ran.worst_day.figures)])
    print("\nThe baseline, replayed")
    print_table([["", *_COLUMNS], *rows])


def print_fragility(line: Line, fragility: Fragility) -> None:
    days = " on the line's own days, without the reserve" if line.service.reserve else ""
    words = (
        f"With {fragility.growth * 100:g} % more passengers{days}, the mean wait would go from "
        f"{fragility.mean_wait_min:.2f} to {fragility.busier_mean_wait_min:.2f} min, with "
        f"{_percent(fragility.busier_on_time)} of trips on time and {fragility.busier_unserved:,.0f} "
        "passengers unserved."
    )
    print()
    print_paragraph(words)
    if fragility.is_fragile:
        print_paragraph(f"This plan is fragile. {fragility.advice}")


def _print_days(ran: Replay) -> None:
    rows = [[day.name, f"{day.weight:g}", *_cells(day.figures)] for day in ran.days]
    if len(rows) > 1:
        rows.append(["all days", "", *_cells(ran.figures)])
    print_table([["day", "weight", *_COLUMNS], *rows])


def _cells(figures: ReplayFigures) -> list[str]:
    return [
        f"{figures.z:,.0f}",
        f"{mean_wait_min(figures):.2f}",
        f"{figures.unserved:,.0f}",
        _percent(figures.on_time),
        f"{figures.mean_delay_s:,.1f}",
        f"{figures.max_delay_s:,}",
    ]


def _percent(share: float) -> str:
    """Rounded down, so that 100 % means every trip."""
    return f"{math.floor(share * 1000 + 1e-9) / 10:.1f} %"
