"""Judging many fronts of one line against one reference. moocore does the geometry."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Self

import numpy as np

from metroplan.core.arrays import Floats
from metroplan.core.front_geometry import hypervolume, non_dominated, reference_point
from metroplan.tuning.records import Run


@dataclass(frozen=True, eq=False)
class Reference:
    """What all the fronts of one line are judged against.

    Attributes:
        front: The points that no run on the line beat, a row each: passenger cost, operator cost. IGD+ is
            measured to these.
        point: The passenger cost and operator cost up to which hypervolume is measured.
        scale: What each of the two costs is divided by for IGD+: the distance from its least value to
            `point`.
    """

    front: Floats = field(repr=False)
    point: tuple[float, float]
    scale: tuple[float, float]

    @classmethod
    def of(cls, runs: Sequence[Run]) -> Self:
        """Build the reference from the pooled fronts of some runs.

        Args:
            runs: One or more runs on one line, each with a front.

        Returns:
            Their reference.
        """
        pooled = np.vstack([run.front for run in runs])
        front = pooled[non_dominated(pooled)]
        point = reference_point(front)
        passenger, operator = (point - front.min(axis=0)).tolist()
        return cls(front, point, (passenger, operator))

    def judged(self, run: Run) -> Run:
        """Measure a run's front against this reference.

        Args:
            run: A run with a front.

        Returns:
            A copy of the run, with `hypervolume` and `igd_plus` set.
        """
        import moocore

        costs = np.array(run.front)
        distance = float(moocore.igd_plus(costs / self.scale, ref=self.front / self.scale))
        return replace(run, hypervolume=hypervolume(costs, self.point), igd_plus=distance)


def score_fronts(runs: Sequence[Run]) -> tuple[tuple[Run, ...], dict[str, Reference]]:
    """The runs, with indicators for those that have a front, and each line's reference."""
    lines = dict.fromkeys(run.line for run in runs if run.front)
    references = {line: Reference.of([r for r in runs if r.line == line and r.front]) for line in lines}
    return tuple(references[run.line].judged(run) if run.front else run for run in runs), references


def attainment_surface(runs: Sequence[Run], percent: float) -> Floats:
    """The corners of the region that at least `percent` of the runs reach, by rising operator cost."""
    import moocore

    if not runs:
        return np.empty((0, 2))
    owners = np.repeat(np.arange(len(runs)), [len(run.front) for run in runs])
    # The best surface is the one that a single run reaches.
    share = max(percent, 100 / len(runs))
    corners: Floats = moocore.eaf(np.vstack([run.front for run in runs]), owners, percentiles=[share])[:, :2]
    return corners[np.argsort(corners[:, 1])]
