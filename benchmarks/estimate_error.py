"""How far demand estimated from Bengaluru's entries and exits is from the journeys that were counted.

    python benchmarks/estimate_error.py FOLDER [--seeds 3] [--evaluations N] [--assumptions]

FOLDER holds the four files that docs/bengaluru.md names. docs/demand.md has the results.
--assumptions makes no plans, and compares the ways of choosing destinations where no exits are counted.
"""

import argparse
import logging
import statistics
import tempfile
from dataclasses import replace
from pathlib import Path
from unittest import mock

import numpy as np

import metroplan
from metroplan.exchange.ridership.estimate import fitted_journeys as estimate
from metroplan.exchange.ridership.estimate import return_trips

MAJESTIC = "Nadaprabhu Kempegowda Station, Majestic"
COMMON = {"dates": "2025-08-06", "alias": {"Pantharapalya - Nayandahalli": "Nayandahalli"}, "force": True}
SETTINGS = {"capacity": 1600, "min_headway_s": 180, "max_fleet": 34}


def by_whole_day(came: np.ndarray, step: int) -> np.ndarray:
    return np.broadcast_to(came.sum(axis=0), came.shape)


def by_other_half(came: np.ndarray, step: int) -> np.ndarray:
    early = np.arange(len(came)) * step < 14 * 3600
    other_half = np.where(early[:, None], came[~early].sum(axis=0), came[early].sum(axis=0))
    return other_half + 0.05 * came.sum(axis=0)


ASSUMPTIONS = {
    "over the whole day": by_whole_day,
    "in the other half of the day": by_other_half,
    "about nine hours later or earlier": return_trips.destination_weights,
}
"""Destinations are in proportion to each station's entries at these times."""


def demands(raw: Path, folder: Path, assumptions: bool) -> dict[str, metroplan.Line]:
    """The walkthrough's line with its counted demand first, and then with each estimate."""
    metroplan.import_gtfs(
        raw / "bengaluru-gtfs.zip", folder, route="Purple", date="2024-08-07", settings=SETTINGS
    )
    week = COMMON | {"dates": "2025-08-04..2025-08-08", "each_day": True}
    metroplan.import_demand(folder, raw / "bengaluru-od.parquet", by_exit=True, interchange=MAJESTIC, **week)
    metroplan.import_dwell(folder)
    line = metroplan.load_line(folder)
    counted = replace(line, demand=next(day.demand for day in line.days if day.name == COMMON["dates"]))
    common = COMMON | {"out": folder / "estimate.csv"}
    gates = {"entries": raw / "bengaluru-entries.csv.zip", "exits": raw / "bengaluru-exits.csv.zip"}
    surveyed = {"transfers": changing_lines(raw, folder), "mean_km": mean_km(counted)}
    ways = {
        "`--leave-out`": {"leave_out": True},
        "`--interchange`": {"interchange": MAJESTIC},
        "with `--transfers {transfers:.0f}`".format(**surveyed): {
            "interchange": MAJESTIC,
            "transfers": surveyed["transfers"],
        },
        "and `--mean-km {mean_km:g}`".format(**surveyed): {"interchange": MAJESTIC, **surveyed},
    }
    lines = {"counted journeys": counted}
    if not assumptions:
        for name, options in ways.items():
            lines[name] = metroplan.import_demand(folder, **gates, **options, **common).line
    for when, weights in ASSUMPTIONS.items():
        if assumptions or weights is return_trips.destination_weights:
            for name, known in (("`--interchange`", {}), ("both figures", surveyed)):
                with mock.patch.object(estimate, "destination_weights", weights):
                    lines[f"entries {when}, {name}"] = metroplan.import_demand(
                        folder, entries=gates["entries"], interchange=MAJESTIC, **known, **common
                    ).line
    return lines


def changing_lines(raw: Path, folder: Path) -> float:
    """Journeys with one end on the line and one off it, as a survey would give them: to two figures."""
    journeys, out = raw / "bengaluru-od.parquet", folder / "own.csv"
    account = metroplan.import_demand(folder, journeys, leave_out=True, out=out, **COMMON).account
    return float(f"{account.left_out['to or from another line']:.2g}")


def mean_km(line: metroplan.Line) -> float:
    demand = line.demand
    km = abs(line.km[demand.origin] - line.km[demand.destination])
    return float(f"{np.average(km, weights=demand.passengers):.2g}")


def section_loads(line: metroplan.Line) -> np.ndarray:
    """Passengers over each section, by direction and by the hour in which they set out."""
    demand = line.demand
    steps = np.zeros((2, 48, len(line.stations)))
    when = (demand.destination > demand.origin).astype(int), demand.start // 3600
    np.add.at(steps, (*when, np.minimum(demand.origin, demand.destination)), demand.passengers)
    np.add.at(steps, (*when, np.maximum(demand.origin, demand.destination)), -demand.passengers)
    return steps.cumsum(axis=2)[:, :, :-1]


def load_errors(line: metroplan.Line, truth: metroplan.Line) -> list[str]:
    ours, true = section_loads(line), section_loads(truth)
    return [
        f"{line.demand.total:,.0f}",
        f"{abs((ours - true).sum(axis=1)).sum() / true.sum():.1%}",
        f"{abs(ours - true).sum() / true.sum():.1%}",
        f"{ours.max():,.0f}",
    ]


def costs(line: metroplan.Line, truth: metroplan.Line, seeds: int, evaluations: int | None) -> list[float]:
    """The means of a plan's z on its own demand, its z replayed on `truth`, and its trips."""
    plans = [metroplan.solve(line, seed=seed, evaluations=evaluations) for seed in range(seeds)]
    rows = [(p.figures.z, metroplan.replay(truth, p.timetable).figures.z, p.figures.trips) for p in plans]
    return [statistics.fmean(column) for column in zip(*rows, strict=True)]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--seeds", type=int, default=3)
    parser.add_argument("--evaluations", type=int)
    parser.add_argument("--assumptions", action="store_true")
    given = parser.parse_args()
    logging.disable(logging.WARNING)
    with tempfile.TemporaryDirectory() as folder:
        lines = demands(given.folder, Path(folder), given.assumptions)
    truth, best = lines["counted journeys"], None
    print("| demand | passengers | load error, day | load error, hour | busiest section-hour ", end="")
    if given.assumptions:
        print("|\n" + "|---" * 5 + "|")
        for name, line in lines.items():
            print("|", " | ".join([name, *load_errors(line, truth)]), "|")
        return
    print("| z as planned | z on counted demand | trips |\n" + "|---" * 8 + "|")
    for name, line in lines.items():
        own, real, trips = costs(line, truth, given.seeds, given.evaluations)
        best = best or real
        figures = [f"{z:,.0f} ({z / best - 1:+.1%})" for z in (own, real)]
        print("|", " | ".join([name, *load_errors(line, truth), *figures, f"{trips:.0f}"]), "|", flush=True)


if __name__ == "__main__":
    main()
