"""The conformance suite, which a solver's author runs with pytest:

from metroplan.testing import SolverConformance

class TestMySolver(SolverConformance):
    solver = MySolver
"""

from metroplan.testing.conformance import SolverConformance

__all__ = ["SolverConformance"]
