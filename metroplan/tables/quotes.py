"""Lines of CSV whose quotes break the rules, as in `"Birch, "Old Mill""`."""

import csv
from collections.abc import Iterable


def is_well_quoted(lines: Iterable[str], separator: str) -> bool:
    """Whether the first row in some lines follows the rules, however many of the lines it takes."""
    try:
        next(csv.reader(lines, delimiter=separator, skipinitialspace=True, strict=True))
    except csv.Error:
        return False
    return True


def split_with_inner_quotes(line: str, separator: str) -> list[str] | None:
    """A line's cells, where a quoted cell may hold pairs of undoubled quotes. None if one never closes."""
    cells: list[str] = []
    pieces: list[str] = []
    quotes = 0
    for piece in line.split(separator):
        pieces.append(piece)
        quotes += piece.count('"')
        if not pieces[0].lstrip().startswith('"'):
            cells.append(piece)
        elif quotes % 2 == 0 and piece.rstrip().endswith('"'):
            cells.append(separator.join(pieces).strip()[1:-1].replace('""', '"'))
        else:
            continue
        pieces, quotes = [], 0
    return None if pieces else cells
