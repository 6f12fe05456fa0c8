"""A line of one timing, on which every plan of a line with several is feasible too, and costs the same."""

from dataclasses import replace

import numpy as np

from metroplan.problems.metro.line import Line
from metroplan.problems.metro.timed_lines import service_periods


def with_fastest_times(line: Line) -> Line:
    """Each running time and base dwell is the least of any timing that a trip may have.

    `running`, `dwell` and `platform` then ask no more than before. What a slower timing adds now counts as
    holding, so `max_hold_s` grows by the most that this can be. A plan's costs follow from its timetable
    alone, and the bound does not use the one other rule that reads the times, `span` away from a depot.
    """
    if not line.timings:
        return line
    timings = sorted({period.timing for period in service_periods(line)})
    runs_s = np.array([[line.running_s(up, timing) for up in (True, False)] for timing in timings])
    dwells_s = np.array([[line.base_dwell_s(up, timing) for up in (True, False)] for timing in timings])
    least_runs_s, least_dwells_s = runs_s.min(axis=0), dwells_s.min(axis=0)
    # Both rules round each time up, and two times that differ by d then differ by at most d rounded up.
    slower_s = np.ceil(runs_s - least_runs_s).sum(axis=2) + np.ceil(dwells_s - least_dwells_s)[..., 1:-1].sum(
        axis=2
    )
    runs = [(0.0, 0.0), *least_runs_s.T.tolist()]
    stations = tuple(
        replace(station, run_s=up_s, run_back_s=down_s, dwell_base_s=stop_s, dwell_back_s=stop_back_s)
        for station, (up_s, down_s), (stop_s, stop_back_s) in zip(
            line.stations, runs, least_dwells_s.T.tolist(), strict=True
        )
    )
    service = line.service.model_copy(update={"max_hold_s": line.service.max_hold_s + int(slower_s.max())})
    return replace(line, stations=stations, service=service, timings=())
