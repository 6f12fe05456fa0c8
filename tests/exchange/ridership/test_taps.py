import pickle
from collections import Counter

import numpy as np
import pytest

from metroplan.exchange.ridership.counts import NO_DATE
from metroplan.exchange.ridership.read.taps import TapPairs
from metroplan.tables import Cells

DATE = 739_000


def pair(rows, dated=True):
    """Rows of card, station, minute from the first midnight and "in" or "out", shuffled into chunks."""
    taps = TapPairs()
    rows = [rows[at] for at in np.random.default_rng(0).permutation(len(rows))]
    for part in filter(None, (rows[::2], rows[1::2])):
        card, station, minute, way = zip(*part, strict=True)
        day, time = np.divmod(np.array(minute) * 60, 86_400)
        date = DATE + day if dated else np.full(len(day), NO_DATE)
        taps.add(Cells.of(card), Cells.of(station), date, time, np.array(way) == "in")
    counts = taps.result()
    assert counts.total + sum(taps.left_out.values()) == taps.entries
    minutes = (counts.date - DATE * dated) * 1440 + counts.start // 60
    return taps, {
        (counts.origin.at(at), counts.destination.at(at), minutes[at]): amount
        for at, amount in enumerate(counts.passengers)
    }


def test_shuffled_taps_give_back_the_journeys_that_made_them():
    rng, rows, journeys = np.random.default_rng(1), [], Counter()
    for card in range(300):
        minute = 0
        for _ in range(4):
            origin, destination = rng.choice(list("ABC"), 2).tolist()
            minute += rng.choice([0, 5, 700])
            journeys[origin, destination, minute // 15 * 15] += 1
            rows.append((str(card), origin, minute, "in"))
            minute += rng.integers(1, 90)
            rows.append((str(card), destination, minute, "out"))
    taps, found = pair(rows)
    assert (found, taps.left_out, taps.lone_exits) == (journeys, {}, 0)


@pytest.mark.parametrize("dated", [True, False])
def test_a_journey_across_midnight_belongs_to_its_entry(dated):
    assert pair([("x", "A", 1430, "in"), ("x", "B", 1450, "out")], dated)[1] == {("A", "B", 1425): 1}


def test_taps_that_make_no_journey_are_counted():
    rows = [("twice", "C", 400, "in"), *[("twice", "A", 420, "in")] * 2, ("twice", "B", 430, "out")]
    rows += [("slow", "A", 420, "in"), ("slow", "B", 661, "out")]
    rows += [("reversed", "A", 10, "out"), ("reversed", "B", 1430, "in")]
    rows += [("", "A", 420, "in"), ("", "B", 430, "out"), ("lost", "A", 420, "in"), ("lost", "", 430, "out")]
    taps, found = pair(rows)
    assert (found, taps.lone_exits) == ({("A", "B", 420): 1}, 2)
    assert taps.left_out == {
        "entered with no card number": 1,
        "in a repeated record": 1,
        "entered with no exit": 2,
        "left over 4 hours after entering": 1,
        "with no station": 1,
    }


def test_a_card_number_is_not_kept():
    taps, _ = pair([("CARD4711", "A", 420, "in"), ("CARD4711", "B", 430, "out")])
    assert b"CARD4711" not in pickle.dumps(taps)
