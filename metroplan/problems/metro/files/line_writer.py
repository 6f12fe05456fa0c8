"""Writing a line in the plain form that every release reads."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from metroplan.core import InputError
from metroplan.core.atomic import write_text
from metroplan.core.text import toml_text, write_table
from metroplan.problems.metro.clock import short_clock
from metroplan.problems.metro.line import Demand, Line, Station

_EXAMPLE = Path(__file__).parent / "example"
_ROWS_A_CHUNK = 50_000


def write_line(line: Line, folder: Path) -> None:
    service = line.service
    clocks = {
        "start": short_clock(service.start),
        "end": short_clock(service.end),
        "peaks": [f"{short_clock(start)}-{short_clock(end)}" for start, end in service.peaks],
    }
    write_stations(folder / "stations.csv", line.stations)
    write_demand(folder / "demand.csv", line.demand, line.names)
    document = {
        "name": line.name,
        "timezone": line.timezone,
        "synthetic_demand": line.synthetic_demand or None,
        "stations": "stations.csv",
        "demand": "demand.csv",
        "service": {**dict(service), **clocks},
        "trains": dict(line.trains),
        "costs": dict(line.costs),
    }
    write_text(folder / "line.toml", toml_text(document))


def write_stations(path: Path, stations: tuple[Station, ...]) -> None:
    rows = [(s.name, s.km, s.run_s or None, s.run_back_s or None, s.lat, s.lon) for s in stations]
    write_table(path, ("station", "km", "run_s", "run_back_s", "lat", "lon"), rows)


def write_demand(path: Path, demand: Demand, names: tuple[str, ...]) -> None:
    def rows() -> Iterator[tuple[Any, ...]]:
        clocks = {time: short_clock(time) for time in np.union1d(demand.start, demand.end).tolist()}
        for first in range(0, len(demand), _ROWS_A_CHUNK):
            part = slice(first, first + _ROWS_A_CHUNK)
            yield from zip(
                *(map(clocks.__getitem__, times[part].tolist()) for times in (demand.start, demand.end)),
                *(
                    map(names.__getitem__, ends[part].tolist())
                    for ends in (demand.origin, demand.destination)
                ),
                demand.passengers[part].tolist(),
                strict=True,
            )

    write_table(path, ("start", "end", "origin", "destination", "passengers"), rows())


def write_example(folder: str | Path, *, force: bool = False) -> Path:
    """Write a small commented line to edit, and return its line.toml."""
    folder = Path(folder)
    files = sorted(_EXAMPLE.iterdir())
    for file in files:
        if (folder / file.name).exists() and not force:
            raise InputError(
                f"{folder / file.name} exists. Choose another folder, or give --force to replace it."
            )
    for file in files:
        write_text(folder / file.name, file.read_text(encoding="utf-8"))
    return folder / "line.toml"
