"""Commands that are printed for the user to paste, quoted for the user's own shell."""

import os
import re
import shlex
import sys
from pathlib import PurePath

_PLAIN_ON_WINDOWS = re.compile(r"[\w./\\:=+-]+")


def shell_word(word: object) -> str:
    """On Windows it gets double quotes, which cmd and PowerShell both take. cmd knows no single ones."""
    text = str(word)
    if isinstance(word, PurePath) and text.startswith("-"):
        text = f".{os.sep}{text}"  # Or it would be taken for an option.
    if sys.platform != "win32":
        return shlex.quote(text)
    if _PLAIN_ON_WINDOWS.fullmatch(text):
        return text
    # A backslash is only itself, unless a quote follows.
    escaped = re.sub(r'(\\*)("|\Z)', lambda run: run[1] * 2 + (run[2] and '\\"'), text)
    return f'"{escaped}"'


def shell_command(*arguments: object) -> str:
    """A metroplan command that works as printed."""
    return " ".join(["metroplan", *map(shell_word, arguments)])
