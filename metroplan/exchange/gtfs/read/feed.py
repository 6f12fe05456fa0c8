"""A feed's files, wherever in a zip or folder they lie."""

import logging
import os
from collections.abc import Callable, Collection, Container, Iterator, Sequence
from dataclasses import replace
from pathlib import Path, PurePosixPath

import numpy as np

from metroplan.core import InputError
from metroplan.core.errors import unknown
from metroplan.tables import Chunk, ReadOptions, Source, find_tables, format_names, read_table
from metroplan.tables.charsets import detect_code_page
from metroplan.tables.formats import ZIP
from metroplan.tables.sources import list_members, report_read_errors, split_part

log = logging.getLogger(__name__)

_MOST_ROWS = 100_000_000
_DEEPEST = 3
_SUFFIXES = (".txt", ".csv")


class Feed:
    def __init__(self, location: str | os.PathLike[str], options: ReadOptions) -> None:
        path, part = split_part(location)
        self.name, self._options = os.fspath(location), options
        self._noted: set[str] = set()
        self._counted: set[tuple[str, str]] = set()
        self._ids: dict[str, set[str]] = {}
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
        if self.has("stops") and not options.charset:
            # A short table may not show its code page, and the stops have most of a feed's words.
            self._options = replace(options, charset=detect_code_page(self._tables["stops"], options))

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

    def has_column(self, table: str, column: str) -> bool:
        """For a file that the import can do without, so that its header cannot stop it."""
        if not self.has(table):
            return False
        try:
            tables = find_tables(self._tables[table], self._options, lambda _: 0)
        except InputError as error:
            log.warning("Ignored %s.txt. %s", table, error)
            return False
        return any(each.positions(column) for each in tables)

    def chunks(
        self,
        table: str,
        required: Sequence[str],
        optional: Sequence[str] = (),
        where: Container[str] | None = None,
        on_flaw: Callable[[Chunk, int, InputError], None] | None = None,
        defined_in: str | None = None,
    ) -> Iterator[Chunk]:
        """A table's rows. Malformed rows that are not wanted, and rows with no id, get a counted notice.

        Args:
            table: The file's name without its suffix, such as "stops".
            required: The columns that it must have. The first is the one that `where` looks at.
            optional: Other columns to read. By default, none.
            where: Give only the rows whose first required column holds one of these. By default, all.
            on_flaw: Gets the chunk, place and error of each malformed row that `where` wants, which is then
                left out. By default the error is raised.
            defined_in: The table that should list each id of the first required column. Rows with another
                id get a notice. By default, they are not looked for.
        """
        if not self.has(table):
            raise InputError(f"{self.name}: {table}.txt is missing or empty. Give a whole feed.")
        key, known = required[0], self._list_ids(defined_in, required[0]) if defined_in else None
        malformed: dict[int, str] = {}
        nameless: list[int] = []
        orphans: list[int] = []
        for chunk in read_table(
            self._tables[table],
            required,
            optional,
            options=replace(self._options, on_flaw=malformed.__setitem__, on_stray_bytes=self._note_once),
            most_rows=_MOST_ROWS,
            keys=required[:3],
            suggest=False,
        ):
            wanted = ~chunk[key].holds("") | (not key.endswith("_id"))
            nameless += chunk.rows[~wanted].tolist()
            if known is not None:
                orphans += chunk.rows[wanted & ~chunk[key].where(known.__contains__)].tolist()
            if where is not None:
                wanted &= chunk[key].where(where.__contains__)
                for location in np.flatnonzero(wanted & np.isin(chunk.rows, list(malformed))).tolist():
                    error = chunk.error(location, malformed.pop(int(chunk.rows[location])))
                    if on_flaw is None:
                        raise error
                    on_flaw(chunk, location, error)
                    wanted[location] = False
            if wanted.any():
                yield chunk if wanted.all() else chunk.taken(wanted)
        self._note(table, "have too many cells or an open quote", list(malformed))
        self._note(table, f"have no {key}, and are left out", nameless)
        self._note(table, f"have a {key} that {defined_in}.txt lacks, and are left out", orphans)

    def name_of(self, table: str) -> str:
        """How messages name one of the feed's files."""
        return self._tables[table].name

    def _list_ids(self, table: str, column: str) -> set[str]:
        if table not in self._ids:
            self._ids[table] = {
                text for chunk in self.chunks(table, [column]) for text in chunk[column].texts
            }
        return self._ids[table]

    def _note(self, table: str, flaw: str, rows: Sequence[int]) -> None:
        if rows and (table, flaw) not in self._counted:
            self._counted.add((table, flaw))
            log.warning(
                "%s: %d row(s) %s. The first is row %d.", self.name_of(table), len(rows), flaw, rows[0]
            )

    def _note_once(self, notice: str) -> None:
        """A table may be read several times."""
        if notice not in self._noted:
            self._noted.add(notice)
            log.warning("%s", notice)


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
