"""metroplan report"""

from pathlib import Path
from typing import Annotated

from typer import Argument


def report(
    run: Annotated[
        Path, Argument(metavar="RUN", help="A folder from solve, pick, pareto, replay, compare or tune.")
    ],
) -> None:
    """Write a run's report.html again from its folder."""
    from metroplan.report import write_report

    print(f"Report: {write_report(run)}")
