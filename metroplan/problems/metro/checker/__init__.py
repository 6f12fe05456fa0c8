"""Reads a finished timetable and applies docs/model.md plainly. It shares no logic with the kernel."""

from metroplan.problems.metro.checker.assessment import Assessment, DayAssessment, assess
from metroplan.problems.metro.checker.calls import RULE_NAMES, Violation
from metroplan.problems.metro.checker.figures import Figures
from metroplan.problems.metro.checker.passengers import Flows
from metroplan.problems.metro.checker.regularity import Band
from metroplan.problems.metro.checker.service import Longest, Pattern

__all__ = [
    "RULE_NAMES",
    "Assessment",
    "Band",
    "DayAssessment",
    "Figures",
    "Flows",
    "Longest",
    "Pattern",
    "Violation",
    "assess",
]
