"""A plan: one checked timetable, with how it was found."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

from metroplan.planning.results.fragility import Fragility, fragility_of
from metroplan.planning.results.replay import Replay, replay_checked
from metroplan.planning.results.search_record import SearchRecord, write_record
from metroplan.planning.saving.bounds import bound_summary
from metroplan.planning.saving.summaries import figures_by_day, service_summary, write_as_given
from metroplan.problems.metro.checker import Assessment, Figures
from metroplan.problems.metro.files import write_line, write_timetable
from metroplan.problems.metro.line import Line
from metroplan.problems.metro.timetable import Timetable
from metroplan.storage.run_folder import PathLike, saving_run, write_summary

if TYPE_CHECKING:
    from metroplan.problems.metro.bound import Bound


class Charge(NamedTuple):
    """What a plugin's term measured, and the cost that it adds to: None for a constraint."""

    amount: float
    adds_to: str | None


def costs_with(figures: Figures, terms: Mapping[str, Charge]) -> tuple[float, float]:
    """Passenger and operator cost, each with the terms that add to it."""
    passenger, operator = (
        sum(c.amount for c in terms.values() if c.adds_to == name) for name in Line.cost_names
    )
    return figures.passenger_cost + passenger, figures.operator_cost + operator


@dataclass(frozen=True, eq=False, repr=False)
class Plan:
    """One checked timetable, with how it was found. Made by `solve`, `Front.pick` or `open_run`.

    Attributes:
        line: The line that it is for.
        assessment: What the checker found: the timetable, its figures and the passengers at each call.
        search: The solver, its settings, its budget and the history of its best z.
        terms: By name, each added term's `amount` and the cost that it `adds_to`.
        baseline: The assessment of the timetable given as a baseline, or None.
        point: Its number on the front that it was picked from, or None.
        bound: The `Bound` on its line's z that `solve(bound=True)` proved, or None.
        full_trips_only: Whether short trips were ruled out, so that a bound on full trips gives a `gap`.
            It is set along with `bound`.
    """

    line: Line
    assessment: Assessment
    search: SearchRecord
    terms: Mapping[str, Charge]
    baseline: Assessment | None = None
    point: int | None = None
    bound: "Bound | None" = None
    full_trips_only: bool = False

    @property
    def timetable(self) -> Timetable:
        """Every trip, with its calls, block and train."""
        return self.assessment.timetable

    @property
    def figures(self) -> Figures:
        """The model's own figures, which leave out `terms`."""
        return self.assessment.figures

    @property
    def objective(self) -> float:
        """z with the added terms: what the search minimised."""
        passenger, operator = costs_with(self.figures, self.terms)
        return self.figures.alpha * operator + (1 - self.figures.alpha) * passenger

    @property
    def gap(self) -> float | None:
        """(z − bound) / z: the greatest share of z that a better plan could save.

        It is None without a `bound` that covers every plan which the search could have made, and if a term
        adds to a cost. A constraint only rules plans out, so the bound still holds under it.
        """
        figures = self.figures
        if self.bound is None or not figures.feasible or any(c.adds_to for c in self.terms.values()):
            return None
        if self.bound.covers != "all plans" and (figures.short_trips or not self.full_trips_only):
            return None
        return max(0.0, (figures.z - self.bound.bound) / figures.z) if figures.z else 0.0

    @cached_property
    def baseline_replay(self) -> Replay | None:
        """The baseline as it would run on the line's days, or None if there is no baseline."""
        return None if self.baseline is None else replay_checked(self.line, self.baseline)

    @cached_property
    def fragility(self) -> Fragility:
        """What 10 % more passengers would do to the waits and the trips on time, found by a replay."""
        return fragility_of(self.line, self.assessment)

    def save(self, folder: PathLike, *, force: bool = False) -> Path:
        """Write a run folder, with a copy of the line. `write_report` adds its report.

        Args:
            folder: Where to write. It is made if need be.
            force: Whether to replace a run that is already there. The default is False.

        Returns:
            The folder's path.

        Raises:
            InputError: The folder holds a run and `force` is False, or it cannot be written.
        """
        with saving_run(Path(folder), force) as stage:
            write_timetable(stage / "timetable.csv", self.timetable, self.line.names)
            own = {
                **figures_by_day(self.figures, self.assessment.days),
                **service_summary(self.assessment),
                "terms": {name: charge._asdict() for name, charge in self.terms.items()},
                "objective": self.objective,
                "point": self.point,
                "fragility": asdict(self.fragility),
            }
            context = write_context(stage, self.line, self.search, self.baseline_replay)
            proof = bound_summary(self.bound, self.gap, self.full_trips_only, stage)
            write_summary(stage, "plan", own | proof | context)
        return Path(folder)

    def __repr__(self) -> str:
        return f"<Plan for {self.line.name!r}: z {self.figures.z:,.0f} with {self.figures.trips} trips>"


def write_context(folder: Path, line: Line, search: SearchRecord, baseline: Replay | None) -> dict[str, Any]:
    """Write what the folders of plans and fronts share, and return its part of the summary."""
    write_line(line, folder / "line")
    summary = {"line": line.name, "synthetic_demand": line.synthetic_demand, **write_record(folder, search)}
    if baseline is not None:
        checked = baseline.assessment
        write_as_given(folder / "baseline.csv", line, checked)
        summary["baseline"] = {
            **figures_by_day(checked.figures, checked.days),
            "broken_rules": checked.broken_rules(),
            "blocks_inferred": checked.blocks_inferred,
            "replay": figures_by_day(baseline.figures, baseline.days),
        }
    return summary
