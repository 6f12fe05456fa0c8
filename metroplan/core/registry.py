"""Finds the installed plugins. One that is faulty is reported by name, and the rest still work."""

import functools
import logging
from collections.abc import Callable
from dataclasses import dataclass, field
from importlib.metadata import entry_points
from typing import Any, Generic, TypeVar

import pluggy

from metroplan.core import hooks
from metroplan.core.contracts import Problem
from metroplan.core.errors import InputError, unknown
from metroplan.core.extensions import EncodingFactory, ProblemFamily, Repair, Term
from metroplan.core.solver import Solver
from metroplan.core.tracker import Observer

log = logging.getLogger(__name__)
T = TypeVar("T")

_HOOK_NAMES = [name for name in dir(hooks) if name.startswith("metroplan_")]


@dataclass(frozen=True)
class Offer(Generic[T]):
    item: T
    plugin: str


@dataclass
class PluginTable(Generic[T]):
    """All that one hook returned, by family (empty for solvers and problems) and name."""

    noun: str
    hook: str
    valid: Callable[[Any], bool]
    offers: dict[tuple[str, str], Offer[T]] = field(default_factory=dict)

    def names(self, family: str = "") -> list[str]:
        return [name for owner, name in self.offers if owner == family]

    def get(self, name: str, family: str = "") -> T:
        if (family, name) not in self.offers:
            raise InputError(unknown(self.noun, name, self.names(family)))
        return self.offers[family, name].item

    def add(self, item: Any, plugin: str) -> None:
        if not self.valid(item):
            raise ValueError(f"{self.hook} returned {item!r}, which is not a complete {self.noun}")
        key = getattr(item, "family", ""), item.name
        if key in self.offers:
            owner = self.offers[key].plugin
            raise ValueError(
                f"the {self.noun} name {item.name!r} is taken by plugin {owner!r}; choose another"
            )
        self.offers[key] = Offer(item, plugin)


def _is_solver(item: Any) -> bool:
    is_class = isinstance(item, type) and issubclass(item, Solver)
    return is_class and isinstance(getattr(item, "name", None), str) and not item.__abstractmethods__


def _is(kind: type) -> Callable[[Any], bool]:
    return lambda item: isinstance(item, kind)


class Registry:
    """What the plugins offer. `faults` maps each faulty plugin to what is wrong with it."""

    def __init__(self) -> None:
        self.solvers: PluginTable[type[Solver]] = PluginTable("solver", "metroplan_solvers", _is_solver)
        self.problems: PluginTable[ProblemFamily] = PluginTable(
            "problem", "metroplan_problems", _is(ProblemFamily)
        )
        self.encodings: PluginTable[EncodingFactory] = PluginTable(
            "encoding", "metroplan_encodings", _is(EncodingFactory)
        )
        self.repairs: PluginTable[Repair] = PluginTable("repair", "metroplan_repairs", _is(Repair))
        self.terms: PluginTable[Term] = PluginTable("term", "metroplan_terms", _is(Term))
        self.faults: dict[str, list[str]] = {}
        self._manager = pluggy.PluginManager("metroplan")
        self._manager.add_hookspecs(hooks)

    def load_installed(self) -> None:
        # pluggy's own loader gives up at the first plugin that raises. Ours go first, so their names stand.
        found = entry_points(group="metroplan")
        for entry in sorted(found, key=lambda e: (not e.value.startswith("metroplan."), e.name)):
            try:
                plugin = entry.load()
            except (Exception, SystemExit) as error:
                self._report_fault(
                    entry.name, f"importing {entry.value} raised {type(error).__name__}: {error}"
                )
            else:
                self.register(plugin, entry.name if not self._manager.has_plugin(entry.name) else entry.value)

    def register(self, plugin: object, name: str) -> None:
        """Add a module or object that has `@hookimpl` functions."""
        try:
            self._manager.register(plugin, name)
        except (pluggy.PluginValidationError, ValueError) as error:
            self._report_fault(name, " ".join(str(error).split()))
            return
        for caller in self._manager.get_hookcallers(plugin) or ():
            if not caller.has_spec():
                self._report_fault(name, unknown("hook", caller.name, _HOOK_NAMES))
        for table in (self.solvers, self.problems, self.encodings, self.repairs, self.terms):
            self._collect_offers(table, plugin, name)

    def solver(self, name: str) -> type[Solver]:
        """A listed solver, or else one that a plugin makes for this name."""
        listed = name in self.solvers.names()
        made = None if listed else self._manager.hook.metroplan_solver_named(name=name)
        return made or self.solvers.get(name)

    def observers(self, problem: Problem, solver: Solver) -> list[Observer]:
        return list(self._manager.hook.metroplan_observer(problem=problem, solver=solver))

    def _collect_offers(self, table: PluginTable[Any], plugin: object, name: str) -> None:
        others = [other for _, other in self._manager.list_name_plugin() if other is not plugin]
        try:
            items = [
                item for items in self._manager.subset_hook_caller(table.hook, others)() for item in items
            ]
        except Exception as error:
            self._report_fault(
                name, f"{table.hook} should return a list, but raised {type(error).__name__}: {error}"
            )
            return
        for item in items:
            try:
                table.add(item, name)
            except ValueError as error:
                self._report_fault(name, str(error))

    def _report_fault(self, plugin: str, reason: str) -> None:
        self.faults.setdefault(plugin, []).append(reason)
        log.warning("Plugin %r: %s", plugin, reason)


@functools.cache
def registry() -> Registry:
    """The installed plugins, loaded once a process."""
    installed = Registry()
    installed.load_installed()
    return installed


def family_of(problem: Problem) -> ProblemFamily:
    """A problem from a script needs no installed family. It gets one with none of the optional parts."""
    installed = registry().problems
    if problem.family in installed.names():
        return installed.get(problem.family)
    return ProblemFamily(problem.family, "", lambda source: source)


def load_problem(family: str, source: Any, **options: Any) -> Problem:
    """Load a problem from a plugin's family, as in `load_problem("pymoo", "zdt1")`.

    Args:
        family: The name of an installed `ProblemFamily`, such as "metro" or "pymoo".
        source: What the family loads from: a line's folder for "metro", a problem's name for "pymoo".
        **options: Passed on to the family's `load`.

    Returns:
        The problem, ready for `optimise`.

    Raises:
        InputError: The family is unknown, or it cannot load the source.
    """
    return registry().problems.get(family).load(source, **options)
