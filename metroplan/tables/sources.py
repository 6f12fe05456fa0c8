"""Where bytes come from: a file, or a member of an archive. Each can be opened more than once."""

import bz2
import gzip
import io
import lzma
import os
import zipfile
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from dataclasses import dataclass
from functools import partial
from pathlib import Path, PurePosixPath
from typing import IO, Any, Self

from metroplan.core import InputError

MOST_BYTES = 2_000_000_000
"""What an archive's member may expand to."""
MOST_RATIO = 200
_ANY_RATIO_BYTES = 50_000_000
_BLOCK_BYTES = 1 << 20
_MOST_XZ_MEMORY = 2 << 30

_Decompressor = lzma.LZMADecompressor | bz2.BZ2Decompressor


@dataclass(frozen=True)
class Source:
    """`compressed_size` is the room that it takes in its archive, if it is in one."""

    name: str
    size: int
    opener: Callable[[], AbstractContextManager[Any]]
    compressed_size: int | None = None

    @classmethod
    def of_file(cls, path: Path) -> Self:
        with report_read_errors(str(path)):
            if path.is_dir():
                raise InputError(f"{path}: this is a folder. Name a file in it.")
            if path.is_file():
                return cls(str(path), path.stat().st_size, partial(path.open, "rb"))
            with path.open("rb") as pipe:
                data = b"".join(cls(str(path), 0, lambda: pipe).blocks())
        return cls.of_bytes(str(path), data)

    @classmethod
    def of_bytes(cls, name: str, data: bytes) -> Self:
        return cls(name, len(data), partial(io.BytesIO, data))

    @contextmanager
    def open(self) -> Iterator[IO[bytes]]:
        if self.compressed_size is not None:
            refuse_bomb(self.name, self.size, self.compressed_size)
        with report_read_errors(self.name), self.opener() as stream:
            yield stream

    def start(self, count: int = 8) -> bytes:
        with self.open() as stream:
            return stream.read(count)

    def blocks(self) -> Iterator[bytes]:
        read = 0
        with self.open() as stream:
            while block := stream.read(_BLOCK_BYTES):
                if (read := read + len(block)) > self.size:  # A pipe or a packed stream may be any size.
                    refuse_bomb(self.name, read, self.compressed_size or read)
                yield block

    def in_memory(self) -> "Source":
        """For formats that are read out of order, which is slow within an archive."""
        return self if self.compressed_size is None else Source.of_bytes(self.name, b"".join(self.blocks()))


@contextmanager
def report_read_errors(name: str) -> Iterator[None]:
    """Around a library that reads a user's file. Each has errors of its own for a damaged one."""
    try:
        yield
    except InputError:
        raise
    except Exception as error:
        if isinstance(error, OSError) and error.strerror:
            raise InputError(f"{name}: cannot be read ({error.strerror}). Check the path.") from None
        reason = str(error).partition("\n")[0][:200] or type(error).__name__
        raise InputError(
            f"{name}: this is damaged or locked ({reason}). Save or fetch it again, without a password."
        ) from None


def refuse_bomb(name: str, size: int, compressed_size: int) -> None:
    if size > MOST_BYTES or size > max(_ANY_RATIO_BYTES, compressed_size * MOST_RATIO):
        raise InputError(
            f"{name}: it expands to {size / 1e6:,.0f} MB from {compressed_size / 1e6:,.1f} MB. The limit is "
            f"{MOST_BYTES / 1e6:,.0f} MB and, above {_ANY_RATIO_BYTES / 1e6:.0f} MB, {MOST_RATIO} times the "
            "packed size. If you trust it, unpack it first."
        )


def split_part(path: str | os.PathLike[str]) -> tuple[Path, str | None]:
    """The file and the sheet or member that `book.xlsx#Monday` names."""
    text = os.fspath(path)
    for position in reversed([position for position, letter in enumerate(text) if letter == "#"]):
        if not os.path.exists(text) and os.path.isfile(text[:position]):  # noqa: PTH110, PTH113 (never raise)
            return Path(text[:position]), text[position + 1 :]
    return Path(text), None


def list_members(source: Source) -> dict[str, Source]:
    """A zip's files by their path in it, without those that an operating system slipped in."""
    archive = source.in_memory()

    @contextmanager
    def opener(member: zipfile.ZipInfo) -> Iterator[IO[bytes]]:
        with archive.open() as stream, zipfile.ZipFile(stream) as opened, opened.open(member) as inner:
            yield inner

    with archive.open() as stream, zipfile.ZipFile(stream) as opened:
        listed = {member.filename.replace("\\", "/"): member for member in opened.infolist()}
    return {
        path: Source(f"{source.name}#{path}", member.file_size, partial(opener, member), member.compress_size)
        for path, member in listed.items()
        if not path.endswith("/") and "__MACOSX" not in path and not PurePosixPath(path).name.startswith(".")
    }


def gunzip(source: Source) -> Source:
    return _unpacked(source, lambda packed: gzip.GzipFile(fileobj=packed))


def unxz(source: Source) -> Source:
    decompressor = partial(lzma.LZMADecompressor, lzma.FORMAT_XZ, _MOST_XZ_MEMORY)
    return _unpacked(source, lambda packed: io.BufferedReader(_Streams(packed, decompressor)))


def bunzip2(source: Source) -> Source:
    return _unpacked(source, lambda packed: io.BufferedReader(_Streams(packed, bz2.BZ2Decompressor)))


def _unpacked(source: Source, unpack: Callable[[IO[bytes]], io.BufferedIOBase]) -> Source:
    """The true size shows only by unpacking, so the packed size stands in and `blocks` stops a bomb."""

    @contextmanager
    def opener() -> Iterator[io.BufferedIOBase]:
        with source.open() as stream, unpack(stream) as inner:
            yield inner

    return Source(source.name, source.size, opener, source.size)


class _Streams(io.RawIOBase):
    """Packed streams, one after another, as parallel packers write them.

    `LZMAFile` and `BZ2File` take a damaged later stream for the end of the file, and lose its rows unsaid.
    """

    def __init__(self, packed: IO[bytes], decompressor: Callable[[], _Decompressor]) -> None:
        self._packed, self._new, self._current = packed, decompressor, decompressor()

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        while True:
            data = b""
            if self._current.eof:
                data = self._current.unused_data
                while not (data := data.lstrip(b"\0")):  # Zeros may pad a stream.
                    if not (data := self._packed.read(_BLOCK_BYTES)):
                        return 0
                self._current = self._new()
            elif self._current.needs_input and not (data := self._packed.read(_BLOCK_BYTES)):
                raise EOFError("it is cut short")
            if unpacked := self._current.decompress(data, len(buffer)):
                buffer[: len(unpacked)] = unpacked
                return len(unpacked)
