"""Writing a line in the plain form that every release reads."""

from collections.abc import Iterable
from pathlib import Path
from typing import Any

from metroplan.core import InputError
from metroplan.problems.metro.files.demand import write_demand
from metroplan.problems.metro.files.stations import write_stations
from metroplan.problems.metro.line import Line
from metroplan.storage.atomic import write_text
from metroplan.storage.toml import toml_text
from metroplan.tables.clock import day_start, short_clock
from metroplan.tables.non_data_rows import mentions_total
from metroplan.tables.sources import report_read_errors

_EXAMPLE = Path(__file__).parent / "example"


def write_line(line: Line, folder: Path) -> None:
    write_stations(folder / "stations.csv", line.stations)
    write_demand(folder / "demand.csv", line.demand, line.names)
    write_text(folder / "line.toml", toml_text(line_document(line)))


def line_document(line: Line) -> dict[str, Any]:
    """What line.toml holds, with whatever stops the reader from taking the tables another way."""
    service = line.service
    clocks = {
        "start": short_clock(service.start),
        "end": short_clock(service.end),
        "peaks": [f"{short_clock(start)}-{short_clock(end)}" for start, end in service.peaks],
    }
    early = len(line.demand) and line.demand.end.min() <= day_start(service.start, service.end)
    return {
        "name": line.name,
        "timezone": line.timezone,
        "synthetic_demand": line.synthetic_demand or None,
        "stations": "stations.csv",
        "demand": "demand.csv",
        "service": {**dict(service), **clocks},
        "trains": dict(line.trains),
        "costs": dict(line.costs),
        "stations_file": {"totals_row": False} if mentions_total(line.names[-1]) else None,
        "demand_file": {"day_starts": "00:00"} if early else None,
    }


def refuse_to_replace(paths: Iterable[Path], force: bool) -> None:
    for path in paths:
        with report_read_errors(str(path)):
            if path.exists() and not force:
                raise InputError(f"{path} exists. Choose another place, or give --force to replace it.")


def write_example(folder: str | Path, *, force: bool = False) -> Path:
    """Write the files of a small, commented example line, to edit into your own.

    Args:
        folder: Where to write them. It is made if it does not exist.
        force: Whether to replace files of the same names. Default False.

    Returns:
        The path of the new line.toml.

    Raises:
        InputError: One of the files exists and `force` is False.

    Example:
        >>> line = metroplan.load_line(metroplan.write_example("my-line"))
    """
    folder = Path(folder)
    files = sorted(_EXAMPLE.iterdir())
    refuse_to_replace((folder / file.name for file in files), force)
    for file in files:
        write_text(folder / file.name, file.read_text(encoding="utf-8"))
    return folder / "line.toml"
