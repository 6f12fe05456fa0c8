"""Station names as people type them."""

import difflib
from collections.abc import Sequence

from metroplan.core.errors import nearest
from metroplan.tables.names import fold_name

_LONGEST_COMPARED = 200


def misspelt(name: str, known: Sequence[str]) -> str | None:
    """The known name that differs from `name` by a letter in five at most."""
    by_form = {fold_name(other): other for other in known}
    close = difflib.get_close_matches(fold_name(name)[:_LONGEST_COMPARED], by_form, n=1, cutoff=0.8)
    return by_form[close[0]] if close else None


def near_station(name: str, known: Sequence[str]) -> str | None:
    """The known name that is spelt nearly as `name`, or that holds it or is held in it."""
    within = (
        other
        for other in known
        for short, long in [sorted((fold_name(name), fold_name(other)), key=len)]
        if len(short.encode(errors="replace")) > 3 and short in long
    )
    return misspelt(name, known) or next(within, None) or nearest(name[:_LONGEST_COMPARED], known)


class StationIndex:
    """Finds a station by name. A near miss is suggested, never assumed."""

    def __init__(self, names: Sequence[str]) -> None:
        self.names = names
        self._places = {fold_name(name): place for place, name in enumerate(names)}
        self._exact = {name: place for place, name in enumerate(names)}

    def find(self, name: str) -> int | None:
        return self._exact[name] if name in self._exact else self._places.get(fold_name(name))

    def __call__(self, name: str) -> int:
        if (place := self.find(name)) is None:
            near = near_station(name, self.names)
            hint = f"Did you mean {near!r}?" if near else "Use a name from the stations file"
            raise ValueError(f"the line has no such station. {hint}")
        return place
