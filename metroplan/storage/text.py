"""Text files: reading what users save, and writing UTF-8."""

from collections.abc import Iterable
from pathlib import Path

from metroplan.core.errors import InputError
from metroplan.storage.atomic import replacing


def read_text(path: Path) -> str:
    try:
        data = path.read_bytes()
        return data.decode("utf-16" if data[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig")
    except OSError as error:
        raise InputError(f"{path}: cannot be read ({error.strerror}). Check the path.") from None
    except UnicodeDecodeError:
        raise InputError(f"{path}: this is not UTF-8 text. Save it as UTF-8.") from None


def write_lines(path: Path, lines: Iterable[str], encoding: str = "utf-8") -> None:
    """Write the lines as they come, atomically."""
    with replacing(path) as temporary, temporary.open("w", encoding=encoding, newline="") as file:
        file.writelines(lines)
