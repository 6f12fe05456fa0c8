"""The benchmark suite: a generator of synthetic lines, 30 named ones, and their best known plans.

docs/suite.md describes it.
"""

from metroplan.problems.metro.suite.best_known import ALPHAS, Record, best_timetable, record_for, record_of
from metroplan.problems.metro.suite.catalogue import ALL_LINES, LINES, line_checksum, lines_meant, suite_line
from metroplan.problems.metro.suite.generator import synthetic_line

__all__ = [
    "ALL_LINES",
    "ALPHAS",
    "LINES",
    "Record",
    "best_timetable",
    "line_checksum",
    "lines_meant",
    "record_for",
    "record_of",
    "suite_line",
    "synthetic_line",
]
