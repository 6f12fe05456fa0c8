"""How fast each solver gets how far."""

import math
from collections.abc import Callable

import numpy as np

from metroplan.core.arrays import Floats
from metroplan.report.chart import Chart, Spec, hover, log_axis
from metroplan.report.comparison.look import AXIS_TITLES, LineResults
from metroplan.tuning.comparison.summaries import Axis, spent_to

LEAST_GAP_PERCENT = 0.001
"""Smaller gaps are drawn here, since the best run's own is 0, which a log scale cannot show."""

_SPENT = {"evaluations": "%{x:,.0f} evaluations", "seconds": "%{x:.3~g} s"}


def anytime(contest: LineResults) -> dict[str, Chart]:
    """The median and quartiles of the best z so far: as it is, as a gap, and by the other clock."""
    runs = contest.comparison.finished(contest.line.name)
    ends = [run.history[-1].z for run in runs if run.history]
    if not ends:
        return {}
    best = min([*ends, *(run.z for run in runs if run.z is not None)])
    other: Axis = "seconds" if contest.unit == "evaluations" else "evaluations"
    plain = {"anytime": _z_chart(contest, contest.unit, "z")}
    if best <= 0:
        return plain | {f"anytime-{other}": _z_chart(contest, other, f"z by {other}")}
    return {
        "anytime-gap": _gap_chart(contest, contest.unit, best, "Gap"),
        **plain,
        f"anytime-{other}": _gap_chart(contest, other, best, f"Gap by {other}"),
    }


def _z_chart(contest: LineResults, axis: Axis, tab: str) -> Chart:
    traces = _curves(contest, axis, lambda z: z, f"median z %{{y:{contest.number_format}}}")
    layout = _layout(traces, axis) | {"yaxis": {"title": {"text": contest.z_title}}}
    return contest.chart("Best z so far", traces, layout, tab)


def _gap_chart(contest: LineResults, axis: Axis, best: float, tab: str) -> Chart:
    def gap(z: Floats) -> Floats:
        return np.maximum(100 * (z / best - 1), LEAST_GAP_PERCENT)

    traces = _curves(contest, axis, gap, "median %{y:.3~r} % above the best z found")
    gaps = [y for trace in traces for y in trace["y"]]
    y_axis = log_axis("Gap to the best z found (%)", min(gaps), max(gaps)) | {"tickformat": ",~r"}
    return contest.chart("Gap to the best z found", traces, _layout(traces, axis) | {"yaxis": y_axis}, tab)


def _curves(contest: LineResults, axis: Axis, shown: Callable[[Floats], Floats], reading: str) -> list[Spec]:
    bands, medians = [], []
    for entrant in contest.entrants():
        curve = contest.comparison.curve(contest.line.name, entrant.label, axis)
        x, low, high = curve.x.tolist(), shown(curve.q1).tolist(), shown(curve.q3).tolist()
        bands.append(entrant.band(x + x[::-1], low + high[::-1]))
        own = {"x": x, "y": shown(curve.median).tolist(), "mode": "lines" if len(x) > 1 else "markers"}
        label = {"hovertemplate": hover(f"<b>{entrant.name}</b>", reading, f"after {_SPENT[axis]}")}
        medians.append(entrant.stroke() | own | label | {"marker": {"color": entrant.colour}})
    return bands + medians if contest.banded else medians


def _layout(traces: list[Spec], axis: Axis) -> Spec:
    spent = [x for trace in traces for x in trace["x"]]
    x_axis = log_axis(AXIS_TITLES[axis], min(spent, default=1), max(spent, default=1))
    return {"height": 400, "xaxis": x_axis | ({"tickformat": "~g"} if axis == "seconds" else {})}


def time_to_target(contest: LineResults, target: float) -> Chart:
    """The share of each solver's runs that has reached the target. Failed runs never do."""
    comparison, axis = contest.comparison, contest.unit
    end = max(getattr(run, axis) for run in comparison.finished(contest.line.name))
    reached = {
        entrant.label: sorted(t for run in entrant.runs if (t := spent_to(target, run, axis)) < math.inf)
        for entrant in contest.entrants()
    }
    start = min((times[0] for times in reached.values() if times), default=end) / 2
    traces = []
    for entrant in contest.entrants():
        times = reached[entrant.label]
        runs = sum((run.line, run.solver) == (contest.line.name, entrant.label) for run in comparison.runs)
        shares = [100 * count / runs for count in (*range(len(times) + 1), len(times))]
        label = hover(f"<b>{entrant.name}</b>", f"%{{y:.0f}} % of runs by {_SPENT[axis]}")
        trace: Spec = entrant.stroke() | {"x": [start, *times, end], "y": shares, "hovertemplate": label}
        trace["line"]["shape"] = "hv"
        traces.append(trace)
    y_axis = {"title": {"text": "Runs at the target (%)"}, "range": (-4, 104)}
    return contest.chart("Time to target", traces, _layout(traces, axis) | {"yaxis": y_axis})
