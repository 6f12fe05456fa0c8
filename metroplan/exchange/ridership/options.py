"""What the user says about the tables, in a recipe or in options. docs/recipes.md explains each key."""

from collections.abc import Mapping
from typing import Annotated, Any, Literal

from pydantic import AfterValidator, BeforeValidator, Field

from metroplan.core import InputError, Settings
from metroplan.core.settings import validated
from metroplan.exchange.ridership.intervals import is_interval
from metroplan.tables import Charset, DecimalMark
from metroplan.tables.dates import DateOrder

CountKind = Literal["journeys", "entries", "exits"]


def _as_text(value: Any) -> Any:
    """TOML lets people leave the quotes off a number or a date."""
    return value if isinstance(value, bool | list | dict) or value is None else str(value)


def _hours(text: str) -> str:
    if not is_interval(text):
        raise ValueError('it should be hours such as "07:00-09:00"')
    return text


Text = Annotated[str, BeforeValidator(_as_text)]
Texts = Annotated[list[Text], BeforeValidator(lambda value: value if isinstance(value, list) else [value])]
Hours = Annotated[Text, AfterValidator(_hours)]


class TableOptions(Settings):
    """How one file is read. None leaves the matter to detection."""

    sheet: Text | None = None
    encoding: Charset | None = None
    decimal: DecimalMark | None = None
    date_order: DateOrder | None = None
    header_row: Annotated[int, Field(ge=1, strict=True)] | None = None
    header_rows: Literal[1, 2] | None = None
    no_header: bool = False
    ignore: Texts = Field(default_factory=list)
    matrix_rows: Literal["origins", "destinations"] | None = None
    counts: Literal["entries", "exits"] | None = None
    entry_codes: Texts = Field(default_factory=list)
    exit_codes: Texts = Field(default_factory=list)
    records: bool = False
    running_totals: bool | None = None
    meter: Texts = Field(default_factory=list)
    period: Hours | None = None
    interval_min: Annotated[int, Field(ge=1, le=1440)] | None = None
    by_exit: bool | None = None
    columns: dict[str, Text] = Field(default_factory=dict)
    periods: dict[str, Hours] = Field(default_factory=dict)
    where: dict[str, Texts] = Field(default_factory=dict)
    where_not: dict[str, Texts] = Field(default_factory=dict)


class ImportOptions(TableOptions):
    """A whole recipe. `files` has what differs from file to file, in their order."""

    dates: Texts = Field(default_factory=list)
    days: str | None = None
    each_day: bool = False
    average: bool = False
    divide_by: Annotated[float, Field(ge=1e-6, le=1e6)] | None = None
    interchange: Text | None = None
    leave_out: bool = False
    other_line_min: Annotated[float, Field(ge=0, le=240)] = 0
    transfers: Annotated[float, Field(gt=0, le=1e12)] | None = None
    mean_km: Annotated[float, Field(gt=0)] | None = None
    aliases: str | None = None
    name_prefix: Texts = Field(default_factory=list)
    name_suffix: Texts = Field(default_factory=list)
    alias: dict[str, Text] = Field(default_factory=dict)
    files: list[TableOptions] = Field(default_factory=list)


def validate_options(values: Mapping[str, Any]) -> ImportOptions:
    """Check values that were given as options, and name the option in any error."""
    try:
        return validated(ImportOptions, values, "")
    except InputError as error:
        key, _, fault = str(error).splitlines()[0].removeprefix(": ").partition(" ")
        raise InputError(f"--{key.replace('_', '-')} {fault}") from None
