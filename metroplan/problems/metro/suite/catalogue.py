"""The suite's lines by name. A released name keeps its line for good: to change one, add a new name."""

import hashlib
import json
from typing import Any

import numpy as np

from metroplan.core import InputError
from metroplan.core.errors import nearest
from metroplan.problems.metro.line import Line
from metroplan.problems.metro.suite.generator import synthetic_line
from metroplan.problems.metro.timed_lines import timing_columns, timing_numbers

SUITE = "suite"
PREFIX = f"{SUITE}:"
_LOADS = {"quiet": 0.15, "steady": 0.45, "busy": 0.8, "crushed": 1.2}


def _arguments(name: str, seed: int, **others: Any) -> tuple[str, dict[str, Any]]:
    """A name begins with the line's load and its number of stations."""
    load, stations = name.split("-")[:2]
    return name, {"stations": int(stations), "seed": seed, "load": _LOADS[load], **others}


LINES = dict(
    [
        _arguments("quiet-5", 1),
        _arguments("crushed-6", 2, depots="both"),
        _arguments("busy-8-days", 3, hours=8, depots="last", days=5),
        _arguments("steady-9-days", 4, hours=8, crowding=True, days=5),
        _arguments("steady-10-turnback", 5, hours=6, turnbacks=1),
        _arguments("busy-11-turnback", 6, hours=6, depots="last", turnbacks=1),
        _arguments("busy-12-between", 7, hours=6, depots="between"),
        _arguments("quiet-13-between", 8, hours=8, depots="between"),
        _arguments("crushed-14-days", 9, hours=6, depots="both", days=5),
        _arguments("busy-14-days-fleet", 10, hours=6, fleet=0.8, days=5),
        _arguments("steady-16-small", 11, depots="small"),
        _arguments("busy-18-small", 12, depots="small"),
        _arguments("busy-20-turnbacks", 13, hours=5, depots="both", turnbacks=2, fleet=0.8),
        _arguments("crushed-21-turnbacks", 14, hours=5, turnbacks=2, crowding=True),
        _arguments("crushed-22-crowding", 15, depots="last", crowding=True),
        _arguments("quiet-25", 16, depots="last"),
        _arguments("busy-28-fleet", 17, fleet=0.75),
        _arguments("steady-32-crowding", 18, crowding=True),
        _arguments("quiet-36", 19, depots="both"),
        _arguments("crushed-40", 20),
        _arguments("busy-45-crowding", 21, depots="both", crowding=True),
        _arguments("busy-50-fleet", 22, depots="last", fleet=0.7),
        _arguments("steady-55", 23),
        _arguments("busy-60", 24, depots="both"),
    ]
)
"""Each line's arguments to `synthetic_line`."""
HALVES = {"half-a": tuple(LINES)[::2], "half-b": tuple(LINES)[1::2]}
"""Neighbours in `LINES` are alike in size, and go to different halves."""
REGULAR_LINES = dict(
    [
        _arguments("steady-12-bands", 25, depots="both", bands=8),
        _arguments("crushed-15-regular", 26, crowding=True, bands=12, profiles=3, timings=True),
        _arguments("busy-16-regular-days", 27, hours=8, days=3, bands=6, profiles=2, timings=True),
        _arguments("busy-19-regular", 28, depots="last", bands=12, profiles=3),
        _arguments("busy-24-regular-turnbacks", 29, hours=8, depots="both", turnbacks=2, bands=8, profiles=3),
        _arguments("steady-34-regular", 30, bands=10, profiles=3, timings=True),
    ]
)
"""A separate set, which asks for regular plans. It is no part of "suite" or of its halves."""
ALL_LINES = LINES | REGULAR_LINES
SETS = HALVES | {"regular": tuple(REGULAR_LINES)}


def lines_meant(source: object) -> tuple[str, ...]:
    """The names that "suite", one of `SETS` or "suite:NAME" stands for. Any other source stands for none."""
    if source == SUITE:
        return tuple(LINES)
    if not (isinstance(source, str) and source.startswith(PREFIX)):
        return ()
    name = source.removeprefix(PREFIX)
    return SETS.get(name) or (known_name(name),)


def known_name(name: str) -> str:
    if name not in ALL_LINES:
        near = nearest(name, [*ALL_LINES, *SETS])
        hint = f" Did you mean {PREFIX}{near}?" if near and near != name else ""
        raise InputError(f"The suite has no line {name!r}.{hint} `metroplan suite` lists its lines.")
    return name


def suite_line(name: str) -> Line:
    return synthetic_line(**ALL_LINES[known_name(name)], name=name)


def line_checksum(line: Line) -> str:
    """A digest of all that a plan's z and feasibility depend on. A renamed or saved copy has the same."""
    tables = (line.service, line.trains, line.costs, *line.turnbacks)
    # Leaving out the defaults lets a later release add a setting without changing any checksum.
    settings = [table.model_dump(mode="json", exclude_defaults=True) for table in tables]
    digest = hashlib.sha256(json.dumps([line.names, settings], sort_keys=True).encode())
    columns: list[Any] = [line.km, line.running_s(True), line.running_s(False), line.dwell_base_s]
    if (line.base_dwell_s(up=False) != line.base_dwell_s(up=True)).any():
        columns.append(line.base_dwell_s(up=False))
    for number in timing_numbers(line)[1:]:
        columns += timing_columns(line, number)
    for day in line.days:
        rows = day.demand
        columns += [[day.weight, day.scale, len(rows)], rows.start, rows.end]
        columns += [rows.origin, rows.destination, rows.passengers]
    for column in columns:
        digest.update(np.asarray(column, "<f8").tobytes())
    return digest.hexdigest()[:16]
