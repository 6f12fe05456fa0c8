"""Where imported demand goes: one file, or a file a day that line.toml lists."""

import logging
import os
from collections.abc import Mapping
from pathlib import Path

from metroplan.core import InputError
from metroplan.core.settings import validated
from metroplan.exchange.ridership.read.all_counts import File
from metroplan.problems.metro.demand import Demand
from metroplan.problems.metro.files.demand import COLUMNS, write_demand
from metroplan.problems.metro.files.line_file import LineFile, beside, is_built_in, read_line_text
from metroplan.problems.metro.files.line_writer import refuse_to_replace
from metroplan.problems.metro.files.stations import write_stations
from metroplan.problems.metro.line import Line
from metroplan.storage.changes import Change
from metroplan.storage.line_copy import DAYS_FOLDER
from metroplan.storage.toml_editing import TomlEditor
from metroplan.tables.sources import report_read_errors
from metroplan.tables.writing import encoding_to_edit

log = logging.getLogger(__name__)

_EMPTY_DEMAND = ",".join(COLUMNS).encode()


def choose_demand_file(path: Path, given: LineFile, out: File | None, force: bool) -> Path:
    """The one file to write, for the line.toml at `path`."""
    if out is None:
        if is_built_in(path):
            raise InputError(
                f"{path.parent.name} is a built-in line. Say where its demand goes, with --out FILE."
            )
        target = beside(path, given.demand or "demand.csv")
    else:
        target = Path(out, "demand.csv") if os.path.isdir(out) else Path(out)  # noqa: PTH112 (never raises)
    if target.suffix.casefold() != ".csv":
        mend = "Name such a file" if out else 'Put demand = "demand.csv" in line.toml, or give --out FILE.csv'
        raise InputError(f"{target}: the demand is written as a .csv file. {mend}.")
    refuse_to_replace([target], force or _is_empty(target))
    if out is None:
        _refuse_decimal_commas(path, given)
    return target


def choose_line_file(path: Path, given: LineFile, out: File | None, force: bool) -> Path:
    """The line.toml whose demand is to be the imported days: the one at `path`, or a copy at `out`."""
    target = path if out is None else Path(out)
    if out is not None and target.suffix.casefold() != ".toml":
        if target.suffix.casefold() == ".csv":
            raise InputError("--each-day writes a file for each date. Give --out a folder, or a FILE.toml.")
        target /= "line.toml"
    if is_built_in(target):
        raise InputError(
            f"{path.parent.name} is a built-in line. Say where its copy goes, with --out FOLDER."
        )
    _refuse_decimal_commas(path, given)
    if target.resolve() != path.resolve():
        refuse_to_replace([target, *([target.with_name("stations.csv")] if is_built_in(path) else [])], force)
    elif not force and (used := [name for name in _demand_names(given) if _has_rows(beside(path, name))]):
        raise InputError(
            f"{path} already has demand, in {used[0]}. Give --force to list these dates in its place, or "
            "--out FILE.toml to list them in a copy."
        )
    return target


def write_days(
    change: Change,
    line: Line,
    source: Path,
    target: Path,
    days: Mapping[str, Demand],
    basis: str | None,
    *,
    keep_others: bool,
    force: bool,
) -> tuple[Path, ...]:
    """Write each day's file, and the line.toml at `source` to `target` with the days listed.

    An entry that already lists one of the files keeps its name, weight and scale. Other entries are dropped,
    unless `keep_others`.

    Returns:
        The days' files.
    """
    files = {f"{DAYS_FOLDER}/{name}.csv": demand for name, demand in days.items()}
    paths = tuple(beside(target, name) for name in files)
    refuse_to_replace((path for path in paths if not _is_empty(path)), force)
    editor = TomlEditor(read_line_text(source), str(source))
    old = editor.document.get("days", [])
    kept = [entry for entry in old if keep_others or beside(target, entry["demand"]) in paths]
    listed = {beside(target, entry["demand"]) for entry in kept}
    before = [entry["demand"] for entry in [editor.document, *old] if "demand" in entry]
    dropped = [name for name in before if beside(target, name) not in {*listed, *paths}]
    editor.comment_out("demand")
    editor.list_tables(
        "days", kept + [{"demand": name} for name in files if beside(target, name) not in listed]
    )
    if not is_built_in(source) and target.parent.resolve() != source.parent.resolve():
        editor.replace_string("stations", _path_from(target, beside(source, editor.document["stations"])))
        editor.replace_strings_in(
            "timings", "stations", lambda name: _path_from(target, beside(source, name))
        )
    validated(LineFile, editor.document, f"{target}, with these days")
    text = editor.text()
    encoding = encoding_to_edit(line.names)
    change.write_bytes(target.resolve(), text.encode())
    for path, demand in zip(paths, files.values(), strict=True):
        write_demand(change.file(path), demand, line.names, basis, encoding)
    if is_built_in(source):
        write_stations(change.file(target.with_name("stations.csv")), line.stations, encoding)
    if dropped and target.resolve() == source.resolve():
        log.info("%s no longer uses %s. No file was deleted.", target, ", ".join(dict.fromkeys(dropped)))
    return paths


def check_one_more_day(path: Path, given: LineFile, dates: int) -> None:
    """A line that lists days can take one date as a further day, but not a mean, nor counts with no date."""
    _refuse_decimal_commas(path, given)
    if dates != 1:
        mend = "Give --each-day to list these dates in their place, or give" if dates else "Give"
        raise InputError(
            f"{path} lists [[days]], so it has no one demand file to write. {mend} --out FILE.csv and then "
            "list that file as a day."
        )


def _refuse_decimal_commas(path: Path, given: LineFile) -> None:
    if given.demand_file.decimal == ",":
        raise InputError(
            f'{path}: demand_file.decimal is ",", so the new demand, which has decimal points, would be '
            "misread. Remove that key."
        )


def _demand_names(given: LineFile) -> list[str]:
    return [day.demand for day in given.days] if given.demand is None else [given.demand]


def _has_rows(table: Path) -> bool:
    with report_read_errors(str(table)):
        return "#" in table.name or (table.exists() and not _is_empty(table))


def _is_empty(table: Path) -> bool:
    """What `import gtfs` leaves is only a header, and nobody's work."""
    with report_read_errors(str(table)):
        return table.is_file() and table.stat().st_size < 99 and table.read_bytes().strip() == _EMPTY_DEMAND


def _path_from(line_file: Path, table: Path) -> str:
    try:
        return Path(os.path.relpath(table.resolve(), line_file.parent.resolve())).as_posix()
    except ValueError:  # They are on different drives of Windows.
        return table.resolve().as_posix()
