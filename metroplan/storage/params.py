"""A file of solver settings, as `tune` writes and `--params` reads.

In the flat form, `solver`, `encoding` and `alpha` say what the settings were made for, and every other key is
a setting. Settings that it cannot hold go in a [settings] table, under `format = 2`. TOML has no None, so
there the text "none" stands in, and `none_at` lists the path to each such place.
"""

import re
from collections.abc import Collection, Mapping
from pathlib import Path
from typing import Annotated, Any

from pydantic import ConfigDict, Field, PrivateAttr

from metroplan.core import InputError, Settings
from metroplan.core.settings import validated
from metroplan.storage.run_folder import PathLike
from metroplan.storage.text import read_text
from metroplan.storage.toml import parse_toml, toml_text

_NONE = "none"
_OWN_KEYS = ("solver", "encoding", "alpha", "format")
_LEFT_AT_NONE = "# Left at the default, None: "

_Place = list[str | int]


class _Purpose(Settings):
    """What the settings were made for."""

    solver: Annotated[str, Field(min_length=1)] | None = None
    encoding: Annotated[str, Field(min_length=1)] | None = None
    alpha: Annotated[float, Field(ge=0, le=1)] | None = None


class _Tabled(_Purpose):
    """The keys of a file of format 2."""

    format: Annotated[int, Field(ge=2, le=2)]
    settings: dict[str, Any]
    none_at: list[_Place] = Field(default_factory=list)


class Params(_Purpose):
    """A solver's `settings`, with the `solver`, `encoding` and `alpha` that they were made for."""

    model_config = ConfigDict(extra="allow")

    _settings: dict[str, Any] = PrivateAttr(default_factory=dict)
    _tabled: bool = PrivateAttr(default=False)

    @property
    def alpha_is_ambiguous(self) -> bool:
        """Whether, for a solver with a setting named alpha, the file leaves open which alpha it gives."""
        return self.alpha is not None and not self._tabled

    @property
    def settings(self) -> dict[str, Any]:
        return {**self._settings, **(self.model_extra or {})}


def read_params(path: PathLike) -> Params:
    """Read a file of solver settings, such as the best.toml that `tune` writes.

    Args:
        path: The TOML file.

    Returns:
        An object with the `solver`, `encoding` and `alpha` that the file names, each None if it names
        none, and the solver's `settings`.

    Raises:
        InputError: The file cannot be read, or a value is out of range.

    Example:
        >>> params = metroplan.read_params("best.toml")
        >>> metroplan.solve(solver=params.solver, settings=params.settings)
    """
    text, where = read_text(Path(path)), str(path)
    document = parse_toml(text, where)
    if "format" in document and isinstance(document.get("settings"), dict):
        tabled = validated(_Tabled, document, where)
        for position in tabled.none_at:
            _restore_none(tabled.settings, position, where)
        params = Params(solver=tabled.solver, encoding=tabled.encoding, alpha=tabled.alpha)
        params._settings, params._tabled = tabled.settings, True
        return params
    params = validated(Params, document, where)
    if unset := re.search(f"^{_LEFT_AT_NONE}(.*)", text, re.MULTILINE):
        params._settings = dict.fromkeys(unset[1].split())
    return params


def fits_flat_form(settings: Mapping[str, Any], none_by_default: Collection[str]) -> bool:
    """Whether a reader that knows only the flat form, and skips comments, would get these settings."""
    return not any(name in settings for name in _OWN_KEYS) and all(
        len(position) == 1 and position[0] in none_by_default for position in _without_none(settings, [])[1]
    )


def params_text(
    purpose: Mapping[str, Any], settings: Mapping[str, Any], none_by_default: Collection[str]
) -> str:
    """The file from which `read_params` gives back exactly `purpose` and `settings`."""
    if fits_flat_form(settings, none_by_default):
        unset = " ".join(name for name, value in settings.items() if value is None)
        return f"{_LEFT_AT_NONE}{unset}\n" * bool(unset) + toml_text({**purpose, **settings})
    table, positions = _without_none(settings, [])
    return toml_text({"format": 2, **purpose, "none_at": positions or None, "settings": table})


def _without_none(value: Any, position: _Place) -> tuple[Any, list[_Place]]:
    """The value with a stand-in for each None, and the paths to them."""
    if value is None:
        return _NONE, [position]
    if not isinstance(value, Mapping | list | tuple):
        return value, []
    items = value.items() if isinstance(value, Mapping) else enumerate(value)
    inner = {key: _without_none(item, [*position, key]) for key, item in items}
    plain = {key: item for key, (item, _) in inner.items()}
    positions = [found for _, own in inner.values() for found in own]
    return plain if isinstance(value, Mapping) else list(plain.values()), positions


def _restore_none(settings: dict[str, Any], position: _Place, where: str) -> None:
    """A value that was typed over the stand-in stays."""
    holder: Any = settings
    try:
        for step in position[:-1]:
            holder = holder[step]
        if holder[position[-1]] == _NONE:
            holder[position[-1]] = None
    except (LookupError, TypeError):
        raise InputError(
            f"{where}: none_at lists {position}, which is not in [settings]. Remove it."
        ) from None
