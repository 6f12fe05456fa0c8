"""What a table leaves open, with the answer that a draft recipe offers."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from metroplan.core import InputError

Keys = dict[str, Any]
"""Part of a recipe."""

_OFFERED = re.compile(r'--(encoding|decimal) "([^"]+)"')
"""How the reader of any table says that one of these is open. It offers the likelier value first."""


@dataclass(frozen=True)
class Blank:
    """An answer that nothing suggests, so that the draft has "?". `stand_in` finds the later questions."""

    stand_in: Any


class OpenQuestionError(InputError):
    """A table leaves something open.

    Attributes:
        keys: The recipe's keys that would settle it, each with its likely value or a `Blank`.
        files: The files that those are for, by their places. None stands for all.
    """

    def __init__(self, message: str, **keys: Any) -> None:
        super().__init__(message)
        self.keys = keys
        self.files: Sequence[int] | None = None


def with_stand_ins(keys: Keys) -> Keys:
    return {
        key: with_stand_ins(value) if isinstance(value, dict) else getattr(value, "stand_in", value)
        for key, value in keys.items()
    }


def as_question(error: InputError) -> InputError:
    """The error as an `OpenQuestionError`, if it is one in all but its type."""
    offered = None if isinstance(error, OpenQuestionError) else _OFFERED.search(str(error))
    return OpenQuestionError(str(error), **{offered[1]: offered[2]}) if offered else error
