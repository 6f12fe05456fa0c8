"""What one more train buys, as text."""

from metroplan.cli.text.streams import print_table
from metroplan.planning.results.front import Front

_COLUMNS = {
    "trains": "fleet",
    "point": "point",
    "passenger cost": "passenger_cost",
    "saved": "passenger_saving",
    "minutes saved": "minutes_saved",
    "operator extra": "operator_extra",
    "least z": "z",
    "z saved": "z_saving",
    "z point": "z_point",
}


def print_fleet_sizes(front: Front) -> None:
    print("\nWhat one more train buys")
    figures = [[getattr(size, name) for name in _COLUMNS.values()] for size in front.fleet_sizes]
    rows = [["" if figure is None else f"{round(figure):,}" for figure in row] for row in figures]
    print_table([list(_COLUMNS), *rows], left=0)
    print(
        "Each row has the best plan found for passengers within that many trains, which pick --max-fleet\n"
        "gives, and the least z at alpha 0.5. Changes are from the row above, for each train added."
    )
