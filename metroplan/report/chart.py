"""A chart as plain data, which becomes either part of a page or a Plotly figure."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from metroplan.report.columns import expand_columns, pack
from metroplan.report.theme import MUTED, TEMPLATE
from metroplan.report.words import COST_UNIT, literal

if TYPE_CHECKING:
    from plotly.graph_objects import Figure

Spec = dict[str, Any]
"""Part of a figure, in Plotly's own schema."""

COST_AXES = {
    "xaxis": {"title": {"text": f"Operator cost a day ({COST_UNIT})"}},
    "yaxis": {"title": {"text": f"Passenger cost a day ({COST_UNIT})"}},
}

_TITLE_PX = 50
_FOOT_PX = 66


@dataclass(frozen=True, eq=False)
class Chart:
    """`narrow` is laid over `layout` on a phone. `synthetic` labels the demand in the figure itself.

    `title` and `tab` are plain text. Any user's text in the rest must have passed `words.literal`.
    """

    title: str
    traces: list[Spec]
    layout: Spec
    narrow: Spec = field(default_factory=dict)
    synthetic: bool = False
    tab: str = ""

    def figure(self) -> "Figure":
        """With a title, which the page gives as a heading instead."""
        from plotly.graph_objects import Figure

        title = {"text": literal(self.title), "subtitle": {"text": "Synthetic demand" * self.synthetic}}
        placement = {"x": 0.01, "y": 0.98, "yref": "container", "yanchor": "top", "automargin": True}
        own = {"template": TEMPLATE, "title": title | placement, "height": self.layout["height"] + _TITLE_PX}
        return Figure(expand_columns(self.traces), expand_columns(self.layout) | own)

    def for_page(self) -> Spec:
        layout = self.layout | {"template": TEMPLATE}
        if self.synthetic:
            placement = {"x": 0.995, "y": 0, "xanchor": "right", "yanchor": "bottom", "yref": "container"}
            look = {"font": {"size": 10, "color": MUTED}, "pad": {"b": 4}}
            layout["margin"] = layout.get("margin", {}) | {"b": _FOOT_PX}
            layout["title"] = {"text": "Synthetic demand", **placement, **look}
        return {"data": self.traces, "layout": layout, "narrow": self.narrow}


def pack_charts(charts: Mapping[str, Chart]) -> str:
    return pack({name: chart.for_page() for name, chart in charts.items()})


def hover(*lines: str) -> str:
    return "<br>".join(lines) + "<extra></extra>"


def heading(text: str, y: float) -> Spec:
    """The name of one row of a figure, whose top is at `y` as a share of the height."""
    placement = {"xref": "paper", "yref": "paper", "x": 0, "y": y, "xanchor": "left", "yanchor": "bottom"}
    return {"text": f"<b>{text}</b>", "showarrow": False, "align": "left", **placement}


def level(name: str, x: tuple[float, float], y: float, colour: str) -> Spec:
    """A dashed line at one height, to measure the rest against."""
    line = {"color": colour, "width": 1.5, "dash": "dash"}
    return {"name": name, "x": x, "y": [y, y], "mode": "lines", "line": line, "hoverinfo": "skip"}


def colour_bar(title: str) -> Spec:
    """The key to a heat map, above it on the right."""
    return {
        "title": {
            "text": title,
            "side": "right",
            "font": {"size": 11, "color": MUTED},
        },
        "orientation": "h",
        "x": 1,
        "xanchor": "right",
        "y": 0.99,
        "yref": "container",
        "yanchor": "top",
        "len": 250,
        "lenmode": "pixels",
        "thickness": 8,
        "ypad": 0,
        "outlinewidth": 0,
        "tickfont": {"size": 10, "color": MUTED},
    }


def log_axis(title: str, least: float, most: float) -> Spec:
    """With whole numbers at its ticks. Plotly's own has bare digits between the powers of ten."""
    decades = math.log10(most / least) if 0 < least < most else 0
    axis = {"title": {"text": f"{title}, log scale"}, "type": "log", "minorloglabels": "complete"}
    ticks = {"dtick": 1} if decades >= 1.6 else {"dtick": "D2"} if decades >= 0.8 else {"nticks": 4}
    return axis | ticks | {"tickangle": 0}
