"""What a user may state about a file, where the file leaves it open."""

import codecs
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Annotated, Literal

from pydantic import AfterValidator

DecimalMark = Literal[".", ","]


def _known_charset(name: str) -> str:
    try:
        if "a,\n".encode(name).decode(name) == "a,\n":
            return codecs.lookup(name).name
    except (LookupError, ValueError):
        pass
    raise ValueError("it should be an encoding such as cp1252, gbk or cp949")


Charset = Annotated[str, AfterValidator(_known_charset)]


@dataclass(frozen=True)
class ReadOptions:
    """`home` says where the user states a setting, as a template of `{key}` and `{value}`.

    `names` are texts that the file is likely to hold. They tell one code page from another.

    With `on_flaw`, a row of text with too many cells or an open quote does not stop the reading. It is cut to
    the header's width, and `on_flaw` gets its number and the flaw.
    With `on_stray_bytes`, bytes that are not in the encoding are replaced, and it gets a notice of them.
    """

    charset: str | None = None
    decimal: DecimalMark | None = None
    home: str | None = None
    names: Sequence[str] = ()
    on_flaw: Callable[[int, str], None] | None = None
    on_stray_bytes: Callable[[str], None] | None = None

    def option(self, key: str, value: str) -> str | None:
        return self.home.format(key=key, value=value) if self.home else None


OPTIONS = '--{key} "{value}"'
"""The `home` of a file named on the command line."""
