"""The report of a replay: what passengers and trains would meet on each day."""

from pathlib import Path
from typing import Any

from metroplan.planning.open_run import open_run
from metroplan.planning.results.replay import Replay
from metroplan.report.chart import Chart
from metroplan.report.days import day_rows, mean_wait_min
from metroplan.report.plan.headlines import changed_z
from metroplan.report.replay.headlines import format_replay
from metroplan.report.replay.maps import draw_maps

open_folder = open_run


def charts(replay: Replay) -> dict[str, Chart]:
    return draw_maps(replay)


def facts(replay: Replay, folder: Path) -> dict[str, Any]:
    return {
        "replay": replay,
        "indicators": format_replay(replay),
        "rows": day_rows(replay, replay.baseline),
        "mean_wait_min": mean_wait_min(replay.figures),
        "saved_z": changed_z(folder, replay.figures.z),
    }
