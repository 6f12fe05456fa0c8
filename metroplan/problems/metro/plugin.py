"""Registers the metro problem. Numba is imported only when an encoding is built."""

from functools import partial
from operator import attrgetter
from typing import Any

from metroplan.core import Encoding, EncodingFactory, ProblemFamily, hookimpl
from metroplan.problems.metro import experiments
from metroplan.problems.metro.files import load_line, write_line
from metroplan.problems.metro.line import Line, free_line

SHORT_TRIPS, REGULAR_SHORT_TRIPS = WITH_SHORT_TRIPS = "short-trips", "regular-short-trips"


def _departures(line: Line) -> Encoding[Any]:
    from metroplan.problems.metro.encodings import DeparturesEncoding

    return DeparturesEncoding(line)


def _short_trips(line: Line) -> Encoding[Any]:
    from metroplan.problems.metro.encodings import ShortTripsEncoding

    return ShortTripsEncoding(line)


def _frequency(line: Line) -> Encoding[Any]:
    from metroplan.problems.metro.encodings import FrequencyEncoding, RegularFrequencyEncoding

    return RegularFrequencyEncoding(line) if line.limits_regularity else FrequencyEncoding(line)


def _regular(short_trips: bool, line: Line) -> Encoding[Any]:
    from metroplan.problems.metro.encodings import RegularEncoding

    return RegularEncoding(line, short_trips)


def _needs_bands(short_trips: bool, line: Line) -> bool:
    from metroplan.problems.metro.encodings.regular_feasibility import needs_bands

    return (line.allows_short_trips or not short_trips) and needs_bands(line, short_trips)


def _freed(short_trips: bool, line: Line) -> Line | None:
    """The line on which a regular search first finds a free plan."""
    from metroplan.problems.metro.encodings.regular_feasibility import has_free_plan

    return free_line(line) if line.limits_regularity and has_free_plan(line, short_trips) else None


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
            REGULAR_SHORT_TRIPS,
            "Bands with short trips, on a line that allows those and that limits bands or profiles.",
            "metro",
            partial(_regular, True),
            partial(_needs_bands, True),
            starts_from=SHORT_TRIPS,
            eases=partial(_freed, True),
        ),
        EncodingFactory(
            SHORT_TRIPS,
            "Every trip's own ends and time, on a line with a turnback or a depot between the terminals, and "
            "no limit on bands or profiles.",
            "metro",
            _short_trips,
            lambda line: line.allows_short_trips and not line.limits_regularity,
            starts_from="departures",
        ),
        EncodingFactory(
            "regular",
            "Bands of full trips, on a line that limits bands or profiles.",
            "metro",
            partial(_regular, False),
            partial(_needs_bands, False),
            starts_from="departures",
            eases=partial(_freed, False),
        ),
        EncodingFactory(
            "departures",
            "Every trip's own time, on a line with no limit on bands or profiles.",
            "metro",
            _departures,
            lambda line: not line.limits_regularity,
        ),
        EncodingFactory("frequency", "Evenly spaced trips a period, as in the paper.", "metro", _frequency),
    ]
