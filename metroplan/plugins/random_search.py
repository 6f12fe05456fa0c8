"""Random search."""

from metroplan.core import Search, Solver, hookimpl

_BATCH = 64


class RandomSearch(Solver):
    """Scores random repaired solutions: the floor in any comparison."""

    name = "random"
    finds_front = True
    budget_share = 0.03

    def run(self, search: Search) -> None:
        search.evaluate(search.start())
        while True:
            search.evaluate_many(search.repair([search.encoding.sample(search.rng) for _ in range(_BATCH)]))


@hookimpl
def metroplan_solvers() -> list[type[Solver]]:
    return [RandomSearch]
