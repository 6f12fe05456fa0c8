"""A recipe: one TOML file that says how to read an operator's tables. It is read, filled in and written."""

import os
import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from metroplan.core import InputError
from metroplan.core.settings import validated
from metroplan.exchange.ridership.options import (
    ImportOptions,
    OpenQuestionError,
    TableOptions,
    validate_options,
)
from metroplan.exchange.ridership.vocabulary import canonical_role
from metroplan.storage.changes import Change
from metroplan.storage.toml import read_toml, toml_value
from metroplan.tables import column_key

Keys = dict[str, Any]

_HEADING = (
    "# The recipe that `metroplan import demand` used. Give it with --recipe to read more such files.\n"
)
_RIVALS = (("interchange", "leave_out"), ("each_day", "average"), ("no_header", "header_row"))


class Recipe:
    """What the user stated, and what detection then found in each file.

    Args:
        path: A recipe file, or None.
        options: The command's options, by their keys in a recipe. Those that are given override the file.
    """

    def __init__(self, path: str | os.PathLike[str] | None, options: Mapping[str, Any]) -> None:
        given = {key: value for key, value in options.items() if _is_given(key, value)}
        self._options = _stated(validate_options(given))
        self._written = _read(Path(path)) if path is not None else {}
        self._files: list[Keys] = self._written.pop("files", [])
        self._path = path
        self.choices = ImportOptions(**_merged(self._written, self._options))
        if self.choices.each_day and self.choices.average:
            raise InputError(
                "--each-day keeps the dates apart, and --average merges them. Give one of the two."
            )
        self._used: list[Keys] = []
        self._notes: list[str] = []
        self._current = 0

    def for_files(self, options: Sequence[Keys]) -> list[ImportOptions]:
        """The choices for each file, given the options that apply to it alone."""
        if self._files and len(self._files) != len(options):
            raise InputError(
                f"{self._path}: it has {len(self._files)} [[files]], and {len(options)} file(s) are given. "
                "Give one file for each, in their order."
            )
        own = self._files or [{}] * len(options)
        merged = [
            _merged(_merged(_merged(self._written, written), self._options), given)
            for written, given in zip(own, options, strict=True)
        ]
        self._used = [{k: v for k, v in keys.items() if k in TableOptions.model_fields} for keys in merged]
        return [ImportOptions(**keys) for keys in merged]

    def fill_in(self, file: int, found: Keys, notes: Sequence[str] = ()) -> None:
        """Add what detection found in a file, by its place. `notes` are written as comments."""
        self._current = file
        self._used[file] = _merged(found, self._used[file])
        self._notes += [note for note in notes if note not in self._notes]

    @contextmanager
    def offering_draft(self, **keys: Any) -> Iterator[None]:
        """Add a draft recipe to an error that asks something. With `keys`, every input error asks."""
        try:
            yield
        except InputError as error:
            if not (keys or isinstance(error, OpenQuestionError)):
                raise
            asked = error.keys if isinstance(error, OpenQuestionError) else keys
            draft = self._text(Path(), asked).strip()
            answer = 'replace each "?"' if '"?"' in draft else "check it"
            raise InputError(
                f"{error}\n\nA draft recipe follows. Save it as recipe.toml, {answer}, and give "
                f"--recipe recipe.toml.\n\n{draft}"
            ) from None

    def write(self, change: Change, output: Path) -> Path:
        """Save the recipe beside the import's output. A recipe that someone wrote by hand is kept."""
        path = output.with_suffix(".recipe.toml")
        with suppress(OSError):
            if not path.read_bytes().startswith(_HEADING.strip().encode()):
                path = output.with_suffix(".recipe-used.toml")
        notes = "".join(f"# {' '.join(_printable(note).split())}\n" for note in self._notes)
        change.write_bytes(path, (_HEADING + notes + self._text(path.parent)).encode(errors="replace"))
        return path

    def _text(self, folder: Path, asked: Keys | None = None) -> str:
        """A draft, which has `asked` keys, is for the same files, and so keeps the dates."""
        keys = {k: v for k, v in _stated(self.choices).items() if k not in TableOptions.model_fields}
        if asked is None:
            keys.pop("dates", None)
        if "aliases" in keys:
            keys["aliases"] = Path(keys["aliases"]).absolute().as_posix()
            with suppress(ValueError):  # Another drive has no relative path.
                keys["aliases"] = Path(os.path.relpath(keys["aliases"], folder)).as_posix()
        own = {k: v for k, v in (asked or {}).items() if k in TableOptions.model_fields}
        keys = _merged(keys, {k: v for k, v in (asked or {}).items() if k not in own})
        files = [_merged(used, own if at == self._current else {}) for at, used in enumerate(self._used)]
        if asked is not None and not self._files:
            # Files that were not reached are most often like the one at fault.
            later = files[self._current + 1 :]
            files[self._current + 1 :] = [_merged(own, each) for each in later]
        shared = {k: v for k, v in files[0].items() if all(each.get(k) == v for each in files)}
        if len(files) > 1:  # The answers to these differ from file to file.
            shared = {k: v for k, v in shared.items() if k not in ("counts", "period") or v != "?"}
        rest = [{k: v for k, v in each.items() if k not in shared} for each in files]
        tables = [f"\n[[files]]\n{_toml(each, 'files.')}" for each in rest] if any(rest) else []
        return _toml(shared | keys) + "".join(tables)


def _is_given(key: str, value: Any) -> bool:
    if value is None or value is False or value in ({}, []):
        return False
    return not (key == "other_line_min" and value == 0)


def _stated(options: TableOptions) -> Keys:
    return options.model_dump(exclude_unset=True)


def _read(path: Path) -> Keys:
    keys = _stated(validated(ImportOptions, read_toml(path), str(path)))
    if "aliases" in keys:
        keys["aliases"] = str(path.parent / keys["aliases"])
    return keys


def _merged(under: Keys, over: Keys) -> Keys:
    """`over` wins, key by key, and entry by entry within a table."""
    keys = dict(under)
    for pair in _RIVALS:
        for key, rival in (pair, pair[::-1]):
            if over.get(key):
                keys.pop(rival, None)
    for key, value in over.items():
        if isinstance(value, dict):
            same = canonical_role if key == "columns" else column_key
            taken = set(map(same, value))
            kept = {name: each for name, each in keys.get(key, {}).items() if same(name) not in taken}
            if key == "columns":
                kept = {role: name for role, name in kept.items() if not name or name not in value.values()}
            keys[key] = kept | value
        else:
            keys[key] = value
    return keys


def _printable(text: str) -> str:
    return "".join(filter(str.isprintable, text))


def _toml(keys: Keys, prefix: str = "") -> str:
    def line(key: str, value: Any) -> str:
        return f"{key if re.fullmatch(r'[A-Za-z0-9_-]+', key) else toml_value(key)} = {toml_value(value)}\n"

    plain = [line(key, value) for key, value in keys.items() if not isinstance(value, dict)]
    tables = [
        f"\n[{prefix}{key}]\n{''.join(line(*entry) for entry in value.items())}"
        for key, value in keys.items()
        if isinstance(value, dict) and value
    ]
    return "".join(plain + tables)
