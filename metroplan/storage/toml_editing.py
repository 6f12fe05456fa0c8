"""Changing a user's TOML file, with its comments and layout kept."""

import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from metroplan.core.errors import InputError
from metroplan.storage.toml import parse_toml, toml_text, toml_value

_HEADER = re.compile(r"[\s\u200b\ufeff]*\[")
_QUOTED_VALUE = re.compile(r"""(=\s*)("(?:[^"\\\n]|\\.)*"|'[^'\n]*')""")


@dataclass
class _Statement:
    """A header, a key with its value, a comment or an empty line. `table` is what its header says."""

    text: str
    content: dict[str, Any]
    table: dict[str, Any]

    def give(self, value: str) -> None:
        """Replace its text value, and keep any comment."""
        self.text = _QUOTED_VALUE.sub(lambda old: old[1] + toml_value(value), self.text, 1)

    def commented_out(self) -> str:
        return "".join(f"# {line}" for line in self.text.splitlines(keepends=True))


class TomlEditor:
    """Edits valid TOML. `text` gives the result, once it is seen to say just what was asked for."""

    def __init__(self, text: str, where: str) -> None:
        self._where = where
        self._line_end = "\r\n" if "\r\n" in text else "\n"
        self.document = parse_toml(text, where)
        self._statements = list(_statements(re.split(r"\r\n?|\n", text.rstrip("\r\n"))))

    def comment_out(self, key: str) -> None:
        """Turn a top-level key, if it is there, into a comment."""
        for statement in self._top_level(key):
            statement.text, statement.content = statement.commented_out(), {}
            del self.document[key]

    def replace_string(self, key: str, value: str) -> None:
        """Give a top-level key other text."""
        self.document[key] = value
        for statement in self._top_level(key):
            statement.give(value)

    def replace_strings_in(self, tables: str, key: str, changed: Callable[[str], str]) -> None:
        """Give a key of each `[[tables]]` entry what `changed` makes of its text."""
        for entry in self.document.get(tables, ()):
            entry[key] = changed(entry[key])
        for statement in self._statements:
            if tables in statement.table and key in statement.content:
                statement.give(changed(statement.content[key]))

    def list_tables(self, key: str, tables: Sequence[Mapping[str, Any]]) -> None:
        """Make these the `[[key]]` tables. Those already there stay as written, and the others go last."""
        self.comment_out(key)
        old = iter(self.document.get(key, ()))
        kept, wanted = [], True
        for statement in self._statements:
            if not isinstance(statement.table.get(key), list):
                continue
            if statement.content is statement.table and (wanted := (table := next(old)) in tables):
                kept.append(table)
            if not wanted and (statement.content or not statement.text.strip()):
                statement.text = statement.commented_out() if "#" in statement.text else ""
        added = [table for table in tables if table not in kept]
        before = "".join(statement.text for statement in self._statements)
        text = toml_text({key: added or None})
        self._statements.append(_Statement(text[1:] if before.endswith("\n\n") else text, {}, {}))
        self.document[key] = kept + added

    def text(self) -> str:
        text = "".join(statement.text for statement in self._statements)
        if parse_toml(text, self._where) != self.document:
            raise InputError(f'{self._where}: it cannot be edited. Write each key = "value" on one line.')
        return text.replace("\n", self._line_end)

    def _top_level(self, key: str) -> list[_Statement]:
        return [each for each in self._statements if not each.table and key in each.content]


def _statements(lines: Sequence[str]) -> Iterator[_Statement]:
    text = ""
    table: dict[str, Any] = {}
    for line in lines:
        text += line + "\n"
        try:
            content = parse_toml(text, "")
        except InputError:
            continue  # The value runs on to the next line.
        if _HEADER.match(text):
            table = content
        yield _Statement(text, content, table)
        text = ""
