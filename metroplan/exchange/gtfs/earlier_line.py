"""What an import keeps of the line that it replaces: what the user added, and no feed can give back."""

import logging
from collections.abc import Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

from metroplan.core import InputError
from metroplan.core.settings import validated
from metroplan.exchange.gtfs.infer.line_settings import LineSetting
from metroplan.exchange.gtfs.infer.offers import OFFERED_KEYS
from metroplan.problems.metro.files.line_file import StationsFile, beside, read_line_document
from metroplan.problems.metro.files.stations import read_stations
from metroplan.problems.metro.line import Station
from metroplan.storage.line_copy import listed_files
from metroplan.tables import format_names
from metroplan.tables.names import fold_name

log = logging.getLogger(__name__)

_DEMAND_KEYS = ("demand", "days", "synthetic_demand", "demand_file")


class EarlierLine:
    """The line in a folder, as far as it can be read. If there is none, nothing is kept."""

    def __init__(self, folder: Path, names: Sequence[str]) -> None:
        """`names` are the new stations."""
        self._path = folder / "line.toml"
        self._names = names
        self._document = _read_document(self._path)

    def settings(self) -> dict[str, LineSetting]:
        """By dotted key: its demand, its reserve and its rules for a regular plan."""
        kept = self._demand_settings()
        service = self._document.get("service")
        if isinstance(service, Mapping) and (keys := [key for key in OFFERED_KEYS if key in service]):
            log.warning("%s keeps its %s.", self._path, ", ".join(keys))
            kept |= {f"service.{key}": service[key] for key in keys}
        return {key: LineSetting(value, "", assumed=False) for key, value in kept.items()}

    def timing_files(self) -> list[str]:
        """Those that an import wrote. Any timings that the user has added are named in the log."""
        paths = [str(table.get("stations")) for table in self._tables("timings")]
        written = [name for name in listed_files(self._path.parent) if name in paths]
        if own := [path for path in paths if path not in written]:
            log.warning(
                "%s no longer lists the timings in %s: the feed's take their place. No file was deleted.",
                *(self._path, format_names(own)),
            )
        return written

    def with_handovers(self, turnbacks: list[dict[str, LineSetting]]) -> list[dict[str, LineSetting]]:
        """The new `turnbacks`, each with any `handover_s` that it had."""
        tables = self._tables("turnbacks")
        old = {str(table.get("station")): table["handover_s"] for table in tables if "handover_s" in table}
        new = [fold_name(turnback["station"].value) for turnback in turnbacks]
        if kept := [name for name in old if fold_name(name) in new]:
            log.warning("The line keeps its handover_s at %s.", format_names(kept))
        if lost := [name for name in old if fold_name(name) not in new]:
            log.warning(
                "The line has no turnback at %s now, so the handover_s there is gone.", format_names(lost)
            )
        handovers = {
            fold_name(name): {"handover_s": LineSetting(old[name], "", assumed=False)} for name in kept
        }
        return [turnback | handovers.get(name, {}) for turnback, name in zip(turnbacks, new, strict=True)]

    def _tables(self, key: str) -> list[Mapping[str, Any]]:
        """Its `[[key]]` tables. The file has not been checked, so anything else there is passed over."""
        tables = self._document.get(key)
        return [table for table in tables if isinstance(table, Mapping)] if isinstance(tables, list) else []

    def _read_stations(self) -> tuple[Station, ...]:
        table = beside(self._path, str(self._document.get("stations", "stations.csv")))
        try:
            stated = validated(StationsFile, self._document.get("stations_file", {}), str(self._path))
            options = stated.read_options("stations_file", self._names)
            return read_stations(table, options, stated.totals_row) if self._document else ()
        except InputError as error:
            log.warning("The earlier stations cannot be read, so any that have gone are not named. %s", error)
            return ()

    def _demand_settings(self) -> dict[str, Any]:
        kept = {key: self._document[key] for key in _DEMAND_KEYS if self._document.get(key)}
        if "days" in kept:
            kept.pop("demand", None)
        elif not (self._document and _has_rows(beside(self._path, str(kept.get("demand", "demand.csv"))))):
            return kept
        log.warning(
            "%s keeps its %s. What a feed can give is made anew, there and in stations.csv.",
            *(self._path, "[[days]]" if "days" in kept else "demand"),
        )
        new = {*map(fold_name, self._names)}
        if gone := [station.name for station in self._read_stations() if fold_name(station.name) not in new]:
            log.warning("The line no longer has %s. Import its demand again.", format_names(gone))
        return kept


def _read_document(path: Path) -> dict[str, Any]:
    if not path.is_file():
        return {}
    try:
        return read_line_document(path)
    except InputError as error:
        raise InputError(f"{error} Mend or delete it, so that no demand that it names is lost.") from None


def _has_rows(table: Path) -> bool:
    """True also if it cannot be told, as for a sheet of a workbook."""
    with suppress(OSError), table.open("rb") as file:
        return len(file.read(4096).strip().splitlines()) > 1
    return table.name != "demand.csv"
