"""The ways to write down a metro line's day for a search."""

from metroplan.problems.metro.encodings.departures import DeparturesEncoding
from metroplan.problems.metro.encodings.frequency import FrequencyEncoding
from metroplan.problems.metro.encodings.regular import RegularEncoding
from metroplan.problems.metro.encodings.regular_frequency import RegularFrequencyEncoding
from metroplan.problems.metro.encodings.short_trips import ShortTripsEncoding

__all__ = [
    "DeparturesEncoding",
    "FrequencyEncoding",
    "RegularEncoding",
    "RegularFrequencyEncoding",
    "ShortTripsEncoding",
]
