"""What an import keeps of the line that it replaces: the demand, which no feed can give back."""

import logging
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

from metroplan.core import InputError
from metroplan.problems.metro.files.line_file import beside, read_line_text
from metroplan.problems.metro.files.stations import read_stations
from metroplan.storage.toml import parse_toml
from metroplan.tables import ReadOptions, format_names
from metroplan.tables.names import fold_name

log = logging.getLogger(__name__)

_DEMAND_KEYS = ("demand", "days", "synthetic_demand", "demand_file")


def demand_settings(folder: Path, names: Sequence[str]) -> dict[str, Any]:
    """What the folder's line.toml says about its demand. `names` are the new stations."""
    if not (path := folder / "line.toml").is_file():
        return {}
    try:
        document = parse_toml(read_line_text(path), str(path))
    except InputError as error:
        raise InputError(f"{error} Mend or delete it, so that no demand that it names is lost.") from None
    kept = {key: document[key] for key in _DEMAND_KEYS if document.get(key)}
    if "days" in kept:
        kept.pop("demand", None)
    elif not _has_rows(beside(path, str(kept.get("demand", "demand.csv")))):
        return kept
    log.warning(
        "%s keeps its %s. Its other settings, and stations.csv, are made anew from the feed.",
        *(path, "[[days]]" if "days" in kept else "demand"),
    )
    with suppress(InputError):
        old = read_stations(beside(path, str(document.get("stations", "stations.csv"))), ReadOptions())
        if gone := [s.name for s in old if fold_name(s.name) not in map(fold_name, names)]:
            log.warning("The line no longer has %s. Import its demand again.", format_names(gone))
    return kept


def _has_rows(table: Path) -> bool:
    """True also if it cannot be told, as for a sheet of a workbook."""
    with suppress(OSError), table.open("rb") as file:
        return len(file.read(4096).strip().splitlines()) > 1
    return table.name != "demand.csv"
