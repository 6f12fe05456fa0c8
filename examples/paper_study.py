"""Repeat the ε and α sweeps of Zhou and Oldache (2021) on Xi'an Line 1, whose demand here is synthetic.

    python examples/paper_study.py --out runs/paper

It writes tables.md and five pictures. docs/paper.md says what can be compared with the published numbers.
"""

import argparse
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any, NamedTuple, TypeVar

import numpy as np
from matplotlib import colormaps
from matplotlib.figure import Figure

from metroplan import Front, MetroplanError, Plan, load_line, pareto, solve
from metroplan.tuning import Comparison, Entrant, compare

TENTHS = [tenth / 10 for tenth in range(1, 10)]
PAPER_EVALUATIONS = 201
"""The starting plan and 200 moves."""

# Published in Sustainability 13, 13059 (CC BY 4.0): Table 7's Z by ε, and Table 8's trips and Z by α.
TABLE_7_Z = [6.731, 6.717, 6.544, 6.534, 6.512, 6.480, 6.934, 6.704, 6.781]
TABLE_8_TRIPS = [382, 446, 460, 478, 498, 530, 562, 578, 624]
TABLE_8_Z = [6.762, 6.555, 6.480, 6.472, 6.610, 6.854, 7.256, 7.491, 8.202]

# Okabe and Ito's colours, each with its own marker.
STYLES: dict[str, dict[str, Any]] = {
    "paper-sa": {"color": "#D55E00", "marker": "o"},
    "sa": {"color": "#0072B2", "marker": "s"},
    "front": {"color": "#009E73", "marker": "^"},
}

Found = TypeVar("Found", Plan, Front)


class AlphaSweep(NamedTuple):
    """`plans` has, for each method, a plan for each α."""

    plans: dict[str, list[Plan]]
    front: Front


def epsilon_sweep(seeds: int, out: Path) -> Comparison:
    solvers = [Entrant("paper-sa", {"epsilon": epsilon}, label=f"ε = {epsilon}") for epsilon in TENTHS]
    return compare(solvers=solvers, seeds=seeds, evaluations=PAPER_EVALUATIONS, out=out, force=True)


def whole(found: Found) -> Found:
    """After Ctrl-C a search returns its best so far, which has no place in the tables."""
    if found.search.interrupted:
        raise SystemExit(130)
    return found


