"""All the files' counts, by kind."""

import logging
import os
from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import partial

from metroplan.core import InputError
from metroplan.core.errors import unknown
from metroplan.exchange.ridership.account import Account
from metroplan.exchange.ridership.counts import PassengerCounts
from metroplan.exchange.ridership.detect.column_roles import find_column
from metroplan.exchange.ridership.detect.count_headings import JOINT, IsStation
from metroplan.exchange.ridership.detect.first_rows import SampledTable
from metroplan.exchange.ridership.detect.header_rows import header_score, settle_header
from metroplan.exchange.ridership.detect.likely_answers import LikelyAnswers
from metroplan.exchange.ridership.detect.row_kinds import is_working_day
from metroplan.exchange.ridership.detect.table_layout import TableLayout, sheet_period
from metroplan.exchange.ridership.intervals import is_interval
from metroplan.exchange.ridership.locations import StationLocator
from metroplan.exchange.ridership.options import CountKind, ImportOptions
from metroplan.exchange.ridership.questions import Keys, OpenQuestionError, as_question
from metroplan.exchange.ridership.read.added_tables import TableCounts, check_added_tables
from metroplan.exchange.ridership.read.chosen_dates import DateChoice
from metroplan.exchange.ridership.read.table_reader import CountsReader
from metroplan.exchange.ridership.recipe import Recipe
from metroplan.exchange.ridership.vocabulary import match_gate
from metroplan.problems.metro.line import Line
from metroplan.tables import OPTIONS, ReadOptions, Table, find_tables, require_one_table
from metroplan.tables.dates import is_date
from metroplan.tables.sources import split_part

log = logging.getLogger(__name__)

File = str | os.PathLike[str]
_MOST_NAMES = 2000


def read_counts(
    files: Sequence[tuple[File, CountKind | None]],
    periods: Sequence[str],
    recipe: Recipe,
    dates: DateChoice,
    line: Line,
    locator: StationLocator,
    account: Account,
) -> dict[CountKind, PassengerCounts]:
    """Journeys, or else entries and exits. A file may come with the kind that the user says it is.

    What is detected goes into the `recipe`, and every passenger into the `account`.
    """
    stated = recipe.for_files(_options_by_file(files, periods))
    tables: list[tuple[int, Table]] = []
    for position, ((file, _), choices) in enumerate(zip(files, stated, strict=True)):
        with _asking_about([position]):
            tables += [
                (position, table) for table in _open_tables(file, choices, line.names, locator.is_known)
            ]
    _check_named_columns([(table, stated[position]) for position, table in tables])
    parts: defaultdict[CountKind, list[TableCounts]] = defaultdict(list)
    for position, table in tables:
        # Of two tables that do not say what they count, the second most likely has the exits.
        likely_kind: CountKind = "exits" if len(files) == 2 and parts.keys() == {"entries"} else "entries"
        likely = LikelyAnswers(line.service.start, line.service.end, likely_kind, len(files) > 1)
        alike = [other for other, each in tables if each.header.cells == table.header.cells]
        with _asking_about([position], alike):
            layout = _layout_of(table, stated[position], locator, likely)
            # Sheets of one file may name their columns differently, and a recipe has one set of names for it.
            alone = sum(other == position for other, _ in tables) == 1
            recipe.fill_in(position, layout.found() if alone else {}, layout.notes())
            reader = CountsReader(layout, dates, locator, account)
            counts = reader.read()
        for kind, own in counts.items():
            parts[kind].append(TableCounts(table.name, own, reader.spare_values))
        log.info("%s: %s, with %s.", table.name, " and ".join(sorted(counts)) or "nothing", layout.described)
    if parts or not dates.passed_over:
        _check_kinds(set(parts))
    return {kind: _joined(own, bool(recipe.choices.divide_by)) for kind, own in parts.items()}


def _joined(tables: Sequence[TableCounts], divided: bool) -> PassengerCounts:
    if len(tables) == 1:
        return tables[0].counts
    check_added_tables(tables, divided)
    return PassengerCounts.joined([table.counts for table in tables])


