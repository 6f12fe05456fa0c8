"""Journeys from taps at the gates: an entry, and the same card's next tap if that is an exit.

A card's number is personal data. It is hashed as it comes in, and is never kept, written out or shown.
"""

import numpy as np

from metroplan.core.arrays import Ints
from metroplan.exchange.ridership.account import add_passengers
from metroplan.exchange.ridership.counts import NO_DATE, PassengerCounts
from metroplan.exchange.ridership.read.count_sums import STATION_BITS, CountsSum, Numbering
from metroplan.tables import Cells
from metroplan.tables.cells import Mask
from metroplan.tables.clock import DAY_S

LONGEST_JOURNEY_S = 4 * 3600
_GROUPS = 32
"""Cards are dealt into groups that are paired one at a time, so that sorting needs little memory."""


class TapPairs:
    """Pairs entries with exits by card, in 16 bytes for each tap however many cards there are.

    A journey has the date and interval of its entry, even if it ends after midnight.

    Args:
        interval_s: The length of the intervals into which journeys are gathered, in seconds. Default 900.
        longest_s: The longest that a journey may take, in seconds. Default four hours.

    Attributes:
        entries: How many entry taps were added. Each is a journey of the result, or is in `left_out`.
        left_out: After `result`, the entries that gave no journey, by reason.
        lone_exits: After `result`, how many exits followed no entry. They give no journey either.
    """

    def __init__(self, interval_s: int = 900, longest_s: int = LONGEST_JOURNEY_S) -> None:
        self.entries = self.lone_exits = 0
        self.left_out: dict[str, float] = {}
        self._interval_s, self._longest_s = interval_s, longest_s
        self._stations = Numbering[str]("station names", STATION_BITS)
        self._groups: list[list[Ints]] = [[] for _ in range(_GROUPS)]
        self._cardless_entries = self._cardless_exits = 0
        self._dated = False

    def add(self, card: Cells, station: Cells, date: Ints, time: Ints, is_entry: Mask) -> None:
        """Take in some taps, in any order.

        Args:
            card: The card of each tap. A tap with none cannot be paired.
            station: Its station. A journey with none at either end is left out.
            date: Its date as an ordinal, or `NO_DATE` throughout.
            time: Its time, in seconds from that date's midnight, not rounded to an interval.
            is_entry: True for an entry and False for an exit.
        """
        cardless = card.holds("")
        self.entries += int(is_entry.sum())
        self._cardless_entries += int((cardless & is_entry).sum())
        self._cardless_exits += int((cardless & ~is_entry).sum())
        self._dated |= bool((date != NO_DATE).any())
        # With 64 bits, the chance that any two of ten million cards share a hash is 3 in a million.
        cards = np.fromiter(map(hash, card.texts), np.int64, len(card.texts))[card.codes]
        # Taps sort by this number: by time, and an exit before an entry of the same second.
        taps = ((date * DAY_S + time) << 1 | is_entry) << STATION_BITS
        taps |= self._stations.of(station.texts)[station.codes]
        both, group = np.stack([cards, taps]), np.where(cardless, -1, cards % _GROUPS)
        for number, parts in enumerate(self._groups):
            parts.append(both[:, group == number])

    def result(self) -> PassengerCounts:
        """The journeys, summed by their stations, date and interval."""
        self.left_out, self.lone_exits = {}, self._cardless_exits
        add_passengers(self.left_out, "entered with no card number", self._cardless_entries)
        total = CountsSum()
        for parts in filter(None, self._groups):
            cards, taps = np.concatenate(parts, axis=1)
            if len(order := np.lexsort((taps, cards))):
                total.add(self._journeys(*self._without_repeats(cards[order], taps[order])))
        return total.result()

    def _without_repeats(self, cards: Ints, taps: Ints) -> tuple[Ints, Ints]:
        repeated = np.append(False, (cards[1:] == cards[:-1]) & (taps[1:] == taps[:-1]))
        add_passengers(self.left_out, "in a repeated record", (taps[repeated] >> STATION_BITS & 1).sum())
        return cards[~repeated], taps[~repeated]

    def _journeys(self, cards: Ints, taps: Ints) -> PassengerCounts:
        """From taps in order of card and time."""
        station, moment = taps & (1 << STATION_BITS) - 1, taps >> STATION_BITS + 1
        is_entry = taps >> STATION_BITS & 1 == 1
        # A card's last tap is followed by its first. With no dates, that may be the exit after midnight.
        is_last = np.append(cards[1:] != cards[:-1], True)
        following = np.arange(1, len(cards) + 1)
        following[is_last] = np.flatnonzero(np.roll(is_last, 1))
        seconds = moment[following] - moment + DAY_S * is_last
        in_time = (seconds >= 0) & (seconds <= self._longest_s)
        paired = is_entry & ~is_entry[following] & (~is_last | (in_time & (not self._dated)))
        stations = Cells(self._stations.values, station)
        nameless = stations.holds("")
        nameless |= nameless[following]
        self.lone_exits += int((~is_entry).sum() - paired.sum())
        for reason, rows in (
            ("entered with no exit", is_entry & ~paired),
            (f"left over {self._longest_s / 3600:g} hours after entering", paired & ~in_time),
            ("with no station", paired & in_time & nameless),
        ):
            add_passengers(self.left_out, reason, rows.sum())
        entry = np.flatnonzero(paired & in_time & ~nameless)
        date = moment[entry] // DAY_S if self._dated else np.full(len(entry), NO_DATE)
        start = (moment[entry] - date * DAY_S) // self._interval_s * self._interval_s
        no = np.zeros(len(entry), bool)
        ends = stations.taken(entry), stations.taken(following[entry])
        return PassengerCounts(*ends, start, start + self._interval_s, date, no, no, np.ones(len(entry)))
