"""Station names as people type them."""

import difflib
import re
import unicodedata
from collections.abc import Sequence
from functools import lru_cache
from itertools import accumulate

from metroplan.tables.names import fold_name

_LONGEST_COMPARED = 200


def misspelt(name: str, known: Sequence[str]) -> str | None:
    """The known name that differs from `name` by a letter in five at most."""
    by_form = {fold_name(other): other for other in known}
    close = difflib.get_close_matches(fold_name(name)[:_LONGEST_COMPARED], by_form, n=1, cutoff=0.8)
    return by_form[close[0]] if close else None


def near_station(name: str, known: Sequence[str]) -> str | None:
    """The known name that is most like `name`, if any is like it at all."""
    best = max(known, key=lambda other: likeness(name, other), default=None)
    return best if best is not None and likeness(name, best) else None


def likeness(name: str, other: str) -> float:
    """How likely two names are to mean one station, as a rank from 0 (not at all) to 1.

    From the best down: the same but for accents and punctuation; a slip of a letter in ten; one name among
    the other's words, or its initials; a slip of a letter in five; one name inside the other; a loose
    resemblance. Names with different numbers, as codes such as GR2 and GR12 have, rank last.
    """
    short, long = sorted((_words(name), _words(other)), key=lambda words: len("".join(words)))
    few, many = "".join(short), "".join(long)
    if not few:
        return 0
    if few == many:
        return 1
    share = len(few) / len(many)
    matcher = difflib.SequenceMatcher(None, few, many)
    spelling = matcher.ratio() if matcher.real_quick_ratio() >= 0.6 and matcher.quick_ratio() >= 0.6 else 0
    numbers = [[word for word in words if word.isdecimal()] for words in (short, long)]
    same_numbers = not all(numbers) or numbers[0] == numbers[1]
    if spelling >= 0.9 and len(many) - len(few) <= 1 and same_numbers:
        return spelling
    if len(few.encode()) > 1 and (_is_among(few, long) or _is_abbreviation(few, long)):
        return 0.85 + 0.04 * share
    rank = min(spelling, 0.84) if spelling >= 0.6 else 0
    if len(few.encode()) > 3 and few in many:
        rank = max(rank, 0.75 + 0.04 * share)
    return rank if same_numbers else rank / 2


def listed_in(name: str, known: Sequence[str]) -> str | None:
    """The known name that is one part of `name`, as an interchange's codes are in "BL4-GR2"."""
    parts = {fold_name(part) for part in re.split(r"[-–/|+;()]", name[:_LONGEST_COMPARED])}
    return next((other for other in known if fold_name(other) in parts), None) if len(parts) > 1 else None


@lru_cache(maxsize=4096)
def _words(name: str) -> tuple[str, ...]:
    """A name's words and numbers, without case, accents, punctuation or leading zeros."""
    letters = unicodedata.normalize("NFKD", name[:_LONGEST_COMPARED].casefold())
    plain = unicodedata.normalize("NFC", "".join(c for c in letters if not unicodedata.combining(c)))
    return tuple(word.lstrip("0") or "0" for word in re.findall(r"\d+|[^\W\d_]+", plain))


def _is_among(letters: str, words: Sequence[str]) -> bool:
    """Whether some of the words, one after another, spell just those letters."""
    return letters in "".join(words) and any(letters in accumulate(words[at:]) for at in range(len(words)))


def _is_abbreviation(letters: str, words: Sequence[str]) -> bool:
    """Whether the letters are the words with the first two or more as initials, as in "MG Road"."""
    initials = "".join(word if word.isdecimal() else word[0] for word in words[:2])
    return letters.startswith(initials) and any(
        letters == "".join(word if word.isdecimal() else word[0] for word in words[:n]) + "".join(words[n:])
        for n in range(2, len(words) + 1)
    )


class StationIndex:
    """Finds a station by name. A near miss is suggested, never assumed."""

    def __init__(self, names: Sequence[str]) -> None:
        self.names = names
        self._positions = {fold_name(name): position for position, name in enumerate(names)}
        self._exact = {name: position for position, name in enumerate(names)}

    def find(self, name: str) -> int | None:
        return self._exact[name] if name in self._exact else self._positions.get(fold_name(name))

    def __call__(self, name: str) -> int:
        if (position := self.find(name)) is None:
            near = near_station(name, self.names)
            hint = f"Did you mean {near!r}?" if near else "Use a name from the stations file"
            raise ValueError(f"the line has no such station. {hint}")
        return position
