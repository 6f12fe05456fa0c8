"""Changes to a line as people type them after `--with`, where a shell has taken the quotes off."""

import re
from collections.abc import Mapping
from contextlib import suppress
from decimal import Decimal
from typing import Any

from metroplan.core import InputError, Settings
from metroplan.core.errors import unknown
from metroplan.problems.metro.files.doubts import warn_of_doubts
from metroplan.problems.metro.files.line_reader import station_name
from metroplan.problems.metro.files.names import StationIndex
from metroplan.problems.metro.line import Line
from metroplan.problems.metro.settings import Service, Trains, UnitCosts
from metroplan.storage.toml import parse_toml

_OPTION = "--with"
_TABLES: dict[str, type[Settings]] = {"service": Service, "trains": Trains, "costs": UnitCosts}
_FIELDS = {key: field for table in _TABLES.values() for key, field in table.model_fields.items()}
_LISTS_OF_TABLES = "turnbacks", "timings"
_SPELLINGS = {
    **{key: key for key in (*_FIELDS, *_LISTS_OF_TABLES)},
    **{f"{name}.{key}": key for name, table in _TABLES.items() for key in table.model_fields},
}
_OFF_BY_DEFAULT = {
    "peaks", "recovery_s", "grid_s", "handover_s", "reserve", "train_per_day", "crowding_per_min"
}  # fmt: skip
"""The keys that cannot be None, and yet have no effect at their defaults."""


def with_typed_changes(line: Line, typed: Mapping[str, str], *, regular: bool) -> Line:
    """The line with each key changed to what its text means, and then with any `regular` rules."""
    try:
        changes = {}
        for spelling, text in typed.items():
            key = _key(spelling)
            changes[key] = _value(line, key, text)
        changed = line.with_regular_rules(**changes) if regular else line.with_changes(**changes)
    except InputError as error:
        faults = [fault.removeprefix("with_changes: ") for fault in str(error).splitlines()]
        raise InputError("\n".join(f"{_OPTION}: {fault}" for fault in faults)) from None
    warn_of_doubts(changed, _OPTION, before=line)
    return changed


def _key(spelling: str) -> str:
    plain = spelling.casefold().replace("-", "_")
    if plain not in _SPELLINGS:
        known = _SPELLINGS if "." in plain else [*_FIELDS, *_LISTS_OF_TABLES]
        raise InputError(unknown("key", spelling, known))
    return _SPELLINGS[plain]


def _value(line: Line, key: str, text: str) -> Any:
    """Numbers and times stay text, which the settings read and check as they do line.toml's."""
    if not text:
        raise InputError(f"{key} has no value. Give one after the =, or none to lift a limit.")
    if text.casefold() == "none":
        return _lifted(key)
    index = StationIndex(line.names)
    if key == "depots":
        return [station_name(str(name), index, key) for name in _items(text, index)]
    if key == "depot_capacity":
        return _capacities(text, index)
    if key == "turnbacks":
        return [_turnback(line, item, index) for item in _items(text, index)]
    if key == "timings":
        raise InputError("timings can only be none, for the usual times all day. List others in line.toml.")
    if key == "peaks":
        return _items(text, index)
    if key == "reserve" and (percentage := re.fullmatch(r"(\d+(?:\.\d+)?) ?%", text)):
        return float(Decimal(percentage[1]) / 100)
    if re.fullmatch(r"[\d.]+,[\d,.]+", text):
        raise InputError(f"{key} is {text!r}. Write a number with a decimal point, and no commas.")
    return _unquoted(text)


def _lifted(key: str) -> Any:
    if key in _LISTS_OF_TABLES:
        return ()
    default = _FIELDS[key].default
    if default is None or key in _OFF_BY_DEFAULT:
        return default
    raise InputError(f"{key} cannot be none, since every line needs it. Give it a value.")


def _unquoted(text: str) -> str:
    quoted = re.fullmatch(r"""(["'])(.*)\1""", text)
    return quoted[2] if quoted else text


def _as_toml(text: str) -> Any:
    """The value that the text has in line.toml, or None if it has none there."""
    with suppress(InputError):
        return parse_toml(f"value = {text}", _OPTION)["value"]
    return None


def _items(text: str, index: StationIndex) -> list[Any]:
    """A list as line.toml has it, or bare items between commas. A station's own name may hold a comma."""
    if index.find(text) is not None:
        return [text]
    if isinstance(listed := _as_toml(text), list):
        return listed
    items = [item.strip() for item in text.removeprefix("[").removesuffix("]").split(",")]
    return [_unquoted(item) for item in items if item]


def _capacities(text: str, index: StationIndex) -> dict[str, Any] | None:
    if isinstance(table := _as_toml(text), dict):
        pairs = list(table.items())
    else:
        pairs = []
        for item in text.removeprefix("{").removesuffix("}").split(","):
            name, equals, capacity = item.rpartition("=")
            if not equals:
                raise InputError(f"depot_capacity is {text!r}. Write it as STATION=TRAINS, with commas.")
            pairs.append((_unquoted(name.strip()), capacity.strip()))
    return {station_name(name, index, "depot_capacity"): capacity for name, capacity in pairs} or None


def _turnback(line: Line, item: Any, index: StationIndex) -> dict[str, Any]:
    """A bare name keeps the keys of any turnback that the line has there."""
    if isinstance(item, dict):
        if "station" not in item:
            return item
        return item | {"station": station_name(str(item["station"]), index, "turnbacks")}
    if str(item).startswith("{"):
        example = '[{station = "Central", tracks = 2}]'
        raise InputError(f"turnbacks cannot be read. Give stations with commas, or tables as '{example}'.")
    name = station_name(str(item), index, "turnbacks")
    return next((dict(own) for own in line.turnbacks if own.station == name), {"station": name})
