"""The suite as a table, which `metroplan suite` prints and docs/suite.md holds."""

from collections.abc import Iterable
from typing import Any

from metroplan.problems.metro.suite.best_known import ALPHAS, Record, record_of
from metroplan.problems.metro.suite.catalogue import ALL_LINES, HALVES, suite_line


def description(name: str) -> dict[str, Any]:
    """One line, as JSON values."""
    line = suite_line(name)
    return {
        "name": name,
        "half": next((half for half, names in HALVES.items() if name in names), None),
        "synthetic_demand": line.synthetic_demand,
        "arguments": ALL_LINES[name],
        "passengers": line.demand.total,
        "max_fleet": line.trains.max_fleet,
        "figures": [_figures(alpha, record) for alpha in ALPHAS if (record := record_of(name, alpha))],
    }


def _figures(alpha: float, record: Record) -> dict[str, Any]:
    return {
        "alpha": alpha,
        "best_known": record.best_known,
        "bound": record.bound,
        "gap": record.gap,
        "bound_iterations": record.bound_steps,
        "found_by": [search._asdict() for search in record.found_by],
    }


def table_rows(names: Iterable[str]) -> list[list[str]]:
    """The heading, and then a row for each line. The first three columns are words."""
    rows = [["line", "half", "depots, and what else", "passengers"]]
    for alpha in ALPHAS:
        rows[0] += [f"best z at {alpha}", "bound", "gap, %"]
    for line in map(description, names):
        half = (line["half"] or "").removeprefix("half-")
        row = [line["name"], half, _features(line), f"{line['passengers']:,.0f}"]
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
        "bands" in given and f"{given['bands']} bands",
        "profiles" in given and f"{given['profiles']} profiles",
        given.get("timings") and "timings",
        given.get("crowding") and "crowding",
        "days" in given and f"{given['days']} days",
        "hours" in given and f"{given['hours']} h",
    )
    return ", ".join(str(feature) for feature in features if feature)
