"""Text files: reading what users save, and writing tables and TOML."""

import json
import re
import tomllib
from collections.abc import Iterable, Mapping, Sequence
from itertools import chain
from pathlib import Path
from typing import Any

from metroplan.core.atomic import replacing
from metroplan.core.errors import InputError

# A spreadsheet runs a cell that starts so as a formula. A leading apostrophe keeps it text.
_FORMULA = re.compile(r"'*[=+\-@\t\r]")
# A semicolon or a tab, too: where it is the separator, a spreadsheet would start a new cell there.
_NEEDS_QUOTES = re.compile(r'[,;"\t\r\n]')
_STRING_OR_ODD_SPACE = re.compile(r"""("(?:[^"\\\n]|\\.)*"?|'[^'\n]*'?)|[\u00a0\u202f\u3000\u200b\ufeff]""")


def read_text(path: Path) -> str:
    try:
        data = path.read_bytes()
        return data.decode("utf-16" if data[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig")
    except OSError as error:
        raise InputError(f"{path}: cannot be read ({error.strerror}). Check the path.") from None
    except UnicodeDecodeError:
        raise InputError(f"{path}: this is not UTF-8 text. Save it as UTF-8.") from None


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


def escaped(text: str) -> str:
    return f"'{text}" if _FORMULA.match(text) else text


def unescaped(text: str) -> str:
    return text[1:] if text.startswith("'") and _FORMULA.match(text) else text


def csv_cell(value: Any) -> str:
    """None is an empty cell, and no text can run as a formula."""
    if not isinstance(value, str):
        return "" if value is None else str(value)
    text = escaped(value)
    return '"' + text.replace('"', '""') + '"' if _NEEDS_QUOTES.search(text) else text


def csv_line(row: Iterable[Any]) -> str:
    return ",".join(map(csv_cell, row)) + "\n"


def write_lines(path: Path, lines: Iterable[str]) -> None:
    """Write UTF-8 as it comes, atomically."""
    with replacing(path) as temporary, temporary.open("w", encoding="utf-8", newline="") as file:
        file.writelines(lines)


def write_table(path: Path, header: Sequence[str], rows: Iterable[Sequence[Any]]) -> None:
    write_lines(path, map(csv_line, chain([header], rows)))


def toml_text(document: Mapping[str, Any]) -> str:
    """Plain values, then one level of tables. None is left out."""
    tables = {key: value for key, value in document.items() if isinstance(value, Mapping)}
    lines = [f"{k} = {toml_value(v)}\n" for k, v in document.items() if k not in tables and v is not None]
    return "".join([*lines, *(f"\n[{key}]\n{toml_text(table)}" for key, table in tables.items())])


def toml_value(value: Any) -> str:
    # JSON's strings, numbers, booleans and lists are also TOML's, but for a raw DEL character.
    return json.dumps(value, ensure_ascii=False).replace("\x7f", "\\u007f")
