"""What the user says about the tables. The fields are named as the command's options."""

from collections.abc import Mapping
from typing import Annotated, Any, Literal

from pydantic import Field

from metroplan.core import InputError, Settings
from metroplan.core.settings import validated
from metroplan.tables import DecimalMark, TextEncoding
from metroplan.tables.dates import DateOrder

CountKind = Literal["journeys", "entries", "exits"]


class ImportOptions(Settings):
    column: dict[str, str]
    where: dict[str, str]
    date_order: DateOrder | None
    divide_by: Annotated[float, Field(ge=1e-6, le=1e6)] | None
    interval_min: Annotated[int, Field(ge=1, le=1440)] | None
    records: bool
    no_header: bool
    by_exit: bool
    other_line_min: Annotated[float, Field(ge=0, le=240)]
    transfers: Annotated[float, Field(gt=0, le=1e12)] | None
    mean_km: Annotated[float, Field(gt=0)] | None
    encoding: TextEncoding | None
    decimal: DecimalMark | None


def validate_options(values: Mapping[str, Any]) -> ImportOptions:
    try:
        return validated(ImportOptions, values, "")
    except InputError as error:
        key, _, fault = str(error).splitlines()[0].removeprefix(": ").partition(" ")
        raise InputError(f"--{key.replace('_', '-')} {fault}") from None
