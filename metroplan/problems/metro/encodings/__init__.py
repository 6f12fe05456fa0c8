"""The ways to write down a metro line's day for a search."""

from metroplan.problems.metro.encodings.departures import DeparturesEncoding
from metroplan.problems.metro.encodings.frequency import FrequencyEncoding
from metroplan.problems.metro.encodings.short_trip_model import model_for
from metroplan.problems.metro.encodings.short_trips import ShortTripsEncoding
from metroplan.problems.metro.encodings.simulation_model import SimulationModel, model_of

__all__ = [
    "DeparturesEncoding",
    "FrequencyEncoding",
    "ShortTripsEncoding",
    "SimulationModel",
    "model_for",
    "model_of",
]
