"""Runs a timetable on a day's demand, and lets trains fall late where the rules hold them."""

from metroplan.problems.metro.checker.replay.days import (
    ON_TIME_S,
    ReplayedDay,
    ReplayFigures,
    mean_figures,
    replay_days,
)

__all__ = ["ON_TIME_S", "ReplayFigures", "ReplayedDay", "mean_figures", "replay_days"]
