"""Text files: reading what users save, and writing tables and TOML."""

import csv
import json
import re
import tomllib
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

from metroplan.core.atomic import replacing
from metroplan.core.errors import InputError

# A spreadsheet runs a cell that starts so as a formula. A leading apostrophe keeps it text.
_FORMULA = re.compile(r"'*[=+\-@\t\r]")


def read_text(path: Path) -> str:
    try:
        data = path.read_bytes()
        return data.decode("utf-16" if data[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig")
    except OSError as error:
        raise InputError(f"{path}: cannot be read ({error.strerror}). Check the path.") from None
    except UnicodeDecodeError:
        raise InputError(f"{path}: this is not UTF-8 text. Save it as UTF-8.") from None


def read_toml(path: Path) -> dict[str, Any]:
    try:
        return tomllib.loads(read_text(path))
    except tomllib.TOMLDecodeError as error:
        raise InputError(
            f'{path}: {error}. Write each line as key = value, with text and times in "quotes".'
        ) from None


def escaped(text: str) -> str:
    return f"'{text}" if _FORMULA.match(text) else text


def unescaped(text: str) -> str:
    return text[1:] if text.startswith("'") and _FORMULA.match(text) else text


def write_table(path: Path, header: Sequence[str], rows: Iterable[Sequence[Any]]) -> None:
    """Write UTF-8 CSV, atomically. None is an empty cell, and no text can run as a formula."""
    with replacing(path) as temporary, temporary.open("w", encoding="utf-8", newline="") as file:
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow(header)
        writer.writerows([escaped(cell) if isinstance(cell, str) else cell for cell in row] for row in rows)


def toml_text(document: Mapping[str, Any]) -> str:
    """Plain values, then one level of tables. None is left out."""
    tables = {key: value for key, value in document.items() if isinstance(value, Mapping)}
    lines = [f"{k} = {toml_value(v)}\n" for k, v in document.items() if k not in tables and v is not None]
    return "".join([*lines, *(f"\n[{key}]\n{toml_text(table)}" for key, table in tables.items())])


def toml_value(value: Any) -> str:
    # JSON's strings, numbers, booleans and lists are also TOML's, but for a raw DEL character.
    return json.dumps(value, ensure_ascii=False).replace("\x7f", "\\u007f")
