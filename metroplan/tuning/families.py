"""What an experiment asks of a problem's family."""

from metroplan.core import Problem, ProblemFamily
from metroplan.core.registry import registry

DEFAULT_FAMILY = "metro"
"""The family of a problem that is named without one."""


def family_of(problem: Problem) -> ProblemFamily:
    """A problem from a script needs no installed family. It gets one with none of the optional parts."""
    installed = registry().problems
    if problem.family in installed.names():
        return installed.get(problem.family)
    return ProblemFamily(problem.family, "", lambda source: source)
