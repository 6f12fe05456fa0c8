"""Each depot's stock of trains through the day, against its capacity."""

import math
from collections.abc import Sequence

import numpy as np

from metroplan.core.arrays import Ints
from metroplan.problems.metro.places import Place
from metroplan.report import theme
from metroplan.report.chart import Chart, Spec, heading, level
from metroplan.report.plan.axes import clock_axis
from metroplan.report.plan.day import ChartDay
from metroplan.report.plan.trains import count_steps
from metroplan.report.words import wrapped

_ROW_PX = 90
_GAP_PX = 14
_LINE_PX = 16
_AROUND_PX = 100
_NAME_LETTERS = 34


def depot_charts(days: Sequence[ChartDay]) -> dict[str, Chart]:
    """None for a lone depot with no limit, whose stock only mirrors the trains in service."""
    depots = [place for place in days[0].line.places if place.depot]
    if len(depots) == 1 and depots[0].depot_capacity is None:
        return {}
    return {"depots": _draw(days, depots)}


def _draw(days: Sequence[ChartDay], depots: Sequence[Place]) -> Chart:
    """A row a depot, in the order of the diagram: the line's first station is lowest."""
    line, span = days[0].line, days[0].span
    names = [wrapped(line.names[depot.station], _NAME_LETTERS) for depot in depots]
    rows_px = [_ROW_PX + _GAP_PX + _LINE_PX * (1 + name.count("<br>")) for name in names]
    height = sum(rows_px)
    layout: Spec = {"height": height + _AROUND_PX, "xaxis": clock_axis(span), "annotations": []}
    traces: list[Spec] = []
    for row, (depot, name) in enumerate(zip(depots, names, strict=True)):
        stocks = [_stock(day, depot.station) for day in days]
        own = [
            count_steps(day, *stock, "in the depot at", name) for day, stock in zip(days, stocks, strict=True)
        ]
        if depot.depot_capacity is not None:
            own.append(level("Capacity", span, depot.depot_capacity, theme.INK))
        number, seen = str(row + 1) if row else "", {trace["name"] for trace in traces}
        traces += [
            trace
            | {"yaxis": f"y{number}", "legendgroup": trace["name"], "showlegend": trace["name"] not in seen}
            for trace in own
        ]
        most = max(1, depot.depot_capacity or 0, *(int(trains.max()) for _, trains in stocks))
        foot_px = sum(rows_px[:row])
        domain = foot_px / height, (foot_px + _ROW_PX) / height
        layout[f"yaxis{number}"] = {
            "title": {"text": "Trains"},
            "domain": domain,
            "range": (-0.04 * most, 1.08 * most),
            "dtick": math.ceil(most / 4),
            "fixedrange": True,
        }
        layout["annotations"].append(heading(name, domain[1]))
    layout |= {"meta": {"clock": True}, "showlegend": len({trace["name"] for trace in traces}) > 1}
    return Chart("Trains in each depot", traces, layout, synthetic=line.synthetic_demand)


def _stock(day: ChartDay, station: int) -> tuple[Ints, Ints]:
    """The times of the day's start, each move and the day's end, and the trains in the depot from each.

    A depot starts with the fewest trains that let it send out all its blocks. On a tie an entry comes first.
    """
    blocks = [block for blocks in day.trains.values() for block in blocks]
    moves = [(day.out_of_depot(block)[1], 1) for block in blocks if block[-1].terminus == station]
    moves += [(day.out_of_depot(block)[0], -1) for block in blocks if block[0].origin == station]
    moves.sort(key=lambda move: move[0])
    times, changes = np.array([(day.span[0], 0), *moves, (day.span[1], 0)]).T
    gained = changes.cumsum()
    return times, gained - gained.min()
