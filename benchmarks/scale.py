"""Memory on large lines, and how a full evaluation grows with their size."""

import json
import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from benchmarks.common import Row, median_s, run_command
from benchmarks.synthetic import synthetic_line
from metroplan.problems.metro.encodings import DeparturesEncoding
from metroplan.problems.metro.files import write_line


def measure() -> Iterator[Row]:
    a_cell_ns = [_ns_a_call(stations) / stations for stations in (19, 48, 95, 150)]
    yield (
        "full evaluation ÷ (calls × stations), at 19, 48, 95 and 150 stations",
        ", ".join(f"{ns:.2f}" for ns in a_cell_ns) + " ns",
        "does not grow",
        max(a_cell_ns) == a_cell_ns[0],
    )
    described, peak = _solved(95, 900)
    yield "`solve`, 95 stations, 15-minute demand", described, "under 1,000 MB", peak < 1e9
    yield "`solve`, 150 stations, 1-minute demand", _solved(150, 60)[0], "works", True


def _ns_a_call(stations: int) -> float:
    encoding = DeparturesEncoding(synthetic_line(stations, 900))
    day = encoding.repair(encoding.sample(np.random.default_rng(0)))
    return median_s(lambda: encoding.evaluate(day), 101) * 1e9 / day.size / stations


def _solved(stations: int, interval_s: int) -> tuple[str, int]:
    with tempfile.TemporaryDirectory() as name:
        line, folder = synthetic_line(stations, interval_s), Path(name)
        write_line(line, folder)
        took_s, peak = run_command("solve", name, "--seconds", 10, "--out", folder / "run")
        trips = json.loads((folder / "run/summary.json").read_text())["trips"]
    return (
        f"{len(line.demand):,} rows, {trips} trips: {peak / 1e6:,.0f} MB, {took_s:.0f} s with a 10 s search",
        peak,
    )
