"""A replay: a timetable as it would run on each of a line's days."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

from metroplan.planning.saving.summaries import figures_by_day, write_as_given
from metroplan.problems.metro.checker import Assessment
from metroplan.problems.metro.checker.replay import ReplayedDay, ReplayFigures, mean_figures, replay_days
from metroplan.problems.metro.files import write_line
from metroplan.problems.metro.line import Line
from metroplan.problems.metro.timetable import Timetable
from metroplan.storage.run_folder import PathLike, saving_run, write_summary
from metroplan.tables.writing import write_table


@dataclass(frozen=True, eq=False, repr=False)
class Replay:
    """A timetable as it would run on each of a line's days. Made by `replay` or `open_run`.

    Attributes:
        line: The line, with the days that the timetable was run on.
        assessment: What `check` finds in the timetable as scheduled.
        figures: The costs, totals and delays as run, as means over the days by weight.
        days: Each day, with its `name`, `weight`, `figures`, `flows` and `timetable` as run.
        baseline: The replay of the timetable given as a baseline, or None.
    """

    line: Line
    assessment: Assessment
    figures: ReplayFigures
    days: tuple[ReplayedDay, ...]
    baseline: "Replay | None" = None

    @property
    def timetable(self) -> Timetable:
        """The timetable as scheduled, with its blocks, inferred if need be."""
        return self.assessment.timetable

    @property
    def worst_day(self) -> ReplayedDay:
        """The day with the highest z."""
        return max(self.days, key=lambda day: day.figures.z)

    def save(self, folder: PathLike, *, force: bool = False) -> Path:
        """Write a run folder, with a copy of the line and its days. `write_report` adds its report.

        Args:
            folder: Where to write. It is made if need be.
            force: Whether to replace a run that is already there. The default is False.

        Returns:
            The folder's path.

        Raises:
            InputError: The folder holds a run and `force` is False, or it cannot be written.
        """
        summary = replay_summary(self)
        days = summary["days"]
        with saving_run(Path(folder), force) as stage:
            write_line(self.line, stage / "line")
            write_as_given(stage / "timetable.csv", self.line, self.assessment)
            if self.baseline:
                write_as_given(stage / "baseline.csv", self.line, self.baseline.assessment)
            write_table(stage / "days.csv", tuple(days[0]), [tuple(day.values()) for day in days])
            write_summary(stage, "replay", summary)
        return Path(folder)

    def __repr__(self) -> str:
        return f"<Replay on {self.line.name!r}: z {self.figures.z:,.0f}, {self.figures.on_time:.1%} on time>"


def replay_checked(line: Line, scheduled: Assessment, baseline: Replay | None = None) -> Replay:
    """As `replay`, for a timetable that has been checked on this line."""
    days = replay_days(line, scheduled)
    return Replay(line, scheduled, mean_figures(line, days), days, baseline)


def replay_summary(ran: Replay) -> dict[str, Any]:
    """What `replay --json` prints, and its run folder's summary holds."""

    def described(each: Replay) -> dict[str, Any]:
        return {
            **figures_by_day(each.figures, each.days),
            "broken_rules": each.assessment.broken_rules(),
            "blocks_inferred": each.assessment.blocks_inferred,
        }

    summary = {**described(ran), "line": ran.line.name, "synthetic_demand": ran.line.synthetic_demand}
    return summary | ({"baseline": described(ran.baseline)} if ran.baseline else {})
