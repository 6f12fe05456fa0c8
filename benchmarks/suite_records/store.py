"""Keeps a timetable or a bound among the suite's records. Several processes may do so at once."""

import csv
import functools
import json
import math
import subprocess
import tempfile
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from filelock import FileLock

import metroplan
from metroplan import InputError, Line, Timetable
from metroplan.problems.metro.suite import ALL_LINES, ALPHAS, line_checksum, record_of, suite_line
from metroplan.problems.metro.suite import best_known as records
from metroplan.problems.metro.suite.best_known import RecordSearch
from metroplan.problems.metro.suite.packing import pack, unpack
from metroplan.storage.atomic import replacing, write_text

ROOT = Path(__file__).resolve().parents[2]
PUBLISHED = ROOT / "benchmarks" / "published"
"""The measurements that docs/suite.md rests on."""
LOCK = FileLock(Path(tempfile.gettempdir()) / "metroplan-suite-records.lock")


def offer(line: Line, timetable: Timetable, found_by: Sequence[RecordSearch]) -> None:
    """Keep the timetable at each α where it beats the record. It is judged as it will be read back."""
    packed, checksum = pack(timetable), line_checksum(line)
    for alpha in ALPHAS:
        found = metroplan.check(line, unpack(packed), alpha=alpha)
        if found.violations:
            raise InputError(f"{line.name}: the timetable breaks {', '.join(found.broken_rules())}.")
        z = found.figures.z
        with LOCK:
            if _entries(records.BEST_KNOWN, line.name).get("checksum", checksum) != checksum:
                raise InputError(f"{line.name} has changed, and a released line must not. Undo the change.")
            record = record_of(line.name, alpha)
            if record and z >= record.best_known * (1 - 1e-12):
                continue
            _check_order(line.name, alpha, record.bound if record else None, z)
            with replacing(records.timetable_file(line.name, alpha)) as temporary:
                temporary.write_bytes(packed)
            entry = {"z": z, "found_by": [search._asdict() for search in found_by]}
            _save(records.BEST_KNOWN, line.name, {"checksum": checksum, str(alpha): entry})
        print(f"  the best known z of {line.name} at α = {alpha} is now {z:,.2f}", flush=True)


def offer_file(name: str, path: str, tool: str) -> None:
    """Offer a timetable that `tool` made."""
    line = suite_line(name)
    found = metroplan.check(line, path)
    if found.violations:
        raise InputError(f"{path} breaks {', '.join(found.broken_rules())}. `metroplan check` says where.")
    offer(line, _renamed(found.timetable).with_trains(line), [RecordSearch(tool)])


def keep_bound(name: str, alpha: float, bound: float, details: dict[str, Any]) -> None:
    """A bound is always replaced, so that the figures are those that today's proof gives."""
    bound = math.floor(bound * 100) / 100
    with LOCK:
        if record := record_of(name, alpha):
            _check_order(name, alpha, bound, record.best_known)
        _save(records.BOUNDS, name, {str(alpha): {"bound": bound, **details}})


def read_rows(path: Path) -> list[dict[str, str]]:
    """The rows of a published table."""
    with path.open(encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


@functools.cache
def version(*folders: str) -> str:
    """The package's version with a commit, since a result repeats only on the same code.

    The commit is the last that changed one of `folders`, or without them the last of all.
    """
    asked = ["git", "log", "-1", "--format=%h", "--abbrev=7", "--", *folders]
    commit = subprocess.run(asked, cwd=ROOT, capture_output=True, text=True).stdout.strip()
    return f"{metroplan.__version__}+{commit}" if commit else metroplan.__version__


def _renamed(timetable: Timetable) -> Timetable:
    """Another tool's names may hold spaces, which the packed form cannot."""
    blocks = enumerate(timetable.blocks().values(), 1)
    return Timetable(
        tuple(
            metroplan.Trip(f"T{block}.{number}", trip.stations, trip.arrivals, trip.departures, f"B{block}")
            for block, trips in blocks
            for number, trip in enumerate(trips, 1)
        )
    )


def _check_order(name: str, alpha: float, bound: float | None, z: float) -> None:
    if bound is not None and bound > z:
        raise SystemExit(
            f"{name} at α = {alpha}: a feasible plan has z = {z}, so the bound {bound} is wrong."
        )


def _entries(file: str, name: str) -> dict[str, Any]:
    return records.read_figures(file).get(name, {})


def _save(file: str, name: str, entries: dict[str, Any]) -> None:
    known = records.read_figures(file)
    known.setdefault(name, {}).update(entries)
    in_order = {line: dict(sorted(known[line].items())) for line in ALL_LINES if line in known}
    write_text(records.FOLDER / file, json.dumps(in_order, indent=1) + "\n")
