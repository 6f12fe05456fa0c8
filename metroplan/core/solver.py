"""The solver contract."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from typing import Any, ClassVar, Self

from metroplan.core.contracts import Encoding
from metroplan.core.search import Search
from metroplan.core.settings import Settings, validated


class Solver(ABC):
    """A metaheuristic. Give it a `name`, a one-line docstring, `run`, and its default `settings`.

    Declare the parameters once, as a `Settings` subclass, and set `settings` to an instance of it.
    """

    name: ClassVar[str]
    settings: Settings = Settings()

    finds_front: ClassVar[bool] = False
    """True if one run covers the whole front. Otherwise a front is made by sweeping α."""

    wants_polish: ClassVar[bool] = False
    """True if `pareto` should by default follow it with local search from its points."""

    budget_share: ClassVar[float] = 1.0
    """Scales the default budget, which is sized for moves. Lower it if the solver scores whole solutions."""

    @classmethod
    def configured(cls, values: Mapping[str, Any]) -> Self:
        """The solver with some settings changed. Names ignore case, and take `-` for `_`."""
        model = type(cls.settings)
        declared = {name.casefold(): name for name in model.model_fields}
        changes = {declared.get(key.casefold().replace("-", "_"), key): v for key, v in values.items()}
        solver = cls()
        solver.settings = validated(model, {**dict(cls.settings), **changes}, f"Settings of {cls.name}")
        return solver

    @classmethod
    def description(cls) -> str:
        return (cls.__doc__ or "").strip().partition("\n")[0]

    def accepts(self, encoding: Encoding[Any]) -> bool:
        return True

    def prepare(self) -> None:  # noqa: B027 (optional, so not abstract)
        """Do slow imports here, before the clock starts."""

    @abstractmethod
    def run(self, search: Search) -> None:
        """Search until the budget ends the run, or return sooner. Draw only from `search.rng`."""
