"""Station names as people type them."""

import unicodedata
from collections.abc import Sequence

from metroplan.core.errors import nearest


def folded(name: str) -> str:
    """The same for names that differ only in case, spacing or Unicode form."""
    return "".join(unicodedata.normalize("NFKC", name).casefold().split())


class StationIndex:
    """Finds a station by name. A near miss is suggested, never assumed."""

    def __init__(self, names: Sequence[str]) -> None:
        self._names = names
        self._places = {folded(name): place for place, name in enumerate(names)}

    def __call__(self, name: str) -> int:
        if (place := self._places.get(folded(name))) is None:
            near = nearest(name, self._names)
            hint = f"Did you mean {near!r}?" if near else "Use a name from the stations file"
            raise ValueError(f"the line has no such station. {hint}")
        return place
