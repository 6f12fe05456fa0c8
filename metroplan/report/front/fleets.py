"""What one more train buys, on a front that has the fleet as an objective."""

from metroplan.planning.results.front import Front
from metroplan.report import theme
from metroplan.report.chart import Chart, Spec, hover


def draw_fleets(front: Front) -> Chart:
    """The least passenger cost within each fleet. A click on a mark selects its point."""
    sizes = front.fleet_sizes
    trace: Spec = {
        "name": "Best for passengers",
        "mode": "lines+markers",
        "x": [size.fleet for size in sizes],
        "y": [size.passenger_cost for size in sizes],
        "line": {"color": theme.faded(theme.PLAN, 0.3), "width": 1.5},
        "marker": {"color": theme.PLAN, "size": 7},
        "customdata": [size.point for size in sizes],
        "hovertext": [
            "The smallest fleet found"
            if size.passenger_saving is None
            else f"The last train saves passengers {size.passenger_saving:,.0f}"
            for size in sizes
        ],
        "hovertemplate": hover(
            "<b>Point %{customdata}</b>", "Within %{x} trains", "Passengers %{y:,.0f}", "%{hovertext}"
        ),
    }
    layout = {
        "height": 400,
        "xaxis": {"title": {"text": "Trains"}, "dtick": 1 + (sizes[-1].fleet - sizes[0].fleet) // 10},
        "yaxis": {"title": {"text": "Least passenger cost"}},
    }
    return Chart("What one more train buys", [trace], layout, synthetic=front.line.synthetic_demand)
