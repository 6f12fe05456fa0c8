from metroplan.testing import SolverConformance


class TestLateAcceptance(SolverConformance):
    solver = "late-acceptance"
