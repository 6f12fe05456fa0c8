"""The two ways to write down a metro line's day for a search."""

from metroplan.problems.metro.encodings.departures import DeparturesEncoding
from metroplan.problems.metro.encodings.frequency import FrequencyEncoding
from metroplan.problems.metro.encodings.railway import Railway, railway_of

__all__ = ["DeparturesEncoding", "FrequencyEncoding", "Railway", "railway_of"]
