"""The `[[days]]` of line.toml: each entry's keys, and the rules that hold between entries."""

import datetime
import re
from collections.abc import Sequence
from pathlib import PurePosixPath
from typing import Annotated, Any

from pydantic import AfterValidator, BeforeValidator, Field

from metroplan.core import Settings
from metroplan.problems.metro.limits import MOST_DAYS


def _not_blank(text: str) -> str:
    if not text.strip():
        raise ValueError("it should not be blank")
    return text


def _date_as_text(name: Any) -> Any:
    """TOML takes `name = 2025-08-06`, without quotes, for a date."""
    return name.isoformat() if type(name) is datetime.date else name


def _no_boolean(factor: Any) -> Any:
    if isinstance(factor, bool):
        raise ValueError("it should be a number")
    return factor


Text = Annotated[str, AfterValidator(_not_blank)]
Factor = Annotated[float, BeforeValidator(_no_boolean), Field(gt=0, le=1e6)]


class DayEntry(Settings):
    demand: Text
    name: Annotated[Text | None, BeforeValidator(_date_as_text)] = None
    weight: Factor = 1
    scale: Factor = 1

    @property
    def day_name(self) -> str:
        return self.name or name_of_table(self.demand)


def name_of_table(path: str) -> str:
    """The stem of its file, or the sheet in "book.xlsx#Monday"."""
    sheet = re.search(r"\.(?:xlsx?|ods)#(.*\S)", path, re.IGNORECASE)
    stem = PurePosixPath(path.replace("\\", "/").rpartition(".zip#")[2]).stem
    return (sheet[1] if sheet else stem.strip()) or path


def check_entries(demand: str | None, entries: Sequence[DayEntry]) -> None:
    """Raise a `ValueError` unless there is either the top-level `demand`, or days with distinct names."""
    if demand is None and not entries:
        raise ValueError('demand is missing. Add demand = "demand.csv" at the top, or list [[days]]')
    if demand is not None and entries:
        raise ValueError(
            "demand and [[days]] are both given. Remove the demand at the top, or make it one of the days"
        )
    if len(entries) > MOST_DAYS:
        raise ValueError(f"[[days]] has {len(entries)} entries, and the limit is {MOST_DAYS}. List fewer")
    numbers: dict[str, int] = {}
    for number, entry in enumerate(entries, 1):
        if (first := numbers.setdefault(entry.day_name, number)) != number:
            why = "" if entry.name and entries[first - 1].name else " (a day with none is named for its file)"
            raise ValueError(
                f"days.name is {entry.day_name!r} in entries {first} and {number} of [[days]]{why}. "
                "Give each day a name of its own"
            )
