from metroplan.testing import SolverConformance


class TestAlns(SolverConformance):
    solver = "alns"
