"""The copy of its line that a run keeps: which files belong to it, and what format it needs."""

import re
import unicodedata
from pathlib import Path

from metroplan.core.errors import InputError
from metroplan.storage.text import read_text

LINE_FILES = ("line.toml", "stations.csv", "demand.csv")
DAYS_FOLDER = "days"
TIMINGS_FOLDER = "timings"

_MARK = "# This line needs a release of metroplan that reads format "
_LONGEST_NAME = 40
_LISTED_FILE = re.compile(rf'"((?:{DAYS_FOLDER}/day|{TIMINGS_FOLDER}/timing)\d+[a-z0-9-]*\.csv)"')


def day_file(number: int, name: str) -> str:
    """Where a day's demand goes in a copy. The number keeps it apart, and the path is safe on any system."""
    return _safe_file(f"{DAYS_FOLDER}/day{number}", name)


def timing_file(number: int, name: str) -> str:
    """Where a timing's table goes, likewise."""
    return _safe_file(f"{TIMINGS_FOLDER}/timing{number}", name)


def listed_files(copy: Path) -> list[str]:
    """The days' and timings' files of the copy in this folder: those that it lists, and that we named."""
    return list(dict.fromkeys(_LISTED_FILE.findall(_settings_text(copy))))


def format_mark(needed: int) -> str:
    """What opens the line.toml of a copy that readers of an earlier format would refuse or misread."""
    return f"{_MARK}{needed}.\n" if needed > 1 else ""


def format_needed(copy: Path) -> int:
    marked = re.match(rf"{_MARK}(\d+)\.", _settings_text(copy))
    return int(marked[1]) if marked else 1


def _safe_file(start: str, name: str) -> str:
    plain = unicodedata.normalize("NFKD", name).encode("ascii", "ignore").decode().lower()
    return "-".join([start, *re.findall("[a-z0-9]+", plain[:_LONGEST_NAME])]) + ".csv"


def _settings_text(copy: Path) -> str:
    try:
        return read_text(copy / "line.toml")
    except InputError:
        return ""
