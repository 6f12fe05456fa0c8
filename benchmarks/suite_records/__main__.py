"""Maintains the suite's best known plans, bounds and rankings, and their tables in docs/suite.md.

Each result is saved as it comes, and a step that is repeated goes on where it stopped.
"""

import argparse
import sys
from pathlib import Path

from benchmarks.suite_records import bounds, page, rankings, searches, store
from metroplan import MetroplanError
from metroplan.problems.metro.suite import ALL_LINES
from metroplan.problems.metro.suite.catalogue import known_name


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser("python -m benchmarks.suite_records", description=__doc__)
    steps = parser.add_subparsers(dest="step", required=True)
    search = steps.add_parser("search", help="make the standard searches that are not yet in the log")
    improve = steps.add_parser("improve", help="make further searches")
    for step in (search, improve):
        step.add_argument("names", nargs="*", help="the default is every line")
        step.add_argument("--workers", type=int, help="the default is one for each core")
    improve.add_argument("--seconds", type=float, default=60, help="about how long each search takes")
    improve.add_argument("--seed", type=int, nargs="+", required=True, help="one for each search")
    improve.add_argument("--solver", default="sa")
    improve.add_argument("--from-best", action="store_true", help="start from the best known timetable")
    offer = steps.add_parser("offer", help="keep a timetable if it is feasible and beats a record")
    offer.add_argument("name")
    offer.add_argument("timetable", help="a table of calls, or a run folder")
    offer.add_argument("--by", required=True, help="the tool or method that made it")
    proving = steps.add_parser("bounds", help="prove the bounds whose code has changed; on an idle machine")
    proving.add_argument("names", nargs="*", help="the default is every line")
    proving.add_argument("--seconds", type=float, default=bounds.SECONDS, help="for each line and α")
    proving.add_argument("--again", action="store_true", help="also those whose code has not changed")
    publish = steps.add_parser("publish", help="keep a comparison as the ranking for z, or that for fronts")
    publish.add_argument("folder", type=Path, help="what `metroplan compare` wrote")
    steps.add_parser("page", help="only write the tables")
    return parser


def main(arguments: list[str]) -> None:
    given = _parser().parse_args(arguments)
    try:
        names = [known_name(name) for name in getattr(given, "names", None) or ALL_LINES]
        if given.step == "search":
            searches.search(names, searches.ROUNDS, given.workers)
        elif given.step == "improve":
            wanted = searches.Round(given.solver, tuple(given.seed), given.seconds, given.from_best)
            searches.search(names, [wanted], given.workers)
        elif given.step == "offer":
            store.offer_file(given.name, given.timetable, given.by)
        elif given.step == "bounds":
            bounds.prove(names, given.seconds, given.again)
        elif given.step == "publish":
            rankings.publish(given.folder)
    except MetroplanError as error:
        raise SystemExit(f"Error: {error}") from None
    page.write_page()


if __name__ == "__main__":
    main(sys.argv[1:])
