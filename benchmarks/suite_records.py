"""Maintains the suite's best known plans and bounds, and their table in docs/suite.md.

    python -m benchmarks.suite_records improve [NAME ...] [--seconds 8] [--seed 0] [--solver sa] [--from-best]
    python -m benchmarks.suite_records offer NAME TIMETABLE
    python -m benchmarks.suite_records bounds [NAME ...] [--seconds 4]
    python -m benchmarks.suite_records table

A timetable is kept only if the checker finds it feasible and better. A bound is always replaced, so that the
figures are those that today's proof gives. Each result is saved as it comes.
"""

import argparse
import json
import math
import re
import sys
import tempfile
from pathlib import Path
from typing import Any

from filelock import FileLock

import metroplan
from metroplan import InputError, Line, MetroplanError, Timetable
from metroplan.problems.metro.suite import ALPHAS, LINES, line_checksum, record_of, suite_line
from metroplan.problems.metro.suite import best_known as records
from metroplan.problems.metro.suite.catalogue import known_name
from metroplan.problems.metro.suite.listing import table_rows
from metroplan.problems.metro.suite.packing import pack, unpack
from metroplan.storage.atomic import replacing, write_text

PAGE = Path(__file__).resolve().parents[1] / "docs" / "suite.md"
_LOCK = FileLock(Path(tempfile.gettempdir()) / "metroplan-suite-records.lock")


def improve(name: str, seconds: float, seed: int, solver: str, from_best: bool) -> None:
    line = suite_line(name)
    for alpha in ALPHAS:
        start = f"suite:{name}@{alpha}" if from_best and record_of(name, alpha) else None
        plan = metroplan.solve(line, solver=solver, alpha=alpha, seconds=seconds, seed=seed, start=start)
        print(f"{name} at α = {alpha}: z = {plan.figures.z:,.2f} in {plan.search.evaluations:,} evaluations")
        offer(line, plan.timetable)
        if plan.search.interrupted:
            raise KeyboardInterrupt


def offer(line: Line, timetable: Timetable) -> None:
    """Keep the timetable at each α where it beats the record. It is judged as it will be read back."""
    packed, checksum = pack(timetable), line_checksum(line)
    for alpha in ALPHAS:
        found = metroplan.check(line, unpack(packed), alpha=alpha)
        if found.violations:
            raise InputError(f"{line.name}: the timetable breaks {', '.join(found.broken_rules())}.")
        with _LOCK:
            known = records.read_figures(records.BEST_KNOWN).get(line.name, {})
            if known.get("checksum", checksum) != checksum:
                raise InputError(f"{line.name} has changed, and a released line must not. Undo the change.")
            if found.figures.z < known.get(str(alpha), math.inf) * (1 - 1e-12):
                _check_order(line.name, alpha, _bound_of(line.name, alpha), found.figures.z)
                with replacing(records.timetable_file(line.name, alpha)) as temporary:
                    temporary.write_bytes(packed)
                _save(records.BEST_KNOWN, line.name, {"checksum": checksum, str(alpha): found.figures.z})
                print(f"  the best known at α = {alpha} is now {found.figures.z:,.2f}", flush=True)


def offer_file(name: str, path: str) -> None:
    line = suite_line(name)
    found = metroplan.check(line, path)
    if found.violations:
        raise InputError(f"{path} breaks {', '.join(found.broken_rules())}. `metroplan check` says where.")
    offer(line, _renamed(found.timetable).with_trains(line))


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


def prove(name: str, seconds: float) -> None:
    from metroplan.problems.metro.bound import lower_bound

    line = suite_line(name)
    if line.allows_short_trips:
        print(f"{name} allows short trips, which the bound does not cover")
        return
    for alpha in ALPHAS:
        found = lower_bound(line, alpha, seconds=seconds)
        if found.interrupted:
            raise KeyboardInterrupt
        bound = math.floor(found.bound * 100) / 100 if found.covers == "all plans" and found.bound else None
        with _LOCK:
            if record := record_of(name, alpha):
                _check_order(name, alpha, bound, record.best_known)
            _save(records.BOUNDS, name, {str(alpha): bound})
        print(f"{name} at α = {alpha}: {found.bound:,.2f} bounds {found.covers}", flush=True)


def _bound_of(name: str, alpha: float) -> float | None:
    return records.read_figures(records.BOUNDS).get(name, {}).get(str(alpha))


def _check_order(name: str, alpha: float, bound: float | None, z: float) -> None:
    if bound is not None and bound > z:
        raise SystemExit(
            f"{name} at α = {alpha}: a feasible plan has z = {z}, so the bound {bound} is wrong."
        )


def _save(file: str, name: str, figures: dict[str, Any]) -> None:
    known = records.read_figures(file)
    known.setdefault(name, {}).update(figures)
    write_text(records.FOLDER / file, json.dumps({n: known[n] for n in LINES if n in known}, indent=2) + "\n")


def markdown_table() -> str:
    head, *rows = table_rows()
    rule = ["---"] * 3 + ["--:"] * (len(head) - 3)
    return "".join(f"| {' | '.join(row)} |\n" for row in (head, rule, *rows))


def write_table() -> None:
    page = PAGE.read_text(encoding="utf-8")
    write_text(PAGE, re.sub(r"^\| line \| half .*\n(\|.*\n)*", markdown_table(), page, flags=re.MULTILINE))


def main(arguments: list[str]) -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    steps = parser.add_subparsers(dest="step", required=True)
    searching, proving = steps.add_parser("improve"), steps.add_parser("bounds")
    for step, seconds in ((searching, 8), (proving, 4)):
        step.add_argument("names", nargs="*", help="the default is every line")
        step.add_argument("--seconds", type=float, default=seconds, help="for each line and α")
    searching.add_argument("--seed", type=int, default=0)
    searching.add_argument("--solver", default="sa")
    searching.add_argument("--from-best", action="store_true", help="start from the best known timetable")
    offering = steps.add_parser("offer")
    offering.add_argument("name")
    offering.add_argument("timetable", help="a table of calls, or a run folder")
    steps.add_parser("table")
    given = parser.parse_args(arguments)
    try:
        if given.step == "offer":
            offer_file(given.name, given.timetable)
        elif given.step != "table":
            for name in [known_name(name) for name in given.names or LINES]:
                if given.step == "improve":
                    improve(name, given.seconds, given.seed, given.solver, given.from_best)
                else:
                    prove(name, given.seconds)
    except MetroplanError as error:
        raise SystemExit(f"Error: {error}") from None
    finally:
        write_table()


if __name__ == "__main__":
    main(sys.argv[1:])
