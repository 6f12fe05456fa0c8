"""Writing a line in its plainest form. One that uses only the first release's keys opens there too."""

from collections.abc import Iterable
from pathlib import Path
from typing import Any

from metroplan.core import InputError, Settings
from metroplan.problems.metro.demand import Demand
from metroplan.problems.metro.files.demand import write_demand
from metroplan.problems.metro.files.stations import write_stations
from metroplan.problems.metro.files.timings import timing_entries, write_timings
from metroplan.problems.metro.line import Line
from metroplan.storage.atomic import write_text
from metroplan.storage.changes import changing
from metroplan.storage.line_copy import day_file, format_mark
from metroplan.storage.recovery import finish_changes
from metroplan.storage.toml import toml_text
from metroplan.tables.clock import clock_range, day_start, short_clock
from metroplan.tables.non_data_rows import mentions_total
from metroplan.tables.sources import report_read_errors

_EXAMPLE = Path(__file__).parent / "example"
_FIRST_FORMAT = {
    **dict.fromkeys(["recovery_s", "comfortable_load", "crowding_per_min", "depot_capacity"], 2),
    **dict.fromkeys(["max_bands", "max_profiles", "grid_s", "max_gap_s", "handover_s", "reserve"], 3),
}
"""For each key that the first release lacks."""


def write_line(line: Line, folder: Path) -> None:
    write_stations(folder / "stations.csv", line.stations)
    for demand, name in _demand_files(line).items():
        write_demand(folder / name, demand, line.names)
    write_timings(folder, line.timings, line.names)
    write_text(folder / "line.toml", format_mark(_format_needed(line)) + toml_text(line_document(line)))


def stated_settings(table: Settings) -> dict[str, Any]:
    """A table's keys and values, less those that the first release lacks and that are at their defaults."""
    fields = type(table).model_fields
    return {key: value for key, value in table if key not in _FIRST_FORMAT or value != fields[key].default}


def _format_needed(line: Line) -> int:
    dwells_back = any(station.dwell_back_s is not None for station in line.stations)
    if dwells_back or line.timings or line.shared_track or _route_table(line):
        return 3
    own_dwells = any(station.dwell_base_s is not None for station in line.stations)
    least = 2 if line.demand.days or own_dwells or line.allows_short_trips else 1
    tables = line.service, line.trains, line.costs, *line.turnbacks
    return max(_FIRST_FORMAT.get(key, least) for table in tables for key in stated_settings(table))


def _demand_files(line: Line) -> dict[Demand, str]:
    """Each demand's path in the line's folder. Days that share a demand share its file."""
    files: dict[Demand, str] = {}
    for number, day in enumerate(line.demand.days, 1):
        files.setdefault(day.demand, day_file(number, day.name))
    return files or {line.demand: "demand.csv"}


def line_document(line: Line) -> dict[str, Any]:
    """What line.toml holds, with whatever stops the reader from taking the tables another way."""
    service = line.service
    clocks = {
        "start": short_clock(service.start),
        "end": short_clock(service.end),
        "peaks": [clock_range(*peak) for peak in service.peaks],
    }
    early = len(line.demand) and line.demand.end.min() <= day_start(service.start, service.end)
    files = _demand_files(line)
    days = [
        {
            "name": day.name,
            "demand": files[day.demand],
            "weight": float(day.weight),
            "scale": float(day.scale),
        }
        for day in line.demand.days
    ]
    return {
        "name": line.name,
        "timezone": line.timezone,
        "synthetic_demand": line.synthetic_demand or None,
        "stations": "stations.csv",
        "demand": None if days else files[line.demand],
        "service": {**stated_settings(service), **clocks},
        "trains": stated_settings(line.trains),
        "costs": stated_settings(line.costs),
        "stations_file": {"totals_row": False} if mentions_total(line.names[-1]) else None,
        "demand_file": {"day_starts": "00:00"} if early else None,
        "days": days or None,
        "turnbacks": [stated_settings(turnback) for turnback in line.turnbacks] or None,
        "timings": timing_entries(line.timings) or None,
        "shared_track": [dict(track) for track in line.shared_track] or None,
        "route": _route_table(line) or None,
    }


def _route_table(line: Line) -> dict[str, Any]:
    return line.route.model_dump(exclude_defaults=True)


def refuse_to_replace(paths: Iterable[Path], force: bool) -> None:
    for path in paths:
        finish_changes(path.parent)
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
    with changing(folder) as change:
        for file in files:
            write_text(change.folder / file.name, file.read_text(encoding="utf-8"))
    return folder / "line.toml"
