"""A timetable made ready for drawing."""

from dataclasses import dataclass, replace
from functools import cached_property

from metroplan.core.arrays import Ints
from metroplan.problems.metro.checker import Assessment
from metroplan.problems.metro.checker.calls import Calls, is_full
from metroplan.problems.metro.checker.circulation import Block, blocks_of
from metroplan.problems.metro.line import Line
from metroplan.problems.metro.timetable import Trip
from metroplan.report import theme
from metroplan.report.plan.axes import Span, service_span
from metroplan.report.words import literal


@dataclass(frozen=True, eq=False)
class ChartDay:
    """A plan's or a baseline's day. `span` is the time that its charts cover.

    On a line with several days, the passengers are the mean of the days'. If `worst` names the worst day,
    they are that day's. With `averaged_demand`, they are those of one day with the mean demand.
    """

    line: Line
    assessment: Assessment
    span: Span
    is_baseline: bool = False
    worst: str | None = None
    averaged_demand: bool = False

    @property
    def name(self) -> str:
        return "Baseline" if self.is_baseline else "Plan"

    @property
    def colour(self) -> str:
        return theme.BASELINE if self.is_baseline else theme.PLAN

    @property
    def whose_loads(self) -> str:
        """Words to follow a load, where there are several days that it might be of."""
        if self.worst:
            return f", on {self.worst}"
        if self.averaged_demand:
            return ", with the mean demand"
        return ", mean of the days" if len(self.line.days) > 1 else ""

    def worst_day(self) -> "ChartDay | None":
        """The same timetable with its worst day's passengers, if there are several days."""
        if len(self.line.days) == 1:
            return None
        day = self.assessment.worst_day
        alone = replace(self.assessment, figures=day.figures, flows=day.flows, days=(day,))
        return replace(self, assessment=alone, worst=day.name)

    def key(self, chart: str) -> str:
        if self.worst:
            return f"worst-{chart}"
        return f"baseline-{chart}" if self.is_baseline else chart

    def title(self, text: str) -> str:
        return f"{text}: the baseline" if self.is_baseline else text

    @cached_property
    def calls(self) -> Calls:
        """In the same order as the assessment's flows."""
        return Calls(self.line, self.assessment.timetable)

    @cached_property
    def labels(self) -> tuple[str, ...]:
        """The stations' names, for a chart."""
        return tuple(map(literal, self.line.names))

    @cached_property
    def trains(self) -> dict[int | None, list[Block]]:
        """Each train's blocks in order of time. Trips that a baseline puts in no block are under None."""
        trains: dict[int | None, list[Block]] = {}
        for block in blocks_of(self.assessment.timetable):
            trains.setdefault(block[0].train, []).append(block)
        return trains

    def departures(self, station: int, up: bool) -> Ints:
        """When trains leave a platform, in order. A trip that ends there does not leave."""
        here = self.calls.at(station, up)
        departures: Ints = self.calls.departure[here[~self.calls.last[here]]]
        return departures

    def is_short(self, trip: Trip) -> bool:
        return not is_full(self.line, trip)

    def out_of_depot(self, block: Block) -> Span:
        return block[0].start - self.line.trains.depot_exit_s, block[-1].end + self.line.trains.depot_entry_s


def prepare_days(line: Line, ours: Assessment, baseline: Assessment | None) -> list[ChartDay]:
    """The plan, then the baseline if there is one, over the same hours."""
    both = [ours, baseline] if baseline else [ours]
    span = service_span(line, [each.timetable for each in both])
    return [ChartDay(line, each, span, is_baseline=position > 0) for position, each in enumerate(both)]


def train_name(train: int | None) -> str:
    return "No train" if train is None else f"Train {train}"
