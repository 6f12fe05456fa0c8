"""TOML, read as people save it and written plainly."""

import json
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
    """Plain values, then one level of tables and lists of tables. None is left out."""
    lines, tables = [], []
    for key, value in document.items():
        if isinstance(value, Mapping):
            tables.append(f"\n[{key}]\n{toml_text(value)}")
        elif isinstance(value, list) and value and isinstance(value[0], Mapping):
            tables += [f"\n[[{key}]]\n{toml_text(table)}" for table in value]
        elif value is not None:
            lines.append(f"{key} = {toml_value(value)}\n")
    return "".join(lines + tables)


def toml_value(value: Any) -> str:
    # JSON's strings, numbers, booleans and lists are also TOML's, but for a raw DEL character.
    return json.dumps(value, ensure_ascii=False).replace("\x7f", "\\u007f")
