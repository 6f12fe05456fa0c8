"""The estimate that guides the moves of a regular plan, against the checker."""

import pytest

from metroplan import Departures, check, load_line, read_timetable, solve
from metroplan.problems.metro.encodings import RegularEncoding
from metroplan.problems.metro.kernel.bands.queuing import serve
from metroplan.problems.metro.kernel.bands.workspace import KEPT
from metroplan.problems.metro.kernel.simulated_line import timetable_of
from metroplan.problems.metro.native import Pinned
from metroplan.problems.metro.native.entry_points import Call
from tests.support import DATA

pytestmark = pytest.mark.slow

CASES = DATA / "cases/regular"


def waiting_min(network, work):
    seconds = 0.0
    for direction in range(2):
        spacing_s, queuing_s, _ = serve(network.rules[0], work, KEPT, direction, 0)
        seconds += spacing_s + queuing_s
    return seconds / 60


def test_it_foresees_the_waiting_where_full_trains_leave_queues_beside_short_trips(monkeypatch, tmp_path):
    line = load_line(CASES / "xian-turnbacks.toml")
    encoding = RegularEncoding(line, short_trips=True)
    timetables = [
        read_timetable(CASES / "xian-turnbacks-timetable.csv", line),
        solve(line, alpha=0.8, evaluations=6000).timetable,
    ]
    simulator = encoding.banded.simulator
    fixed = Pinned(simulator.trips.work.network), Pinned(simulator._work)
    with monkeypatch.context() as patch:
        # The cache is named after this folder's source, and would outlast a change to the kernel.
        patch.setenv("METROPLAN_CACHE", str(tmp_path))
        estimate = Call(waiting_min, fixed).as_machine_code()
    for timetable in timetables:
        plan = encoding.repair(encoding.encode(Departures.of(timetable, line)))
        true_min = check(line, timetable_of(line, encoding.decode(plan))).figures.waiting_min
        simulator.set_current(plan)
        assert estimate() == pytest.approx(true_min, rel=0.03)
