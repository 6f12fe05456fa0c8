"""A file of solver settings, as `tune` writes and `--params` reads."""

from pathlib import Path
from typing import Annotated, Any

from pydantic import ConfigDict, Field

from metroplan.core import Settings
from metroplan.core.settings import validated
from metroplan.storage.run_folder import PathLike
from metroplan.storage.toml import read_toml


class Params(Settings):
    """Three keys say what the settings were made for. Every other key is a setting of the solver."""

    model_config = ConfigDict(extra="allow")

    solver: Annotated[str, Field(min_length=1)] | None = None
    encoding: Annotated[str, Field(min_length=1)] | None = None
    alpha: Annotated[float, Field(ge=0, le=1)] | None = None

    @property
    def settings(self) -> dict[str, Any]:
        return dict(self.model_extra or {})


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
    return validated(Params, read_toml(Path(path)), str(path))
