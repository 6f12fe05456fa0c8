"""Long columns of a chart's data, in a form that packs small.

A front holds a hundred timetables. As JSON, their times and hover texts would take over 100 MB. A column
is instead stored as the steps between whole numbers, and static/unpack.js turns it back.
"""

import base64
import json
import zlib
from dataclasses import dataclass
from typing import Any

import numpy as np

from metroplan.core.arrays import Floats, Ints
from metroplan.tables.clock import clock


@dataclass(frozen=True, eq=False)
class NumberColumn:
    """Rounded to `decimals`. NaN is a gap in a line."""

    values: Floats | Ints
    decimals: int = 0


@dataclass(frozen=True, eq=False)
class ClockColumn:
    """Seconds, shown as HH:MM:SS."""

    seconds: Ints


@dataclass(frozen=True, eq=False)
class TextColumn:
    """Each entry is one of a few texts."""

    texts: tuple[str, ...]
    choices: Ints


@dataclass(frozen=True, eq=False)
class ColumnGroup:
    """Columns side by side, for Plotly's `customdata`."""

    columns: tuple[NumberColumn | ClockColumn | TextColumn, ...]


def expand_columns(value: Any) -> Any:
    """The same data with every column, however deep, as a list."""
    match value:
        case dict():
            return {key: expand_columns(item) for key, item in value.items()}
        case list() | tuple():
            return [expand_columns(item) for item in value]
        case NumberColumn(values, decimals):
            return [None if np.isnan(number) else number for number in values.round(decimals).tolist()]
        case ClockColumn(seconds):
            return [clock(second) for second in seconds.tolist()]
        case TextColumn(texts, choices):
            return [texts[choice] for choice in choices.tolist()]
        case ColumnGroup(columns):
            return [list(row) for row in zip(*map(expand_columns, columns), strict=True)]
    return value


def pack(value: Any) -> str:
    """Base64 of the deflated form: two lines of JSON, the texts and the value, and then the steps."""
    store = _Store()
    document = json.dumps(value, default=store.describe, separators=(",", ":"), allow_nan=False)
    parts = [json.dumps([*store.texts]).encode(), document.encode(), b"".join(store.steps)]
    return base64.b64encode(zlib.compress(b"\n".join(parts))).decode()


class _Store:
    """Keeps each distinct run of steps, and each distinct list of texts, once."""

    def __init__(self) -> None:
        self.steps: dict[bytes, int] = {}
        self.texts: dict[tuple[str, ...], int] = {}
        self._size = 0

    def describe(self, column: object) -> dict[str, Any]:
        match column:
            case NumberColumn(values, decimals):
                gaps = np.isnan(values)
                scaled = np.where(gaps, 0, values * 10**decimals).round().astype(np.int64)
                own = {"decimals": decimals, "gaps": np.flatnonzero(gaps).tolist()}
                return {"column": "numbers", **own, **self._keep(scaled)}
            case ClockColumn(seconds):
                return {"column": "clocks", **self._keep(seconds)}
            case TextColumn(texts, choices):
                number = self.texts.setdefault(texts, len(self.texts))
                return {"column": "words", "texts": number, **self._keep(choices)}
            case ColumnGroup(columns):
                return {"column": "rows", "columns": columns}
        raise TypeError(f"a chart cannot hold a {type(column).__name__}")

    def _keep(self, values: Ints) -> dict[str, int]:
        steps = np.diff(values, prepend=0)
        largest = int(abs(steps).max(initial=0))
        width = next(width for width in (1, 2, 4, 8) if largest < 1 << (8 * width - 1))
        # All the low bytes, then all the next, which are mostly alike and so deflate to little.
        data = steps.astype(f"<i{width}").view(np.uint8).reshape(-1, width).T.tobytes()
        if data not in self.steps:
            self.steps[data] = self._size
            self._size += len(data)
        return {"at": self.steps[data], "length": len(steps), "width": width}
