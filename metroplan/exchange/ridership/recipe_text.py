"""A recipe's keys as TOML, with the guesses of a draft marked."""

import re
from dataclasses import dataclass
from typing import Any

from metroplan.exchange.ridership.questions import Blank, Keys
from metroplan.storage.toml import toml_key, toml_value

GUESSED = "# guessed"
_GUESSED_LINE = re.compile(rf"^[ \t]*([^#\s].*?)[ \t]*{GUESSED}[ \t]*\r?$", re.MULTILINE)


@dataclass(frozen=True)
class _Guess:
    value: Any


def as_guesses(keys: Keys) -> Keys:
    """So that `recipe_text` marks them."""
    return {
        key: as_guesses(value) if isinstance(value, dict) else _Guess(value) for key, value in keys.items()
    }


def marked_guesses(text: str) -> list[str]:
    """The lines of a recipe that still have the mark."""
    return _GUESSED_LINE.findall(text)


def recipe_text(keys: Keys, prefix: str = "") -> str:
    plain = [_line(key, value) for key, value in keys.items() if not isinstance(value, dict)]
    tables = [
        f"\n[{prefix}{key}]\n{''.join(_line(*entry) for entry in value.items())}"
        for key, value in keys.items()
        if isinstance(value, dict) and value
    ]
    return "".join(plain + tables)


def is_blank(value: Any) -> bool:
    return isinstance(value, _Guess) and isinstance(value.value, Blank)


def _line(key: str, value: Any) -> str:
    name = toml_key(key)
    if is_blank(value):
        blank = ["?"] if isinstance(value.value.stand_in, list) else "?"
        return f"{name} = {toml_value(blank)}\n"
    if isinstance(value, _Guess):
        return f"{name} = {toml_value(value.value)}  {GUESSED}\n"
    return f"{name} = {toml_value(value)}\n"
