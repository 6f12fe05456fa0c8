"""Rows that people put round their data: totals, notes, units, and the header again on each page."""

import re
from collections.abc import Sequence

import numpy as np

from metroplan.tables.cells import Mask, RowBatch

_TOTAL = (
    r"(?:grand |sub-? ?|daily |day |overall )?(?:totals?|totale[sn]?|totaal|totalt)(?: g[eé]n[eé]ral| geral)?"
    r"|sum|summe|suma|soma|somme|gesamt(?:summe|ergebnis)?|insgesamt|razem|celkem|toplam|итого|всего"
    r"|[合总總小共][计計]|总和|計|[합총소]계|계|총합"
)
_ALONE = re.compile(rf"(?:{_TOTAL})\s*[:：]?", re.IGNORECASE)
_WITHIN = re.compile(rf"(?:{_TOTAL})(?:\W.*)?|.*\W(?:{_TOTAL})\W*", re.IGNORECASE)
_NOTE = re.compile(
    r"[#*※©]|```|(?:sources?|notes?|generated|exported|printed|quelle|fuente)\b|注|数据来源|자료", re.I
)
_UNIT = re.compile(r"[(\[].*[)\]]|-|km|s|secs?|seconds|h+:mm(?::ss)?|pax|persons|deg(?:rees)?|°", re.I)
_MOST_LOOKED_AT = 20_000


def is_total(text: str) -> bool:
    return bool(_ALONE.fullmatch(text))


def mentions_total(text: str) -> bool:
    """Also true of "Total passengers" and "Harbour total"."""
    return len(text) < 200 and bool(_WITHIN.fullmatch(text))


def rows_like(block: RowBatch, row: Sequence[str]) -> Mask:
    like = np.ones(len(block.rows), bool)
    for cells, text in zip(block.columns, row, strict=True):
        if not (like := like & cells.holds(text)).any():
            break
    return like


def non_data_rows(block: RowBatch, keys: Sequence[int], first: bool, last: bool) -> Mask:
    """The rows that hold no data, in a block that may be the table's first or last.

    Every row of data fills the `keys` columns, so a station named Total is safe.
    """
    lacks = [block.columns[key].holds("") for key in keys]
    found = np.zeros(len(block.rows), bool)
    for position in np.flatnonzero(np.logical_or.reduce(lacks))[:_MOST_LOOKED_AT].tolist():
        found[position] = any(map(mentions_total, _texts(block, position)))
    if len(block.columns) > 1 and (alone := block.columns[1].holds("")).any():
        for position in np.flatnonzero(alone & block.columns[0].where(_NOTE.match))[
            :_MOST_LOOKED_AT
        ].tolist():
            found[position] |= len(_texts(block, position)) == 1
    found[0] |= first and all(map(_UNIT.fullmatch, _texts(block, 0)))
    # Sums with no label at all.
    found[-1] |= last and all(each[-1] for each in lacks)
    return found


def _texts(block: RowBatch, position: int) -> list[str]:
    return [text for cells in block.columns if (text := cells.at(position))]
