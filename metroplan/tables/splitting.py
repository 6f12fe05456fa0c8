"""Splits regular CSV with numpy, several times faster than the csv module, which takes all the rest."""

import numpy as np
from numpy.typing import NDArray

from metroplan.tables.cells import Cells, Codes, trim

Uint8s = NDArray[np.uint8]
Uint64s = NDArray[np.uint64]

_QUOTE, _LINE_FEED, _RETURN = b'"\n\r'
_WIDEST_CELL = 256
_KEPT_BYTES = np.array([(1 << 8 * count) - 1 for count in range(9)], dtype=np.uint64)
_SCRAMBLE = np.uint64(0x9E3779B97F4A7C15)
_SLOT_BITS = 16


def split(text: str, separator: str, width: int) -> list[Cells] | None:
    """The columns of whole lines, or None unless each has `width` cells, quoted by the book."""
    data = text.encode(errors="replace")
    if (
        not data.endswith(b"\n")
        or b"\0" in data
        or (b"\r" in data and data.count(b"\r") != data.count(b"\r\n"))
    ):
        return None
    letters = np.frombuffer(data, np.uint8)
    ends = np.flatnonzero((letters == ord(separator)) | (letters == _LINE_FEED))
    if b'"' in data:
        quotes = np.flatnonzero(letters == _QUOTE)
        if not _is_well_quoted(letters, quotes, ord(separator)):
            return None
        ends = ends[np.searchsorted(quotes, ends) & 1 == 0]
    line_ends = letters[ends] == _LINE_FEED
    if len(ends) != width * np.count_nonzero(line_ends) or not line_ends[width - 1 :: width].all():
        return None
    starts = np.append(0, ends[:-1] + 1)
    lengths = ends - starts
    if lengths.max() > _WIDEST_CELL:
        return None
    # The eight bytes from each offset, as one number.
    words: Uint64s = np.ndarray(len(data) + _WIDEST_CELL, "<u8", data + bytes(_WIDEST_CELL + 8), strides=1)
    return [_column(words, starts[position::width], lengths[position::width]) for position in range(width)]


def _is_well_quoted(letters: Uint8s, quotes: Codes, separator: int) -> bool:
    edges = [separator, _LINE_FEED, _RETURN, _QUOTE]
    return bool(
        len(quotes) % 2 == 0
        and np.isin(letters[quotes[::2] - 1], edges).all()
        and np.isin(letters[quotes[1::2] + 1], edges).all()
    )


def _column(words: Uint64s, starts: Codes, lengths: Codes) -> Cells:
    parts = [
        words[starts + offset] & _KEPT_BYTES.take(lengths - offset, mode="clip")
        for offset in range(0, max(int(lengths.max()), 1), 8)
    ]
    twins = _find_duplicates(parts)
    distinct = twins == np.arange(len(twins))
    packed = np.stack([part[distinct] for part in parts], axis=1).astype("<u8", copy=False)
    joined = b"\0".join(packed.view(f"S{8 * len(parts)}").ravel().tolist()).decode()
    texts = joined.split("\0")
    if '"' in joined:
        texts = [t.rstrip("\r")[1:-1].replace('""', '"') if t.startswith('"') else t for t in texts]
    return Cells(trim(texts), (distinct.cumsum() - 1)[twins])


def _find_duplicates(parts: list[Uint64s]) -> Codes:
    """For each row, one row that stands for all with the same bytes. A hash table, filled in rounds."""
    key = np.zeros(len(parts[0]), np.uint64)
    for part in parts:
        key = (key ^ (key >> np.uint64(29)) ^ part) * _SCRAMBLE
    twins = np.empty(len(key), np.intp)
    rows, table = np.arange(len(key)), np.empty(1 << _SLOT_BITS, np.intp)
    left = parts
    while len(rows):
        slots = (key >> np.uint64(64 - _SLOT_BITS)).astype(np.intp)
        table[slots] = rows
        twins[rows] = found = table[slots]
        clashed = np.logical_or.reduce([whole[found] != own for whole, own in zip(parts, left, strict=True)])
        rows, key, left = rows[clashed], key[clashed] * _SCRAMBLE, [own[clashed] for own in left]
    return twins
