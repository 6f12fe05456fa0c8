"""A replay's figures in words and units, beside its worst day's and the baseline's."""

from collections.abc import Callable

from metroplan.planning.results.replay import Replay
from metroplan.problems.metro.checker.replay import ReplayFigures
from metroplan.report.days import mean_wait_min
from metroplan.report.plan.headlines import Indicator, IndicatorValue, format_indicator
from metroplan.report.words import COST_UNIT, on_time_percent


def _figure(name: str) -> Callable[[ReplayFigures], float]:
    return lambda figures: getattr(figures, name)


_CROWDING = Indicator("Crowded", "passenger minutes", _figure("crowded_min"))
_SHORT_TRIPS = Indicator("Short trips", "a day", _figure("short_trips"))
_MEASURES: tuple[Indicator[ReplayFigures], ...] = (
    Indicator(
        "On time",
        "% of trips",
        lambda figures: on_time_percent(figures.on_time),
        1,
        headline=True,
        compared=False,
    ),
    Indicator("Mean delay", "s", _figure("mean_delay_s"), 1, headline=True, compared=False),
    Indicator("Longest delay", "s", _figure("max_delay_s"), headline=True, compared=False),
    Indicator("Mean wait", "min", mean_wait_min, 2, headline=True),
    Indicator("Served", "passengers", _figure("served")),
    Indicator("Unserved", "passengers", _figure("unserved"), headline=True),
    Indicator("Waiting", "passenger minutes", _figure("waiting_min")),
    Indicator("Riding", "passenger minutes", _figure("riding_min")),
    _CROWDING,
    Indicator("Trips", "a day", _figure("trips")),
    _SHORT_TRIPS,
    Indicator("Bands", "as timetabled", _figure("bands")),
    Indicator("Profiles", "as timetabled", _figure("profiles")),
    Indicator("Fleet", "trains", _figure("fleet")),
    Indicator("Passenger cost", COST_UNIT, _figure("passenger_cost")),
    Indicator("Operator cost", COST_UNIT, _figure("operator_cost")),
    Indicator("Weighted cost, z", COST_UNIT, _figure("z"), headline=True),
)


def _spread(indicator: Indicator[ReplayFigures], replay: Replay) -> str | None:
    """The day that costs most need not be the least punctual, so a headline gives the range of the days."""
    values = [value for day in replay.days if (value := indicator.of(day.figures)) is not None]
    if len(values) < 2:
        return None
    least, most = (indicator.shown(value) for value in (min(values), max(values)))
    return f"Every day {least}" if least == most else f"By day, {least} to {most}"


def format_replay(replay: Replay) -> list[IndicatorValue]:
    worst = replay.worst_day.figures if len(replay.days) > 1 else None
    baseline = replay.baseline.figures if replay.baseline else None
    return [
        format_indicator(indicator, replay.figures, baseline, worst)._replace(
            spread=_spread(indicator, replay)
        )
        for indicator in _MEASURES
        if indicator is not _CROWDING or replay.line.trains.comfortable_load is not None
        if indicator is not _SHORT_TRIPS or replay.figures.short_trips or (baseline and baseline.short_trips)
    ]
