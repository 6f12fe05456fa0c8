"""Rows that people put round their data: totals, notes, units, and the header again on each page."""

import re

import numpy as np

from metroplan.problems.metro.files.tables.cells import Block, Codes, Mask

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


def header_again(block: Block, header: list[str]) -> Mask:
    again = np.ones(len(block.rows), bool)
    for cells, name in zip(block.columns, header, strict=True):
        if not (again := again & cells.holds(name)).any():
            break
    return again


def trimmings(block: Block, keys: list[int], first_row: int | None, last: bool) -> tuple[Mask, Codes]:
    """Which rows are empty, and the places of those that hold no data for another reason.

    Every row of data fills the `keys` columns, so a station named Total is safe.
    """
    lacks = [block.columns[key].holds("") for key in keys]
    empty = np.zeros(len(block.rows), bool)
    places = []
    if any(each.any() for each in lacks):
        empty = np.logical_and.reduce([cells.holds("") for cells in block.columns])
        final = np.flatnonzero(~empty)[-1:].tolist() if last else []
        for place in np.flatnonzero(np.logical_or.reduce(lacks) & ~empty)[:_MOST_LOOKED_AT].tolist():
            texts = [text for cells in block.columns if (text := cells.at(place))]
            bare_sums = place in final and all(each[place] for each in lacks)
            if bare_sums or any(map(mentions_total, texts)) or (len(texts) == 1 and _NOTE.match(texts[0])):
                places.append(place)
    if block.rows[0] == first_row and not empty[0] and 0 not in places and _units(block):
        places.insert(0, 0)
    return empty, np.array(places, dtype=np.intp)


def _units(block: Block) -> bool:
    return all(_UNIT.fullmatch(text) for cells in block.columns if (text := cells.at(0)))
