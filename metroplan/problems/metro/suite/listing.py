"""The suite as a table, which `metroplan suite` prints and docs/suite.md holds."""

from collections.abc import Iterable
from typing import Any

from metroplan.problems.metro.suite.best_known import ALPHAS, record_of
from metroplan.problems.metro.suite.catalogue import HALVES, LINES, suite_line


def description(name: str) -> dict[str, Any]:
    """One line, as JSON values."""
    line = suite_line(name)
    figures = [
        {"alpha": alpha, "best_known": record.best_known, "bound": record.bound, "gap": record.gap}
        for alpha in ALPHAS
        if (record := record_of(name, alpha))
    ]
    return {
        "name": name,
        "half": next(half for half, names in HALVES.items() if name in names),
        "synthetic_demand": line.synthetic_demand,
        "arguments": LINES[name],
        "passengers": line.demand.total,
        "max_fleet": line.trains.max_fleet,
        "figures": figures,
    }


def table_rows(names: Iterable[str] = LINES) -> list[list[str]]:
    """The heading, and then a row for each line. The first three columns are words."""
    rows = [["line", "half", "depots, and what else", "passengers"]]
    for alpha in ALPHAS:
        rows[0] += [f"best z at {alpha}", "bound", "gap, %"]
    for line in map(description, names):
        row = [line["name"], line["half"][-1], _features(line), f"{line['passengers']:,.0f}"]
        for known in line["figures"]:
            proven = known["bound"] is not None
            row.append(f"{known['best_known']:,.0f}")
            row += [f"{int(known['bound']):,}", f"{100 * known['gap']:.2f}"] if proven else ["", ""]
        rows.append(row + [""] * (len(rows[0]) - len(row)))
    return rows


def _features(line: dict[str, Any]) -> str:
    given = line["arguments"]
    turnbacks = given.get("turnbacks", 0)
    features = (
        given.get("depots", "first"),
        turnbacks and f"{turnbacks} turnback{'s' * (turnbacks > 1)}",
        line["max_fleet"] and f"{line['max_fleet']} trains",
        given.get("crowding") and "crowding",
        "days" in given and f"{given['days']} days",
        "hours" in given and f"{given['hours']} h",
    )
    return ", ".join(str(feature) for feature in features if feature)
