"""The searches for the best known plans. Each is logged as it ends, and none that is logged is made again.

A budget is a count of evaluations, so a search repeats exactly, and a busy machine cannot weaken it. The
count is what the line's earlier searches would make in the round's seconds.
"""

from collections.abc import Sequence
from time import process_time
from typing import Any, NamedTuple

import metroplan
from benchmarks.common import side_by_side
from benchmarks.suite_records.store import LOCK, PUBLISHED, offer, read_rows, version
from metroplan import InputError
from metroplan.problems.metro.suite import ALPHAS, record_of, suite_line
from metroplan.problems.metro.suite.best_known import RecordSearch
from metroplan.tables.writing import write_table

LOG = PUBLISHED / "searches.csv"
_COLUMNS = ("line", "alpha", "solver", "seed", "start", "budget", "evaluations", "seconds", "z", "version")
_PILOT_EVALUATIONS = 20_000


class Round(NamedTuple):
    """Some searches of each line at each α.

    Attributes:
        solver: The solver's name.
        seeds: One for each search.
        seconds: About how long each takes. None stands for the default budget.
        from_best: Whether each starts from the best known plan, and not from a guess.
        if_spread: The round is only for a line whose fresh searches differ by more than this share of z.
            None stands for every line.
    """

    solver: str
    seeds: Sequence[int]
    seconds: float | None
    from_best: bool = False
    if_spread: float | None = None

    @property
    def start(self) -> str:
        """What each search starts from, in the log's word."""
        return "best" if self.from_best else "guess"


ROUNDS = (
    Round("sa", (0,), None),
    Round("sa", (101, 102, 103), 40),
    Round("tabu", range(101, 103), 30),
    Round("sa", (201,), 20, from_best=True),
    Round("tabu", (201,), 10, from_best=True),
    # Where chance settles a plan's structure, more seeds gain more than longer searches do.
    Round("sa", range(104, 112), 20, if_spread=0.0005),
    Round("tabu", range(103, 107), 20, if_spread=0.0005),
    Round("sa", range(202, 204), 20, from_best=True, if_spread=0.0002),
    Round("tabu", (202,), 10, from_best=True, if_spread=0.0002),
)


def search(names: Sequence[str], rounds: Sequence[Round], workers: int | None = None) -> None:
    """Each round ends before the next begins, so a stopped campaign has treated the lines alike."""
    for each in rounds:
        side_by_side(make_round, [(name, alpha, each) for name in names for alpha in ALPHAS], workers=workers)


def make_round(name: str, alpha: float, wanted: Round) -> None:
    if wanted.if_spread is not None and spread(name, alpha) <= wanted.if_spread:
        return
    for seed in wanted.seeds:
        made = {(row["solver"], int(row["seed"]), row["start"]) for row in logged(name, alpha)}
        if (wanted.solver, seed, wanted.start) not in made:
            _solve(name, alpha, wanted, seed)


def logged(name: str | None = None, alpha: float | None = None) -> list[dict[str, str]]:
    """The log's rows: all, or those of one line and α."""
    rows = read_rows(LOG) if LOG.exists() else []
    return [row for row in rows if name is None or (row["line"], float(row["alpha"])) == (name, alpha)]


def spread(name: str, alpha: float) -> float:
    """How far the worst fresh search by `sa` ended above the best known z, as a share of it."""
    record = record_of(name, alpha)
    found = [
        float(row["z"]) for row in logged(name, alpha) if (row["solver"], row["start"]) == ("sa", "guess")
    ]
    return max(found) / record.best_known - 1 if found and record else 0.0


def _solve(name: str, alpha: float, wanted: Round, seed: int) -> None:
    line, budget = suite_line(name), _budget(name, alpha, wanted.seconds)
    start, earlier = None, ()
    if wanted.from_best:
        with LOCK:
            record = record_of(name, alpha)
            if record is None:
                raise InputError(f"{name} has no best known plan at α = {alpha} to start from.")
            start, earlier = metroplan.read_timetable(f"suite:{name}@{alpha}", line), record.found_by
    plan, seconds = _timed(line, wanted.solver, alpha=alpha, seed=seed, evaluations=budget, start=start)
    seconds = round(seconds, 1)
    z = plan.figures.z
    print(f"{name} at α = {alpha}, {wanted.solver} with seed {seed}: z = {z:,.2f} in {seconds} s", flush=True)
    offer(
        line,
        plan.timetable,
        [*earlier, RecordSearch(wanted.solver, alpha, seed, budget or 0, seconds, version())],
    )
    asked = name, alpha, wanted.solver, seed, wanted.start, budget or "default"
    _log(*asked, plan.search.evaluations, seconds, f"{z:.2f}", version())


def _budget(name: str, alpha: float, seconds: float | None) -> int | None:
    return None if seconds is None else int(float(f"{seconds * _pace(name, alpha):.2g}"))


def _pace(name: str, alpha: float) -> float:
    """Evaluations a second. The default budget is no guide, since its quick stages have a larger share."""
    timed = [row for row in logged(name, alpha) if row["budget"] != "default"]
    if timed:
        return sum(int(row["evaluations"]) for row in timed) / sum(float(row["seconds"]) for row in timed)
    pilot, seconds = _timed(suite_line(name), solver="sa", alpha=alpha, evaluations=_PILOT_EVALUATIONS)
    return pilot.search.evaluations / seconds


def _timed(line: metroplan.Line, solver: str, **arguments: Any) -> tuple[metroplan.Plan, float]:
    """A search's plan, and its processor seconds."""
    metroplan.solve(line, solver=solver, evaluations=10)  # Loads the compiled code, off the clock.
    began = process_time()
    plan = metroplan.solve(line, solver=solver, **arguments)
    if plan.search.interrupted:
        raise KeyboardInterrupt
    return plan, process_time() - began


def _log(*row: object) -> None:
    with LOCK:
        write_table(LOG, _COLUMNS, [*(list(known.values()) for known in logged()), row])
