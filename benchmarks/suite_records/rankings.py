"""Publishes a comparison as one of the suite's two rankings, and sums it up from the published files."""

import shutil
from collections.abc import Callable
from pathlib import Path
from statistics import mean, median

import metroplan
from benchmarks.suite_records.store import PUBLISHED, ROOT, read_rows
from metroplan import InputError
from metroplan.problems.metro.suite import ALL_LINES, record_of
from metroplan.storage.atomic import replacing

ALPHA = 0.5
FOLDERS = {"z": PUBLISHED / "ranking-z", "hypervolume": PUBLISHED / "ranking-fronts"}
"""By the measure that the solvers are compared on."""
PICTURES = ROOT / "docs" / "images"
_FILES = ("runs.csv", "ranks.csv", "rank_tests.csv", "tests.csv", "summary.json")
_CHARTS = {"z": ("critical-difference", "ecdf-all"), "hypervolume": ("critical-difference",)}

Run = dict[str, str]


def publish(folder: Path) -> None:
    """Copy a whole comparison's figures and pictures into the repository."""
    found = metroplan.open_comparison(folder)
    on_suite = all(line.name in ALL_LINES for line in found.lines)
    if not on_suite or found.measure not in FOLDERS or found.alpha != ALPHA:
        raise InputError(f"{folder} must compare the suite's lines at α = {ALPHA}, by z or by hypervolume.")
    if len(found.runs) < len(found.lines) * len(found.solvers) * len(found.seeds):
        raise InputError(f"{folder} lacks some runs. Repeat its command to make them.")
    target = FOLDERS[found.measure]
    target.mkdir(parents=True, exist_ok=True)
    for file in _FILES:
        with replacing(target / file) as temporary:
            shutil.copyfile(folder / file, temporary)
    pictures = {chart: PICTURES / f"{target.name}-{chart}.png" for chart in _CHARTS[found.measure]}
    _photograph(folder / "report.html", pictures)


def z_rows() -> list[list[str]]:
    """Gaps are to today's records, so a new record changes them."""
    best = {name: record.best_known for name in ALL_LINES if (record := record_of(name, ALPHA))}
    return _rows("z", "gap", lambda run: float(run["z"]) / best[run["line"]] - 1, decimals=3)


def front_rows() -> list[list[str]]:
    """A shortfall is from the greatest hypervolume of any run on the line."""
    best: dict[str, float] = {}
    for run in _finished("hypervolume"):
        best[run["line"]] = max(best.get(run["line"], 0), float(run["hypervolume"]))
    return _rows(
        "hypervolume", "shortfall", lambda run: 1 - float(run["hypervolume"]) / best[run["line"]], decimals=2
    )


def _rows(measure: str, word: str, share: Callable[[Run], float], decimals: int) -> list[list[str]]:
    """The heading, and a row for each solver in order of rank. `share` is how far a run is from the best."""
    rows = [["solver", "mean rank", f"median {word}, %", "mean, %", "worst, %", "median evaluations"]]
    finished = _finished(measure)
    for ranked in read_rows(FOLDERS[measure] / "ranks.csv"):
        runs = [run for run in finished if run["solver"] == ranked["solver"]]
        per_cents = [100 * share(run) for run in runs]
        rows.append(
            [
                f"`{ranked['solver']}`",
                f"{float(ranked['mean_rank']):.2f}",
                *(f"{summary(per_cents):.{decimals}f}" for summary in (median, mean, max)),
                f"{median(int(run['evaluations']) for run in runs):,.0f}",
            ]
        )
    return rows


def _finished(measure: str) -> list[Run]:
    return [run for run in read_rows(FOLDERS[measure] / "runs.csv") if not run["error"]]


def _photograph(report: Path, pictures: dict[str, Path]) -> None:
    """Save each of the report's charts, named by its id, as a picture."""
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        page = browser.new_page(viewport={"width": 900, "height": 900}, device_scale_factor=1.5)
        page.goto(report.resolve().as_uri())
        for chart, path in pictures.items():
            figure = page.locator(f"#{chart}")
            figure.scroll_into_view_if_needed()
            figure.locator("svg").first.wait_for()
            with replacing(path) as temporary:
                temporary.write_bytes(figure.screenshot(style="button { visibility: hidden }"))
        browser.close()
