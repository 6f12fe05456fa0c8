import shutil

import pytest

from metroplan import compare, pareto, solve, tune, write_report
from metroplan.tuning import Entrant
from tests.report.browsing import LAPTOP, Reader
from tests.report.samples import HOSTILE, HOUR, operators_timetable, plan_of, renamed
from tests.support import DATA


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    for item in items:
        if "browser" in item.fixturenames:
            item.add_marker(pytest.mark.slow)


# Not for the session: while it lasts, Playwright's event loop is in the way of any other.
@pytest.fixture(scope="module")
def browser():
    program = shutil.which("chromium") or shutil.which("chromium-browser")
    if not program:
        pytest.skip("Chromium is not installed: on Debian, `apt-get install chromium`")
    api = pytest.importorskip("playwright.sync_api", reason="Playwright is not installed")
    with api.sync_playwright() as playwright:
        chromium = playwright.chromium.launch(executable_path=program)
        yield chromium
        chromium.close()


@pytest.fixture
def read(browser):
    """Opens a run's report. The test fails if the page ever logs an error or makes a request."""
    readers = []

    def opened(folder, width=LAPTOP, **options):
        report = folder / "report.html"
        page = browser.new_page(viewport={"width": width, "height": 900}, **options)
        readers.append(Reader(page, report if report.exists() else write_report(folder)))
        assert readers[-1].complaints == []
        return readers[-1]

    yield opened
    for reader in readers:
        reader.page.close()
        assert reader.complaints == []


@pytest.fixture(scope="session")
def tiny_plan(tiny):
    """The worked case, whose passengers can be followed on paper."""
    return plan_of(tiny, DATA / "tiny" / "timetable.csv")


@pytest.fixture(scope="session")
def hostile(harbour):
    return renamed(harbour)


@pytest.fixture(scope="session")
def plan_run(hostile, tmp_path_factory):
    plan = solve(hostile, evaluations=2000, baseline=operators_timetable(7 * HOUR))
    return plan.save(tmp_path_factory.mktemp("plan"))


@pytest.fixture(scope="session")
def front_run(hostile, tmp_path_factory):
    front = pareto(hostile, evaluations=4000, points=6, baseline=solve(hostile, evaluations=3).timetable)
    return front.save(tmp_path_factory.mktemp("front") / "a run")


@pytest.fixture(scope="session")
def comparison_run(hostile, tiny, tmp_path_factory):
    solvers = [Entrant("sa", label=HOSTILE), "random"]
    out = tmp_path_factory.mktemp("comparison")
    return compare([hostile, tiny], solvers=solvers, seeds=5, evaluations=200, workers=1, out=out).folder


@pytest.fixture(scope="session")
def fronts_run(hostile, tmp_path_factory):
    out = tmp_path_factory.mktemp("fronts")
    options = {"front": True, "seeds": 3, "evaluations": 300, "workers": 1}
    return compare(hostile, solvers=["sa", "random"], out=out, **options).folder


@pytest.fixture(scope="session")
def study_run(hostile, tmp_path_factory):
    """From defaults that any trial beats, so that there is a winner to test on fresh seeds."""
    options = {"trials": 12, "seeds": 1, "fresh_seeds": 4, "evaluations": 400, "workers": 1}
    out = tmp_path_factory.mktemp("study")
    return tune(hostile, defaults={"search_alpha": 1.0}, both_costs=True, out=out, **options).folder
