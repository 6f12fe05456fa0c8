"""The two ways to write down a metro line's day for a search."""

from metroplan.problems.metro.encodings.departures import DeparturesEncoding
from metroplan.problems.metro.encodings.frequency import FrequencyEncoding
from metroplan.problems.metro.encodings.simulation_model import SimulationModel, model_of

__all__ = ["DeparturesEncoding", "FrequencyEncoding", "SimulationModel", "model_of"]
