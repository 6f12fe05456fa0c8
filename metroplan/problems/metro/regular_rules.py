"""The rules that `--regular` gives a line. The values are usual in operators' timetables."""

from collections.abc import Sequence
from typing import Any

from metroplan.problems.metro.settings import Service, Turnback

REGULAR_HANDOVER_S = 60
_BANDS = 12
_PROFILES = 3
_GRID_S = 15
_HOLD_S = 600
"""A profile's stops suit its busiest trip, and its other trips count the difference as holding."""


def regular_service(service: Service) -> dict[str, Any]:
    """Values for keys of `[service]`. Those that the line sets itself stand, but for a short `max_hold_s`."""
    return {
        "max_bands": service.max_bands or _BANDS,
        "max_profiles": service.max_profiles or _PROFILES,
        "grid_s": service.grid_s if "grid_s" in service.model_fields_set else _GRID_S,
        "max_gap_s": service.max_gap_s or service.max_headway_s,
        "max_hold_s": max(service.max_hold_s, _HOLD_S),
    }


def regular_turnbacks(service: Service, turnbacks: Sequence[Turnback]) -> list[dict[str, Any]]:
    """The keys of each turnback, with a handover unless it or the line states one."""
    tables = [dict(turnback) for turnback in turnbacks]
    for table in tables:
        if table["handover_s"] is None and "handover_s" not in service.model_fields_set:
            table["handover_s"] = REGULAR_HANDOVER_S
    return tables
