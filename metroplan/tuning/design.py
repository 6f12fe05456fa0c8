"""An experiment's design: all that decides its results, as a flat record to hold a second command to."""

import hashlib
import json
from collections.abc import Iterable, Mapping
from dataclasses import asdict
from importlib.metadata import version
from typing import Any

import numpy as np

from metroplan.problems.metro.demand import Demand
from metroplan.problems.metro.files.line_writer import stated_settings
from metroplan.problems.metro.line import Line
from metroplan.tuning.conditions import Conditions

Design = dict[str, Any]

_MAY_GROW = {"compare": ("seeds", "solvers"), "tune": ("trials",)}


def design_of(
    command: str, lines: Mapping[str, Line], conditions: Conditions, own: Mapping[str, Any]
) -> Design:
    design = {
        "command": command,
        "the release of metroplan": version("metroplan"),
        **asdict(conditions.budget),
        **{key: value for key, value in asdict(conditions).items() if key != "budget"},
        **own,
        "lines": list(lines),
    }
    for name, line in lines.items():
        design |= {f"{key} of {name}": value for key, value in _line_fingerprint(line).items()}
    as_saved: Design = json.loads(json.dumps(design))
    return as_saved


def differences(old: Design, new: Design) -> dict[str, str]:
    """A sentence for each key that has changed."""
    if old.get("command") != new["command"]:
        return {"command": f"it was made by {old.get('command')}, not {new['command']}"}
    changed = [key for key in new if key in old and old[key] != new[key]]
    # The keys of a line or solver that was added or dropped would only repeat that.
    lone = [key for key in old | new if (key in old) != (key in new)]
    kept_lines = tuple(f" of {name}" for name in new["lines"] if name in old.get("lines", ()))
    keys = changed + [key for key in lone if key.endswith(kept_lines)] if changed else lone
    return {key: f"{key}: was {_shown(old.get(key))}, now {_shown(new.get(key))}" for key in keys}


def only_grows(old: Design, new: Design) -> bool:
    """Whether every run of the old design is one of the new."""
    return all(
        key in _MAY_GROW[new["command"]]
        and (new[key][: len(old[key])] == old[key] if isinstance(old[key], list) else new[key] > old[key])
        for key in differences(old, new)
    )


def _shown(value: Any) -> str:
    if value is None or value == []:
        return "not set"
    return ", ".join(map(_shown, value)) if isinstance(value, list) else str(value)


def _line_fingerprint(line: Line) -> dict[str, Any]:
    """What the first release lacks appears only where it is used, so that its experiments still resume."""
    tables = {"service": line.service, "trains": line.trains, "costs": line.costs}
    fingerprint = {
        f"{name}.{key}": value
        for name, table in tables.items()
        for key, value in stated_settings(table).items()
    }
    fingerprint["the stations"] = _checksum([line.km, line.running_s(True), line.running_s(False)])
    if any(station.dwell_base_s is not None for station in line.stations):
        fingerprint["the stations' dwell_base_s"] = _checksum([line.dwell_base_s])
    for turnback in line.turnbacks:
        fingerprint[f"the turnback at {turnback.station}"] = [
            f"{key} = {value}" for key, value in turnback if key != "station" and value is not None
        ]
    if not (days := line.demand.days):
        return fingerprint | {"the demand": _demand_checksum(line.demand)}
    return fingerprint | {
        "days.name": [day.name for day in days],
        "days.weight": [float(day.weight) for day in days],
        "days.scale": [float(day.scale) for day in days],
        "days.demand": [_demand_checksum(day.demand) for day in days],
    }


def _demand_checksum(demand: Demand) -> str:
    return _checksum((demand.start, demand.end, demand.origin, demand.destination, demand.passengers))


def _checksum(columns: Iterable[np.ndarray]) -> str:
    digest = hashlib.sha256()
    for column in columns:
        digest.update(column.astype("<f8").tobytes())
    return f"checksum {digest.hexdigest()[:12]}"
