"""Numbers as people read them, and users' text as Plotly must be given it."""

import math
import re
import textwrap
import unicodedata

COST_UNIT = "currency units"
FRONT_ALPHA = 0.5
"""The weight of the z in the history of a search for a front."""

# Plotly reads tags, entities, %{fields} and $TeX$ in any label.
_MARKUP = re.compile(r"[&<>%$]")
# XML has no way to write these, and one would spoil a downloaded SVG.
_UNPRINTABLE = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]")
_MOST_LINES = 3


class _Wrapper(textwrap.TextWrapper):
    """Also breaks after a colon, which parts the settings in a solver's label."""

    wordsep_re = re.compile(r"(\s+|(?<=:)(?=\D))")


def literal(text: str) -> str:
    """Text that a chart shows exactly as it is."""
    return _MARKUP.sub(lambda match: f"&#{ord(match[0])};", _UNPRINTABLE.sub("\ufffd", text))


def wrapped(text: str, width: int) -> str:
    """The same, in lines about as long as `width` letters of ordinary text."""
    letters = round(width / max(1, 0.9 * sum(map(_breadth, text)) / (len(text) or 1)))
    lines = _Wrapper(letters, max_lines=_MOST_LINES, placeholder="…").wrap(text)
    return "<br>".join(map(literal, lines))


def whole(number: float) -> str:
    return _with_minus(f"{round(number):,}")


def brief(number: float) -> str:
    """Whole, unless that would be too long for the end of a bar. The suffixes are those of Plotly's axes."""
    for size, suffix in ((1e12, "T"), (1e9, "B")):
        if abs(number) >= size:
            return amount(number / size) + suffix
    return whole(number)


def amount(number: float | None, digits: int = 4) -> str:
    """At least `digits` significant digits, whatever the scale. A dash for what is not known."""
    if number is None or not math.isfinite(number):
        return "–"
    if 10 ** (digits - 1) <= abs(number) < 1e12:
        return whole(number)
    return _with_minus(f"{number + 0:,.{digits}g}")


def percent(share: float) -> str:
    """Without its sign, and with the decimals that a small share needs."""
    size = abs(share) * 100
    if 0 < size < 0.005:
        return "under 0.01\xa0%"
    nearly_all = 99.5 <= size < 100
    decimals = 2 if nearly_all or 0 < size < 0.995 else 1 if 0 < size < 9.95 else 0
    return f"{size:,.{decimals}f}\xa0%"


def on_time_percent(share: float) -> float:
    """The share of trips on time, kept from rounding up to 100.0 while any trip is late."""
    return 100.0 if share > 1 - 1e-11 else min(100 * share, 99.9)


def on_time(share: float) -> str:
    return f"{on_time_percent(share):.1f}".removesuffix(".0" if share > 0.9995 else "") + "\xa0%"


def p_value(p: float) -> str:
    return "< 0.0001" if p < 1e-4 else f"{p:.2g}"


def change(value: float, before: float) -> str:
    """Such as "−4.2 %". Nothing where there is no base to measure from."""
    if math.isclose(value, before, rel_tol=1e-9, abs_tol=1e-6):
        return "same"
    if abs(before) < 1e-6:
        return ""
    size = percent((value - before) / before)
    return size if size.startswith("under") else ("+" if value > before else "−") + size


def setting(value: object) -> str:
    """A solver's setting, as `--set` takes it."""
    if value is None or isinstance(value, bool):
        return str(value).lower()
    return f"{float(f'{value:.4g}'):g}" if isinstance(value, float) else str(value)


def _breadth(character: str) -> float:
    if character in "MW" or unicodedata.east_asian_width(character) in ("W", "F"):
        return 2.2
    return 1.5 if character.isupper() else 1


def _with_minus(text: str) -> str:
    return f"−{text[1:]}" if text.startswith("-") else text
