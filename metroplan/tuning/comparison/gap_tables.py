"""The grids of gaps, with a row a line and a column a solver, for the text and the report alike."""

from collections.abc import Iterator
from statistics import fmean

from metroplan.tuning.comparison.result import Comparison
from metroplan.tuning.markup import TextTable

_GRIDS = (("best_known", "best known", "the best known z"), ("bound", "bound", "the proven lower bound"))


def gap_tables(comparison: Comparison) -> Iterator[TextTable]:
    """One for the best known z and one for the bound, where any line has that value."""
    ranked = comparison.ranking.mean_ranks if comparison.ranking else ()
    solvers = [*dict.fromkeys([*ranked, *(solver.label for solver in comparison.solvers)])]
    for field, heading, subject in _GRIDS:
        gaps: dict[str, dict[str, float]] = {}
        for row in comparison.gaps:
            if (gap := getattr(row, f"above_{field}")) is not None:
                gaps.setdefault(row.line, {})[row.solver] = gap
        rows = [
            [
                line.title,
                _cost(getattr(comparison.known[line.name], field)),
                *(_percent(gaps[line.name].get(solver)) for solver in solvers),
            ]
            for line in comparison.lines
            if line.name in gaps
        ]
        if len(rows) > 1:
            rows.append(["mean", "", *(_percent(_mean(gaps, solver)) for solver in solvers)])
        if rows:
            caption = f"How far each solver's median is above {subject}, in %."
            yield TextTable(caption, [[comparison.noun, heading, *solvers], *rows])


def _mean(gaps: dict[str, dict[str, float]], solver: str) -> float | None:
    """None unless the solver has a result on every line: a mean over the easy ones would flatter it."""
    if all(solver in of_line for of_line in gaps.values()):
        return fmean(of_line[solver] for of_line in gaps.values())
    return None


def _cost(value: float) -> str:
    return f"{value:,.0f}" if abs(value) >= 1e5 else f"{value:,.6g}"


def _percent(share: float | None) -> str:
    return "-" if share is None else f"{share * 100:z.2f}"
