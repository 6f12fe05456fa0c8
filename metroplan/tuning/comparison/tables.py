"""A comparison's tables as people read them: the same on the terminal, in Markdown and in LaTeX."""

from metroplan.tuning.comparison.result import Comparison
from metroplan.tuning.comparison.summaries import SolverSummary
from metroplan.tuning.markup import TextTable
from metroplan.tuning.records import LineRecord
from metroplan.tuning.wording import budget_text, counted, figure


def tables_of(comparison: Comparison) -> list[TextTable]:
    """Those that have rows."""
    tables = [
        make(comparison, line) for line in comparison.lines for make in (_results, _time_to_target, _tests)
    ]
    return [table for table in (*tables, _ranks(comparison), _failures(comparison)) if len(table.rows) > 1]


def _results(comparison: Comparison, line: LineRecord) -> TextTable:
    front = comparison.front
    header = [
        "solver",
        "runs",
        "best",
        "median",
        "IQR",
        "worst",
        "gap, %",
        *["IGD+"] * front,
        "evaluations",
        "s",
    ]
    rows = [
        [
            row.solver,
            str(row.runs),
            *(f"{v:.4e}" if front else figure(v) for v in (row.best, row.median, row.q3 - row.q1, row.worst)),
            "-" if row.gap is None else f"{row.gap * 100:.2f}",
            *([f"{row.igd_plus:.4f}"] if front else []),
            f"{row.evaluations:,.0f}",
            f"{row.seconds:.2f}",
        ]
        for row in _standings(comparison, line)
    ]
    budget = f"{counted(len(comparison.seeds), 'seed')} of {budget_text(comparison.budget)}"
    return TextTable(f"{line.title}: {_measure(comparison, line)}, over {budget}.", [header, *rows])


def _measure(comparison: Comparison, line: LineRecord) -> str:
    if reference := comparison.references.get(line.name):
        return f"hypervolume up to ({'; '.join(map(figure, reference.point))})"
    return (
        f"z at alpha {comparison.alpha:g}"
        if comparison.measure == "z"
        else "passenger cost, within budget or not"
    )


def _time_to_target(comparison: Comparison, line: LineRecord) -> TextTable:
    timed = all(run.history for run in comparison.finished(line.name))
    rows = [
        [
            row.solver,
            f"{row.reached} of {row.runs + row.failed}",
            "-" if row.evaluations_to_target is None else f"{row.evaluations_to_target:,.0f}",
            "-" if row.seconds_to_target is None else f"{row.seconds_to_target:.3f}",
        ]
        for row in _standings(comparison, line)
        if timed and row.reached is not None
    ]
    target = (
        f"z = {figure(comparison.target(line.name))}, {comparison.target_gap * 100:g} % above the best found"
    )
    return TextTable(
        f"{line.title}: time to {target}.", [["solver", "reached", "median evaluations", "median s"], *rows]
    )


def _tests(comparison: Comparison, line: LineRecord) -> TextTable:
    rows = [
        [
            test.first,
            test.second,
            test.finding,
            test.effect,
            f"{test.a12:.2f}",
            f"{test.p:.2g}",
            f"{test.p_holm:.2g}",
        ]
        for test in comparison.tests
        if test.line == line.name
    ]
    caption = f"{line.title}: Mann-Whitney tests. A12 is the chance that the first beats the second."
    return TextTable(
        caption, [["first", "second", "finding", "effect", "A12", "p", "p (Holm)"], *rows], left=4
    )


def _ranks(comparison: Comparison) -> TextTable:
    if (ranking := comparison.ranking) is None:
        return TextTable("", [])
    rows = [[solver, f"{rank:.2f}"] for solver, rank in ranking.mean_ranks.items()]
    return TextTable(ranking.finding, [["solver", "mean rank"], *rows])


def _failures(comparison: Comparison) -> TextTable:
    seeds: dict[tuple[str, str, str], list[str]] = {}
    for run in comparison.failures:
        seeds.setdefault((run.line, run.solver, " ".join(str(run.error).split())), []).append(str(run.seed))
    rows = [[line, solver, ", ".join(own), error] for (line, solver, error), own in seeds.items()]
    return TextTable("Failed runs.", [["line", "solver", "seeds", "error"], *rows], left=4)


def _standings(comparison: Comparison, line: LineRecord) -> list[SolverSummary]:
    return [row for row in comparison.standings if row.line == line.name]
