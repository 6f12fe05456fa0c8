"""TOML, read as people save it and written plainly."""

import json
import math
import re
import tomllib
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from metroplan.core.errors import InputError
from metroplan.storage.text import read_text

_STRING_OR_ODD_SPACE = re.compile(r"""("(?:[^"\\\n]|\\.)*"?|'[^'\n]*'?)|[\u00a0\u202f\u3000\u200b\ufeff]""")


def read_toml(path: Path) -> dict[str, Any]:
    return parse_toml(read_text(path), str(path))


def parse_toml(text: str, where: str) -> dict[str, Any]:
    """TOML with any line ends, and with the odd spaces that come with text copied from a page."""
    lines = re.split(r"\r\n?|\n", text)
    try:
        return tomllib.loads(_STRING_OR_ODD_SPACE.sub(lambda found: found[1] or " ", "\n".join(lines)))
    except (ValueError, RecursionError) as error:
        number = re.search(r"at line (\d+)", str(error))
        line = lines[int(number[1]) - 1] if number else lines[-1]
        shown = f" It reads {line.strip()[:80]!r}." if number else ""
        raise InputError(f"{where}: {error}.{shown} {_toml_mend(line)}") from None


def _toml_mend(line: str) -> str:
    if re.search("[“”„‘’]", line):
        return 'Use straight "quotes", not curly ones.'
    if "\\" in line:
        return "Write a path with / between its folders."
    if re.search(r"=\s*\d+,\d", line):
        return "Write a number with a decimal point, and no commas."
    return 'Write each line as key = value, with text and times in "quotes".'


def toml_text(document: Mapping[str, Any]) -> str:
    """Plain values, then tables and lists of tables. Deeper tables are inline. A key of None is left out."""
    lines, tables = {}, []
    for key, value in document.items():
        if isinstance(value, Mapping):
            tables.append(f"\n[{toml_key(key)}]\n{_toml_lines(value)}")
        elif isinstance(value, list) and value and all(isinstance(item, Mapping) for item in value):
            tables += [f"\n[[{toml_key(key)}]]\n{_toml_lines(table)}" for table in value]
        else:
            lines[key] = value
    return "".join([_toml_lines(lines), *tables])


def toml_value(value: Any) -> str:
    if isinstance(value, Mapping):
        return "{" + ", ".join(_toml_pairs(value)) + "}"
    if isinstance(value, list | tuple):
        return "[" + ", ".join(map(toml_value, value)) + "]"
    if isinstance(value, float) and not math.isfinite(value):
        return str(value)
    # JSON's strings, numbers and booleans are also TOML's, but for a raw DEL character.
    return json.dumps(value, ensure_ascii=False).replace("\x7f", "\\u007f")


def _toml_lines(table: Mapping[str, Any]) -> str:
    return "".join(f"{pair}\n" for pair in _toml_pairs(table))


def _toml_pairs(table: Mapping[str, Any]) -> list[str]:
    return [f"{toml_key(key)} = {toml_value(value)}" for key, value in table.items() if value is not None]


def toml_key(key: str) -> str:
    return key if re.fullmatch(r"[A-Za-z0-9_-]+", key) else toml_value(key)
