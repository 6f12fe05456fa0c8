"""Words that stand before or after every station's name, as " Station" does, in a table or on the line."""

import re
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

from metroplan.exchange.ridership.vocabulary import match_gate
from metroplan.tables.names import fold_name

_MOST_LOOKED_AT = 5000
_LONGEST = 200
_EDGE = re.compile(r"(?<=\S)(?=\s)|(?<=[\w)])(?=[-_,(/])|(?<=[\u2e80-\ud7ff])(?=.)|(?<=\w[_.])(?=\w)")
"""Where one part of a name may end. Chinese, Japanese and Korean put no space between words."""


class Affix(NamedTuple):
    """`key` is the recipe's for the `texts`. `pairs` has the station for each name that they would match."""

    key: str
    texts: list[str]
    pairs: dict[str, str]


def bare_forms(name: str, prefixes: Sequence[str], suffixes: Sequence[str]) -> list[str]:
    """A folded name, and then what is left of it without any of these."""
    forms = [fold_name(name)]
    forms += [forms[0].removeprefix(fold_name(prefix)) for prefix in prefixes]
    forms += [form.removesuffix(fold_name(suffix)) for form in forms for suffix in suffixes]
    return [form for form in dict.fromkeys(forms) if form]


def shared_affix(strangers: Iterable[str], stations: Sequence[str]) -> Affix | None:
    """The prefix or suffix without which most of the `stations` would be among the `strangers`."""
    names = [name for name in strangers if len(name) < _LONGEST][:_MOST_LOOKED_AT]
    theirs, ours = ({fold_name(name): name for name in side} for side in (names, stations))
    found: dict[tuple[str, str], dict[str, str]] = {}
    for name in names:
        for key, text, rest in _splits(name):
            if rest in ours:
                found.setdefault((key, text), {})[name] = ours[rest]
    for station in stations:
        for key, text, rest in _splits(station):
            if rest in theirs:
                found.setdefault((key, text), {})[theirs[rest]] = station
    # A column for each station's entries and another for its exits is no matter of names.
    found = {affix: pairs for affix, pairs in found.items() if len(pairs) > 1 and not match_gate(affix[1])}
    key, _ = best = max(found, key=lambda affix: len(found[affix]), default=("", ""))
    if not found or 3 * len(found[best]) < min(len(stations), len(names)):
        return None
    # Each platform may have its own, as "Harbour (north)" and "Harbour (south)" do.
    texts = [text for (own, text), pairs in found.items() if own == key and 2 * len(pairs) > len(found[best])]
    return Affix(key, texts, {name: station for text in texts for name, station in found[key, text].items()})


def _splits(name: str) -> Iterator[tuple[str, str, str]]:
    """Each way to take an affix off: the recipe's key, the affix, and the rest, folded."""
    for edge in _EDGE.finditer(name):
        before, after = name[: edge.start()], name[edge.start() :]
        yield "name_suffix", after, fold_name(before)
        rest = after.lstrip(" -_,/")
        yield "name_prefix", name.removesuffix(rest), fold_name(rest)
