"""Registers the metro problem. Numba is imported only when an encoding is built."""

from operator import attrgetter
from typing import Any

from metroplan.core import Encoding, EncodingFactory, ProblemFamily, hookimpl
from metroplan.problems.metro import experiments
from metroplan.problems.metro.files import load_line, write_line
from metroplan.problems.metro.line import Line

SHORT_TRIPS = "short-trips"


def _departures(line: Line) -> Encoding[Any]:
    from metroplan.problems.metro.encodings import DeparturesEncoding

    return DeparturesEncoding(line)


def _short_trips(line: Line) -> Encoding[Any]:
    from metroplan.problems.metro.encodings import ShortTripsEncoding

    return ShortTripsEncoding(line)


def _frequency(line: Line) -> Encoding[Any]:
    from metroplan.problems.metro.encodings import FrequencyEncoding

    return FrequencyEncoding(line)


@hookimpl
def metroplan_problems() -> list[ProblemFamily]:
    return [
        ProblemFamily(
            "metro",
            "A metro line's day: trips, timetable and trains.",
            load_line,
            expand=experiments.line_sources,
            save=write_line,
            fingerprint=experiments.line_fingerprint,
            check=experiments.checked_costs,
            excess=experiments.unserved_share,
            synthetic=attrgetter("synthetic_demand"),
            reference_values=experiments.reference_values,
            pack=experiments.packed_departures,
            unpack=experiments.unpacked_departures,
            write=experiments.write_plan,
            figures=experiments.figure_terms(),
        )
    ]


@hookimpl
def metroplan_encodings() -> list[EncodingFactory]:
    return [
        EncodingFactory(
            SHORT_TRIPS,
            "Every trip's own ends and time, on a line with a turnback or a depot between the terminals.",
            "metro",
            _short_trips,
            attrgetter("allows_short_trips"),
            starts_from="departures",
        ),
        EncodingFactory(
            "departures", "Every trip's own time, with trips added and removed.", "metro", _departures
        ),
        EncodingFactory("frequency", "Evenly spaced trips a period, as in the paper.", "metro", _frequency),
    ]
