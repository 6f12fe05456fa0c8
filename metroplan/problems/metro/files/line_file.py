"""line.toml: where it is, and what it says."""

import os
import re
import zoneinfo
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import Annotated, Any, Self

from pydantic import AfterValidator, BeforeValidator, model_validator

from metroplan.core import InputError, Settings
from metroplan.core.errors import nearest, unknown
from metroplan.core.settings import validated
from metroplan.problems.metro.files.day_entries import DayEntry, check_entries
from metroplan.problems.metro.files.timings import TimingEntry
from metroplan.problems.metro.settings import (
    PublishedRoute,
    Service,
    SharedTrack,
    Time,
    Trains,
    Turnback,
    UnitCosts,
)
from metroplan.problems.metro.suite import lines_meant
from metroplan.storage.recovery import finish_changes
from metroplan.storage.toml import parse_toml
from metroplan.tables import Charset, DecimalMark, ReadOptions, Source, read_table
from metroplan.tables.charsets import decode_blocks
from metroplan.tables.formats import ZIP
from metroplan.tables.sources import report_read_errors

_BUILT_IN = Path(__file__).parent.parent / "lines"
_MOST_BYTES = 1_000_000
_STATIONS_KEY = re.compile(r"""^stations *= *["'](.+?)["']""", re.MULTILINE)


def known_zone(zone: str) -> str:
    try:
        zoneinfo.ZoneInfo(zone)
    except (zoneinfo.ZoneInfoNotFoundError, ValueError, OSError):
        near = nearest(zone, zoneinfo.available_timezones()) or "Asia/Shanghai"
        raise ValueError(f"it should be a time zone such as {near!r}") from None
    return zone


def _tables(key: str, first_line: str) -> BeforeValidator:
    """For a key that holds a list of tables, each of which may start with `first_line`."""

    def checked(entries: Any) -> Any:
        if not isinstance(entries, list | tuple) or not all(isinstance(e, dict | Settings) for e in entries):
            raise ValueError(f"each should be a table: a line [[{key}]], and under it {first_line}")
        return entries

    return BeforeValidator(checked)


class TableFile(Settings):
    """What a table leaves open."""

    encoding: Charset | None = None
    decimal: DecimalMark | None = None

    def read_options(self, section: str, names: Sequence[str]) -> ReadOptions:
        return ReadOptions(
            self.encoding, self.decimal, f'{{key}} = "{{value}}" under [{section}] in line.toml', names
        )


class StationsFile(TableFile):
    totals_row: bool | None = None


class DemandFile(TableFile):
    day_starts: Time | None = None


class LineFile(Settings):
    name: str
    timezone: Annotated[str, AfterValidator(known_zone)] | None = None
    synthetic_demand: bool = False
    stations: str
    demand: str | None = None
    days: Annotated[tuple[DayEntry, ...], _tables("days", 'demand = "FILE.csv"')] = ()
    turnbacks: Annotated[tuple[Turnback, ...], _tables("turnbacks", 'station = "NAME"')] = ()
    timings: Annotated[tuple[TimingEntry, ...], _tables("timings", 'periods = ["07:00-09:30"]')] = ()
    shared_track: Annotated[tuple[SharedTrack, ...], _tables("shared_track", 'route = "NAME"')] = ()
    route: PublishedRoute = PublishedRoute()
    service: Service
    trains: Trains
    costs: UnitCosts
    stations_file: StationsFile = StationsFile()
    demand_file: DemandFile = DemandFile()

    @model_validator(mode="after")
    def _has_demand_or_days(self) -> Self:
        check_entries(self.demand, self.days)
        return self


def built_in_lines() -> list[str]:
    return sorted(path.parent.name for path in _BUILT_IN.glob("*/line.toml"))


def is_built_in(path: Path) -> bool:
    return path.resolve().is_relative_to(_BUILT_IN.resolve())


def suite_names(source: object) -> tuple[str, ...]:
    """The lines of the suite that `source` stands for. A user's own line of that name comes first."""
    if not isinstance(source, str | os.PathLike) or _own_line_file(Path(source)):
        return ()
    return lines_meant(os.fspath(source))


def _own_line_file(path: Path) -> Path | None:
    with report_read_errors(str(path)):
        if path.is_file():
            return path
        # Notepad adds .txt to a name, and Windows hides that it did.
        for name in ("line.toml", "line.toml.txt"):
            for found in sorted(path.iterdir(), reverse=True) if path.is_dir() else ():
                if found.name.casefold() == name:
                    return found
    return None


def line_file(source: str | os.PathLike[str]) -> Path:
    """The line.toml that a path or a built-in line's name stands for."""
    path = Path(source)
    finish_changes(path if os.path.isdir(path) else path.parent)  # noqa: PTH112 (never raises)
    if found := _own_line_file(path):
        return found
    if names := suite_names(source):
        raise InputError(
            f"{source} is generated, and has no files to change. Write a copy with "
            f"`metroplan suite {names[0]} --out DIR`, and give that."
        )
    if str(source) in built_in_lines():
        return _BUILT_IN / str(source) / "line.toml"
    if path.is_dir():
        inner = f" For a run's own line, give {path / 'line'}." if (path / "line").is_dir() else ""
        raise InputError(f"{path}: there is no line.toml here.{inner or ' `metroplan init` writes one.'}")
    raise InputError(
        f"{path}: no such file or folder, and an {unknown('line', str(source), built_in_lines())}"
    )


def read_line_file(path: Path) -> LineFile:
    return validated(LineFile, read_line_document(path), str(path))


def read_line_document(path: Path) -> dict[str, Any]:
    return parse_toml(read_line_text(path), str(path))


def read_line_text(path: Path) -> str:
    source = Source.of_file(path)
    if source.size > _MOST_BYTES or source.start().startswith(ZIP) or path.suffix.casefold() == ".csv":
        raise InputError(f"{path}: this is no line.toml. Give the line's own file, or its folder.")
    try:
        return _text(source, ReadOptions())
    except InputError:
        return _text(source, ReadOptions(names=_station_cells(path, source)))


def _text(source: Source, options: ReadOptions) -> str:
    return "".join(decode_blocks(source.name, source.blocks(), options, []))


def _station_cells(path: Path, source: Source) -> list[str]:
    """line.toml may have too few letters to show its code page. The stations have more, depots among them."""
    named = _STATIONS_KEY.search(b"".join(source.blocks()).decode(errors="replace"))
    with suppress(InputError, StopIteration):
        return next(read_table(beside(path, named[1] if named else "stations.csv"), ["station"]))[
            "station"
        ].texts
    return []


def beside(path: Path, name: str) -> Path:
    """The file that line.toml names, which it may do with the backslashes of Windows."""
    return path.parent / name.replace("\\", "/")
