"""The copy of its line that a run keeps: which files belong to it, and what format it needs."""

import re
import unicodedata
from contextlib import suppress
from pathlib import Path

from metroplan.core.errors import InputError
from metroplan.storage.text import read_text

LINE_FILES = ("line.toml", "stations.csv", "demand.csv")
DAYS_FOLDER = "days"
FORMAT_2_MARK = "# This line needs a release of metroplan that reads format 2.\n"
"""Opens the line.toml of a copy that the first release would refuse or misread."""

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


def needs_format_2(copy: Path) -> bool:
    return _settings_text(copy).startswith(FORMAT_2_MARK)


def _settings_text(copy: Path) -> str:
    try:
        return read_text(copy / "line.toml")
    except InputError:
        return ""
