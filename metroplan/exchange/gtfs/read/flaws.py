"""Flaws that cost one trip or one row of a feed, and the notices that count them."""

import logging
import math
from collections.abc import Callable, Iterator, Mapping
from typing import Any

from metroplan.core import InputError
from metroplan.tables import NO_TIME, Chunk, format_names
from metroplan.tables.times import TimeParser

log = logging.getLogger(__name__)

Parsers = Mapping[str, Callable[[str], Any]]
"""For each column, what turns a cell into its value."""


class LeftOut:
    """The trips or rows that are left out, each for the first reason found."""

    def __init__(self, noun: str) -> None:
        self._noun = noun
        self._reasons: dict[str, tuple[str, str]] = {}

    def __contains__(self, name: str) -> bool:
        return name in self._reasons

    def add(self, name: str, kind: str, detail: object) -> None:
        """`kind` completes "Left out 2 trip(s)", and `detail` names the file, the row and the mend."""
        self._reasons.setdefault(name, (kind, str(detail)))

    def report(self) -> None:
        """Give one notice for each kind of flaw."""
        kinds: dict[str, list[str]] = {}
        for name, (kind, _) in self._reasons.items():
            kinds.setdefault(kind, []).append(name)
        for kind, names in kinds.items():
            first = self._reasons[names[0]][1]
            log.warning(
                "Left out %d %s %s: %s. %s", len(names), self._noun, kind, format_names(names, 3), first
            )

    def nothing_left(self) -> InputError:
        """The error for when every trip is left out."""
        _, detail = next(iter(self._reasons.values()))
        return InputError(f"{detail} No trip of that route and date is left to import.")


def parse_rows(
    chunk: Chunk,
    parsers: Parsers,
    on_flaw: Callable[[Chunk, int, InputError], None],
) -> Iterator[tuple[Any, ...]]:
    """Each sound row's number, then its values. A row goes to `on_flaw` if a parser raises ValueError."""
    columns = [chunk.parsed(column, _returning_errors(parse)) for column, parse in parsers.items()]
    flawed: dict[int, InputError] = {}
    for column, values in zip(parsers, columns, strict=True):
        for position, value in enumerate(values):
            if isinstance(value, ValueError) and position not in flawed:
                flawed[position] = chunk.fault(position, column, str(value))
    for position, row in enumerate(zip(chunk.rows.tolist(), *columns, strict=True)):
        if position in flawed:
            on_flaw(chunk, position, flawed[position])
        else:
            yield row


def _returning_errors(parse: Callable[[str], Any]) -> Callable[[str], Any]:
    def attempt(text: str) -> Any:
        try:
            return parse(text)
        except ValueError as reason:
            return reason

    return attempt


def parse_id(text: str) -> str:
    if not text:
        raise ValueError("it is needed")
    return text


def number_parser(chunk: Chunk) -> Callable[[str], float]:
    return lambda text: chunk.numerals.read(text, small=True)


def time_parser(chunk: Chunk, *columns: str, filled: bool) -> Callable[[str], int]:
    """For columns that are written alike. Unless they must be `filled`, an empty cell is `NO_TIME`."""
    read = TimeParser([text for column in columns for text in chunk[column].texts])
    return lambda text: read(text) if text or filled else NO_TIME


def read_number(chunk: Chunk, text: str) -> float:
    """A cell that the import can do without: NaN unless it is a number."""
    try:
        return chunk.numerals.read(text, small=True)
    except ValueError:
        return math.nan
