"""The time and memory that `import demand` takes for a month of synthetic journey records."""

import resource
import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from benchmarks.common import Row, run_command
from benchmarks.synthetic import synthetic_line
from metroplan import load_line
from metroplan.problems.metro.files import write_line

DAYS, RECORDS_A_DAY, STATIONS = 30, 1_000_000, 37
MOST_MB, MOST_S = 600, 180


def measure() -> Iterator[Row]:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        write_line(synthetic_line(STATIONS, 3600), folder)
        write_records(records := folder / "journeys.csv", DAYS)
        before_s = _children_cpu_s()
        took_s, peak = run_command("import", "demand", folder, records, "--records", "--average", "--force")
        cpu_s, size = _children_cpu_s() - before_s, records.stat().st_size
        imported = round(float(load_line(folder).demand.passengers.sum()))
    what = f"{DAYS * RECORDS_A_DAY:,} journey records, {size / 1e6:,.0f} MB"
    yield f"{what}: time", f"{took_s:.0f} s ({cpu_s:.0f} s of CPU)", f"under {MOST_S} s", took_s < MOST_S
    yield "peak memory", f"{peak / 1e6:,.0f} MB", f"under {MOST_MB} MB", peak < MOST_MB * 1e6
    yield "passengers a day", f"{imported:,}", f"{RECORDS_A_DAY:,}", imported == RECORDS_A_DAY


def write_records(path: Path, days: int) -> None:
    """As a fare system writes them: a card, and two stations with times to the second, in order of exit."""
    rng, count = np.random.default_rng(0), RECORDS_A_DAY
    clocks = _letters([f"{s // 3600:02}:{s // 60 % 60:02}:{s % 60:02}," for s in range(86_400)])
    names = _letters([f"S{number}" for number in range(STATIONS)])
    digits = _letters([f"{number:04}" for number in range(10_000)])
    comma, line_feed = (_letters([text]).repeat(count, axis=0) for text in ",\n")
    with path.open("wb") as file:
        file.write(b"card,entry_time,origin,exit_time,destination\n")
        for day in range(days):
            date = _letters([f"{np.datetime64('2025-09-01') + day} "]).repeat(count, axis=0)
            origin = rng.integers(STATIONS, size=count)
            destination = (origin + rng.integers(1, STATIONS, count)) % STATIONS
            entered = rng.integers(6 * 3600, 22 * 3600, count)
            left = entered + 120 * abs(origin - destination) + rng.integers(60, 600, count)
            card = digits[rng.integers(10_000, size=(count, 2))].reshape(count, -1)
            way_in = date, clocks[entered], names[origin], comma
            rows = np.hstack([card, comma, *way_in, date, clocks[left], names[destination], line_feed])
            file.write(rows[np.argsort(left)].tobytes().replace(b"\0", b""))


def _letters(texts: list[str]) -> NDArray[np.uint8]:
    """A row of bytes for each text, padded with zeros."""
    return np.array(texts, "S").view(np.uint8).reshape(len(texts), -1)


def _children_cpu_s() -> float:
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime
