"""A front: plans that trade passengers' cost against the operator's, none better in both than another."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path

import numpy as np

from metroplan.core import InputError, NoFeasiblePlanError
from metroplan.core.arrays import Floats
from metroplan.core.fronts.geometry import hypervolume, knee, reference_point
from metroplan.core.objectives import objective_names
from metroplan.core.scored import checked_alpha
from metroplan.planning.results.fleet_sizes import FleetSize, fleet_sizes
from metroplan.planning.results.plan import Charge, Plan, write_context
from metroplan.planning.results.replay import Replay, replay_checked
from metroplan.planning.results.search_record import SearchRecord
from metroplan.planning.saving.timetable_archive import write_timetables
from metroplan.problems.metro.checker import Assessment, assess
from metroplan.problems.metro.line import OBJECTIVES, Line
from metroplan.problems.metro.timetable import Timetable
from metroplan.storage.run_folder import PathLike, saving_run, write_summary
from metroplan.tables.writing import write_table

COLUMNS = ("passenger_cost", "operator_cost", "trips", "fleet", "unserved", "waiting_min", "riding_min")


def front_objectives(names: str | Sequence[str]) -> tuple[str, ...]:
    """The objectives named, in the order in which a front keeps them: a line's own, then the measured."""
    wanted = objective_names(names)
    if len(wanted) < 2:
        raise InputError(
            f"objectives is {wanted[0]} alone. Give two or more, such as {','.join(Line.cost_names)}."
        )
    return (*(name for name in OBJECTIVES if name in wanted), *measured_among(wanted))


def measured_among(objectives: Sequence[str]) -> tuple[str, ...]:
    """Those that are terms or figures."""
    return tuple(name for name in objectives if name not in OBJECTIVES)


@dataclass(frozen=True, eq=False)
class Point:
    """One plan of a front. `Front.pick` turns it into a `Plan`.

    Attributes:
        number: Its place on the front, from 1, by rising operator cost.
        passenger_cost: z1 + z2, with any `terms` that add to it.
        operator_cost: z3, with any `terms` that add to it.
        trips: The number of trips, both ways.
        fleet: The number of trains needed.
        unserved: The passengers who never board.
        waiting_min: All passengers' waiting, in minutes.
        riding_min: All passengers' time on board, in minutes.
        terms: By name, each added term's `amount` and the cost that it `adds_to`.
        timetable: Its trips.
        measured: By name, its amount of each objective that is a term or a figure. The default is none.
    """

    number: int
    passenger_cost: float
    operator_cost: float
    trips: int
    fleet: int
    unserved: float
    waiting_min: float
    riding_min: float
    terms: Mapping[str, Charge]
    timetable: Timetable = field(repr=False)
    measured: Mapping[str, float] = field(default_factory=dict)

    def figure(self, name: str) -> float:
        """The amount of the front's objective `name`, or else the attribute of that name."""
        return self.measured[name] if name in self.measured else getattr(self, name)


@dataclass(frozen=True, eq=False, repr=False)
class Front:
    """Plans of which none is better than another in every objective. Made by `pareto` or `open_run`.

    Attributes:
        line: The line that they are for.
        points: The plans, by rising operator cost.
        search: The solver, its settings and its budget.
        max_unserved: The share of demand that a point may leave unserved, beyond `least_unserved`.
        least_unserved: The fewest passengers that any plan found left unserved.
        baseline: The assessment of the timetable given as a baseline, or None.
        objectives: The names of the figures that were minimised. The default is the two costs.
    """

    line: Line
    points: tuple[Point, ...]
    search: SearchRecord
    max_unserved: float
    least_unserved: float
    baseline: Assessment | None = None
    objectives: tuple[str, ...] = Line.cost_names

    @property
    def costs(self) -> Floats:
        """A row a point: its `objectives`, which by default are passenger cost and operator cost."""
        return self._figures(self.objectives)

    @cached_property
    def fleet_sizes(self) -> tuple[FleetSize, ...]:
        """What one more train buys: an entry for each fleet on the front. Empty unless it is an objective."""
        if "fleet" not in self.objectives:
            return ()
        return fleet_sizes(self._figures(OBJECTIVES), [p.waiting_min + p.riding_min for p in self.points])

    @property
    def knee(self) -> Point:
        """The point furthest inside the straight line, or the plane, between the ends."""
        return self.points[knee(self.costs)]

    @property
    def reference_point(self) -> tuple[float, ...]:
        """The `objectives`' values that bound the hypervolume: a little beyond the worst of each."""
        return reference_point(self.costs)

    @property
    def hypervolume(self) -> float:
        """Against this front's own `reference_point`. To compare two fronts, use `compare`."""
        return hypervolume(self.costs, self.reference_point)

    @cached_property
    def baseline_replay(self) -> Replay | None:
        """The baseline as it would run on the line's days, or None if there is no baseline."""
        return None if self.baseline is None else replay_checked(self.line, self.baseline)

    def pick(
        self,
        *,
        point: int | None = None,
        knee: bool = False,
        alpha: float | None = None,
        max_operator_cost: float | None = None,
        max_fleet: int | None = None,
    ) -> Plan:
        """Take one point as a plan. Give exactly one of the arguments.

        Args:
            point: The point's number, from 1.
            knee: If True, the point furthest inside the straight line between the front's ends.
            alpha: The point with the least z at this weight of the operator's cost, from 0 to 1.
            max_operator_cost: The best point for passengers that costs the operator no more than this.
            max_fleet: The best point for passengers that needs no more trains than this.

        Returns:
            A `Plan`, whose z is at `alpha` if that was given, and otherwise at 0.5.

        Raises:
            InputError: Not exactly one argument was given, or it is out of range.
            NoFeasiblePlanError: No point is within the limit.
        """
        if knee + sum(way is not None for way in (point, alpha, max_operator_cost, max_fleet)) != 1:
            raise InputError(
                "Give exactly one of --point, --knee, --alpha, --max-operator-cost and --max-fleet."
            )
        if point is not None:
            if not 1 <= point <= len(self.points):
                raise InputError(f"There is no point {point}. Give a number from 1 to {len(self.points)}.")
            chosen = self.points[point - 1]
        elif alpha is not None:
            z = self._figures(Line.cost_names) @ (1 - checked_alpha(alpha), alpha)
            chosen = self.points[int(z.argmin())]
        elif max_operator_cost is not None:
            chosen = self._best_within("operator_cost", max_operator_cost)
        else:
            chosen = self.knee if max_fleet is None else self._best_within("fleet", max_fleet)
        weight = 0.5 if alpha is None else alpha
        baseline = self.baseline and self.baseline.at(weight)
        assessment = assess(self.line, chosen.timetable, weight)
        if assessment.violations:
            raise InputError(
                f"Point {chosen.number} breaks rule `{assessment.violations[0].rule}` of the run's line, "
                "which has been changed since. Restore line/, or make the run again."
            )
        return Plan(self.line, assessment, self.search, chosen.terms, baseline, chosen.number)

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
        terms, measured = self.points[0].terms, measured_among(self.objectives)
        header = ["point", *COLUMNS, *(f"term_{name}" for name in terms)]
        header += [f"objective_{name}" for name in measured]
        rows = [
            (
                point.number,
                *(getattr(point, column) for column in COLUMNS),
                *(charge.amount for charge in point.terms.values()),
                *(point.measured[name] for name in measured),
            )
            for point in self.points
        ]
        own = {
            "points": len(self.points),
            "knee": self.knee.number,
            "hypervolume": self.hypervolume,
            "reference_point": dict(zip(self.objectives, self.reference_point, strict=True)),
            "max_unserved": self.max_unserved,
            "least_unserved": self.least_unserved,
            "terms": {name: {"adds_to": charge.adds_to} for name, charge in terms.items()},
        }
        if self.objectives != Line.cost_names:
            own |= {"format": 3 if measured else 2, "objectives": list(self.objectives)}
        if self.fleet_sizes:
            own["fleet_sizes"] = [size._asdict() for size in self.fleet_sizes]
        with saving_run(Path(folder), force) as stage:
            write_table(stage / "front.csv", header, rows)
            write_timetables(stage / "timetables.npz", [point.timetable for point in self.points], self.line)
            context = write_context(stage, self.line, self.search, self.baseline_replay)
            write_summary(stage, "front", own | context)
        return Path(folder)

    def _figures(self, names: tuple[str, ...]) -> Floats:
        return np.array([[point.figure(name) for name in names] for point in self.points], dtype=np.float64)

    def _best_within(self, figure: str, limit: float) -> Point:
        if not 0 <= limit < np.inf:
            raise InputError(f"The limit on {figure} is {limit}. Give a finite number, 0 or more.")
        if within := [point for point in self.points if getattr(point, figure) <= limit]:
            return min(within, key=lambda point: point.passenger_cost)
        least = np.ceil(min(getattr(point, figure) for point in self.points))
        raise NoFeasiblePlanError(
            f"No point has {figure} within {limit:,.0f}: the least is {least:,.0f}. Raise the limit, or run "
            "pareto again with a larger --max-unserved."
        )

    def __repr__(self) -> str:
        return f"<Front for {self.line.name!r}: {len(self.points)} points by {self.search.strategy}>"
