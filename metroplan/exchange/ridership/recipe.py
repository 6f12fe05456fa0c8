"""A recipe: one TOML file that says how to read an operator's tables. It is read, filled in and written."""

import copy
import functools
import logging
import os
from collections.abc import Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

from metroplan.core import InputError
from metroplan.core.settings import validated
from metroplan.core.wording import some_of
from metroplan.exchange.ridership.options import (
    ImportOptions,
    TableOptions,
    validate_options,
)
from metroplan.exchange.ridership.questions import Keys, OpenQuestionError, with_stand_ins
from metroplan.exchange.ridership.recipe_text import as_guesses, is_blank, marked_guesses, recipe_text
from metroplan.exchange.ridership.vocabulary import canonical_role
from metroplan.storage.changes import Change
from metroplan.storage.text import read_text
from metroplan.storage.toml import parse_toml
from metroplan.tables import column_key

log = logging.getLogger(__name__)

_HEADING = (
    "# The recipe that `metroplan import demand` used. Give it with --recipe to read more such files.\n"
)
_MOST_TOLD = 12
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
        self._answers: list[OpenQuestionError] = []

    def with_answer(self, question: OpenQuestionError) -> "Recipe":
        """A copy that also states the likely answer."""
        answered = copy.copy(self)
        answered._answers = [*self._answers, question]
        written = _merged(self._written, with_stand_ins(answered._answers_for(None)))
        answered.choices = ImportOptions(**_merged(written, self._options))
        return answered

    def for_files(self, options: Sequence[Keys]) -> list[ImportOptions]:
        """The choices for each file, given the options that apply to it alone."""
        if self._files and len(self._files) != len(options):
            raise InputError(
                f"{self._path}: it has {len(self._files)} [[files]], and {len(options)} file(s) are given. "
                "Give one file for each, in their order."
            )
        own = self._files or [{}] * len(options)
        merged = []
        for file, (written, given) in enumerate(zip(own, options, strict=True)):
            answers = with_stand_ins(_merged(self._answers_for(None), self._answers_for(file)))
            merged.append(functools.reduce(_merged, (self._written, written, answers, self._options, given)))
        self._used = [{k: v for k, v in keys.items() if k in TableOptions.model_fields} for keys in merged]
        return [ImportOptions(**keys) for keys in merged]

    def fill_in(self, file: int, found: Keys, notes: Sequence[str] = ()) -> None:
        """Add what detection found in a file, by its place. `notes` are written as comments."""
        self._used[file] = _merged(found, self._used[file])
        self._notes += [note for note in notes if note not in self._notes]

    def draft(self, folder: Path) -> str:
        """For a file in `folder`. It is for the same tables, and so keeps the dates."""
        return self._text(folder, is_draft=True)

    def write(self, change: Change, output: Path) -> Path:
        """Save the recipe beside the import's output. A recipe that someone wrote by hand is kept."""
        path = output.with_suffix(".recipe.toml")
        with suppress(OSError):
            if not path.read_bytes().startswith(_HEADING.strip().encode()):
                path = output.with_suffix(".recipe-used.toml")
        notes = "".join(f"# {' '.join(_printable(note).split())}\n" for note in self._notes)
        change.write_bytes(
            path, (_HEADING + notes + self._text(path.parent, is_draft=False)).encode(errors="replace")
        )
        return path

    def _answers_for(self, file: int | None) -> Keys:
        """The keys for a file by its place, or with None those for the whole import."""
        keys: Keys = {}
        for question in self._answers:
            for_this_file = file is not None and (question.files is None or file in question.files)
            own = {
                key: value
                for key, value in question.keys.items()
                if (for_this_file if key in TableOptions.model_fields else file is None)
            }
            keys = _merged(keys, own)
        return keys

    def _text(self, folder: Path, *, is_draft: bool) -> str:
        keys = {k: v for k, v in _stated(self.choices).items() if k not in TableOptions.model_fields}
        if not is_draft:
            keys.pop("dates", None)
        if "aliases" in keys:
            keys["aliases"] = Path(keys["aliases"]).absolute().as_posix()
            with suppress(ValueError):  # Another drive has no relative path.
                keys["aliases"] = Path(os.path.relpath(keys["aliases"], folder)).as_posix()
        keys = _merged(keys, as_guesses(self._answers_for(None)))
        files = [_merged(used, as_guesses(self._answers_for(at))) for at, used in enumerate(self._used)]
        shared = {k: v for k, v in files[0].items() if all(each.get(k) == v for each in files)}
        if len(files) > 1:  # The answers to these differ from file to file.
            shared = {k: v for k, v in shared.items() if not (k in ("counts", "period") and is_blank(v))}
        rest = [{k: v for k, v in each.items() if k not in shared} for each in files]
        tables = [f"\n[[files]]\n{recipe_text(each, 'files.')}" for each in rest] if any(rest) else []
        return recipe_text(shared | keys) + "".join(tables)


def _is_given(key: str, value: Any) -> bool:
    if value is None or value is False or value in ({}, []):
        return False
    return not (key == "other_line_min" and value == 0)


def _stated(options: TableOptions) -> Keys:
    return options.model_dump(exclude_unset=True)


def _read(path: Path) -> Keys:
    text = read_text(path)
    keys = _stated(validated(ImportOptions, parse_toml(text, str(path)), str(path)))
    if guesses := marked_guesses(text):
        log.warning(
            "%s: these are still marked as guesses, and are used: %s. Check each, and delete its mark.",
            path,
            some_of(guesses, most=_MOST_TOLD),
        )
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