@contextmanager
def _asking_about(files: list[int], alike: list[int] | None = None) -> Iterator[None]:
    """An answer is for these `files`. One about their columns is also for those whose header is `alike`."""
    try:
        yield
    except InputError as error:
        if not isinstance(question := as_question(error), OpenQuestionError):
            raise
        question.files = alike if alike and "counts" not in question.keys else files
        raise question from None


def _layout_of(
    table: Table, choices: ImportOptions, locator: StationLocator, likely: LikelyAnswers
) -> TableLayout:
    source = SampledTable(table)
    # Stations show which column is which, and which row is the header. So their names are settled first.
    texts = [text for cells in source.sample.columns.values() for text in cells.texts[:_MOST_NAMES]]
    texts += [label for heading in table.header.cells for label in heading.split(JOINT)]
    words = [text for text in texts if text and not text.replace(".", "").isdecimal()]
    if len(set(filter(locator.is_known, words))) < 2:
        locator.ask_about_affix(word for word in words if not word[0].isdigit() or word[-1].isalpha())
    return TableLayout(source, choices, locator.is_known, likely)


def _options_by_file(files: Sequence[tuple[File, CountKind | None]], periods: Sequence[str]) -> list[Keys]:
    if not files:
        raise InputError("Give a FILE of counts, or --entries and --exits.")
    if len({(os.path.realpath(file), kind) for file, kind in files}) < len(files):
        raise InputError("A file is given twice, so its passengers would count double. Give it once.")
    if len(periods) not in (0, 1, len(files)) or not all(map(is_interval, periods)):
        raise InputError("Give --period as 07:00-09:00, either once or once for each file, in their order.")
    options = [
        {
            "sheet": split_part(file)[1],
            "counts": kind,
            "period": periods[at % len(periods)] if periods else None,
        }
        for at, (file, kind) in enumerate(files)
    ]
    return [{key: value for key, value in own.items() if value} for own in options]


def _open_tables(
    file: File, choices: ImportOptions, names: Sequence[str], is_station: IsStation
) -> list[Table]:
    path = split_part(file)[0]
    found = find_tables(
        f"{path}#{choices.sheet}" if choices.sheet else path,
        ReadOptions(choices.encoding, choices.decimal, OPTIONS, names),
        partial(header_score, choices=choices, is_station=is_station),
    )
    # Sheets belong together if each is named for its hours, or one for entries and one for exits.
    gates = sorted(str(match_gate(table.part)) for table in found)
    timed = all(sheet_period(table, choices.periods) for table in found)
    if not (timed or (gates == ["entries", "exits"] and not choices.counts)):
        try:
            found = [require_one_table(found)]
        except InputError as error:
            working = [table for table in found if is_working_day(table.part)]
            raise OpenQuestionError(str(error), sheet=(working or found)[0].part) from None
    said = match_gate(found[0].part) or match_gate(path.name)
    if choices.counts and said not in (None, choices.counts):
        log.warning("%s: it is read as %s, as stated, though its name says %s.", file, choices.counts, said)
    return [settle_header(table, choices, is_station) for table in found]


def _check_named_columns(tables: list[tuple[Table, ImportOptions]]) -> None:
    """A column that is named for several tables must be in one of them."""
    for table, choices in tables:
        named = [(f"--column {role}", name) for role, name in choices.columns.items() if name]
        for option, name in named + [("ignore", name) for name in choices.ignore]:
            alike = [other for other, own in tables if name in (*own.columns.values(), *own.ignore)]
            if option == "ignore" and (is_date(name) or any(other.positions(name) for other in alike)):
                continue
            if all(find_column(other, name) is None for other in alike):
                # A first row of data may hold a card's number, so only words are offered.
                words = [cell for cell in table.header.cells if cell and sum(map(str.isdigit, cell)) < 3]
                raise InputError(f"{table.name}: {option} has an {unknown('column', name, words)}")


def _check_kinds(kinds: set[CountKind]) -> None:
    if not kinds:
        raise InputError("No row of the tables is left to count. Check the filters and the columns.")
    if "journeys" in kinds and len(kinds) > 1:
        raise InputError(
            "Some tables have journeys and some have counts by station. Give one sort: journeys are better."
        )
