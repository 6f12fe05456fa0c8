"""A feed's files, wherever in a zip or folder they lie."""

import os
from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace
from pathlib import Path, PurePosixPath

from metroplan.core import InputError
from metroplan.core.errors import unknown
from metroplan.tables import Chunk, ReadOptions, Source, format_names, read_table
from metroplan.tables.charsets import detect_code_page
from metroplan.tables.formats import ZIP
from metroplan.tables.sources import list_members, report_read_errors, split_part

_MOST_ROWS = 100_000_000
_DEEPEST = 3
_SUFFIXES = (".txt", ".csv")


class Feed:
    def __init__(self, place: str | os.PathLike[str], options: ReadOptions) -> None:
        path, part = split_part(place)
        self.name, self._options = os.fspath(place), options
        with report_read_errors(str(path)):
            files = _list_folder(path) if path.is_dir() else _list_archive(Source.of_file(path))
        if not any(map(_is_stop_times, files)):
            files = _within_zips(files)
        root = self._root(path, files, part)
        self._tables = {
            inner.stem.casefold(): source
            for name, source in sorted(files.items())
            if (inner := PurePosixPath(name)).parent == root and inner.suffix.casefold() in _SUFFIXES
        }
        if self.has("stops") and not options.encoding:
            # A short table may not show its code page, and the stops have most of a feed's words.
            self._options = replace(options, encoding=detect_code_page(self._tables["stops"], options))

    def _root(self, path: Path, files: Collection[str], part: str | None) -> PurePosixPath:
        roots = sorted({str(PurePosixPath(name).parent) for name in files if _is_stop_times(name)})
        if not roots:
            raise InputError(
                f"{path}: there is no stop_times.txt in it. Give a GTFS feed, as a zip or folder."
            )
        if part is not None and part.strip("/") not in roots:
            raise InputError(f"{path}: {unknown('feed', part, roots)}")
        if part is None and len(roots) > 1 and "." not in roots:
            example = path / roots[0] if path.is_dir() else f"{path}#{roots[0]}"
            raise InputError(
                f'{path}: it holds several feeds: {format_names(roots)}. Name one, as in "{example}".'
            )
        return PurePosixPath(part or ("." if "." in roots else roots[0]))

    def has(self, table: str) -> bool:
        """Publishers leave optional files in a feed with nothing in them but a line end or a mark."""
        return table in self._tables and self._tables[table].size > 8

    def chunks(
        self,
        table: str,
        required: Sequence[str],
        optional: Sequence[str] = (),
        where: Collection[str] | None = None,
    ) -> Iterator[Chunk]:
        """With `where`, only the rows whose first required column holds one of those texts."""
        if not self.has(table):
            raise InputError(f"{self.name}: {table}.txt is missing or empty. Give a whole feed.")
        for chunk in read_table(
            self._tables[table],
            required,
            optional,
            options=self._options,
            most_rows=_MOST_ROWS,
            keys=required[:3],
            suggest=False,
        ):
            if where is None:
                yield chunk
            elif (wanted := chunk[required[0]].where(where.__contains__)).any():
                yield chunk.taken(wanted)


def _is_stop_times(name: str) -> bool:
    return PurePosixPath(name).name.casefold() in [f"stop_times{suffix}" for suffix in _SUFFIXES]


def _list_folder(path: Path) -> dict[str, Source]:
    """Only as deep as the first feed."""
    files: dict[str, Source] = {}
    for depth in range(_DEEPEST):
        for file in path.glob("*/" * depth + "*"):
            if file.suffix.casefold() in (*_SUFFIXES, ".zip") and file.is_file():
                files[file.relative_to(path).as_posix()] = Source.of_file(file)
        if any(map(_is_stop_times, files)):
            break
    return files


def _list_archive(source: Source) -> dict[str, Source]:
    if not source.start().startswith(ZIP):
        raise InputError(f"{source.name}: this is not a zip. Give a GTFS feed, as a zip or folder.")
    return list_members(source)


def _within_zips(files: dict[str, Source]) -> dict[str, Source]:
    return {
        f"{name}/{inner}": source
        for name, archive in files.items()
        if name.casefold().endswith(".zip") and archive.start().startswith(ZIP)
        for inner, source in list_members(archive).items()
    }
