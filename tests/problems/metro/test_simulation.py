"""What a term sees of a plan's day, against the checker."""

import numpy as np
import pytest
from hypothesis import given, settings

from metroplan import Departures, InputError, Simulation, TripEnds, check
from metroplan.problems.metro.encodings import DeparturesEncoding, ShortTripsEncoding
from metroplan.problems.metro.kernel.simulated_line import timetable_of
from tests.problems.metro.encodings.test_properties import built, random_move, seeds, timed_or_not


def assert_checker_sees_the_same(line, departures, simulation):
    found = check(line, timetable_of(line, departures))
    ups = int((simulation.trips.origin < simulation.trips.terminus).sum())
    row_of = {trip.name: int(trip.name[1:]) - 1 + (0 if trip.up else ups) for trip in found.timetable.trips}
    rows = np.concatenate([[row_of[trip.name]] * len(trip.stations) for trip in found.timetable.trips])
    stations, arrivals, leaving = (
        np.concatenate([getattr(trip, name) for trip in found.timetable.trips])
        for name in ("stations", "arrivals", "departures")
    )
    assert simulation.arrival[rows, stations].tolist() == arrivals.tolist()
    assert simulation.departure[rows, stations].tolist() == leaving.tolist()
    assert np.isfinite(simulation.departure).sum() == len(rows)
    for number, day in enumerate(found.days):
        for name in ("boarding", "alighting", "load"):
            ours, theirs = getattr(simulation, name)[number], getattr(day.flows, name)
            assert ours[rows, stations] == pytest.approx(theirs, rel=1e-7, abs=1e-5)
            assert ours.sum() == pytest.approx(theirs.sum(), rel=1e-7, abs=1e-4)
    waiting_min = simulation.mean(simulation.waiting_min).sum()
    assert waiting_min == pytest.approx(found.figures.waiting_min, rel=1e-7, abs=1e-4)
    assert simulation.held_s.sum(axis=1).max() == (found.longest_hold.seconds if found.longest_hold else 0)
    blocks = {row_of[trip.name]: trip.block for trip in found.timetable.trips}
    linked = np.flatnonzero(simulation.next_trip >= 0)
    assert len(linked) == found.figures.connections
    assert all(blocks[row] == blocks[simulation.next_trip[row]] for row in linked)


@pytest.mark.slow
@pytest.mark.usefixtures("give_up_soon_on_lines_with_no_plan")
@pytest.mark.parametrize("kind", [DeparturesEncoding, ShortTripsEncoding])
@timed_or_not
@settings(max_examples=40)
@given(seeds)
def test_each_call_is_as_the_checker_has_it_whatever_was_simulated_since(kind, timed, seed):
    line, encoding, rng = built(kind, timed, seed)
    cursor = encoding.cursor(encoding.repair(encoding.sample(rng)))
    seen = [(cursor.current_decoded(), Simulation(line, cursor.current_decoded()))]
    for _ in range(40):
        violation = cursor.propose(*random_move(encoding, rng))[1]
        simulation = Simulation(line, cursor.decoded())
        if not violation:
            seen.append((cursor.decoded(), simulation))
            cursor.keep()
    for departures, simulation in (seen[-1], seen[0], seen[len(seen) // 2]):
        assert_checker_sees_the_same(line, departures, simulation)


def test_trips_that_cannot_run_are_refused(tiny):
    with pytest.raises(InputError, match="cannot be simulated"):
        Simulation(tiny, Departures(np.array([21_600, 22_000]), np.array([23_000])))
    backwards = TripEnds(np.array([3, 0]), np.array([0, 3]), np.array([23_000, 21_600]))
    with pytest.raises(InputError, match="up trips first"):
        Simulation(tiny, Departures.from_trips(backwards, tiny))
