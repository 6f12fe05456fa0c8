"""The copy of its line that a run keeps: which files belong to it, and what format it needs."""

import re
import unicodedata
from contextlib import suppress
from pathlib import Path

from metroplan.core.errors import InputError
from metroplan.storage.text import read_text

LINE_FILES = ("line.toml", "stations.csv", "demand.csv")
DAYS_FOLDER = "days"

_MARK = "# This line needs a release of metroplan that reads format "
_LONGEST_NAME = 40
_LISTED_DAY_FILE = re.compile(rf'"({DAYS_FOLDER}/day\d+[a-z0-9-]*\.csv)"')


def day_file(number: int, name: str) -> str:
    """Where a day's demand goes in a copy. The number keeps it apart, and the path is safe on any system."""
    plain = unicodedata.normalize("NFKD", name).encode("ascii", "ignore").decode().lower()
    label = "-".join([f"day{number}", *re.findall("[a-z0-9]+", plain[:_LONGEST_NAME])])
    return f"{DAYS_FOLDER}/{label}.csv"


def day_files(copy: Path) -> list[str]:
    """The days' files of the copy in this folder: those that its line.toml lists and `day_file` named."""
    return list(dict.fromkeys(_LISTED_DAY_FILE.findall(_settings_text(copy))))


def remove_empty_days_folder(copy: Path) -> None:
    with suppress(OSError):
        (copy / DAYS_FOLDER).rmdir()


def format_mark(needed: int) -> str:
    """What opens the line.toml of a copy that readers of an earlier format would refuse or misread."""
    return f"{_MARK}{needed}.\n" if needed > 1 else ""


def format_needed(copy: Path) -> int:
    marked = re.match(rf"{_MARK}(\d+)\.", _settings_text(copy))
    return int(marked[1]) if marked else 1


def _settings_text(copy: Path) -> str:
    try:
        return read_text(copy / "line.toml")
    except InputError:
        return ""