def alpha_sweep(seeds: int, evaluations: int) -> AlphaSweep:
    """The paper shows one run for each α. Here it is the middle one of several."""
    line = load_line("xian-line1")
    papers = []
    for alpha in TENTHS:
        runs = [whole(solve(line, solver="paper-sa", alpha=alpha, seed=seed)) for seed in range(seeds)]
        papers.append(sorted(runs, key=lambda plan: plan.figures.z)[(seeds - 1) // 2])
    ours = [whole(solve(line, alpha=alpha, evaluations=evaluations)) for alpha in TENTHS]
    front = whole(pareto(line, evaluations=evaluations * len(TENTHS)))
    picked = [front.pick(alpha=alpha) for alpha in TENTHS]
    return AlphaSweep({"paper-sa": papers, "sa": ours, "front": picked}, front)


def table(title: str, header: str, rows: Iterable[Sequence[Any]]) -> str:
    columns = header.split("|")
    lines = [f"| {' | '.join(map(str, row))} |" for row in (columns, ["--:"] * len(columns), *rows)]
    return "\n".join([f"## {title}", "", *lines, ""])


def table_7(sweep: Comparison) -> str:
    """The paper's two costs are the weighted ones, which add up to Z."""
    line = sweep.lines[0].name
    by_solver = [sorted(sweep.finished(line, s.label), key=lambda run: run.z or 0) for s in sweep.solvers]
    z = np.array([[run.z for run in runs] for runs in by_solver]) / 1e5
    middle = (len(sweep.seeds) - 1) // 2
    rows = [
        [
            epsilon,
            *(
                f"{(cost or 0) / 2e5:.3f}"
                for cost in (runs[middle].passenger_cost, runs[middle].operator_cost)
            ),
            f"{own[middle]:.3f}",
            f"{own[0]:.3f} to {own[-1]:.3f}",
            f"{1 - z[:, middle].min() / own[middle]:.1%}",
            f"{published:.3f}",
            f"{1 - min(TABLE_7_Z) / published:.1%}",
        ]
        for epsilon, runs, own, published in zip(TENTHS, by_solver, z, TABLE_7_Z, strict=True)
    ]
    header = "ε|travel|operating|Z|Z over the seeds|gap|published Z|published gap"
    return table("Table 7: the ε sweep at α = 0.5, in 10⁵ $", header, rows) + f"\n{sweep.verdict}\n"


def connections_at(plan: Plan, station: int) -> int:
    """The trips that start at a terminal with a train that has just arrived there."""
    return sum(trip.origin == station for trips in plan.timetable.blocks().values() for trip in trips[1:])


def table_8(plans: Sequence[Plan]) -> str:
    rows = [
        [
            alpha,
            plan.figures.trips,
            *(connections_at(plan, station) for station in (len(plan.line.stations) - 1, 0)),
            plan.figures.depot_moves,
            f"{plan.figures.z / 1e5:.3f}",
            trips,
            f"{z:.3f}",
        ]
        for alpha, plan, trips, z in zip(TENTHS, plans, TABLE_8_TRIPS, TABLE_8_Z, strict=True)
    ]
    header = "α|trips|connections at K|at 1|depot moves|Z|published trips|published Z"
    return table("Table 8: the α sweep at ε = 0.6, with Z in 10⁵ $", header, rows)


def table_of_methods(sweep: AlphaSweep) -> str:
    rows = []
    for alpha, *plans in zip(TENTHS, *sweep.plans.values(), strict=True):
        z = [plan.figures.z for plan in plans]
        trips = [plan.figures.trips for plan in plans]
        rows.append([alpha, *(f"{each / 1e5:.3f}" for each in z), f"{1 - z[1] / z[0]:.1%}", *trips])
    header = "α|Z, paper-sa|Z, sa|Z, front|sa saves|trips, paper-sa|trips, sa|trips, front"
    return table("Beside sa and the front, with Z in 10⁵ $", header, rows)


def chart(title: str, x_label: str, *y_labels: str) -> tuple[Figure, Any]:
    figure = Figure(figsize=(8, 4), dpi=100, layout="constrained")
    figure.suptitle(f"{title}\nXi'an Line 1, synthetic demand", fontsize=11)
    panels = figure.subplots(1, len(y_labels), squeeze=False)[0]
    for panel, y_label in zip(panels, y_labels, strict=True):
        panel.set(xlabel=x_label, ylabel=y_label)
        panel.grid(alpha=0.3)
    return figure, panels


def figure_7(sweep: Comparison) -> Figure:
    figure, (panel,) = chart(
        "Convergence of paper-sa at α = 0.5", "evaluations", "median best Z so far (10⁵ $)"
    )
    for solver, colour in zip(sweep.solvers, colormaps["viridis"](np.linspace(0, 0.9, 9)), strict=True):
        curve = sweep.curve(sweep.lines[0].name, solver.label)
        panel.step(curve.x, curve.median / 1e5, where="post", color=colour, label=solver.label)
    panel.legend(loc="center left", bbox_to_anchor=(1, 0.5), frameon=False, alignment="left")
    return figure


def figure_8(sweep: Comparison) -> Figure:
    figure, panels = chart("Moves of paper-sa at α = 0.5", "ε", "mean moves tried", "mean moves kept")
    kinds = [
        ("add a trip", "tried_add", "added", "#E69F00"),
        ("remove a trip", "tried_remove", "removed", "#56B4E9"),
    ]
    for side, (label, *counts, colour) in zip((-1, 1), kinds, strict=True):
        for panel, count in zip(panels, counts, strict=True):
            runs = [sweep.finished(sweep.lines[0].name, solver.label) for solver in sweep.solvers]
            means = [np.mean([run.tally.get(count, 0) for run in own]) for own in runs]
            panel.bar(np.array(TENTHS) + side * 0.02, means, 0.04, color=colour, label=label)
            panel.set(xticks=TENTHS, ylim=(0, 200))
    panels[1].legend()
    return figure


def against_alpha(sweep: AlphaSweep, title: str, **y_labels: str) -> Figure:
    """A panel for each of a plan's figures that is named."""
    figure, panels = chart(title, "α, the weight on operator cost", *y_labels.values())
    for panel, name in zip(panels, y_labels, strict=True):
        for method, plans in sweep.plans.items():
            values = [getattr(plan.figures, name) / 1e5 for plan in plans]
            panel.plot(TENTHS, values, label=method, **STYLES[method])
        panel.set_ylim(0, panel.get_ylim()[1] * 1.05)
    panels[0].legend()
    return figure


def figure_of_front(sweep: AlphaSweep) -> Figure:
    figure, (panel,) = chart("The plans of the α sweep, and the front", "Z3 (10⁵ $)", "Z1 + Z2 (10⁵ $)")
    passenger, operator = sweep.front.costs.T / 1e5
    panel.plot(operator, passenger, ".-", color=STYLES["front"]["color"], label="front")
    for method in ("sa", "paper-sa"):
        figures = [plan.figures for plan in sweep.plans[method]]
        costs = np.array([(each.z3, each.passenger_cost) for each in figures]).T / 1e5
        panel.plot(*costs, linestyle="", label=f"{method}, α = 0.1 to 0.9", **STYLES[method])
    panel.legend()
    return figure


def main(arguments: Sequence[str] | None = None) -> None:
    parser = argparse.ArgumentParser(description="Repeat the paper's ε and α sweeps.")
    parser.add_argument("--seeds", type=int, default=11, help="runs of paper-sa for each ε and each α")
    parser.add_argument("--evaluations", type=int, default=100_000, help="sa's budget for each α")
    parser.add_argument("--out", type=Path, default=Path("runs/paper"), help="the folder to write in")
    options = parser.parse_args(arguments)
    epsilons = epsilon_sweep(options.seeds, options.out / "epsilon")
    if epsilons.interrupted or epsilons.failures:
        raise SystemExit(" ".join(epsilons.notes))
    alphas = alpha_sweep(options.seeds, options.evaluations)

    tables = [table_7(epsilons), table_8(alphas.plans["paper-sa"]), table_of_methods(alphas)]
    text = "\n".join(["# Xi'an Line 1, synthetic demand\n", *tables])
    (options.out / "tables.md").write_text(text, encoding="utf-8")
    print(text)
    pictures = {
        "convergence": figure_7(epsilons),
        "moves": figure_8(epsilons),
        "waiting": against_alpha(alphas, "Waiting against α", waiting_min="total waiting (10⁵ min)"),
        "costs": against_alpha(
            alphas, "Costs against α", z2="Z2, unserved (10⁵ $)", z3="Z3, operator (10⁵ $)"
        ),
        "front": figure_of_front(alphas),
    }
    for name, picture in pictures.items():
        picture.savefig(options.out / f"paper-{name}.png")


if __name__ == "__main__":
    try:
        main()
    except MetroplanError as error:
        raise SystemExit(f"Error: {error}") from None
