from importlib.metadata import EntryPoint, entry_points

import pytest

from metroplan.core import InputError, Solver, hookimpl, registry
from metroplan.core.registry import Registry


class Usurper(Solver):
    name = "sa"

    def run(self, search):
        pass


class Unfinished(Solver):
    name = "unfinished"


def plugin(**hooks):
    return type("Plugin", (), {name: hookimpl(function) for name, function in hooks.items()})


@pytest.fixture
def installed():
    found = Registry()
    found.load_installed()
    return found


@pytest.mark.parametrize(
    ("faulty", "fault"),
    [
        (plugin(metroplan_solver=lambda: []), "Did you mean 'metroplan_solvers'?"),
        (plugin(metroplan_solvers=lambda: [Usurper]), "'sa' is taken by plugin 'sa'"),
        (plugin(metroplan_solvers=lambda: [Unfinished]), "not a complete solver"),
        (plugin(metroplan_solvers=lambda: 1 / 0), "ZeroDivisionError"),
        (plugin(metroplan_observer=lambda lines: None), "lines"),
    ],
)
def test_a_faulty_plugin_is_reported_by_name_and_the_rest_work(installed, faulty, fault, caplog):
    installed.register(faulty, "stranger")
    assert fault in installed.faults["stranger"][0]
    assert "Plugin 'stranger'" in caplog.text
    assert installed.solvers.get("sa").__module__ == "metroplan.plugins.sa"
    assert installed.observers(None, None) == []


def test_a_plugin_that_fails_to_import_costs_only_itself(monkeypatch):
    entries = [EntryPoint("broken", "no_such_module", "metroplan"), *entry_points(group="metroplan")]
    monkeypatch.setattr(registry, "entry_points", lambda group: entries)
    found = Registry()
    found.load_installed()
    assert "ModuleNotFoundError" in found.faults["broken"][0]
    assert {"sa", "paper-sa", "tabu", "nsga2", "random"} <= set(found.solvers.names())


def test_an_unknown_solver_gets_the_nearest_match(installed):
    with pytest.raises(InputError, match="Did you mean 'tabu'"):
        installed.solvers.get("taboo")
