"""Numbers as they are written round the world: 1234.5, 1,234.5, 1.234,5, 1 234,5 and 1'234.5."""

import math
import re
import unicodedata
from collections.abc import Sequence
from contextlib import suppress

import numpy as np

from metroplan.core.arrays import Floats
from metroplan.tables.options import ReadOptions

_PLAIN = re.compile(r"[0-9.eE+\-]*")
_EITHER = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")
_WRITTEN = {
    mark: re.compile(
        rf"[+-]?(?:\d*|[1-9]\d{{0,2}}([ '’{other}])(?:\d{{2,3}}\1)*\d{{3}})(?:[{mark}]\d*)?(?:[eE][+-]?\d+)?"
    )
    for mark, other in (".,", ",.")
}
_LONGEST = 400


class NumberParser:
    """Reads one table's numbers. Most show their own decimal mark, and so settle those like 1,234."""

    def __init__(self, options: ReadOptions, usual: str | None) -> None:
        self._options, self._usual = options, usual
        self._shown: set[str] = set()

    @property
    def _mark(self) -> str | None:
        if self._options.decimal or not self._shown:
            return self._options.decimal or self._usual
        return next(iter(self._shown)) if len(self._shown) == 1 else None

    def plain(self, texts: Sequence[str]) -> Floats | None:
        """All at once, if they are as a program writes them."""
        joined = "".join(texts)
        if (self._mark == "." or "." not in joined) and _PLAIN.fullmatch(joined):
            with suppress(ValueError):
                return np.fromiter(map(float, texts), np.float64, len(texts))
        return None

    def learn(self, texts: Sequence[str]) -> None:
        for text in map(_normalise, texts):
            marks = _possible_marks(text)
            if len(marks) == 1 and not text.endswith("e0"):
                self._shown.update(marks)

    def read(self, text: str, small: bool) -> float:
        """A `small` quantity is never in thousands, so its one mark is the decimal mark."""
        text = _normalise(text)
        marks = _possible_marks(text)
        if stated := self._options.decimal:
            if marks and stated not in marks and not text.endswith("e0"):
                raise ValueError(f"the decimal mark was given as {stated!r}")
            marks = [stated] if stated in marks else marks
        elif _EITHER.fullmatch(text):
            marks = [text[-4] if small else self._mark or self._undecided(text)]
        try:
            value = float(re.sub(rf"[^\deE+\-{marks[0]}]", "", text).replace(",", "."))
        except (IndexError, ValueError):
            finite = "finite " * (text.casefold().lstrip("+-") in ("nan", "inf", "infinity"))
            raise ValueError(f"it should be a {finite}number") from None
        if not math.isfinite(value):
            raise ValueError("it should be a finite number")
        return value

    def _undecided(self, text: str) -> str:
        own = text[-4]
        small, large = (self._options.option("decimal", mark) for mark in (own, ",."[own == ","]))
        mend = f"Give {large} for the first, or {small} for the second" if small else "Leave out the mark"
        raise ValueError(f"that could be {text.replace(own, '')} or {text.replace(own, '.')}. {mend}")


def _normalise(text: str) -> str:
    return text if text.isascii() else unicodedata.normalize("NFKC", text).replace("−", "-")


def _possible_marks(text: str) -> list[str]:
    """The decimal marks with which the text is a number."""
    return [mark for mark, written in _WRITTEN.items() if len(text) < _LONGEST and written.fullmatch(text)]
